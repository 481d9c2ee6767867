"""Each format, read back by Pillow, NumPy and zlib, holds what the npy of the same request holds."""
import io
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, strategies as st
from PIL import Image

from support.shapes import lumpy_sphere

SIZE = {"width": 150, "height": 110}
both_compressions = pytest.mark.parametrize("compression", ["fast", "small"])


def chunks(png):
    assert png[:8] == b"\x89PNG\r\n\x1a\n"
    at = 8
    while at < len(png):
        end = at + 8 + int.from_bytes(png[at:at + 4], "big")
        assert png[end:end + 4] == struct.pack(">I", zlib.crc32(png[at + 4:end]))
        yield png[at + 4:at + 8], png[at + 8:end]
        at = end + 4


def strict_png(reply, bit_depth, color_type):
    """Pillow overlooks checksums, so they are checked here."""
    assert reply.ok().headers["Content-Type"] == "image/png"
    (first, header), *middle, last = chunks(reply.body)
    assert (first, last, header[8], header[9]) == (b"IHDR", (b"IEND", b""), bit_depth, color_type)
    width, height = struct.unpack(">II", header[:8])
    stream = zlib.decompressobj()
    rows = stream.decompress(b"".join(data for kind, data in middle if kind == b"IDAT"))
    assert stream.eof and not stream.unused_data
    assert len(rows) == height * (1 + width * {0: 2, 2: 3, 6: 4}[color_type])
    return reply.array().astype(int)


@given(width=st.integers(1, 700), height=st.integers(1, 400), zoom=st.sampled_from([1, 5]))
def test_fast_png_of_any_size(daemon, width, height, zoom):
    keys = {"model": "cube", "width": width, "height": height, "zoom": zoom}
    assert np.array_equal(strict_png(daemon.post("render", **keys), 8, 6), daemon.render(**keys, format="npy"))


@pytest.mark.parametrize("width, height", [(8192, 19), (3, 8192), (512, 128), (512, 129)])
def test_fast_png_at_the_edges_of_its_bands(daemon, width, height):
    keys = {"width": width, "height": height, "background": "#12345678", "zoom": 3}
    assert np.array_equal(strict_png(daemon.post("render", **keys), 8, 6), daemon.render(**keys, format="npy"))


def test_small_png_is_smaller_and_the_same(daemon):
    fast, small = daemon.post("render"), daemon.post("render", compression="small")
    assert np.array_equal(strict_png(small, 8, 6), fast.array())
    assert len(small.body) < 0.9 * len(fast.body)


@both_compressions
@pytest.mark.parametrize("scale", [None, 1000, 1e6, 1e-6])
def test_depth_png(daemon, compression, scale):
    reply = daemon.post("render", **SIZE, output="depth", compression=compression,
                        **({"depth_scale": scale} if scale else {}))
    told = float(reply.ok().headers["Pinhole-Depth-Scale"])
    assert told == (scale or 65535 / daemon.post("camera", **SIZE).json()["far"])
    depth = daemon.render(**SIZE, output="depth", format="npy").astype(float)
    assert np.array_equal(strict_png(reply, 16, 0), np.clip(np.floor(depth * told + 0.5), depth > 0, 65535))


def test_depth_png_with_no_far_plane(daemon):
    endless = {"type": "matrix", "matrix": [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, -1, -2], [0, 0, -1, 0]]}
    reply = daemon.post("render", model="cube", camera={"eye": [0, 0, 5]}, projection=endless, output="depth", width=16)
    assert reply.array()[8, 8] / float(reply.headers["Pinhole-Depth-Scale"]) == pytest.approx(4, rel=1e-3)


@both_compressions
def test_other_passes_as_png(daemon, compression):
    daemon.upload("encoders-many.stl", lumpy_sphere(7).stl())
    keys = {**SIZE, "scene": [{"model": "encoders-many.stl"}] + [
        {"model": "cube", "transform": [{"translate": [1.5, 0, 0]}, {"scale": (i + 1) / 600}]} for i in range(300)]}

    def forms(output, *form):
        return (strict_png(daemon.post("render", **keys, output=output, compression=compression), *form),
                daemon.render(**keys, output=output, format="npy"))

    png, z = forms("zbuffer", 16, 0)
    assert np.array_equal(png, np.floor(z.astype(float) * 65535 + 0.5))
    png, normals = forms("normal", 8, 6)
    drawn = normals.any(axis=2)
    assert abs(png[drawn][:, :3] - (normals[drawn] + 1) / 2 * 255).max() <= 0.501
    assert (png[drawn][:, 3] == 255).all() and (png[~drawn] == 0).all()
    png, triangles = forms("triangle", 8, 2)
    assert triangles.max() > 65536 and np.array_equal(png @ [1, 256, 65536], triangles + 1)
    png, objects = forms("object", 16, 0)
    assert objects.max() == 300 and np.array_equal(png, objects + 1)


def test_more_triangles_than_a_png_can_number_are_refused(daemon):
    daemon.upload("encoders-many.stl", lumpy_sphere(7).stl())
    reply = daemon.post("render", scene=[{"model": "encoders-many.stl"}] * 128, output="triangle")
    assert (reply.status, reply.json()["pointer"]) == (400, "/format") and "npy" in reply.json()["detail"]


@pytest.mark.parametrize("output, dtype, last_axis, empty", [
    ("color", "u1", (4,), 0), ("depth", "<f4", (), 0), ("zbuffer", "<f4", (), 1), ("normal", "<f4", (3,), 0),
    ("triangle", "<i4", (), -1), ("object", "<i4", (), -1)])
def test_npy(daemon, output, dtype, last_axis, empty):
    reply = daemon.post("render", **SIZE, output=output, format="npy")
    array = reply.array()
    assert (array.dtype, array.shape) == (np.dtype(dtype), (110, 150, *last_axis))
    assert (len(reply.body) - array.nbytes) % 64 == 0
    assert (array[0, 0] == empty).all() and (array[55, 75] != empty).any()


def on_white(picture):
    alpha = picture[..., 3:] / 255
    return picture[..., :3] * alpha + 255 * (1 - alpha)


@pytest.mark.parametrize("background", ["transparent", "#ff000080", "navy"])
@pytest.mark.parametrize("form", ["jpeg", "webp"])
def test_lossy_formats(daemon, form, background):
    keys = {"model": "cube", "width": 301, "height": 203, "background": background}
    exact = daemon.render(**keys)
    sizes, errors = [], []
    for quality in 10, 85, 100:
        reply = daemon.post("render", **keys, format=form, quality=quality).ok()
        picture = Image.open(io.BytesIO(reply.body))
        assert (picture.format.lower(), reply.headers["Content-Type"]) == (form, f"image/{form}")
        pixels = np.asarray(picture.convert("RGBA"))
        assert (pixels[..., 3] == (exact[..., 3] if form == "webp" else 255)).all()
        sizes.append(len(reply.body))
        errors.append(abs(on_white(pixels) - on_white(exact)).mean())
    assert sizes[0] < sizes[1] < sizes[2] and errors[0] > errors[1] > errors[2] and errors[1] < 2


def test_a_jpeg_larger_than_one_step_of_its_buffer(daemon):
    keys = {"edges": "all", "width": 600}
    reply = daemon.post("render", **keys, format="jpeg", quality=100)
    assert len(reply.body) > 65536
    assert abs(reply.array() - on_white(daemon.render(**keys))).max() < 8
