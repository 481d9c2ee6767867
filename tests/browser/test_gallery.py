"""The gallery, uploads and signing in, in Chromium against the real daemon."""
import os
import subprocess

import pytest
from PIL import Image
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from pages import BROKEN, TOKEN, TRIANGLE, copied, shown, wait_for_thumbnail
from support.daemon import Daemon


@pytest.fixture
def fresh(browser):
    with Daemon() as running:
        yield running
        browser.driver.get("about:blank")


def names(browser):
    return browser.texts(".card .name")


def only_refusals(browser, status):
    errors = browser.errors()
    return errors and all(f"status of {status}" in error for error in errors)


def test_thumbnails_are_lazy_images_that_the_cache_revalidates(browser, fresh):
    browser.open(fresh.url)
    for name in ("cube", "teapot"):
        wait_for_thumbnail(browser, name)
    assert [image.get_attribute("loading") for image in browser.all(".card img")] == ["lazy"] * 2
    assert shown(browser, ".card img")[..., 3].mean() > 40
    assert not browser.all(".card button"), "built-in models cannot be deleted"
    browser.driver.refresh()
    wait_for_thumbnail(browser, "cube")
    browser.until(lambda: " 304" in fresh.log())


def test_upload_replace_and_delete(browser, fresh, tmp_path):
    model = tmp_path / "[v2] my part #1.obj"
    model.write_text(TRIANGLE)
    browser.open(fresh.url)
    browser.find('input[name="files"]').send_keys(str(model))
    wait_for_thumbnail(browser, model.name)
    assert browser.texts(".tray h2") == ["1 model uploaded"]
    first = shown(browser, ".card:has(button) img")

    model.write_text(TRIANGLE + "v 1 1 0\nf 2 4 3\n")
    browser.drop(model)
    browser.press("Replace")
    browser.until(lambda: browser.texts(".tray h2") == ["2 models uploaded"])
    browser.until(lambda: browser.run("return document.querySelector('.card:has(button) img').naturalWidth")
                  and shown(browser, ".card:has(button) img")[..., 3].sum() > 1.3 * first[..., 3].sum())

    browser.press(f"Delete {model.name}")
    browser.press("Cancel")
    assert len(fresh.get("/v1/models").json()["models"]) == 3
    browser.press(f"Delete {model.name}")
    browser.press("Delete")
    browser.until(lambda: names(browser) == ["cube", "teapot"])


def test_a_dropped_folder_sends_each_model_with_its_own_textures(browser, fresh, tmp_path):
    for color in ("red", "blue"):
        folder = tmp_path / "kit" / color
        (folder / "maps").mkdir(parents=True)
        textured = TRIANGLE.replace("1 2 3", "1/1 2/1 3/1")
        (folder / "sign.obj").write_text("mtllib Paint.mtl\nusemtl a\nvt 0 0\n" + textured)
        (folder / "Paint.mtl").write_text("newmtl a\nKd 1 1 1\nmap_Kd maps/my paint.png\n")
        Image.new("RGB", (2, 2), color).save(folder / "maps" / "my paint.png")
    Image.new("RGB", (2, 2)).save(tmp_path / "kit" / "stray.png")
    for name, text in {"plain.obj": TRIANGLE, "broken.obj": BROKEN, "README.txt": "Hello", ".DS_Store": ""}.items():
        (tmp_path / "kit" / name).write_text(text)
    browser.open(fresh.url)
    browser.drop(tmp_path / "kit")
    browser.until(lambda: browser.texts(".tray h2") == ["3 models uploaded, 1 failed, 3 files passed over"])
    assert sorted(browser.texts(".tray .passed")) == [
        "kit/.DS_StorePassed over: not a model.", "kit/README.txtPassed over: not a model.",
        "kit/stray.pngPassed over: no model names it."]
    assert "line 4" in browser.texts(".tray .failed p")[0] and only_refusals(browser, 422)
    wait_for_thumbnail(browser, "plain.obj")
    for name, color in {"kit-red-sign.obj": [255, 0, 0, 255], "kit-blue-sign.obj": [0, 0, 255, 255]}.items():
        assert fresh.render(model=name, camera="front", shading="unlit", width=16)[12, 4].tolist() == color


def test_an_upload_shows_progress_and_can_be_cancelled(browser, fresh, tmp_path):
    (tmp_path / "large.obj").write_text(TRIANGLE + "# padding\n" * 3_000_000)
    browser.open(fresh.url)
    browser.driver.set_network_conditions(latency=0, download_throughput=-1, upload_throughput=300_000)
    try:
        browser.drop(tmp_path / "large.obj")
        browser.until(lambda: 0 < browser.find(".tray progress").get_property("value") < 1)
        browser.press("Close, and cancel what is left")
    finally:
        browser.driver.delete_network_conditions()
    assert not browser.find(".tray").is_displayed() and fresh.get("/v1/models/large.obj").status == 404


def test_a_broken_model_shows_its_error_on_its_card(browser, tmp_path):
    (tmp_path / "broken.obj").write_text(BROKEN)
    with Daemon(tmp_path) as daemon:
        browser.open(daemon.url)
        assert browser.find(".broken p").text == daemon.get("/v1/models/broken.obj").json()["detail"]
        wait_for_thumbnail(browser, "teapot")
    assert only_refusals(browser, 422)


