"""Panoramas: their formats, where they stand, and their light against sums over their pixels."""
import io
import json
import struct
import subprocess
import zlib

import numpy as np
import pytest
from PIL import Image

from support.brdf import unit
from support.daemon import PINHOLE
from support.optics import Stage, encoded, linear, material, panorama_directions, png, radiance_file, rgbe

DIRECTIONS = panorama_directions(32)
RAINBOW = 0.45 + 0.4 * DIRECTIONS
WINDOW = {"type": "orthographic", "left": -1, "right": 1, "bottom": -1, "top": 1}
BACKGROUND = {"background": "environment", "width": 64, "height": 32, "projection": "equirectangular",
              "camera": {"eye": [900, 0, 0], "at": [901, 0, 0]}}


def run(folder, panorama, model="cube", *options, **keys):
    (folder / "panorama").write_bytes(panorama)
    (folder / "request.json").write_text(json.dumps({"environment": "panorama", "tone": "none", **keys}))
    return subprocess.run([PINHOLE, "render", model, "--request", "request.json", "-o", "-", *options], cwd=folder,
                          capture_output=True)


def draw(folder, panorama, model="cube", **keys):
    done = run(folder, panorama, model, **keys)
    assert done.returncode == 0, done.stderr
    return np.asarray(Image.open(io.BytesIO(done.stdout)))[..., :3]


def run_length_file(radiance):
    def channel(values):
        runs = np.split(values, np.flatnonzero(np.diff(values)) + 1)
        return b"".join(bytes([128 + len(run) if len(run) > 1 else 1, run[0]]) for run in runs)
    lines = (b"\2\2\0\x40" + b"".join(map(channel, row.T)) for row in rgbe(radiance))
    return b"#?RGBE\r\n# a remark\r\nEXPOSURE=1\r\n\r\n-Y 32 +X 64\r\n" + b"".join(lines)


def exr_file(radiance, kind="<f2", names="BGR"):
    """In scanlines, compressed by ZIP one at a time, with a data window that doesn't start at 0."""
    def attribute(name, type_name, value):
        return b"%s\0%s\0" % (name, type_name) + struct.pack("<i", len(value)) + value

    def packed(line):
        plain = b"".join(line[:, "RGB".find(name[-1])].astype(kind).tobytes() for name in names)
        split = np.frombuffer(plain[::2] + plain[1::2], np.uint8)
        return min(plain, zlib.compress(np.r_[split[:1], np.diff(split) + np.uint8(128)].tobytes()), key=len)

    channels = b"".join(name.encode() + struct.pack("<x4i", 1 + (kind == "<f4"), 0, 1, 1) for name in names) + b"\0"
    window = struct.pack("<4i", 5, -3, 4 + radiance.shape[1], len(radiance) - 4)
    head = b"v/1\1\2\0\0\0" + b"".join(attribute(*row) for row in [
        (b"channels", b"chlist", channels), (b"compression", b"compression", b"\2"), (b"dataWindow", b"box2i", window),
        (b"displayWindow", b"box2i", window), (b"lineOrder", b"lineOrder", b"\0"),
        (b"pixelAspectRatio", b"float", struct.pack("<f", 1)), (b"screenWindowCenter", b"v2f", bytes(8)),
        (b"screenWindowWidth", b"float", struct.pack("<f", 1))]) + b"\0"
    chunks = [struct.pack("<2i", y - 3, len(line)) + line for y, line in enumerate(map(packed, radiance))]
    offsets = len(head) + 8 * len(chunks) + np.cumsum([0, *map(len, chunks[:-1])])
    return head + offsets.astype("<u8").tobytes() + b"".join(chunks)


def tiled(folder, compression):
    (folder / "plain.exr").write_bytes(exr_file(RAINBOW))
    subprocess.run(["exrmaketiled", "-m", "-t", "48", "20", "-z", compression, "plain.exr", "tiled.exr"], cwd=folder,
                   check=True)
    return (folder / "tiled.exr").read_bytes()


def jpeg(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels.astype(np.uint8)).save(file, "jpeg", quality=100, subsampling=0)
    return file.getvalue()


