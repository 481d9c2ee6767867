"""Model files of every format, made by code, as real programs write them."""
import base64
import io
import json
import struct
import subprocess
import tempfile
import zipfile
from pathlib import Path
from typing import Any, Dict, Iterable, Optional, Sequence, Union

import numpy as np
from PIL import Image

Files = Dict[str, Union[str, bytes]]

# A box of 1.5 by 2.5 by 3.5, and its faces, anticlockwise from outside.
SIZE = [1.5, 2.5, 3.5]
CORNERS = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]) * SIZE
QUADS = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
TRIANGLES = [triangle for a, b, c, d in QUADS for triangle in ([a, b, c], [a, c, d])]

# A unit square that faces +z, and a picture whose quarters all differ.
SQUARE = np.array([[0., 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
QUARTERS = [[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [255, 255, 0]]]


def as_bytes(content: Union[str, bytes]) -> bytes:
    return content.encode() if isinstance(content, str) else content


def rows(prefix: str, table: Iterable[Iterable[Any]]) -> str:
    return "".join(prefix + " ".join(map(str, row)) + "\n" for row in table)


def zipped(files: Files, method: int = zipfile.ZIP_DEFLATED) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return out.getvalue()


def picture(texels: Any = QUARTERS, kind: str = "PNG", mode: Optional[str] = None, side: int = 32,
            **options: Any) -> bytes:
    image = Image.fromarray(np.array(texels, np.uint8)).resize((side, side), Image.NEAREST)
    out = io.BytesIO()
    (image.convert(mode) if mode else image).save(out, kind, **options)
    return out.getvalue()


def box_obj() -> str:
    return rows("v ", CORNERS) + rows("f ", np.add(QUADS, 1))


def square_obj(library: str = "square.mtl") -> str:
    return (f"mtllib {library}\n" + rows("v ", SQUARE) + rows("vt ", SQUARE[:, :2])
            + "vn 0 0 1\nusemtl paint\nf 1/1/1 2/2/1 3/3/1 4/4/1\n")


def painted_square(statements: str, **pictures: bytes) -> Files:
    """Each keyword becomes a .png of that name."""
    return {"square.obj": square_obj(), "square.mtl": f"newmtl paint\n{statements}\n",
            **{name + ".png": content for name, content in pictures.items()}}


def text_stl(name: str = "box") -> str:
    facets = (f"facet normal 0 0 0\nouter loop\n{rows('vertex ', CORNERS[t])}endloop\nendfacet\n" for t in TRIANGLES)
    return f"solid {name}\n{''.join(facets)}endsolid {name}\n"


def binary_stl(header: bytes = b"", word: int = 0, count: int = 12) -> bytes:
    records = (struct.pack("<12fH", 0, 0, 0, *CORNERS[triangle].ravel(), word) for triangle in TRIANGLES)
    return header.ljust(80) + struct.pack("<I", count) + b"".join(records)


def box_off() -> str:
    return "OFF\n8 6 12\n" + rows("", CORNERS) + rows("4 ", QUADS)


PLY_TYPES = dict(char="b", uchar="B", short="h", ushort="H", int="i", uint="I", float="f", double="d")
PLY_FORMS = ["ascii", "binary_little_endian", "binary_big_endian"]


def ply(form: str, *elements: tuple, comment: str = "made by a test") -> bytes:
    """An element is (name, "float x, list uchar int vertex_indices", records)."""
    header, body = f"ply\nformat {form} 1.0\ncomment {comment}\n", b""
    for name, declared, records in elements:
        properties = [words.split() for words in declared.split(",")]
        header += f"element {name} {len(records)}\n" + rows("property ", properties)
        for record in records:
            fields = []
            for words, value in zip(properties, record):
                is_list = words[0] == "list"
                fields += [(words[1], len(value)), *((words[2], v) for v in value)] if is_list else [(words[0], value)]
            layout = "<>"[form == "binary_big_endian"] + "".join(PLY_TYPES[kind] for kind, _ in fields)
            values = [value for _, value in fields]
            body += rows("", [values]).encode() if form == "ascii" else struct.pack(layout, *values)
    return (header + "end_header\n").encode() + body


PLY_CORNERS = ("vertex", "float x, float y, float z", CORNERS)
PLY_QUADS = ("face", "list uchar int vertex_indices", [[quad] for quad in QUADS])


def mesh_xml(vertices: Any = CORNERS, triangles: Any = TRIANGLES, extra: Union[str, Sequence[str]] = "") -> str:
    extras = [extra] * len(triangles) if isinstance(extra, str) else extra
    return ("<mesh><vertices>\n" + "".join('<vertex x="%s" y="%s" z="%s"/>\n' % tuple(v) for v in vertices)
            + "</vertices><triangles>\n"
            + "".join('<triangle v1="%d" v2="%d" v3="%d" %s/>\n' % (*t, e) for t, e in zip(triangles, extras))
            + "</triangles></mesh>")


def model_xml(resources: str, build: str = '<item objectid="1"/>', unit: str = "millimeter") -> str:
    schemas = "http://schemas.microsoft.com/3dmanufacturing"
    return (f'<?xml version="1.0" encoding="UTF-8"?>\n<model unit="{unit}" xmlns="{schemas}/core/2015/02" '
            f'xmlns:m="{schemas}/material/2015/02" xmlns:p="{schemas}/production/2015/06">\n'
            f"<resources>{resources}</resources>\n<build>{build}</build></model>\n")


def package(model: Union[str, bytes], others: Optional[Files] = None, root: str = "3D/3dmodel.model") -> Files:
    relation = f'<Relationship Target="/{root}" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>'
    return {"_rels/.rels": f"<Relationships>{relation}</Relationships>", root: model, **(others or {})}


BOX_OBJECT = f'<object id="1">{mesh_xml()}</object>'


class Gltf:
    """A document under construction, with one buffer."""
    TYPES = dict(i1=5120, u1=5121, i2=5122, u2=5123, u4=5125, f4=5126)
    SHAPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}

    def __init__(self) -> None:
        self.json: Dict[str, Any] = {"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}]}
        self.data = b""

    def add(self, table: str, **item: Any) -> int:
        self.json.setdefault(table, []).append(item)
        return len(self.json[table]) - 1

    def view(self, content: bytes, **keys: Any) -> int:
        offset = len(self.data)
        self.data += content + bytes(-len(content) % 4)
        return self.add("bufferViews", buffer=0, byteOffset=offset, byteLength=len(content), **keys)

    def accessor(self, values: Any, kind: str = "f4", **keys: Any) -> int:
        array = np.array(values, kind).reshape(len(values), -1)
        return self.add("accessors", bufferView=self.view(array.tobytes()), componentType=self.TYPES[kind],
                        count=len(array), type=self.SHAPES[array.shape[1]], **keys)

    def mesh(self, positions: Any = CORNERS, indices: Any = TRIANGLES, attributes: Optional[dict] = None,
             **keys: Any) -> int:
        if indices is not None:
            keys["indices"] = self.accessor(np.ravel(indices), "u2")
        where = self.accessor(positions, min=np.min(positions, 0).tolist(), max=np.max(positions, 0).tolist())
        return self.add("meshes", primitives=[dict(attributes={"POSITION": where, **(attributes or {})}, **keys)])

    def texture(self, content: bytes, **sampler: Any) -> dict:
        image = self.add("images", bufferView=self.view(content), mimeType="image/png")
        return {"index": self.add("textures", source=image, sampler=self.add("samplers", **sampler))}

    def square(self, attributes: Optional[dict] = None, **material: Any) -> "Gltf":
        uvs = self.accessor([[0, 1], [1, 1], [1, 0], [0, 0]])
        mesh = self.mesh(SQUARE, [0, 1, 2, 0, 2, 3], {"TEXCOORD_0": uvs, **(attributes or {})},
                         material=self.add("materials", **material))
        self.add("nodes", mesh=mesh)
        return self

    def box(self, **node: Any) -> "Gltf":
        self.add("nodes", mesh=self.mesh(), **node)
        return self

    def text(self, uri: Optional[str] = None) -> str:
        uri = uri or "data:application/octet-stream;base64," + base64.b64encode(self.data).decode()
        return json.dumps({**self.json, "buffers": [{"byteLength": len(self.data), "uri": uri}]}, indent=0)

    def glb(self) -> bytes:
        text = json.dumps({**self.json, "buffers": [{"byteLength": len(self.data)}]}).encode()
        text += b" " * (-len(text) % 4)
        chunks = struct.pack("<I4s", len(text), b"JSON") + text
        chunks += struct.pack("<I4s", len(self.data), b"BIN") + self.data
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def converted(files: Files, result: str, *command: str) -> bytes:
    """What another program makes of the files."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(as_bytes(content))
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return Path(folder, result).read_bytes()


def by_assimp(files: Files, ending: str, exporter: str) -> bytes:
    return converted(files, f"out.{ending}", "assimp", "export", next(iter(files)), f"out.{ending}", "-f" + exporter)


def by_gltfpack(document: Gltf, *options: str) -> bytes:
    return converted({"in.glb": document.glb()}, "out.glb", "gltfpack", "-i", "in.glb", "-o", "out.glb", *options)


def draco_of_box(color: Sequence[int], *options: str) -> bytes:
    vertices = ("vertex", "float x, float y, float z, uchar red, uchar green, uchar blue",
                [[*v, *color] for v in CORNERS])
    faces = ("face", "list uchar int vertex_indices", [[triangle] for triangle in TRIANGLES])
    return converted({"in.ply": ply(PLY_FORMS[1], vertices, faces)}, "out.drc",
                     "draco_encoder", "-i", "in.ply", "-o", "out.drc", "-qp", "0", *options)


def draco_box(color: Sequence[int]) -> Gltf:
    packed = draco_of_box(color)
    document = Gltf()
    attributes = {"POSITION": document.add("accessors", componentType=5126, count=8, type="VEC3"),
                  "COLOR_0": document.add("accessors", componentType=5121, count=8, type="VEC3", normalized=True)}
    draco = {"bufferView": document.view(packed), "attributes": {"POSITION": 0, "COLOR_0": 1}}
    primitive = {"attributes": attributes, "extensions": {"KHR_draco_mesh_compression": draco}}
    document.add("nodes", mesh=document.add("meshes", primitives=[primitive]))
    return document
