"""DXF, in drawings that ezdxf writes, against its geometry and against plain mathematics."""
import io
import math

import ezdxf
import numpy as np
import pytest
from ezdxf import colors, path
from ezdxf.render import forms

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
TILTED = {"extrusion": (1, 2, -2)}


def saved(document, form="asc"):
    out = io.StringIO() if form == "asc" else io.BytesIO()
    document.write(out, form)
    return out.getvalue().encode(document.output_encoding, "dxfreplace") if form == "asc" else out.getvalue()


def drawn(draw, version="R2018"):
    document = ezdxf.new(version)
    draw(document.modelspace())
    return document


def by_hand(entities, blocks=""):
    """Tags with spaces between them."""
    return "\n".join(f"0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF".split())


def points_of(model):
    model.reply.ok()
    return np.array(model.daemon.post("vertices", model=model.name, fields=["object"]).ok().json()["object"], float)


def area_of(model):
    vertices, triangles = model.geometry()
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def farthest(points, line):
    """How far the farthest of the points is from a polyline."""
    start, step = line[:-1], np.diff(line, axis=0)
    offsets = points[:, None] - start
    shares = ((offsets * step).sum(2) / np.maximum((step * step).sum(1), 1e-30)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * step, axis=2).min(1).max()


def rational(space):
    space.add_rational_spline([(0, 0, 0), (2, 3, 1), (4, -1, 2), (6, 2, 0), (7, 0, 0)], [1, 4, 0.5, 2, 1])


CURVES = {
    "arc": lambda s: s.add_arc((1, 2, 3), 2, 300, 100, dxfattribs=TILTED),
    "mirrored arc": lambda s: s.add_arc((1, 2), 2, 10, 100, dxfattribs={"extrusion": (0, 0, -1)}),
    "circle": lambda s: s.add_circle((1, 2, 3), 2, TILTED),
    "ellipse": lambda s: s.add_ellipse((1, 2, 3), (2, 0, 1), 0.4, 5, 2, TILTED),
    "bulges": lambda s: s.add_lwpolyline([(0, 0, 0.5), (3, 0, -2), (3, 2, 0), (0, 3, 1)], "xyb", close=True,
                                         dxfattribs={"elevation": 2, **TILTED}),
    "old bulges": lambda s: s.add_polyline2d([(0, 0, -0.3), (3, 0, 1), (3, 2, 1)], "xyb",
                                             dxfattribs={"elevation": (0, 0, 2), **TILTED}),
    "spatial": lambda s: s.add_polyline3d([(0, 0, 1), (3, 0, 2), (3, 2, 5)], close=True),
    "spline": lambda s: s.add_open_spline([(0, 0, 0), (2, 3, 1), (4, -1, 2), (6, 2, 0), (7, 0, 0), (9, 4, 0)], 4),
    "rational": rational,
    "periodic": lambda s: s.add_spline().set_closed([(0, 0, 0), (4, 0, 0), (4, 4, 1), (0, 4, 0)]),
}


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize("name", CURVES)
def test_curves_run_where_ezdxf_has_them(load, name, form):
    document = drawn(CURVES[name])
    entity = document.modelspace()[0]
    if entity.dxftype() == "SPLINE":
        tool = entity.construction_tool()
        knots = tool.knots()
        expected = np.array(list(tool.points(np.linspace(knots[tool.degree], knots[tool.count], 400))))
    else:
        expected = np.array(list(path.make_path(entity).flattening(0.001)))
    model = load(saved(document, form))
    points = points_of(model)
    ours = np.vstack([points, points[:1]]) if model["lines"] == len(points) else points
    assert farthest(ours, expected) < 0.01 and farthest(expected, ours) < 0.02
    assert (model["format"], model["up"], model["triangles"], model["warnings"]) == ("dxf", "z", 0, [])


def test_fit_points_make_the_spline_that_cad_programs_do(load):
    fits = [(0, 0, 0), (1, 2, 0), (4, 3, 0), (5, 0, 0), (9, 1, 0)]
    tangents = [(0, 1, 0), (1, 0, 0)]
    document = drawn(lambda s: s.add_spline(fits, dxfattribs=dict(zip(["start_tangent", "end_tangent"], tangents))))
    expected = np.array(list(ezdxf.math.fit_points_to_cad_cv(fits, tangents).approximate(400)))
    assert farthest(points_of(load(saved(document))), expected) < 0.005
    ring = [(math.cos(i * math.pi / 6), math.sin(i * math.pi / 6)) for i in range(12)]
    points = points_of(load(saved(drawn(lambda s: s.add_spline(ring, dxfattribs={"flags": 1})))))
    assert np.linalg.norm(points, axis=1) == pytest.approx(1, abs=0.001) and (points[0] == points[-1]).all()


