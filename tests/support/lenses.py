"""Calibrated cameras for tests, and what OpenCV makes of them."""
import io

import cv2
import numpy as np

WIDTH, HEIGHT = 160, 120
K = np.array([[110, 0, 83.2], [0, 104, 56.7], [0, 0, 1]])
LENSES = {
    "barrel": {"distortion": [-0.28, 0.09, 0.004, -0.003, -0.006]},
    "pincushion": {"distortion": [0.3, 0.1, -0.01, 0.008]},
    "rational": {"distortion": [2.1, 0.6, 0.002, 0.001, 0.02, 2.45, 1.2, 0.12]},
    "fisheye": {"distortion": [-0.05, 0.03, -0.01, 0.002], "distortion_model": "fisheye"},
}
# It turns back at an ideal radius of √(1/1.8), which lands well inside the picture.
FOLDING = {"distortion": [-0.6, 0, 0, 0]}


def camera(lens, rotation=(2.8, 0.3, -0.2), t=(0.1, -0.05, 2.4), k=K):
    """The `opencv` key."""
    return {"K": np.array(k), "R": cv2.Rodrigues(np.array(rotation, float))[0], "t": np.array(t, float), **lens}


def project(opencv, points):
    """Pixels, by OpenCV."""
    k, r, t = (np.array(opencv[name], float) for name in "KRt")
    seen = (np.reshape(points, (-1, 3)).astype(float) @ r.T + t).reshape(-1, 1, 3)
    coefficients, still = np.array(opencv.get("distortion", [0] * 4), float), np.zeros(3)
    if opencv.get("distortion_model") == "fisheye":
        return cv2.fisheye.projectPoints(seen, still, still, k, coefficients, alpha=k[0, 1] / k[0, 0])[0][:, 0]
    return cv2.projectPoints(seen, still, still, k, coefficients)[0][:, 0]


def arrays(daemon, outputs, **keys):
    """A list of outputs, by name."""
    size = {"width": WIDTH, "height": HEIGHT}
    return dict(np.load(io.BytesIO(daemon.post("render", output=outputs, **{**size, **keys}).ok().body)))


def pixels_of(mask):
    """Columns and rows."""
    return np.argwhere(mask)[:, ::-1]
