"""The passes, /v1/camera, /v1/pick and the geometry all tell one story."""
import numpy as np
import pytest

from support.shapes import lumpy_sphere, rod_bundle

LUMPS, RODS = lumpy_sphere(3), rod_bundle(12)
SHIFT = np.array([1.2, 0.2, 0.5])
CORNERS = np.concatenate([LUMPS.corners(), RODS.corners() * 1.5 + SHIFT])
VIEWS = [
    {},
    {"camera": {"eye": [0.2, 0.1, 0.3], "at": [-1, 0, 1]}, "projection": {"fovy": 90}},
    {"camera": {"azimuth": -70, "elevation": 50, "twist": 20}, "zoom": 1.7},
    {"camera": {"type": "opencv", "rotation": [0.3, -0.5, 0.1], "translation": [-0.3, 0, 5]},
     "projection": {"type": "intrinsics", "fx": 210, "fy": 190, "cx": 70.3, "cy": 66, "skew": 4}},
]
OTHER_VIEWS = [{"camera": "isometric"}, {"projection": "cabinet"},
               {"camera": {"eye": [0.2, 0.1, 0.3], "at": [-1, 0, 1]}, "projection": "fisheye"}]


@pytest.fixture(scope="module")
def scene(daemon):
    daemon.upload("passes-lumps.obj", LUMPS.obj())
    daemon.upload("passes-rods.obj", RODS.obj())
    return {"width": 170, "height": 130, "scene": [
        {"model": "passes-lumps.obj"},
        {"model": "passes-rods.obj", "transform": [{"translate": SHIFT}, {"scale": 1.5}]}]}


def passes(daemon, keys):
    return {output: daemon.render(**keys, output=output, format="npy")
            for output in ["depth", "zbuffer", "normal", "triangle", "object"]}


def distance_from_triangles(points, corners):
    """Nearly: the distance from each triangle's plane, or past one of its edges, whichever is more."""
    edges = np.roll(corners, -1, axis=1) - corners
    normals = np.cross(edges[:, 0], edges[:, 1])
    directions = np.concatenate([np.cross(edges, normals[:, None]), normals[:, None], -normals[:, None]], axis=1)
    directions /= np.linalg.norm(directions, axis=2, keepdims=True)
    return ((points[:, None] - corners[:, [0, 1, 2, 0, 0]]) * directions).sum(axis=2).max(axis=1)


@pytest.mark.parametrize("view", VIEWS, ids=range(len(VIEWS)))
def test_a_depth_pixel_taken_back_lies_on_its_triangle(daemon, scene, view):
    keys = {**scene, **view}
    seen, camera = passes(daemon, keys), daemon.post("camera", **keys).ok().json()
    K, R, t = (np.array(camera["opencv"][name]) for name in "KRt")
    rows, columns = np.nonzero(seen["triangle"] >= 0)
    assert len(rows) > 2000
    depth = seen["depth"][rows, columns].astype(float)
    world = (np.stack([columns, rows, np.ones_like(rows)], axis=1) @ np.linalg.inv(K).T * depth[:, None] - t) @ R
    pixel_size = depth / K[0, 0]
    assert (distance_from_triangles(world, CORNERS[seen["triangle"][rows, columns]]) < 0.02 * pixel_size).all()

    near, far = camera["near"], camera["far"]
    np.testing.assert_allclose(seen["zbuffer"][rows, columns], far * (depth - near) / (depth * (far - near)), atol=1e-5)

    hits = daemon.post("pick", **keys, pixels=np.stack([columns, rows], axis=1)).ok().json()["hits"]
    np.testing.assert_allclose([hit["world"] for hit in hits], world, atol=1e-5)


@pytest.mark.parametrize("view", VIEWS + OTHER_VIEWS, ids=range(len(VIEWS + OTHER_VIEWS)))
def test_pick_answers_what_the_passes_hold(daemon, scene, view):
    keys = {**scene, **view}
    seen = passes(daemon, keys)
    drawn = seen["triangle"] >= 0
    assert np.array_equal(seen["object"], np.where(drawn, seen["triangle"] >= len(LUMPS.triangles), -1))
    assert np.array_equal(seen["depth"] > 0, drawn)
    assert np.array_equal(daemon.render(**keys, samples=1)[..., 3] > 0, drawn)
    np.testing.assert_allclose(np.linalg.norm(seen["normal"], axis=2), drawn, atol=1e-5)

    pixels = np.random.default_rng(2).integers(0, [170, 130], (300, 2))
    hits = daemon.post("pick", **keys, pixels=pixels).ok().json()["hits"]
    assert [hit is not None for hit in hits] == drawn[pixels[:, 1], pixels[:, 0]].tolist()
    found = [(hit, row, column) for hit, (column, row) in zip(hits, pixels) if hit]
    assert len(found) > 30
    for hit, row, column in found:
        assert [hit[name] for name in ["depth", "triangle", "object"]] == [
            seen[name][row, column] for name in ["depth", "triangle", "object"]]
        np.testing.assert_allclose(hit["normal"], seen["normal"][row, column], atol=1e-6)
    worlds = np.array([hit["world"] for hit, _, _ in found])
    assert distance_from_triangles(worlds, CORNERS[[hit["triangle"] for hit, _, _ in found]]).max() < 2e-3


def test_passes_are_never_blended(daemon, scene):
    for output in "depth", "normal", "triangle":
        keys = {**scene, "output": output, "format": "npy"}
        assert np.array_equal(daemon.render(**keys, samples=16), daemon.render(**keys, samples=1))
