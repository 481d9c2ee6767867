"""USD. The bounds in STAGES are those that OpenUSD computes, and usd/features.usdc is its conversion of the text."""
import math
import zipfile
from pathlib import Path

import numpy as np
import pytest

from support import makers as m

FEATURES = Path(__file__).parent / "usd"


def tuples(rows):
    return str([tuple(row) for row in np.array(rows).tolist()])


def usda(text, settings=""):
    return f"#usda 1.0\n(\n{settings}\n)\n{text}\n"


def mesh(body="", points=m.SQUARE, faces=((0, 1, 2, 3),), name="Mesh"):
    return (f'def Mesh "{name}" {{\npoint3f[] points = {tuples(points)}\n'
            f"int[] faceVertexCounts = {[len(face) for face in faces]}\n"
            f"int[] faceVertexIndices = {[i for face in faces for i in face]}\n{body}\n}}\n")


def prim(kind, name, *body, meta=""):
    return f'{kind} "{name}" (\n{meta}\n) {{\n' + "\n".join(body) + "\n}\n"


def moved(*steps):
    """A step is (type, operation, value); without a type it only joins the order."""
    order = [f"xformOp:{name}" if kind else name for kind, name, _ in steps]
    return "".join(f"{kind} xformOp:{name} = {value}\n" for kind, name, value in steps if kind) \
        + f"uniform token[] xformOpOrder = {order}"


def shifted(x):
    return moved(("double3", "translate", (x, 0, 0)))


def cube(size, name="C", meta="", kind="def Cube"):
    return prim(kind, name, f"double size = {size}" if size else "", meta=meta)


def variants(name, **choices):
    return f'variantSet "{name}" = {{\n' + "".join(f'"{key}" {{\n{body}\n}}\n' for key, body in choices.items()) + "}"


BOX = mesh(points=m.CORNERS, faces=m.QUADS)
SIZES = prim("def Cube", "A", variants("size", small="double size = 4", large="double size = 6"),
             meta='variants = { string size = "small" }\nprepend variantSets = "size"')
FILES = {"parts/a.usda": usda(cube(20, "Other") + SIZES, 'defaultPrim = "A"'),
         "parts/b.usda": usda(prim("def Xform", "B", cube(0, meta="prepend references = @./a.usda@")),
                              'defaultPrim = "B"'),
         "parts/c.usda": usda(cube(8, "K", kind="class") + cube(0, meta="inherits = </K>"), 'defaultPrim = "C"'),
         "parts/t.usda": usda(prim("def Cube", "T", "double size.timeSamples = { 0: 2, 10: 22 }"), 'defaultPrim = "T"')}

