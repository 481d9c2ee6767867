"""Triangle meshes made by code, and the files that hold them."""
from pathlib import Path
from typing import Iterable, NamedTuple, Optional

import numpy as np


class Shape(NamedTuple):
    vertices: np.ndarray  # N×3
    triangles: np.ndarray  # M×3, anticlockwise from outside

    def corners(self) -> np.ndarray:
        return self.vertices[self.triangles]

    def moved(self, scale: object = 1.0, offset: object = 0.0) -> "Shape":
        return Shape(self.vertices * scale + offset, self.triangles)

    def scattered(self, count: int) -> np.ndarray:
        """Points at random on it, as dense everywhere."""
        random, corners = np.random.default_rng(1), self.vertices[self.triangles]
        areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
        chosen, weights = random.choice(len(areas), count, p=areas / areas.sum()), random.dirichlet([1, 1, 1], count)
        return sum(corners[chosen, i] * weights[:, i:i + 1] for i in range(3))

    def in_unit_sphere(self) -> "Shape":
        centred = self.vertices - (self.vertices.min(axis=0) + self.vertices.max(axis=0)) / 2
        return Shape(centred / np.linalg.norm(centred, axis=1).max(), self.triangles)

    def subdivided(self) -> "Shape":
        """Each triangle becomes four, by the midpoints of its edges."""
        count = len(self.vertices)
        starts, ends = self.triangles, np.roll(self.triangles, -1, axis=1)
        edges, which = np.unique(np.minimum(starts, ends) * count + np.maximum(starts, ends), return_inverse=True)
        midpoints = (self.vertices[edges // count] + self.vertices[edges % count]) / 2
        (a, b, c), (ab, bc, ca) = starts.T, which.reshape(-1, 3).T + count
        triangles = np.stack([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca], axis=1).reshape(-1, 3)
        return Shape(np.concatenate([self.vertices, midpoints]), triangles)

    def obj(self, colors: Optional[np.ndarray] = None, digits: int = 17) -> bytes:
        values = self.vertices if colors is None else np.hstack([self.vertices, colors])
        return text_rows("v" + f" %.{digits}g" * values.shape[1], values) + text_rows("f %d %d %d", self.triangles + 1)

    def stl(self) -> bytes:
        records = np.zeros(len(self.triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
        records["corners"] = self.vertices.astype("<f4")[self.triangles]
        return bytes(80) + len(records).to_bytes(4, "little") + records.tobytes()

    def ply(self) -> bytes:
        faces = np.zeros(len(self.triangles), [("count", "u1"), ("corners", "<i4", 3)])
        faces["count"], faces["corners"] = 3, self.triangles
        header = (f"ply\nformat binary_little_endian 1.0\nelement vertex {len(self.vertices)}\n"
                  "property float x\nproperty float y\nproperty float z\n"
                  f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n")
        return header.encode() + self.vertices.astype("<f4").tobytes() + faces.tobytes()


def text_rows(form: str, rows: np.ndarray) -> bytes:
    blocks = (rows[start:start + 65536] for start in range(0, len(rows), 65536))
    return b"".join((((form + "\n") * len(block)) % tuple(block.ravel().tolist())).encode() for block in blocks)


def read_obj(path: Path) -> Shape:
    """Positions and faces alone; a polygon becomes a fan."""
    vertices, triangles = [], []
    for kind, *words in filter(None, map(str.split, path.read_text().splitlines())):
        if kind == "v":
            vertices.append([float(word) for word in words[:3]])
        elif kind == "f":
            corners = [int(word.split("/")[0]) - 1 for word in words]
            triangles += [[corners[0], b, c] for b, c in zip(corners[1:], corners[2:])]
    return Shape(np.array(vertices), np.array(triangles))


def joined(shapes: Iterable[Shape]) -> Shape:
    vertices, triangles, count = [], [], 0
    for shape in shapes:
        vertices.append(shape.vertices)
        triangles.append(shape.triangles + count)
        count += len(shape.vertices)
    return Shape(np.concatenate(vertices), np.concatenate(triangles))


def soup(corners: object) -> Shape:
    """Triangles that share no vertices."""
    vertices = np.array(corners, float).reshape(-1, 3)
    return Shape(vertices, np.arange(len(vertices)).reshape(-1, 3))


def square(z: float = 0) -> Shape:
    """From −1 to 1, facing +z."""
    return Shape(np.array([[-1., -1, z], [1, -1, z], [1, 1, z], [-1, 1, z]]), np.array([[0, 1, 2], [0, 2, 3]]))


def sphere(subdivisions: int) -> Shape:
    """Closed, of radius 1, with 8 × 4^subdivisions triangles."""
    faces = [[0, 1, 2], [1, 3, 2], [3, 4, 2], [4, 0, 2], [1, 0, 5], [3, 1, 5], [4, 3, 5], [0, 4, 5]]
    shape = Shape(np.concatenate([np.eye(3), -np.eye(3)]), np.array(faces))
    for _ in range(subdivisions):
        vertices, triangles = shape.subdivided()
        shape = Shape(vertices / np.linalg.norm(vertices, axis=1, keepdims=True), triangles)
    return shape


def lumpy_sphere(subdivisions: int) -> Shape:
    """Closed and not convex. All of it lies between 0.7 and 1.3 from the origin."""
    ball = sphere(subdivisions)
    x, y, z = ball.vertices.T
    return ball.moved(scale=(1 + 0.25 * np.sin(5 * x + 1) * np.sin(4 * y) * np.cos(3 * z))[:, None])


def cylinder(sides: int, radius: float, length: float) -> Shape:
    """Closed, along x, as a CAD program exports one: slivers from end to end, and a fan at each."""
    angles = np.arange(sides) * 2 * np.pi / sides
    ring = np.stack([np.zeros(sides), np.cos(angles), np.sin(angles)], axis=1) * radius
    end = np.array([[length / 2, 0, 0]])
    a, b = np.arange(sides), (np.arange(sides) + 1) % sides
    hub = np.full(sides, 2 * sides)
    triangles = np.stack([a, b, b + sides, a, b + sides, a + sides, hub, b, a, hub + 1, a + sides, b + sides], axis=1)
    return Shape(np.concatenate([ring - end, ring + end, -end, end]), triangles.reshape(-1, 3))


def rod_bundle(sides: int) -> Shape:
    """19 long cylinders, packed in a hexagon with gaps between them."""
    places = [(q + r / 2, r * 3 ** 0.5 / 2) for q in range(-2, 3) for r in range(-2, 3) if abs(q + r) <= 2]
    return joined(cylinder(sides, 0.08, 2).moved(offset=np.array([0, y, z]) * 0.2) for y, z in places)
