"""One request gives one picture, whatever the instruction set and however many workers draw it."""
import contextlib
import platform
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from support.daemon import Daemon
from support.optics import sampler
from support.lenses import FOLDING, LENSES
from support.options import OPTIONS, SAMPLES
from support.shapes import lumpy_sphere, rod_bundle

CPU_FLAGS = set(Path("/proc/cpuinfo").read_text().split())
ISAS = {"avx2": "avx2" in CPU_FLAGS, "avx512": {"avx512f", "avx512bw", "avx512dq", "avx512vl"} <= CPU_FLAGS,
        "neon": platform.machine() == "aarch64"}


@contextlib.contextmanager
def fleet(*paths):
    """The first is the plainest."""
    settings = [("scalar", 1), ("auto", 5), *((isa, 2) for isa, present in ISAS.items() if present)]
    with contextlib.ExitStack() as stack:
        yield {(isa, workers): stack.enter_context(Daemon(*paths, "--isa", isa, "--workers", workers))
               for isa, workers in settings}


@pytest.fixture(scope="module")
def daemons(tmp_path_factory):
    folder = tmp_path_factory.mktemp("equal")
    (folder / "specks.stl").write_bytes(lumpy_sphere(5).stl())
    (folder / "slivers.stl").write_bytes(rod_bundle(32).stl())
    (folder / "layers.glb").write_bytes(sampler().glb())
    with fleet(folder) as running:
        yield running


def assert_equal_everywhere(daemons, **keys):
    pictures = {setting: daemon.render(width=211, height=139, format="npy", **keys)
                for setting, daemon in daemons.items()}
    plainest = pictures["scalar", 1]
    for setting, picture in pictures.items():
        assert np.array_equal(picture.view(np.uint8), plainest.view(np.uint8)), (setting, keys)
    return plainest


@pytest.mark.parametrize("keys", OPTIONS, ids=lambda keys: "-".join(map(str, keys.values()))[:40])
def test_options(daemons, keys):
    pictures = [assert_equal_everywhere(daemons, model=model, **keys)
                for model in ["teapot", "cube", "specks.stl", "slivers.stl"]]
    assert any((picture != picture[0, 0]).any() for picture in pictures)


@pytest.mark.parametrize("keys", [
    {}, {"background": "environment", "projection": "fisheye"}, {"samples": 16, "background": "navy", "zoom": 2},
    {"lights": [{"position": [0, 2, 3], "space": "world", "shadow": True, "intensity": 9}], "tone": "none"}])
def test_layers_and_glass(daemons, keys):
    assert assert_equal_everywhere(daemons, model="layers.glb", **keys)[..., 3].any()


def test_textures_blending_lines_and_points(test_data):
    with fleet(test_data / "models") as running:
        for model in SAMPLES:
            for keys in {}, {"preset": "studio", "zoom": 3}:
                assert assert_equal_everywhere(running, model=model, **keys)[..., 3].any()


def test_a_png_of_many_bands(daemons):
    assert len({daemon.render(width=700).tobytes() for daemon in daemons.values()}) == 1


def test_frames_drawn_side_by_side_do_not_disturb_each_other(daemons):
    def draw(daemon, step):
        return daemon.render(width=40 + 37 * step, camera={"azimuth": 37 * step}).tobytes()

    with ThreadPoolExecutor(8) as threads:
        together = list(threads.map(draw, [daemons["auto", 5]] * 16, range(16)))
    assert together == [draw(daemons["auto", 5], step) for step in range(16)]


@pytest.mark.parametrize("lens", [*LENSES.values(), FOLDING], ids=[*LENSES, "folding"])
def test_distorting_lenses(daemons, lens):
    for keys in {"edges": "feature", "shadow": True}, {"output": "position"}:
        picture = assert_equal_everywhere(daemons, model="specks.stl", camera={"distance": 1.5},
                                          projection={"fx": 90, **lens}, **keys)
        assert (picture != picture[0, 0]).any()
