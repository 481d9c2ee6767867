"""Line drawings, judged by geometry."""
import numpy as np
import pytest
from hypothesis import given, settings, strategies

from support.drawings import (BOX_EDGES, CORNERS, FLAWS, SVG, Drawing, along, box, distances, flawed, in_picture,
                              is_blocked, tube, window)
from support.shapes import joined, lumpy_sphere, sphere, square

ISOMETRIC = {"camera": "isometric", "hidden_edges": True, "up": "y"}


def test_a_cube_has_nine_visible_edges_and_three_hidden(daemon):
    drawing = Drawing(daemon, model="cube", **ISOMETRIC)
    edges = in_picture(daemon, CORNERS[BOX_EDGES], model="cube", camera="isometric")
    behind = (BOX_EDGES == 0).any(axis=1)
    for kind, expected in ("visible", edges[~behind]), ("hidden", edges[behind]):
        assert len(drawing.segments(kind)) == len(expected)
        assert distances(along(expected, np.linspace(0, 1, 9)), drawing.segments(kind)).max() < 0.02
    assert len(drawing.paths("visible")) <= 3
    assert drawing.root.find(f"{SVG}g[@class='hidden']").get("stroke-dasharray")
    assert not Drawing(daemon, model="cube", camera="isometric").elements("hidden")


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_careless_mesh_has_the_edges_of_a_clean_one(daemon, flaw):
    daemon.upload(f"svg-{flaw}.obj", flawed(box(), flaw).obj())
    drawing, clean = Drawing(daemon, model=f"svg-{flaw}.obj", **ISOMETRIC), Drawing(daemon, model="cube", **ISOMETRIC)
    for kind in "visible", "hidden":
        assert drawing.length(kind) == pytest.approx(clean.length(kind), abs=0.5)


@pytest.mark.parametrize("scale, offset", [(1e-30, 0), (1e30, 0), (1, 1e6)])
@pytest.mark.parametrize("projection", ["orthographic", "perspective"])
def test_size_and_place_make_no_difference(daemon, scale, offset, projection):
    daemon.upload("svg-moved.obj", box().moved(scale, offset).obj())
    moved, plain = (Drawing(daemon, model=model, projection=projection, hidden_edges=True)
                    for model in ("svg-moved.obj", "cube"))
    for kind in "visible", "hidden":
        assert moved.length(kind) == pytest.approx(plain.length(kind), abs=0.5)


def test_edges_that_coincide_are_drawn_once(daemon):
    drawing = Drawing(daemon, model="cube", hidden_edges=True, **window(2, 400))
    assert drawing.length("visible") == pytest.approx(800, abs=0.1) and not drawing.elements("hidden")


def test_a_bore_is_two_hidden_lines_from_the_side_and_a_circle_from_the_end(daemon):
    daemon.upload("svg-tube.obj", tube().obj())
    keys = {"model": "svg-tube.obj", "hidden_edges": True, **window(2, 400)}
    side, end = Drawing(daemon, transform=[{"rotate": [90, 0, 1, 0]}], **keys), Drawing(daemon, **keys)
    assert side.length("visible") == pytest.approx(800, abs=0.5)
    assert side.length("hidden") == pytest.approx(400, abs=1)
    assert set(side.segments("hidden")[..., 1].ravel()) == {150, 250}
    assert len(end.paths("visible")) == 2 and not end.elements("hidden")
    assert end.length("visible") == pytest.approx(2 * np.pi * 150, rel=0.001)


def test_a_ball_is_its_outline(daemon):
    daemon.upload("svg-ball.obj", sphere(6).obj())
    drawing = Drawing(daemon, model="svg-ball.obj", transform=[{"rotate": [33, 1, 2, 3]}], **window(2, 400))
    angles = np.linspace(0, 2 * np.pi, 500)
    assert np.linalg.norm(drawing.segments("visible") - 200, axis=2) == pytest.approx(100, abs=0.1)
    assert distances(200 + 100 * np.stack([np.cos(angles), np.sin(angles)], 1), drawing.segments("visible")).max() < 0.1


@settings(max_examples=15)
@given(strategies.integers(0, 2 ** 32))
def test_boxes_hide_each_other_as_rays_say(daemon, seed):
    random = np.random.default_rng(seed)
    boxes = [box(random.uniform(0.1, 0.8, 3), random.uniform(-1, 1, 3)) for _ in range(4)]
    daemon.upload("svg-boxes.obj", joined(boxes).obj())
    eye = random.normal(size=3)
    eye *= 8 / np.linalg.norm(eye)
    view = {"model": "svg-boxes.obj", "camera": {"eye": eye, "at": [0, 0, 0]}, "projection": {"fovy": 50}}
    drawing = Drawing(daemon, hidden_edges=True, **view)
    points = along(np.concatenate([part.vertices[BOX_EDGES] for part in boxes]), np.linspace(0.05, 0.95, 12))
    blocked, places = is_blocked(points, eye, joined(boxes)), in_picture(daemon, points, **view)
    to_visible, to_hidden = (distances(places, drawing.segments(kind)) for kind in ("visible", "hidden"))
    assert to_visible[~blocked].max() < 0.1
    assert np.minimum(to_visible, to_hidden)[blocked].max() < 0.8
    assert (to_visible[blocked] < 0.02).mean() < 0.02


