"""FBX and COLLADA, written out in full, with what assimp's own exporters never write."""
import struct
from typing import Any, Iterable, Sequence

import numpy as np

from support import makers as m


def numbers(values: Any, separator: str = " ") -> str:
    return separator.join(map(str, np.ravel(values)))


def source(name: str, values: Any, params: str = "X Y Z", kind: str = "float") -> str:
    array, stride = "Name_array" if kind == "name" else "float_array", 16 if kind == "float4x4" else len(params.split())
    return (f'<source id="{name}"><{array} id="{name}-a" count="{np.size(values)}">{numbers(values)}</{array}>'
            f'<technique_common><accessor source="#{name}-a" count="{np.size(values) // stride}" stride="{stride}">'
            + "".join(f'<param name="{param}" type="{kind}"/>' for param in params.split())
            + "</accessor></technique_common></source>")


BOUND = ('<bind_material><technique_common><instance_material symbol="m" target="#paint"/></technique_common>'
         "</bind_material>")
SHOWN = f'<instance_geometry url="#shape">{BOUND}</instance_geometry>'
TEXTURE = '<texture texture="image" texcoord="uv"/>'


def collada(shader: str = "<lambert><diffuse><color>1 0 0 1</color></diffuse></lambert>", points: Any = m.SQUARE,
            polygons: str = "<p>0 0 1 1 2 2 3 3</p>", nodes: str = f'<node id="a">{SHOWN}</node>', up: str = "Y_UP",
            libraries: str = "", colors: Any = None, has_uvs: bool = True) -> str:
    """A corner of a polygon is its point's number twice. Texture coordinates are x and y."""
    second = "TEXCOORD" if has_uvs else "NORMAL"
    sources = source("p", points) + (source("q", np.array(points)[:, :2], "S T") if has_uvs else source("q", points))
    inputs = f'<input semantic="VERTEX" source="#v" offset="0"/><input semantic="{second}" source="#q" offset="1"/>'
    if colors is not None:
        sources += source("c", colors, "R G B")
        inputs += '<input semantic="COLOR" source="#c" offset="0"/>'
    return (f'<?xml version="1.0"?>\n<COLLADA version="1.4.1"><asset><up_axis>{up}</up_axis></asset>\n'
            '<library_images><image id="image"><init_from>a.png</init_from></image></library_images>\n'
            f'<library_effects><effect id="e"><profile_COMMON><technique sid="t">{shader}</technique></profile_COMMON>'
            '</effect></library_effects>\n<library_materials><material id="paint"><instance_effect url="#e"/>'
            f'</material></library_materials>\n<library_geometries><geometry id="shape"><mesh>{sources}'
            '<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>'
            f'<polygons material="m" count="{polygons.count("<p>")}">{inputs}{polygons}</polygons></mesh></geometry>'
            f'</library_geometries>\n{libraries}<library_visual_scenes><visual_scene id="s">{nodes}</visual_scene>'
            '</library_visual_scenes>\n<scene><instance_visual_scene url="#s"/></scene></COLLADA>\n')


def holed(loops: Iterable[Sequence[int]]) -> str:
    outer, *holes = (numbers(np.repeat(loop, 2)) for loop in loops)
    return f"<ph><p>{outer}</p>" + "".join(f"<h>\n {hole}</h>" for hole in holes) + "</ph>"


def record(name: str, *values: Any, **children: Any) -> tuple:
    """Of FBX. A keyword is a child with one value, or else a list of any children."""
    return name, values, [child for key, value in children.items()
                          for child in (value if isinstance(value, list) else [record(key, value)])]


def properties(*rows: Sequence[Any]) -> list:
    """Each is a name, a type and the values."""
    return [record("Properties70", rows=[record("P", name, kind, "", "A", *values) for name, kind, *values in rows])]


def binary_value(value: Any) -> bytes:
    if isinstance(value, str):
        text = "\0\1".join(value.split("::")[::-1]).encode()
        return b"S" + struct.pack("<I", len(text)) + text
    if isinstance(value, np.ndarray):
        return value.dtype.char.encode() + struct.pack("<III", value.size, 0, value.nbytes) + value.tobytes()
    return (struct.pack("<cd", b"D", value) if isinstance(value, float)
            else struct.pack("<cq", b"L", value) if isinstance(value, np.int64) else struct.pack("<ci", b"I", value))


