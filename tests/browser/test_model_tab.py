"""A model's measures, parts, variants and clips, and the daemon's environments, in the viewer."""
import io

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver.common.keys import Keys

from pages import TRIANGLE, changed, copied_request, differing, outline, over_black, shown, view
from support.cart import cart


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
