"""X3D and VRML 97. Each scene is written in both syntaxes, and judged by the standard's geometry."""
import base64
import gzip
import math
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest

from support import makers as m


class Node:
    """A field's value is numbers, a flag, a string, a node or a list of nodes."""

    def __init__(self, kind, DEF=None, USE=None, **fields):
        self.kind, self.name, self.used, self.fields = kind, DEF, USE, fields

    def split(self):
        lists = {key: value if isinstance(value, list) else [value] for key, value in self.fields.items()}
        nodes = {key: value for key, value in lists.items() if isinstance(value[0], Node)}
        return nodes, {key: [f'"{item}"' if isinstance(item, str) else str(item) for item in np.ravel(value).tolist()]
                       for key, value in lists.items() if key not in nodes}

    def classic(self):
        if self.used:
            return f"USE {self.used}"
        nodes, values = self.split()
        fields = {**{key: [word.upper() if word in ("True", "False") else word for word in words]
                     for key, words in values.items()},
                  **{key: [node.classic() for node in value] for key, value in nodes.items()}}
        body = "".join(f"{key} {words[0] if len(words) == 1 else '[' + ', '.join(words) + ']'}\n"
                       for key, words in fields.items())
        return f"{'DEF ' + self.name if self.name else ''} {self.kind} {{ {body} }}\n"

    def markup(self):
        nodes, values = self.split()
        fields = {"DEF": self.name, "USE": self.used, **{key: " ".join(words) for key, words in values.items()}}
        return (f"<{self.kind} " + " ".join(f"{key}={quoteattr(text)}" for key, text in fields.items() if text) + ">"
                + "".join(node.markup() for value in nodes.values() for node in value) + f"</{self.kind}>")


def vrml(text):
    return "#VRML V2.0 utf8\n" + text


def x3d(text):
    return f'<X3D version="3.3"><Scene>{text}</Scene></X3D>'


@pytest.fixture(params=["classic", "markup"])
def written(request):
    wrap = vrml if request.param == "classic" else x3d
    return lambda *nodes: wrap("".join(getattr(node, request.param)() for node in nodes))


@pytest.fixture
def scene(load, written):
    return lambda *nodes: load(written(*nodes))


def shape(geometry, name=None, **appearance):
    fields = {"appearance": Node("Appearance", **appearance)} if appearance else {}
    return Node("Shape", name, geometry=geometry, **fields)


def points(values):
    return Node("Coordinate", point=np.array(values))


def square(**fields):
    return Node("IndexedFaceSet", coord=points(m.SQUARE), coordIndex=[0, 1, 2, 3], **fields)


BOX = shape(Node("IndexedFaceSet", coord=points(m.CORNERS), coordIndex=[quad + [-1] for quad in m.QUADS]), "box")
RED = Node("Material", diffuseColor=[1, 0, 0])


def test_a_face_set_keeps_its_points_and_their_order(scene):
    model = scene(Node("Viewpoint"), Node("TimeSensor"), Node("PointLight"), BOX)
    model.assert_is_the_box()
    assert model.geometry()[0].tolist() == m.CORNERS.tolist() and model["up"] == "y"
    scene(shape(Node("IndexedFaceSet", coord=points(m.CORNERS), ccw=False,
                     coordIndex=[quad[::-1] + [-1] for quad in m.QUADS]))).assert_is_the_box()


def test_map_coordinates_keep_their_precision(scene):
    model = scene(Node("Transform", translation=[500000.1, 7000000.05, 0], children=shape(square())))
    assert model["bounds"]["min"] == [500000.1, 7000000.05, 0]


def test_a_transform_is_the_standards_product(scene):
    def turn(angle):
        return np.array([[math.cos(angle), -math.sin(angle), 0], [math.sin(angle), math.cos(angle), 0], [0, 0, 1]])

    centre, scale = np.array([1, 2, 3]), [-2, 3, 4]
    model = scene(Node("Transform", translation=[5, 6, 7], center=centre, rotation=[0, 0, 2, 0.7], scale=scale,
                       scaleOrientation=[0, 0, 1, 0.3], children=BOX))
    matrix = turn(0.7) @ turn(0.3) @ np.diag(scale) @ turn(-0.3)
    assert model.geometry()[0] == pytest.approx((m.CORNERS - centre) @ matrix.T + centre + [5, 6, 7])
    assert model.volume() == pytest.approx(24 * np.prod(m.SIZE))