FILES = {
    "flat": lambda _: radiance_file(RAINBOW), "run lengths": lambda _: run_length_file(RAINBOW),
    "by columns": lambda _: b"#?RADIANCE\n\n-X 64 +Y 32\n" + rgbe(RAINBOW[::-1, ::-1]).transpose(1, 0, 2).tobytes(),
    "half": lambda _: exr_file(RAINBOW), "float": lambda _: exr_file(RAINBOW, "<f4"),
    "alpha": lambda _: exr_file(RAINBOW, names="ABGR"),
    "layer": lambda _: exr_file(RAINBOW, names=["a.B", "a.G", "a.R", "a.Z", "b.Z"]),
    "piz": lambda folder: tiled(folder, "piz"), "none": lambda folder: tiled(folder, "none"),
    "png": lambda _: png(np.rint(encoded(RAINBOW))), "jpeg": lambda _: jpeg(np.rint(encoded(RAINBOW))),
    "wide": lambda _: png(np.rint(encoded(RAINBOW)).repeat(70, axis=1)),
}


@pytest.mark.parametrize("name", FILES)
def test_a_panoramic_camera_sees_the_panorama(tmp_path, name):
    assert abs(draw(tmp_path, FILES[name](tmp_path), **BACKGROUND) - encoded(RAINBOW)).max() <= 4


@pytest.mark.parametrize("up, rotation, towards, seen", [
    ("y", 0, [0, 0, -1], [0, 0, -1]), ("y", 90, [0, 0, -1], [1, 0, 0]), ("y", 30, [0.01, 1, 0], [0, 1, 0]),
    ("z", 0, [0.01, 0, 1], [0, 1, 0]), ("z", 90, [0, 1, 0], [1, 0, 0])])
def test_it_stands_upright_and_turns_anticlockwise(tmp_path, up, rotation, towards, seen):
    picture = draw(tmp_path, radiance_file(RAINBOW), up=up, background="environment", width=3, projection={"fovy": 1},
                   environment={"name": "panorama", "rotation": rotation, "intensity": 0.5},
                   camera={"eye": [9 * x for x in towards], "at": [10 * x for x in towards]})
    assert picture[1, 1] == pytest.approx(encoded((0.45 + 0.4 * np.array(seen)) / 2), abs=3)


@pytest.mark.parametrize("roughness", [None, 0.184, 0.423])
def test_light_is_the_sum_over_the_panorama(tmp_path, roughness):
    """Of a sky with a sun: on a matt ball, and on white metal, whose lobe is GGX's where it is seen head on.
    Later bounces add a little diffuse light to that."""
    directions = panorama_directions(128).reshape(-1, 3)
    sky = 0.1 + 0.08 * directions + np.outer(directions @ unit([1, 1, 2]) > 0.999, [400, 300, 200])
    look = material((1, 1, 1), 1, roughness) if roughness else material(specular={"specularFactor": 0})
    normals = unit([[1, 1, 2], [1, 1, 3], [1, 0.1, 1], [-1, 1, 1], [0, -1, 0.1], [1, 0, -0.2]])
    (tmp_path / "pane.glb").write_bytes(Stage().pane(look).glb())
    turns = np.degrees([np.arctan2(normals[:, 0], normals[:, 2]), np.arcsin(normals[:, 1])]).T.tolist()
    alpha, cosines = (roughness or 1) ** 2, np.maximum(normals @ directions.T, 0)
    weights = cosines / ((1 + cosines) / 2 * (alpha ** 2 - 1) + 1) ** 2 * np.hypot(directions[:, 0], directions[:, 2])
    expected = weights @ sky / weights.sum(axis=1, keepdims=True)
    views = [{"camera": {"azimuth": azimuth, "elevation": elevation}, "exposure": 0.7 / color.max(),
              "transform": [{"rotate": [azimuth, 0, 1, 0]}, {"rotate": [-elevation, 1, 0, 0]}]}
             for (azimuth, elevation), color in zip(turns, expected)]
    grid = draw(tmp_path, radiance_file(sky.reshape(128, 256, 3)), "pane.glb", views=views, pack="grid", width=1,
                projection={"type": "orthographic"}, margin=0, zoom=2)
    shares = expected / expected.max(axis=1, keepdims=True)
    assert linear(grid.reshape(-1, 3)) == pytest.approx(0.7 * shares, rel=0.2 if roughness else 0.025)


