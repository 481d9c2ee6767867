"""Calibrated cameras and lens distortion, judged by OpenCV."""
import cv2
import numpy as np
import pytest

from support.lenses import FOLDING, HEIGHT, K, LENSES, WIDTH, arrays, camera, pixels_of, project
from support.shapes import joined, lumpy_sphere, square
from support.viewing import cast, field, refusal, resolve

SIZE = {"width": WIDTH, "height": HEIGHT}
each_lens = pytest.mark.parametrize("lens", LENSES.values(), ids=LENSES)
SCENE = joined([lumpy_sphere(3).moved(0.7), square(-0.4).moved(3)])


@pytest.fixture(scope="module")
def scene(daemon):
    daemon.upload("lens-scene.obj", SCENE.obj())
    return "lens-scene.obj"


@pytest.mark.parametrize("count, model", [(4, "opencv"), (5, "opencv"), (8, "opencv"), (4, "fisheye")])
def test_pixels_are_opencvs(daemon, count, model):
    random = np.random.default_rng(count)
    for _ in range(20):
        coefficients = random.normal(0, 0.15, count)
        coefficients[2:4] *= 0.05
        skew = random.normal(0, 3) * (model == "fisheye")
        k = [[random.uniform(200, 900), skew, random.uniform(50, 110)], [0, random.uniform(200, 900), 60], [0, 0, 1]]
        opencv = camera({"distortion": coefficients, "distortion_model": model}, random.normal(0, 1, 3), (0, 0.2, 4), k)
        points = random.uniform(-1.2, 1.2, (50, 3))
        ours = field(daemon, "pixel", points=points, opencv=opencv, **SIZE)
        assert np.abs(ours - project(opencv, points)).max() < 1e-6


@each_lens
def test_every_pass_agrees_with_a_ray_through_the_lens(daemon, scene, lens):
    opencv = camera(lens)
    got = arrays(daemon, ["position", "depth", "mask", "triangle", "zbuffer"], model=scene, opencv=opencv)
    hit = got["mask"] == 255
    assert 0.6 < hit.mean() and np.array_equal(hit, got["triangle"] >= 0) and not got["position"][~hit].any()
    points = got["position"][hit]
    assert np.abs(project(opencv, points) - pixels_of(hit)).max() < 0.01
    np.testing.assert_allclose(got["depth"][hit], (points @ opencv["R"].T + opencv["t"])[:, 2], rtol=1e-5)
    window = field(daemon, "window", points=points[::97], model=scene, opencv=opencv, **SIZE)
    np.testing.assert_allclose(got["zbuffer"][hit][::97], window[:, 2], atol=1e-5)

    eye, some = -opencv["R"].T @ opencv["t"], points[::23].astype(float)
    distances, weights = cast(np.tile(eye, (len(some), 1)), some - eye, SCENE.corners())
    distances = np.where((weights >= 0) & (distances > 0), distances, np.inf)
    assert (distances.argmin(1) == got["triangle"][hit][::23]).mean() > 0.99
    assert np.abs(distances.min(1) - 1).max() < 1e-4

    picked = daemon.post("pick", pixels=pixels_of(hit)[::301], model=scene, opencv=opencv, **SIZE).json()["hits"]
    assert np.array_equal(np.float32([each["world"] for each in picked]), points[::301])
    assert np.array_equal(np.float32([each["depth"] for each in picked]), got["depth"][hit][::301])


def outline_of_square(opencv):
    """The square's border through the lens."""
    corners, steps = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]), np.linspace(0, 1, 200)[:, None]
    return project(opencv, np.concatenate([a + (b - a) * steps for a, b in zip(corners, np.roll(corners, -1, 0))]))


@each_lens
def test_edges_and_lines_curve(daemon, lens):
    daemon.upload("lens-square.obj", square().obj())
    opencv = camera(lens, (3, 0.1, 0), (0.3, 0, 2))
    outline = outline_of_square(opencv).astype(np.float32)
    inside = np.array([[cv2.pointPolygonTest(outline, (x, y), True) for x in range(WIDTH)] for y in range(HEIGHT)])
    mask = arrays(daemon, ["mask"], model="lens-square.obj", opencv=opencv)["mask"] > 0
    assert np.array_equal(mask[np.abs(inside) > 0.01], inside[np.abs(inside) > 0.01] > 0)
    ink = daemon.render(model="lens-square.obj", opencv=opencv, edges="feature", surface=False, **SIZE)[..., 3]
    assert not ink[np.abs(inside) > 1.3].any() and ink[np.abs(inside) < 0.2].min() > 100


