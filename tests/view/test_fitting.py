"""What a request leaves out is chosen to frame the scene; what it gives is kept."""
import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, strategies as st

from support import shapes
from support.viewing import (CAMERAS, CENTRAL, CURVED, PARALLEL, PROJECTIONS, field, refusal, resolve, stages,
                             triangle_pass)

SIZE = {"width": 160, "height": 120}
NAMED = [name for name, keys in CAMERAS.items() if keys == name]


@pytest.fixture(scope="module")
def lump(daemon):
    shape = shapes.lumpy_sphere(2).moved(scale=np.array([1, 0.6, 0.8]), offset=np.array([0.2, 0.1, -0.1]))
    return daemon.upload("lump.obj", shape.obj())["name"]


def assert_tight(ndc, margin=0.05, tolerance=1e-5):
    low, high = ndc[:, :2].min(axis=0), ndc[:, :2].max(axis=0)
    assert np.abs(low + high).max() < tolerance
    assert abs(high.max() - (1 - 2 * margin)) < tolerance
    assert np.abs(ndc[:, 2]).max() < 1


@given(st.floats(-180, 180), st.floats(-80, 80), st.floats(-180, 180), st.floats(0, 0.4), st.integers(20, 900),
       st.integers(20, 900), st.sampled_from(["y", "z"]))
def test_tight_is_exact_for_an_orbit(daemon, lump, azimuth, elevation, twist, margin, width, height, up):
    for name in "perspective", "frustum", "plane", "orthographic", "oblique":
        projection = {**PROJECTIONS[name], "near": 0.4} if name == "frustum" else PROJECTIONS[name]
        assert_tight(field(daemon, "ndc", model=lump, projection=projection, margin=margin, width=width, height=height,
                           up=up, camera={"azimuth": azimuth, "elevation": elevation, "twist": twist}), margin, 1e-4)


@pytest.mark.parametrize("name", [*CENTRAL, *PARALLEL, "matrix"])
def test_tight_with_every_projection(daemon, lump, name):
    for camera in ["orbit", *NAMED]:
        if name != "keep_vertical" or camera not in ["top", "bottom"]:
            assert_tight(field(daemon, "ndc", model=lump, camera=CAMERAS[camera], projection=PROJECTIONS[name], **SIZE))


@pytest.mark.parametrize("name", ["cylindrical", "fisheye"])
def test_a_narrow_curved_view_is_filled(daemon, lump, name):
    ndc = field(daemon, "ndc", model=lump, projection=CURVED[name])
    reach = np.linalg.norm(ndc[:, :2], axis=1) if name == "fisheye" else np.abs(ndc[:, :2])
    assert abs(reach.max() - 0.9) < 0.01
    assert np.abs(ndc[:, :2].min(axis=0) + ndc[:, :2].max(axis=0)).max() < 0.03


@pytest.mark.parametrize("camera", CAMERAS)
def test_a_window_is_fitted_to_any_camera_unstretched(daemon, lump, camera):
    for projection in "orthographic", "cabinet", "frustum", "plane":
        keys = {"model": lump, "camera": CAMERAS[camera], "projection": projection, **SIZE}
        assert_tight(field(daemon, "ndc", **keys))
        matrix = resolve(daemon, **keys)["projection"]
        assert matrix[0][0] * 160 == pytest.approx(matrix[1][1] * 120)


@pytest.mark.parametrize("name", PROJECTIONS)
def test_every_pair_is_whole_and_its_request_gives_the_same_picture(daemon, lump, name):
    for index, camera in enumerate(CAMERAS):
        keys = {"model": lump, "camera": CAMERAS[camera], "projection": PROJECTIONS[name], **SIZE,
                "zoom": [1, 1.3][index % 2], "fit": ["tight", "sphere"][index % 3 == 0]}
        if name == "keep_vertical" and camera in ["top", "bottom"]:
            assert refusal(daemon.post("render", **keys))["pointer"] == "/projection/keep_vertical"
            continue
        view = resolve(daemon, **keys)
        assert not (field(daemon, "outcode", **keys) & 48).any()
        again = resolve(daemon, model="cube", margin=0.3, **view["request"], **SIZE)
        assert again == view
        picture = daemon.render(**keys)
        assert picture[..., 3].any()
        assert (daemon.render(model=lump, **view["request"], **SIZE) == picture).all()


def test_the_request_holds_without_the_up_key(daemon, lump):
    view = resolve(daemon, model=lump, up="z")
    assert resolve(daemon, model=lump, **view["request"])["view"] == view["view"]


