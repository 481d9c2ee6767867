"""What geometry says of any right viewing pipeline."""
import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st

from support import shapes
from support.viewing import (CAMERAS, CENTRAL, CURVED, PARALLEL, PROJECTIONS, apply, field, resolve, stages,
                             triangle_pass)

FLAT = {name: keys for name, keys in PROJECTIONS.items() if name not in CURVED}
FRUSTUM = {"type": "frustum", "left": -1, "right": 1, "bottom": -1, "top": 1, "near": 1, "far": 3}
CUBE = np.array([(x, y, z) for z, y, x in itertools.product([-1, 1], repeat=3)])
VECTORS = st.lists(st.floats(-3, 3), min_size=3, max_size=3).map(np.array)


def test_the_textbook_point(daemon):
    reply = daemon.post("vertices", points=[[1, 0.5, -1.5]], camera="identity", projection=FRUSTUM,
                        fields=["clip", "ndc"])
    assert reply.ok().body.strip() == (b'{"count":1,"total":1,"clip":[[1,0.5,0,1.5]],'
                                       b'"ndc":[[0.6666666666666666,0.3333333333333333,0]]}')


@pytest.mark.parametrize("zoom", [1, 1.7])
@pytest.mark.parametrize("name", [*FLAT, "ortho2d", "identity"])
def test_factors_multiply_to_the_matrix_and_corners_go_to_the_cube(daemon, name, zoom):
    keys = {"camera": CAMERAS["orbit"], "projection": FLAT.get(name, name), "zoom": zoom}
    view = resolve(daemon, **keys)
    assert np.allclose(functools.reduce(np.matmul, [factor["matrix"] for factor in view["factors"]]),
                       view["projection"], rtol=1e-13, atol=1e-13)
    ours = stages(daemon, points=view["corners"], **keys)
    assert np.allclose(ours["ndc"], CUBE)
    assert np.allclose(apply(view["viewport"], CUBE), ours["window"], atol=1e-6)


def test_the_frustums_factors(daemon):
    view = resolve(daemon, projection={**FRUSTUM, "left": 0, "top": 3, "near": 2})
    assert [(factor["name"], factor["matrix"]) for factor in view["factors"]] == [
        ("normalize", [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, -5, -12], [0, 0, -1, 0]]),
        ("scale", [[4, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]),
        ("shear", [[1, 0, 0.25, 0], [0, 1, 0.5, 0], [0, 0, 1, 0], [0, 0, 0, 1]])]


@pytest.mark.parametrize("form", ["obj", "ply"])
@pytest.mark.parametrize("clip, keys", [(False, {}), (True, {"camera": {"eye": [0.9, 0.3, 0.9], "at": [0, 0, -1]},
                                                             "projection": {"fovy": 70, "near": 0.3}})])
def test_the_ndc_mesh_covers_the_same_pixels(daemon, form, clip, keys):
    keys = {"model": "teapot", "width": 200, **keys}
    daemon.upload(f"ndc-{clip}.{form}", daemon.post("vertices", format=form, clip=clip, **keys).ok().body)
    again = triangle_pass(daemon, model=f"ndc-{clip}.{form}", camera="identity", projection="identity", width=200)
    first = triangle_pass(daemon, **keys)
    assert (first >= 0).sum() > 4000
    assert ((first >= 0) != (again >= 0)).sum() <= 4
    source = np.array(daemon.post("vertices", fields=["source"], clip=clip, **keys).ok().json()["source"])
    assert (source[again] != first)[first >= 0].mean() < 0.01


@given(VECTORS)
def test_moving_the_camera_is_moving_the_world_back(daemon, shift):
    keys = {"model": "cube", "projection": {"near": 1, "far": 30}}
    moved_camera = field(daemon, "clip", camera={"eye": shift + [4, 3, 6], "at": shift}, **keys)
    moved_world = field(daemon, "clip", camera={"eye": [4, 3, 6], "at": [0, 0, 0]},
                        transform=[{"translate": -shift}], **keys)
    assert np.allclose(moved_camera, moved_world, atol=1e-12)


@given(VECTORS.filter(lambda way: way[2] < -0.1), st.floats(0.5, 4))
def test_a_direction_goes_to_its_vanishing_point(daemon, way, distance):
    ours = stages(daemon, points=[[*way, 0]], camera="identity",
                  projection={**FRUSTUM, "type": "plane", "z": -distance})
    assert np.allclose(ours["ndc"][0, :2], distance * way[:2] / -way[2])
    assert (ours["eye"][0] == way).all()


@pytest.mark.parametrize("camera, projection, count", [
    ("front", "perspective", 1), ({"elevation": 0}, "perspective", 2), ({}, "perspective", 3), ({}, "orthographic", 0),
    ({"elevation": 50}, {"keep_vertical": True}, 2), ({"twist": 33}, {"keep_vertical": True}, 2),
    ({"eye": [3, 0.3, 7], "at": [0.1, 0.3, 0]}, "perspective", 2), ("front", "cabinet", 0)])
