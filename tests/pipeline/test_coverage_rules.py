"""Which triangle owns a sample: no holes, nothing drawn twice, and the nearest, a front face, or the first."""
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from support.reference import neighbourhoods, uniform
from support.shapes import joined, lumpy_sphere, rod_bundle, soup, sphere, square

# Wide and tall enough for tile borders to cross it.
WIDTH, HEIGHT = 150, 80
angles = st.floats(-180, 180) | st.sampled_from([0, 45, 90, -90, 180])
uploads_each_time = settings(max_examples=20)


def pixel_view(near=-1000, far=1000):
    """One unit is one pixel, from the bottom left."""
    return {"width": WIDTH, "height": HEIGHT, "camera": "identity", "projection": {
        "type": "orthographic", "left": 0, "right": WIDTH, "bottom": 0, "top": HEIGHT, "near": near, "far": far}}


def numbers(daemon, **keys):
    return daemon.render(**keys, output="triangle", format="npy")


def top_left_coverage(corners):
    """Exactly, for corners in whole half pixels with y up. A centre on an edge counts for a top or a left edge."""
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    x, y = 2 * columns + 1, 2 * (HEIGHT - rows) - 1
    area = np.cross(corners[1] - corners[0], corners[2] - corners[0])
    anticlockwise = corners if area > 0 else corners[::-1]
    inside = np.full(x.shape, area != 0)
    for start, (dx, dy) in zip(anticlockwise, np.roll(anticlockwise, -1, axis=0) - anticlockwise):
        side = dx * (y - start[1]) - dy * (x - start[0])
        inside &= (side > 0) | ((side == 0) & (dy < 0 or (dy == 0 and dx < 0)))
    return inside


