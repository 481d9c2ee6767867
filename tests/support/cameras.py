"""Seeded random views of a shape that lies within the unit sphere, with nothing left to fit."""
import numpy as np

SITUATIONS = ["outside", "cut", "inside"]


def random_view(random, shape, situation, side=160):
    direction = random.normal(size=3)
    direction /= np.linalg.norm(direction)
    at = shape.corners()[random.integers(len(shape.triangles))].mean(axis=0)
    eye = direction * (random.uniform(0, 0.3) if situation == "inside" else random.uniform(2, 5))
    distance = np.linalg.norm(at - eye)
    near, far = {"outside": (0.5, 7), "inside": (min(0.05, distance / 2), 3),
                 "cut": (distance - random.uniform(0.02, 0.3), distance + random.uniform(0.05, 0.5))}[situation]
    kind = random.choice(["perspective", "frustum", "orthographic"])
    if kind == "perspective":
        projection = {"fovy": random.uniform(40, 120) if situation == "inside" else random.uniform(10, 50)}
    else:
        reach = random.uniform(0.3, 1.2, 4) * [-1, 1, -1, 1] * (near / distance if kind == "frustum" else 1)
        projection = dict(zip(["left", "right", "bottom", "top"], reach))
    return {"width": int(random.integers(side // 2, side * 2)), "height": int(random.integers(side // 2, side * 2)),
            "camera": {"eye": eye, "at": at, "up": random.normal(size=3)},
            "projection": {"type": str(kind), "near": near, "far": far, **projection}}
