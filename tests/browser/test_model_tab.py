"""A model's measures, parts, variants and clips, and the daemon's environments, in the viewer."""
import base64
import io
import json

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver.common.keys import Keys

from pages import TRIANGLE, changed, copied_request, differing, outline, over_black, shown, view

CORNERS = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
FACES = [0, 1, 3, 0, 3, 2, 4, 6, 7, 4, 7, 5, 0, 4, 5, 0, 5, 1, 2, 3, 7, 2, 7, 6, 0, 2, 6, 0, 6, 4, 1, 5, 7, 1, 7, 3]


def cart():
    """Three unit cubes in a row, the last two under one node. A variant paints them, and a clip lifts the first."""
    data = np.float32([*np.take(CORNERS, FACES, axis=0).ravel(), 0, 2, 0, 0, 0, 0, 2, 0]).tobytes()
    variants = "KHR_materials_variants"
    return json.dumps({
        "asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0, 1]}], "extensionsUsed": [variants],
        "extensions": {variants: {"variants": [{"name": "2024 <Red>"}]}},
        "nodes": [{"name": "<b>Body", "mesh": 0}, {"name": "Wheels", "children": [2, 3]},
                  {"name": "Front", "mesh": 0, "translation": [2, 0, 0]},
                  {"name": "Rear", "mesh": 0, "translation": [4, 0, 0]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0},
                                    "extensions": {variants: {"mappings": [{"material": 0, "variants": [0]}]}}}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1]}}],
        "animations": [{"name": "Lift", "samplers": [{"input": 1, "output": 2}],
                        "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]}],
        "buffers": [{"byteLength": len(data), "uri": "data:;base64," + base64.b64encode(data).decode()}],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "accessors": [{"bufferView": 0, "componentType": 5126, **more} for more in [
            {"count": 36, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 1]},
            {"count": 2, "type": "SCALAR", "byteOffset": 432, "min": [0], "max": [2]},
            {"count": 2, "type": "VEC3", "byteOffset": 440}]]}).encode()


@pytest.fixture(scope="module", autouse=True)
def models(daemon):
    daemon.upload("cart.gltf", cart())
    daemon.upload("flap.obj", ("mtllib gone.mtl\n" + TRIANGLE).encode())


def measures(browser):
    browser.find(".measures")
    return dict(zip(browser.texts(".measures dt"), browser.texts(".measures dd")))


def test_measures_and_warnings_and_no_picker_with_nothing_to_pick(browser, daemon):
    view(browser, daemon, "model=flap.obj&_tab=model&width=32")
    expected = {"Size": "1 × 1 × 0", "Area": "0.5", "Volume": "none: the surface is open"}
    assert measures(browser).items() >= expected.items()
    assert "gone.mtl" in browser.find(".warnings").text
    assert not browser.all('.tree, [name="variant"], [name="animation"], [name="explode"]')


def test_the_tree_shows_hides_and_explodes(browser, daemon):
    def drawn():
        return set(np.unique(daemon.render(**copied_request(browser), output="part", format="npy"))) - {-1}

    def ticks():
        return browser.run("return arguments[0].map((t) => t.indeterminate ? '-' : +t.checked)",
                           browser.all(".tree input"))

    view(browser, daemon, "model=cart.gltf&_tab=model&camera=front&width=90&hide=r?A*")
    assert measures(browser).items() >= {"Size": "5 × 1 × 1 m", "Area": "18 m²", "Volume": "3 m³"}.items()
    browser.press("Parts of Wheels")
    assert browser.texts(".tree .name") == ["All parts", "<b>Body", "Wheels", "Front", "Rear"]
    assert ticks() == ["-", 1, "-", 1, 0] and drawn() == {0, 1}
    changed(browser, browser.all(".tree input")[1].click)
    assert drawn() == {1}
    changed(browser, lambda: browser.press("Show only Wheels"))
    assert ticks() == ["-", 0, 1, 1, 1] and drawn() == {1, 2}
    assert changed(browser, browser.find(".tree input").click).keys().isdisjoint({"show", "hide"})
    whole = shown(browser)[..., 3].sum()
    changed(browser, lambda: browser.set("explode", 1))
    assert shown(browser)[..., 3].sum() == pytest.approx(whole * (5 / 9) ** 2, rel=0.1)
    changed(browser, browser.find(".tree input").click)
    assert ticks() == [0] * 5 and not shown(browser).any()


def test_an_environment_of_ones_own(browser, daemon):
    panorama = io.BytesIO()
    Image.new("RGB", (16, 8), "lime").save(panorama, "png")
    daemon.request("PUT", "/v1/environments/Lawn.png", panorama.getvalue()).ok()
    view(browser, daemon, "model=cube&color=white&_tab=picture&width=40")
    browser.find('option[value="Lawn.png"]')
    changed(browser, lambda: browser.set("environment", "Lawn.png"))
    changed(browser, lambda: browser.set("environment.intensity", 0.5))
    request = copied_request(browser)
    assert request["environment"] == {"name": "Lawn.png", "intensity": 0.5}
    assert differing(shown(browser), over_black(daemon.render(**request))) == 0
    assert shown(browser)[20, 20, 1] > shown(browser)[20, 20, 0] + 60
    changed(browser, lambda: browser.set("lights", "file"))
    assert not any(key.startswith("environment") for key in changed(browser, lambda: browser.set("environment", "")))


def test_a_variant_and_a_clip(browser, daemon):
    view(browser, daemon, "model=cart.gltf&_tab=model&shading=unlit&width=120&margin=0.25&camera.azimuth=0")
    changed(browser, lambda: browser.set("variant", "2024 <Red>"))
    assert shown(browser)[60, 60].tolist() == [255, 0, 0, 255]
    assert not browser.find('[name="time"]').is_displayed()
    changed(browser, lambda: browser.set("animation", 0))
    slider, rest = browser.find('[aria-label="Time, s slider"]'), shown(browser)
    assert float(changed(browser, lambda: slider.send_keys(Keys.END))["time"]) == 2
    assert outline(shown(browser))[1] < outline(rest)[1] - 20
    assert differing(shown(browser)[:, 55:], rest[:, 55:]) < 0.002, "the camera stays, and so do the other parts"
