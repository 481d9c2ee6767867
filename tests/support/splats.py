"""Gaussian splats: their files, and a plain renderer written from the paper (Kerbl and others, 2023)."""
import gzip
import struct
import subprocess
from typing import NamedTuple, Optional

import numpy as np

from support.makers import rows

FIRST_HARMONIC = 0.5 / np.sqrt(np.pi)


class Splats(NamedTuple):
    centres: np.ndarray
    scales: np.ndarray
    rotations: np.ndarray  # w, x, y, z
    opacities: np.ndarray
    harmonics: np.ndarray  # splat, harmonic from the first, channel

    def colors(self) -> np.ndarray:
        return 0.5 + FIRST_HARMONIC * self.harmonics[:, 0]

    def rest(self) -> np.ndarray:
        """As PLY has them."""
        return self.harmonics[:, 1:].transpose(0, 2, 1).reshape(len(self.centres), -1)


def scattered(count: int, degree: int = 3, size: float = 0.06, seed: int = 1) -> Splats:
    random = np.random.default_rng(seed)
    rotations = random.normal(size=(count, 4))
    harmonics = random.uniform(-0.3, 0.3, (count, (degree + 1) ** 2, 3))
    harmonics[:, 0] *= 5
    return Splats(random.uniform(-1, 1, (count, 3)), size * np.exp(random.uniform(-2, 1, (count, 3))),
                  rotations / np.linalg.norm(rotations, axis=1, keepdims=True), random.uniform(0.02, 0.99, count),
                  harmonics)


def ply_of(form: str, **elements: dict) -> bytes:
    header, body = f"ply\nformat {form} 1.0\n", b""
    for name, columns in elements.items():
        order = ">" if "big" in form else "<"
        types = [(key, order + values.dtype.str[1:]) for key, values in columns.items()]
        table = np.rec.fromarrays(list(columns.values()), types)
        header += f"element {name} {len(table)}\n"
        header += "".join(f"property {values.dtype} {key}\n" for key, values in columns.items())
        body += rows("", table).encode() if form == "ascii" else table.tobytes()
    return (header + "end_header\n").encode() + body


def numbered(stem: str, table: np.ndarray, kind: str = "f4") -> dict:
    return {f"{stem}{i}": column.astype(kind) for i, column in enumerate(table.T)}


def ply(splats: Splats, form: str = "binary_little_endian") -> bytes:
    return ply_of(form, vertex={
        **dict(zip("xyz", splats.centres.T.astype("f4"))), **numbered("f_dc_", splats.harmonics[:, 0]),
        **numbered("f_rest_", splats.rest()), "opacity": -np.log(1 / splats.opacities - 1).astype("f4"),
        **numbered("scale_", np.log(splats.scales)), **numbered("rot_", 3 * splats.rotations)})


def read_ply(content: bytes) -> Splats:
    """One that has nothing but floats."""
    header, body = content.split(b"end_header\n", 1)
    names = [line.split()[2] for line in header.decode().splitlines() if line.startswith("property")]
    table = np.frombuffer(body, "<f4").reshape(-1, len(names)).astype(float)

    def columns(stem: str) -> np.ndarray:
        return table[:, [names.index(f"{stem}{i}") for i in range(sum(name.startswith(stem) for name in names))]]

    rest = columns("f_rest_").reshape(len(table), 3, -1).transpose(0, 2, 1)
    return Splats(table[:, [names.index(axis) for axis in "xyz"]], np.exp(columns("scale_")), columns("rot_"),
                  1 / (1 + np.exp(-table[:, names.index("opacity")])), np.hstack([columns("f_dc_")[:, None], rest]))


def to_bytes(values: np.ndarray) -> np.ndarray:
    return np.round(values).clip(0, 255).astype("u1")


def packed(fractions: np.ndarray, *bits: int) -> np.ndarray:
    """The first column is highest."""
    word = np.zeros(len(fractions), "u4")
    for column, width in zip(fractions.T, bits):
        word = word << width | np.round(column * (2 ** width - 1)).astype("u4")
    return word


