"""The inspector's numbers and overlays, against the geometry of a cube."""
import json

import numpy as np
import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from pages import changed, copied_request, outline, shown, view


def stage(browser, name, selector=".value span"):
    cells = browser.until(lambda: browser.run("return [...document.querySelectorAll(arguments[0])].map((e) => e.title)",
                                              f'[data-stage="{name}"] {selector}'))
    return np.array(cells, float)


def matrix(browser, name):
    return stage(browser, name, "> table td").reshape(4, 4)


def centre(element):
    box = element.rect
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def test_a_click_is_followed_from_object_to_pixel(browser, daemon):
    moved = [{"translate": [3, 0, 0]}, {"rotate": [30, 0, 1, 0]}, {"scale": [1, 2, 1]}]
    view(browser, daemon, "width=400&scene=" + json.dumps([{"model": "teapot"}, {"model": "cube", "transform": moved}]))
    objects = daemon.render(**copied_request(browser), output="object", format="npy")
    row, column = np.median(np.nonzero(objects == 1), axis=1).astype(int).tolist()
    picture = browser.find(".picture")
    aim = ActionChains(browser.driver, duration=0).move_to_element_with_offset(picture, column - 200, row - 200)
    assert changed(browser, aim.click().perform)["_object"] == "1"

    point = stage(browser, "object")
    assert np.abs(point).max() == pytest.approx(1, abs=1e-4), "it lies on the cube"
    assert stage(browser, "pixel") == pytest.approx([column, row], abs=1.01)
    world = matrix(browser, "object") @ [*point, 1]
    eye = matrix(browser, "world") @ world
    clip = matrix(browser, "eye") @ eye
    window = matrix(browser, "ndc") @ (clip / clip[3])
    for name, value in dict(world=world[:3], eye=eye[:3], clip=clip, ndc=clip[:3] / clip[3], window=window[:3]).items():
        assert stage(browser, name) == pytest.approx(value), name
    marker = browser.find(".marker")
    assert centre(marker) - centre(picture) == pytest.approx([column - 200, row - 200], abs=2)

    changed(browser, lambda: browser.find(".surface").send_keys(Keys.ARROW_LEFT))
    browser.until(lambda: abs(stage(browser, "pixel")[0] - column) > 3)
    assert stage(browser, "object") == pytest.approx(point)


@pytest.mark.parametrize("keys, count", [("camera=front&projection=perspective", 1), ("camera.elevation=0", 2),
                                         ("camera.elevation=30", 3), ("camera=isometric", 0)])
def test_vanishing_points(browser, daemon, keys, count):
    view(browser, daemon, "model=cube&_vanishing=true&" + keys)
    browser.find(".axis-x line")
    assert len(browser.all(".vanishing-point")) == count
    if count == 1:
        assert centre(browser.find(".vanishing-point circle")) == pytest.approx(centre(browser.find(".picture")), abs=1)


def test_the_view_volume_from_outside_and_normalised(browser, daemon):
    """The cube is far larger than this volume, so what is left of it, normalised, fills the cube ±1 exactly."""
    view(browser, daemon, "model=cube&_volume=true&camera.eye=0,0,0.5&camera.at=0,0,0&projection.near=0.2"
                          "&projection.far=0.9&width=64")
    browser.until(lambda: len(browser.all(".volume figure")) == 2)
    ends = browser.run("""return [...document.querySelectorAll(".volume figure:last-child line")]
        .flatMap(({ x1, y1, x2, y2 }) => [[x1, y1], [x2, y2]].map((end) => end.map((at) => at.baseVal.value)))""")
    expected = [*np.min(ends, axis=0), *np.max(ends, axis=0) - 1]
    assert outline(shown(browser, ".volume figure:last-child img")) == pytest.approx(expected, abs=1.5)
    assert len(browser.all(".volume figure:first-child line")) == 12 + 4
    assert shown(browser, ".volume figure:first-child img")[..., 3].any()
