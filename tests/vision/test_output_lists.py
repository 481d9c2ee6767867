"""Masks, positions, several outputs at once, and what a depth PNG says of itself."""
import io
import subprocess
import zipfile

import numpy as np
import pytest
from PIL import Image

from support.daemon import PINHOLE
from support.lenses import HEIGHT, LENSES, WIDTH, arrays, camera, pixels_of, project
from support.viewing import field, refusal

SIZE = {"width": WIDTH, "height": HEIGHT}
OUTPUTS = ["normal", "depth", "color", "mask", "position", "zbuffer", "triangle", "object", "part"]
PAIR = [{"model": "teapot"}, {"model": "cube", "color": "#f008", "transform": [{"translate": [1, 1, 2]}]}]


@pytest.mark.parametrize("keys", [
    {}, {"samples": 1}, {"samples": 1, "preset": "studio", "edges": "feature"}, {"samples": 1, "scene": PAIR},
    {"samples": 1, "model": "list-dots.obj"}, {"samples": 16, "section": [[0, 0, -1, 0]]}, {"sheet": "third_angle"},
    {"viewport": [9, 7, 90, 80], "background": "teal"}, {"samples": 1, "projection": "fisheye"},
    {"projection": LENSES["barrel"]}], ids=str)
def test_a_list_holds_what_each_output_does_alone(daemon, keys):
    daemon.upload("list-dots.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 1\nf 1 2 3\np 4\nl 1 4\n")
    together = arrays(daemon, OUTPUTS, **keys)
    for output in OUTPUTS:
        alone = daemon.render(output=output, format="npy", **keys, **SIZE)
        assert alone.dtype == together[output].dtype and np.array_equal(alone, together[output]), output
    assert np.array_equal(together["mask"], 255 * (together["object"] >= 0)) and together["mask"].any()


def test_an_npz_holds_the_camera_where_there_is_one(daemon):
    opencv = camera({})
    reply = daemon.post("render", output=["color", "mask"], opencv=opencv, model="cube", **SIZE).ok()
    assert zipfile.ZipFile(io.BytesIO(reply.body)).testzip() is None
    got = np.load(io.BytesIO(reply.body))
    assert list(got) == ["color", "mask", "K", "R", "t"] and got["color"].shape == (HEIGHT, WIDTH, 4)
    for name in "KRt":
        np.testing.assert_allclose(got[name], opencv[name], atol=1e-12)
    assert list(arrays(daemon, ["depth"], camera="top")) == ["depth"]
    assert list(arrays(daemon, "depth", format="npz", projection="fisheye")) == ["depth"]
    assert list(arrays(daemon, ["mask"], projection=LENSES["barrel"])["distortion"]) == LENSES["barrel"]["distortion"]
    by_query = daemon.get("/v1/render?width=8&camera=top&output=mask,depth")
    assert list(np.load(io.BytesIO(by_query.body))) == ["mask", "depth"]


@pytest.mark.parametrize("projection", ["perspective", "cabinet", "cylindrical", "fisheye", "equirectangular"])
def test_a_position_projects_back_to_its_pixel(daemon, projection):
    got = arrays(daemon, ["position", "mask"], projection=projection)
    back = field(daemon, "pixel", points=got["position"][got["mask"] > 0], projection=projection, **SIZE)
    assert len(back) > 200 and np.abs(back - pixels_of(got["mask"])).max() < 0.002
    if "K" in got:
        assert np.abs(project(got, got["position"][got["mask"] > 0]) - pixels_of(got["mask"])).max() < 0.002


@pytest.mark.parametrize("compression", ["fast", "small"])
def test_pngs(daemon, compression):
    exact = arrays(daemon, ["depth", "mask"])
    mask = Image.open(io.BytesIO(daemon.post("render", output="mask", compression=compression, **SIZE).body))
    assert mask.mode == "L" and np.array_equal(mask, exact["mask"])
    reply = daemon.post("render", output="depth", compression=compression, **SIZE)
    assert float(Image.open(io.BytesIO(reply.body)).info["depth_scale"]) == float(reply.headers["Pinhole-Depth-Scale"])
    assert "Pinhole-Depth-Clipped" not in reply.headers
    scale = 65535 / float(np.median(exact["depth"][exact["mask"] > 0]))
    reply = daemon.post("render", output="depth", depth_scale=scale, compression=compression, **SIZE)
    assert int(reply.headers["Pinhole-Depth-Clipped"]) == (np.float64(exact["depth"]) * scale >= 65535.5).sum() > 1000


def test_the_command_line(daemon, tmp_path):
    def run(*arguments):
        return subprocess.run([PINHOLE, "render", "cube", "width=40", *arguments], cwd=tmp_path, check=True,
                              capture_output=True, text=True).stderr

    run("output=color,position", "-o", "a.npz")
    assert np.array_equal(np.load(tmp_path / "a.npz")["position"],
                          daemon.render(model="cube", width=40, output="position"))
    assert "too far" in run("output=depth", "depth_scale=1e5", "-o", "a.png")


@pytest.mark.parametrize("keys, pointer, words", [
    ({"output": ["color", "depth"], "format": "png"}, "/format", "npz"), ({"output": []}, "/output", "at least one"),
    ({"output": ["mask", "mask"]}, "/output/1", "once"), ({"output": "position", "format": "png"}, "/format", "npy"),
    ({"output": ["color", "dept"]}, "/output/1", "depth"),
    ({"output": ["depth"], "depth_scale": 2}, "/depth_scale", "png"),
])
def test_refusals(daemon, keys, pointer, words):
    problem = refusal(daemon.post("render", **keys))
    assert problem["pointer"] == pointer and words in problem["detail"]