def smallest_three(quaternions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    largest = np.abs(quaternions).argmax(axis=1)
    turned = quaternions * np.sign(quaternions[np.arange(len(largest)), largest])[:, None]
    return largest.astype("u4"), turned[np.arange(4) != largest[:, None]].reshape(-1, 3)


def compressed_ply(splats: Splats) -> bytes:
    values = np.hstack([splats.centres, np.log(splats.scales), splats.colors()])
    starts = np.arange(0, len(values), 256)
    least, most = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    chunks = np.arange(len(values)) // 256
    fractions = (values - least[chunks]) / (most - least)[chunks]
    names = "x y z scale_x scale_y scale_z r g b".split()
    largest, others = smallest_three(splats.rotations)
    return ply_of("binary_little_endian",
                  chunk={f"{end}_{name}": column.astype("f4") for end, table in (("min", least), ("max", most))
                         for name, column in zip(names, table.T)},
                  vertex={"packed_position": packed(fractions[:, :3], 11, 10, 11),
                          "packed_rotation": largest << 30 | packed(others / np.sqrt(2) + 0.5, 10, 10, 10),
                          "packed_scale": packed(fractions[:, 3:6], 11, 10, 11),
                          "packed_color": packed(np.c_[fractions[:, 6:], splats.opacities], 8, 8, 8, 8)},
                  sh=numbered("f_rest_", (splats.rest() / 8 + 0.5) * 256, "u1"))


def dot_splat(splats: Splats) -> bytes:
    return np.hstack([np.hstack([splats.centres, splats.scales]).astype("<f4").view("u1"),
                      to_bytes(np.c_[splats.colors(), splats.opacities] * 255),
                      to_bytes(splats.rotations * 128 + 128)]).tobytes()


def spz(splats: Splats, version: int = 3, flags: int = 0) -> bytes:
    count, quaternions = len(splats.centres), np.roll(splats.rotations, -1, axis=1)
    if version == 2:
        rotations = to_bytes((quaternions[:, :3] * np.sign(quaternions[:, 3:]) + 1) * 127.5)
    else:
        largest, others = smallest_three(quaternions)
        fields = np.round(np.abs(others) * np.sqrt(2) * 511) + 512 * (others < 0)
        rotations = largest << 30 | packed(fields / 1023, 10, 10, 10)
    arrays = [array.tobytes() for array in (
        np.round(splats.centres * 4096).astype("<i4").view("u1").reshape(-1, 4)[:, :3],
        to_bytes(splats.opacities * 255), to_bytes((splats.harmonics[:, 0] * 0.15 + 0.5) * 255),
        to_bytes((np.log(splats.scales) + 10) * 16), rotations,
        to_bytes(splats.harmonics[:, 1:] * 128 + 128)) if array.size]
    header = struct.pack("<4sIIBBB", b"NGSP", version, count, round(splats.harmonics.shape[1] ** 0.5) - 1, 12, flags)
    if version < 4:
        return gzip.compress(header + b"\0" + b"".join(arrays), mtime=0)
    streams = [subprocess.run(["zstd", "-c"], input=array, capture_output=True, check=True).stdout for array in arrays]
    table = b"".join(struct.pack("<QQ", len(stream), len(array)) for stream, array in zip(streams, arrays))
    return header + struct.pack("<BI12x", len(arrays), 32) + table + b"".join(streams)


def harmonics_at(directions: np.ndarray, count: int) -> np.ndarray:
    """The real ones, from the associated Legendre functions, with the Condon-Shortley sign."""
    x, y, z = directions.T
    columns = []
    for degree in range(round(count ** 0.5)):
        for order in range(-degree, degree + 1):
            m = abs(order)
            norm = np.sqrt((2 * degree + 1) / (4 * np.pi) / np.prod(np.arange(degree - m + 1, degree + m + 1)))
            around = (-(x + 1j * y)) ** m * (np.sqrt(2) if m else 1)
            legendre = np.polynomial.legendre.Legendre.basis(degree).deriv(m)(z)
            columns.append(norm * legendre * (around.imag if order < 0 else around.real))
    return np.stack(columns, axis=1)


def covariances(splats: Splats) -> np.ndarray:
    unit = splats.rotations / np.linalg.norm(splats.rotations, axis=1, keepdims=True)
    w, v, axes = unit[:, :1, None], unit[:, None, 1:], np.eye(3)[None]
    turned = (axes + 2 * np.cross(v, np.cross(v, axes) + w * axes)) * splats.scales[:, :, None]
    return turned.transpose(0, 2, 1) @ turned


def render(splats: Splats, to_camera: np.ndarray, focal: float, size: tuple[int, int],
           hidden_past: Optional[np.ndarray] = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Premultiplied colour, the light left, and the depth at which half is. The camera is OpenCV's, in 3 by 4."""
    turn, half = to_camera[:, :3], np.array(size) / 2
    points = splats.centres @ turn.T + to_camera[:, 3]
    rays = splats.centres + turn.T @ to_camera[:, 3]
    basis = harmonics_at(rays / np.linalg.norm(rays, axis=1, keepdims=True), splats.harmonics.shape[1])
    colors = np.maximum(0.5 + np.einsum("nk,nkc->nc", basis, splats.harmonics), 0)
    spreads = turn @ covariances(splats) @ turn.T
    color, light, depth = np.zeros((*size[::-1], 3)), np.ones(size[::-1]), np.zeros(size[::-1])
    for i in np.argsort(points[:, 2]):
        z = points[i, 2]
        if z < 0.2:
            continue
        offset = focal * points[i, :2] / z
        jacobian = np.c_[focal * np.eye(2), -offset.clip(-1.3 * half, 1.3 * half)] / z
        spread = jacobian @ spreads[i] @ jacobian.T + 0.3 * np.eye(2)
        (x0, y0), (x1, y1) = ((half + offset + k * np.sqrt(spread.diagonal()) + (k > 0)).clip(0, size).astype(int)
                              for k in (-3.4, 3.4))
        x, y = np.arange(x0, x1) + 0.5 - half[0] - offset[0], np.arange(y0, y1)[:, None] + 0.5 - half[1] - offset[1]
        (a, b), (_, c) = np.linalg.inv(spread)
        alpha = np.minimum(splats.opacities[i] * np.exp(-0.5 * (a * x * x + c * y * y) - b * x * y), 0.99)
        area = np.s_[y0:y1, x0:x1]
        alpha *= (alpha >= 1 / 255) & (hidden_past is None or z < hidden_past[area])
        color[area] += (alpha * light[area])[..., None] * colors[i]
        depth[area][light[area] > 0.5] = z
        light[area] *= 1 - alpha
    return color, light, depth * (light <= 0.5)
