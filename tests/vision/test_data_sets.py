"""Batches of several outputs, views over a sphere, and the layouts that other programs read."""
import io
import json
import os
import shutil
import subprocess
import zipfile

import cv2
import numpy as np
import pytest
from PIL import Image

from support import makers
from support.lenses import HEIGHT, K, LENSES, WIDTH, arrays, camera, project
from support.viewing import refusal

SIZE = {"width": WIDTH, "height": HEIGHT}


class DataSet(zipfile.ZipFile):
    def __init__(self, daemon, **keys):
        self.reply = daemon.post("batch", **{**SIZE, **keys}).ok()
        super().__init__(io.BytesIO(self.reply.body))

    def json(self, name):
        return json.loads(self.read(name))

    def array(self, name):
        return np.load(io.BytesIO(self.read(name))) if name.endswith("npy") else np.asarray(Image.open(self.open(name)))

    def rows(self, name):
        return [line.split() for line in self.read(name).decode().split("\n")[:-1] if not line.startswith("#")]


def assert_same_picture(ours, theirs):
    """Near and far are fitted afresh, and numbers have been through text."""
    assert ours.any() and np.abs(ours.astype(int) - theirs).mean() < 0.01


def test_a_list_makes_a_file_for_each_output(daemon):
    views = [{"camera": "top"}, {"camera": {"distance": 40}, "width": 50}, {"output": "mask"}, {"format": "npz"}]
    files = DataSet(daemon, output=["color", "depth", "position"], views=views)
    entries = files.json("cameras.json")
    assert entries[0]["files"] == {"color": "000.color.png", "depth": "000.depth.png", "position": "000.position.npy"}
    assert entries[2]["files"] == {"mask": "002.png"} and set(entries[3]["files"].values()) == {"003.npz"}
    assert set(files.namelist()) == {"cameras.json", *(name for entry in entries for name in entry["files"].values())}
    assert ["depth_scale" in entry for entry in entries] == [True, True, False, False]
    for entry in entries[:2]:
        exact = arrays(daemon, list(entry["files"]), width=entry["width"], height=entry["height"], **entry["request"])
        got = {output: files.array(name) for output, name in entry["files"].items()}
        assert np.array_equal(got["color"], exact["color"]) and np.array_equal(got["position"], exact["position"])
        assert np.abs(got["depth"] - np.float64(exact["depth"]) * entry["depth_scale"]).max() <= 0.5


def test_clipped_depths_are_counted(daemon):
    files = DataSet(daemon, output=["color", "depth"], format="jpeg", depth_scale=1e4, turntable=2)
    counts = [entry["depth_clipped"] for entry in files.json("cameras.json")]
    assert counts == [np.count_nonzero(files.array(f"00{i}.depth.png")) for i in range(2)]
    assert int(files.reply.headers["Pinhole-Depth-Clipped"]) == sum(counts) and "001.color.jpg" in files.namelist()


@pytest.mark.parametrize("key, up, lowest", [("sphere", "y", -1), ("hemisphere", "z", 0)])
def test_views_are_spread_evenly_and_framed_alike(daemon, key, up, lowest):
    files = DataSet(daemon, **{key: 60}, model="cube", up=up, output="mask", width=24, height=24)
    eyes = np.array([entry["eye"] for entry in files.json("cameras.json")])
    distances = np.linalg.norm(eyes, axis=1)
    ways = eyes / distances[:, None]
    assert len(eyes) == 60 and np.ptp(distances) < 1e-9
    np.testing.assert_allclose(np.sort(ways[:, "xyz".index(up)]), np.linspace(lowest, 1, 121)[1::2], atol=1e-9)
    gaps = np.sort(np.arccos((ways @ ways.T).clip(-1, 1)), axis=1)[:, 1] / np.sqrt(2 * np.pi * (1 - lowest) / 60)
    assert 0.8 < gaps.min() and gaps.max() < 1.1
    assert all(mask.any() and not mask[[0, -1]].any() for mask in (files.array(f"{i:03}.png") for i in range(60)))


@pytest.mark.parametrize("lens", [{}, LENSES["barrel"], LENSES["fisheye"]], ids=["plain", "barrel", "fisheye"])
def test_nerf(daemon, lens):
    files = DataSet(daemon, layout="nerf", hemisphere=3, output=["depth", "mask"], projection={"K": K, **lens})
    meta = files.json("transforms.json")
    fisheye = meta["camera_model"] == "OPENCV_FISHEYE"
    assert fisheye == ("distortion_model" in lens) and meta["depth_unit_scale_factor"] == 1e-3
    projection = {"fx": meta["fl_x"], "fy": meta["fl_y"], "cx": meta["cx"] - 0.5, "cy": meta["cy"] - 0.5,
                  "distortion": [meta[name] for name in ("k1 k2 k3 k4" if fisheye else "k1 k2 p1 p2 k3").split()],
                  "distortion_model": "fisheye" if fisheye else "opencv"}
    for frame in meta["frames"]:
        again = arrays(daemon, ["color", "depth", "mask"], width=meta["w"], height=meta["h"], projection=projection,
                       camera={"type": "pose", "matrix": frame["transform_matrix"]})
        assert_same_picture(files.array(frame["file_path"]), again["color"])
        assert_same_picture(files.array(frame["mask_path"]), again["mask"])
        assert np.percentile(np.abs(files.array(frame["depth_file_path"]) * 1e-3 - again["depth"]), 99.9) < 6e-4