# A stage, its settings, and the far corner of its bounds.
STAGES = {
    "turns": (prim("def Xform", "X", BOX, moved(("float3", "rotateZXY", (90, 180, 90)), ("float", "rotateX", 90))), "",
              [0, 0, 0]),
    "pivot": (prim("def Xform", "X", BOX, moved(
        ("float3", "translate:pivot", (1, 1, 1)), ("float3", "scale", (2, 3, 4)),
        (None, "!invert!xformOp:translate:pivot", None))), "", [2, 5.5, 11]),
    "matrix": (prim("def Xform", "X", BOX, moved(("quatf", "orient", (0.5, 0.5, 0.5, 0.5)), (
        "matrix4d", "transform", ((0, 1, 0, 0), (1, 0, 0, 0), (0, 0, 1, 0), (7000000.05, 0, 0, 1))))), "",
        [3.5, 7000002.55, 1.5]),
    "reset": (prim("def Xform", "X", shifted(9), prim("def Cube", "C", moved(
        (None, "!resetXformStack!", None), ("double3", "translate", (1, 0, 0))))), "", [2, 1, 1]),
    "start time": (prim("def Cube", "C", "double size = 99\ndouble size.timeSamples = { 0: 2, 4: 10, 9: None }"),
                   "startTimeCode = 1", [2, 2, 2]),
    "hidden": (cube(2) + prim("def Xform", "H", 'token visibility = "invisible"', cube(9))
               + prim("def Xform", "P", 'uniform token purpose = "proxy"', cube(9)) + cube(9, "O", kind="over Cube")
               + cube(9, "K", kind="class Cube") + cube(9, "N", "active = false"), "", [1, 1, 1]),
    "default prim and variant": (prim("def", "R", meta="references = @parts/a.usda@"), "", [2, 2, 2]),
    "named prim": (prim("def", "R", meta="payload = @parts/a.usda@</Other>"), "", [10, 10, 10]),
    "outer selection": (prim("def", "R", prim("over", "C", meta='variants = { string size = "large" }'),
                             meta="references = @parts/b.usda@"), "", [3, 3, 3]),
    "inner prim": (prim("def", "R", meta='references = @parts/b.usda@</B/C>\nvariants = { string size = "large" }'), "",
                   [3, 3, 3]),
    "local over reference": (cube(1, meta="references = @parts/a.usda@"), "", [0.5, 0.5, 0.5]),
    "reference over payload": (cube(0, meta="payload = @parts/a.usda@</Other>\nreferences = @parts/a.usda@"), "",
                               [2, 2, 2]),
    "order of a list": (cube(0, meta="append references = @parts/a.usda@</Other>\nprepend references = @parts/c.usda@"),
                        "", [4, 4, 4]),
    "class from outside": (cube(12, "K", kind="class") + cube(0, meta="references = @parts/c.usda@"), "", [6, 6, 6]),
    "deleted reference": (prim("over", "B", cube(0, meta="delete references = @./a.usda@")),
                          "subLayers = [@parts/b.usda@]", [1, 1, 1]),
    "sublayer": (prim("over", "Other", "double size = 5"), "subLayers = [@parts/a.usda@]", [2.5, 2.5, 2.5]),
    "offset": (prim("def", "R", meta="references = @parts/t.usda@ (offset = 2; scale = 2)"), "startTimeCode = 6",
               [3, 3, 3]),
    "variant in variant": (prim("def Cube", "V", variants("a", x=variants("b", y="double size = 7")).replace(
        '"x" {', '"x" (prepend variantSets = "b") {'), meta='variants = { string a = "x"; string b = "y" }\n'
        'prepend variantSets = "a"'), "", [3.5, 3.5, 3.5]),
    "instances": (prim("class Xform", "P", BOX) + "".join(
        prim("def Xform", f"I{x}", shifted(x), meta="instanceable = true\nreferences = </P>") for x in (0, 5)), "",
        [6.5, 2.5, 3.5]),
    "capsule": (prim("def Capsule", "C", 'uniform token axis = "X"\ndouble height = 3'), "", [2, 0.5, 0.5]),
    "cone": (prim("def Cone", "C", "double height = 6\ndouble radius = 2"), "", [2, 2, 3]),
    "plane": (prim("def Plane", "C", 'uniform token axis = "X"\ndouble width = 6'), "", [0, 1, 3]),
}


def package(text, settings="", **more):
    return m.zipped({"stage.usda": usda(text, settings), **FILES, **more}, zipfile.ZIP_STORED)


@pytest.mark.parametrize("name", STAGES)
def test_stages_compose_as_in_openusd(load, name):
    text, settings, high = STAGES[name]
    model = load(package(text, settings))
    assert model["bounds"]["max"] == pytest.approx(high, abs=1e-7) and model.volume() > -1e-9
    assert (model["format"], model["warnings"]) == ("usdz", [])


def test_in_a_zipped_folder_the_outermost_layer_is_the_root(load):
    files = {"chair/parts/a.usda": FILES["parts/a.usda"], "chair/chair.usd": usda(STAGES["named prim"][0])}
    model = load(files)
    assert (model["format"], model["bounds"]["max"], model["warnings"]) == ("usda", [10, 10, 10], [])
    assert "chair/chair_b.usd" in load({**files, "chair/chair_b.usd": usda(BOX)})["warnings"][0]


def test_shape_axis_and_unit(load):
    model = load(usda(BOX))
    model.assert_is_the_box()
    assert (model["format"], model["up"], model["unit"]) == ("usda", "y", "centimeter")
    model = load(usda(mesh('uniform token orientation = "leftHanded"', m.CORNERS, [quad[::-1] for quad in m.QUADS]),
                      'upAxis = "Z"\nmetersPerUnit = 1'))
    model.assert_is_the_box()
    assert (model["up"], model["unit"]) == ("z", "meter")
    assert load(usda(mesh("int[] holeIndices = [1]", m.CORNERS, m.QUADS)))["triangles"] == 10
    assert load(usda(prim("def Cylinder", "C"))).volume() == pytest.approx(2 * math.pi, 0.01)