def test_use_within_use_and_its_limits(scene):
    def doubled(levels):
        return [Node("Group", f"g{i}", children=[Node("Group", USE=f"g{i - 1}" if i else "box")] * 2)
                for i in range(levels)]

    model = scene(BOX, *doubled(3))
    assert (model["triangles"], model["parts"]) == (12 * 15, 15)
    assert "--max-triangles" in scene(BOX, *doubled(60)).refusal(413)
    assert "contains itself" in scene(Node("Group", "g", children=[BOX, Node("Group", USE="g")])).refusal(422)


def test_a_switch_and_a_lod_show_one_child(scene):
    ball = shape(Node("Sphere"))
    scene(Node("Switch", children=ball), Node("Switch", whichChoice=1, children=[ball, BOX])).assert_is_the_box()
    scene(Node("Collision", children=Node("LOD", children=[BOX, ball])),
          Node("Group", visible=False, children=ball)).assert_is_the_box()


@pytest.mark.parametrize("geometry, volume, high", [
    (Node("Box", size=[1, 2, 3]), 6, [0.5, 1, 1.5]), (Node("Sphere", radius=2), 32 / 3 * math.pi, [2, 2, 2]),
    (Node("Cylinder", radius=2, height=3), 12 * math.pi, [2, 1.5, 2]),
    (Node("Cone", bottomRadius=2, height=3), 4 * math.pi, [2, 1.5, 2]), (Node("Extrusion"), 4, [1, 1, 1]),
    (Node("Extrusion", spine=[0, 0, 0, 3, 0, 0], scale=[2, 1, 0, 0]), 8, [3, 2, 1]),
    (Node("Extrusion", beginCap=False, endCap=False,
          spine=[[5 * f(i % 64 * math.pi / 32) for f in (math.cos, math.sin)] + [0] for i in range(65)]),
     40 * math.pi, [6, 6, 1])])
def test_solids_have_their_volumes(scene, geometry, volume, high):
    model = scene(shape(geometry))
    assert model.volume() == pytest.approx(volume, 0.01) and model["bounds"]["max"] == pytest.approx(high)


ZIGZAG = points([[0, 1, 0], [0, 0, 0], [1, 1, 0], [1, 0, 0], [2, 1, 0]])


@pytest.mark.parametrize("geometry, area", [
    (Node("TriangleSet", coord=points(m.SQUARE[:3])), 0.5), (Node("QuadSet", coord=points(m.SQUARE)), 1),
    (Node("IndexedTriangleSet", coord=points(m.SQUARE), index=[0, 1, 2, 0, 2, 3]), 1),
    (Node("TriangleStripSet", coord=ZIGZAG, stripCount=5), 1.5),
    (Node("IndexedTriangleStripSet", coord=ZIGZAG, index=[0, 1, 2, 3, -1, 2, 3, 4]), 1.5),
    (Node("TriangleFanSet", coord=points(m.SQUARE), fanCount=4), 1),
    (Node("IndexedTriangleFanSet", coord=points(m.SQUARE), index=[1, 2, 3, 0, -1]), 1),
    (Node("Rectangle2D", size=[2, 3]), 6), (Node("Disk2D", innerRadius=0.5), 0.75 * math.pi),
    (Node("Disk2D"), math.pi), (Node("ArcClose2D"), math.pi / 4),
    (Node("ArcClose2D", closureType="CHORD"), math.pi / 4 - 0.5),
    (Node("TriangleSet2D", vertices=[0, 0, 2, 0, 0, 2]), 2)])
def test_flat_shapes_face_the_front(scene, geometry, area):
    model = scene(shape(geometry))
    vertices, triangles = model.geometry()
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(area, 0.003) and model["warnings"] == []


def test_an_elevation_grid_faces_up(scene):
    model = scene(shape(Node("ElevationGrid", xDimension=3, zDimension=2, xSpacing=2, height=[0, 1, 2, 3, 4, 5])))
    vertices, triangles = model.geometry()
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    assert vertices[[2, 3]].tolist() == [[4, 2, 0], [0, 3, 1]] and np.cross(b - a, c - a)[:, 1].tolist() == [2] * 4


@pytest.mark.parametrize("geometry, lines, dots", [
    (Node("IndexedLineSet", coord=ZIGZAG, coordIndex=[0, 1, 2, -1, 3, 4]), 3, 0),
    (Node("LineSet", coord=ZIGZAG, vertexCount=[2, 2]), 2, 0), (Node("PointSet", coord=ZIGZAG), 0, 5),
    (Node("Polyline2D", lineSegments=[0, 0, 1, 1, 2, 0]), 2, 0), (Node("Circle2D"), 96, 0)])
