"""The scripts of clients/curl, against the real daemon."""
import csv
import itertools
import json
import os
import subprocess
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from support.daemon import ROOT, Daemon

SCRIPTS = ROOT / "clients" / "curl"
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


@pytest.fixture
def script(daemon, tmp_path):
    def run(name, *arguments, status=0, **variables):
        done = subprocess.run([SCRIPTS / name, *arguments], cwd=tmp_path, capture_output=True, text=True,
                              env={**os.environ, "PINHOLE_URL": daemon.url, **variables})
        assert done.returncode == status, done.stderr
        return done
    return run


def test_frame(script, daemon, tmp_path):
    script("frame.sh", "a b.png", "model=cube", "camera.at=0,1,0", "background=#fff", "width=40")
    expected = daemon.render(model="cube", camera={"at": [0, 1, 0]}, background="white", width=40)
    assert np.array_equal(Image.open(tmp_path / "a b.png"), expected)
    script("frame.sh", "a.jpg")
    assert Image.open(tmp_path / "a.jpg").format == "JPEG"


def test_a_refusal_is_shown_and_spoils_no_file(script, tmp_path):
    (tmp_path / "a.png").write_text("old")
    assert "widht" in script("frame.sh", "a.png", "widht=9", status=1).stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.png", "old")]


def test_thumbnails_go_on_past_a_bad_file_and_carry_the_token(script, tmp_path):
    names = ["a b&c?[1]#é%.obj", "z.obj"]
    (tmp_path / "in").mkdir()
    for name, text in {**dict.fromkeys(names, TRIANGLE), "broken.obj": "v 0 0 0\nf 1 2 9\n", "z.MTL": ""}.items():
        (tmp_path / "in" / name).write_text(text)
    token = "open-sesame-0123456789"
    with Daemon("--token", token, "--private") as private:
        done = script("thumbnails.sh", "in", "out", "width=24", status=1, PINHOLE_URL=private.url, PINHOLE_TOKEN=token)
    assert done.stdout.splitlines() == [f"out/{name}.png" for name in names]
    assert done.stderr.count("failed: ") == 1 and "failed: in/broken.obj" in done.stderr
    for name in names:
        assert json.loads((tmp_path / "out" / f"{name}.json").read_text())["name"] == name
        assert Image.open(tmp_path / "out" / f"{name}.png").size == (24, 24)


def test_turntable(script, tmp_path):
    script("turntable.sh", "spin.png", "width=32")
    script("turntable.sh", "spin.zip", "width=32", "turntable=2")
    assert Image.open(tmp_path / "spin.png").n_frames == 36
    assert sorted(zipfile.ZipFile(tmp_path / "spin.zip").namelist()) == ["000.png", "001.png", "cameras.json"]


def test_sheet(script, daemon, tmp_path):
    script("sheet.sh", "sheet.png", "model=cube", "width=160", "height=120")
    script("sheet.sh", "sheet.svg", "model=cube", "sheet=first_angle")
    expected = daemon.render(model="cube", preset="drawing", sheet="third_angle", width=160, height=120)
    assert np.array_equal(Image.open(tmp_path / "sheet.png"), expected)
    assert ElementTree.parse(tmp_path / "sheet.svg").find(".//{*}path") is not None


def test_depth_goes_back_through_its_camera_onto_the_cube(script, tmp_path):
    script("depth.sh", "view", "model=cube", "width=48", "camera.elevation=40")
    depth = np.load(tmp_path / "view.npy")
    K, R, t = (np.array(json.loads((tmp_path / "view.json").read_text())["opencv"][key]) for key in "KRt")
    rows, columns = np.nonzero(depth)
    in_camera = np.linalg.solve(K, [columns, rows, np.ones(len(rows))]) * depth[rows, columns]
    assert len(rows) > 500 and np.allclose(np.abs((in_camera.T - t) @ R).max(axis=1), 1, atol=2e-3)


def test_vertices(script, tmp_path):
    script("vertices.sh", "cube.csv", "model=cube", "fields=world,pixel")
    header, *rows = csv.reader((tmp_path / "cube.csv").read_text().splitlines())
    assert len(header) == 5
    assert {tuple(map(float, row[:3])) for row in rows} == set(itertools.product((-1, 1), repeat=3))


def test_projections_all_differ(script, tmp_path):
    script("projections.sh", "tour", "width=64")
    pictures = [np.asarray(Image.open(file)) for file in (tmp_path / "tour").iterdir()]
    assert len({picture.tobytes() for picture in pictures}) == 12
    assert all(picture[..., 3].any() for picture in pictures)


@pytest.mark.parametrize("name", sorted(file.name for file in SCRIPTS.glob("*.sh") if file.name != "common.sh"))
def test_usage(script, name):
    assert script(name, status=2).stderr.startswith(name + " ")
