"""The benchmark's model files, made on first use and kept in build/bench. Each mesh is scaled into the unit sphere."""
import functools
import io
import os
import subprocess
from pathlib import Path
from typing import Callable

import numpy as np
from PIL import Image

from support.daemon import BUILD, PINHOLE
from support.shapes import Shape, joined, read_obj, rod_bundle, text_rows

FOLDER = BUILD / "bench"
BUNNY = Path("/usr/share/glmark2/models/bunny.obj")
UTAH_TEAPOT = Path(os.environ.get("PINHOLE_TEST_DATA") or "/nonexistent") / "models/obj/teapot.obj"
TEAPOT = "teapot" if UTAH_TEAPOT.exists() else "built-in-teapot"


def built_in_teapot() -> Shape:
    path = FOLDER / "exported.obj"
    subprocess.run([PINHOLE, "vertices", "teapot", "stage=object", "-o", path], check=True)
    return read_obj(path)


SHAPES: dict[str, Callable[[], Shape]] = {
    "teapot": lambda: read_obj(UTAH_TEAPOT),
    "built-in-teapot": built_in_teapot,
    "bunny": lambda: read_obj(BUNNY),
    "bunny-1m": lambda: shape("bunny").subdivided().subdivided(),
    "bunny-18m": lambda: shape("bunny-1m").subdivided().subdivided(),
    "bunnies-11m": lambda: joined(shape("bunny-1m").moved(offset=np.array([i % 4, i // 4, 0]) * 2) for i in range(10)),
    "slivers": lambda: rod_bundle(240),
}


@functools.cache
def shape(name: str) -> Shape:
    return SHAPES[name]().in_unit_sphere()


def cached(name: str, make: Callable[[], bytes]) -> Path:
    path = FOLDER / name
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".draft")
        draft.write_bytes(make())
        draft.rename(path)
    return path


def mesh_file(name: str, form: str = "ply") -> Path:
    writers = {"ply": Shape.ply, "stl": Shape.stl, "obj": lambda mesh: mesh.obj(digits=7)}
    return cached(f"{name}.{form}", lambda: writers[form](shape(name)))


def triangle_count(ply: Path) -> int:
    with ply.open("rb") as file:
        return int(file.read(300).split(b"element face ")[1].split()[0])


def marbled_texture() -> bytes:
    y, x = np.mgrid[:1024, :1024]
    waves = [np.sin(x / period + 4 * np.sin(y / (2 * period))) for period in (11, 17, 29)]
    grain = np.random.default_rng(1).normal(0, 6, (1024, 1024, 3))
    png = io.BytesIO()
    Image.fromarray((np.stack(waves, axis=2) * 80 + 140 + grain).clip(0, 255).astype(np.uint8)).save(png, "png")
    return png.getvalue()


def textured_bunny() -> Path:
    def write() -> bytes:
        vertices, triangles = shape("bunny")
        return (b"mtllib textured.mtl\nusemtl marble\n" + text_rows("v %.7g %.7g %.7g", vertices)
                + text_rows("vt %.7g %.7g", (vertices[:, :2] + vertices[:, 2:] / 2 + 1) / 2)
                + text_rows("f %d/%d %d/%d %d/%d", np.repeat(triangles + 1, 2, axis=1)))

    cached("textured.png", marbled_texture)
    cached("textured.mtl", lambda: b"newmtl marble\nKd 1 1 1\nmap_Kd textured.png\n")
    return cached("textured.obj", write)