@pytest.mark.parametrize("version, form", [("R12", "asc"), ("R12", "bin"), ("R2000", "bin"), ("R2018", "asc")])
def test_solid_shapes_have_their_volumes(load, version, form):
    def volume(draw):
        return load(saved(drawn(draw, version), form)).volume()

    def torus(space):
        mesh = space.add_polymesh((4, 4))
        mesh.close(True, True)
        for m, (x, y) in enumerate([(1, 0), (0, 1), (-1, 0), (0, -1)]):
            for n, (r, z) in enumerate([(1, 0), (2, 0), (2, 1), (1, 1)]):
                mesh.set_mesh_vertex((m, n), (r * x, r * y, z))

    assert volume(forms.cube().render_polyface) == pytest.approx(1)
    assert volume(forms.cube().render_3dfaces) == pytest.approx(1)
    assert volume(torus) == pytest.approx(6)
    assert volume(lambda s: s.add_circle((5, 5), 1, {"thickness": 2, **TILTED})) == pytest.approx(2 * math.pi, 0.002)
    assert volume(lambda s: s.add_solid([(0, 0), (2, 0), (0, 1), (2, 1)], {"thickness": 3})) == pytest.approx(6)
    if version != "R12":
        assert volume(forms.cube().render_mesh) == pytest.approx(1)


def test_a_wide_polyline_is_a_band(load):
    frame = drawn(lambda s: s.add_lwpolyline(np.multiply(SQUARE, 4), close=True, dxfattribs={"const_width": 1}))
    model = load(saved(frame))
    assert model["bounds"]["max"] == pytest.approx([4.5, 4.5, 0])
    assert model.front(width=100)[..., 3].mean() / 255 == pytest.approx(16 / 25, abs=0.02)
    donut = drawn(lambda s: s.add_lwpolyline([(-2, 0, 1, 1, 1), (2, 0, 1, 1, 1)], close=True))
    assert area_of(load(saved(donut))) == pytest.approx(4 * math.pi, 0.002)


def test_nested_and_arrayed_inserts(load):
    document = ezdxf.new()
    document.blocks.new("leaf", (1, 1, 0)).add_3dface([(0, 0, 0), (2, 0, 1), (0, 3, 0)])
    document.blocks.new("twig", (0, 2, 0)).add_blockref("LEAF", (3, 1, 2), {"rotation": 30, "xscale": -2, **TILTED})
    array = document.modelspace().add_blockref("twig", (5, 6, 7), {"rotation": 70, "yscale": 3, **TILTED})
    array.grid((2, 3), (10, 20))
    inner = document.blocks["twig"][0].matrix44()
    expected = [copy.matrix44().transform(inner.transform(corner))
                for copy in array.multi_insert() for corner in [(0, 0, 0), (2, 0, 1), (0, 3, 0)]]
    assert points_of(load(saved(document))) == pytest.approx(np.array(expected))


def test_a_mirrored_insert_keeps_its_faces_outwards(load):
    document = drawn(lambda s: s.add_blockref("cube", (0, 0), {"xscale": -2}))
    forms.cube().render_polyface(document.blocks.new("cube"))
    assert load(saved(document)).volume() == pytest.approx(2)


def test_inserts_are_measured_before_they_are_expanded(load):
    line = "0 LINE 10 0 11 1"
    doubling = "".join(f" 0 BLOCK 2 b{i + 1} 0 INSERT 2 b{i} 0 INSERT 2 b{i} 0 ENDBLK" for i in range(60))
    for content in (line, ""):
        bomb = by_hand("0 INSERT 2 b60", f"0 BLOCK 2 b0 {content} 0 ENDBLK {doubling}")
        assert "--max-triangles" in load(bomb).refusal(413)
    array = by_hand("0 INSERT 2 a 70 32000 71 32000 44 1 45 1", f"0 BLOCK 2 a {line} 0 ENDBLK")
    assert "--max-triangles" in load(array).refusal(413)
    assert "contains itself" in load(by_hand("0 INSERT 2 a", "0 BLOCK 2 a 0 INSERT 2 A 0 ENDBLK")).refusal(422)


def test_the_color_index_is_autocads(load):
    """ezdxf's table has slips among the darkest pale shades, which end in 7 and 9."""
    indices = [i for i in range(1, 250) if i != 7 and (i < 100 or i % 10 not in (7, 9))]
    strip = by_hand(" ".join(f"0 SOLID 62 {index} 10 {x} 11 {x + 1} 12 {x} 22 1 13 {x + 1} 23 1"
                             for x, index in enumerate(indices)))
    row = load(strip).front(width=len(indices), height=1)[0, :, :3]
    assert np.abs(row - [colors.aci2rgb(index) for index in indices]).max() <= 1


