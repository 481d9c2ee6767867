"""Point lights and cast shadows, against geometry."""
import numpy as np
import pytest

from support.brdf import unit
from support.optics import Stage, encoded, glass, linear, material

WINDOW = {"type": "orthographic", "left": -1, "right": 1, "bottom": -1, "top": 1, "near": -9, "far": 9}
LAMBERT = material((0.5, 0.5, 0.5), specular={"specularFactor": 0})
SIDE = 96
WALL = np.dstack([*np.meshgrid(*np.outer([1, -1], (np.arange(SIDE) + 0.5) / SIDE * 2 - 1)), np.zeros((SIDE, SIDE))])


def draw(daemon, lights, **keys):
    usual = {"model": "lit", "camera": "identity", "projection": WINDOW, "width": SIDE, "samples": 1, "tone": "none",
             "environment": {"name": "white", "intensity": 0}}
    return daemon.render(lights=lights, **{**usual, **keys})[..., 0].astype(int)


def from_point(position):
    offsets = position - WALL
    return 0.5 * offsets[..., 2] / np.linalg.norm(offsets, axis=-1) ** 3


def test_a_point_light_falls_off_with_the_square_of_the_distance(daemon):
    daemon.upload("lit", Stage().pane(LAMBERT).glb())
    position = np.array([0.3, -0.2, 0.6])
    expected = encoded(0.7 * from_point(position))
    assert abs(draw(daemon, [{"position": position, "intensity": 0.7}]) - expected).max() <= 1
    moved = {"camera": {"type": "steps", "steps": [{"translate": [-5, 0, 0]}]}, "transform": [{"translate": [5, 0, 0]}]}
    in_world = [{"position": position + [5, 0, 0], "intensity": 0.7, "space": "world"}]
    assert abs(draw(daemon, in_world, **moved) - expected).max() <= 1


@pytest.mark.parametrize("light", [{"direction": [1, 0.5, 1.2]}, {"position": [3, 2, 5], "intensity": 30},
                                   {"position": [0.65, 0.4, 0.9]}, {"position": [0.9, 0.2, 0.55]}])
def test_a_ball_shades_the_wall_where_it_hides_the_light(daemon, light):
    centre, radius = np.array([0.4, 0.2, 0.35]), 0.2
    daemon.upload("lit", Stage().pane(LAMBERT).ball(LAMBERT, translation=list(centre), scale=[radius] * 3).glb())
    bare, shaded = (draw(daemon, [{**light, "shadow": on}]) for on in (False, True))
    rays = unit(light.get("direction") or light["position"] - WALL)
    miss = np.linalg.norm(np.cross(centre - WALL, rays), axis=-1)
    aside = np.linalg.norm((WALL - centre)[..., :2], axis=-1)
    on_ball = aside < radius + 0.02
    hidden, reached = (miss < radius - 0.04) & ~on_ball, (miss > radius + 0.04) & ~on_ball
    assert hidden.sum() > 60 and shaded[hidden].max() == 0 < bare[hidden].min()
    assert np.array_equal(shaded[reached], bare[reached])
    assert abs(linear(shaded) - linear(bare))[aside < radius - 0.02].max() < 0.02


def test_objects_shade_each_other_from_either_side_but_glass_does_not(daemon):
    daemon.upload("lit", Stage().pane(LAMBERT).glb())
    daemon.upload("lit-glass", Stage().pane(glass()).glb())
    light = [{"direction": [1, 0, 1], "shadow": True}]
    for model, turn, expected in ("lit", 0, 0), ("lit", 180, 0), ("lit-glass", 0, encoded(0.5 * 0.5 ** 0.5)):
        steps = [{"translate": [3, 0, 3]}, {"rotate": [turn, 0, 1, 0]}]
        scene = [{"model": "lit"}, {"model": model, "transform": steps}]
        assert draw(daemon, light, model=None, scene=scene)[48, 48] == pytest.approx(expected, abs=1)


def cone(position, inner, outer):
    cosines = unit(position - WALL)[..., 2]
    return np.clip((cosines - np.cos(outer)) / (np.cos(inner) - np.cos(outer)), 0, 1) ** 2


ABOVE = np.array([0.2, 0, 0.8])


@pytest.mark.parametrize("light, expected", [
    ({"type": "directional"}, 0.5), ({"type": "point"}, from_point(ABOVE)),
    ({"type": "point", "range": 1.2}, from_point(ABOVE) * (1 - (np.linalg.norm(ABOVE - WALL, axis=-1) / 1.2) ** 4)),
    ({"type": "spot", "spot": {"innerConeAngle": 0.3, "outerConeAngle": 0.7}},
     from_point(ABOVE) * cone(ABOVE, 0.3, 0.7))])
def test_a_files_own_lights(daemon, light, expected):
    stage = Stage().pane(LAMBERT, children=[1])
    stage.add("nodes", translation=list(ABOVE), extensions={"KHR_lights_punctual": {"light": 0}})
    stage.json["extensions"] = {"KHR_lights_punctual": {"lights": [{**light, "intensity": 4, "color": [0.8, 0, 0]}]}}
    daemon.upload("lit", stage.glb())
    assert abs(draw(daemon, "file") - encoded(expected * 3.2 / np.pi)).max() <= 1
    larger = {"transform": [{"scale": 2}], "projection": {**WINDOW, "left": -2, "right": 2, "bottom": -2, "top": 2}}
    assert abs(draw(daemon, "file", **larger) - draw(daemon, "file")).max() <= 1
    assert not draw(daemon, None).any()
