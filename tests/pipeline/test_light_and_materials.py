"""Lights, materials, transparency, occlusion and shadow, against what optics and geometry say of simple scenes."""
import base64
import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from support.optics import encoded, linear, png
from support.shapes import joined, rod_bundle, soup, sphere

WINDOW = {"type": "orthographic", "left": -1, "right": 1, "bottom": -1, "top": 1, "near": -9, "far": 9}
HEAD_ON = {"camera": "identity", "projection": WINDOW, "width": 64}
CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, -1], [1, 1], [-1, 1]], np.float32)


def data_uri(content):
    return "data:application/octet-stream;base64," + base64.b64encode(content).decode()


def panes(*layers, images=()):
    """A glTF of squares that fill the window. A layer is its z at the left and at the right, and its material."""
    arrays = [(CORNERS * [0.5, -0.5] + 0.5).astype(np.float32)]
    arrays += [np.c_[CORNERS, np.where(CORNERS[:, 0] < 0, *depths)].astype(np.float32) for depths, _ in layers]
    return json.dumps({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": i + 1, "TEXCOORD_0": 0}, "material": i}
                                   for i in range(len(layers))]}],
        "materials": [material for _, material in layers],
        "textures": [{"source": i} for i in range(len(images))],
        "images": [{"uri": data_uri(png(image))} for image in images],
        "buffers": [{"uri": data_uri(array.tobytes()), "byteLength": array.nbytes} for array in arrays],
        "bufferViews": [{"buffer": i, "byteLength": array.nbytes} for i, array in enumerate(arrays)],
        "accessors": [{"bufferView": i, "componentType": 5126, "count": 6, "type": f"VEC{array.shape[1]}"}
                      for i, array in enumerate(arrays)],
    }).encode()


def paint(color, metallic=0, roughness=1, texture=None, **rest):
    maps = {} if texture is None else {"baseColorTexture": {"index": texture}}
    return {"pbrMetallicRoughness": {"baseColorFactor": list(color), "metallicFactor": metallic,
                                     "roughnessFactor": roughness, **maps}, **rest}


def draw(daemon, content, **keys):
    daemon.upload("optics", content)
    return daemon.render(model="optics", **{**HEAD_ON, **keys}).astype(int)


def light(direction, **keys):
    return {"lights": [{"direction": direction, **keys}]}


def test_every_byte_of_a_texture_comes_out_as_it_went_in(daemon):
    texture = np.arange(64 * 64 * 3).reshape(64, 64, 3) * 7 % 256
    pane = panes(((0, 0), paint([1, 1, 1, 1], texture=0)), images=[texture])
    assert np.array_equal(draw(daemon, pane, shading="unlit", samples=1)[..., :3], texture)


def test_a_distant_checkerboard_is_half_the_light(daemon):
    board = np.dstack([np.indices((1024, 1024)).sum(axis=0) % 2 * 255] * 3)
    picture = draw(daemon, panes(((0, 0), paint([1, 1, 1, 1], texture=0)), images=[board]), shading="unlit", width=50)
    assert abs(picture[..., :3] - encoded(0.5)).max() <= 1


@pytest.mark.parametrize("degrees", [0, 30, 60, 80])
def test_a_matt_surface_follows_lamberts_law(daemon, degrees):
    direction = [np.sin(np.radians(degrees)), 0, np.cos(np.radians(degrees))]
    pane = panes(((0, 0), paint([0.5, 0.5, 0.5, 1], extensions={"KHR_materials_specular": {"specularFactor": 0}})))
    lit, unreached = (linear(draw(daemon, pane, **light(way))[32, 32, 0]) for way in (direction, [0, 0, -1]))
    assert lit - unreached == pytest.approx(0.5 * direction[2], abs=0.015)


def test_a_light_has_its_colour_and_its_space(daemon):
    daemon.upload("optics-ball", sphere(3).stl())
    keys = {"model": "optics-ball", "up": "y", "camera": "back", "color": "white", "width": 64, "samples": 1}
    in_eye, in_world = (daemon.render(**keys, **light([1, 0, 0], color="red", space=space)).astype(int)
                        for space in ("eye", "world"))
    assert in_eye[..., 1:3].max() < 60
    assert in_eye[32, 52, 0] > 200 > 90 > in_eye[32, 12, 0]
    assert abs(in_world[:, ::-1] - in_eye)[20:44, 12:52].max() <= 6