def test_the_binary_form_is_the_text_form(load):
    text, binary = (load((FEATURES / name).read_bytes()) for name in ("features.usda", "features.usdc"))
    assert (binary["format"], binary["up"], binary["unit"], binary["warnings"]) == ("usdc", "z", "millimeter", [])
    assert (binary["triangles"], binary["parts"]) == (6 + 3 * 12, 4)
    assert binary["bounds"]["min"] + binary["bounds"]["max"] == pytest.approx([-2.1, 0, -0.2, 1.5, 9.1, 3.675])
    assert binary.geometry()[0] == pytest.approx(text.geometry()[0])
    picture = binary.front(width=200)
    assert np.array_equal(picture, text.front(width=200))
    assert {(255, 0, 0, 255), (255, 0, 0, 128)} <= {tuple(pixel) for pixel in picture.reshape(-1, 4).tolist()}


def material(inputs, *shaders, name="M"):
    return prim("def Material", name, f"token outputs:surface.connect = </{name}/S.outputs:surface>",
                prim("def Shader", "S", 'uniform token info:id = "UsdPreviewSurface"', inputs), *shaders)


def shader(name, kind, *inputs):
    return prim("def Shader", name, f'uniform token info:id = "{kind}"', *inputs)


BOUND = "rel material:binding = </M>\n"
UVS = f'texCoord2f[] primvars:map = {tuples(m.SQUARE[:, :2])} (interpolation = "vertex")\n'
TEXTURED = "color3f inputs:diffuseColor.connect = </M/T.outputs:rgb>\n"
READER = (shader("R", "UsdPrimvarReader_float2", "string inputs:varname.connect = </M.inputs:set>")
          + 'string inputs:set = "map"')


def texture(source="R", file="a.png", more="", name="T"):
    return shader(name, "UsdUVTexture", f"asset inputs:file = @{file}@",
                  f"float2 inputs:st.connect = <../{source}.outputs:result>", more)


@pytest.mark.parametrize("text, expected", [
    (mesh("color3f[] primvars:displayColor = [(1, 0.2158605, 0)]"), [255, 128, 0, 255]),
    (prim("def Xform", "X", "color3f[] primvars:displayColor = [(0, 1, 0)]",
          mesh("float[] primvars:displayOpacity = [0.5]")), [0, 255, 0, 128]),
    (mesh('color3f[] primvars:displayColor = [(1, 0, 0), (0, 0, 1)] (interpolation = "faceVarying")\n'
          "int[] primvars:displayColor:indices = [1, 1, 1, 1]"), [0, 0, 255, 255]),
    (mesh(BOUND + "color3f[] primvars:displayColor = [(0, 1, 0)]")
     + material("color3f inputs:diffuseColor = (1, 0, 0)\nfloat inputs:opacity = 0.25"), [255, 0, 0, 64]),
    (prim("def Xform", "X", 'rel material:binding = </M> (bindMaterialAs = "strongerThanDescendants")',
          mesh("rel material:binding = </N>")) + material("color3f inputs:diffuseColor = (0, 0, 1)")
     + material("", name="N"), [0, 0, 255, 255]),
    (mesh(BOUND + 'color3f[] primvars:paint = [(0, 1, 1)] (interpolation = "uniform")')
     + material(TEXTURED, shader("T", "UsdPrimvarReader_float3", 'string inputs:varname = "paint"')),
     [0, 255, 255, 255]),
    (mesh(BOUND + UVS)
     + material("color3f inputs:diffuseColor = (1, 0, 0)\nfloat inputs:opacity.connect = </M/T.outputs:g>",
                texture(file="grey.png", more="float4 inputs:scale = (1, 0.5, 1, 1)"), READER),
     [255, 0, 0, 50])])
def test_colors(load, text, expected):
    model = load(package(text, **{"grey.png": m.picture([[[200, 100, 0]]])}))
    assert model.color() == pytest.approx(expected, abs=1) and model["warnings"] == []


