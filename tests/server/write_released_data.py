"""Writes released_data/ with the pinhole of PINHOLE_BUILD. What is there now came from commit f0aeca2."""
import gzip
import json
from pathlib import Path
from urllib.parse import quote

from support import makers
from support.daemon import Daemon

FOLDER = Path(__file__).parent / "released_data"


def form(files: makers.Files) -> tuple[bytes, dict]:
    parts = (b'--b\r\nContent-Disposition: form-data; name="file"; filename="%s"\r\n\r\n%s\r\n' %
             (name.encode(), makers.as_bytes(content)) for name, content in files.items())
    return b"".join(parts) + b"--b--", {"Content-Type": "multipart/form-data; boundary=b"}


def main() -> None:
    square = makers.painted_square("map_Kd quarters.png", quarters=makers.picture(side=4))
    uploads = [
        ("box.obj", "", makers.box_obj()), ("standing", "?up=z", makers.box_obj()),
        ("lying.stl", "?up=y", makers.binary_stl()), ('Écrou "M8" 模.stl', "", makers.text_stl()),
        ("box.ply.gz", "", gzip.compress(makers.ply("ascii", makers.PLY_CORNERS, makers.PLY_QUADS), mtime=0)),
        ("box.glb", "", makers.Gltf().box().glb()), ("zipped", "", makers.zipped(square)),
        ("box.3mf", "", makers.zipped(makers.package(makers.model_xml(makers.BOX_OBJECT)))),
        ("form of one", "", *form({"box.off": makers.box_off()})), ("form of three", "", *form(square))]
    described = []
    with Daemon(data=FOLDER / "data") as daemon:
        for name, query, body, *headers in uploads:
            reply = daemon.request("PUT", f"/v1/models/{quote(name)}{query}", makers.as_bytes(body), *headers)
            described.append(json.dumps(reply.ok().json(), ensure_ascii=False))
    (FOLDER / "described.json").write_text("[\n" + ",\n".join(described) + "\n]\n", "utf-8")


if __name__ == "__main__":
    main()