def test_nothing_folds_back(daemon):
    """Past the turn, the polynomial takes this far object back into the picture."""
    opencv = camera(FOLDING, (0, 0, 0), (0, 0, 0))
    beyond = np.array([1.15, 0, 1])
    assert 0 < project(opencv, beyond)[0, 0] < WIDTH
    daemon.upload("lens-dots.obj", b"v 0 0 0\nv 0.01 0 0\nv 0 0.01 0\np 1\nl 2 3\n")
    far = [{"model": name, "transform": [{"translate": beyond}, {"scale": 0.05}]} for name in ["cube", "lens-dots.obj"]]
    assert not daemon.render(scene=far, opencv=opencv, edges="all", point_size=5, **SIZE).any()
    answer = daemon.post("vertices", points=[beyond, [0.5, 0, 1]], fields=["outcode", "visible"], model="cube", **SIZE,
                         opencv={**opencv, "near": 0.9, "far": 9}).json()
    assert answer["outcode"] == [2, 0] and not answer["visible"][0]

    got = arrays(daemon, ["mask", "position"], model="cube", opencv=opencv)
    rim = (1 / 1.8) ** 0.5 * 2 / 3
    radii = np.hypot(*((np.mgrid[:HEIGHT, :WIDTH][::-1].T - K[:2, 2]) / K.diagonal()[:2]).T)
    assert got["mask"][radii < rim - 0.002].all() and not got["mask"][radii > rim].any()
    assert np.abs(project(opencv, got["position"][got["mask"] > 0]) - pixels_of(got["mask"])).max() < 0.01


@each_lens
def test_near_and_far_are_planes(daemon, lens):
    got = arrays(daemon, ["depth"], model="cube", opencv={**camera(lens), "near": 1.5, "far": 3})["depth"]
    assert 1.5 <= got[got > 0].min() < 1.52 and 2.98 < got.max() <= 3


@each_lens
def test_fitting_keeps_the_model_in_the_picture(daemon, lens):
    pixels = field(daemon, "pixel", model="teapot", projection={"K": K, **lens}, **SIZE) + 0.5
    margins = np.concatenate([pixels.min(0), [WIDTH, HEIGHT] - pixels.max(0)]) / [WIDTH, HEIGHT, WIDTH, HEIGHT]
    assert 0.049 < margins.min() < 0.12


@pytest.mark.parametrize("keys", [{}, {"projection": {"K": K, **LENSES["barrel"]}, "zoom": 1.2},
                                  {"projection": {"fx": 90, **LENSES["fisheye"]}}, {"projection": "frustum"}])
def test_the_cameras_answer_can_be_sent_back(daemon, keys):
    answer, picture = resolve(daemon, **keys, **SIZE), daemon.render(**keys, **SIZE).astype(int)
    assert np.array_equal(daemon.render(**answer["request"], **SIZE), picture)
    assert np.abs(daemon.render(opencv=answer["opencv"], **SIZE) - picture).mean() < 0.01
    points = np.random.default_rng(1).uniform(-1, 1, (9, 3))
    ours = field(daemon, "pixel", points=points, **keys, **SIZE)
    assert np.abs(ours - project(answer["opencv"], points)).max() < 1e-6


def test_every_spelling_is_one_camera(daemon):
    vector, t = np.array([0.3, -1.1, 0.5]), np.array([0.5, -1, 9])
    r, half = cv2.Rodrigues(vector)[0], np.linalg.norm(vector) / 2
    quaternion = np.array([np.cos(half), *(np.sin(half) * vector / (2 * half))])
    expected = np.diag([1, -1, -1, 1]) @ np.block([[r, t[:, None]], [0, 0, 0, 1]])
    for spelled in [{"type": "opencv", "rotation": r, "translation": t}, {"type": "opencv", "R": r.ravel(), "t": t},
                    {"R": vector[:, None], "t": t[:, None]}, {"R": vector[None], "t": t[None]},
                    {"type": "opencv", "quaternion": 3 * quaternion, "t": t},
                    {"type": "pose", "matrix": np.block([[np.linalg.inv(expected)[:3]], [0, 0, 0, 1]])}]:
        np.testing.assert_allclose(resolve(daemon, camera=spelled)["view"], expected, atol=1e-12)
    coefficients = np.array(LENSES["rational"]["distortion"])
    lenses = [{"K": K, "distortion": coefficients[None]}, {"K": K.ravel(), "distortion": coefficients[:, None]},
              {"fx": 110, "fy": 104, "cx": 83.2, "cy": 56.7, "distortion": [*coefficients, *[0] * 6]}]
    replies = [daemon.post("render", camera={"R": r, "t": t}, projection=lens, width=9) for lens in lenses]
    replies.append(daemon.post("render", opencv={"R": r, "t": t, **lenses[0]}, width=9))
    assert len({reply.ok().headers["ETag"] for reply in replies}) == 1


