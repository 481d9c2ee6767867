"""One request for each kind of camera and projection, all facing the origin, and ways to ask about a view."""
import numpy as np

CAMERAS = {
    "orbit": {"azimuth": 50, "elevation": 25, "twist": 10},
    **{name: name for name in ["front", "right", "back", "left", "top", "bottom", "isometric", "dimetric"]},
    "look_at": {"eye": [4, 3, 6], "at": [0.1, 0, 0]},
    "view_plane": {"type": "view_plane", "vrp": [4, 3, 6], "vpn": [4, 3.2, 6], "vup": [0.1, 1, 0]},
    "yaw_pitch_roll": {"type": "yaw_pitch_roll", "eye": [4, 3, 6], "yaw": 33, "pitch": -22, "roll": 5},
    "direction_angles": {"type": "direction_angles", "eye": [4, 3, 6], "angles": [121, 113, 140]},
    "steps": {"type": "steps", "steps": [{"translate": [0, 0, -8]}, {"rotate": [30, 1, 1, 0]}, {"scale": 1.2}]},
    "matrix": {"type": "matrix", "matrix": [[0, 0, -1, 0.2], [0, 1, 0, 0], [1, 0, 0, -8], [0, 0, 0, 1]]},
    "opencv": {"type": "opencv", "rotation": [2.8, 0.3, -0.4], "translation": [0.1, 0, 8]},
}
CENTRAL = {
    "perspective": {"fovy": 40},
    "keep_vertical": {"keep_vertical": True},
    "frustum": {"type": "frustum", "left": -0.2, "right": 0.3, "bottom": -0.25, "top": 0.2, "near": 0.8},
    "plane": {"type": "plane", "cop": [0.2, -0.1, 0.5], "z": -2},
    "intrinsics": {"type": "intrinsics", "fx": 260, "fy": 250, "cx": 70, "cy": 66, "skew": 9},
}
PARALLEL = {"orthographic": "orthographic", "oblique": {"type": "oblique", "angle": 30, "ratio": 0.7},
            "cavalier": "cavalier", "cabinet": "cabinet"}
CURVED = {"cylindrical": {"type": "cylindrical", "fov": 60}, "fisheye": {"type": "fisheye", "fov": 50},
          "equirectangular": "equirectangular"}
MATRIX = {"type": "matrix", "matrix": [[3, 0.1, 0, 0], [0, 3, 0.1, 0], [0, 0, -1.02, -0.2], [0, 0, -1, 0]]}
PROJECTIONS = {**CENTRAL, **PARALLEL, **CURVED, "matrix": MATRIX}


def resolve(daemon, **keys):
    return daemon.post("camera", **keys).ok().json()


def stages(daemon, **keys):
    """Each field as an array, with NaN for null."""
    return daemon.post("vertices", format="npy", **keys).array()


def field(daemon, name, **keys):
    return stages(daemon, fields=[name], **keys)[name]


def triangle_pass(daemon, **keys):
    return daemon.render(output="triangle", format="npy", **keys)


def refusal(reply, status=400):
    assert reply.status == status, reply.body[:300]
    assert reply.headers["Content-Type"] == "application/problem+json"
    return reply.json()


def apply(matrix, points):
    moved = np.hstack([points, np.ones((len(points), 1))]) @ np.transpose(matrix)
    return moved[:, :3] / moved[:, 3:]


def cast(origins, directions, corners):
    """Möller and Trumbore, for each ray and triangle: the distance, and the least weight (above 0 inside)."""
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    offset, directions = origins[:, None] - corners[:, 0], directions[:, None]
    p, q = np.cross(directions, second), np.cross(offset, first)
    with np.errstate(all="ignore"):
        u, v, t = np.array([(offset * p).sum(-1), (directions * q).sum(-1), (second * q).sum(-1)]) / (first * p).sum(-1)
        return t, np.nan_to_num(np.minimum(np.minimum(u, v), 1 - u - v), nan=-1)
