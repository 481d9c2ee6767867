"""Writes small, valid inputs that between them use every feature: `seeds.py FOLDER` makes a folder for each target."""
import gzip
import json
import sys
import zipfile
from pathlib import Path
from typing import Dict, Union

import numpy as np

import scan_seeds
import scene_seeds
import texture_seeds
from support import makers as m

Seeds = Dict[str, Union[str, bytes]]


def bundle(files: m.Files) -> bytes:
    """Several files as one, which tests/fuzz/trial.c zips: a zip's own checksums would stop every mutation."""
    return b"".join(b"\n==== " + name.encode() + b"\n" + m.as_bytes(content) for name, content in files.items())


def tiny(kind: str = "PNG", **options: object) -> bytes:
    return m.picture(kind=kind, side=2, **options)


def obj_seeds() -> Seeds:
    statements = ("Kd 1 0.5 0\nKs 1 1 1\nKe 0 0 0.1\nNs 40\nd 0.5\nTr 0.5\n"
                  "map_Kd -s 2 2 -o 0.5 0 -clamp on C:\\me\\A.PNG\n"
                  "map_d b.png\nmap_Pr b.png\nmap_Pm a.png\nbump -bm 2 a.png\nmap_Ke gone.png")
    notched = [[0, 0, 0], [3, 0, 0], [3, 3, 0], [2, 3, 0], [2, 1, 0], [1, 1, 0], [1, 3, 0], [0, 3, 0]]
    star = [[round((3 + i % 2) * f(i * np.pi / 20), 2) for f in (np.cos, np.sin)] + [0] for i in range(40)]
    return {"box": m.box_obj(), "wide": m.box_obj().encode("utf-16"),
            "star": m.rows("v ", star) + m.rows("f ", [range(1, 41)]),
            "mixed": "o a\ng b\n" + m.rows("v ", notched) + "v 1,5 nan 1D3 255 0 0\n#MRGB ff102030\nvn 0 0 1\n"
                     "f 1//1 2 3 4 \\\r\n5 6 7 -2\nf 1 2 9\nl 1 2 3\np 4\nsurf 0 1\nwhat\n",
            "cloud": "v 0 0 0.12345678901234567890123\nv 1 1 1e-30\nvn 0 0 1\nvn 0 1 0\n",
            "materials": bundle(m.painted_square(statements, a=tiny(), b=tiny(mode="L")))}


def ply_seeds() -> Seeds:
    vertices = ("vertex", "double x, double y, double z, float nx, float ny, float nz, uchar red, uchar green, "
                "uchar blue, uchar alpha", [[*v, 0, 0, 1, 9, 99, 199, 128] for v in m.SQUARE])
    strips = ("tristrips", "list int int vertex_indices", [[[0, 1, 3, 2, -1, 0, 1, 2]]])
    edges = ("edge", "short vertex1, short vertex2", [[0, 2]])
    faces = ("face", "list uchar int vertex_indices, list uchar float texcoord, int texnumber, float red",
             [[[0, 1, 2, 3], m.SQUARE[:, :2].ravel(), 0, 0.5]])
    return {**{form: m.ply(form, vertices, strips, edges) for form in m.PLY_FORMS},
            "cloud": m.ply("ascii", vertices), "faces": m.ply("ascii", m.PLY_CORNERS, faces),
            "textured": bundle({"a.ply": m.ply("ascii", vertices, faces, comment="TextureFile a.png"),
                                "a.png": tiny()})}