@pytest.mark.parametrize("content, options, words", [
    (b"solid", [], "Radiance HDR, OpenEXR, PNG or JPEG"), (radiance_file(RAINBOW)[:-9], [], "scanline 32"),
    (run_length_file(RAINBOW)[:900], [], "cut short"), (b"#?RADIANCE\n\n", [], "no size"),
    (b"#?RADIANCE\n\n-Y 0 +X 9\n", [], "no pixels"), (b"#?RADIANCE\n\n-Y 9 +X 99999999999\n", [], "--max-texture"),
    (exr_file(RAINBOW), ["--max-texture", "32"], "--max-texture"), (exr_file(RAINBOW)[:-50], [], "damaged"),
    (exr_file(RAINBOW)[:40], [], "damaged"), (exr_file(RAINBOW, names="UVW"), [], "channels"),
    (png(RAINBOW)[:60], [], "PNG")], ids=range(11))
def test_a_bad_panorama_is_refused_with_its_cause(tmp_path, content, options, words):
    done = run(tmp_path, content, "cube", *options)
    assert done.returncode == 1 and words in done.stderr.decode() and b"environment panorama" in done.stderr


def test_what_is_no_light_is_black(tmp_path):
    spoiled = RAINBOW.copy()
    spoiled[:8], spoiled[8:16] = np.nan, -5
    picture = draw(tmp_path, exr_file(spoiled), **BACKGROUND)
    assert not picture[:13].any() and abs(picture[19:] - encoded(RAINBOW[19:])).max() <= 4


def test_the_default_environment_turns_with_the_camera_and_a_named_one_does_not(daemon):
    daemon.upload("chrome", Stage().ball(material((1, 1, 1), 1, 0.2)).glb())

    def seen(azimuth, **keys):
        return daemon.render(model="chrome", width=48, projection=WINDOW, camera={"azimuth": azimuth, "elevation": 0},
                             **keys).astype(int)
    assert abs(seen(0) - seen(90)).mean() < 0.5 and abs(seen(0) - seen(0, environment="studio")).max() <= 1
    assert abs(seen(0) - seen(90, environment="studio")).mean() > 10
    assert abs(seen(0) - seen(90, environment={"name": "studio", "rotation": 90})).mean() < 0.5


def test_each_key_changes_the_etag_and_a_later_layer_keeps_the_rest(daemon):
    queries = ["", "environment=studio", "environment=outdoor", "environment.rotation=0", "environment.rotation=9",
               "environment.intensity=2", "background=environment", "exposure=2", "tone=none", "lights.position=1,1,1",
               "lights.direction=1,1,1", "lights.direction=1,1,1&lights.shadow=true"]
    assert len({daemon.get("/v1/render?width=4&" + query).ok().headers["ETag"] for query in queries}) == len(queries)
    layered = daemon.request("POST", "/v1/render?environment.rotation=9", '{"environment": "outdoor", "width": 4}')
    spelled = daemon.get("/v1/render?width=4&environment=outdoor&environment.rotation=9")
    assert layered.ok().headers["ETag"] == spelled.ok().headers["ETag"]


@pytest.mark.parametrize("keys, status, words", [
    ({"environment": "nowhere"}, 404, "nowhere"), ({"environment": 3}, 400, "name or an object"),
    ({"environment": {"intensity": -1}}, 400, "environment.intensity"), ({"tone": "filmic"}, 400, "neutral"),
    ({"lights": [{"direction": [0, 0, 1], "position": [0, 0, 1]}]}, 400, "both")])
def test_bad_keys(daemon, keys, status, words):
    reply = daemon.post("render", **keys)
    assert reply.status == status and words in reply.json()["detail"]
