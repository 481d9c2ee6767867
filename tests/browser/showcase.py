"""Generates the models that the screenshots show: gears, knots, vases and other things made of grids."""
from pathlib import Path

import numpy as np

TURN = 2 * np.pi
Mesh = tuple[np.ndarray, np.ndarray]


def sheet(points: np.ndarray) -> Mesh:
    """The surface through a grid of points."""
    index = np.arange(points.shape[0] * points.shape[1]).reshape(points.shape[:2])
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    return points.reshape(-1, 3), np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)


def joined(*meshes: Mesh) -> Mesh:
    starts = np.cumsum([0] + [len(points) for points, _ in meshes])
    return np.vstack([mesh[0] for mesh in meshes]), np.vstack([mesh[1] + at for mesh, at in zip(meshes, starts)])


def turned(rings: list[tuple], steps: int = 160) -> Mesh:
    """Rings of (radius, height) or (radius, height, twist) about y. A radius may differ from step to step."""
    rows = []
    for radius, height, twist in ((*ring, 0)[:3] for ring in rings):
        angle = np.arange(steps + 1) % steps * TURN / steps + twist
        rows.append(np.stack([radius * np.cos(angle), height + 0 * angle, radius * np.sin(angle)], -1))
    return sheet(np.array(rows))


def tube(path: np.ndarray, radius: float | np.ndarray, closed: bool = False) -> Mesh:
    """The path must never run along y."""
    ahead = np.roll(path, -1, 0) - np.roll(path, 1, 0) if closed else np.gradient(path, axis=0)
    side = np.cross(ahead, [0, 1, 0])
    frame = [axis / np.linalg.norm(axis, axis=1, keepdims=True) for axis in (side, np.cross(ahead, side))]
    angle = np.arange(33) % 32 * TURN / 32
    ring = frame[0][:, None] * np.cos(angle)[:, None] + frame[1][:, None] * np.sin(angle)[:, None]
    points = path[:, None] + np.reshape(radius, (-1, 1, 1)) * ring
    return sheet(np.concatenate([points, points[:1]]) if closed else points)


def upright(mesh: Mesh) -> Mesh:
    return mesh[0][:, [0, 2, 1]] * [1, -1, 1], mesh[1]


def gear(teeth: int, twist: float = 0, height: float = 0.3) -> Mesh:
    steps = teeth * 8
    rim = 1 + np.resize([-1, -1, -1, 0.3, 1, 1, 0.3, -1], steps + 1) * 1.7 / teeth
    flank = [(rim, height * share, twist * share) for share in np.linspace(0, 1, 9)]
    top = [(0.74, 1), (0.7, 0.6), (0.42, 0.6), (0.4, 1.3), (0.22, 1.3), (0.22, 0)]
    return turned([(0.22, 0, twist), *flank, *((radius, height * share, twist) for radius, share in top)], steps)


def trefoil() -> Mesh:
    t = np.linspace(0, TURN, 480, endpoint=False)
    path = np.stack([np.sin(t) + 2 * np.sin(2 * t), np.sin(3 * t), np.cos(t) - 2 * np.cos(2 * t)], -1)
    return upright(tube(path, 0.56, closed=True))


def vase(flutes: int) -> Mesh:
    ripple = 1 + 0.05 * np.cos(flutes * np.arange(241) * TURN / 240)
    wall = [((0.5 + 0.22 * np.sin(5.6 * y) - 0.06 * y) * ripple, 2 * y, 1.4 * y) for y in np.linspace(0, 1, 80)]
    return turned([(0, 0), *wall], 240)


def spring() -> Mesh:
    t = np.linspace(0, 5 * TURN, 500)
    return tube(np.stack([np.cos(t), t / 12, np.sin(t)], -1), np.r_[0, np.full(498, 0.14), 0])


def shell() -> Mesh:
    t = np.linspace(-5 * TURN, 0.2, 600)
    size = np.exp(0.085 * t)
    path = np.stack([np.cos(t), -2.6 + 0 * t, np.sin(t)], -1) * size[:, None]
    return tube(path, 0.92 * size * (1 + 0.025 * np.cos(18 * t)))


def pawn() -> Mesh:
    base = [(0, 0), (0.62, 0), (0.62, 0.14), (0.55, 0.18), (0.57, 0.28), (0.46, 0.36)]
    stem = [(0.17 + 0.26 * (1 - y) ** 2.5, 0.38 + 0.8 * y) for y in np.linspace(0, 1, 20)]
    head = [(0.33 * np.sin(angle), 1.58 - 0.33 * np.cos(angle)) for angle in np.linspace(0.5, np.pi, 30)]
    return turned([*base, *stem, (0.38, 1.2), (0.38, 1.26), *head])


def nut() -> Mesh:
    hexagon = 0.866 / np.cos(np.arange(97) * TURN / 96 % (TURN / 6) - TURN / 12)
    thread = [(0.5 - 0.06 * (step % 2), 0.7 - 0.05 * step) for step in range(15)]
    chamfer = 0.7 * (hexagon - 0.8)
    return turned([(0.5, 0), (0.8, 0), (hexagon, chamfer), (hexagon, 0.7 - chamfer), (0.8, 0.7), *thread], 96)


def bearing() -> Mesh:
    races = [turned([(a, 0), (b, 0), (b, 0.3), (a, 0.3), (a, 0)]) for a, b in ((0.36, 0.54), (0.84, 1))]
    ball, faces = turned([(0.16 * np.sin(t), 0.19 - 0.16 * np.cos(t)) for t in np.linspace(0, np.pi, 17)], 32)
    places = np.arange(12) * TURN / 12
    return joined(*races, *((ball + [0.69 * np.cos(t), 0, 0.69 * np.sin(t)], faces) for t in places))


def write_ply(path: Path, mesh: Mesh, bottom: str, top: str) -> None:
    """Its colour runs from one to the other with height."""
    points, triangles = mesh
    share = ((points[:, 1] - points[:, 1].min()) / np.ptp(points[:, 1]))[:, None]
    low, high = (np.array(list(bytes.fromhex(color))) for color in (bottom, top))
    vertices = np.zeros(len(points), [("position", "<f4", 3), ("color", "u1", 3)])
    vertices["position"], vertices["color"] = points, low + (high - low) * share
    faces = np.zeros(len(triangles), [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, triangles
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(points)}",
              *(f"property float {axis}" for axis in "xyz"),
              *(f"property uchar {channel}" for channel in ("red", "green", "blue")),
              f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header", ""]
    path.write_bytes("\n".join(header).encode() + vertices.tobytes() + faces.tobytes())


def write_showcase(folder: Path) -> None:
    for name, mesh, bottom, top in [
        ("bearing", upright(bearing()), "8d99a8", "b9c3cf"),
        ("fluted-vase", vase(12), "1f7f8c", "9fdcc8"),
        ("helical-gear", upright(gear(22, 0.25, 0.45)), "c9922e", "e8bd5a"),
        ("nut", nut(), "6f87a8", "93a9c6"),
        ("pawn", pawn(), "a8402c", "dd7350"),
        ("shell", shell(), "f3d9b8", "d9744f"),
        ("spring", spring(), "3f9a56", "a8cf5a"),
        ("trefoil", trefoil(), "e2453c", "ffb03a"),
    ]:
        write_ply(folder / f"{name}.ply", mesh, bottom, top)
