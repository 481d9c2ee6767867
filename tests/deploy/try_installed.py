"""An installed pinhole, started by PINHOLE_COMMAND, has every library that it loads late. See deploy.mk."""
import io
import json
import os
import shlex
import subprocess

import pytest
from PIL import Image

from support.cad import iges, iges_square, step_of
from support.daemon import Daemon
from support.library_samples import SAMPLES

COMMAND = shlex.split(os.environ["PINHOLE_COMMAND"])


def run(*arguments, content=b""):
    return subprocess.run([*COMMAND, *arguments], input=content, stdout=subprocess.PIPE, check=True, timeout=120).stdout


def assert_shows_something(picture):
    picture = Image.open(io.BytesIO(picture)).convert("RGBA")
    assert picture.getpixel((256, 256))[3] == 255 and picture.getpixel((0, 0)) != picture.getpixel((256, 256))


@pytest.mark.parametrize("name", SAMPLES)
def test_the_command_reads(name):
    make, triangles = SAMPLES[name]
    content = make()
    assert json.loads(run("info", "-", content=content))["triangles"] == triangles
    assert_shows_something(run("render", "-", "-o", "-", content=content))


@pytest.mark.parametrize("form", ["png", "jpeg", "webp"])
def test_the_command_writes(form):
    assert_shows_something(run("render", "teapot", "-o", "-", f"format={form}"))


@pytest.mark.parametrize("content, triangles", [(step_of("box", [1, 2, 3], unit="inch"), 12),
                                                (iges([(iges_square(), 2)], "1,2HIN"), 2)], ids=["step", "iges"])
def test_cad_files_are_read_with_the_plugin_and_refused_without(content, triangles):
    done = subprocess.run([*COMMAND, "info", "-"], input=content, capture_output=True, text=True, timeout=120)
    if os.environ["PINHOLE_TARGET"] == "cad":
        about = json.loads(done.stdout)
        assert (about["triangles"], about["unit"], about["warnings"]) == (triangles, "inch", [])
        assert about["bounds"]["max"][0] == pytest.approx(1)
    else:
        assert done.returncode == 1 and "install the package pinhole-cad" in done.stderr


def test_the_daemon_serves_and_stops_cleanly():
    with Daemon(program=COMMAND) as daemon:
        assert json.loads(run("health", daemon.url))["status"] == "ok"
        for name, (make, triangles) in SAMPLES.items():
            assert daemon.upload(name, make())["triangles"] == triangles
            assert_shows_something(daemon.get(f"/v1/render?model={name}&format=webp").ok().body)
