"""What holds of any colour picture: alpha, culling, and a model's size and place."""
import numpy as np
import pytest

from support.reference import to_linear, to_srgb
from support.shapes import lumpy_sphere, square


@pytest.mark.parametrize("samples", [4, 16])
@pytest.mark.parametrize("color", ["ffffff", "ff8020", "102030"])
def test_alpha_is_straight_with_no_fringe(daemon, samples, color):
    picture = daemon.render(shading="unlit", color=color, samples=samples, width=96)
    alpha = picture[..., 3]
    assert ((alpha > 0) & (alpha < 255)).sum() > 100
    assert (picture[alpha > 0][:, :3] == list(bytes.fromhex(color))).all()


def test_lit_outline_is_no_darker_than_the_surface(daemon):
    daemon.upload("picture-square.obj", square().obj())
    picture = daemon.render(model="picture-square.obj", camera={"type": "front", "twist": 17}, width=96).astype(int)
    outline = (picture[..., 3] > 0) & (picture[..., 3] < 255)
    assert outline.sum() > 100
    assert abs(picture[outline][:, :3] - picture[48, 48, :3]).max() <= 2


@pytest.mark.parametrize("background", ["000000", "ffffff", "3060c0"])
def test_a_background_is_mixed_in_linear_light(daemon, background):
    clear = daemon.render(width=96)
    alpha = clear[..., 3:] / 255
    mixed = to_srgb(to_linear(clear[..., :3]) * alpha + to_linear(list(bytes.fromhex(background))) * (1 - alpha))
    picture = daemon.render(width=96, background=background)
    assert (picture[..., 3] == 255).all()
    np.testing.assert_allclose(picture[..., :3], mixed, atol=2)


@pytest.mark.parametrize("scale, faces_us", [([1, 1, 1], True), ([-1, 1, 1], True), ([-1, -1, 1], True),
                                             ([1, 1, -1], False), ([-1, 1, -1], False), ([-1, -1, -1], False)])
@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_a_mirroring_keeps_front_faces_in_front(daemon, scale, faces_us, projection):
    daemon.upload("picture-square.obj", square().obj())

    def shows(cull):
        return daemon.render(model="picture-square.obj", transform=[{"scale": scale}], camera="front", cull=cull,
                             projection=projection, width=32)[16, 16, 3] == 255

    assert (shows("none"), shows("back"), shows("front")) == (True, faces_us, not faces_us)


def test_a_mirrored_model_is_lit_as_its_mirror_image_is(daemon):
    lumps = lumpy_sphere(3)
    mirrored = lumps.moved(scale=np.array([-1, 1, 1]))._replace(triangles=lumps.triangles[:, ::-1])
    daemon.upload("picture-lumps.obj", lumps.obj())
    daemon.upload("picture-mirrored.obj", mirrored.obj())
    by_transform = daemon.render(model="picture-lumps.obj", transform=[{"scale": [-1, 1, 1]}], cull="back", width=96)
    assert abs(by_transform.astype(int) - daemon.render(model="picture-mirrored.obj", width=96)).mean() < 0.2


def test_both_sides_are_lit_alike(daemon):
    lumps = lumpy_sphere(3)
    daemon.upload("picture-lumps.obj", lumps.obj())
    daemon.upload("picture-inside-out.obj", lumps._replace(triangles=lumps.triangles[:, ::-1]).obj())
    inside_out = daemon.render(model="picture-inside-out.obj", width=96)
    assert abs(inside_out.astype(int) - daemon.render(model="picture-lumps.obj", width=96)).mean() < 0.2


@pytest.mark.parametrize("scale, offset", [(1e-6, 0), (1e6, 0), (1, 1e6), (1e-6, 1), (1e6, -1e12), (1e-30, 0),
                                           (1e30, 0)])
@pytest.mark.parametrize("keys", [{}, {"projection": "orthographic"}, {"preset": "studio"}, {"preset": "drawing"}],
                         ids=str)
def test_size_and_place_do_not_change_the_picture(daemon, scale, offset, keys):
    lumps = lumpy_sphere(3)
    daemon.upload("picture-lumps.obj", lumps.obj())
    daemon.upload("picture-moved.obj", lumps.moved(scale, offset).obj())
    usual = daemon.render(model="picture-lumps.obj", width=96, **keys).astype(int)
    steps = [{"translate": [offset] * 3}, {"scale": scale}]
    assert usual[48, 48, 3] == 255
    assert abs(daemon.render(model="picture-moved.obj", width=96, **keys) - usual).mean() < 0.2
    assert abs(daemon.render(model="picture-lumps.obj", transform=steps, width=96, **keys) - usual).mean() < 0.2