def test_lines_and_points_have_the_emissive_color(scene, geometry, lines, dots):
    model = scene(shape(geometry, material=Node("Material", emissiveColor=[0, 1, 0])))
    image = model.front(width=64, margin=0.1)
    assert (model["lines"], model["points"], model["warnings"]) == (lines, dots, [])
    assert {tuple(pixel[:3]) for pixel in image[image[..., 3] > 128]} == {(0, 255, 0)}


@pytest.mark.parametrize("fields, appearance, expected", [
    ({}, {"material": Node("Material", diffuseColor=[0.2, 0.4, 0.6])}, [51, 102, 153, 255]),
    ({}, {"material": Node("Material", diffuseColor=[1, 0, 0], transparency=0.5)}, [255, 0, 0, 128]),
    ({}, {"material": Node("Material", diffuseColor=[0, 0, 0], emissiveColor=[0, 0, 1])}, [0, 0, 255, 255]),
    ({}, {"material": Node("PhysicalMaterial", baseColor=[0, 1, 0])}, [0, 255, 0, 255]),
    ({"color": Node("Color", color=[[0, 0.4, 1]] * 4)}, {"material": RED}, [0, 102, 255, 255]),
    ({"color": Node("Color", color=[[1, 1, 1]] * 4)}, {"material": RED}, [255, 0, 0, 255]),
    ({"color": Node("Color", color=[1, 0, 0, 0, 1, 0]), "colorIndex": [1] * 4}, {}, [0, 255, 0, 255]),
    ({"color": Node("Color", color=[1, 0, 0, 0, 1, 0]), "colorIndex": 1, "colorPerVertex": False}, {},
     [0, 255, 0, 255]),
    ({"color": Node("ColorRGBA", color=[0, 0, 1, 0.5]), "colorPerVertex": False}, {}, [0, 0, 255, 128]),
    ({}, {"material": RED, "texture": Node("PixelTexture", image=[1, 1, 1, 128])}, [128, 0, 0, 255])])
def test_colors(scene, fields, appearance, expected):
    assert scene(shape(square(**fields), **appearance)).color() == pytest.approx(expected, abs=1)


def test_textures_lie_the_right_way_up(load, written):
    def quarters(geometry, texture=Node("ImageTexture", url=["gone.png", "maps/a.png"]), **more):
        model = load({"a.x3d": written(shape(geometry, material=RED, texture=texture, **more)),
                      "maps/a.png": m.picture()})
        assert model["warnings"] == []
        return model.quarters().tolist()

    mirrored = square(texCoord=Node("TextureCoordinate", point=m.SQUARE[:, :2]), texCoordIndex=[1, 0, 3, 2])
    assert quarters(square()) == quarters(Node("Box")) == m.QUARTERS
    assert quarters(mirrored) == [row[::-1] for row in m.QUARTERS]
    assert quarters(square(), textureTransform=Node("TextureTransform", translation=[0, 0.5])) == m.QUARTERS[::-1]
    assert quarters(square(), Node("PixelTexture", image=[2, 2, 3, 0xFF, 0xFFFF00, 0xFF0000, 0xFF00])) == m.QUARTERS
    assert quarters(square(), Node("ImageTexture", url="data:;base64," + base64.b64encode(m.picture()).decode())) \
        == quarters(Node("Cylinder")) == m.QUARTERS


def test_the_crease_angle_smooths(scene):
    def normal_count(angle):
        corners = points([[x, y, 1 - abs(x)] for y in (0, 1) for x in (-1, 0, 1)])
        roof = Node("IndexedFaceSet", coord=corners, coordIndex=[0, 1, 4, 3, -1, 1, 2, 5, 4], creaseAngle=angle)
        image = scene(shape(roof)).front(output="normal")
        return len({tuple(pixel) for pixel in image[8].tolist()})

    assert normal_count(1.5) == 2 and normal_count(1.6) > 8


def test_inline_is_read_within_the_folder(load):
    model = load({"main.wrl": vrml('Transform { translation 1 0 0 children Inline { url "parts/a.x3dz" } }' + " " * 99),
                  "parts/a.x3dz": gzip.compress(x3d('<Inline url=\'"../../b.wrl" "c.txt"\'/>').encode()),
                  "parts/c.txt": vrml(BOX.classic())})
    assert (model["triangles"], model["bounds"]["min"]) == (12, [1, 0, 0])
    assert "contains itself" in load({"a.wrl": vrml('Inline { url "a.wrl" }')}).refusal(422)


