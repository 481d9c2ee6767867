"""An installed pinhole, started by PINHOLE_COMMAND, has every library that it loads late. See deploy.mk."""
import io
import json
import os
import shlex
import subprocess

import pytest
from PIL import Image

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


def test_the_daemon_serves_and_stops_cleanly():
    with Daemon(program=COMMAND) as daemon:
        assert json.loads(run("health", daemon.url))["status"] == "ok"
        for name, (make, triangles) in SAMPLES.items():
            assert daemon.upload(name, make())["triangles"] == triangles
            assert_shows_something(daemon.get(f"/v1/render?model={name}&format=webp").ok().body)
