"""The formats that assimp reads for us, in files that its own command wrote and in our own."""
import json

import numpy as np
import pytest

from support import assimp_files as a, makers as m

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


RED = [255, 0, 0, 255]
FBX_FORMS = pytest.mark.parametrize("form", [a.Fbx.binary, a.Fbx.text])


@FBX_FORMS
@pytest.mark.parametrize("axis, sign, up", [(2, 1, "z"), (1, -1, "-y"), (0, 1, "x"), (2, -1, "-z"), (0, -1, "-x")])
def test_fbx_keeps_its_axes_and_unit(load, form, axis, sign, up):
    scene = a.Fbx(("UpAxis", "int", axis), ("UpAxisSign", "int", sign), ("UnitScaleFactor", "double", 0.1))
    scene.mesh(scene.node(("Show", "bool", 1)), m.CORNERS, m.QUADS)
    model = load(form(scene))
    model.assert_is_the_box()
    assert (model["format"], model["up"], model["unit"]) == ("fbx", up, "millimeter")


@FBX_FORMS
def test_hidden_fbx_meshes_are_left_out_unless_all_are(load, form):
    hidden, shown = ("Visibility", "Visibility", 0.0), ("Visibility", "Visibility", 1.0)
    scene = a.Fbx()
    group = scene.node(hidden, ("RotationPivot", "Vector3D", 1., 2., 3.))
    for place, node in enumerate([group, scene.node(shown, parent=group), scene.node(("Show", "bool", 0))]):
        scene.mesh(node, m.SQUARE + place)
    assert load(form(scene))["triangles"] == 6
    scene.mesh(scene.node(("Visibility Inheritance", "Visibility Inheritance", 0), parent=group), m.SQUARE + 5)
    scene.mesh(scene.node(shown), m.SQUARE + 6)
    model = load(form(scene))
    assert (model["triangles"], model["parts"], model["bounds"]["min"]) == (4, 2, [5, 5, 5])


@FBX_FORMS
def test_old_fbx_is_refused_with_advice(load, form):
    scene = a.Fbx(version=6100)
    scene.mesh(scene.node(("Show", "bool", 1)))
    assert "FBX 6.1, and the oldest that is read is 7.1; export it" in load(form(scene)).refusal(415)


def test_hidden_collada_nodes_are_left_out_unless_all_are(load):
    extra = '<extra><technique profile="FCOLLADA"><visibility>%s</visibility></technique></extra>'
    hidden = f'<node id="a">{a.SHOWN}<node id="b">{a.SHOWN}</node>{extra % "0.000000"}</node>'
    shown = f'<node id="c" name="&lt;&quot;&amp;"><translate>5 5 5</translate>{a.SHOWN}{extra % "1"}</node>'
    model = load(a.collada(nodes=hidden + shown))
    assert (model["triangles"], model["bounds"]["min"], model.color()) == (2, [5, 5, 5], RED)
    assert load(a.collada(nodes=hidden))["triangles"] == 4


def test_collada_with_x_up_and_blanks_before_numbers(load):
    shader = "<phong><diffuse><color>\n 1 0 0 1 </color></diffuse><shininess><float> 9</float></shininess></phong>"
    model = load(a.collada(shader, up="X_UP"))
    assert (model["up"], model["bounds"]["max"], model.color()) == ("x", [1, 1, 0], RED)


def test_constant_materials_are_their_emission_in_any_light(load):
    plain = load(a.collada("<constant><emission><color>0.2 0.4 0.6 1</color></emission></constant>"))
    assert plain.front(shading="smooth")[8, 8].tolist() == plain.color() == [51, 102, 153, 255]
    for shader in (f"<constant><emission>{a.TEXTURE}</emission></constant>",
                   f"<phong><ambient>{a.TEXTURE}</ambient></phong>"):
        model = load({"a.dae": a.collada(shader), "a.png": m.picture()})
        assert (model.quarters().tolist(), model["warnings"]) == (m.QUARTERS, [])


@pytest.mark.parametrize("level, color", [(1, RED), (0, RED), (0.2, [51, 51, 51, 255])])
def test_a_blank_color_layer_gives_way(load, level, color):
    assert load(a.collada(colors=np.full((4, 3), level))).color() == color


