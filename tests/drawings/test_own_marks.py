"""The points and lines in a model's own file."""
import numpy as np
import pytest

from support.drawings import in_picture, pixel_centres, window
from support.shapes import sphere, square

VIEW = window(2, 200)


def cloud(points, normals=None):
    names = ["x", "y", "z"] + (["nx", "ny", "nz"] if normals is not None else [])
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n"
    header += "".join(f"property float {name}\n" for name in names) + "end_header\n"
    return header.encode() + (points if normals is None else np.hstack([points, normals])).astype("<f4").tobytes()


@pytest.mark.parametrize("size", [2, 3, 4, 9, 30])
@pytest.mark.parametrize("place", [(0.313, -0.271), (0.56, 0.72)], ids=["in a tile", "on tiles' corners"])
def test_a_point_is_a_disc_of_its_size(daemon, size, place):
    daemon.upload("marks-point.ply", cloud(np.array([[*place, 0]])))
    alpha = daemon.render(model="marks-point.ply", point_size=size, **VIEW)[..., 3] / 255
    x, y = pixel_centres(2, 200)
    assert alpha.sum() == pytest.approx(np.pi * size ** 2 / 4, abs=1.2, rel=0.01)
    assert [np.average(x, weights=alpha), np.average(y, weights=alpha)] == pytest.approx(place, abs=0.003)
    assert np.hypot(x - place[0], y - place[1])[alpha > 0].max() * 50 <= size / 2 + 0.5


@pytest.mark.parametrize("size", [0.5, 1, 2, 6])
@pytest.mark.parametrize("projection", ["perspective", "orthographic", "fisheye"])
def test_every_point_is_in_the_passes(daemon, size, projection):
    points = np.random.default_rng(3).uniform(-1, 1, (200, 3))
    daemon.upload("marks-loose.ply", cloud(points))
    view = {"model": "marks-loose.ply", "projection": projection, "width": 300}
    columns, rows = in_picture(daemon, points, **view).astype(int).T
    assert (daemon.render(output="object", format="npy", point_size=size, **view)[rows, columns] == 0).all()


def test_surfaces_hide_marks_but_not_those_that_lie_on_them(daemon):
    daemon.upload("marks-wall.obj", square().obj())
    daemon.upload("marks-lines.obj", b"v -1.5 .51 -1\nv 1.5 .51 -1\nv -1.5 .01 0\nv 1.5 .01 0\n"
                  b"v .01 -.51 2\nv .51 -.51 -2\nl 1 2\nl 3 4\np 5 6\n")
    keys = {"scene": [{"model": "marks-wall.obj", "color": "blue"}, {"model": "marks-lines.obj", "color": "red"}],
            "point_size": 4, **VIEW}
    pixels = [[40, 74], [100, 74], [100, 99], [100, 125], [125, 125]]
    hits = daemon.post("pick", pixels=pixels, **keys).ok().json()["hits"]
    assert [hit["object"] for hit in hits] == [1, 0, 1, 1, 0]
    assert [hit["depth"] for hit in hits] == pytest.approx([11, 10, 10, 8, 10], abs=1e-4)
    assert [hit["triangle"] == -1 for hit in hits] == [True, False, True, True, False]
    picture = daemon.render(shading="unlit", **keys)
    assert [picture[row, column, 0] for column, row in pixels] == [255, 0, 255, 255, 0]


def test_a_section_cuts_marks(daemon):
    daemon.upload("marks-cut.obj", b"v -1.5 .01 0\nv 1.5 .01 0\nv -1 1 0\nv 1 1 0\nl 1 2\np 3 4\n")
    alpha = daemon.render(model="marks-cut.obj", section=[[1, 0, 0, 0]], **VIEW)[..., 3]
    assert not alpha[:, :99].any() and alpha[99, 101:174].min() == 255 and alpha[50, 150] == 255


@pytest.mark.parametrize("subdivisions", [6, 7], ids=["large points", "small points"])
@pytest.mark.parametrize("with_normals", [False, True])
def test_a_cloud_is_closed_and_shaded(daemon, subdivisions, with_normals):
    points = sphere(subdivisions).vertices
    daemon.upload("marks-ball.ply", cloud(points, points if with_normals else None))
    view = {"model": "marks-ball.ply", **window(1.1, 300)}
    picture, (x, y) = daemon.render(**view), pixel_centres(1.1, 300)
    inside = np.hypot(x, y) < 0.9
    assert picture[inside][:, 3].min() > 200
    lit, shaded = (picture[np.hypot(x - u, y - v) < 0.1][:, 1].mean() for u, v in [(-0.3, 0.3), (0.55, -0.6)])
    assert lit > shaded + 25
    errors = daemon.render(output="depth", format="npy", **view)[inside] - (10 - np.sqrt(1 - (x * x + y * y)[inside]))
    assert np.quantile(abs(errors), 0.95) < 0.05
