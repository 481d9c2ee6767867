"""The viewer, its panel and the scene editor, in Chromium against the real daemon."""
import io
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from pages import changed, copied, copied_request, differing, outline, over_black, shown, url_keys, view


def drag(browser, x, y, shift=False):
    chain = ActionChains(browser.driver, duration=0).move_to_element(browser.find(".surface"))
    chain = chain.key_down(Keys.SHIFT) if shift else chain
    chain.click_and_hold().move_by_offset(x, y).release().key_up(Keys.SHIFT).perform()


def choices(browser, name):
    return browser.run("return [...arguments[0].options].map((o) => o.value)", browser.find(f'[name="{name}"]'))


def test_dragging_changes_the_picture_and_what_is_taken_away_is_that_picture(browser, daemon, tmp_path):
    view(browser, daemon)
    before = shown(browser)
    keys = changed(browser, lambda: drag(browser, 100, 50))
    after = shown(browser)
    assert (keys["camera.azimuth"], keys["camera.elevation"]) == ("-10", "40") and differing(before, after) > 0.1

    subprocess.run(["sh", "-c", copied(browser, "Copy as curl")], cwd=tmp_path, check=True)
    by_curl = np.asarray(Image.open(tmp_path / "cube.png"))
    assert differing(over_black(by_curl), after) == 0
    assert np.array_equal(daemon.render(**copied_request(browser)), by_curl)
    browser.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path / "saved"))
    browser.press("Download")
    browser.until((tmp_path / "saved" / "cube.png").exists)
    assert np.array_equal(Image.open(tmp_path / "saved" / "cube.png"), by_curl)

    browser.driver.refresh()
    browser.settle()
    assert differing(shown(browser), after) == 0


ROD = "".join(f"v {x} {y} {z}\n" for x in (0, 1) for y in (0, 12) for z in (0, 1)) + (
    "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n")


