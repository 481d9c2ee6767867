"""Edges, the grid and the axes in pictures."""
import numpy as np
import pytest
from hypothesis import given, settings, strategies

from support.drawings import (BOX_EDGES, CORNERS, FLAWS, Drawing, along, box, distances, flawed, in_picture, tube,
                              window)

PAPER = {"color": "white", "background": "white", "shading": "unlit", "edges": "feature"}
INSIDE = {"eye": [0.2, 0.1, 0.3], "at": [1, 0.3, -1]}


def ink(daemon, **keys):
    """From 0 to 1, with the surfaces as white as the paper."""
    return (255 - daemon.render(**{**PAPER, **keys})[..., 0].astype(float)) / (255 - 16)


def at(picture, points):
    return picture[points[:, 1].astype(int), points[:, 0].astype(int)]


def inked_pixels(picture):
    return np.argwhere(picture > 0.1)[:, ::-1] + 0.5


@settings(max_examples=25)
@given(strategies.floats(0, 360), strategies.floats(-90, 90), strategies.sampled_from([1, 4, 16]),
       strategies.sampled_from(["perspective", "orthographic", "cabinet"]), strategies.sampled_from(FLAWS))
def test_visible_edges_are_unbroken_and_no_others_show(daemon, azimuth, elevation, samples, projection, flaw):
    daemon.upload("inked-tube.obj", flawed(tube(sides=24), flaw).obj())
    view = {"model": "inked-tube.obj", "camera": {"azimuth": azimuth, "elevation": elevation}, "width": 200,
            "projection": projection}
    exact, picture = Drawing(daemon, **view).segments("visible"), ink(daemon, line_width=2, samples=samples, **view)
    assert at(picture, along(exact, np.linspace(0.02, 0.98, 25))).min() > 0.45
    assert distances(inked_pixels(picture), exact).max() < 3.5


@pytest.mark.parametrize("width", [0.5, 1, 2.5, 7])
def test_line_width_is_the_ink_across_a_line(daemon, width):
    picture = ink(daemon, model="cube", line_width=width, transform=[{"rotate": [10, 0, 0, 1]}], **window(2, 200))
    assert picture[80:120, :100].sum(axis=1) * np.cos(np.radians(10)) == pytest.approx(width, abs=0.1)


def test_hidden_edges_are_dashed(daemon):
    view = {"model": "cube", "camera": {"azimuth": 25, "elevation": 15}, "width": 300}
    edges = in_picture(daemon, CORNERS[BOX_EDGES[(BOX_EDGES == 0).any(axis=1)]], **view)
    points = along(edges, np.linspace(0.1, 0.9, 200))
    assert (at(ink(daemon, **view), points) > 0.1).mean() < 0.05
    for surface in True, False:
        assert 0.4 < (at(ink(daemon, hidden_edges=True, surface=surface, **view), points) > 0.1).mean() < 0.75
    assert at(ink(daemon, surface=False, **view), points).min() > 0.25


def test_hidden_edges_under_visible_ones_change_nothing(daemon):
    keys = {"model": "cube", **window(2, 201)}
    assert np.array_equal(ink(daemon, **keys), ink(daemon, hidden_edges=True, **keys))


def test_a_wireframe_has_no_surface(daemon):
    alpha = daemon.render(model="cube", edges="all", surface=False, **window(2, 200))[..., 3]
    assert alpha[100, 70] == 0 and alpha[100, 49:51].min() > 100 and alpha[99:101, 99:101].max() > 200


@pytest.mark.parametrize("projection", [{"type": "fisheye", "fov": 360}, {"type": "cylindrical", "fov": 360},
                                        {"type": "equirectangular"}, {"fovy": 120}])