@pytest.mark.parametrize("seed", range(12))
def test_holes_stay_open(load, seed):
    """Stars or squares in the cells of a grid, within a notched frame, turned anyhow and at times mirrored."""
    random = np.random.default_rng(seed)
    loops = [np.array([[0, 0], [9, 0], [9, 4], [8.1, 4.5], [9, 5], [9, 9], [0, 9]])]
    for cell in random.permutation(16)[:seed + 2]:
        count = random.integers(3, 9) if seed % 2 else 4
        angles = (np.arange(count) + 0.5) * 2 * np.pi / count * random.choice([-1, 1])
        radii = random.uniform(0.3, 0.8, count) if seed % 2 else 0.7
        centre = np.multiply(divmod(cell, 4), 2) + 1
        loops.append((np.array([np.cos(angles), np.sin(angles)]) * radii).T.round(2) + centre)
    areas = [abs(np.sum(x * np.roll(y, 1) - y * np.roll(x, 1))) / 2 for x, y in map(np.transpose, loops)]
    points = np.pad(np.vstack(loops), [(0, 0), (0, 1)])
    polygon = a.holed(np.split(np.arange(len(points)), np.cumsum([len(loop) for loop in loops])[:-1]))
    matrix = np.eye(4)
    matrix[:3, :3] = np.linalg.qr(random.normal(size=(3, 3)))[0] * (-1) ** (seed // 2) if seed % 3 else np.eye(3)
    node = f'<node id="a"><matrix>{a.numbers(matrix)}</matrix>{a.SHOWN}</node>'
    vertices, triangles = load(a.collada(points=points, polygons=polygon, nodes=node)).geometry()
    first, second, third = vertices[triangles].transpose(1, 0, 2)
    found = np.cross(second - first, third - first) @ matrix[:3, 2] / 2
    assert len(found) == len(points) + 2 * len(loops) - 4 and found.min() > -1e-5
    assert found.sum() == pytest.approx(areas[0] - sum(areas[1:]), rel=1e-5)


@FBX_FORMS
@pytest.mark.parametrize("depth, has_pivots", [(0, False), (1, False), (3, False), (1, True), (3, True)])
def test_an_fbx_skin_follows_its_joints_wherever_its_mesh_is(load, form, depth, has_pivots):
    model, moved = load(form(a.skinned_fbx(depth, has_pivots))), np.outer([0, 0, 10, 10], [1, 0, 0])
    assert model.geometry()[0] == pytest.approx(m.SQUARE + [0, 0, depth] + moved)
    assert (model["animations"], model["warnings"]) == ([{"name": "wave", "duration": 2}], [])


def test_a_collada_skin_has_its_bind_shape_and_one_clip(load):
    model = load(a.skinned_collada())
    assert model.geometry()[0].tolist() == [[0, 0, 0], [1, 0, 0], [11, 2, 0], [10, 2, 0]]
    assert model["animations"] == [{"name": "", "duration": 2}]


def test_lightwave_textures_are_projected(load):
    model = load({"a.lwo": a.lightwave(projection=0), "a.png": m.picture()})
    assert model.quarters().tolist() == m.QUARTERS and "fitted to their surfaces" in model["warnings"][0]


def with_nurbs():
    scene = a.Fbx()
    scene.mesh(scene.node(("Show", "bool", 1)))
    scene.add("Geometry", "NurbsSurface", scene.node(("Show", "bool", 1)), NurbsSurfaceOrder=4)
    return scene.binary()


@pytest.mark.parametrize("content, says", [
    (a.lightwave(projection=3), "a.png is left out: it is projected from a cube"),
    (a.lightwave(projection=0, polygon_kind=b"PTCH"), "subdivision surfaces"),
    (a.lightwave(projection=0, block=b"PROC"), "procedural textures"), (with_nurbs(), "NURBS surfaces"),
    (a.collada(f"<phong><diffuse>{a.TEXTURE}</diffuse></phong>", has_uvs=False), "has no texture coordinates"),
    (a.collada(f"<phong><specular>{a.TEXTURE}</specular></phong>"), "specular maps"),
    (a.collada(libraries='<library_geometries><geometry id="c"><spline/></geometry></library_geometries>'), "splines")],
    ids=lambda value: value if len(value) < 60 else "")
def test_what_is_left_out_is_named(load, content, says):
    assert says in " ".join(load({"a.dae": content, "a.png": m.picture()})["warnings"])


def test_files_that_viewers_misread(load, test_data):
    cases = json.loads((test_data / "misread/expected.json").read_text())
    names = [name for name in cases if name.startswith(("dae_", "fbx_", "obj_tiff"))]
    assert len(names) >= 10
    for name in names:
        model, case = load((test_data / "misread" / name).read_bytes()), cases[name]
        found = {"triangles": model["triangles"], "up": model["up"], **model["bounds"], "color": model.color()[:3]}
        assert {key: found[key] for key in found if key in case} == {key: case[key] for key in found if key in case}