def test_zeros_are_no_distortion(daemon):
    assert np.array_equal(daemon.render(projection={"K": K, "distortion": [0] * 5}, **SIZE),
                          daemon.render(projection={"K": K}, **SIZE))


@pytest.mark.parametrize("route, keys, pointer, words", [
    ("render", {"projection": {"K": K.T}}, "/projection/K", "transpose"),
    ("render", {"projection": {"fx": 5, "K": K}}, "/projection/K", "once"),
    ("render", {"projection": {"distortion": [0.1] * 6}}, "/projection/distortion", "4, 5 or 8"),
    ("render", {"projection": {"distortion": [0.1] * 12}}, "/projection/distortion", "prism"),
    ("render", {"projection": {"distortion": [0] * 5, "distortion_model": "fisheye"}}, "/projection/distortion",
     "four"),
    ("render", {"projection": {"type": "fisheye", "distortion": [0] * 4}}, "/projection/distortion", "intrinsics"),
    ("render", {"projection": FOLDING, "format": "svg"}, "/format", "distortion"),
    ("vertices", {"projection": FOLDING, "clip": True}, "/clip", "distortion"),
    ("render", {"camera": {"R": [0, 0, 1], "quaternion": [1, 0, 0, 0]}}, "/camera/quaternion", "once"),
    ("render", {"camera": {"quaternion": [0] * 4}}, "/camera/quaternion", "length"),
    ("render", {"opencv": camera({}), "camera": "top"}, "/opencv", "place of camera"),
    ("render", {"opencv": {"k1": 3}}, "/opencv/k1", "not a known key"),
])
def test_refusals(daemon, route, keys, pointer, words):
    problem = refusal(daemon.post(route, **keys))
    assert problem["pointer"] == pointer and words in problem["detail"]


def chessboard(columns, rows):
    """Its dark squares, with the first inner corner at the origin."""
    return joined(square().moved(0.5, [x - 0.5, y - 0.5, 0])
                  for x in range(columns + 1) for y in range(rows + 1) if (x + y) % 2 == 0)


@pytest.mark.parametrize("lens", [{"distortion": [-0.25, 0.08, 0.003, -0.002]}, LENSES["fisheye"]],
                         ids=["opencv", "fisheye"])
def test_opencv_calibrates_from_our_pictures(daemon, lens):
    inner, size, k = (9, 6), (640, 480), np.array([[420, 0, 325.3], [0, 415, 236.8], [0, 0, 1]])
    daemon.upload("chessboard.obj", chessboard(*inner).obj())
    board = np.float32([[x, y, 0] for y in range(inner[1]) for x in range(inner[0])])
    random, found = np.random.default_rng(5), []
    for across, down in [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)] * 2:
        rotation = random.normal(0, 0.22, 3) + [-0.3 * down, 0.3 * across, 0]
        t = np.array([4.2 * across, 2.9 * down, 14]) - cv2.Rodrigues(rotation)[0] @ board.mean(0)
        alpha = daemon.render(model="chessboard.obj", opencv=camera(lens, rotation, t, k), width=size[0],
                              height=size[1], samples=16, shading="unlit", format="npy")[..., 3]
        grey = cv2.GaussianBlur(255 - alpha, (0, 0), 1)
        seen, corners = cv2.findChessboardCorners(grey, inner)
        if seen:
            found.append(cv2.cornerSubPix(grey, corners, (5, 5), (-1, -1), (3, 50, 1e-4)))
    assert len(found) >= 14
    if "distortion_model" in lens:
        flags = cv2.fisheye.CALIB_RECOMPUTE_EXTRINSIC | cv2.fisheye.CALIB_FIX_SKEW | cv2.fisheye.CALIB_FIX_K4
        error, their_k, theirs, *_ = cv2.fisheye.calibrate([board[:, None]] * len(found), found, size, None, None,
                                                           flags=flags)
    else:
        error, their_k, theirs, *_ = cv2.calibrateCamera([board] * len(found), found, size, None, None,
                                                         flags=cv2.CALIB_FIX_K3)
    assert error < 0.05
    np.testing.assert_allclose(their_k, k, atol=0.5)
    np.testing.assert_allclose(theirs.ravel()[:2], lens["distortion"][:2], atol=0.012)
    if "distortion_model" not in lens:
        np.testing.assert_allclose(theirs.ravel()[2:4], lens["distortion"][2:], atol=2e-4)
