"""The same meshes under the same cameras, drawn by Mesa and by us, at one sample a pixel."""
import numpy as np
import pytest

from support.cameras import SITUATIONS, random_view
from support.mesa import Mesa
from support.reference import neighbourhoods, uniform
from support.shapes import Shape, lumpy_sphere, read_obj, rod_bundle, soup

GENERATED = {
    "lumps": lambda: lumpy_sphere(3),
    "specks": lambda: lumpy_sphere(6),
    "slivers": lambda: rod_bundle(48),
    "shards": lambda: soup(np.random.default_rng(5).normal(size=(60, 3, 3))),
}
REAL = ["teapot.obj", "fandisk.obj", "suzanne.obj"]


@pytest.fixture(scope="module", params=[*GENERATED, *REAL])
def model(request, daemon):
    name = request.param
    shape = GENERATED[name]() if name in GENERATED else read_obj(
        request.getfixturevalue("test_data") / "models/obj" / name)
    shape = shape.in_unit_sphere()
    daemon.upload(f"mesa-{name}.stl", shape.stl())
    return f"mesa-{name}.stl", Shape(shape.vertices.astype(np.float32).astype(float), shape.triangles)


def compare(daemon, model, view):
    """Returns how many pixels were drawn."""
    name, shape = model
    their_triangles, their_z = Mesa(**view).draw(shape)
    keys = {"model": name, "up": "y", **view}
    triangles = daemon.render(**keys, output="triangle", format="npy")
    z = daemon.render(**keys, output="zbuffer", format="npy")
    ours, theirs = triangles >= 0, their_triangles >= 0

    differing = ours != theirs
    assert differing.sum() <= 3 + 0.01 * (~uniform(theirs)).sum(), view
    assert (differing & uniform(theirs) & uniform(ours)).sum() == 0, view
    assert np.array_equal(daemon.render(**keys, samples=1)[..., 3], ours * 255), view

    # Corners are snapped to 1/256 of a pixel, which moves depth by a small share of its slope. Only where the two
    # disagree about an outline may it differ by more.
    both = ours & theirs
    slope = np.ptp(neighbourhoods(their_z), axis=(2, 3))
    assert (both & (abs(z - their_z) > 2e-5 + 0.05 * slope)).sum() <= 3 + 0.002 * both.sum(), view
    assert (both & (triangles != their_triangles)).sum() <= 3 + 0.02 * both.sum(), view
    assert (z[~ours] == np.float32(view.get("depth_range", [0, 1])[1])).all()
    return ours.sum()


@pytest.mark.parametrize("situation", SITUATIONS)
def test_random_cameras(daemon, model, situation):
    random = np.random.default_rng(SITUATIONS.index(situation))
    drawn = [compare(daemon, model, random_view(random, model[1], situation)) for _ in range(6)]
    assert np.median(drawn) > 200


def test_viewport_depth_range_and_culling(daemon, model):
    random = np.random.default_rng(7)
    extras = [{"viewport": [13, 7, 60, 50]}, {"viewport": [-40, -25, 300, 260]}, {"depth_range": [0.25, 0.75]},
              {"cull": "back"}, {"cull": "front"}]
    drawn = [compare(daemon, model, {**random_view(random, model[1], "outside"), **extra}) for extra in extras]
    assert np.median(drawn) > 200


def test_vertices_agree_with_gluproject(daemon, model):
    name, shape = model
    view = random_view(np.random.default_rng(3), shape, "outside")
    answer = daemon.post("vertices", model=name, limit=200, fields=["object", "window"], **view).ok().json()
    assert len(answer["object"]) >= 180
    np.testing.assert_allclose(answer["window"], Mesa(**view).project(answer["object"]), rtol=1e-5, atol=2e-3)