@pytest.mark.parametrize("color", [(200, 40, 10), (30, 90, 160), (120, 120, 120), (240, 220, 60)])
def test_the_default_light_keeps_a_base_colour_true(daemon, color):
    seen = linear(draw(daemon, panes(((0, 0), paint([*linear(color), 1]))))[32, 32, :3])
    assert abs(seen / seen.max() - linear(color) / linear(color).max()).max() < 0.03
    assert 0.75 < seen.max() / linear(color).max() < 1.1


@pytest.mark.parametrize("roughness", [0, 0.5, 1])
def test_metal_is_not_black(daemon, roughness):
    red, green, blue = draw(daemon, panes(((0, 0), paint([1, 0.77, 0.34, 1], 1, roughness))))[32, 32, :3]
    assert red > green > blue > 90


def test_emission_needs_no_light_and_occlusion_dims(daemon):
    glowing = panes(((0, 0), paint([0, 0, 0, 1], emissiveFactor=[0.5, 0.25, 0])))
    assert abs(draw(daemon, glowing, **light([0, 0, 1], intensity=0))[32, 32, :3] - encoded([0.5, 0.25, 0])).max() <= 1
    dim, bare = (draw(daemon, panes(((0, 0), paint([0.5, 0.5, 0.5, 1], occlusionTexture={"index": 0})),
                                    images=[[[[red, 0, 0]]]]))[32, 32, 0] for red in (128, 255))
    assert linear(dim) / linear(bare) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("texel, towards", [([218, 128, 218], [1, 0, 1]), ([128, 218, 218], [0, 1, 1])])
def test_a_normal_maps_red_is_right_and_its_green_is_up(daemon, texel, towards):
    bumpy = panes(((0, 0), paint([0.5, 0.5, 0.5, 1], normalTexture={"index": 0})), images=[[[texel]]])
    facing, grazing = (linear(draw(daemon, bumpy, **light(way))[32, 32, 0])
                       for way in (towards, np.multiply(towards, [-1, -1, 1]).tolist()))
    assert facing - grazing == pytest.approx(0.5, abs=0.03)


def over(layers):
    """Porter and Duff's operator, from the front; as straight sRGB bytes."""
    color, clear = np.zeros(3), 1
    for *rgb, alpha in layers:
        color, clear = color + clear * alpha * np.array(rgb), clear * (1 - alpha)
    return np.array([*encoded(color / (1 - clear)), 255 * (1 - clear)])


@given(layers=st.lists(st.tuples(st.integers(-3, 3), st.tuples(*[st.floats(0, 1)] * 3, st.floats(0.1, 1))),
                       min_size=1, max_size=7), samples=st.sampled_from([1, 4, 16]))
def test_glass_is_blended_by_depth_and_then_by_the_files_order(daemon, layers, samples):
    stack = panes(*(((z, z), paint(color, alphaMode="BLEND")) for z, color in layers))
    expected = over(color for _, color in sorted(layers, key=lambda layer: -layer[0]))
    assert abs(draw(daemon, stack, shading="unlit", samples=samples) - expected).max() <= 1.5


def test_crossing_panes_change_order_where_they_cross(daemon):
    red, blue = [1, 0, 0, 0.6], [0, 0, 1, 0.6]
    crossed = panes(((1, -1), paint(red, alphaMode="BLEND")), ((-1, 1), paint(blue, alphaMode="BLEND")))
    picture = draw(daemon, crossed, shading="unlit")
    assert abs(picture[:, :32] - over([red, blue])).max() <= 1
    assert abs(picture[:, 32:] - over([blue, red])).max() <= 1


def test_a_cut_out_is_a_hole_in_the_passes_too(daemon):
    half = np.full((64, 64, 4), 255)
    half[:, :32, 3] = 0
    leaf = panes(((-1, -1), paint([1, 0, 0, 1], texture=0, alphaMode="MASK")), ((-3, -3), paint([0, 1, 0, 1])),
                 images=[half])
    assert np.array_equal(draw(daemon, leaf, shading="unlit")[9, [9, 50]], [[0, 255, 0, 255], [255, 0, 0, 255]])
    depth = daemon.render(model="optics", **HEAD_ON, output="depth", format="npy")
    assert np.allclose(depth, np.where(np.arange(64) < 32, 3, 1), atol=1e-5)


