"""<pinhole-view> on a page of another origin, to which the daemon sends no CORS headers."""
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, quote

import numpy as np
import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from pages import copied, differing, on_screen, over_black, shown, view

IMAGE = "document.querySelector('pinhole-view').shadowRoot?.querySelector('img')"
COUNT = """window.events = [];
for (const type of ["load", "error"])
  document.addEventListener(type, ({target}) => target.localName === "pinhole-view" && events.push(type), true);"""


@pytest.fixture(scope="module")
def shop(daemon):
    """Its policy allows the daemon's script and pictures, and nothing inline."""
    class Page(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Security-Policy",
                             f"default-src 'none'; script-src {daemon.url}; img-src 'self' {daemon.url}")
            self.end_headers()
            self.wfile.write(b'<!doctype html><meta name="viewport" content="width=device-width">' + server.body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Page) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def visit(browser, daemon, shop):
    def open_page(body, script=f'<script src="{daemon.url}/embed.js"></script>'):
        shop.body = (script + body).encode()
        browser.open(f"http://127.0.0.1:{shop.server_port}/")
        browser.run(COUNT)
    return open_page


def loaded(browser, **wanted):
    """Waits for a picture whose request has these keys, and returns all of its keys."""
    def keys():
        url = browser.run(f"const image = {IMAGE}; return image?.complete && image.naturalWidth && image.currentSrc")
        found = dict(parse_qsl((url or "").partition("?")[2]))
        return all(found.get(key.replace("_", ".")) == value for key, value in wanted.items()) and found
    return browser.until(keys)


def on_white(picture):
    black = over_black(picture)
    return black[..., :3] + 255 - black[..., 3:]


def test_it_is_one_plain_picture_until_it_is_dragged(browser, daemon, visit):
    visit('<pinhole-view model="teapot" query="color=tomato" width="300" height="200"></pinhole-view>')
    loaded(browser)
    fetched = browser.run("return performance.getEntriesByType('resource').map((e) => e.initiatorType)")
    assert fetched.count("img") == 1 and not {"fetch", "xmlhttprequest"} & set(fetched)
    element, keys = browser.find("pinhole-view"), {"color": "tomato", "width": 300, "height": 200, "fit": "sphere"}
    above_hint = np.s_[:160]
    assert differing(on_screen(element)[above_hint], on_white(daemon.render(**keys))[above_hint]) == 0
    ActionChains(browser.driver, duration=0).click_and_hold(element).move_by_offset(100, 50).release().perform()
    loaded(browser, camera_azimuth="350", camera_elevation="40")
    turned = on_white(daemon.render(**keys, camera={"azimuth": 350, "elevation": 40}))
    assert differing(on_screen(element)[3:-3, 3:-3], turned[3:-3, 3:-3]) == 0


def test_keys_turn_it_on_from_a_named_view(browser, visit):
    visit('<pinhole-view model="cube" query="camera=right&zoom=0.8" width="120"></pinhole-view>')
    first = loaded(browser)
    presses = [Keys.TAB, Keys.ARROW_LEFT, Keys.ARROW_DOWN * 12, Keys.ARROW_UP, "+"]
    ActionChains(browser.driver).send_keys(*presses).perform()
    loaded(browser, camera_azimuth="100", camera_elevation="80", projection="orthographic", zoom="1.00", camera=None)
    ActionChains(browser.driver).send_keys("0").perform()
    assert loaded(browser, camera="right") == first


def test_on_a_phone_it_is_sharp_and_a_finger_turns_it_or_scrolls_the_page(browser, visit):
    browser.emulate(376, 600, scale=3, phone=True)
    visit('<pinhole-view model="cube"></pinhole-view>' + "<p>Free delivery" * 99)
    loaded(browser, width="1080", height="810")
    browser.touch(*([(x, 100)] for x in range(100, 201, 25)))
    loaded(browser, camera_azimuth="350", width="1080")
    browser.touch(*([(100, y)] for y in range(260, 99, -40)))
    browser.until(lambda: browser.run("return scrollY") > 0)
    browser.emulate(216, 600, scale=2, phone=True)
    loaded(browser, width="400", height="300")


def test_it_follows_its_attributes_and_recovers_from_a_wrong_one(browser, visit):
    def change(**attributes):
        browser.run("for (const pair of arguments[1]) arguments[0].setAttribute(...pair)", element,
                    list(attributes.items()))

    visit('<pinhole-view model="teapot" width="80" height="80" alt="Our teapot"></pinhole-view>')
    element = browser.find("pinhole-view")
    loaded(browser)
    element.send_keys(Keys.ARROW_RIGHT)
    loaded(browser, camera_azimuth="20")
    change(model="cube", color="#00f", query="shading=unlit&color=red", width="100")
    loaded(browser, model="cube", width="100", camera_azimuth="20")
    assert on_screen(element)[40, 50].tolist() == [0, 0, 255] and browser.run(f"return {IMAGE}.alt") == "Our teapot"
    change(model="missing")
    browser.until(lambda: browser.run("return events.at(-1)") == "error")
    assert "could not be loaded" in element.text
    browser.errors()
    change(model="teapot")
    loaded(browser, model="teapot")
    assert browser.run("return events.at(-1)") == "load" and "could not" not in element.text


def test_the_viewers_embed_code_shows_the_same_picture(browser, daemon, visit):
    name = "a \"b\" & <c>.obj"
    daemon.upload(quote(name), b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    view(browser, daemon, f"model={quote(name)}&fit=sphere&color=%23f80&width=640&height=400")
    picture, code = shown(browser), copied(browser, "Copy embed code")
    visit(code, script="")
    assert loaded(browser)["model"] == name
    expected = picture[..., :3] + 255 - picture[..., 3:]
    assert differing(on_screen(browser.find("pinhole-view"))[:360], expected[:360]) == 0
