"""screenshots.py FOLDER: takes gallery.png and viewer.png for the README."""
import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from selenium.webdriver import ActionChains

from chromium import Browser
from showcase import write_showcase
from support.daemon import Daemon

VIEW = ("#/view?model=trefoil.ply&fit=sphere&zoom=1.1&occlusion=true&samples=16&camera.azimuth=20&camera.elevation=12"
        "&projection.fovy=40&_tab=inspect&_volume=true")


def save(browser: Browser, path: Path) -> None:
    browser.until(lambda: browser.run("return document.getAnimations().length === 0"))
    Image.open(io.BytesIO(browser.driver.get_screenshot_as_png())).convert("RGB").save(path, optimize=True)


def main(out: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_showcase(Path(folder))
        with Daemon(*sorted(Path(folder).iterdir())) as daemon, Browser() as browser:
            browser.emulate(1200, 690)
            browser.open(daemon.url)
            browser.until(lambda: browser.all(".card") and not browser.all(".waiting"))
            save(browser, out / "gallery.png")
            browser.emulate(1200, 800, scheme="dark")
            browser.open(f"{daemon.url}/{VIEW}")
            browser.find(".volume figure")
            aim = ActionChains(browser.driver).move_to_element_with_offset(browser.find(".surface"), 30, -25)
            aim.click().perform()
            browser.find(".marker")
            # The time of one frame on a busy machine is no measurement.
            browser.run("document.querySelector('.status').hidden = true")
            save(browser, out / "viewer.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
