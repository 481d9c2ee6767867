"""Every flat camera and projection, built a second time from OpenGL's and GLU's own calls."""
import json

import numpy as np
import pytest

from support import mesa
from support.mesa import address, doubles
from support.viewing import resolve, stages

NAMED = {"front": (0, 0), "right": (90, 0), "back": (180, 0), "left": (-90, 0), "top": (0, 90), "bottom": (0, -90),
         "isometric": (45, np.degrees(np.arctan(0.5 ** 0.5))),
         "dimetric": (np.degrees(np.arcsin(0.125 ** 0.5)), np.degrees(np.arcsin(1 / 3)))}
CAMERAS = ["orbit", *NAMED, "look_at", "view_plane", "yaw_pitch_roll", "direction_angles", "steps", "matrix", "opencv",
           "identity"]
PROJECTIONS = ["perspective", "frustum", "orthographic", "ortho2d", "oblique", "cavalier", "cabinet", "plane",
               "intrinsics", "matrix", "identity"]


def assert_close(ours, theirs):
    """OpenGL keeps floats."""
    assert np.abs(np.array(ours) - theirs).max() <= 2e-5 * max(np.abs(theirs).max(), 1)


def test_recorded_cases(daemon, test_data):
    cases = json.loads((test_data / "viewing-cases.json").read_text())
    assert cases
    for case in cases:
        view = resolve(daemon, **{key: value for key, value in case["request"].items() if key != "points"})
        answer = daemon.post("vertices", **case["request"]).ok().json()
        for name in "view", "projection":
            assert_close(view[name], case[name])
        assert answer["outcode"] == case["outcode"]
        for name in "world", "eye", "clip", "ndc", "window", "pixel":
            assert [row is None for row in answer[name]] == [row is None for row in case[name]]
            assert_close([row for row in answer[name] if row], [row for row in case[name] if row])


def call(name, *numbers):
    gl, glu, _ = mesa.libraries()
    getattr(glu if name.startswith("glu") else gl, name)(*doubles(*numbers))


def multiply(rows):
    mesa.libraries()[0].glMultMatrixd(address(np.array(rows, float).T.copy()))


def turned_camera(random, kind, up):
    point, (first, second, twist) = random.normal(size=3), random.uniform(-180, 180, 3)
    if kind == "yaw_pitch_roll":
        keys = {"eye": point, "yaw": first, "pitch": second, "roll": twist}
        second = -second
    else:
        keys = {"at": point, "twist": twist, "distance": random.uniform(1, 9)}
        keys.update({} if kind in NAMED else {"azimuth": first, "elevation": second})
        first, second = NAMED.get(kind, (first, second))
        call("glTranslated", 0, 0, -keys["distance"])
    for turn in (-twist, 0, 0, 1), (second, 1, 0, 0), (-first, 0, 1, 0), (-90 * (up == "z"), 1, 0, 0):
        call("glRotated", *turn)
    call("glTranslated", *-point)
    return keys


def make_camera(random, kind, up):
    eye, way, hint = random.normal(size=(3, 3))
    if kind in ["orbit", "yaw_pitch_roll", *NAMED]:
        return turned_camera(random, kind, up)
    if kind in ["look_at", "view_plane", "direction_angles"]:
        call("gluLookAt", *eye, *(eye + way), *(hint if kind == "view_plane" else np.eye(3)["xyz".index(up)]))
        return {"look_at": {"eye": eye, "at": eye + way}, "view_plane": {"vrp": eye, "vpn": -way, "vup": hint},
                "direction_angles": {"eye": eye, "angles": np.degrees(np.arccos(way / np.linalg.norm(way)))}}[kind]
    if kind in ["steps", "opencv"]:
        scale = [1, -1, -1] if kind == "opencv" else random.uniform(0.5, 2, 3)
        degrees = np.degrees(np.linalg.norm(way))
        call("glScaled", *scale)
        call("glTranslated", *eye)
        call("glRotated", degrees, *way)
        return ({"rotation": way, "translation": eye} if kind == "opencv" else
                {"steps": [{"scale": scale}, {"translate": eye}, {"rotate": [degrees, *way]}]})
    if kind == "matrix":
        rows = np.vstack([random.normal(size=(3, 4)), [0, 0, 0, 1]])
        multiply(rows)
        return {"matrix": rows}
    return {}