def test_a_cubes_edges_meet_at_the_vanishing_points(daemon, camera, projection, count):
    keys = {"model": "cube", "camera": camera, "projection": projection}
    view = resolve(daemon, **keys)
    assert view["perspective_points"] == count == sum(map(bool, view["vanishing_points"].values()))
    pixels = field(daemon, "pixel", points=CUBE, **keys)
    for axis, point in enumerate(view["vanishing_points"].values()):
        starts, ends = pixels[CUBE[:, axis] < 0], pixels[CUBE[:, axis] > 0]
        along, towards = ends - starts, point - starts if point else ends[:1] - starts[:1]
        assert np.abs(along[:, 0] * towards[:, 1] - along[:, 1] * towards[:, 0]).max() < 1e-5


@pytest.mark.parametrize("keys, lengths", [({"camera": "isometric"}, [1, 1, 1]), ({"camera": "dimetric"}, [1, 1, 0.5]),
                                           ({"projection": "cavalier"}, [1, 1, 1]),
                                           ({"projection": "cabinet"}, [1, 1, 0.5])])
def test_foreshortening(daemon, keys, lengths):
    pixels = field(daemon, "pixel", points=np.vstack([np.zeros(3), np.eye(3)]), width=300, height=200, **keys)
    drawn = np.linalg.norm(pixels[1:] - pixels[0], axis=1)
    assert np.allclose(drawn / drawn[0], lengths, rtol=1e-12)


@pytest.mark.parametrize("name", [*CENTRAL, *PARALLEL, *CURVED])
def test_pseudodepth_keeps_the_order_of_depths(daemon, name):
    points = np.random.default_rng(1).uniform(-1, 1, (300, 3))
    ours = stages(daemon, model="cube", points=points, projection=PROJECTIONS[name])
    depths = np.linalg.norm(ours["eye"], axis=1) if name in CURVED else -ours["eye"][:, 2]
    assert (np.diff(ours["ndc"][np.argsort(depths), 2]) > 0).all()


def test_the_plane_zooms_and_the_cop_dollies(daemon):
    def ndc(cop, z):
        return field(daemon, "ndc", model="cube", camera={"type": "front", "distance": 3, "at": [0, 0, 0]},
                     projection={**FRUSTUM, "type": "plane", "cop": [0, 0, cop], "z": z, "far": 1e9})[:, :2]

    assert np.allclose(ndc(0, -2), 2 * ndc(0, -1))
    assert np.ptp(ndc(2, -1) / ndc(0, -1)) > 0.1
    assert np.allclose(np.abs(ndc(1e8, 0)), 1)


@pytest.mark.parametrize("name", [*PROJECTIONS, "ortho2d", "identity"])
def test_a_vertexs_pixel_is_where_the_picture_draws_it(daemon, name):
    """Small triangles, each found in the picture by its number."""
    centres = np.array(list(itertools.product([-0.5, 0, 0.5], [-0.5, 0.05, 0.5], [0])), float)
    centres[:, 2] = np.random.default_rng(2).uniform(-0.1, 0.1, 9)
    speck = np.array([[-1, -1, 0], [2, -1, 0], [-1, 2, 0]]) * 0.04
    daemon.upload("specks.obj", shapes.soup(centres[:, None] + speck).obj())
    keys = {"model": "specks.obj", "camera": {"azimuth": 15, "twist": 20}, "projection": PROJECTIONS.get(name, name),
            "width": 900, "height": 700, "viewport": [30, 50, 840, 600]}
    numbers = triangle_pass(daemon, **keys)
    corners = field(daemon, "pixel", **keys).reshape(9, 3, 2)
    for number, (a, b, c) in enumerate(corners):
        rows, columns = np.nonzero(numbers == number)
        assert np.abs([columns.mean(), rows.mean()] - (a + b + c) / 3).max() < 0.45
        assert abs(len(rows) - abs(np.linalg.det([b - a, c - a])) / 2) < 0.15 * len(rows)


@pytest.mark.parametrize("name", [*CENTRAL, *CURVED])
def test_a_closed_mesh_has_no_pinhole_from_inside(daemon, name):
    daemon.upload("lumpy-for-views.obj", shapes.lumpy_sphere(3).obj())
    lens = PROJECTIONS[name] if isinstance(PROJECTIONS[name], dict) else {"type": name}
    lens = {**lens, **{"fisheye": {"fov": 360, "scale": 1.8}, "cylindrical": {"fov": 360},
                       "frustum": {"near": 0.1}, "plane": {"cop": [0.1, 0, 0.1]}}.get(name, {})}
    for turn in [0, 0, 0], [45, 0, 0], [17, -61, 130]:
        camera = {"type": "yaw_pitch_roll", "eye": [0, 0, 0], **dict(zip(["yaw", "pitch", "roll"], turn))}
        picture = daemon.render(model="lumpy-for-views.obj", camera=camera, projection=lens, width=257, height=193)
        assert picture[..., 3].min() == 255
