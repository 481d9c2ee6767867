"""The formats that assimp reads for us, in files that its own command wrote."""
import struct

import numpy as np
import pytest

from support import makers as m

PAINTED = m.painted_square("Kd 1 1 1\nmap_Kd a.png", a=m.picture())


@pytest.mark.parametrize("ending, exporter", [("dae", "collada"), ("fbx", "fbxa"), ("3ds", "3ds"), ("x", "x"),
                                              ("glb", "glb")])
def test_shape_is_told_from_content_and_not_turned(load, ending, exporter):
    model = load(m.by_assimp({"box.obj": m.box_obj()}, ending, exporter))
    assert model["format"] == ending
    model.assert_is_the_box()


@pytest.mark.parametrize("ending, exporter", [("dae", "collada"), ("fbx", "fbxa"), ("3ds", "3ds")])
def test_textures_and_colors(load, ending, exporter):
    content = m.by_assimp(PAINTED, ending, exporter)
    assert load({f"source/a.{ending}": content, "textures/A.png": m.picture()}).quarters().tolist() == m.QUARTERS
    assert "a.png" in load(content)["warnings"][0]
    assert load(m.by_assimp(m.painted_square("Kd 0.2 0.4 0.6"), ending, exporter)).color() == [51, 102, 153, 255]


def test_collada_keeps_its_axes_and_unit(load):
    text = m.by_assimp({"box.obj": m.box_obj()}, "dae", "collada").decode()
    model = load(text.replace("Y_UP", "Z_UP").replace('meter="1"', 'meter="0.0254"'))
    model.assert_is_the_box()
    assert (model["up"], model["unit"]) == ("z", "inch")
    assert "dae file" in load(text[:len(text) // 2]).refusal(422)


def fbx_value(value):
    if isinstance(value, str):
        return b"S" + struct.pack("<I", len(value)) + value.encode()
    if isinstance(value, np.ndarray):
        return value.dtype.char.encode() + struct.pack("<III", value.size, 0, value.nbytes) + value.tobytes()
    return struct.pack("<cd", b"D", value) if isinstance(value, float) else struct.pack("<cq", b"L", value)


def fbx_records(offset, records):
    """A record is (name, values, children). assimp's own command writes binary FBX that it can't read back."""
    out = b""
    for name, values, children in records:
        data = b"".join(value if isinstance(value, bytes) else fbx_value(value) for value in values)
        start = offset + len(out) + 13 + len(name) + len(data)
        inner = fbx_records(start, children) if children else b""
        out += struct.pack("<IIIB", start + len(inner), len(values), len(data), len(name))
        out += name.encode() + data + inner
    return out + bytes(13)


def test_binary_fbx_keeps_its_axes_and_unit(load):
    corners = np.array([[a, b, c, ~d] for a, b, c, d in m.QUADS], "i")
    settings = [("P", ["UpAxis", "int", "Integer", "", struct.pack("<ci", b"I", 2)], []),
                ("P", ["UnitScaleFactor", "double", "Number", "", 0.1], [])]
    geometry = [("Vertices", [m.CORNERS], []), ("PolygonVertexIndex", [corners], [])]
    header = b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", 7400)
    model = load(header + fbx_records(len(header), [
        ("FBXHeaderExtension", [], [("FBXVersion", [struct.pack("<ci", b"I", 7400)], [])]),
        ("GlobalSettings", [], [("Properties70", [], settings)]),
        ("Objects", [], [("Geometry", [1, "box\0\1Geometry", "Mesh"], geometry),
                         ("Model", [2, "box\0\1Model", "Mesh"], [("Properties70", [], settings[:1])])]),
        ("Connections", [], [("C", ["OO", 2, 0], []), ("C", ["OO", 1, 2], [])])]))
    model.assert_is_the_box()
    assert (model["format"], model["up"], model["unit"]) == ("fbx", "z", "millimeter")