@pytest.mark.parametrize("face, insert, expected", [
    ({"layer": "green"}, {"layer": "red"}, [0, 255, 0]), ({}, {"layer": "red", "color": 5}, [255, 0, 0]),
    ({"color": 0}, {"color": 5}, [0, 0, 255]), ({"color": 0, "layer": "green"}, {"layer": "RED"}, [255, 0, 0]),
    ({"color": 1, "true_color": 0x336699}, {}, [51, 102, 153]), ({"layer": "true"}, {}, [16, 32, 48])])
def test_colors_by_layer_and_by_block(load, face, insert, expected):
    document = drawn(lambda s: s.add_blockref("outer", (0, 0), insert))
    document.blocks.new("outer").add_blockref("inner", (0, 0), {"color": 0})
    document.blocks.new("inner").add_3dface(SQUARE, face)
    document.layers.add("red", color=1), document.layers.add("green", color=3)
    document.layers.add("true", true_color=0x102030)
    assert load(saved(document)).color() == expected + [255]


def test_transparency_by_entity_and_by_layer(load):
    document = drawn(lambda s: s.add_3dface(SQUARE, {"color": 1}))
    document.layers.get("0").transparency = 0.75
    assert load(saved(document)).color()[3] == pytest.approx(64, abs=2)
    document.modelspace()[0].transparency = 0.5
    assert load(saved(document)).color()[3] == pytest.approx(128, abs=2)


def test_layers_are_parts_and_hidden_ones_are_not_drawn(load):
    document = ezdxf.new(units=1)
    space, block = document.modelspace(), document.blocks.new("pair")
    document.layers.add("off").off(), document.layers.add("frozen").freeze()
    block.add_point((1, 0)), block.add_point((2, 0), {"layer": "b"})
    for y, layer in enumerate(["a", "off", "frozen", "A"]):
        space.add_blockref("pair", (0, y), {"layer": layer})
    space.add_text("hidden", dxfattribs={"layer": "off"})
    model = load(saved(document))
    assert points_of(model)[:, :2].tolist() == [[1, 0], [2, 0], [2, 1], [1, 3], [2, 3]]
    assert (model["parts"], model["unit"], model["warnings"]) == (2, "inch", [])
    assert load(by_hand("0 POINT 60 1 0 POINT 60 0"))["points"] == 1


def test_paper_space_is_drawn_only_if_model_space_is_empty(load):
    document = ezdxf.new()
    document.layout().add_line((0, 0), (5, 5))
    assert load(saved(document))["bounds"]["max"] == [5, 5, 0]
    document.modelspace().add_line((0, 0), (1, 1))
    model = load(saved(document))
    assert model["bounds"]["max"] == [1, 1, 0] and "paper space" in model["warnings"][0]


def test_dimensions_and_leaders(load):
    document = ezdxf.new(setup=["dimstyles"])
    document.modelspace().add_linear_dim((0, 2), (0, 0), (3, 0), dimstyle="Standard").render()
    model = load(saved(document))
    assert model["lines"] >= 3 and model["points"] == 0 and model["bounds"]["max"][1] > 2
    assert model["warnings"] == ["text (MTEXT) is not drawn"]
    model = load(saved(drawn(lambda s: s.add_leader([(0, 0), (30, 30), (40, 30)], dimstyle="Standard"))))
    assert (model["lines"], model["triangles"], model["bounds"]["max"]) == (2, 1, [40, 30, 0])


def test_multilines(load):
    document = ezdxf.new()
    document.modelspace().add_mline([(0, 0), (4, 0), (4, 4)], dxfattribs={"justification": 1})
    expected = {tuple(np.round(end, 9)) for line in document.modelspace()[0].virtual_entities()
                for end in (line.dxf.start, line.dxf.end)}
    assert {tuple(point) for point in points_of(load(saved(document))).round(9)} == expected


def islands(space):
    hatch = space.add_hatch()
    for x, y, side in [(0, 0, 10), (1, 1, 4), (2, 2, 1), (6, 1, 2), (6, 6, 2), (12, 0, 1)]:
        hatch.paths.add_polyline_path(np.multiply(SQUARE, side) + (x, y), flags=0)
    hatch.paths.add_edge_path(0).add_arc((3, 7), 1)
    return hatch


def test_a_solid_hatch_has_its_holes_and_islands(load):
    assert area_of(load(saved(drawn(islands)))) == pytest.approx(100 - 16 + 1 - 4 - 4 + 1 - math.pi, abs=0.01)