@pytest.mark.parametrize("start", ["camera=front", "camera.elevation=50", "projection=orthographic&zoom=0.8"])
def test_a_drag_starts_without_a_jump_and_turns_about_one_point(browser, daemon, start):
    def scale_and_pivot():
        camera = daemon.post("camera", **copied_request(browser)).ok().json()
        return [camera["projection"][1][1], camera["request"]["camera"]["distance"], *camera["request"]["camera"]["at"]]

    daemon.upload("rod.obj", ROD.encode())
    view(browser, daemon, f"model=rod.obj&{start}")
    before, first = outline(shown(browser)), scale_and_pivot()
    changed(browser, lambda: drag(browser, 5, 0))
    assert outline(shown(browser)) == pytest.approx(before, abs=3)
    changed(browser, lambda: drag(browser, 30, 80))
    assert scale_and_pivot() == pytest.approx(first, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("output", ["object", "triangle"])
def test_numbered_passes_are_shown_in_colours_and_downloaded_as_they_are(browser, daemon, tmp_path, output):
    scene = '[{"model":"cube"},{"model":"cube","transform":[{"translate":[3,0,0]}]}]'
    view(browser, daemon, f"scene={scene}&output={output}&width=90&height=60")
    request, picture = copied_request(browser), shown(browser)
    numbers = daemon.render(**request, format="npy")
    pairs = np.unique(np.column_stack([numbers.ravel(), picture.reshape(-1, 4)]), axis=0)
    assert len(pairs) == len(np.unique(numbers)) == len(np.unique(pairs[:, 1:], axis=0)) > 2
    assert picture[numbers >= 0][:, :3].max(axis=1).min() > 150 and not picture[numbers < 0].any()
    browser.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    browser.press("Download")
    browser.until((tmp_path / "scene.png").exists)
    assert np.array_equal(Image.open(tmp_path / "scene.png"), daemon.render(**request))


def test_fields_speak_plainly_and_tell_the_pictures_size(browser, daemon):
    def sides():
        return tuple(int(browser.find(f'[name="{side}"]').get_attribute("placeholder")) for side in ["height", "width"])

    view(browser, daemon, "model=cube&_tab=picture")
    assert sides() == shown(browser).shape[:2] != (512, 512)
    changed(browser, lambda: browser.set("width", 70))
    assert sides() == (70, 70)
    labels = set(browser.texts(".field label"))
    assert {"Field of view", "Target"} <= labels and not {"Fovy", "At"} & labels


def test_lights_are_set_without_json(browser, daemon):
    view(browser, daemon, "model=teapot&camera=front&color=white&width=64&_tab=picture")
    changed(browser, lambda: browser.set("lights", "own"))
    changed(browser, lambda: browser.press("Remove light 2"))
    for name, value in {"_around": 90, "_above": 0, "light.color": "red"}.items():
        changed(browser, lambda: browser.set(name, value))
    assert copied_request(browser)["lights"] == [{"direction": [1, 0, 0], "color": "red"}]
    redness = shown(browser)[..., 0] - shown(browser)[..., 2]
    assert redness[:, 32:].sum() > 2 * redness[:, :32].sum()
    assert "lights" not in changed(browser, lambda: browser.press("Remove light 1"))


def test_an_image_url_and_a_spin_on_a_phone(browser, daemon, tmp_path):
    browser.emulate(360, 720, phone=True)
    view(browser, daemon, "model=cube&fit=sphere&format=jpeg&quality=50&color=%23ff0000")
    browser.press("Copy")
    picture = Image.open(io.BytesIO(daemon.get(copied(browser, "Copy image URL").removeprefix(daemon.url)).ok().body))
    assert differing(over_black(picture.convert("RGBA")), shown(browser)) < 0.01
    browser.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    browser.press("Spin")
    for name, value in {"pack": "gif", "side": 320, "seconds": 2}.items():
        browser.set(name, value, "dialog")
    browser.press("Make the spin")
    browser.until((tmp_path / "cube.gif").exists)
    spin = Image.open(tmp_path / "cube.gif")
    assert (spin.n_frames, max(spin.size), spin.info["duration"]) == (36, 320, 60)


@pytest.mark.parametrize("first, second", [("z", "x"), ("-x", "z"), ("-y", "-z"), ("x", "y")])
def test_an_added_model_stands_upright_beside_the_first(browser, daemon, first, second):
    def cone(up):
        """Its tip is its first vertex."""
        points = np.roll([[2, 0, 0], [0, 1, 0], [0, -1, 1], [0, -1, -1]], "xyz".index(up[-1]), axis=1)
        text = "".join("v %d %d %d\n" % tuple(point * (-1 if "-" in up else 1)) for point in points)
        daemon.request("PUT", f"/v1/models/cone{up}.obj?up={up}", text + "f 1 2 3\nf 1 3 4\nf 1 4 2\n").ok()
        return f"cone{up}.obj"

    view(browser, daemon, f"model={cone(first)}&_tab=scene&camera=front&width=64")
    browser.find('[name="added"]').send_keys(cone(second))
    changed(browser, lambda: browser.press("Add object"))
    one, two = np.reshape(daemon.post("vertices", **copied_request(browser)).ok().json()["eye"], (2, 4, 3))
    assert two[:, 1] == pytest.approx(one[:, 1], abs=0.02) and two[:, 0].min() > one[:, 0].max()


def test_the_api_page_is_for_people(browser, daemon):
    browser.emulate(360, 720, phone=True)
    browser.open(f"{daemon.url}/#/?search=teapot")
    browser.press("API")
    browser.until(lambda: browser.texts("h1") == ["HTTP API"])
    document = daemon.get("/openapi.json").json()
    keys = {key for name, schema in document["components"]["schemas"].items() if name.endswith("Request")
            for key in schema["properties"]}
    assert {*keys, *document["paths"], "camera=orbit", "projection.fovy", "404"} <= set(browser.texts("dt"))
    assert "undefined" not in browser.texts("article")[0] and "[object" not in browser.texts("article")[0]
    browser.until(lambda: browser.run("return [...document.images].every((image) => image.naturalWidth)"))
    assert browser.run("return document.documentElement.scrollWidth") == 360


def test_one_frame_flies_and_the_newest_wish_wins(browser, daemon):
    view(browser, daemon)
    browser.run("spy.renders = []; spy.gate = new Promise((open) => (spy.open = open))")
    browser.find(".surface").send_keys(Keys.ARROW_LEFT * 6)
    browser.run("spy.open()")
    browser.settle()
    first, *later = browser.run("return spy.renders")
    assert browser.run("return spy.mostFlying") == 1
    assert "azimuth=40" in first and "samples=1" in first
    assert all("azimuth=90" in url for url in later) and "samples" not in later[-1]


@pytest.mark.parametrize("extra", ["", "&camera=front", "&projection=orthographic&zoom=0.8", "&projection=cabinet"])
def test_a_pan_keeps_the_model_under_the_pointer(browser, daemon, extra):
    view(browser, daemon, "model=cube&fit=sphere&margin=0.2" + extra)
    before = outline(shown(browser))
    changed(browser, lambda: drag(browser, 40, -30, shift=True))
    assert outline(shown(browser)) - before == pytest.approx([40, -30, 40, -30], abs=6 if not extra else 1)


def test_wheel_keys_and_named_views(browser, daemon):
    view(browser, daemon)
    surface = browser.find(".surface")
    wheel = ActionChains(browser.driver).scroll_by_amount(0, 0)
    wheel.w3c_actions.wheel_action.scroll(x=0, y=0, delta_y=-120, origin=surface)
    assert float(changed(browser, wheel.perform)["zoom"]) > 1.1
    assert "zoom" not in changed(browser, lambda: surface.send_keys("0"))
    assert changed(browser, lambda: surface.send_keys("-"))["zoom"] == "0.8"
    assert "camera.at" in changed(browser, lambda: surface.send_keys(Keys.SHIFT, Keys.ARROW_UP))
    keys = changed(browser, lambda: browser.press("Right"))
    assert keys == {"model": "cube", "fit": "sphere", "camera.type": "right"}
    keys = changed(browser, lambda: surface.send_keys(Keys.ARROW_DOWN))
    assert (keys["camera.azimuth"], keys["camera.elevation"], keys["projection.type"]) == ("90", "10", "orthographic")
    assert changed(browser, lambda: browser.find("[role=tab]").send_keys(Keys.ARROW_RIGHT))["_tab"] == "picture"


def test_on_a_phone(browser, daemon):
    browser.emulate(360, 720, scale=2, phone=True)
    browser.open(f"{daemon.url}/#/?search=teapot")
    fits = "return document.documentElement.scrollWidth === 360"
    link = browser.find(".card a")
    assert browser.run(fits)
    link.click()
    browser.settle()
    assert browser.run(fits) and shown(browser).shape[1] == 720
    assert changed(browser, lambda: browser.touch([(100, 250)], [(150, 250)]))["camera.azimuth"] == "10"
    keys = changed(browser, lambda: browser.touch([(140, 250), (220, 250)], [(100, 250), (260, 250)]))
    assert float(keys["zoom"]) == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("up", ["y", "z", "x", "-y", "-z", "-x"])
def test_each_camera_takes_over_the_view_of_the_last(browser, daemon, up):
    view(browser, daemon, f"model=cube&up={up}&width=96&camera.azimuth=-130&camera.elevation=35&camera.twist=20")
    first = shown(browser)
    others = ["look_at", "view_plane", "direction_angles", "matrix", "opencv"] if up in "yz" else []
    for kind in [*others, "yaw_pitch_roll", "steps", "orbit"]:
        assert changed(browser, lambda: browser.set("camera.type", kind))["camera.type"] == kind
        assert differing(shown(browser), first) < 0.01, kind


def test_every_projection_draws(browser, daemon):
    view(browser, daemon, "model=cube&width=64")
    kinds = choices(browser, "projection.type")
    assert len(kinds) == 14
    for kind in reversed(kinds):
        changed(browser, lambda: browser.set("projection.type", kind))
        assert not browser.find(".problem").is_displayed() and shown(browser)[..., 3].any(), kind


def test_the_panel_has_every_key_of_the_daemon(browser, daemon):
    view(browser, daemon)
    keys = set(daemon.get("/openapi.json").json()["components"]["schemas"]["RenderRequest"]["properties"])
    browser.find('[name="model"]')
    offered = {field.get_attribute("data-key").split(".")[0] for field in browser.all("[data-key]")}
    assert keys - offered <= {"scene", "show", "hide", "explode", "variant", "animation", "time"}, "the Model tab's"


def test_options_reach_the_picture_and_a_refusal_points_at_its_field(browser, daemon):
    view(browser, daemon, "model=cube&_tab=picture")
    options = {"width": 60, "color": "102030", "shading": "unlit", "samples": 1}
    for name, value in options.items():
        changed(browser, lambda: browser.set(name, value))
    assert shown(browser)[30, 30].tolist() == [16, 32, 48, 255]
    assert copied_request(browser) == {"model": "cube", **options}
    assert changed(browser, browser.find('[name="hidden_edges"]').click)["edges"] == "feature"

    changed(browser, lambda: browser.set("width", -5))
    assert browser.find(".problem p").text == daemon.post("render", width=-5).json()["detail"]
    assert browser.find(".at-fault").get_attribute("data-key") == "width" and browser.errors()
    assert "width" not in changed(browser, lambda: browser.press("Unset width"))
    assert not browser.find(".problem").is_displayed()


def test_a_key_with_no_field_can_be_unset(browser, daemon):
    view(browser, daemon, "model=cube&colour_space=3")
    assert "colour_space" in browser.find(".problem").text and browser.errors()
    assert changed(browser, lambda: browser.press("Unset it")) == {"model": "cube"}


def test_a_preset_shows_in_its_fields_and_a_cut_takes_its_share(browser, daemon):
    view(browser, daemon, 'model=cube&width=48&_tab=picture&preset=studio&transform=[{"translate":[5,0,0]}]')
    shadow = browser.find('[name="shadow"]')
    assert shadow.is_selected() and changed(browser, shadow.click)["shadow"] == "false"
    assert changed(browser, lambda: browser.set("_cut", "+x"))["section"] == "[[-1,0,0,5]]"
    assert changed(browser, lambda: browser.set("_depth", 25))["section"] == "[[-1,0,0,5.5]]"
    assert changed(browser, lambda: browser.set("_cut", "-x"))["section"] == "[[1,0,0,-4.5]]"


def test_an_array_is_shown_as_a_picture_and_downloaded_as_an_array(browser, daemon, tmp_path):
    view(browser, daemon, "model=cube&output=depth&format=npy&width=40")
    browser.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    browser.press("Download")
    browser.until((tmp_path / "cube.npy").exists)
    assert np.array_equal(np.load(tmp_path / "cube.npy") > 0, shown(browser)[..., 0] > 0)


def test_two_teapots_each_turned_and_moved(browser, daemon):
    view(browser, daemon, "model=teapot&_tab=scene&camera=front&width=200")
    changed(browser, lambda: browser.press("Add object"))
    objects = daemon.render(**copied_request(browser), output="object", format="npy")
    assert np.nonzero(objects == 0)[1].max() < np.nonzero(objects == 1)[1].min()

    one, two = ".objects section:nth-child(1)", ".objects section:nth-child(2)"
    browser.find(two)
    changed(browser, lambda: browser.set("turn_y", 90, one))
    changed(browser, lambda: browser.set("y", 2, two))
    first, second = copied_request(browser)["scene"]
    assert first["transform"] == [{"rotate": [90, 0, 1, 0]}] and second["transform"][0]["translate"][1] == 2
    keys = changed(browser, lambda: browser.press("Remove object 1"))
    assert "scene" not in keys and "translate" in keys["transform"]


def test_behind_a_path_prefix(browser, daemon):
    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            reply = daemon.get(self.path.removeprefix("/tools/3d") if self.path.startswith("/tools/3d/") else "/none")
            self.send_response(reply.status)
            self.send_header("Content-Type", reply.headers["Content-Type"])
            self.end_headers()
            self.wfile.write(reply.body)

    class Server(ThreadingHTTPServer):
        request_queue_size = 64

    with Server(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        browser.open(f"http://127.0.0.1:{server.server_port}/tools/3d/#/?search=teapot")
        browser.find(".card a").click()
        browser.settle()
        assert url_keys(browser)["model"] == "teapot" and "/tools/3d/v1/render" in copied(browser, "Copy as curl")
        server.shutdown()


def test_another_spelling_of_a_key_has_a_field_only_while_it_is_used(browser, daemon):
    view(browser, daemon, "model=cube&camera=opencv&camera.t=0,0,9&width=32")
    is_shown = [browser.all(f'[data-key="camera.{name}"]')[0].is_displayed() for name in ("rotation", "R", "t")]
    assert is_shown == [True, False, True]
