"""The benchmark's model files, made on first use and kept in build/bench. Each mesh is scaled into the unit sphere."""
import functools
import io
import os
import shutil
import subprocess
from pathlib import Path
from typing import Callable, Optional

import numpy as np
from PIL import Image

from support import makers
from support.daemon import BUILD, PINHOLE
from support.shapes import Shape, joined, read_obj, rod_bundle, sphere, text_rows

FOLDER = BUILD / "bench"
BUNNY = Path("/usr/share/glmark2/models/bunny.obj")
TEST_DATA = Path(os.environ.get("PINHOLE_TEST_DATA") or "/nonexistent")
UTAH_TEAPOT = TEST_DATA / "models/obj/teapot.obj"
WATER_BOTTLE = TEST_DATA / "materials/WaterBottle/WaterBottle.gltf"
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


def three_mf(mesh: Shape) -> bytes:
    vertices = text_rows('<vertex x="%.7g" y="%.7g" z="%.7g"/>', mesh.vertices).decode()
    triangles = text_rows('<triangle v1="%d" v2="%d" v3="%d"/>', mesh.triangles).decode()
    return makers.zipped(makers.package(makers.model_xml(
        f'<object id="1"><mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>')))


def add_mesh(document: makers.Gltf, mesh: Shape, attributes: Optional[dict] = None, **keys: int) -> int:
    number = document.mesh(mesh.vertices, None, attributes, **keys)
    indices = document.accessor(mesh.triangles.ravel(), "u4" if len(mesh.vertices) > 65535 else "u2")
    document.json["meshes"][number]["primitives"][0]["indices"] = indices
    return number


def mesh_file(name: str, form: str = "ply") -> Path:
    writers = {"ply": Shape.ply, "stl": Shape.stl, "obj": lambda mesh: mesh.obj(digits=7), "3mf": three_mf}
    return cached(f"{name}.{form}", lambda: writers[form](shape(name)))


def triangle_count(ply: Path) -> int:
    with ply.open("rb") as file:
        return int(file.read(300).split(b"element face ")[1].split()[0])


def marbled_texture(side: int = 1024, kind: str = "png", seed: int = 1, middle: object = 140, swing: object = 80,
                    grain: float = 6) -> bytes:
    y, x = np.mgrid[:side, :side]
    waves = [np.sin(x / period + 4 * np.sin(y / (2 * period)) + seed - 1) for period in (11, 17, 29)]
    texels = np.stack(waves, axis=2) * swing + middle + np.random.default_rng(seed).normal(0, grain, (side, side, 3))
    out = io.BytesIO()
    Image.fromarray(texels.clip(0, 255).astype(np.uint8)).save(out, kind, quality=90)
    return out.getvalue()


def flat_uvs(mesh: Shape) -> np.ndarray:
    return (mesh.vertices[:, :2] + mesh.vertices[:, 2:] / 2 + 1) / 2


def textured_bunny() -> Path:
    def write() -> bytes:
        vertices, triangles = shape("bunny")
        return (b"mtllib textured.mtl\nusemtl marble\n" + text_rows("v %.7g %.7g %.7g", vertices)
                + text_rows("vt %.7g %.7g", flat_uvs(shape("bunny")))
                + text_rows("f %d/%d %d/%d %d/%d", np.repeat(triangles + 1, 2, axis=1)))

    cached("textured.png", marbled_texture)
    cached("textured.mtl", lambda: b"newmtl marble\nKd 1 1 1\nmap_Kd textured.png\n")
    return cached("textured.obj", write)


def five_maps(kind: str) -> Path:
    """A ball of 8,192 triangles with every map of glTF's material, each 2048²."""
    def write() -> bytes:
        document, ball = makers.Gltf(), sphere(5)
        looks = [(140, 80), ([255, 150, 40], [0, 60, 30]), ([128, 128, 250], [30, 30, 0]), (220, 30), (10, 10)]
        base, rough, normal, occlusion, glow = (document.texture(marbled_texture(2048, kind, seed, *look, grain=2))
                                                for seed, look in enumerate(looks))
        for image in document.json["images"]:
            image["mimeType"] = "image/" + kind
        material = document.add("materials", normalTexture=normal, occlusionTexture=occlusion, emissiveTexture=glow,
                                pbrMetallicRoughness={"baseColorTexture": base, "metallicRoughnessTexture": rough},
                                emissiveFactor=[1, 1, 1])
        attributes = {"NORMAL": document.accessor(ball.vertices), "TEXCOORD_0": document.accessor(flat_uvs(ball))}
        document.add("nodes", mesh=add_mesh(document, ball, attributes, material=material))
        return document.glb()

    return cached(f"five-{kind}-maps.glb", write)


def grid_of_nodes(document: makers.Gltf, meshes: list[int]) -> bytes:
    """Each mesh lies within the unit sphere, and so does the whole."""
    side = int(np.ceil(len(meshes) ** (1 / 3)))
    places = (np.stack(np.unravel_index(range(len(meshes)), [side] * 3), axis=1) - (side - 1) / 2) * 2.2
    document.add("nodes", children=list(range(1, len(meshes) + 1)), scale=[0.52 / side] * 3)
    for number, (mesh, place) in enumerate(zip(meshes, places)):
        document.add("nodes", name=f"part {number}", mesh=mesh, translation=place.round(3).tolist())
    return document.glb()


def teapot_instances() -> Path:
    def write() -> bytes:
        document = makers.Gltf()
        return grid_of_nodes(document, [add_mesh(document, shape(TEAPOT))] * 400)

    return cached(f"400-{TEAPOT}s.glb", write)


def assembly(parts: int, kinds: int) -> Path:
    """Small parts of 32 triangles, of so many different meshes."""
    def write() -> bytes:
        document, ball = makers.Gltf(), sphere(1)
        document.data = bytearray()
        meshes = [add_mesh(document, ball.moved(size)) for size in np.random.default_rng(1).uniform(0.5, 1, (kinds, 3))]
        return grid_of_nodes(document, [meshes[part % kinds] for part in range(parts)])

    return cached(f"assembly-{parts}-of-{kinds}.glb", write)


def stl_folder(name: str, count: int) -> Path:
    """Files that all differ, so that none is known by another's content."""
    folder = FOLDER / f"{count}-{name}-stls"
    if not folder.exists():
        draft = folder.with_suffix(".draft")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        for number in range(count):
            (draft / f"{number}.stl").write_bytes(shape(name).moved(1 + number / count).stl())
        draft.rename(folder)
    return folder