@uploads_each_time
@given(seed=st.integers(0, 2 ** 32), size=st.sampled_from([2, 5, 16, 60, 400]))
def test_top_left_rule(daemon, seed, size):
    random = np.random.default_rng(seed)
    places = random.integers(0, [2 * WIDTH, 2 * HEIGHT], (30, 1, 2))
    step = random.choice([1, 2, size // 2])  # coarse steps give many level and upright edges
    triangles = places + random.integers(-size, size + 1, (30, 3, 2)) // step * step
    wanted = np.full((HEIGHT, WIDTH), -1)
    faces_away = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) < 0
    for number in reversed(np.argsort(faces_away, kind="stable")):
        wanted[top_left_coverage(triangles[number])] = number
    daemon.upload("rules-lattice.obj", soup(np.dstack([triangles / 2, np.zeros((30, 3))])).obj())
    assert np.array_equal(numbers(daemon, model="rules-lattice.obj", **pixel_view()), wanted)


@uploads_each_time
@given(seed=st.integers(0, 2 ** 32), cells=st.sampled_from([1, 3, 12, 40]), snapped=st.booleans())
def test_a_shared_edge_is_drawn_once(daemon, seed, cells, snapped):
    """Each triangle of a tiling lies at its own depth. Turning the depths round would show a sample that two own."""
    random = np.random.default_rng(seed)
    grid = np.stack(np.mgrid[:cells + 1, :cells + 1], axis=-1).astype(float)
    grid[1:-1, 1:-1] += random.uniform(-0.1, 0.1, (cells - 1, cells - 1, 2))
    grid *= np.array([WIDTH, HEIGHT]) / cells
    grid = np.round(grid * 2) / 2 if snapped else grid
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    flat = np.stack([a, b, c, a, d, c], axis=2).reshape(-1, 3, 2)
    depths = np.repeat(random.permutation(len(flat)) / 64, 3).reshape(-1, 3)
    daemon.upload("rules-tiling.obj", soup(np.dstack([flat, depths])).obj())
    nearest = numbers(daemon, model="rules-tiling.obj", **pixel_view())
    assert (nearest >= 0).all()
    assert np.array_equal(nearest, numbers(daemon, model="rules-tiling.obj", **pixel_view(1000, -1000)))


@pytest.fixture(scope="module")
def closed(daemon):
    shapes = {"coarse": sphere(0).moved(2), "lumps": lumpy_sphere(3), "specks": lumpy_sphere(6), "ball": sphere(3),
              "rod": rod_bundle(240).moved(scale=np.array([3, 12, 12]))}
    return {name: daemon.upload(f"rules-{name}.stl", shape.stl())["name"] for name, shape in shapes.items()}


@given(name=st.sampled_from(["coarse", "lumps", "specks", "rod"]), yaw=angles, pitch=angles, roll=angles,
       eye=st.tuples(*[st.floats(-0.3, 0.3)] * 3), fovy=st.floats(0.01, 160), near=st.sampled_from([1e-9, 1e-3, 0.02]),
       samples=st.sampled_from([1, 4, 16]))
def test_no_hole_from_inside(daemon, closed, name, yaw, pitch, roll, eye, fovy, near, samples):
    camera = {"type": "yaw_pitch_roll", "eye": eye, "yaw": yaw, "pitch": pitch, "roll": roll}
    picture = daemon.render(model=closed[name], camera=camera, projection={"fovy": fovy, "near": near, "far": 10},
                            width=WIDTH, height=HEIGHT, samples=samples)
    assert (picture[..., 3] == 255).all()


@given(name=st.sampled_from(["coarse", "lumps", "specks"]), azimuth=angles, elevation=angles,
       zoom=st.sampled_from([1, 3, 1000]), projection=st.sampled_from(["perspective", "orthographic"]))
def test_no_back_face_shows_from_outside(daemon, closed, name, azimuth, elevation, zoom, projection):
    """A hole in the front would show the inside of the back, far behind its neighbours."""
    keys = {"model": closed[name], "camera": {"azimuth": azimuth, "elevation": elevation}, "projection": projection,
            "zoom": zoom, "width": WIDTH, "height": HEIGHT}
    both, fronts = numbers(daemon, **keys), numbers(daemon, **keys, cull="back")
    assert (both >= 0).sum() > 1000
    assert np.array_equal(both >= 0, fronts >= 0)
    assert not ((both < 0) & (neighbourhoods(both >= 0).sum(axis=(2, 3)) == 8)).any()


@given(azimuth=angles, elevation=angles, near=st.floats(2.05, 2.95))
def test_no_hole_where_the_near_plane_cuts(daemon, closed, azimuth, elevation, near):
    """The near plane opens a ball, whose inside then shows: the outline stays whole."""
    keys = {"model": closed["ball"], "width": WIDTH, "height": WIDTH,
            "camera": {"azimuth": azimuth, "elevation": elevation, "distance": 3, "at": [0, 0, 0]}}
    window = {"type": "orthographic", "left": -1.1, "right": 1.1, "bottom": -1.1, "top": 1.1, "far": 5}
    whole = numbers(daemon, **keys, projection={**window, "near": 1}) >= 0
    cut = daemon.render(**keys, projection={**window, "near": near}, samples=4)[..., 3]
    assert (cut[whole & uniform(whole)] == 255).all()


@pytest.fixture(scope="module")
def twice(daemon):
    """Every face comes again, in the other order and turned over."""
    ball = lumpy_sphere(2)
    again = ball._replace(triangles=np.roll(ball.triangles, 1, axis=1)[::-1, ::-1])
    return daemon.upload("rules-twice.obj", joined([ball, again]).obj())


@given(azimuth=angles, elevation=angles, projection=st.sampled_from(["perspective", "orthographic"]))
def test_of_two_equal_surfaces_the_first_wins(daemon, twice, azimuth, elevation, projection):
    keys = {"camera": {"azimuth": azimuth, "elevation": elevation}, "projection": projection, "width": WIDTH}
    assert 0 < numbers(daemon, model=twice["name"], **keys).max() < twice["triangles"] / 2
    objects = daemon.render(scene=[{"model": twice["name"]}] * 2, output="object", format="npy", **keys)
    assert objects.max() == 0


@pytest.mark.parametrize("near", [1e-12, 1e-6, 1])
@pytest.mark.parametrize("distance", [5, 1e4])
@pytest.mark.parametrize("tilt", [0, 0.6])
def test_a_tiny_near_never_makes_surfaces_fight(daemon, near, distance, tilt):
    """The farther sheet comes first and is cut differently, so neither order nor luck can hide a fight."""
    def sheet(shape, scale):
        x, y, _ = shape.vertices.T
        return shape._replace(vertices=np.stack([x, y, tilt * (x + y / 2) - 2], axis=1) * distance / 2 * scale)

    behind, ahead = sheet(square().subdivided().subdivided(), 1.0001), sheet(square(), 1)
    daemon.upload("rules-sheets.obj", joined([behind, ahead]).obj())
    seen = numbers(daemon, model="rules-sheets.obj", camera="identity", width=WIDTH,
                   projection={"fovy": 20, "near": near, "far": 1e9})
    assert seen.min() >= len(behind.triangles)