@pytest.mark.parametrize("camera", [{}, {"at": [0.3, 0, 0.2]}, {"distance": 7}, {"eye": [1, 2, 7]}], ids=str)
@pytest.mark.parametrize("projection", [
    {"near": 0.5}, {"far": 40}, {"aspect": 2}, {"type": "orthographic", "left": -3}, {"type": "frustum", "top": 0.1},
    {"type": "orthographic", "left": -3, "right": 4}, {"type": "orthographic", "near": -5, "far": 9},
    {"type": "frustum", "left": -1, "right": 1, "bottom": -1, "top": 1}, {"type": "cabinet", "plane": 2},
    {"type": "intrinsics", "fx": 120}, {"type": "fisheye", "near": 0}], ids=str)
def test_what_is_given_is_kept_and_the_rest_shows_the_model(daemon, lump, camera, projection):
    keys = {"model": lump, "camera": camera, "projection": projection, **SIZE}
    request = resolve(daemon, **keys)["request"]
    assert request["camera"].items() >= camera.items() and request["projection"].items() >= projection.items()
    outcodes = field(daemon, "outcode", **keys)
    assert not (outcodes & 48).any() and (outcodes == 0).mean() > 0.5


def test_a_given_at_is_in_the_middle_and_a_given_distance_still_centres(daemon, lump):
    keys = {"model": lump, "camera": {"at": [0.5, 0.3, 0]}}
    assert np.allclose(field(daemon, "ndc", points=[[0.5, 0.3, 0]], **keys)[0, :2], 0)
    assert np.abs(field(daemon, "ndc", **keys)[:, :2]).max() == pytest.approx(0.9, abs=1e-5)
    ndc = field(daemon, "ndc", model=lump, camera={"distance": 9})[:, :2]
    assert np.abs(ndc.min(axis=0) + ndc.max(axis=0)).max() < 1e-5


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_the_sphere_has_one_size_from_every_side(daemon, lump, projection):
    daemon.upload("ball.obj", shapes.sphere(4).moved(3, 5).obj())
    assert_tight(field(daemon, "ndc", model="ball.obj", fit="sphere", projection=projection, **SIZE), tolerance=0.005)
    views = [resolve(daemon, model=lump, fit="sphere", projection=projection, camera=camera)
             for camera in [{}, "top", {"azimuth": 200}, {"at": [0.4, 0, 0]}]]
    assert np.ptp([view["request"]["camera"]["distance"] for view in views[:3]]) < 1e-9
    assert np.ptp([view["projection"][0][0] for view in views]) < 1e-9


@pytest.mark.parametrize("name", [*PROJECTIONS, "identity"])
def test_zoom_magnifies_about_the_centre(daemon, lump, name):
    plain, zoomed = (field(daemon, "ndc", model=lump, projection=PROJECTIONS.get(name, name), zoom=zoom)
                     for zoom in (1, 2.5))
    assert np.allclose(zoomed, plain * [2.5, 2.5, 1])


@pytest.mark.parametrize("projection", ["perspective", "orthographic", "cabinet", "frustum", "fisheye"])
@pytest.mark.parametrize("scale, offset", [(1e-6, 0), (1e6, 0), (1, 2e6), (1e-6, 2)])
def test_tiny_huge_and_far_off(daemon, projection, scale, offset):
    shape = shapes.lumpy_sphere(2)
    name = daemon.upload(f"moved-{scale}-{offset}.obj", shape.moved(scale, offset).obj())["name"]
    daemon.upload("unmoved.obj", shape.obj())
    moved, plain = (triangle_pass(daemon, model=model, projection=projection, **SIZE)
                    for model in (name, "unmoved.obj"))
    assert (plain >= 0).sum() > 1500 and (moved != plain).sum() < 20


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_a_flat_model_fills_the_picture(daemon, projection):
    daemon.upload("flat.obj", shapes.square(5).obj())
    covered = triangle_pass(daemon, model="flat.obj", camera="front", projection=projection, width=100) >= 0
    assert covered[5:95, 5:95].all() and covered.sum() == 8100


@pytest.mark.parametrize("content", [b"v 1 2 3\np 1\n", b"v 0 0 0\nv 0 0 5\nl 1 2\n"])
@pytest.mark.parametrize("projection", ["perspective", "orthographic", "fisheye"])
def test_a_point_or_a_line_seen_from_its_end(daemon, content, projection):
    name = daemon.upload(f"speck-{len(content)}.obj", content)["name"]
    ndc = field(daemon, "ndc", model=name, camera="front", projection=projection)
    assert np.abs(ndc[:, :2]).max() < 1e-6 and np.abs(ndc[:, 2]).max() < 1


def test_a_scene_is_framed_as_a_whole(daemon, lump):
    scene = [{"model": lump, "transform": [{"translate": [3, 0, 0]}, {"rotate": [40, 1, 2, 3]}]},
             {"model": "cube", "transform": [{"scale": [-1, 2, 0.5]}], "color": "red"}, {"model": lump}]
    assert_tight(field(daemon, "ndc", scene=scene))
    assert set(daemon.render(scene=scene, output="object", format="npy", **SIZE).flat) == {-1, 0, 1, 2}


