"""Shapes with known edges, and reading line drawings back."""
from xml.etree import ElementTree

import numpy as np

from support.shapes import Shape, soup

SVG = "{http://www.w3.org/2000/svg}"
QUADS = np.array([[1, 3, 7, 5], [0, 4, 6, 2], [2, 6, 7, 3], [0, 1, 5, 4], [4, 5, 7, 6], [0, 2, 3, 1]])
CORNERS = np.array([[i & 1, i >> 1 & 1, i >> 2] for i in range(8)]) * 2.0 - 1
BOX_EDGES = np.array([(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit])


def from_quads(vertices: np.ndarray, quads: np.ndarray) -> Shape:
    return Shape(vertices, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def box(half_size: object = 1.0, centre: object = 0.0) -> Shape:
    return from_quads(CORNERS, QUADS).moved(half_size, centre)


def tube(inner: float = 0.5, sides: int = 96) -> Shape:
    """Closed, of outer radius 1, from z = −1 to 1."""
    angles = np.arange(sides) * 2 * np.pi / sides
    rings = [np.stack([radius * np.cos(angles), radius * np.sin(angles), np.full(sides, z)], axis=1)
             for radius, z in [(1, -1.), (1, 1.), (inner, 1.), (inner, -1.)]]
    quads = [[ring * sides + i, ring * sides + (i + 1) % sides, (ring + 1) % 4 * sides + (i + 1) % sides,
              (ring + 1) % 4 * sides + i] for ring in range(4) for i in range(sides)]
    return from_quads(np.concatenate(rings), np.array(quads))


def flawed(shape: Shape, flaw: str) -> Shape:
    """The same surface, as a careless exporter would write it."""
    random = np.random.default_rng(5)
    vertices, triangles = shape
    if flaw == "unwelded":
        return soup(shape.corners() + random.uniform(-1e-6, 1e-6, shape.corners().shape))
    if flaw == "t_junctions":
        split = Shape(vertices, triangles[::2]).subdivided()
        return soup(np.concatenate([split.corners(), vertices[triangles[1::2]]]))
    return Shape(vertices, {
        "none": triangles,
        "inside_out": triangles[:, ::-1],
        "twice": np.concatenate([triangles, triangles]),
        "both_ways": np.concatenate([triangles, triangles[:, ::-1]]),
        "mixed_winding": np.where(random.random((len(triangles), 1)) < 0.5, triangles, triangles[:, ::-1]),
        "degenerate": np.concatenate([triangles, triangles[:, [0, 1, 1]]]),
    }[flaw])


FLAWS = ["none", "inside_out", "twice", "both_ways", "mixed_winding", "degenerate", "unwelded", "t_junctions"]


def window(half: float, side: int) -> dict:
    """The front view of ±half, with nothing left to fit."""
    return {"width": side, "up": "y", "camera": {"eye": [0, 0, 10], "at": [0, 0, 0]}, "projection": {
        "type": "orthographic", "left": -half, "right": half, "bottom": -half, "top": half, "near": 1, "far": 20}}


def pixel_centres(half: float, side: int) -> tuple[np.ndarray, np.ndarray]:
    """The x and y of each pixel of that view."""
    steps = ((np.arange(side) + 0.5) / side * 2 - 1) * half
    return np.meshgrid(steps, -steps)


class Drawing:
    def __init__(self, daemon: object, **keys: object) -> None:
        self.root = ElementTree.fromstring(daemon.post("render", format="svg", **keys).ok().body)

    def elements(self, kind: str) -> list:
        return self.root.findall(f"{SVG}g[@class='{kind}']/*")

    def paths(self, kind: str) -> list[np.ndarray]:
        return [np.array(path.get("d").replace("M", "").replace("L", "").split(), float).reshape(-1, 2)
                for path in self.elements(kind)]

    def segments(self, kind: str) -> np.ndarray:
        """N×2×2, in pixels from the top left corner."""
        return np.array([pair for path in self.paths(kind) for pair in zip(path, path[1:])]).reshape(-1, 2, 2)

    def length(self, kind: str) -> float:
        return float(np.linalg.norm(np.diff(self.segments(kind), axis=1), axis=2).sum())


def distances(points: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """From each point to the nearest segment."""
    starts, spans = segments[:, 0], segments[:, 1] - segments[:, 0]
    offsets = points[:, None] - starts
    shares = np.clip((offsets * spans).sum(axis=2) / np.maximum((spans ** 2).sum(axis=1), 1e-30), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * spans, axis=2).min(axis=1, initial=np.inf)


def in_picture(daemon: object, points: np.ndarray, **view: object) -> np.ndarray:
    """Where /v1/vertices puts world points, in pixels from the top left corner."""
    answer = daemon.post("vertices", points=points.reshape(-1, 3), fields=["pixel"], **view).ok().json()
    return np.array([pixel or [np.nan] * 2 for pixel in answer["pixel"]]).reshape(*points.shape[:-1], 2) + 0.5


def along(segments: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Points at these shares of each segment."""
    points = segments[:, :1] + (segments[:, 1:] - segments[:, :1]) * shares[:, None]
    return points.reshape(-1, segments.shape[-1])


def is_blocked(points: np.ndarray, eye: np.ndarray, shape: Shape) -> np.ndarray:
    """Whether a triangle lies between each point and the eye, by Möller and Trumbore's test."""
    a, b, c = shape.corners().transpose(1, 0, 2)
    rays, offsets = (eye - points)[:, None], points[:, None] - a
    p, q = np.cross(rays, c - a), np.cross(offsets, b - a)
    with np.errstate(divide="ignore", invalid="ignore"):
        u, v, t = (np.sum(x * y, axis=2) / np.sum(p * (b - a), axis=2)
                   for x, y in [(offsets, p), (rays, q), (c - a, q)])
        return ((u >= 0) & (v >= 0) & (u + v <= 1) & (t > 1e-6) & (t < 1)).any(axis=1)
