"""Timing each side, and printing rows."""
import contextlib
import os
import subprocess
import sys
from pathlib import Path
from typing import Iterator, Optional

import numpy as np
from PIL import Image

from bench.scenes import FOLDER
from support.daemon import BUILD, PINHOLE, Daemon

TOOLS = BUILD / "tests/bench"
CORES = sorted(os.sched_getaffinity(0))
SECONDS = float(os.environ.get("BENCH_SECONDS", 1))


@contextlib.contextmanager
def pinned(cores: list[int]) -> Iterator[None]:
    """Whatever starts within it stays on these cores."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def serve(*arguments: object, workers: int = 1, data: Optional[Path] = None, program: Path = PINHOLE) -> Daemon:
    return Daemon(*arguments, "--workers", workers, "--timeout", 120, data=data, program=(program,))


def numbers(*command: object) -> np.ndarray:
    return np.array(subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True).stdout.split(), float)


def target(keys: str = "") -> str:
    """The peer's camera, all but the azimuth's value."""
    return f"/v1/render?{keys}{'&' * bool(keys)}camera.at=0,0,0&camera.distance=3.9&camera.elevation=20&camera.azimuth="


def client_command(daemon: Daemon, keys: str, seconds: float, gap: float = 0) -> list[str]:
    return [str(TOOLS / "client"), daemon.address.split(":")[1], target(keys), str(seconds), str(gap)]


def our_time(daemon: Daemon, keys: str = "") -> float:
    """The median milliseconds of a whole request."""
    return np.median(numbers(*client_command(daemon, keys, SECONDS))) * 1000


def check_coverage(daemon: Daemon, side: int, peer_picture: Path) -> None:
    ours = daemon.get(target(f"width={side}") + "37").array()[..., 3] / 255
    theirs = np.asarray(Image.open(peer_picture))[..., 3] / 255
    # The two place their samples differently, so they may differ on the outline, and only there.
    partial = (ours % 1 > 0) | (theirs % 1 > 0)
    if theirs.mean() < 0.05 or abs(ours.sum() / theirs.sum() - 1) > 0.005 or \
            np.count_nonzero((ours != theirs) & ~partial) > side / 100:
        sys.exit(f"The two sides drew different pictures: they cover {ours.sum()} and {theirs.sum()} pixels.")


def peer_time(daemon: Daemon, mesh: Path, side: int = 512) -> tuple[float, str]:
    """The median milliseconds of the peer's fastest way to 4 samples, and that way. The daemon serves `mesh`."""
    def time_way(way: str, seconds: float) -> float:
        picture = FOLDER / "peer.png"
        times = numbers(TOOLS / "peer", mesh, side, way, seconds, picture)
        check_coverage(daemon, side, picture)
        return np.median(times) * 1000

    best = min(["multisample", "blit", "average"], key=lambda way: time_way(way, SECONDS / 4))
    return time_way(best, SECONDS), best


def stopwatch(runs: int, *command: object, under: tuple[str, ...] = ()) -> np.ndarray:
    """A command's median seconds and peak MiB. A small process starts it, as a child's peak begins at its parent's."""
    return numbers(*under, sys.executable, "-S", Path(__file__).with_name("stopwatch.py"), runs, *command)


def at_least(value: float, goal: float, unit: str = "×") -> str:
    return f"at least {goal:g}{unit}: {'met' if value >= goal else 'MISSED'}"


def at_most(value: float, goal: float, unit: str = "×") -> str:
    return f"at most {goal:g}{unit}: {'met' if value <= goal else 'MISSED'}"


def must_and_aim(value: float, must: float, aim: float) -> str:
    return f"{at_least(value, must)}; aim {aim:g}×{': met' * bool(value >= aim)}"


def row(label: str, *cells: str, note: str = "") -> None:
    print(f"  {label:<34}{''.join(f'{cell:>12}' for cell in cells)}  {note}".rstrip(), flush=True)