def make_oblique(random, kind, volume):
    keys = {"angle": random.uniform(0, 360), "plane": random.uniform(0, 5)}
    keys.update({"ratio": random.uniform(0.2, 1)} if kind == "oblique" else {})
    ratio = keys.get("ratio", 1 if kind == "cavalier" else 0.5)
    x, y = ratio * np.cos(np.radians(keys["angle"])), ratio * np.sin(np.radians(keys["angle"]))
    call("glOrtho", *volume.values())
    call("glTranslated", 0, 0, -keys["plane"])
    multiply([[1, 0, -x, 0], [0, 1, -y, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    call("glTranslated", 0, 0, keys["plane"])
    return {**volume, **keys}


def make_projection(random, kind, width, height):
    window = random.uniform(0.3, 2, 4) * [-1, 1, -1, 1] * np.repeat(random.choice([1, 1, -1], 2), 2)
    depths = {"near": random.uniform(0.2, 2), "far": random.uniform(3, 20)}
    sides = dict(zip(["left", "right", "bottom", "top"], window))
    volume, near = {**sides, **depths}, depths["near"]
    if kind == "perspective":
        fovy = random.uniform(5, 150)
        call("gluPerspective", fovy, width / height, *depths.values())
        return {"fovy": fovy, **depths}
    if kind in ["frustum", "orthographic", "ortho2d"]:
        keys = sides if kind == "ortho2d" else volume
        call({"frustum": "glFrustum", "orthographic": "glOrtho", "ortho2d": "gluOrtho2D"}[kind], *keys.values())
        return keys
    if kind == "plane":
        cop, reach = random.normal(size=3), random.uniform(0.5, 3)
        call("glFrustum", *((window - np.repeat(cop[:2], 2)) * near / reach), *depths.values())
        call("glTranslated", *-cop)
        return {"cop": cop, "z": cop[2] - reach, **volume}
    if kind == "intrinsics":
        fx, fy, cx, cy = random.uniform(100, 600, 4)
        slopes = np.array([-0.5 - cx, width - 0.5 - cx, cy + 0.5 - height, cy + 0.5]) / [fx, fx, fy, fy]
        call("glFrustum", *(slopes * near), *depths.values())
        return {"fx": fx, "fy": fy, "cx": cx, "cy": cy, **depths}
    if kind == "matrix":
        rows = random.normal(size=(4, 4))
        multiply(rows)
        return {"matrix": rows}
    return {} if kind == "identity" else make_oblique(random, kind, volume)


def built(mode, name, make):
    gl, matrix = mesa.libraries()[0], np.zeros((4, 4))
    gl.glMatrixMode(mode)
    gl.glLoadIdentity()
    keys = make()
    gl.glGetDoublev(name, address(matrix))
    return keys, matrix.T


@pytest.mark.parametrize("camera", CAMERAS)
def test_random_pairs(daemon, camera):
    random = np.random.default_rng(CAMERAS.index(camera))
    for projection in PROJECTIONS:
        up, (width, height) = str(random.choice(["y", "z"])), random.integers(50, 700, 2).tolist()
        judge = mesa.Mesa(8, 8, {"eye": [0, 0, 1], "at": [0, 0, 0], "up": [0, 1, 0]},
                          {"type": "perspective", "fovy": 30, "near": 1, "far": 2}, viewport=[3, -5, width, height])
        lens, to_clip = built(mesa.PROJECTION, mesa.PROJECTION_MATRIX,
                              lambda: make_projection(random, projection, width, height))
        pose, to_eye = built(mesa.MODELVIEW, mesa.MODELVIEW_MATRIX, lambda: make_camera(random, camera, up))
        keys = {"camera": {"type": camera, **pose}, "projection": {"type": projection, **lens}, "up": up,
                "width": width, "height": height}
        view = resolve(daemon, **keys)
        assert_close(view["view"], to_eye)
        assert_close(view["projection"], to_clip)
        points = random.normal(size=(200, 3)) * 8
        ours = stages(daemon, points=points, **keys)
        ahead = ours["clip"][:, 3] > 0.5
        assert_close(ours["window"][ahead] + [3, -5, 0], judge.project(points[ahead]))
        assert np.isnan(ours["window"][ours["clip"][:, 3] <= 0]).all()


def rodrigues(vector):
    angle = np.linalg.norm(vector)
    axis = vector / angle
    return np.cos(angle) * np.eye(3) + (1 - np.cos(angle)) * np.outer(axis, axis) + np.sin(angle) * np.cross(
        np.eye(3), axis)


@pytest.mark.parametrize("seed", range(6))
def test_opencv_formula(daemon, seed):
    """projectPoints without distortion: s (u, v, 1) = K (R X + t)."""
    random = np.random.default_rng(seed)
    vector, t, points = random.normal(size=3), random.normal(size=3) + [0, 0, 9], random.normal(size=(50, 3))
    fx, fy, cx, cy, skew = *random.uniform(200, 900, 4), seed % 2 * 7.5
    k, rotation = np.array([[fx, skew, cx], [0, fy, cy], [0, 0, 1]]), rodrigues(vector)
    keys = {"camera": {"type": "opencv", "rotation": [vector, rotation, vector[:, None]][seed % 3], "translation": t},
            "projection": {"type": "intrinsics", "fx": fx, "fy": fy, "cx": cx, "cy": cy, "skew": skew},
            "width": 640, "height": 480, "viewport": [0, 0, 640, 480] if seed < 3 else [20, 50, 300, 200]}
    projected = (points @ rotation.T + t) @ k.T
    assert np.abs(stages(daemon, points=points, **keys)["pixel"] - projected[:, :2] / projected[:, 2:]).max() < 1e-9
    told = resolve(daemon, **keys)["opencv"]
    for name, expected in ("K", k), ("R", rotation), ("t", t):
        assert np.allclose(told[name], expected, rtol=0, atol=1e-9)
