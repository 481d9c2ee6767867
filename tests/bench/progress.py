"""The sections that set the daemon beside the first release."""
import contextlib
import functools
import http.client
import itertools
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable, Iterator

import numpy as np

from bench.frames import GOALS
from bench.measure import (CORES, SECONDS, at_least, at_most, client_command, must_and_aim, numbers, pinned, row, serve,
                           stopwatch)
from bench.released import COMMIT, RELEASED, needs_release, taking_turns
from bench.scenes import FOLDER, TEAPOT, assembly, mesh_file, stl_folder, triangle_count
from support.daemon import PINHOLE, Daemon, Reply


@contextlib.contextmanager
def fresh_daemon(program: Path, *arguments: object) -> Iterator[Daemon]:
    """On every core, with nothing prepared."""
    with tempfile.TemporaryDirectory(dir=FOLDER) as data, pinned(CORES), \
            serve(*arguments, "--log", "off", workers=len(CORES), data=Path(data), program=program) as daemon:
        yield daemon


def thumbnails_a_second(folder: Path, program: Path) -> float:
    names = [path.name for path in folder.iterdir()]
    waiting = iter(names)

    def fetch(_: int) -> None:
        with contextlib.closing(http.client.HTTPConnection(daemon.address, timeout=120)) as connection:
            for name in waiting:
                connection.request("GET", f"/v1/render?model={name}&width=256")
                assert connection.getresponse().read().startswith(b"\x89PNG"), name

    with fresh_daemon(program, folder) as daemon, ThreadPoolExecutor(6) as clients:
        start = time.perf_counter()
        list(clients.map(fetch, range(6)))
        return len(names) / (time.perf_counter() - start)


@needs_release
def gallery() -> None:
    """A served folder of unseen STLs at 256², by six connections, on every core"""
    row("triangles in each", f"{COMMIT} fps", "our fps", "ratio")
    for name, count in (TEAPOT, 240), ("bunny", 48):
        theirs, ours = taking_turns(functools.partial(thumbnails_a_second, stl_folder(name, count)), PINHOLE)
        row(f"{triangle_count(mesh_file(name)):,}, {count} files", f"{theirs:.0f}", f"{ours:.0f}",
            f"{ours / theirs:.1f}×", note=must_and_aim(ours / theirs, 2, 4))


@needs_release
def routes() -> None:
    """From an STL of 1.1 million triangles to its first PNG by each way in, on every core"""
    def upload(daemon: Daemon) -> Reply:
        daemon.upload("sent.stl", content)
        return daemon.get("/v1/render?model=sent.stl")

    def seconds(way: Callable[[Daemon], Reply], served: list[Path], program: Path) -> float:
        with fresh_daemon(program, *served) as daemon:
            start = time.perf_counter()
            assert way(daemon).ok().body.startswith(b"\x89PNG")
            return time.perf_counter() - start

    def show(label: str, theirs: float, ours: float, note: str = "") -> None:
        row(label, f"{theirs * 1000:.0f}", f"{ours * 1000:.0f}", f"{theirs / ours:.1f}×", note=note)

    folder = stl_folder("bunny-1m", 1)
    content = (folder / "0.stl").read_bytes()
    row("way", f"{COMMIT} ms", "our ms", "gain")
    with pinned(CORES):
        theirs, ours = taking_turns(
            lambda program: stopwatch(1, program, "render", folder / "0.stl", "-o", FOLDER / "ours.png")[0], PINHOLE)
    show("pinhole render", theirs, ours)
    goal = round(theirs / ours, 1)
    for label, way, served in [("an upload, then its picture", upload, []),
                               ("a FOLDER", lambda daemon: daemon.get("/v1/render?model=0.stl"), [folder]),
                               ("/v1/thumbnail", lambda daemon: daemon.request("POST", "/v1/thumbnail", content), [])]:
        theirs, ours = taking_turns(functools.partial(seconds, way, served), PINHOLE)
        show(label, theirs, ours, at_least(theirs / ours, goal))


@needs_release
def warm() -> None:
    """Frames of a loaded model, on one core: 512², the whole HTTP request"""
    row("scene", f"{COMMIT} ms", "our ms", "of its time")
    scenes = {name: mesh_file(name) for name in GOALS}
    scenes.update({f"20,000 parts of {kinds:,} kinds": assembly(20000, kinds) for kinds in (20000, 50)})
    for label, mesh in scenes.items():
        with serve(mesh, program=RELEASED) as old, serve(mesh) as new:
            commands = {RELEASED: client_command(old, "", SECONDS / 3), PINHOLE: client_command(new, "", SECONDS / 3)}
            theirs, ours = taking_turns(lambda program: np.median(numbers(*commands[program])) * 1000, PINHOLE)
        row(label, f"{theirs:.3f}", f"{ours:.3f}", f"{ours / theirs:.2f}×", note=at_most(round(ours / theirs, 2), 1))


def times_during_uploads(daemon: Daemon, command: list[str], stl: bytearray) -> tuple[np.ndarray, int]:
    """Each upload differs from the last in its header, so each is imported."""
    with tempfile.TemporaryFile() as times, subprocess.Popen(command, stdout=times) as client:
        for count in itertools.count(1):
            stl[:8] = b"%8d" % count
            daemon.upload("sent.stl", stl)
            if client.poll() is not None:
                break
        assert client.returncode == 0
        times.seek(0)
        return np.array(times.read().split(), float), count


@needs_release
def importing() -> None:
    """A warm 256² request every 2 ms, alone and while STLs of 1.1 million triangles are uploaded, on every core"""
    def show(label: str, times: np.ndarray, note: str = "") -> None:
        row(label, *(f"{value * 1000:.2f}" for value in np.percentile(times, [50, 99, 100])), note=note)

    row("bunny", "median ms", "99% ms", "worst ms")
    stl = bytearray(mesh_file("bunny-1m", "stl").read_bytes())
    for label, program in (COMMIT, RELEASED), ("ours", PINHOLE):
        with fresh_daemon(program, mesh_file("bunny")) as daemon:
            keys = "model=bunny.ply&width=256"
            show(f"{label}, alone", numbers(*client_command(daemon, keys, SECONDS, gap=0.002)))
            times, count = times_during_uploads(daemon, client_command(daemon, keys, 3 * SECONDS, gap=0.002), stl)
            show(f"{label}, during imports", times, f"{len(times)} requests, {count} imports")
