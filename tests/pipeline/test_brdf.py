"""Materials and tone curves against the formulas of their specifications, and the conservation of light."""
import copy

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from support.brdf import brdf, neutral_tone, unit
from support.optics import Stage, encoded, glass, linear, material, png

DARK = {"name": "white", "intensity": 0}
RED, GOLD = (0.6, 0.1, 0.05), (1, 0.77, 0.34)
LAYERS = {
    "specular": {"specularFactor": 0.6, "specularColorFactor": [0.3, 2, 6]},
    "ior": {"ior": 2.2},
    "clearcoat": {"clearcoatFactor": 0.8, "clearcoatRoughnessFactor": 0.25},
    "sheen": {"sheenColorFactor": [0.2, 0.6, 1], "sheenRoughnessFactor": 0.6},
    "iridescence": {"iridescenceFactor": 0.9, "iridescenceIor": 1.3, "iridescenceThicknessMaximum": 330},
    "anisotropy": {"anisotropyStrength": 0.7, "anisotropyRotation": 0.6},
}
MATERIALS = {
    "paint": material(RED, 0, 0.35), "black paint": material((0, 0, 0), 0, 0.3), "gold": material(GOLD, 1, 0.4),
    "half metal": material(RED, 0.5, 1), "all layers": material(RED, 0.4, 0.5, **LAYERS),
    "dense film": material((0, 0, 0), 0, 0.4, iridescence={"iridescenceFactor": 1, "iridescenceIor": 1.8}),
    **{name: material((0.1, 0.02, 0.01), 0, 0.45, **{name: keys}) for name, keys in LAYERS.items()},
    **{name + " on gold": material(GOLD, 1, 0.45, **{name: keys}) for name, keys in LAYERS.items()},
}
# To the viewer and to the light: near the mirror direction, at a grazing angle too, and far from it.
DIRECTIONS = [([0, 0.01, 1], [0.1, 0, 1]), ([1, 0.2, 1], [-1, -0.1, 0.9]), ([3, 1, 0.7], [-3, -1.1, 0.8]),
              ([1, -0.5, 0.6], [0.8, 0.3, 0.4]), ([0.2, 1, 1], [0.7, -0.6, 1])]


def middle(daemon, view=(0, 0, 1), **keys):
    """The colour of the point at the origin."""
    return daemon.render(model="brdf", camera={"eye": 9 * unit(view), "at": [0, 0, 0]}, width=3, samples=1,
                         projection={"fovy": 0.1}, **keys)[1, 1, :3].astype(int)


def lit(daemon, view, light, **keys):
    return middle(daemon, view, environment=DARK, tone="none", lights=[{"direction": light, "space": "world"}], **keys)


def assert_follows(daemon, look, view, light):
    expected = np.pi * brdf(look, unit(view), unit(light)) * unit(light)[2]
    exposure = 0.8 / max(expected.max(), 1e-4)
    assert lit(daemon, view, light, exposure=exposure) == pytest.approx(encoded(expected * exposure), abs=2.5)


@pytest.mark.parametrize("name", MATERIALS)
def test_a_light_is_reflected_as_the_specification_says(daemon, name):
    daemon.upload("brdf", Stage().pane(MATERIALS[name]).glb())
    for view, light in DIRECTIONS:
        assert_follows(daemon, MATERIALS[name], view, light)


ABOVE = st.tuples(st.floats(-1, 1), st.floats(-1, 1), st.floats(0.3, 1))


@settings(max_examples=25)
@given(color=st.tuples(*[st.floats(0, 1)] * 3), metallic=st.floats(0, 1), roughness=st.floats(0.2, 1), view=ABOVE,
       light=ABOVE, layers=st.sets(st.sampled_from(sorted(set(LAYERS) - {"iridescence"}))))
def test_any_mix_of_layers_is_too(daemon, color, metallic, roughness, view, light, layers):
    look = material(color, metallic, roughness, **{name: LAYERS[name] for name in layers})
    daemon.upload("brdf", Stage().pane(look).glb())
    assert_follows(daemon, look, view, light)


TEXEL = np.array([90, 160, 200, 120])
SHARE, COLOR = TEXEL / 255, linear(TEXEL[:3])


@pytest.mark.parametrize("layer, name, changes", [
    ("specular", "specularTexture", {"specularFactor": 0.6 * SHARE[3]}),
    ("specular", "specularColorTexture", {"specularColorFactor": [0.3, 2, 6] * COLOR}),
    ("clearcoat", "clearcoatTexture", {"clearcoatFactor": 0.8 * SHARE[0]}),
    ("clearcoat", "clearcoatRoughnessTexture", {"clearcoatRoughnessFactor": 0.25 * SHARE[1]}),
    ("sheen", "sheenColorTexture", {"sheenColorFactor": [0.2, 0.6, 1] * COLOR}),
    ("sheen", "sheenRoughnessTexture", {"sheenRoughnessFactor": 0.6 * SHARE[3]}),
    ("iridescence", "iridescenceTexture", {"iridescenceFactor": 0.9 * SHARE[0]}),
    ("iridescence", "iridescenceThicknessTexture", {"iridescenceThicknessMaximum": 100 + 230 * SHARE[1]}),
    ("anisotropy", "anisotropyTexture", {"anisotropyStrength": 0.7 * SHARE[2],
                                         "anisotropyRotation": 0.6 + np.arctan2(SHARE[1] - 0.5, SHARE[0] - 0.5)})])
