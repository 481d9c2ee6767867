"""Textures' pictures, against what Pillow decodes and what NumPy averages."""
import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from support import makers as m
from support.daemon import Daemon

CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}  # by PNG's colour type


def chunk(kind, content):
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))


def png(width, height, color_type, filters, extra=b"", piece=1 << 30, mend=lambda stream: stream):
    """Any bytes are some picture's differences, so it needs no encoder."""
    random = np.random.default_rng(width * height + color_type)
    rows = random.integers(0, 256, (height, 1 + width * CHANNELS[color_type]), np.uint8)
    rows[:, 0] = random.choice(filters, height)
    stream = mend(zlib.compress(rows.tobytes()))
    palette = chunk(b"PLTE", random.bytes(768)) if color_type == 3 else b""
    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, color_type, 0, 0, 0))
            + palette + extra + b"".join(chunk(b"IDAT", stream[at:at + piece]) for at in range(0, len(stream), piece))
            + chunk(b"IEND", b""))


def poster(content, width=1, height=1, **material):
    document = m.Gltf()
    document.square(pbrMetallicRoughness={"baseColorTexture": document.texture(content, magFilter=9728)}, **material)
    document.json["nodes"][0]["scale"] = [width, height, 1]
    return document.glb()


def assert_drawn_as_pillow_reads(load, content):
    expected = np.asarray(Image.open(io.BytesIO(content)).convert("RGBA")).astype(int)
    height, width, _ = expected.shape
    opaque, blended = (load(poster(content, width, height, alphaMode=mode)) for mode in ("OPAQUE", "BLEND"))
    assert opaque["warnings"] == []
    size = dict(width=2 * width, height=2 * height)
    assert np.array_equal(opaque.front(**size)[::2, ::2, :3], expected[..., :3])
    assert np.array_equal(blended.front(**size)[::2, ::2, 3], expected[..., 3])


@pytest.mark.parametrize("color_type", CHANNELS)
@pytest.mark.parametrize("width, height", [(1, 1), (2, 19), (9, 8), (37, 41)])
def test_png_of_every_color_type_and_filter(load, color_type, width, height):
    assert_drawn_as_pillow_reads(load, png(width, height, color_type, range(5), piece=7))


@pytest.mark.parametrize("filters", [[3], [4], range(5)])
def test_png_of_many_bands(load, filters):
    assert_drawn_as_pillow_reads(load, png(501, 403, 2, filters, piece=8192))


def test_png_with_clear_colors_or_few_bits(load):
    assert_drawn_as_pillow_reads(load, png(20, 20, 3, [0, 4], chunk(b"tRNS", bytes(range(200)))))
    assert_drawn_as_pillow_reads(load, m.picture(transparency=(255, 0, 0)))
    assert_drawn_as_pillow_reads(load, m.picture(mode="1"))


@pytest.mark.parametrize("content", [
    png(20, 20, 2, [5]), png(20, 20, 2, [1])[:-100], png(20, 20, 2, [1], mend=lambda stream: stream[:-50]),
    png(20, 20, 2, [1], mend=lambda stream: zlib.compress(zlib.decompress(stream)[:-1])),
    png(20, 20, 2, [1])[:-16] + bytes(4) + chunk(b"IEND", b"")], ids="filter cut stream rows crc".split())
def test_a_damaged_png_is_a_warning(load, content):
    warning, = load(poster(content))["warnings"]
    assert "images[0] is left out: the PNG is damaged" in warning


@pytest.mark.parametrize("side, mode", [(64, "OPAQUE"), (64, "BLEND"), (40, "OPAQUE"), (1024, "OPAQUE")])
def test_a_texture_seen_at_half_its_size_is_averaged_in_linear_light(load, side, mode):
    texels = np.random.default_rng(side).integers(0, 256, (side, side, 4), np.uint8)
    texels[:8], texels[8:16, :, 3] = (40, 90, 200, 255), 200
    values = texels / 255
    linear = np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)[..., :3]
    weights = values[..., 3:] if mode == "BLEND" else np.ones((side, side, 1))
    light, total = (each.reshape(side // 2, 2, side // 2, 2, -1).mean((1, 3)) for each in (linear * weights, weights))
    mean = light / total
    expected = np.dstack([np.where(mean <= 0.0031308, mean * 12.92, 1.055 * mean ** (1 / 2.4) - 0.055), total]) * 255
    drawn = load(poster(m.picture(texels, side=side), alphaMode=mode)).front(width=side // 2)
    assert np.abs(drawn - expected).max() < 1.5


def test_pictures_and_warnings_are_the_same_on_any_number_of_threads():
    document = m.Gltf()
    contents = [png(200, 150, 2, range(5)), png(9, 9, 2, [5]), m.picture(kind="JPEG", side=300), b"no picture",
                png(64, 64, 6, [4])[:-99], m.picture(kind="WEBP")]
    for place, content in enumerate(contents):
        document.square(pbrMetallicRoughness={"baseColorTexture": document.texture(content)})
        document.json["nodes"][place]["translation"] = [place % 3, place // 3, 0]
    document.json["scenes"][0]["nodes"] = list(range(len(contents)))
    outcomes = []
    for workers in 1, 4:
        with Daemon("--workers", workers) as daemon:
            warnings = daemon.upload("a.glb", document.glb())["warnings"]
            outcomes.append((warnings, daemon.render(model="a.glb", width=96).tolist()))
    assert outcomes[0] == outcomes[1]
    assert sorted(warning.split()[2] for warning in outcomes[0][0]) == ["images[1]", "images[3]", "images[4]"]


def test_limits_count_all_the_maps_in_use_and_no_others():
    document = m.Gltf()
    for side in 256, 256, 600:
        document.square(pbrMetallicRoughness={"baseColorTexture": document.texture(m.picture(side=side))})
    with Daemon("--max-unpacked", 400000, "--max-texture", 512) as daemon:
        assert daemon.upload("a.glb", document.glb())["warnings"] == []
        for nodes, says in ([0, 1], b"--max-unpacked"), ([2], b"--max-texture"):
            document.json["scenes"][0]["nodes"] = nodes
            reply = daemon.request("PUT", "/v1/models/a.glb", document.glb())
            assert reply.status == 413 and says in reply.body
