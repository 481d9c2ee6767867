"""Every pass, and unlit colour, beside the plain renderer in support/reference.py."""
import numpy as np
import pytest

from support import reference
from support.cameras import SITUATIONS, random_view
from support.shapes import soup

RANDOM = np.random.default_rng(11)
SHARDS = soup(RANDOM.normal(size=(40, 3, 3))).in_unit_sphere()
# Each channel is 0 or 1, which is the same in sRGB and in linear light.
COLORS = RANDOM.integers(0, 2, (len(SHARDS.vertices), 3)).astype(float)


@pytest.fixture(scope="module")
def shards(daemon):
    return daemon.upload("reference-shards.obj", SHARDS.obj(COLORS))["name"]


def expected(daemon, keys, finer=1):
    matrices = daemon.post("camera", **keys).ok().json()
    eye = reference.transformed(matrices["view"], SHARDS.corners())[..., :3]
    clip = reference.transformed(matrices["projection"], eye)
    return reference.render(clip, keys["width"] * finer, keys["height"] * finer), eye


@pytest.mark.parametrize("situation", SITUATIONS)
@pytest.mark.parametrize("seed", range(4))
def test_passes_and_attributes(daemon, shards, situation, seed):
    keys = {"model": shards, **random_view(np.random.default_rng(seed), SHARDS, situation, side=100)}
    picture, eye = expected(daemon, keys)

    def ours(output, **more):
        return daemon.render(**keys, output=output, format="npy", **more)

    inner = reference.uniform(picture.triangle)
    drawn = inner & (picture.triangle >= 0)
    assert drawn.sum() > 100
    triangles = ours("triangle")
    assert (triangles != picture.triangle).sum() <= 3 + 0.01 * (~inner).sum()
    drawn &= triangles == picture.triangle

    depth = -picture.interpolate(eye)[..., 2]
    slope = np.ptp(reference.neighbourhoods(depth), axis=(2, 3))
    assert (abs(ours("depth") - depth) <= 1e-5 + 0.01 * slope)[drawn].all()
    np.testing.assert_allclose(ours("zbuffer")[drawn], (picture.ndc_z[drawn] + 1) / 2, atol=1e-3)

    toward_viewer = [0, 0, 1] if keys["projection"]["type"] == "orthographic" else -eye[:, 0]
    normals = reference.facing_normals(eye, toward_viewer)[picture.triangle]
    np.testing.assert_allclose(ours("normal")[drawn], normals[drawn], atol=1e-3)

    color = reference.to_srgb(picture.interpolate(COLORS[SHARDS.triangles]))
    np.testing.assert_allclose(ours("color", shading="unlit", samples=1)[drawn][:, :3], color[drawn], atol=1.5)


@pytest.mark.parametrize("samples, mean_error", [(4, 0.12), (16, 0.05)])
def test_alpha_is_the_share_of_the_pixel_that_is_covered(daemon, shards, samples, mean_error):
    keys = {"model": shards, "width": 64, "height": 48}
    covered = (expected(daemon, keys, finer=8)[0].triangle >= 0).reshape(48, 8, 64, 8).mean(axis=(1, 3))
    alpha = daemon.render(**keys, samples=samples)[..., 3] / 255
    outline = covered % 1 > 0
    assert outline.sum() > 100
    assert abs(alpha - covered)[outline].mean() < mean_error
    assert abs(alpha - covered)[~outline].max() <= 1 / samples + 0.01
    assert abs(alpha.sum() / covered.sum() - 1) < 0.01
    assert len(np.unique(alpha)) > min(samples, 12)


def test_attributes_are_perspective_correct_on_a_floor_that_runs_past_the_eye(daemon):
    floor = soup([[[-9, -1, 3], [9, -1, 3], [0, -1, -30]]])
    daemon.upload("reference-floor.obj", floor.obj(np.array([[0., 0, 0], [0, 0, 0], [1, 1, 1]])))
    column = daemon.render(model="reference-floor.obj", camera="identity", projection={"fovy": 90}, width=201,
                           shading="unlit", samples=1)[108:, 100, 0]
    distance = 1 / ((np.arange(108, 201) - 100) / 100.5)
    np.testing.assert_allclose(column, reference.to_srgb((distance + 3) / 33), atol=1)