def test_a_layers_map_is_read_from_its_own_channels(daemon, layer, name, changes):
    stage = Stage()
    mapped = {**LAYERS[layer], name: stage.texture(png([[TEXEL]]))}
    daemon.upload("brdf", stage.pane(material((0.1, 0.02, 0.01), 0, 0.45, **{layer: mapped})).glb())
    same = material((0.1, 0.02, 0.01), 0, 0.45, **{layer: {**LAYERS[layer], **changes}})
    for view, light in DIRECTIONS:
        assert_follows(daemon, same, view, light)


def test_a_coat_has_a_normal_map_of_its_own(daemon):
    stage = Stage()
    coat = {**LAYERS["clearcoat"], "clearcoatNormalTexture": stage.texture(png([[[176, 128, 245]]]))}
    daemon.upload("brdf", stage.pane(material((0, 0, 0), 0, 1, clearcoat=coat)).glb())
    assert lit(daemon, [0, 0, 1], [1, 0, 1])[0] > 200 > 50 > lit(daemon, [0, 0, 1], [0, 0, 1])[0]


def test_specular_glossiness_reflects_its_specular_colour(daemon):
    stage = Stage()
    keys = {"diffuseFactor": [0.2, 0.1, 0, 1], "specularFactor": [1, 0.9, 0.5], "glossinessFactor": 0.9,
            "specularGlossinessTexture": stage.texture(png([[[250, 200, 100, 170]]]))}
    daemon.upload("brdf", stage.pane(material(pbrSpecularGlossiness=keys)).glb())
    same = material((0.2, 0.1, 0), 0, 0.4, ior={"ior": 0},
                    specular={"specularColorFactor": linear([250, 200, 100]) * [1, 0.9, 0.5]})
    for view, light in DIRECTIONS:
        assert_follows(daemon, same, view, light)


def furnace(daemon, look, background="environment"):
    daemon.upload("brdf", Stage().ball(look).glb())
    return daemon.render(model="brdf", environment="white", background=background, tone="none", exposure=0.5,
                         width=48)[..., :3]


@pytest.mark.parametrize("roughness", [0, 0.3, 0.7, 1])
@pytest.mark.parametrize("metallic", [0, 0.5, 1])
def test_a_white_ball_vanishes_in_a_white_furnace(daemon, metallic, roughness):
    assert abs(furnace(daemon, material((1, 1, 1), metallic, roughness)) - encoded(0.5)).max() <= 1.5


@pytest.mark.parametrize("look", [
    material(roughness=0.4, clearcoat=LAYERS["clearcoat"]), material(roughness=0.4, ior=LAYERS["ior"]),
    material(sheen={"sheenColorFactor": [1, 1, 1], "sheenRoughnessFactor": 0.5}),
    material((1, 1, 1), 1, 0.4, anisotropy=LAYERS["anisotropy"]), glass(), glass(roughness=0.5),
    glass(volume={"thicknessFactor": 2}, dispersion={"dispersion": 5})])
def test_so_does_one_with_layers(daemon, look):
    assert abs(furnace(daemon, look) - encoded(0.5)).max() <= 1.5


@pytest.mark.parametrize("name", MATERIALS)
def test_no_material_gives_more_light_than_it_gets(daemon, name):
    bright = copy.deepcopy(MATERIALS[name])
    bright["pbrMetallicRoughness"]["baseColorFactor"] = [1, 1, 1, 1]
    assert encoded(0.4) < furnace(daemon, bright, "transparent").max() <= encoded(0.5) + 1.5


@pytest.mark.parametrize("degrees", [0, 60, 80])
def test_black_lacquer_mirrors_by_fresnels_term(daemon, degrees):
    daemon.upload("brdf", Stage().pane(material((0, 0, 0), 0, 0)).glb())
    view = [np.sin(np.radians(degrees)), 0, np.cos(np.radians(degrees))]
    seen = middle(daemon, view, environment="white", tone="none")
    assert seen == pytest.approx([encoded(0.04 + 0.96 * (1 - view[2]) ** 5)] * 3, abs=1.5)


@settings(max_examples=25)
@given(color=st.tuples(*[st.floats(0, 1)] * 3), strength=st.floats(0.01, 20), exposure=st.floats(0.1, 4))
def test_tone_curves_of_a_glowing_pane(daemon, color, strength, exposure):
    look = {**material((0, 0, 0), emissive_strength={"emissiveStrength": strength}), "emissiveFactor": color}
    daemon.upload("brdf", Stage().pane(look).glb())
    light = np.array(color) * strength * exposure
    none, neutral, soft = (middle(daemon, environment=DARK, exposure=exposure, tone=tone)
                           for tone in ("none", "neutral", "soft"))
    assert none == pytest.approx(encoded(light), abs=1)
    assert neutral == pytest.approx(encoded(neutral_tone(light)), abs=1)
    assert soft == pytest.approx(none, abs=1) if light.max() < 0.8 else soft.max() >= 231
