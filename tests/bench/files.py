"""The sections that time the way from a file to its first picture."""
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from bench.measure import CORES, TOOLS, at_most, must_and_aim, numbers, pinned, row, serve, stopwatch
from bench.scenes import FOLDER, TEAPOT, WATER_BOTTLE, assembly, five_maps, mesh_file, teapot_instances
from support.daemon import PINHOLE

STEP_SAMPLES = Path("/usr/share/opencascade/data/step")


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


def time_render(runs: int, model: Path) -> np.ndarray:
    """Seconds and peak MiB, on every core."""
    with pinned(CORES):
        measured = stopwatch(runs, PINHOLE, "render", model, "-o", FOLDER / "ours.png")
    check_drawn(FOLDER / "ours.png")
    return measured


def tenfold() -> None:
    """`pinhole render` on ten times the triangles, or the parts, on every core"""
    row("file", "small s", "large s", "grew", "small MiB", "large MiB", "grew")
    pairs = {f"{form}, 1.1 million triangles": (mesh_file("bunny-1m", form), mesh_file("bunnies-11m", form))
             for form in ("stl", "obj")}
    pairs["glb, 2,000 parts"] = assembly(2000, 2000), assembly(20000, 20000)
    for label, pair in pairs.items():
        small, large = (time_render(3, model) for model in pair)
        row(label, f"{small[0]:.3f}", f"{large[0]:.3f}", f"{large[0] / small[0]:.1f}×",
            f"{small[1]:.0f}", f"{large[1]:.0f}", f"{large[1] / small[1]:.1f}×", note=at_most(max(large / small), 10))


def peak() -> None:
    """The peak resident memory of `pinhole render`, on every core"""
    cases = [(mesh_file("bunny-1m", form), 130) for form in ("stl", "ply", "obj")] + [(teapot_instances(), 50)]
    for model, most in cases:
        used = time_render(1, model)[1]
        row(model.name, f"{used:.0f} MiB", note=at_most(used, most, " MiB"))


def check_drawn(picture: Path) -> None:
    pixels = np.asarray(Image.open(picture).convert("RGBA"))
    assert pixels.shape[:2] == (512, 512) and (pixels != pixels[0, 0]).any(axis=2).mean() > 0.02, f"{picture} is blank"


def f3d_seconds(model: Path) -> float:
    picture = FOLDER / "f3d.png"
    picture.unlink(missing_ok=True)
    with pinned(CORES):
        seconds = stopwatch(3, "f3d", model, "--dry-run", "--resolution=512,512", f"--output={picture}",
                            under=("xvfb-run", "-a"))[0]
    check_drawn(picture)
    return seconds


def command() -> None:
    """From a file to a 512² PNG by `pinhole render`, beside F3D on an X server that is already up, on every core"""
    def compare(model: Path, theirs: float, must: float, aim: float, peer: str = "") -> None:
        ours = time_render(5, model)[0]
        row(model.name, f"{theirs * 1000:.0f}", f"{ours * 1000:.1f}", f"{theirs / ours:.2f}×",
            note=must_and_aim(theirs / ours, must, aim) + peer)

    row("file", "peer ms", "our ms", "ratio")
    textured = [five_maps("jpeg"), five_maps("png"), *[WATER_BOTTLE] * WATER_BOTTLE.exists()]
    for model, must, aim in [(mesh_file(TEAPOT, "obj"), 20, 20), (mesh_file("bunny-1m", "stl"), 5, 10),
                             (mesh_file("bunny-1m", "ply"), 6, 12), (mesh_file("bunny-1m", "obj"), 12, 20),
                             *((model, 6, 10) for model in textured),
                             *((STEP_SAMPLES / name, 2, 2) for name in ("screw.step", "linkrods.step"))]:
        compare(model, f3d_seconds(model), must, aim)
    package = mesh_file("bunny-1m", "3mf")
    compare(package, stopwatch(3, "unzip", "-p", package)[0], 0.7, 1.5, "; the peer is unzip -p")
