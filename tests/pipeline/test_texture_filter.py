"""Texture filtering, against the mean of the texels that each pixel covers."""
import numpy as np
import pytest

from support.optics import Stage, encoded, linear, material, png

WINDOW = {"type": "orthographic", "left": -1, "right": 1, "bottom": -1, "top": 1, "near": -9, "far": 9}
WRAPS = {"wrap": 10497, "edge": 33071, "symmetric": 33648}


def draw(daemon, stage, **keys):
    daemon.upload("filtered", stage.glb())
    return daemon.render(model="filtered", camera="identity", projection=WINDOW, samples=1, **keys)[..., :3].astype(int)


@pytest.mark.parametrize("squeeze", [2, 4, 8])
@pytest.mark.parametrize("diagonal", [0, 1])
def test_stripes_stay_sharp_at_a_grazing_angle(daemon, squeeze, diagonal):
    """They run away from the viewer, so squeezing the picture along them should take none of their contrast."""
    rows, columns = np.indices((256, 256))
    stripes = np.dstack([encoded(0.5 + 0.5 * np.sin((columns + diagonal * rows) * np.pi / 8))] * 3)
    turn = [{"rotate": [45 * diagonal, 0, 0, 1]}]
    head_on, grazing = (linear(draw(daemon, Stage().picture(stripes), width=256,
                                    transform=[{"scale": [1, 1 / by, 1]}, *turn])[128, 64:192, 0]).std()
                        for by in (1, squeeze))
    assert grazing > 0.9 * head_on > 0.29


@pytest.mark.parametrize("squeeze", [3, 7, 30])
def test_stripes_across_the_view_blend_without_aliasing(daemon, squeeze):
    stripes = np.dstack([np.indices((256, 256))[0] % 2 * 255] * 3)
    picture = draw(daemon, Stage().picture(stripes), width=256, transform=[{"scale": [1, 1 / squeeze, 1]}])
    assert abs(linear(picture[126:130]) - 0.5).max() < 0.25


@pytest.mark.parametrize("wrap", WRAPS)
@pytest.mark.parametrize("size", [(1, 1), (1, 4), (3, 5)])
def test_a_magnified_map_is_bilinear_across_its_borders(daemon, wrap, size):
    texels, stage, look = np.random.default_rng(1).integers(1, 256, (*size, 4)), Stage(), material(unlit={})
    transform = {"KHR_texture_transform": {"offset": [-1, -1], "scale": [3, 3]}}
    look["pbrMetallicRoughness"]["baseColorTexture"] = {
        **stage.texture(png(texels), wrapS=WRAPS[wrap], wrapT=WRAPS[wrap]), "extensions": transform}
    daemon.upload("filtered", stage.pane({**look, "alphaMode": "BLEND"}).glb())
    alpha = daemon.render(model="filtered", camera="identity", projection=WINDOW, samples=1, width=90)[..., 3]
    expected = np.pad(texels[..., 3], 8, wrap)
    for axis, count in enumerate(size):
        places = ((np.arange(90) + 0.5) / 30 - 1) * count + 7.5
        expected = np.apply_along_axis(lambda line: np.interp(places, np.arange(len(line)), line), axis, expected)
    assert abs(alpha - expected).max() <= 1.5


def test_maps_of_other_sizes_and_places_keep_their_own(daemon):
    stage, look = Stage(), material()
    look["pbrMetallicRoughness"]["baseColorTexture"] = stage.texture(png([[[0, 0, 0]]]))
    glow = stage.texture(png([[[255, 0, 0], [0, 0, 255]]]), magFilter=9728)
    turned = {**glow, "extensions": {"KHR_texture_transform": {"offset": [0.5, 0]}}}
    stage.pane({**look, "occlusionTexture": turned, "emissiveTexture": glow, "emissiveFactor": [0.5] * 3})
    seen = draw(daemon, stage, width=8, environment="white", tone="none")[4]
    assert seen[0].tolist() == [188, 0, 0] and 20 < seen[7, 0] == seen[7, 1] < 60 < 188 < seen[7, 2]
