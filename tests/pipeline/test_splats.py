"""Gaussian splats, beside a plain renderer written from the paper."""
import json

import numpy as np
import pytest
from test_equal_pixels import assert_equal_everywhere, fleet

from support import makers as m
from support import splats as s

SIZE, FOCAL = (150, 90), 110
CLOUD = s.scattered(700)


def looking_from(eye):
    forward = -np.array(eye) / np.linalg.norm(eye)
    right = np.cross([0, 1, 0], forward) / np.hypot(forward[0], forward[2])
    turn = np.array([right, np.cross(forward, right), forward])
    return np.c_[turn, -turn @ eye]


OUTSIDE, INSIDE, FRONT = looking_from([1.5, -1, -2.5]), looking_from([0.3, 0.2, 0.5]), looking_from([0, 0, -3])


def view(to_camera, size=SIZE, focal=FOCAL, **lens):
    return dict(width=size[0], height=size[1],
                camera={"type": "opencv", "rotation": to_camera[:, :3].tolist(),
                        "translation": to_camera[:, 3].tolist()},
                projection={"type": "intrinsics", "fx": focal, "fy": focal, "cx": (size[0] - 1) / 2,
                            "cy": (size[1] - 1) / 2, "near": 0.2, "far": 100, **lens})


def decibels(picture, expected):
    return -10 * np.log10(np.mean((picture[..., :3] / 255 - expected.clip(0, 1)) ** 2))


@pytest.fixture(scope="module")
def cloud(daemon):
    daemon.upload("splats.ply", s.ply(CLOUD))
    return "splats.ply"


@pytest.mark.parametrize("camera", [OUTSIDE, INSIDE], ids=["outside", "inside"])
@pytest.mark.parametrize("background, level", [("black", 0), ("#808080", 128 / 255), ("white", 1)])
def test_beside_the_paper(daemon, cloud, camera, background, level):
    color, light, _ = s.render(CLOUD, camera, FOCAL, SIZE)
    picture = daemon.render(model=cloud, background=background, **view(camera))
    assert decibels(picture, color + level * light[..., None]) > 55


def test_with_no_background_alpha_is_what_they_cover(daemon, cloud):
    color, light, _ = s.render(CLOUD, OUTSIDE, FOCAL, SIZE)
    picture = daemon.render(model=cloud, **view(OUTSIDE))
    assert picture[..., 3] / 255 == pytest.approx(1 - light, abs=0.01)
    assert decibels(picture * (picture[..., 3:] / 255), np.minimum(color, 1 - light[..., None])) > 52


def test_they_are_unlit(daemon, cloud):
    plain = daemon.render(model=cloud, **view(OUTSIDE))
    assert (daemon.render(model=cloud, lights=[{"direction": [1, 0, 0]}], samples=1, **view(OUTSIDE)) == plain).all()
    tinted = daemon.render(model=cloud, color="#3366cc", **view(OUTSIDE))
    assert np.abs(tinted[tinted[..., 3] > 128][:, :3] - [51, 102, 204]).max() <= 1


@pytest.mark.parametrize("write, degree, up, least", [
    (lambda splats: s.ply(splats, "ascii"), 1, "-y", 55),
    (lambda splats: s.ply(splats, "binary_big_endian"), 2, "-y", 55),
    (s.ply, 0, "-y", 55), (s.compressed_ply, 3, "-y", 45), (s.dot_splat, 0, "-y", 45),
    (lambda splats: s.spz(splats, 2), 1, "y", 40), (s.spz, 3, "y", 42), (lambda splats: s.spz(splats, 4), 0, "y", 42),
    (lambda splats: s.spz(splats, 4), 3, "y", 42)], ids=range(9))
def test_each_format(daemon, write, degree, up, least):
    splats = s.scattered(300, degree, 0.1)
    content = write(splats)
    about = daemon.upload("splats-any", content)
    assert (about["points"], about["up"], about["warnings"]) == (300, up, [])
    picture = daemon.render(model="splats-any", background="black", **view(OUTSIDE))
    assert decibels(picture, s.render(splats, OUTSIDE, FOCAL, SIZE)[0]) > least
    assert daemon.request("PUT", "/v1/models/splats-cut", content[:-45]).status == 422


def test_what_is_left_out_is_a_warning(daemon):
    assert "third degree" in daemon.upload("splats-any", s.spz(s.scattered(9, 4)))["warnings"][0]
    assert "antialiasing" in daemon.upload("splats-any", s.spz(CLOUD, flags=1))["warnings"][0]


def test_depth_is_where_half_the_light_is_gone_and_can_be_picked(daemon, cloud):
    expected = s.render(CLOUD, OUTSIDE, FOCAL, SIZE)[2]
    depth = daemon.render(model=cloud, output="depth", format="npy", **view(OUTSIDE))
    assert (expected > 0).mean() > 0.2 and np.isclose(depth, expected, atol=1e-4).mean() > 0.998
    row, column = map(int, np.argwhere(depth > 0)[999])
    hit, miss = daemon.post("pick", model=cloud, pixels=[[column, row], [0, 0]], **view(OUTSIDE)).ok().json()["hits"]
    assert miss is None and hit["object"] == 0
    assert OUTSIDE[2] @ [*hit["world"], 1] == pytest.approx(depth[row, column], abs=1e-4)