@pytest.mark.parametrize("fit", ["tight", "sphere"])
@pytest.mark.parametrize("camera", [{}, "isometric", {"eye": [4, 3, 6]}], ids=str)
def test_a_turntable_is_framed_alike(daemon, lump, camera, fit):
    reply = daemon.post("batch", model=lump, camera=camera, fit=fit, turntable=5, width=16)
    views = json.loads(zipfile.ZipFile(io.BytesIO(reply.ok().body)).read("cameras.json"))
    assert np.ptp([view["projection"] for view in views], axis=0).max() < 1e-4
    headings = np.degrees([np.arctan2(view["axes"]["n"][0], view["axes"]["n"][2]) for view in views])
    assert np.allclose(np.diff(headings) % 360, 72)
    reach = max(np.abs(field(daemon, "ndc", model=lump, **view["request"])[:, :2]).max() for view in views)
    assert reach == pytest.approx(0.9, abs=1e-4) if fit == "tight" and "eye" not in camera else reach < 0.9


@pytest.mark.parametrize("up", ["y", "z"])
@pytest.mark.parametrize("sheet", ["third_angle", "first_angle"])
def test_a_sheet_is_aligned_at_one_scale(daemon, sheet, up):
    """A box 4 wide, 2 high and 1 deep, with a small one on its right side that only a view from the right shows."""
    scene = [{"model": "cube", "transform": [{"scale": [2, 1, 0.5] if up == "y" else [2, 0.5, 1]}]},
             {"model": "cube", "transform": [{"translate": [1.9, 0, 0]}, {"scale": [0.101, 0.2, 0.2]}]}]
    objects = daemon.render(scene=scene, sheet=sheet, up=up, width=400, height=300, output="object", format="npy")
    upper, lower = objects[:150], objects[150:]
    own, other = (lower, upper) if sheet == "third_angle" else (upper, lower)
    front, side, top, isometric = own[:, :200], own[:, 200:], other[:, :200], other[:, 200:]

    def extent(cell, axis):
        return np.nonzero((cell >= 0).any(axis=axis))[0].tolist()

    assert extent(front, 0) == extent(top, 0) and extent(front, 1) == extent(side, 1)
    assert [len(extent(*each)) for each in [(front, 0), (front, 1), (top, 1), (side, 0)]] == [160, 80, 40, 40]
    assert (side == 1).any() == (sheet == "third_angle")
    assert 0 < extent(isometric, 1)[0] and extent(isometric, 1)[-1] < 149
    assert len(resolve(daemon, scene=scene, sheet=sheet)["views"]) == 4


def test_looking_straight_down_or_up_is_as_top_or_bottom(daemon):
    for up, axis in ("y", np.array([0, 5, 0])), ("z", np.array([0, 0, 5])):
        for name, eye in ("top", axis), ("bottom", -axis):
            assert np.allclose(resolve(daemon, model="cube", up=up, camera={"eye": eye})["view"], resolve(
                daemon, model="cube", up=up, camera={"type": name, "distance": 5, "at": [0, 0, 0]})["view"])


@pytest.mark.parametrize("name", CENTRAL)
def test_opencv_numbers_give_the_pixels(daemon, lump, name):
    keys = {"model": lump, "camera": CAMERAS["orbit"], "projection": CENTRAL[name], "viewport": [9, 5, 100, 80], **SIZE}
    told, ours = resolve(daemon, **keys)["opencv"], stages(daemon, **keys)
    projected = (ours["world"] @ np.transpose(told["R"]) + told["t"]) @ np.transpose(told["K"])
    assert np.abs(projected[:, :2] / projected[:, 2:] - ours["pixel"]).max() < 1e-9


def test_what_a_view_lacks_is_null(daemon):
    assert resolve(daemon, projection="orthographic")["opencv"] is None
    assert resolve(daemon, camera=CAMERAS["steps"])["opencv"] is None
    curved = resolve(daemon, projection="fisheye")
    assert (curved["projection"], curved["factors"], curved["corners"], curved["opencv"]) == (None, [], None, None)


def test_pose_and_depth_step(daemon):
    view = resolve(daemon, camera={"eye": [7, 1, 2], "at": [0, 1, 2]}, projection={"near": 0.5, "far": 100})
    assert (view["eye"], view["axes"]) == ([7, 1, 2], {"u": [0, 0, -1], "v": [0, 1, 0], "n": [1, 0, 0]})
    for name, distance in ("near", 0.5), ("far", 100):
        assert view["depth_step"][name] == pytest.approx(distance ** 2 * 99.5 / 50 / (2 ** 24 - 1))
    steps = resolve(daemon, projection={"type": "orthographic", "near": -1, "far": 9})["depth_step"]
    assert list(steps.values()) == pytest.approx([10 / (2 ** 24 - 1)] * 2)
