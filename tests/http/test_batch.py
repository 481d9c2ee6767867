"""/v1/batch: each frame is the single request's, however it is packed."""
import io
import json
import zipfile

import numpy as np
import pytest
from PIL import Image, ImageSequence

from support.content import content
from support.daemon import Daemon

SIZE = {"width": 70, "height": 50}
VIEWS = [{"camera": "front"}, {"model": "cube"}, {"color": "red", "camera": {"azimuth": 100}}, {"shading": "flat"},
         {"background": "#00800080"}]


def unzipped(reply):
    assert reply.ok().headers["Content-Type"] == "application/zip"
    archive = zipfile.ZipFile(io.BytesIO(reply.body))
    return {name: archive.read(name) for name in archive.namelist()}


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def test_zip_of_views_holds_each_single_answer(daemon):
    views = [*VIEWS, {"output": "depth", "format": "npy"}, {"format": "jpeg", "width": 33}, {"format": "webp"},
             {"format": "svg"}, {"output": "normal"}]
    files = unzipped(daemon.post("batch", **SIZE, views=views))
    assert list(files) == ["000.png", "001.png", "002.png", "003.png", "004.png", "005.npy", "006.jpg", "007.webp",
                           "008.svg", "009.png", "cameras.json"]
    for view, file, camera in zip(views, files.values(), json.loads(files["cameras.json"])):
        keys = {**SIZE, **view}
        assert content(file) == content(daemon.post("render", **keys).ok().body)
        viewing = {key: value for key, value in keys.items() if key in ["model", "camera", "width", "height"]}
        assert {key: value for key, value in camera.items() if key not in ["files", "width", "height"]} == \
            daemon.post("camera", **viewing).ok().json()


def test_a_turntable_takes_equal_steps_and_its_cameras_give_its_frames(daemon):
    files = unzipped(daemon.post("batch", **SIZE, turntable=40))
    cameras = json.loads(files.pop("cameras.json"))
    assert list(files) == [f"{frame:03}.png" for frame in range(40)] and len(cameras) == 40
    towards = np.array([camera["axes"]["n"] for camera in cameras])
    np.testing.assert_allclose(np.diff(np.unwrap(np.arctan2(towards[:, 0], towards[:, 2]))), np.radians(9))
    for camera, file in zip(cameras, files.values()):
        assert np.array_equal(pixels(file), daemon.render(**SIZE, **camera["request"]))
        alpha = pixels(file)[..., 3]
        assert alpha[1:-1, 1:-1].sum() == alpha.sum() > 0


@pytest.mark.parametrize("count, columns, rows", [(1, 1, 1), (2, 2, 1), (5, 3, 2), (20, 5, 4)])
def test_grid(daemon, count, columns, rows):
    views = [{"camera": {"azimuth": 17 * frame}} for frame in range(count)]
    grid = daemon.post("batch", **SIZE, views=views, pack="grid", background="#336699").array()
    cells = grid.reshape(rows, 50, columns, 70, 4).swapaxes(1, 2).reshape(-1, 50, 70, 4)
    for view, cell in zip(views, cells):
        assert np.array_equal(cell, daemon.render(**SIZE, **view, background="#336699"))
    assert (cells[count:] == [0x33, 0x66, 0x99, 255]).all()


@pytest.mark.parametrize("compression", ["fast", "small"])
@pytest.mark.parametrize("views, size", [(VIEWS * 4, SIZE), (VIEWS[:2], {"width": 400})])
def test_apng(daemon, views, size, compression):
    reply = daemon.post("batch", **size, views=views, pack="apng", compression=compression).ok()
    animation = Image.open(io.BytesIO(reply.body))
    assert (reply.headers["Content-Type"], animation.n_frames, animation.info["loop"]) == ("image/apng", len(views), 0)
    for view, frame in zip(views, ImageSequence.Iterator(animation)):
        assert np.array_equal(np.asarray(frame), daemon.render(**size, **view))


def test_depth_scale_is_told_only_where_all_frames_share_it(daemon):
    keys = {**SIZE, "output": "depth", "views": [{}, {"model": "cube", "camera": {"distance": 50}}]}
    assert "Pinhole-Depth-Scale" not in daemon.post("batch", **keys).ok().headers
    assert float(daemon.post("batch", **keys, depth_scale=100).ok().headers["Pinhole-Depth-Scale"]) == 100


def test_a_bad_last_view_is_an_error_and_not_half_a_file(daemon):
    reply = daemon.post("batch", **SIZE, views=[{}] * 50 + [{"camera": {"eye": [1, 1, 1], "at": [1, 1, 1]}}])
    assert reply.status == 400 and reply.json()["pointer"].startswith("/views/50/camera")


def test_a_grid_past_the_limit_is_refused(daemon):
    reply = daemon.post("batch", turntable=360, pack="grid")
    assert reply.status == 400 and "--max-side" in reply.json()["detail"]


def test_workers_do_not_change_a_batch():
    def batches(workers):
        with Daemon("--workers", workers) as daemon:
            return [content(daemon.post("batch", width=140, turntable=20, pack=pack).ok().body)
                    for pack in ["zip", "grid", "apng"]]

    assert batches(1) == batches(4)


def test_etag_follows_content_and_request_but_not_spelling(daemon):
    def etag(target):
        return daemon.get(f"/v1/batch?width=8&{target}").ok().headers["ETag"]

    triangle = b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
    daemon.upload("batch-etag.obj", triangle)
    first = etag("model=batch-etag.obj&turntable=2")
    assert first.startswith('W/"') and first == etag("TURNTABLE=2.0&_=1&model=batch-etag.obj")
    assert first != etag("model=batch-etag.obj&turntable=3")
    daemon.upload("batch-etag.obj", triangle.replace(b"v 1", b"v 2"))
    assert first != etag("model=batch-etag.obj&turntable=2")
