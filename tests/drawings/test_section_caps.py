"""A section's cap covers just the inside of what is cut."""
import numpy as np
import pytest
from hypothesis import given, settings, strategies

from support.drawings import FLAWS, box, flawed, pixel_centres, tube, window
from support.shapes import Shape, joined, lumpy_sphere, sphere

SIDE, HALF = 200, 2
VIEW = window(HALF, SIDE)
X, Y = pixel_centres(HALF, SIDE)
RADIUS = np.hypot(X, Y)
KEEP_BACK = [0, 0, -1, 0.25]


def cap_of(daemon, shape, section=(KEEP_BACK,), **keys):
    daemon.upload("cut.obj", shape.obj())
    triangles, objects = (daemon.render(model="cut.obj", section=list(section), output=output, format="npy",
                                        **{**VIEW, **keys}) for output in ("triangle", "object"))
    return (triangles == -1) & (objects == 0)


def assert_fills(cap, depth_inside):
    """`depth_inside` is about the distance from the outline, and negative outside it."""
    assert (depth_inside > 0.01).any() and cap[depth_inside > 0.01].all() and not cap[depth_inside < -0.01].any()


def in_box(half_size, centre):
    return np.minimum(half_size[0] - abs(X - centre[0]), half_size[1] - abs(Y - centre[1]))


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_tube_shows_a_ring(daemon, flaw):
    assert_fills(cap_of(daemon, flawed(tube(), flaw)), np.minimum(1 - RADIUS, RADIUS - 0.5))


def test_the_passes_and_picking_see_the_cap(daemon):
    scene = [{"model": "cube", "transform": [{"translate": [0, 0, -5]}]}, {"model": "cube", "color": "#336699"}]
    keys = {"scene": scene, "section": [KEEP_BACK], **VIEW}
    hit, = daemon.post("pick", pixels=[[90, 110]], **keys).ok().json()["hits"]
    assert (hit["object"], hit["triangle"]) == (1, -1)
    assert hit["world"][2] == pytest.approx(0.25, abs=1e-5) and hit["normal"] == pytest.approx([0, 0, 1], abs=1e-3)
    assert daemon.render(output="depth", format="npy", **keys)[110, 90] == pytest.approx(9.75)
    assert list(daemon.render(shading="unlit", cull="back", **keys)[110, 90]) == [0x33, 0x66, 0x99, 255]


@settings(max_examples=15)
@given(strategies.integers(0, 2 ** 32))
def test_overlapping_bodies_are_one(daemon, seed):
    random = np.random.default_rng(seed)
    parts = [(np.array([*random.integers(1, 5, 2) / 4, 1]), np.array([*random.integers(-3, 4, 2) / 4, 0]))
             for _ in range(5)]
    cap = cap_of(daemon, joined(box(*part) for part in parts))
    assert_fills(cap, np.max([in_box(*part) for part in parts], axis=0))


def test_a_cavity_stays_open_and_a_body_in_it_is_filled(daemon):
    shape = joined([box(1.5), flawed(box(1), "inside_out"), box(0.5)])
    ring = np.minimum(in_box([1.5, 1.5], [0, 0]), -in_box([1, 1], [0, 0]))
    assert_fills(cap_of(daemon, shape), np.maximum(ring, in_box([0.5, 0.5], [0, 0])))


def test_a_small_hole_is_bridged_but_a_bowl_gets_no_lid(daemon):
    ball = sphere(5)
    heights = ball.corners()[..., 1].max(axis=1)
    middle = [[0, 0, -1, 0.01]]
    holed = cap_of(daemon, Shape(ball.vertices, ball.triangles[heights < 0.98]), middle)
    assert holed[(RADIUS < 0.98) & (Y < 0.9)].all() and not holed[RADIUS > 1.01].any()
    assert not cap_of(daemon, Shape(ball.vertices, ball.triangles[heights < 0]), middle).any()


def test_planes_cut_each_others_caps(daemon):
    cap = cap_of(daemon, tube(), [KEEP_BACK, [1, 1, 0, 0], KEEP_BACK])
    assert_fills(cap, np.min([1 - RADIUS, RADIUS - 0.5, X + Y], axis=0))


@pytest.mark.parametrize("plane", [[0, 0, -1, 1], [0, 0, -1, 5], [0, 0, -1, -5]])
def test_a_plane_that_cuts_nothing_makes_no_cap(daemon, plane):
    assert not cap_of(daemon, box(), [plane]).any()


def test_a_plane_through_vertices(daemon):
    assert_fills(cap_of(daemon, sphere(5), [[0, 0, -1, 0]]), 1 - RADIUS)


@pytest.mark.parametrize("scale", [[1.5, 0.5, 1], [-1.5, 0.5, 1]])
def test_a_transform_acts_before_the_cut(daemon, scale):
    assert_fills(cap_of(daemon, box(), transform=[{"scale": scale}]), in_box([1.5, 0.5], [0, 0]))


@settings(max_examples=8)
@given(strategies.integers(0, 2 ** 32))
def test_no_crack_shows_the_inside(daemon, seed):
    shape = lumpy_sphere(4)
    daemon.upload("cut-lumps.obj", shape.obj())
    plane = [*np.random.default_rng(seed).uniform(-0.5, 0.5, 2), -1, 0.1]
    triangles = daemon.render(model="cut-lumps.obj", section=[plane], output="triangle", format="npy",
                              **window(1.4, 900))
    assert (triangles[np.hypot(*pixel_centres(1.4, 900)) < 0.5] == -1).all()