@pytest.mark.parametrize("samples", [1, 4])
def test_a_mesh_hides_those_behind_it_and_is_hidden_by_the_rest(daemon, cloud, samples):
    daemon.upload("splats-wall.obj", m.rows("v ", [[-9, -9, 0], [0, -9, 0], [0, 9, 0], [-9, 9, 0]]) + "f 1 2 3 4\n")
    wall = np.where(np.arange(SIZE[0]) < SIZE[0] / 2, 3, np.inf) * np.ones((SIZE[1], 1))
    color, light, _ = s.render(CLOUD, FRONT, FOCAL, SIZE, wall)
    picture = daemon.render(scene=[{"model": "splats-wall.obj", "color": "#ff8000"}, {"model": cloud}], shading="unlit",
                            background="white", samples=samples, **view(FRONT))
    assert decibels(picture, color + light[..., None] * np.where(wall[..., None] == 3, [1, 128 / 255, 0], 1)) > 52


def test_two_clouds_are_sorted_together_and_may_be_moved(daemon, cloud):
    moved = CLOUD._replace(centres=CLOUD.centres * 0.5 + [0.4, 0, 0], scales=CLOUD.scales * 0.5)
    both = s.Splats(*map(np.concatenate, zip(CLOUD, moved)))
    scene = [{"model": cloud}, {"model": cloud, "transform": [{"matrix": np.r_[np.c_[np.eye(3) / 2, [0.4, 0, 0]],
                                                                               [[0, 0, 0, 1]]].tolist()}]}]
    assert decibels(daemon.render(scene=scene, background="black", **view(OUTSIDE)),
                    s.render(both, OUTSIDE, FOCAL, SIZE)[0]) > 55


def test_a_section_cuts_by_their_centres(daemon, cloud):
    kept = s.Splats(*(values[CLOUD.centres[:, 0] > 0] for values in CLOUD))
    picture = daemon.render(model=cloud, section=[[1, 0, 0, 0]], background="black", **view(OUTSIDE))
    assert decibels(picture, s.render(kept, OUTSIDE, FOCAL, SIZE)[0]) > 55


def test_a_narrow_fisheye_sees_what_perspective_does(daemon, cloud):
    keys = dict(model=cloud, width=96, background="black", camera={"eye": [0, 0, 30], "at": [0, 0, 0]})
    curved = daemon.render(projection={"type": "fisheye", "fov": 6}, **keys)
    straight = daemon.render(projection={"type": "perspective", "fovy": 6}, **keys)
    assert curved[..., :3].mean() > 10 and decibels(curved, straight[..., :3] / 255) > 25


def test_numbers_that_are_not_finite_spoil_nothing_else(daemon):
    wild = s.scattered(40, seed=2)
    wild.scales[:10], wild.scales[10:20], wild.rotations[20:30], wild.opacities[30:] = np.inf, np.nan, np.nan, np.nan
    daemon.upload("splats-any", s.ply(s.Splats(*map(np.concatenate, zip(CLOUD, wild)))))
    picture = daemon.render(model="splats-any", background="black", **view(OUTSIDE))
    assert decibels(picture, s.render(CLOUD, OUTSIDE, FOCAL, SIZE)[0]) > 30


def test_equal_pixels_everywhere(tmp_path):
    (tmp_path / "a.ply").write_bytes(s.ply(s.scattered(5001, size=0.03)))
    with fleet(tmp_path) as daemons:
        for keys in ({"model": "a.ply"}, {"model": "a.ply", "output": "depth", "zoom": 4},
                     {"model": "a.ply", "projection": "fisheye"}, {"model": "a.ply", "projection": "orthographic"},
                     {"scene": [{"model": "a.ply"}, {"model": "teapot"}], "preset": "studio", "edges": "all"}):
            assert assert_equal_everywhere(daemons, **keys).std() > 0


def test_real_files(daemon, test_data):
    """They hold one capture. SPZ has it turned about x."""
    cases, pictures = json.loads((test_data / "formats/expected.json").read_text()), {}
    camera = looking_from([1.5, -1.5, -2])
    for path in sorted((test_data / "formats/splat").iterdir()):
        about, case = daemon.upload("splats-any", path.read_bytes()), cases["splat/" + path.name]
        assert (about["points"], about["warnings"]) == (case["points"], [])
        for end in "min", "max":
            assert about["bounds"][end] == pytest.approx(case[end], abs=1e-3)
        turned = camera * [1, -1, -1, 1] if path.suffix == ".spz" else camera
        pictures[path.name] = daemon.render(model="splats-any", background="black", **view(turned, (256, 256), 260))
    splats = s.read_ply((test_data / "formats/splat/playbot_8k_sh2.ply").read_bytes())
    expected = s.render(splats, camera, 260, (256, 256))[0]
    assert decibels(pictures["playbot_8k_sh2.ply"], expected) > 55
    assert decibels(pictures["playbot_8k_v4.spz"], expected) > 40
    assert decibels(pictures["playbot_31k.splat"], pictures["playbot_31k.compressed.ply"][..., :3] / 255) > 40


def test_a_lens_that_hardly_distorts_changes_little(daemon, cloud):
    picture = daemon.render(model=cloud, background="black", **view(OUTSIDE, distortion=[1e-5, 0, 0, 0]))
    assert decibels(picture, s.render(CLOUD, OUTSIDE, FOCAL, SIZE)[0]) > 45


def test_those_behind_a_see_through_mesh_are_dimmed(daemon, cloud):
    daemon.upload("splats-pane.obj", m.rows("v ", [[-9, -9, -2], [9, -9, -2], [0, 9, -2]]) + "f 1 2 3\n")
    picture = daemon.render(scene=[{"model": "splats-pane.obj", "color": "#00000080"}, {"model": cloud}],
                            shading="unlit", background="black", **view(FRONT))
    assert decibels(picture, s.render(CLOUD, FRONT, FOCAL, SIZE)[0] * 127 / 255) > 50