def test_textures_lie_the_right_way_up_and_are_found_from_their_layer(load):
    def quarters(*shaders):
        layer = usda(material(TEXTURED, *shaders, READER, mesh(BOUND + UVS)).replace("def Material", "def"))
        inner = m.zipped({"in.usda": usda(prim("def", "R", meta="references = @looks/m.usda@</M>")),
                          "looks/m.usda": layer,
                          "looks/a.png": m.picture(), "a.png": m.picture([[[9, 9, 9]]])}, zipfile.ZIP_STORED)
        model = load(package(prim("def", "Q", meta="references = @in.usdz@</R>"), **{"in.usdz": inner}))
        assert model["warnings"] == []
        return model.quarters().tolist()

    assert quarters(texture()) == m.QUARTERS
    turned = shader("X", "UsdTransform2d", "float2 inputs:in.connect = </M/R.outputs:result>",
                    "float inputs:rotation = 90", "float2 inputs:translation = (1, 0)")
    assert quarters(texture("X"), turned) == np.rot90(m.QUARTERS, -1).tolist()


def test_a_finish_from_two_pictures_is_that_of_their_values(load):
    def lit(inputs, *shaders):
        pictures = {"r.png": m.picture([[[77, 0, 0]]]), "m.png": m.picture([[[0, 0, 0, 204]]])}
        text = mesh(BOUND + UVS) + material("color3f inputs:diffuseColor = (1, 0.5, 0)\n" + inputs, *shaders, READER)
        return load(package(text, **pictures)).front(shading="smooth", preset="studio")

    plain = lit("float inputs:roughness = 0.302\nfloat inputs:metallic = 0.8")
    rough = "float inputs:roughness.connect = </M/A.outputs:r>\n"
    assert np.abs(lit(rough + "float inputs:metallic = 0.8", texture(file="r.png", name="A")) - plain).max() <= 2
    assert np.abs(lit(rough + "float inputs:metallic.connect = </M/B.outputs:a>", texture(file="r.png", name="A"),
                      texture(file="m.png", name="B")) - plain).max() <= 2
    assert np.abs(lit("") - plain).max() > 10


@pytest.mark.parametrize("text, named", [
    (prim("def NurbsPatch", "N"), "NurbsPatch"), (prim("def Volume", "N"), "Volume"),
    (prim("def", "N", meta="references = @gone.usdc@"), "gone.usdc"), (prim("def", "N", meta="payload = </No>"), "/No"),
    (prim("def", "N", prim("def", "O", meta="references = </N>")), "back to itself"),
    (prim("def", "N", variants("size", a="")), "variant set size"), (prim("def", "N", meta="clips = {}"), "clips"),
    (mesh('uniform token subdivisionScheme = "catmullClark"'), "subdivision"),
    (mesh("int[] primvars:skel:jointIndices = [0]"), "skeletons"), (mesh(BOUND), "material /M"),
    (prim("def Cube", "N", "color3f[] primvars:displayColor = [(1, 0, 0), (0, 1, 0)]"), "display colours"),
    (mesh("rel material:binding:collection:a = </M>"), "collections"),
    (mesh(BOUND + UVS) + material(TEXTURED, texture(), READER), "a.png"),
    (mesh(BOUND) + material(TEXTURED, shader("T", "Noise")), "Noise"),
    (mesh(BOUND) + material("").replace("UsdPreviewSurface", "PxrSurface"), "PxrSurface"),
    (prim("def BasisCurves", "N", f"int[] curveVertexCounts = [4]\npoint3f[] points = {tuples(m.SQUARE)}"),
     "BasisCurves")])
def test_what_is_left_out_is_named(load, text, named):
    assert [named in warning for warning in load(usda(cube(1) + text))["warnings"]] == [True]


def test_damage_is_refused_by_its_place(load):
    assert 'line 9: expected a value, but found "x"' in load(usda(cube("\nx").replace("= \n", "=\n"))).refusal(422)
    assert "the file ends" in load(usda(BOX)[:-30]).refusal(422)
    assert "cut short" in load((FEATURES / "features.usdc").read_bytes()[:-30]).refusal(422)
    assert "nested" in load(usda('def "a" {' * 9999)).refusal(422)
