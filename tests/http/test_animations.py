"""Animated WebP, GIF and APNG, and lossy grids. Pillow decodes them, and each frame is held against the single one."""
import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

from support.daemon import Daemon

SIZE = {"width": 91, "height": 67}
VIEWS = [{"camera": "front"}, {"model": "cube", "color": "gold", "background": "navy"}, {"color": "red", "zoom": 0.3},
         {"preset": "studio"}, {"camera": {"eye": [0, 0, 50], "at": [0, 0, 99]}, "projection": {"near": 1, "far": 2}}]


def opened(reply):
    return Image.open(io.BytesIO(reply.ok().body))


def frames(reply):
    return [np.asarray(frame.convert("RGBA")).astype(int) for frame in ImageSequence.Iterator(opened(reply))]


def on_white(rgba):
    return 255 - (255 - rgba[..., :3]) * (rgba[..., 3:] / 255)


def test_each_webp_frame_is_the_single_webp(daemon):
    reply = daemon.post("batch", **SIZE, views=VIEWS * 4, pack="webp", quality=70)
    assert (reply.headers["Content-Type"], opened(reply).info["loop"]) == ("image/webp", 0)
    assert int.from_bytes(reply.body[4:8], "little") == len(reply.body) - 8
    for view, frame in zip(VIEWS * 4, frames(reply), strict=True):
        assert np.array_equal(frame, frames(daemon.post("render", **SIZE, **view, format="webp", quality=70))[0])


def test_a_spin_for_a_shop_is_small(daemon):
    reply = daemon.post("batch", width=800, height=600, turntable=36, pack="webp")
    assert opened(reply).n_frames == 36 and len(reply.body) < 600_000


def test_gif_frames_are_clear_where_empty_and_keep_nothing_of_the_last(daemon):
    reply = daemon.post("batch", **SIZE, views=VIEWS * 4, pack="gif")
    assert (reply.headers["Content-Type"], opened(reply).info["loop"]) == ("image/gif", 0)
    for view, frame in zip(VIEWS * 4, frames(reply), strict=True):
        single = daemon.render(**SIZE, **view)
        assert np.array_equal(frame[..., 3] > 0, single[..., 3] > 0)
        assert np.abs(on_white(frame) - on_white(single)).mean() < 1


def test_a_gif_of_few_colours_is_exact(daemon):
    keys = {**SIZE, "model": "cube", "color": "gold", "background": "#123457"}
    assert np.array_equal(frames(daemon.post("batch", **keys, views=[{}], pack="gif"))[0], daemon.render(**keys))


def test_a_gif_of_many_colours_is_as_close_as_pillows_own(daemon):
    corners = "v -1 -1 0 1 0 0\nv 1 -1 0 0 1 0\nv 1 1 0 0 0 1\nv -1 1 0 1 1 1\nf 1 2 3 4\n"
    daemon.upload("rainbow.obj", corners.encode())
    keys = {"model": "rainbow.obj", "camera": "front", "shading": "unlit", "width": 400, "background": "black"}
    single = daemon.render(**keys)[..., :3]
    assert len(np.unique(single.reshape(-1, 3), axis=0)) > 40_000
    ours = frames(daemon.post("batch", **keys, views=[{}], pack="gif"))[0][..., :3]
    theirs = np.asarray(Image.fromarray(single).quantize(255).convert("RGB")).astype(int)
    assert ((ours - single) ** 2).mean() <= ((theirs - single) ** 2).mean()


@pytest.mark.parametrize("pack, tick", [("apng", 1), ("webp", 1), ("gif", 10)])
@pytest.mark.parametrize("keys, each", [({}, 4000 // 12), ({"fps": 25}, 40), ({"fps": 30}, 1000 / 30),
                                        ({"fps": 0.1}, 10_000)])
def test_frames_keep_time_without_drift(daemon, pack, tick, keys, each):
    delays = []
    for frame in ImageSequence.Iterator(opened(daemon.post("batch", width=24, turntable=12, pack=pack, **keys))):
        frame.load()
        delays.append(frame.info["duration"])
    np.testing.assert_allclose(np.cumsum(delays), each * np.arange(1, 13), rtol=0, atol=tick / 2 + 1e-6)


@pytest.mark.parametrize("form", ["jpeg", "webp"])
def test_a_grid_may_be_lossy(daemon, form):
    keys = {**SIZE, "turntable": 5, "pack": "grid"}
    reply = daemon.post("batch", **keys, format=form, quality=95)
    assert (reply.headers["Content-Type"], opened(reply).format) == (f"image/{form}", form.upper())
    assert np.abs(on_white(frames(reply)[0]) - on_white(daemon.post("batch", **keys).array())).mean() < 1


@pytest.mark.parametrize("keys, pointer", [
    ("fps=10", "/fps"), ("pack=grid&fps=10", "/fps"), ("pack=gif&fps=60", "/fps"), ("pack=webp&fps=0", "/fps"),
    ("pack=webp&format=jpeg", "/pack"), ("pack=gif&format=webp", "/pack"), ("pack=gif&output=depth", "/pack"),
    ("pack=grid&format=svg", "/pack"), ("pack=gif&quality=50", "/quality"),
    ("pack=gif&compression=small", "/compression")])
def test_what_does_not_apply_is_refused_by_name(daemon, keys, pointer):
    reply = daemon.get(f"/v1/batch?turntable=2&width=8&{keys}")
    assert (reply.status, reply.json()["pointer"]) == (400, pointer)


def test_a_grid_has_one_format(daemon):
    reply = daemon.post("batch", width=8, views=[{}, {"format": "jpeg"}], pack="grid")
    assert (reply.status, reply.json()["pointer"]) == (400, "/views/1/pack")


def test_workers_do_not_change_an_animation():
    def animations(workers):
        with Daemon("--workers", workers) as daemon:
            return [daemon.post("batch", width=140, turntable=20, pack=pack).ok().body for pack in ["webp", "gif"]]

    assert animations(1) == animations(3)