def test_prototypes(load):
    library = ("PROTO Slab [ field SFVec3f size 1 1 1 eventIn SFBool on ] { Shape { geometry Box { size IS size } } }"
               "PROTO Pair [ exposedField SFVec3f size 2 2 2 field MFNode more [] ] { Group { children [ "
               "Slab { size IS size } Slab {} Group { children IS more } ] } Shape { geometry Sphere {} } }")
    uses = "Pair {} Pair { size 1 2 3 more Slab { size 4 1 1 } }"
    assert load(vrml(library + uses)).volume() == pytest.approx(9 + 11)
    declared = 'EXTERNPROTO Pair [ field SFVec3f size ] "b.txt#Pair" EXTERNPROTO Slab [] "b.txt" '
    assert load({"a.wrl": vrml(declared + uses), "b.txt": vrml(library)}).volume() == pytest.approx(9 + 11)
    assert load(x3d('<ProtoDeclare name="Slab"><ProtoInterface><field name="s" value="1 1 2"/></ProtoInterface>'
                    '<ProtoBody><Box><IS><connect nodeField="size" protoField="s"/></IS></Box></ProtoBody>'
                    '</ProtoDeclare><Shape><ProtoInstance name="Slab"/></Shape><Shape><ProtoInstance name="Slab">'
                    '<fieldValue name="s" value="1 2 3"/></ProtoInstance></Shape>')).volume() == pytest.approx(8)


def test_the_classic_syntax_as_people_write_it(load):
    model = load('#X3D V3.3 utf8\r\nPROFILE Full COMPONENT Shape:1 UNIT length mm 0.001 '
                 'UNIT angle deg 0.017453292519943295 '
                 'META "a" "} \\" {" # {\r\nDEF 1st part Transform{rotation 0,0,1,90 children[Shape{appearance NULL '
                 'geometry Box{size 2,4.,.6E1}}ROUTE a.b TO c.d]}WorldInfo{title "a" info["b"]}'
                 'Script { eventIn SFBool a field SFNode b NULL url "javascript: f() { # }" }')
    assert model["bounds"]["max"] == pytest.approx([2, 1, 3])
    assert (model["format"], model["unit"], model["warnings"]) == ("x3d", "millimeter", ["Script nodes are not run"])


@pytest.mark.parametrize("node, named", [
    (shape(Node("Text", string="a")), "Text"), (shape(Node("NurbsPatchSurface")), "NurbsPatchSurface"),
    (Node("GeoLocation"), "GeoLocation"), (Node("Inline", url="gone.wrl"), "gone.wrl"),
    (Node("Group", USE="nothing"), "USE nothing"), (Node("Billboard"), "Billboard"),
    (shape(square(), texture=Node("ImageTexture", url="gone.png")), "gone.png"),
    (shape(square(), texture=Node("MovieTexture")), "MovieTexture"),
    (shape(Node("IndexedFaceSet", coord=ZIGZAG, coordIndex=[0, 1, 9])), "name a point"),
    (shape(square(color=Node("Color", color=[1, 0, 0]))), "too few"),
    (Node("Transform", scale="big"), "scale of a Transform")])
def test_what_is_left_out_is_named(scene, node, named):
    assert [named in warning for warning in scene(BOX, node)["warnings"]] == [True]


def test_damage_is_refused_by_its_line(load):
    assert "line 3" in load(vrml("Shape {\ngeometry Box { size [1 2 x] } }")).refusal(422)
    assert "the file ends" in load(vrml(BOX.classic())[:-20]).refusal(422)
    assert "nested" in load(vrml("Group { children " * 9999)).refusal(422)
    assert "VRML 1" in load("#VRML V1.0 ascii\nSeparator {}").refusal(415)


def test_a_long_comment_hides_no_root_element(load):
    comment = '<?xml version="1.0"?>\n<!-- <amf> ' + "licence " * 2000 + "-->\n"
    load(comment + x3d(BOX.markup())).assert_is_the_box()
    collada = m.by_assimp({"box.obj": m.box_obj()}, "dae", "collada").decode()
    load(comment + collada[collada.index("<COLLADA"):]).assert_is_the_box()
