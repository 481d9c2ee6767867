"""The curved projections, beside rays cast in numpy from their formulas."""
import numpy as np
import pytest

from support import shapes
from support.viewing import apply, cast, field, resolve, triangle_pass

LENSES = [{"type": "cylindrical", "fov": 360}, {"type": "cylindrical", "fov": 100}, {"type": "fisheye", "fov": 360},
          {"type": "fisheye", "fov": 140}, {"type": "equirectangular"}]
WIDTH, HEIGHT = 140, 70


def rays(lens, width=WIDTH, height=HEIGHT):
    """Through each pixel's centre; NaN where there is none."""
    x, y = np.meshgrid((np.arange(width) + 0.5) / width * 2 - 1, 1 - (np.arange(height) + 0.5) / height * 2)
    x, y, half, aspect = x.ravel(), y.ravel(), np.radians(lens.get("fov", 360)) / 2, width / height
    if lens["type"] == "fisheye":
        x, y = x * max(aspect, 1), y / min(aspect, 1)
        radius = np.hypot(x, y)
        angle = np.where(radius <= 1, radius * half, np.nan)
        return np.stack([np.sin(angle) * x / radius, np.sin(angle) * y / radius, -np.cos(angle)], axis=1)
    rise = y * half / aspect if lens["type"] == "cylindrical" else np.tan(y * np.pi / 2)
    return np.stack([np.sin(x * half), rise, -np.cos(x * half)], axis=1) / np.hypot(1, rise)[:, None]


@pytest.mark.parametrize("width, height", [(12, 8), (8, 12)])
@pytest.mark.parametrize("lens", LENSES, ids=str)
def test_formulas(daemon, lens, width, height):
    ways = rays(lens, width, height)
    shown = np.nonzero(~np.isnan(ways[:, 0]))[0]
    keys = {"points": ways[shown] * 4, "camera": "identity", "projection": {**lens, "near": 1, "far": 5},
            "width": width, "height": height}
    assert np.allclose(field(daemon, "pixel", **keys), np.stack([shown % width, shown // width], axis=1))
    assert np.allclose(field(daemon, "clip", **keys)[:, 2:], [0.5, 1])


@pytest.mark.parametrize("cull", ["none", "back", "front"])
@pytest.mark.parametrize("lens", LENSES, ids=str)
def test_triangles_of_every_size_all_round_the_eye(daemon, lens, cull):
    random = np.random.default_rng(len(cull))
    centres = np.vstack([random.normal(size=(54, 3)), [[0, 1, 0], [0, -1, 0], [0, 0, 1]] * 2])
    corners = centres[:, None] + random.normal(size=(60, 3, 3)) * random.choice([0.1, 0.25, 1], (60, 1, 1))
    name = daemon.upload(f"round-{cull}.obj", shapes.soup(corners).obj())["name"]
    keys = {"model": name, "camera": "identity", "projection": {**lens, "near": 0.4, "far": 2}, "cull": cull,
            "width": WIDTH, "height": HEIGHT}
    ways = rays(lens)
    distance, weight = cast(np.zeros_like(ways), ways, corners)
    facing = (np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) * corners[:, 0]).sum(axis=1) < 0
    drawn = {"none": True, "back": facing, "front": ~facing}[cull]
    distance = np.where((weight >= 0) & (distance >= 0.4) & (distance <= 2) & drawn, distance, np.inf)
    nearest = distance.min(axis=1)
    expected = np.where(np.isfinite(nearest), distance.argmin(axis=1), -1)
    ours = triangle_pass(daemon, **keys).ravel()
    assert (expected >= 0).sum() > 200 and (ours != expected).sum() <= 1
    depths = daemon.render(output="depth", format="npy", **keys).ravel()
    assert np.allclose(depths[ours == expected], np.nan_to_num(nearest, posinf=0)[ours == expected], rtol=1e-3)


@pytest.mark.parametrize("lens", LENSES, ids=str)
def test_a_cube_from_inside_has_true_curves_and_no_seam(daemon, lens):
    keys = {"model": "cube", "camera": {"eye": [0.3, -0.2, 0.1], "at": [1, 0.2, -1]}, "projection": lens,
            "width": WIDTH, "height": HEIGHT}
    depths = daemon.render(output="depth", format="npy", **keys).ravel()
    points = apply(np.linalg.inv(resolve(daemon, **keys)["view"]), rays(lens) * depths[:, None])
    shown = ~np.isnan(points[:, 0])
    assert np.allclose(np.abs(points[shown]).max(axis=1), 1, atol=1e-5) and not depths[~shown].any()


@pytest.mark.parametrize("kind", ["cylindrical", "equirectangular", "fisheye"])
def test_a_shared_edge_through_pixel_centres_is_drawn_once(daemon, kind):
    daemon.upload("octahedron.obj", shapes.sphere(0).obj())
    alpha = daemon.render(model="octahedron.obj", camera="identity", projection=kind, color="ffffff80", samples=1,
                          width=65)[..., 3]
    assert set(alpha[10:55, 10:55].flat) == {128}


def test_a_section_cuts_and_is_capped(daemon):
    keys = {"model": "cube", "camera": {"eye": [0, 0, 3]}, "projection": "fisheye", "width": 101}
    depths = daemon.render(output="depth", format="npy", section=[[0, 0, -1, 0]], **keys)
    assert depths[50, 50] == pytest.approx(3)
    assert (depths[50] > 0).sum() == pytest.approx(101 * np.arctan(1 / 3) / (np.pi / 2), abs=1)
