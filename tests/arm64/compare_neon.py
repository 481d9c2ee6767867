"""The arm64 build, under qemu, draws the very pixels that this machine's build does. Run by `make test-neon`."""
import io
import json
import subprocess

import numpy as np
import pytest
from PIL import Image

from support.daemon import BUILD, PINHOLE
from support.options import OPTIONS, SAMPLES
from support.shapes import lumpy_sphere, rod_bundle

EMULATED = ["qemu-aarch64", "-L", BUILD / "arm64/root", BUILD / "arm64/pinhole"]


def draw(program, model, keys, isa):
    request = json.dumps({"width": 211, "height": 139, "format": "npy", **keys}).encode()
    command = [*program, "render", model, "-o", "-", "--isa", isa, "--request", "/dev/stdin"]
    return np.load(io.BytesIO(subprocess.run(command, input=request, stdout=subprocess.PIPE, check=True).stdout))


def assert_equal(model, keys, isa="neon"):
    here = draw([PINHOLE], model, keys, "auto")
    assert (here != here[0, 0]).any()
    assert np.array_equal(draw(EMULATED, model, keys, isa), here)


@pytest.mark.parametrize("keys", OPTIONS, ids=lambda keys: "-".join(map(str, keys.values()))[:40])
def test_options(keys):
    assert_equal("teapot", keys)


@pytest.mark.parametrize("isa", ["neon", "scalar"])
@pytest.mark.parametrize("shape", [lambda: lumpy_sphere(5), lambda: rod_bundle(32)], ids=["specks", "slivers"])
def test_triangle_sizes(tmp_path, shape, isa):
    (tmp_path / "shape.stl").write_bytes(shape().stl())
    assert_equal(tmp_path / "shape.stl", {}, isa)


@pytest.mark.parametrize("name", SAMPLES)
def test_textures_blending_lines_and_points(test_data, name):
    assert_equal(test_data / "models" / name, {"preset": "studio"})


def test_png_bytes_decode_alike(tmp_path):
    for name, program in ("here", [PINHOLE]), ("there", EMULATED):
        subprocess.run([*program, "render", "teapot", "-o", tmp_path / f"{name}.png", "width=401"], check=True)
    assert Image.open(tmp_path / "here.png").tobytes() == Image.open(tmp_path / "there.png").tobytes()