@pytest.mark.parametrize("width", [128, 700, 1800])
def test_occlusion_darkens_a_groove_and_not_a_ridge(daemon, width):
    def darkening(fold):
        wings = [[[side, -1, 0], [0, -1, fold], [0, 1, fold], [side, -1, 0], [0, 1, fold], [side, 1, 0]]
                 for side in (-1, 1)]
        occluded, bare = (draw(daemon, soup(np.reshape(wings, (-1, 3, 3))).obj(), width=width, occlusion=on)
                          for on in (True, False))
        assert np.array_equal(occluded[..., 3], bare[..., 3])
        return linear(occluded[width // 2, :, 1]) / linear(bare[width // 2, :, 1])

    groove = darkening(-1)
    assert 0.3 < groove[width // 2] < 0.7 and groove[width // 8] > 0.99
    assert darkening(1).min() > 0.99


@pytest.mark.parametrize("up", ["y", "z"])
@pytest.mark.parametrize("projection", ["perspective", "orthographic", "fisheye"])
def test_the_shadow_is_under_what_touches_the_ground(daemon, up, projection):
    upright = np.eye(3) if up == "y" else np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
    low, high = np.array([[-2, 1, 1], [2, 3, -1]]) @ upright
    daemon.upload("optics-pair", joined(sphere(2).moved(offset=centre) for centre in (low, high)).obj())
    keys = {"model": "optics-pair", "up": up, "width": 300, "margin": 0.15,
            "projection": {"type": projection, "fov": 40} if projection == "fisheye" else projection,
            "camera": {"azimuth": 10, "elevation": 25, "distance": 16}}
    shadowed, bare = (daemon.render(**keys, shadow=on) for on in (True, False))
    ground = np.array([[-2, 0, 1.55], [2, 0, -1], [2, 0, 2.5]]) @ upright
    columns, rows = np.rint(daemon.post("vertices", **keys, points=ground).json()["pixel"]).astype(int).T
    touching, beneath, aside = shadowed[rows, columns, 3]
    assert not bare[rows, columns, 3].any() and not shadowed[rows, columns, :3].any()
    assert touching > 2 * beneath > 4 * aside
    assert np.array_equal(shadowed[bare[..., 3] == 255], bare[bare[..., 3] == 255])


def test_no_shadow_is_seen_from_below_the_ground(daemon):
    assert np.array_equal(*(daemon.render(camera={"elevation": -40}, shadow=on, width=96) for on in (True, False)))


@settings(max_examples=12)
@given(azimuth=st.floats(0, 360), elevation=st.floats(-90, 90), projection=st.sampled_from(["perspective", "cabinet"]))
def test_skipping_hidden_slivers_changes_no_pixel(daemon, rods, azimuth, elevation, projection):
    """Each rod alone has next to nothing to hide behind, so the nearest of those is the judge."""
    view = daemon.post("camera", model="optics-rods", projection=projection, width=300,
                       camera={"azimuth": azimuth, "elevation": elevation}).json()["request"]
    keys = {**view, "width": 300, "output": "zbuffer", "format": "npy"}
    nearest = np.min([daemon.render(**keys, model=name, cull=side)
                      for name, side in itertools.product(rods, ["back", "front"])], axis=0)
    assert (abs(daemon.render(**keys, model="optics-rods") - nearest) > 2e-3).sum() <= 20


@pytest.fixture(scope="module")
def rods(daemon):
    bundle = rod_bundle(96)
    daemon.upload("optics-rods", bundle.obj())
    names = [f"optics-rod-{i}" for i in range(19)]
    for name, triangles in zip(names, np.split(bundle.triangles, 19)):
        daemon.upload(name, bundle._replace(triangles=triangles).obj())
    return names


def test_a_white_ball_has_an_outline_on_white(daemon):
    daemon.upload("optics-ball", sphere(4).stl())
    picture = daemon.render(model="optics-ball", color="white", width=128, samples=1)
    inside = picture[..., 3] == 255
    rim = inside & ~np.all([np.roll(inside, step, axis) for step in (-1, 1) for axis in (0, 1)], axis=0)
    assert picture[rim, 0].max() < 241 < picture[inside, 0].max()
