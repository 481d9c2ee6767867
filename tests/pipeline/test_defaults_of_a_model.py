"""What a picture leaves out by default: the backs of doubled and one-sided faces, and a cloud's strays."""
import numpy as np
import pytest
from hypothesis import given, strategies as st

from support import makers
from support.shapes import text_rows

RED, BLUE = [255, 0, 0], [0, 0, 255]
QUAD = "v -1 -1 .3\nv 1 -1 -.2\nv 1.2 1 -.25\nv -1 .9 .3\n"


def colors_seen(daemon, name, **keys):
    pixels = daemon.render(model=name, shading="unlit", samples=1, width=96, **keys)
    return np.unique(pixels[pixels[..., 3] > 0][:, :3], axis=0).tolist()


@pytest.mark.parametrize("back", ["f 1 4 3 2", "f 4 3 2 1", "f 3 2 1\nf 1 4 3"])
@pytest.mark.parametrize("back_first", [False, True])
def test_a_face_that_is_written_for_each_side_shows_the_side_that_is_turned_to_the_viewer(daemon, back, back_first):
    sides = ["usemtl front\nf 1 2 3 4\n", f"usemtl back\n{back}\n"][::-1 if back_first else 1]
    daemon.upload("doubled.zip", makers.zipped({"a.obj": "mtllib a.mtl\n" + QUAD + "".join(sides),
                                                "a.mtl": "newmtl front\nKd 1 0 0\nnewmtl back\nKd 0 0 1\n"}))
    for keys in [{}, {"projection": "orthographic"}, {"projection": "fisheye"}, {"cull": "none"}]:
        assert colors_seen(daemon, "doubled.zip", **keys) == [RED]
        assert colors_seen(daemon, "doubled.zip", camera={"azimuth": 200}, **keys) == [BLUE]
    assert colors_seen(daemon, "doubled.zip", transform=[{"scale": [-1, 1, 1]}]) == [RED]
    assert colors_seen(daemon, "doubled.zip", cull="front") == [BLUE]


@pytest.mark.parametrize("projection", ["perspective", "orthographic", "fisheye"])
def test_of_two_objects_at_equal_depths_the_one_that_faces_the_viewer_wins(daemon, projection):
    daemon.upload("side-front.obj", (QUAD + "f 1 2 3\n").encode())
    daemon.upload("side-back.obj", (QUAD + "f 3 2 1\n").encode())
    scene = [{"model": "side-back.obj", "color": "blue"}, {"model": "side-front.obj", "color": "red"}]
    for azimuth, color in (10, RED), (190, BLUE):
        pixels = daemon.render(scene=scene, shading="unlit", samples=1, width=64, projection=projection,
                               camera={"azimuth": azimuth})
        assert np.mean((pixels[pixels[..., 3] > 0][:, :3] == color).all(axis=1)) > 0.99


def test_a_face_that_only_touches_an_opposite_one_keeps_its_back(daemon):
    daemon.upload("mixed-windings.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nv -1 1 0\nv 1 -1 0\n"
                                        b"f 1 2 3\nf 2 3 4\nf 3 1 5\nf 1 2 6\n")
    for camera in "front", "back":
        assert set(daemon.render(model="mixed-windings.obj", camera=camera, output="triangle", format="npy",
                                 width=32).flat) == {-1, 0, 1, 2, 3}


def test_cull_overrules_a_one_sided_material(daemon):
    daemon.upload("one-sided.glb", makers.Gltf().square(doubleSided=False).glb())
    unsaid, said = (daemon.post("render", model="one-sided.glb", camera="back", width=32, **keys).ok()
                    for keys in ({}, {"cull": "none"}))
    assert not unsaid.array()[..., 3].any() and said.array()[..., 3].any()
    assert unsaid.headers["ETag"] != said.headers["ETag"]


def upload_cloud(daemon, name, points):
    header = f"ply\nformat ascii 1.0\nelement vertex {len(points)}\n" + "".join(f"property double {a}\n" for a in "xyz")
    return daemon.upload(name, (header + "end_header\n").encode() + text_rows("%.17g %.17g %.17g", points))


@given(st.integers(1, 8), st.sampled_from([30, 5e3, 1e9]), st.integers(0, 9))
def test_a_cloud_is_framed_as_if_its_strays_were_not_there(daemon, count, distance, seed):
    random = np.random.default_rng(seed)
    ball = random.uniform(-1, 1, (1000, 3)) + 5
    strays = random.normal(size=(count, 3))
    strays *= distance / np.linalg.norm(strays, axis=1, keepdims=True)
    assert upload_cloud(daemon, "strays.ply", random.permutation([*ball, *strays]))["points"] == len(ball) + count
    upload_cloud(daemon, "no-strays.ply", ball)
    with_strays, without = (daemon.post("camera", model=name).ok().json() for name in ("strays.ply", "no-strays.ply"))
    assert np.allclose(with_strays["eye"], without["eye"], atol=1e-4)
    assert not any(daemon.post("vertices", model="strays.ply", fit="tight", fields=["outcode"]).ok().json()["outcode"])


def test_a_cloud_with_long_tails_has_no_strays(daemon):
    upload_cloud(daemon, "tails.ply", np.random.default_rng(1).normal(size=(5000, 3)) * [5, 1, 0.01])
    assert not any(daemon.post("vertices", model="tails.ply", fields=["outcode"]).ok().json()["outcode"])