def test_nerf_frames_with_their_own_intrinsics(daemon):
    meta = DataSet(daemon, layout="nerf", views=[{"projection": {"fovy": 90}}, {"width": 50}]).json("transforms.json")
    first, second = meta["frames"]
    assert "fl_x" not in meta and (first["w"], second["w"]) == (WIDTH, 50)
    assert [first["fl_y"], first["cx"], first["cy"]] == pytest.approx([HEIGHT / 2, WIDTH / 2, HEIGHT / 2])


COLMAP_VIEWS = [{"opencv": camera(lens, rotation, (0, 0.3, 4))} for lens, rotation in [
    ({}, (np.pi, 0, 0)), ({}, (0, 3, 0.2)), (LENSES["pincushion"], (0.1, 0, 3)), (LENSES["barrel"], (0.3, 0.2, 0)),
    (LENSES["rational"], (1, 2, -1)), (LENSES["fisheye"], (-2, 0.5, 1))]]


def test_colmap(daemon):
    files = DataSet(daemon, layout="colmap", model="cube", views=COLMAP_VIEWS, output=["color", "mask"])
    cameras = {row[0]: row[1:] for row in files.rows("sparse/0/cameras.txt")}
    assert [row[0] for row in cameras.values()] == ["PINHOLE", "OPENCV", "FULL_OPENCV", "FULL_OPENCV", "OPENCV_FISHEYE"]
    images = files.rows("sparse/0/images.txt")
    assert images[1::2] == [[]] * len(COLMAP_VIEWS) and files.rows("sparse/0/points3D.txt") == []
    for _, *pose, number, name in images[::2]:
        model, (width, height, fx, fy, cx, cy, *rest) = cameras[number][0], map(float, cameras[number][1:])
        lens = {"fx": fx, "fy": fy, "cx": cx - 0.5, "cy": cy - 0.5, "distortion": rest or None,
                "distortion_model": "fisheye" if "FISHEYE" in model else "opencv"}
        again = daemon.render(model="cube", width=width, height=height, projection=lens,
                              camera={"quaternion": np.float64(pose[:4]), "t": np.float64(pose[4:])})
        assert_same_picture(files.array("images/" + name), again)
        assert f"masks/{name}.png" in files.namelist()


@pytest.mark.skipif(not shutil.which("colmap"), reason="COLMAP is not installed (apt-get install colmap)")
def test_colmap_itself_projects_as_we_do(daemon, tmp_path):
    """It is given a point, seen where OpenCV puts it, and works out the error with our cameras."""
    def colmap(*arguments):
        done = subprocess.run(["colmap", *map(str, arguments)], check=True, text=True, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, env={**os.environ, "QT_QPA_PLATFORM": "offscreen"})
        return done.stdout

    DataSet(daemon, layout="colmap", model="cube", views=COLMAP_VIEWS).extractall(tmp_path)
    model, count = tmp_path / "sparse/0", len(COLMAP_VIEWS)
    assert f"Registered images: {count}" in colmap("model_analyzer", "--path", model)
    lines = (model / "images.txt").read_text().split("\n")
    lines[2:2 + 2 * count:2] = ["%.9f %.9f 1" % (*project(view["opencv"], [1, 0.7, -0.8])[0] + 0.5,)
                                for view in COLMAP_VIEWS]
    (model / "images.txt").write_text("\n".join(lines))
    (model / "points3D.txt").write_text("1 1 0.7 -0.8 0 0 0 9 " + " ".join(f"{i + 1} 0" for i in range(count)) + "\n")
    colmap("point_filtering", "--input_path", model, "--output_path", tmp_path, "--max_reproj_error", 1e-4)
    assert f"Observations: {count}" in colmap("model_analyzer", "--path", tmp_path)


def box_of(mask, left=0, top=0):
    x, y, width, height = cv2.boundingRect(mask)
    return [x + left, y + top, width, height]


