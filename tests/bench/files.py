"""The sections that time the way from a file to its first picture."""
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from bench.measure import CORES, TOOLS, at_least, at_most, numbers, pinned, row, serve, stopwatch
from bench.scenes import FOLDER, TEAPOT, mesh_file
from support.daemon import PINHOLE


def first_picture(mesh: Path, data: str) -> float:
    """Seconds from starting a daemon to holding its first PNG."""
    start = time.perf_counter()
    with serve(mesh, data=Path(data)) as daemon:
        daemon.get("/v1/render").ok()
        return time.perf_counter() - start


def start_and_restart(mesh: Path) -> tuple[float, float]:
    with tempfile.TemporaryDirectory(dir=FOLDER) as data:
        return first_picture(mesh, data), first_picture(mesh, data)


def load() -> None:
    """From 1.1 million triangles on disk to a new daemon's first PNG, beside assimp merely reading, on one core"""
    row("file", "assimp s", "our s", "of assimp's", "restart s")
    for form in "stl", "obj":
        mesh = mesh_file("bunny-1m", form)
        theirs = np.median([numbers(TOOLS / "assimp_read", mesh) for _ in range(3)])
        first, again = np.median([start_and_restart(mesh) for _ in range(3)], axis=0)
        row(mesh.name, f"{theirs:.3f}", f"{first:.3f}", f"{first / theirs:.2f}×", f"{again:.3f}",
            note=at_most(first / theirs, 1))


def tenfold() -> None:
    """`pinhole render` on ten times the triangles, on one core"""
    row("format", "1.1M s", "11M s", "grew", "1.1M MiB", "11M MiB", "grew")
    for form in "stl", "obj":
        small, large = (stopwatch(3, PINHOLE, "render", mesh_file(name, form), "-o", FOLDER / "ours.png")
                        for name in ["bunny-1m", "bunnies-11m"])
        row(form, f"{small[0]:.3f}", f"{large[0]:.3f}", f"{large[0] / small[0]:.1f}×",
            f"{small[1]:.0f}", f"{large[1]:.0f}", f"{large[1] / small[1]:.1f}×")


def check_drawn(picture: Path) -> None:
    pixels = np.asarray(Image.open(picture).convert("RGBA"))
    assert pixels.shape[:2] == (512, 512) and (pixels != pixels[0, 0]).any(axis=2).mean() > 0.05, f"{picture} is blank"


def command() -> None:
    """From a file to a 512² PNG by `pinhole render`, beside F3D on an X server that is already up, on every core"""
    row("file", "F3D ms", "our ms", "ratio")
    for name, form, aim in (TEAPOT, "obj", 20), ("bunny-1m", "stl", 3), ("bunny-1m", "obj", 3):
        mesh, their_picture, our_picture = mesh_file(name, form), FOLDER / "f3d.png", FOLDER / "ours.png"
        with pinned(CORES):
            theirs = stopwatch(3, "f3d", mesh, "--dry-run", "--resolution=512,512", f"--output={their_picture}",
                               under=("xvfb-run", "-a"))[0]
            ours = stopwatch(5, PINHOLE, "render", mesh, "-o", our_picture)[0]
        check_drawn(their_picture)
        check_drawn(our_picture)
        row(mesh.name, f"{theirs * 1000:.0f}", f"{ours * 1000:.1f}", f"{theirs / ours:.1f}×",
            note=at_least(theirs / ours, aim))