def posed_gltf() -> m.Gltf:
    document = m.Gltf()
    sparse = {"count": 1, "indices": {"bufferView": document.view(b"\2"), "componentType": 5121},
              "values": {"bufferView": document.view(np.ones(3, "f4").tobytes())}}
    target = {"POSITION": document.add("accessors", componentType=5126, count=8, type="VEC3", sparse=sparse)}
    skinned = {"JOINTS_0": document.accessor([[0, 1, 0, 0]] * 8, "u1"),
               "WEIGHTS_0": document.accessor([[.5, .5, 0, 0]] * 8),
               "NORMAL": document.accessor([[0, 0, 1]] * 8), "COLOR_0": document.accessor([[9, 9, 9, 9]] * 8, "u1")}
    document.add("skins", joints=[1, 2], inverseBindMatrices=document.accessor([np.eye(4)] * 2))
    document.add("nodes", mesh=document.mesh(attributes=skinned, targets=[target]), skin=0, weights=[0.5],
                 children=[1, 2, 3])
    instances = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": document.accessor(m.SQUARE)}}}
    document.add("nodes", mesh=document.mesh(m.SQUARE, None, mode=2), scale=[-1, 1, 1], extensions=instances)
    document.add("nodes", mesh=document.mesh(m.SQUARE, None, mode=5), matrix=np.eye(4).ravel().tolist())
    document.add("nodes", mesh=document.mesh(m.SQUARE, None, mode=0), rotation=[0, 0, 1, 0])
    return document


def painted_gltf() -> m.Gltf:
    document = m.Gltf()
    paint = document.texture(tiny(), wrapS=33071, magFilter=9728)
    moved = {**paint, "texCoord": 1, "extensions": {"KHR_texture_transform": {"rotation": 1, "scale": [2, 2]}}}
    extensions = {"KHR_materials_pbrSpecularGlossiness": {"diffuseTexture": paint, "specularGlossinessTexture": paint},
                  "KHR_materials_transmission": {"transmissionFactor": 0.5}}
    document.json["extensionsUsed"] = ["EXT_other"]
    attributes = {"NORMAL": document.accessor([[0, 0, 1]] * 4), "TANGENT": document.accessor([[1, 0, 0, 1]] * 4),
                  "TEXCOORD_1": document.accessor(m.SQUARE[:, :2])}
    return document.square(attributes, normalTexture=moved, emissiveTexture=paint, alphaMode="BLEND",
                           extensions=extensions)


def gltf_seeds() -> Seeds:
    box = m.Gltf().box()
    return {"posed": posed_gltf().glb(), "posed-text": posed_gltf().text(), "painted": painted_gltf().glb(),
            "meshopt": m.by_gltfpack(painted_gltf(), "-cc"), "draco": m.draco_box([9, 99, 199]).glb(),
            "apart": bundle({"a.gltf": box.text("a%20b.bin"), "a b.bin": box.data})}


def package_seeds() -> Seeds:
    groups = ('<basematerials id="2"><base displaycolor="#FF000080"/><base displaycolor="#00FF00"/></basematerials>'
              '<m:colorgroup id="3"><m:color color="#0000FF"/></m:colorgroup><m:texture2d id="4" path="/3D/a.png"/>'
              '<m:texture2dgroup id="5" texid="4"><m:tex2coord u="0" v="1"/></m:texture2dgroup>'
              '<m:compositematerials id="6" matid="2" matindices="0 1"><m:composite values="0.5 0.5"/>'
              '</m:compositematerials>'
              '<m:multiproperties id="7" pids="3 5"><m:multi pindices="0 0"/></m:multiproperties>')
    mesh = m.mesh_xml(m.SQUARE, [[0, 1, 2]] * 6, [f'pid="{group}" p1="0"' for group in (2, 3, 5, 6, 7)] + [""])
    painted = f'<object id="1">{m.mesh_xml(m.SQUARE, [[0, 1, 2]] * 2, ["paint_color=%r" % "41C8483", ""])}</object>'
    parts = '<component p:path="/3D/a.model" objectid="1" transform="-1 0 0 0 1 0 0 0 1 5 0 0"/>'
    settings = ('<config><object id="1"><metadata key="extruder" value="2"/><part id="1" subtype="normal_part"/>'
                '<volume firstid="1" lastid="1"><metadata key="volume_type" value="NegativeVolume"/></volume>'
                '</object></config>')
    return {"groups": bundle(m.package(m.model_xml(f'{groups}<object id="1" pid="2" pindex="1">{mesh}</object>'),
                                       {"3D/a.png": m.picture([[[9, 9, 9, 128]]], side=1)})),
            "bambu": bundle(m.package(m.model_xml(f'<object id="1"><components>{parts}</components></object>'), {
                "3D/a.model": m.model_xml(painted, "", "inch"), "Metadata/model_settings.config": settings,
                "Metadata/project_settings.config": '{"filament_colour": ["#102030", "#405060"]}'})),
            "prusa": bundle(m.package(m.model_xml(painted), {
                "Metadata/Slic3r_PE_model.config": settings,
                "Metadata/Slic3r_PE.config": '; extruder_colour = "";#405060\n; filament_colour = #102030\n'}))}


