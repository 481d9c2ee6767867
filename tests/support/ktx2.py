"""KTX2 files. Those in ktx2/ are `picture()` as basisu 1.16.4 encoded it, with the options in their names."""
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np

from support import makers as m

ENCODED = {path.stem: path.read_bytes() for path in sorted(Path(__file__).with_name("ktx2").glob("*.ktx2"))}

# Each UASTC mode's code and its length, the hints' length, and how many patterns it has.
UASTC_MODES = [(0x01, 4, 15, 1), (0x35, 6, 15, 1), (0x1D, 5, 15, 30), (0x03, 5, 15, 11), (0x13, 5, 15, 30),
               (0x0B, 5, 15, 1), (0x1B, 5, 15, 1), (0x07, 5, 15, 19), (0x17, 5, 0, 1), (0x0F, 5, 23, 30),
               (0x02, 3, 17, 1), (0x00, 2, 17, 1), (0x06, 3, 17, 1), (0x1F, 5, 23, 1), (0x0D, 5, 23, 1),
               (0x05, 7, 23, 1), (0x15, 6, 23, 30), (0x25, 6, 23, 1), (0x09, 4, 15, 1)]


def picture() -> np.ndarray:
    """Ramps, stripes and a flat stretch, of a size that is no whole number of blocks."""
    y, x = np.mgrid[:38, :62]
    texels = np.dstack([x * 3, y * 6, (x + y) // 3 % 2 * 200, 255 - x * 2 - y]).astype(np.uint8)
    texels[20:] = 30, 140, 90, 255
    return texels


def wrapped(level: bytes, width: int, height: int, vk_format: int = 0, scheme: int = 0, faces: int = 1) -> bytes:
    """With no `vk_format`, the level is UASTC. Scheme 2 is zstd, and 3 is zlib."""
    packed = (subprocess.run(["zstd", "-c"], input=level, capture_output=True, check=True).stdout if scheme == 2
              else zlib.compress(level) if scheme == 3 else level)
    descriptor = struct.pack("<IIHH4B4B8BHBB4xII", 44, 0, 2, 40, 1 if vk_format else 166, 1, 1, 0, 3, 3, 0, 0,
                             16, *bytes(7), 0, 127, 3, 0, 2 ** 32 - 1)
    header = struct.pack("<13I5Q", vk_format, 1, width, height, 0, 0, faces, 1, scheme, 104, 44, 0, 0,
                         0, 0, 160, len(packed), len(level))
    return (b"\xabKTX 20\xbb\r\n\x1a\n" + header + descriptor).ljust(160, b"\0") + packed


def uastc_of_every_mode(across: int) -> bytes:
    """A row of blocks for each mode, which go through its patterns and are otherwise noise."""
    blocks = b""
    for row, (code, code_bits, hint_bits, patterns) in enumerate(UASTC_MODES):
        for column in range(across):
            noise = int.from_bytes(np.random.RandomState(100 * column + row).bytes(16), "little")
            rest = noise << (patterns - 1).bit_length() | column % patterns
            blocks += ((rest << code_bits + hint_bits | code) % 2 ** 128).to_bytes(16, "little")
    return blocks


def poster(content: bytes, **material: object) -> m.Gltf:
    """A rectangle of a unit for each texel."""
    document = m.Gltf()
    document.square(pbrMetallicRoughness={"baseColorTexture": document.texture(content, magFilter=9728)}, **material)
    texture = document.json["textures"][0]
    texture["extensions"] = {"KHR_texture_basisu": {"source": texture.pop("source")}}
    document.json["extensionsUsed"] = document.json["extensionsRequired"] = ["KHR_texture_basisu"]
    document.json["nodes"][0]["scale"] = [*struct.unpack_from("<2I", content, 20), 1]
    return document
