"""Slow libraries are loaded only by the runs that need them."""
import json
import os
import re
import subprocess

import pytest

from support.daemon import PINHOLE
from support.library_samples import SAMPLES
from support.processes import soname

SLOW = {"archive", "assimp", "crypto", "draco", "gif", "gnutls", "meshoptimizer", "microhttpd", "tiff", "webp"}


def run(line, content, **variables):
    return subprocess.run([PINHOLE, *line.split()], input=content, capture_output=True, timeout=120,
                          env={**os.environ, **variables})


def slow_libraries(tmp_path, line, content):
    trace = tmp_path / "trace"
    subprocess.run(["strace", "-f", "-e", "trace=openat", "-o", trace, PINHOLE, *line.split()], input=content,
                   stdout=subprocess.DEVNULL, check=True, env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0"})
    return SLOW & set(re.findall(r"/lib(\w+)\.so", trace.read_text()))


@pytest.mark.parametrize("name", SAMPLES)
def test_each_file_gets_its_libraries(daemon, name):
    make, triangles = SAMPLES[name]
    assert json.loads(run("info -", make()).stdout)["triangles"] == triangles
    assert daemon.upload("deferred", make())["triangles"] == triangles


@pytest.mark.parametrize("name, keys, loaded", [("stl", "", set()), ("stl", "format=webp", {"webp"}),
                                                ("stl", "format=webp turntable=2", {"webp"}),
                                                ("stl", "pack=gif turntable=2", {"gif"}),
                                                ("webp-texture", "", {"webp"}),
                                                ("draco", "", {"webp", "draco", "meshoptimizer"})])
def test_no_others_are_loaded(tmp_path, name, keys, loaded):
    assert slow_libraries(tmp_path, f"render - -o - width=16 {keys}", SAMPLES[name][0]()) == loaded


@pytest.mark.parametrize("library, needy, other", [("assimp", "dae", "3mf"), ("draco", "draco", "stl")])
def test_a_broken_library_fails_only_the_files_that_need_it(tmp_path, library, needy, other):
    (tmp_path / soname(library)).write_text("no library")
    done = run("info -", SAMPLES[needy][0](), LD_LIBRARY_PATH=str(tmp_path))
    assert done.returncode == 1 and f"{soname(library)} can't be loaded" in done.stderr.decode()
    assert run("info -", SAMPLES[other][0](), LD_LIBRARY_PATH=str(tmp_path)).returncode == 0