def test_edges_follow_the_projection_from_inside(daemon, projection):
    view = {"model": "cube", "camera": INSIDE, "projection": projection, "width": 240}
    places = in_picture(daemon, along(CORNERS[BOX_EDGES], np.linspace(0, 1, 1200)), **view)
    places = places[((places > 0) & (places < 240)).all(axis=1)]
    picture = ink(daemon, line_width=2, **view)
    if projection.get("type") == "fisheye":
        places = places[np.linalg.norm(places - 120, axis=1) < 119]
    assert at(picture, places).min() > 0.45
    assert distances(inked_pixels(picture)[::7], np.stack([places, places], axis=1)).max() < 4


def test_bands_leave_no_seam(daemon):
    picture = ink(daemon, model="cube", **window(1.3, 1500))
    assert (picture[200:1300] == picture[200]).all() and picture[200].sum() == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("up", ["y", "z"])
def test_the_grid_lies_under_the_scene_at_round_steps(daemon, up):
    daemon.upload("inked-slab.obj", box(3).obj())
    view = {"model": "inked-slab.obj", "up": up, "width": 200, "background": "white",
            "camera": {"type": "top", "at": [0, 0, 0]},
            "projection": {"type": "orthographic", "left": -5.025, "right": 4.975, "bottom": -5, "top": 5}}
    plain, gridded = daemon.render(**view), daemon.render(grid=True, **view)
    changed = (plain != gridded).any(axis=2)
    assert not changed[42:158, 42:158].any()
    assert list(np.flatnonzero(changed[30])[1:-1]) == list(range(20, 180, 20))


def test_the_axes_point_as_the_world_does(daemon):
    picture = daemon.render(model="cube", axes=True, background="white", **window(4, 400)).astype(int)
    red, green = (np.argwhere(picture[..., own] - picture[..., other] > 60) for own, other in [(0, 1), (1, 0)])
    red, green = (pixels[(pixels[:, 0] > 300) & (pixels[:, 1] < 100)] for pixels in (red, green))
    assert np.ptp(red[:, 1]) > 2 * np.ptp(red[:, 0]) and np.ptp(green[:, 0]) > 2 * np.ptp(green[:, 1])
    assert red[:, 1].mean() > green[:, 1].mean() and green[:, 0].mean() < red[:, 0].mean()


EXTREMES = {
    "line_width": [0.01, 1, 60], "point_size": [0.01, 2, 60], "zoom": [1e-6, 1, 1e9], "samples": [1, 4, 16],
    "viewport": [[0, 0, 1, 1], [-500, -500, 1000, 1000], [90, 3, 200, 7], [500, 500, 10, 10]],
    "transform": [[{"scale": scale}] for scale in (1e-25, 1e25, [1, -1, 1e-9], [1, 1, 0])],
    "camera": ["isometric", "identity", {"eye": [1, 1, 1], "at": [-1, 1, 1]}, {"eye": [0, 1, 0], "at": [0, 0, 0]}],
    "projection": ["identity", "cavalier", "fisheye", "cylindrical", "equirectangular", {"fovy": 179, "near": 1e-12}],
    "section": [[[0, 0, 1, 0]], [[1, 0, 0, 1], [1, 0, 0, 0], [-1, 0, 0, 0]],
                [[1e-200, 0, 1e200, 1]], [[1, 1, 1, 1e300]]],
    "surface": [False], "cull": ["front"], "format": ["svg"], "edges": ["all"],
}


@settings(max_examples=250)
@given(strategies.fixed_dictionaries({}, optional={key: strategies.sampled_from(values)
                                                   for key, values in EXTREMES.items()}))
def test_extreme_requests_are_drawn_or_refused(daemon, marked_box, keys):
    reply = daemon.post("render", **{"model": marked_box, "width": 100, "edges": "feature", "hidden_edges": True,
                                     "grid": True, "axes": True, **keys})
    assert reply.status in (200, 400), reply.body
    assert keys.get("format") != "svg" or b"null" not in reply.body


@pytest.fixture(scope="module")
def marked_box(daemon):
    daemon.upload("inked-marked.obj", box().obj() + b"v 0 0 0\nl 1 8 9 9\np 1 2 9\n")
    return "inked-marked.obj"
