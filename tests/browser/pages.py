"""Readings of the pages, which the browser tests share."""
import base64
import io
import json
from urllib.parse import parse_qsl

import numpy as np
from PIL import Image

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
BROKEN = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n"
TOKEN = "open-sesame-0123456789"

# Watches fetch from before the page's own scripts run.
SPY = """
const realFetch = fetch;
window.spy = { renders: [], flying: 0, mostFlying: 0, gate: null };
window.fetch = async (url, options) => {
  if (!url.startsWith("v1/render")) return realFetch(url, options);
  spy.renders.push(url);
  spy.mostFlying = Math.max(spy.mostFlying, ++spy.flying);
  await spy.gate;
  return realFetch(url, options).finally(() => spy.flying--);
};
"""


def view(browser, daemon, query="model=cube&fit=sphere"):
    browser.open(f"{daemon.url}/#/view?{query}")
    browser.settle()


def url_keys(browser):
    return dict(parse_qsl(browser.driver.current_url.partition("?")[2]))


def changed(browser, action):
    """Acts, waits for the URL and the picture to follow, and returns the URL's keys."""
    before = url_keys(browser)
    action()
    browser.until(lambda: url_keys(browser) != before)
    browser.settle()
    return url_keys(browser)


def shown(browser, selector=".picture img"):
    """The pixels of a picture on the page, over black, since a canvas rounds translucent ones."""
    url = browser.run("""
        const image = document.querySelector(arguments[0]), canvas = document.createElement("canvas");
        Object.assign(canvas, { width: image.naturalWidth, height: image.naturalHeight });
        canvas.getContext("2d").drawImage(image, 0, 0);
        return canvas.toDataURL();""", selector)
    return over_black(Image.open(io.BytesIO(base64.b64decode(url.split(",")[1]))))


def over_black(picture):
    pixels = np.asarray(picture).astype(float)
    return np.dstack([pixels[..., :3] * pixels[..., 3:] / 255, pixels[..., 3]])


def differing(a, b):
    """The share of pixels that differ by more than a canvas's rounding."""
    return (np.abs(a - b).max(axis=2) > 2).mean()


def outline(picture):
    """Left, top, right and bottom of what is drawn."""
    rows, columns = np.nonzero(picture[..., 3])
    return np.array([columns.min(), rows.min(), columns.max(), rows.max()])


def copied(browser, button):
    browser.command("Browser.grantPermissions", permissions=["clipboardReadWrite", "clipboardSanitizedWrite"])
    browser.run("document.getElementById('toast').replaceChildren()")
    browser.press(button)
    browser.until(lambda: "Copied" in browser.texts("#toast")[0])
    return browser.run("return navigator.clipboard.readText()")


def copied_request(browser):
    return json.loads(copied(browser, "Copy JSON"))


def wait_for_thumbnail(browser, name):
    script = """return [...document.querySelectorAll(".card a")]
        .some((link) => link.title === arguments[0] && link.querySelector("img")?.naturalWidth > 0)"""
    browser.until(lambda: browser.run(script, name))


def on_screen(element):
    """What the user sees of it, which is the only way to read a picture of another origin."""
    return np.asarray(Image.open(io.BytesIO(element.screenshot_as_png)).convert("RGB")).astype(float)