@pytest.mark.parametrize("ccw", [True, False])
def test_a_hatchs_curved_edges(load, ccw):
    document = ezdxf.new()
    hatch = document.modelspace().add_hatch(dxfattribs={"elevation": (0, 0, 2), **TILTED})
    edges = hatch.paths.add_edge_path()
    edges.add_ellipse((0, 0), (2, 0), 0.5, 0, 90, ccw)
    edges.add_line((0, 1), (0, 0)), edges.add_line((2, 0), (0, 0))
    edges = hatch.paths.add_edge_path()
    edges.add_arc((9, 0), 1, 30, 210, ccw)
    hatch.paths.add_edge_path().add_spline(control_points=[(20, 0), (21, 3), (22, 0)], degree=2,
                                           knot_values=[0, 0, 0, 1, 1, 1])
    model = load(saved(document))
    assert area_of(model) == pytest.approx(math.pi / 2 + math.pi / 2 + 2, 0.002)
    flat = np.array([hatch.ocs().from_wcs(point) for point in points_of(model)])
    assert flat[:, 2] == pytest.approx(2) and flat[:, 1].min() == pytest.approx(-0.5)


@pytest.mark.parametrize("dashes, share", [([], 1), ([0.03, -0.01], 0.75)])
def test_a_patterns_lines_cover_the_region_at_their_spacing(load, dashes, share):
    document = ezdxf.new()
    islands(document.modelspace()).set_pattern_fill("own", definition=[[30, (0, 0), (0, 0.1), dashes]])
    model = load(saved(document))
    ends = points_of(model).reshape(-1, 2, 3)
    length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()
    assert length * 0.1 * math.cos(math.pi / 6) == pytest.approx(share * (78 - math.pi), 0.01)
    assert model["warnings"] == []


@pytest.mark.parametrize("draw, named", [
    (lambda s: s.add_text("a"), "TEXT"), (lambda s: s.add_mtext("a"), "MTEXT"),
    (lambda s: s.add_xline((0, 0), (1, 0)), "XLINE"), (lambda s: s.add_wipeout(SQUARE), "WIPEOUT"),
    (lambda s: s.add_blockref("Küche Ж", (0, 0)), "Küche Ж"), (lambda s: islands(s).set_gradient(), "gradient"),
    (lambda s: islands(s).set_pattern_fill("ANSI31", scale=1e-9), "too dense"),
    (lambda s: s.add_line((0, 0), (1, 0), {"linetype": "DASHED"}), "line types"),
    (lambda s: forms.cube().render_mesh(s).dxf.set("subdivision_levels", 2), "smoothing")])
def test_what_is_left_out_is_named(load, draw, named):
    document = ezdxf.new("R2004", setup=["linetypes"])
    document.modelspace().add_point((0, 0))
    draw(document.modelspace())
    assert [named in warning for warning in load(saved(document))["warnings"]] == [True]


def test_a_flat_drawing_is_seen_from_the_top(load, daemon):
    for height, is_plan in [(0, True), (1, False)]:
        name = load(saved(drawn(lambda s: s.add_3dface([(0, 0, 0), (2, 0, 0), (0, 1, height)])))).name
        default, top = (daemon.render(model=name, width=32, **keys) for keys in ({}, {"camera": "top"}))
        assert np.array_equal(default, top) == is_plan


def test_names_are_read_in_the_drawings_code_page(load):
    document = drawn(lambda s: (s.add_point((0, 0)), s.add_blockref("Стена", (0, 0))), "R2000")
    document.encoding = "cp1251"
    assert b"\xd1\xf2" in saved(document) and "Стена" in load(saved(document))["warnings"][0]


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n"])
def test_line_ends_comments_and_empty_values(load, end):
    text = "999\n" + "a" * 3000 + "\n" + by_hand("0 LINE 8 @ 6 a\\ 62 BYLAYER 10 1,5 11 2").replace("@", "")
    assert load(text.replace("\n", end))["bounds"] == {"min": [1.5, 0, 0], "max": [2, 0, 0]}


def test_damage_is_refused_by_its_place(load):
    whole = by_hand("0 LINE 10 1 11 2 0 LINE 10 3 11 4")
    assert "cut short" in load(whole[:whole.rindex("0\nLINE")]).refusal(422)
    assert 'line 20: expected a number, but found "x"' in load(whole.replace("\n3\n", "\nx\n")).refusal(422)
    assert "ACIS" in load(by_hand("0 3DSOLID")).refusal(422)
    assert "DWG" in load(b"AC1032\0\0\0\0\0" + bytes(range(200))).refusal(415)
