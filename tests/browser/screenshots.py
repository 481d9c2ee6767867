"""screenshots.py FOLDER: takes gallery.png and viewer.png for the README."""
import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

from chromium import Browser
from showcase import write_showcase
from support.daemon import Daemon

VIEW = ("#/view?model=trefoil.ply&preset=studio&fit=sphere&zoom=1.1&camera.azimuth=24&camera.elevation=18")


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
            browser.emulate(1200, 690, scheme="dark")
            browser.open(f"{daemon.url}/{VIEW}")
            browser.settle()
            save(browser, out / "viewer.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