def test_all_edges_and_no_surface(daemon):
    view = {"model": "cube", "camera": {"azimuth": 25, "elevation": 15}}
    assert len(Drawing(daemon, edges="all", **view).segments("visible")) == 12
    assert len(Drawing(daemon, surface=False, **view).segments("visible")) == 12
    assert len(Drawing(daemon, surface=False, edges="all", **view).segments("visible")) == 18
    assert len(Drawing(daemon, surface=False, cull="back", **view).segments("visible")) == 9
    assert len(Drawing(daemon, surface=False, hidden_edges=True, **view).segments("hidden")) == 3


def test_a_section_is_outlined_and_hatched(daemon):
    daemon.upload("svg-cut.obj", tube().obj())
    drawing = Drawing(daemon, model="svg-cut.obj", section=[[0, 0, -1, 0]], **window(2, 400))
    assert drawing.length("visible") == pytest.approx(2 * np.pi * 150, rel=0.001)
    hatching = drawing.segments("hatching")
    radii = np.linalg.norm(along(hatching, np.linspace(0, 1, 11)) - 200, axis=1)
    assert len(hatching) > 20 and radii.min() > 49.8 and radii.max() < 100.1
    spans = np.abs(hatching[:, 1] - hatching[:, 0])
    assert spans[:, 0] == pytest.approx(spans[:, 1], abs=0.03)


def test_one_object_hides_anothers_lines_and_points(daemon):
    daemon.upload("svg-marks.obj", b"v -1.5 0 -2\nv 1.5 0 -2\nv 0 0.5 -2\nv 0 1.5 -2\nl 1 2\np 3 4\n")
    drawing = Drawing(daemon, scene=[{"model": "cube"}, {"model": "svg-marks.obj", "color": "red"}], point_size=6,
                      **window(2, 400))
    assert sorted(drawing.segments("lines")[..., 0].ravel()) == pytest.approx([50, 100, 300, 350], abs=0.02)
    assert {path.get("stroke") for path in drawing.elements("lines")} == {"#ff0000"}
    assert [[dot.get(key) for key in ("cx", "cy", "r")] for dot in drawing.elements("points")] == [["200", "50", "3"]]


def test_lines_end_at_the_viewport_and_the_near_plane(daemon):
    daemon.upload("svg-lumps.obj", lumpy_sphere(3).obj())
    drawing = Drawing(daemon, model="svg-lumps.obj", edges="all", viewport=[20, 30, 100, 50], width=200,
                      camera={"eye": [0, 0, 0.2], "at": [1, 0, 0]}, projection={"fovy": 100})
    points = drawing.segments("visible").reshape(-1, 2)
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([20, 120, 120, 170], abs=0.05)


def test_a_sheet_has_four_views(daemon):
    drawing = Drawing(daemon, model="cube", sheet="third_angle", width=400)
    quarters = [tuple(segment.mean(axis=0) > 200) for segment in drawing.segments("visible")]
    assert sorted(quarters.count(quarter) for quarter in set(quarters)) == [4, 4, 4, 9]


def test_look(daemon):
    daemon.upload("svg-square.obj", square().obj())
    drawing = Drawing(daemon, model="svg-square.obj", width=300, height=200, line_width=2.5, background="navy",
                      grid=True, axes=True)
    lines = drawing.root.find(f"{SVG}g[@class='visible']")
    assert drawing.root.get("viewBox") == "0 0 300 200" and drawing.root.find(f"{SVG}rect").get("fill") == "#000080"
    assert lines.get("stroke-width") == "2.5" and int(lines.get("stroke")[1:3], 16) > 200
    assert len(drawing.segments("visible")) == 4 and drawing.elements("grid") and drawing.elements("axes")
    assert Drawing(daemon, model="cube").root.find(f"{SVG}rect") is None


@pytest.mark.parametrize("projection", ["cylindrical", "fisheye", "equirectangular"])
def test_curved_projections_are_refused_by_name(daemon, projection):
    reply = daemon.post("render", format="svg", projection=projection)
    assert reply.status == 400 and projection in reply.json()["detail"]