def archive_seeds() -> Seeds:
    pictures = {kind: bundle(m.painted_square("map_Kd a.png", a=tiny(kind)))
                for kind in ("JPEG", "WEBP", "BMP", "TGA", "GIF")}
    return {"gzip": gzip.compress(m.box_obj().encode(), mtime=0), "unnamed": m.zipped({"a": "text", "b": m.box_off()}),
            "3mf": m.zipped(m.package(m.model_xml(m.BOX_OBJECT))), **pictures,
            "nested": m.zipped({"source/a.zip": m.zipped(m.painted_square("map_Kd é.png")), "textures/É.png": tiny()},
                               zipfile.ZIP_STORED)}


def request_seeds() -> Seeds:
    """The first line is the route and the query, and the rest the body."""
    frustum = dict(type="frustum", left=-1, right=1, bottom=-1, top=1, near=1, far=9)
    scene = [{"model": "cube", "color": "red", "transform": [{"translate": [1, 0, 0]}, {"scale": 2}]},
             {"model": "cube"}]
    requests = {
        "render?width=24&camera.azimuth=45&projection=orthographic&background=fff&edges=all&hidden_edges=true": {},
        "render?width=16&preset=studio&format=jpeg&grid=true&axes=true": {"scene": scene, "section": [[1, 0, 0, 0]]},
        "render?width=16&output=depth&format=npy": {"camera": {"eye": [3, 2, 4]}, "projection": frustum},
        "render?width=64&format=svg&preset=drawing&sheet=third_angle": {},
        "render?width=16&projection=fisheye&samples=16&compression=small": {"lights": [{"direction": [0, 1, 1]}]},
        "render?width=16&projection=cabinet&format=webp&surface=false&edges=all": {},
        "vertices?fields=clip,ndc,visible&format=csv&limit=3": {"points": [[1, 0.5, -1.5], [0, 0, 1, 0]]},
        "vertices?clip=true&format=obj&zoom=2": {}, "camera?camera=isometric": {},
        "pick?width=16": {"pixels": [[8, 8], [0, 0]]}, "batch?width=8&turntable=2&pack=apng": {},
        "batch?width=8&compression=small": {"views": [{"camera": "front"}, {"output": "normal"}]}}
    return {f"{i:02}": f"{target}\n{json.dumps(body)}" for i, (target, body) in enumerate(requests.items())}


def main(folder: Path) -> None:
    targets = {"obj": obj_seeds(), "ply": ply_seeds(), "gltf": gltf_seeds(), "3mf": package_seeds(),
               "stl": {"text": m.text_stl(), "plain": m.binary_stl(), "streamed": m.binary_stl(count=0),
                       "colored": m.binary_stl(b"COLOR=\x10\x20\x30\xff", 0x1234)},
               "off": {"box": m.box_off(), "colored": "CNOFF\n3 2 0\n" + m.rows("", np.eye(3, 10)) + "3 0 1 2\n2 0 1\n",
                       "faces": "OFF 3 1 0\n" + m.rows("", np.eye(3)) + "3 0 1 2 255 0 0\n"},
               "archive": archive_seeds(), "request": request_seeds(),
               "folder": m.painted_square("map_Kd Maps\\A.PNG\nmap_d gone.png", a=tiny()),
               "assimp": {"dae": m.by_assimp(m.painted_square("Kd 1 0 0"), "dae", "collada")}}
    targets.update(scan_seeds.targets())
    for target, seeds in {**targets, **scene_seeds.targets(bundle), **texture_seeds.targets(bundle)}.items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for name, content in seeds.items():
            (folder / target / name).write_bytes(m.as_bytes(content))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