def test_a_name_is_only_text(browser, tmp_path):
    name = "<script>alert(1)<script><img src=x onerror=alert(2)>'\"$(touch hit)&a=1,2%41.obj"
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / name).write_text(TRIANGLE)
    with Daemon(tmp_path / "models") as daemon:
        browser.open(daemon.url)
        wait_for_thumbnail(browser, name)
        browser.all(".card a")[names(browser).index(name)].click()
        browser.settle()
        assert browser.texts(".heading h1") == [name] and not browser.all("body script, img[src=x]")
        subprocess.run(["sh", "-c", copied(browser, "Copy as curl")], cwd=tmp_path, check=True)
    assert sorted(file.suffix for file in tmp_path.iterdir()) == ["", ".png"]


def test_ten_thousand_models_are_paged_and_searched(browser, tmp_path):
    (tmp_path / "part-0000.obj").write_text(TRIANGLE)
    for number in range(1, 10_000):
        os.link(tmp_path / "part-0000.obj", tmp_path / f"part-{number:04}.obj")
    with Daemon(tmp_path) as daemon:
        browser.open(daemon.url)
        first = browser.until(lambda: names(browser))
        assert len(first) == 60
        browser.press("Next")
        browser.until(lambda: browser.texts(".count") == ["61–120 of 10,002"])
        second = names(browser)
        assert int(second[0][5:9]) == int(first[-1][5:9]) + 1
        browser.driver.refresh()
        browser.until(lambda: names(browser) == second)
        for go_back in [browser.driver.back, lambda: browser.press("All models")]:
            card = browser.all(".card a")[40]
            scroll = browser.run("arguments[0].scrollIntoView({block: 'center'}); return scrollY", card)
            card.click()
            browser.settle()
            go_back()
            browser.until(lambda: names(browser) == second)
            assert browser.run("return [scrollY, document.activeElement.title]") == [scroll, second[40]] and scroll > 0
            assert browser.texts(".count") == ["61–120 of 10,002"]
        browser.press("Previous")
        browser.until(lambda: names(browser) == first)
        ActionChains(browser.driver).send_keys("/", "T-987").perform()
        browser.until(lambda: names(browser) == [f"part-987{digit}.obj" for digit in range(10)])
        wait_for_thumbnail(browser, "part-9870.obj")
        ActionChains(browser.driver).send_keys("x").perform()
        browser.until(lambda: "T-987x" in browser.find(".empty").text)
        browser.driver.get("about:blank")


def test_folders_orders_and_words_in_any_order(browser, tmp_path):
    for age, name in enumerate(["top.obj", "toys/cube_gears.obj", "toys/ball.obj", "toys/<b> & #1/car.obj"]):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(TRIANGLE + "#" * age)
        os.utime(tmp_path / name, (0, 1e9 - age))
    with Daemon(tmp_path) as daemon:
        def expect(models, heading):
            browser.until(lambda: names(browser) == models and browser.texts("h1 > *") == heading)

        browser.open(daemon.url)
        expect(["cube", "teapot", "top.obj"], ["Models", "3 models, 1 folder"])
        browser.press("toys")
        expect(["ball.obj", "cube_gears.obj"], ["Models / toys", "2 models, 1 folder"])
        browser.set("sort", "-modified")
        expect(["cube_gears.obj", "ball.obj"], ["Models / toys", "2 models, 1 folder"])
        browser.press("<b> & #1")
        expect(["car.obj"], ["Models / toys / <b> & #1", "1 model"])
        browser.set("sort", "-bytes")
        browser.press("Models")
        browser.until(lambda: "top.obj" in names(browser))
        browser.find('[name="flat"]').click()
        expect(["car.obj", "ball.obj", "cube_gears.obj", "top.obj", "teapot", "cube"], ["Models", "6 models"])
        browser.find("[type=search]").send_keys("gears cube")
        expect(["cube_gears.obj"], ["Models", "1 model"])
        browser.driver.get("about:blank")


def test_private_daemon_by_its_link(browser, tmp_path):
    (tmp_path / "a.obj").write_text(TRIANGLE)
    with Daemon("--private", "--token", TOKEN) as daemon:
        browser.open(f"{daemon.url}/#token={TOKEN}")
        browser.drop(tmp_path / "a.obj")
        wait_for_thumbnail(browser, "a.obj")
        assert TOKEN not in browser.driver.current_url
        browser.find(".card a").click()
        browser.driver.refresh()
        browser.settle()
        line = copied(browser, "Copy as curl")
        assert TOKEN not in line
        subprocess.run(["sh", "-c", line], cwd=tmp_path, check=True, env={**os.environ, "PINHOLE_TOKEN": TOKEN})
    assert Image.open(tmp_path / "a.png").format == "PNG"


def test_private_daemon_asks_for_its_token(browser):
    with Daemon("--private", "--token", TOKEN) as daemon:
        browser.open(daemon.url)
        field = browser.find("dialog input")
        field.send_keys("wrong", Keys.ENTER)
        browser.until(lambda: "did not accept" in browser.texts("dialog .complaint")[0])
        field.clear()
        field.send_keys(TOKEN, Keys.ENTER)
        wait_for_thumbnail(browser, "teapot")
        browser.press("Sign out")
        browser.find("dialog input")
    assert only_refusals(browser, 401)


def test_light_and_dark(browser, daemon):
    def is_dark():
        return int(browser.find("body").value_of_css_property("background-color")[5:].split(",")[0]) < 60

    browser.open(f"{daemon.url}/#/?search=cube")
    assert not is_dark()
    browser.emulate(scheme="dark")
    assert is_dark()
    browser.press("Switch between light and dark")
    browser.driver.refresh()
    browser.find(".card")
    assert not is_dark()
    browser.press("Switch between light and dark")
    assert is_dark()
