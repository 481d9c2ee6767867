"""The plain renderer that the product is held to: every triangle against every pixel, in double precision.

It needs no clipper. A pixel at ndc (X, Y) sees the point of a triangle whose weights b satisfy
b · (x, y, w) = (X, Y, 1) × w, over the corners' clip coordinates. The point is in the triangle if no weight is
negative, and in the view volume if w > 0 and −w ≤ z ≤ w. Weights found this way are perspective-correct.
"""
from dataclasses import dataclass

import numpy as np


@dataclass
class Picture:
    triangle: np.ndarray  # H×W; −1 where empty
    weights: np.ndarray  # H×W×3
    ndc_z: np.ndarray  # H×W; infinite where empty

    def interpolate(self, values):
        """From values at corners, M×3×K, to values at pixels, H×W×K; zero where empty."""
        return np.einsum("hwc,hwck->hwk", self.weights, values[self.triangle])


def transformed(matrix, points):
    return np.concatenate([points, np.ones_like(points[..., :1])], axis=-1) @ np.asarray(matrix).T


def pixel_centres(width, height):
    """(X, Y, 1) in ndc, top row first."""
    rows, columns = np.mgrid[:height, :width] + 0.5
    return np.stack([2 * columns / width - 1, 1 - 2 * rows / height, np.ones_like(rows)], axis=-1)


def render(clip_corners, width, height):
    centres = pixel_centres(width, height)
    picture = Picture(np.full((height, width), -1), np.zeros((height, width, 3)), np.full((height, width), np.inf))
    for number, corners in enumerate(clip_corners):
        flat = corners[:, [0, 1, 3]]
        if np.linalg.det(flat) == 0:
            continue  # seen edge on
        weights_over_w = centres @ np.linalg.inv(flat)
        ndc_z = weights_over_w @ corners[:, 2]
        wins = (weights_over_w >= 0).all(axis=-1) & (abs(ndc_z) <= 1) & (ndc_z < picture.ndc_z)
        picture.triangle[wins] = number
        picture.ndc_z[wins] = ndc_z[wins]
        picture.weights[wins] = weights_over_w[wins] / weights_over_w[wins].sum(axis=-1, keepdims=True)
    return picture


def facing_normals(eye_corners, toward_viewer):
    """Each triangle's unit normal, on the side of `toward_viewer`: one direction a triangle, or one for all."""
    normals = np.cross(eye_corners[:, 1] - eye_corners[:, 0], eye_corners[:, 2] - eye_corners[:, 0])
    normals *= np.sign((normals * toward_viewer).sum(axis=1, keepdims=True))
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def to_srgb(linear):
    """From 0 to 255, not rounded."""
    linear = np.clip(linear, 0, 1)
    return 255 * np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def to_linear(srgb):
    encoded = np.asarray(srgb) / 255
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def neighbourhoods(image):
    """H×W×3×3: each pixel with the eight around it."""
    return np.lib.stride_tricks.sliding_window_view(np.pad(image, 1, mode="edge"), (3, 3))


def uniform(image):
    """Where a pixel equals all eight of its neighbours."""
    return (neighbourhoods(image) == image[..., None, None]).all(axis=(2, 3))
