"""Glass, by the laws of Snell and Beer."""
import numpy as np
import pytest

from support.optics import Stage, encoded, glass, linear, material, png

WINDOW = {"type": "orthographic", "left": -1, "right": 1, "bottom": -1, "top": 1, "near": -9, "far": 9}
DARK = {"name": "white", "intensity": 0}
HALVES = np.repeat([[[0] * 3, [255] * 3]], 256, axis=1)
TILT = np.radians(40)


def draw(daemon, stage, **keys):
    daemon.upload("glass", stage.glb())
    usual = {"camera": "identity", "projection": WINDOW, "width": 128, "environment": DARK, "tone": "none"}
    return daemon.render(model="glass", **{**usual, **keys}).astype(int)


def edge_behind(look, **node):
    return Stage().picture(HALVES, translation=[0, 0, -4], scale=[3, 3, 3]).pane(look, **node)


def edge_place(row):
    """The x at which a row turns from black to light."""
    share = linear(row[32:96]) / linear(row[95])
    return 0.5 - share.sum() / 64


def slab_shift(ior, thickness):
    return thickness * np.sin(TILT - np.arcsin(np.sin(TILT) / ior))


def tilted(scale=1):
    return {"rotation": [0, np.sin(TILT / 2), 0, np.cos(TILT / 2)], "scale": [scale] * 3}


@pytest.mark.parametrize("ior, thickness, scale", [(1.5, 0, 1), (1.5, 0.8, 1), (1.2, 0.8, 1), (2.4, 0.3, 2), (1, 1, 1)])
def test_a_slab_shifts_what_is_behind_it(daemon, ior, thickness, scale):
    slab = glass(ior={"ior": ior}, volume={"thicknessFactor": thickness})
    row = draw(daemon, edge_behind(slab, **tilted(scale)))[64, :, 1]
    assert edge_place(row) == pytest.approx(slab_shift(ior, thickness * scale), abs=0.01)


def test_instances_have_their_own_thickness(daemon):
    stage = Stage().ball(glass(volume={"thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [0.2] * 3}),
                         scale=[0.2] * 3, translation=[-0.5, 0, 0])
    stage.json["scenes"][0]["nodes"].append(stage.add("nodes", mesh=0, scale=[0.4] * 3, translation=[0.5, 0, 0]))
    small, large = draw(daemon, stage, background="white")[64, [32, 96], 0]
    assert [small, large] == pytest.approx(encoded(0.96 * 0.2 ** np.array([0.2, 0.4])), abs=1.5)


def test_dispersion_bends_blue_most(daemon):
    prism = glass(volume={"thicknessFactor": 1}, dispersion={"dispersion": 10})
    picture = draw(daemon, edge_behind(prism, **tilted()))
    assert [edge_place(picture[64, :, channel]) for channel in range(3)] == pytest.approx(
        [slab_shift(ior, 1) for ior in (1.375, 1.5, 1.625)], abs=0.01)


def test_it_tints_by_its_colour_and_by_its_depth(daemon):
    stage, color, tint = Stage(), np.array([1, 0.8, 0.5]), np.array([0.3, 0.6, 0.9])
    volume = {"thicknessFactor": 3, "thicknessTexture": stage.texture(png([[[0, 170, 0]]])), "attenuationDistance": 4,
              "attenuationColor": tint.tolist()}
    look = glass(color.tolist(), volume=volume)
    look["extensions"]["KHR_materials_transmission"]["transmissionTexture"] = stage.texture(png([[[204, 0, 0]]]))
    seen = draw(daemon, stage.pane(look), background="white")[64, 64]
    assert seen == pytest.approx([*encoded(0.96 * 0.8 * color * tint ** 0.5), 255], abs=1.5)


def test_rough_glass_blurs_and_keeps_the_mean(daemon):
    rows = [linear(draw(daemon, edge_behind(glass(roughness=roughness)))[64, :, 1]) for roughness in (0, 0.3, 0.6)]
    sharp, misted, frosted = (((row > 0.1) & (row < 0.85)).sum() for row in rows)
    assert sharp <= 2 < misted < frosted / 2
    assert [row.mean() for row in rows] == pytest.approx([0.48] * 3, abs=0.02)


def test_what_is_in_front_of_glass_hides_it(daemon):
    stage = Stage().pane(glass((1, 0, 0))).pane(material((0, 0, 1), unlit={}), translation=[1, 0, 1])
    assert draw(daemon, stage, background="white")[64, [30, 100]].tolist() == [[250, 0, 0, 255], [0, 0, 255, 255]]
    assert daemon.render(model="glass", camera="identity", projection=WINDOW, width=8, output="object",
                         format="npy").min() == 0


def test_on_a_clear_background_it_keeps_its_tint_and_its_glints(daemon):
    blue = draw(daemon, Stage().pane(glass((0.3, 0.6, 1))))[64, 64]
    on_white = linear(blue[:3]) * blue[3] / 255 + 1 - blue[3] / 255
    assert on_white == pytest.approx(0.96 * np.array([0.3, 0.6, 1]), abs=0.015)
    ball = draw(daemon, Stage().ball(glass(roughness=0.2)), lights=[{"direction": [0, 0, 1]}])
    assert ball[64, 64].tolist() == [255] * 4 and 0 < ball[64, 96, 3] < 20 and ball[0, 0, 3] == 0


def test_glass_with_two_sides_tints_twice(daemon):
    balls = (Stage().ball({**glass((0.5, 0.5, 0.5)), "doubleSided": both}) for both in (False, True))
    once, twice = (draw(daemon, ball, background="white")[64, 64, 0] for ball in balls)
    assert [once, twice] == pytest.approx(encoded([0.48, 0.48 ** 2]), abs=1.5)
