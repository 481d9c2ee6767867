"""No kind of answer takes more than --frame-memory, however wrong its estimate is. A new kind joins the tables."""
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.daemon import Daemon
from support.processes import proc_text
from support.serving import assert_problem

BUDGET = 32  # MiB
SPARE = 24  # for two workers' own buffers, and pages that are huge


def teapots(count):
    return [{"model": "teapot", "transform": [{"translate": [index % 32 * 2, index // 32 * 2, 0]}]}
            for index in range(count)]


FEW, MANY = {"scene": teapots(4)}, {"scene": teapots(1024)}
CUT, STUDIO, SVG = {"section": [[0, 0, -1, 0]]}, {"preset": "studio"}, {"format": "svg", "edges": "all"}

# Each kind is asked for twice: with the first keys it must be answered, and with the second it may be refused.
KINDS = {
    "png": ("render", {"width": 1600}, {"scene": teapots(200), "width": 1900}),
    "small png": ("render", {"width": 600, "compression": "small"}, {"width": 1900, "compression": "small"}),
    "jpeg": ("render", {"width": 1600, "format": "jpeg"}, {"width": 2000, "format": "jpeg", "quality": 100}),
    "webp": ("render", {"width": 600, "format": "webp"}, {"width": 1250, "format": "webp"}),
    "normals": ("render", {"width": 1000, "output": "normal", "format": "npy"}, {"width": 1150, "output": "normal"}),
    "studio": ("render", {"width": 1000, **STUDIO}, {"scene": teapots(100), "width": 1350, **STUDIO}),
    "edges": ("render", {**FEW, "edges": "all"}, {"scene": teapots(200), "edges": "all", "hidden_edges": True}),
    "section": ("render", {**FEW, **CUT}, {"scene": teapots(200), **CUT}),
    "fisheye": ("render", {**FEW, "projection": "fisheye"}, {"scene": teapots(200), "projection": "fisheye"}),
    "svg": ("render", {**FEW, **SVG}, {"scene": teapots(200), **SVG}),
    "clipped": ("vertices", {**FEW, "clip": True, "zoom": 2, "format": "ply"}, {**MANY, "clip": True, "limit": 9}),
    "visible": ("vertices", {**FEW, "fields": ["visible"]}, {**MANY, "fields": ["visible"], "limit": 9999}),
    "camera": ("camera", FEW, MANY),
    "pick": ("pick", {**FEW, "pixels": [[9, 9]] * 999}, {**MANY, "pixels": [[256, 256]] * 999}),
    "parts": ("parts", {}, {"explode": 1}),
    "zip": ("batch", {"turntable": 20, "width": 256}, {**FEW, "turntable": 3, **SVG}),
    "grid": ("batch", {"turntable": 9, "width": 200, "pack": "grid"}, {"turntable": 100, "width": 150, "pack": "grid"}),
    **{pack: ("batch", {"turntable": 4, "width": 200, "pack": pack}, {"turntable": 8, "width": 400, "pack": pack})
       for pack in ("apng", "gif", "webp")},
}


def mebibytes(daemon, measure):
    return int(re.search(measure + r":\s+(\d+)", proc_text(f"{daemon.process.pid}/status"))[1]) / 1024


def assert_peak(daemon, before, most):
    if "libasan" not in proc_text(f"{daemon.process.pid}/maps"):  # it holds on to what is freed
        assert mebibytes(daemon, "VmHWM") - before <= most


@pytest.mark.parametrize("route, modest, greedy", KINDS.values(), ids=KINDS)
def test_every_kind_stays_within_the_budget(route, modest, greedy):
    with Daemon("--workers", 2, "--frame-memory", f"{BUDGET}M", "--timeout", 999) as daemon:
        before = mebibytes(daemon, "VmRSS")
        reply = daemon.post(route, **greedy)
        assert_peak(daemon, before, BUDGET + SPARE)
        if reply.status != 200:
            assert_problem(reply, 413, "--frame-memory")
        daemon.post(route, **modest).ok()
        daemon.wait_for_metric("pinhole_frame_memory_bytes", 0)


def test_a_drawing_of_a_thousand_teapots_is_refused_at_the_limit():
    with Daemon("--workers", 2, "--frame-memory", "128M", "--timeout", 999) as daemon:
        before = mebibytes(daemon, "VmRSS")
        assert_problem(daemon.post("render", **MANY, format="svg", edges="all"), 413, "--frame-memory")
        assert_peak(daemon, before, 128 + SPARE)


def test_answers_that_outgrow_their_estimates_together_take_turns():
    keys = {"scene": teapots(8), **SVG, "surface": False, "width": 2000, "height": 100}
    for budget in range(8, 100, 8):  # up to the least that holds one of them
        with Daemon("--workers", 3, "--frame-memory", f"{budget}M", "--timeout", 999) as daemon:
            alone = daemon.post("render", **keys)
            if alone.status == 413:
                continue
            with ThreadPoolExecutor(3) as clients:
                assert set(clients.map(lambda _: daemon.post("render", **keys).ok().body, range(3))) == {alone.body}
            daemon.wait_for_metric("pinhole_frame_memory_bytes", 0)
            break
    assert 8 < budget and alone.status == 200
