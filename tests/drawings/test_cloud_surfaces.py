"""A cloud of many points reads as the surface that they lie on."""
import numpy as np
import pytest

from support import makers as m
from support.shapes import sphere

VIEW = dict(camera={"eye": [0, 0, 10], "at": [0, 0, 0]}, up="y", width=256,
            projection={"type": "orthographic",
                        "left": -1.6, "right": 1.6, "bottom": -1.6, "top": 1.6, "near": 1, "far": 20})
Y, X = (np.mgrid[:256, :256] + 0.5) / 80 - 1.6


def upload(daemon, points):
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n"
    header += "".join(f"property float {axis}\n" for axis in "xyz") + "end_header\n"
    daemon.upload("surface.ply", header.encode() + points.astype("<f4").tobytes())
    return dict(model="surface.ply", **VIEW)


@pytest.mark.parametrize("count", [6000, 20000, 200000])
def test_random_points_on_a_ball_leave_no_holes_and_no_speckle(daemon, count):
    view, inside = upload(daemon, sphere(5).scattered(count)), np.hypot(X, Y) < 0.9
    picture, depth = daemon.render(**view).astype(int), daemon.render(output="depth", format="npy", **view)
    assert (picture[inside][:, 3] < 250).mean() < 0.002 and not picture[np.hypot(X, Y) > 1.06][:, 3].any()
    assert (np.abs(depth[inside] - 10 + np.sqrt(1 - (X * X + Y * Y)[inside])) > 0.15).mean() < 0.002
    green = picture[..., 1]
    speckle = green - sum(np.roll(green, by, axis) for by in (-2, 2) for axis in (0, 1)) / 4
    assert np.quantile(np.abs(speckle[inside]), 0.99) < 6 and np.ptp(green[inside]) > 50


def test_true_holes_stay_open(daemon):
    points = np.random.default_rng(1).uniform(-1, 1, (30000, 3)) * [1, 1, 0]
    alpha = daemon.render(**upload(daemon, points[np.hypot(*points.T[:2]) > 0.15]))[..., 3]
    assert not alpha[np.hypot(X, Y) < 0.1].any() and alpha[np.abs(np.hypot(X, Y) - 0.5) < 0.3].min() > 200


def test_the_picture_does_not_show_where_tiles_meet(daemon):
    view = upload(daemon, sphere(5).scattered(8000))
    moved = {**view, "projection": {**VIEW["projection"], "left": -1.1, "right": 2.1, "bottom": -1.9, "top": 1.3}}
    plain, shifted = (daemon.render(**keys).astype(int) for keys in (view, moved))
    assert (np.abs(plain[24:, 40:] - shifted[:-24, :-40]).max(axis=2) > 2).mean() < 0.001


def test_a_few_points_without_colours_are_darker_farther_away(daemon):
    daemon.upload("surface.xyz", m.rows("", [[-1, 0, 1], [0, 0, 0], [1, 0, -1]]))
    near, middle, far = daemon.render(model="surface.xyz", point_size=6, **VIEW)[128, 48::80, 1].astype(int)
    assert near > middle + 15 > far + 30