def binary_records(offset: int, records: list) -> bytes:
    out = b""
    for name, values, children in records:
        data = b"".join(map(binary_value, values))
        start = offset + len(out) + 13 + len(name) + len(data)
        inner = binary_records(start, children) if children else b""
        out += struct.pack("<IIIB", start + len(inner), len(values), len(data), len(name))
        out += name.encode() + data + inner
    return out + bytes(13)


def text_value(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"*{value.size} {{\na: {numbers(value, ',')}\n}}"
    return f'"{value}"' if isinstance(value, str) else str(value)


def text_records(records: list) -> str:
    return "".join(f"{name}: {', '.join(map(text_value, values))}"
                   + (f" {{\n{text_records(children)}}}\n" if children else "\n") for name, values, children in records)


class Fbx:
    """A scene under construction. assimp's own command writes binary FBX that it can't read back."""

    def __init__(self, *settings: Sequence[Any], version: int = 7400) -> None:
        self.settings, self.version, self.objects, self.links = settings, version, [], []

    def add(self, kind: str, subclass: str, parent: Any, *link: str, name: str = "", **children: Any) -> np.int64:
        number = np.int64(len(self.objects) + 1)
        self.objects.append(record(kind, number, f"{kind}::{name or number}", subclass, Version=100, **children))
        if parent is not None:
            self.link(number, parent, *link)
        return number

    def link(self, child: int, parent: int, *property_name: str) -> None:
        self.links.append(record("C", "OP" if property_name else "OO", child, np.int64(parent), *property_name))

    def node(self, *rows: Sequence[Any], parent: int = 0, name: str = "") -> np.int64:
        return self.add("Model", "Mesh", parent, name=name, rows=properties(*rows))

    def mesh(self, node: int, points: Any = m.SQUARE, faces: Any = ([0, 1, 2, 3],), **children: Any) -> np.int64:
        corners = np.array([corner for *first, last in faces for corner in (*first, ~last)], "i")
        return self.add("Geometry", "Mesh", node, Vertices=np.array(points, float), PolygonVertexIndex=corners,
                        **children)

    def records(self) -> list:
        return [record("FBXHeaderExtension", FBXVersion=self.version),
                record("GlobalSettings", rows=properties(("FrontAxis", "int", 2), *self.settings)),
                record("Objects", all=self.objects), record("Connections", all=self.links)]

    def binary(self) -> bytes:
        header = b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", self.version)
        return header + binary_records(len(header), self.records())

    def text(self) -> str:
        return "; FBX project file\n" + text_records(self.records())


def lightwave(projection: int, polygon_kind: bytes = b"FACE", block: bytes = b"IMAP") -> bytes:
    """A square that faces +z once it is right-handed, with a.png projected along z."""
    def chunk(name: bytes, content: bytes, size: str = ">H") -> bytes:
        return name + struct.pack(size, len(content)) + content

    header = chunk(block, b"\x80\0" + chunk(b"CHAN", b"COLR") + chunk(b"ENAB", b"\0\1"))
    texture = header + b"".join(chunk(name, struct.pack(">H", value))
                                for name, value in [(b"PROJ", projection), (b"AXIS", 2), (b"IMAG", 1)])
    chunks = [(b"TAGS", b"paint\0"), (b"LAYR", bytes(18)), (b"PNTS", m.SQUARE.astype(">f4").tobytes()),
              (b"POLS", polygon_kind + struct.pack(">5H", 4, 3, 2, 1, 0)), (b"PTAG", b"SURF" + bytes(4)),
              (b"CLIP", b"\0\0\0\1" + chunk(b"STIL", b"a.png\0")), (b"SURF", b"paint\0\0\0" + chunk(b"BLOK", texture))]
    return chunk(b"FORM", b"LWO2" + b"".join(chunk(name, content, ">I") for name, content in chunks), ">I")