def test_bop(daemon):
    scene = [{"model": "cube", "transform": [{"rotate": [30, 0, 1, 0]}]},
             {"model": "teapot", "transform": [{"translate": [1.5, -1, -3]}, {"rotate": [50, 1, 1, 0]}]},
             {"model": "cube", "transform": [{"translate": [-5, 4, 0]}]},
             {"model": "cube", "transform": [{"translate": [0, 0, -2]}, {"scale": 0.2}]}]
    files = DataSet(daemon, layout="bop", scene=scene, opencv={"K": K},
                    views=[{"opencv": {"R": [np.pi, turn, 0], "t": [0, 0, 8]}} for turn in (0, 0.1)])
    cameras, poses, infos = (files.json(f"scene_{name}.json") for name in ["camera", "gt", "gt_info"])
    assert list(cameras) == list(poses) == list(infos) == ["0", "1"]
    for key, stated in cameras.items():
        stem = key.zfill(6)
        whole = arrays(daemon, ["color", "depth", "object"], scene=scene,
                       opencv={"K": stated["cam_K"], "R": stated["cam_R_w2c"], "t": stated["cam_t_w2c"]})
        assert_same_picture(files.array(f"rgb/{stem}.png"), whole["color"])
        assert np.abs(files.array(f"depth/{stem}.png") * stated["depth_scale"] - whole["depth"]).max() < 1e-3
        assert [pose["obj_id"] for pose in poses[key]] == [1, 2, 1, 1]
        for number, (pose, info) in enumerate(zip(poses[key], infos[key])):
            wide = daemon.render(model=scene[number]["model"], transform={"scale": pose.get("scale", 1)}, output="mask",
                                 opencv={"K": K + [[0, 0, WIDTH], [0, 0, HEIGHT], [0, 0, 0]], "R": pose["cam_R_m2c"],
                                         "t": pose["cam_t_m2c"]}, width=3 * WIDTH, height=3 * HEIGHT)
            mask, visible = (files.array(f"{folder}/{stem}_{number:06}.png") for folder in ["mask", "mask_visib"])
            assert (mask != wide[HEIGHT:-HEIGHT, WIDTH:-WIDTH]).sum() <= 2
            assert np.array_equal(visible, 255 * (whole["object"] == number))
            assert abs(info["px_count_all"] - np.count_nonzero(wide)) <= 2
            assert info["px_count_valid"] == np.count_nonzero(mask)
            assert info["px_count_visib"] == np.count_nonzero(visible)
            assert info["visib_fract"] == info["px_count_visib"] / info["px_count_all"]
            assert [info["bbox_obj"], info["bbox_visib"]] == (
                [box_of(wide, -WIDTH, -HEIGHT), box_of(visible)] if visible.any() else [[-1] * 4] * 2)
    whole, behind, cut, hidden = (info["visib_fract"] for info in infos["0"])
    assert whole == 1 and 0 < behind < 1 and 0 < cut < 1 and hidden == 0


def test_bop_is_in_millimetres(daemon):
    daemon.upload("bop-metres.glb", makers.Gltf().square().glb())
    files = DataSet(daemon, layout="bop", model="bop-metres.glb",
                    views=[{"opencv": camera({}, (np.pi, 0, 0), (0, 0, 2.5))}])
    assert files.json("scene_gt.json")["0"][0]["cam_t_m2c"] == pytest.approx([0, 0, 2500])
    assert files.array("depth/000000.png").max() * files.json("scene_camera.json")["0"]["depth_scale"] == 2500


@pytest.mark.parametrize("keys, pointer, words", [
    ({"sphere": 2, "turntable": 2}, "/sphere", "turntable"), ({"sphere": 2, "views": [{}]}, "/sphere", "views"),
    ({"sphere": 2, "camera": {"eye": [1, 2, 3]}}, "/sphere", "orbit"),
    ({"hemisphere": 2, "camera": {"elevation": 3}}, "/camera/elevation", "hemisphere"),
    ({"sphere": 2, "sheet": "first_angle"}, "/sheet", "turned"), ({"sphere": 10 ** 6}, "/sphere", "--max-views"),
    ({"sphere": 2, "output": ["color", "mask"], "pack": "gif"}, "/pack", "zip"),
    ({"sphere": 2, "layout": "nerf", "pack": "grid"}, "/layout", "zip"),
    ({"sphere": 2, "layout": "nerf", "format": "npz"}, "/format", "layout"),
    ({"layout": "colmap", "views": [{}, {"camera": "top"}]}, "/views/1/layout", "perspective"),
    ({"sphere": 2, "layout": "colmap", "projection": {"skew": 1}}, "/layout", "skew"),
    ({"sphere": 2, "layout": "nerf", "projection": LENSES["rational"]}, "/layout", "k4 to k6"),
    ({"sphere": 2, "layout": "bop", "projection": LENSES["barrel"]}, "/layout", "distortion"),
    ({"sphere": 2, "layout": "bop", "transform": {"scale": [1, 2, 1]}}, "/layout", "rigid"),
])
def test_refusals(daemon, keys, pointer, words):
    problem = refusal(daemon.post("batch", **keys))
    assert problem["pointer"] == pointer and words in problem["detail"]
