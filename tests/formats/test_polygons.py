"""A polygon of n corners is n−2 triangles, wound as it is, that cover its area by the shoelace formula just once."""
import numpy as np
import pytest
from hypothesis import given, strategies as st

from support import makers as m


def check(load, outline, axes=(0, 1, 2)):
    outline = np.array(outline, float)
    points = np.c_[outline, outline @ [0.25, 0.5]][:, axes]
    _, triangles = load(m.rows("v ", points.tolist()) + m.rows("f ", [range(1, len(points) + 1)])).geometry()
    assert len(triangles) == len(outline) - 2
    a, b, c = outline[triangles].transpose(1, 0, 2)
    areas, whole = np.cross(b - a, c - a), np.cross(outline, np.roll(outline, -1, axis=0)).sum()
    assert areas.sum() == pytest.approx(whole)
    assert np.abs(areas).sum() == pytest.approx(abs(whole))


@given(st.lists(st.integers(1, 9), min_size=4, max_size=60), st.permutations([0, 1, 2]), st.sampled_from([1, -1]))
def test_stars(load, radii, axes, way):
    angles = np.arange(len(radii)) * 2 * np.pi / len(radii) * way
    check(load, np.c_[np.cos(angles), np.sin(angles)] * np.c_[radii], axes)


def skyline(heights):
    return [[0, 0], *([x + step, height] for x, height in enumerate(heights) for step in (0, 1)), [len(heights), 0]]


@given(st.lists(st.integers(1, 4), min_size=2, max_size=30), st.integers(0, 60))
def test_skylines_with_repeated_and_collinear_corners(load, heights, start):
    check(load, np.roll(skyline(heights), start, axis=0))


@pytest.mark.parametrize("start", range(10))
def test_a_hole_joined_by_a_bridge(load, start):
    outline = [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]]
    check(load, np.roll(outline, start, axis=0))


def test_a_long_comb_and_a_long_spiral(load):
    """A quadratic method would run out of the work that it is allowed, and overlap."""
    check(load, skyline([1, 50] * 10000))
    angles = np.linspace(1, 100, 20000)
    arm = np.c_[np.cos(angles), np.sin(angles)]
    check(load, np.r_[arm * np.c_[angles + 3], (arm * np.c_[angles])[::-1]])


def test_a_scribble_still_has_its_count(load):
    points = np.random.default_rng(1).integers(0, 100, (3000, 3))
    assert load(m.rows("v ", points) + m.rows("f ", [range(1, 3001)]))["triangles"] == 2998


def test_texture_coordinates_follow_their_corners(load):
    dart = [[1, 0, 0], [1, 1, 0], [0, 1, 0], [0.9, 0.9, 0]]
    files = m.painted_square("map_Kd a.png", a=m.picture())
    files["square.obj"] = ("mtllib square.mtl\nusemtl paint\n" + m.rows("v ", dart) + m.rows("vt ", dart[::-1])
                           + "f 1/4 2/3 3/2 4/1\n")
    image = load(files).front(width=64)
    assert [image[1, 24].tolist(), image[40, 62].tolist()] == [[255, 0, 0, 255], [255, 255, 0, 255]]
    assert image[24, 40, 3] == 0
