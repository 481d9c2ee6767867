"""A file for each way in which libraries come to be needed, with its count of triangles."""
from typing import Callable

from support import makers as m


def textured_square(kind: str) -> m.Gltf:
    document = m.Gltf()
    return document.square(pbrMetallicRoughness={"baseColorTexture": document.texture(m.picture(kind=kind))})


def draco_text() -> str:
    return m.draco_box([8, 34, 81]).text()


def collada() -> bytes:
    return m.by_assimp({"box.obj": m.box_obj()}, "dae", "collada")


SAMPLES: dict[str, tuple[Callable[[], bytes], int]] = {
    "stl": (m.binary_stl, 12),
    "3mf": (lambda: m.zipped(m.package(m.model_xml(m.BOX_OBJECT))), 12),
    "webp-texture": (lambda: textured_square("WEBP").glb(), 2),
    "draco": (lambda: m.draco_box([8, 34, 81]).glb(), 12),
    "draco-escaped": (lambda: draco_text().replace("_compression", r"\u005fcompression").encode(), 12),
    "draco-utf16": (lambda: draco_text().encode("utf-16"), 12),
    "meshopt": (lambda: m.by_gltfpack(m.Gltf().box(), "-c"), 12),
    "dae": (collada, 12),
    "dae-zipped": (lambda: m.zipped({"box.dae": collada()}), 12),
}
