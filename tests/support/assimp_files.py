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
        label = f"{kind.replace('AnimationStack', 'AnimStack')}::{name or number}"
        self.objects.append(record(kind, number, label, subclass, Version=100, **children))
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


def skinned_fbx(depth: int = 0, has_pivots: bool = False) -> Fbx:
    """The square is under `depth` groups that each move it by 1 in z. Its top was bound to a joint at y = 1, which
    now stands 10 further along x. The clip "wave" takes that joint on to 14 in two seconds, and shifts corner 0."""
    scene, parent = Fbx(), 0
    pivot = [("RotationPivot", "Vector3D", 1., 2., 3.)] * has_pivots
    for _ in range(depth):
        parent = scene.node(("Lcl Translation", "Lcl Translation", 0., 0., 1.), *pivot, parent=parent)
    geometry = scene.mesh(scene.node(("Lcl Scaling", "Lcl Scaling", 1., 1., 2.), parent=parent, name="body"))
    skin, world = scene.add("Deformer", "Skin", geometry), np.diag([1., 1, 2, 1])
    world[2, 3] = depth
    for corners, bound, now in ([0, 1], (0., 0., 0.), (0., 0., 0.)), ([2, 3], (0., 1., 0.), (10., 1., 0.)):
        joint = scene.add("Model", "LimbNode", 0, rows=properties(("Lcl Translation", "Lcl Translation", *now)))
        link = np.eye(4)
        link[:3, 3] = bound
        scene.link(joint, scene.add("Deformer", "Cluster", skin, Indexes=np.array(corners, "i"), Weights=np.ones(2),
                                    Transform=(np.linalg.inv(link) @ world).T.copy(), TransformLink=link.T.copy()))
    channel = scene.add("Deformer", "BlendShapeChannel", scene.add("Deformer", "BlendShape", geometry))
    scene.add("Geometry", "Shape", channel, Indexes=np.array([0], "i"), Vertices=np.array([0., -4, 0]),
              Normals=np.zeros(3))
    layer = scene.add("AnimationLayer", "", scene.add("AnimationStack", "", None, name="wave"))
    for target, name, part, values in [(joint, "Lcl Translation", "X", [10, 14]),
                                       (channel, "DeformPercent", "DeformPercent", [0, 100])]:
        node = scene.add("AnimationCurveNode", "", layer)
        scene.link(node, target, name)
        scene.add("AnimationCurve", "", node, "d|" + part, KeyTime=np.array([0, 2 * 46186158000], "l"),
                  KeyValueFloat=np.array(values, "f"))
    return scene


def skinned_collada() -> str:
    """The bind shape matrix doubles the square's height. Otherwise as skinned_fbx, with no morph."""
    moved = np.array([np.eye(4)] * 5)
    moved[:, :2, 3] = [[0, 0], [0, -1], [10, 1], [14, 1], [0, 0]]
    sources = source("j", ["foot", "head"], "JOINT", "name") + source("b", moved[:2], "TRANSFORM", "float4x4")
    joints = '<input semantic="JOINT" source="#j"'
    skin = (f'<library_controllers><controller id="skin"><skin source="#shape"><bind_shape_matrix>'
            f'{numbers(np.diag([1, 2, 1, 1]))}</bind_shape_matrix>{sources}{source("w", [1], "WEIGHT")}'
            f'<joints>{joints}/><input semantic="INV_BIND_MATRIX" source="#b"/></joints><vertex_weights count="4">'
            f'{joints} offset="0"/><input semantic="WEIGHT" source="#w" offset="1"/><vcount>1 1 1 1</vcount>'
            '<v>0 0 0 0 1 0 1 0</v></vertex_weights></skin></controller></library_controllers>')
    animations = "".join(
        f'<animation id="{joint}-a">{source(joint + "-t", times, "TIME")}'
        f'{source(joint + "-m", keys, "TRANSFORM", "float4x4")}<sampler id="{joint}-s">'
        f'<input semantic="INPUT" source="#{joint}-t"/><input semantic="OUTPUT" source="#{joint}-m"/>'
        f'</sampler><channel source="#{joint}-s" target="{joint}/m"/></animation>'
        for joint, times, keys in [("foot", [0, 1], moved[::4]), ("head", [0, 2], moved[2:4])])
    nodes = "".join(f'<node id="{joint}" sid="{joint}" type="JOINT"><matrix sid="m">{numbers(matrix)}</matrix></node>'
                    for joint, matrix in [("foot", moved[0]), ("head", moved[2])])
    nodes += f'<node id="body"><instance_controller url="#skin">{BOUND}</instance_controller></node>'
    return collada(nodes=nodes, libraries=f"{skin}<library_animations>{animations}</library_animations>", up="Z_UP")
