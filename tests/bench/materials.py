"""The section that times materials beside three.js."""
import base64
import contextlib
import functools
import http.server
import io
import sys
import tempfile
import threading
from pathlib import Path
from typing import Iterator

import numpy as np
from PIL import Image

from bench.measure import CORES, SECONDS, TOOLS, must_and_aim, numbers, pinned, row, serve
from bench.scenes import TEST_DATA

MODELS = {"WaterBottle/WaterBottle.gltf": (15, 40), "GlassHurricaneCandleHolder.glb": (10, 25)}
PANORAMA = "environments/lebombo_1k.hdr"
BACKGROUND = "gray"
AZIMUTHS, ELEVATION = np.radians([0, 72, 144, 216, 288]), np.radians(20)
TOWARDS_EYES = np.cos(ELEVATION) * np.c_[np.sin(AZIMUTHS), [np.tan(ELEVATION)] * len(AZIMUTHS), np.cos(AZIMUTHS)]


class QuietFiles(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


@contextlib.contextmanager
def page() -> Iterator[str]:
    """Serves the page, and the test data beside it."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "three").symlink_to(Path(__file__).with_name("three"))
        Path(folder, "data").symlink_to(TEST_DATA.resolve())
        handler = functools.partial(QuietFiles, directory=folder)
        with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as files:
            threading.Thread(target=files.serve_forever, daemon=True).start()
            yield f"http://127.0.0.1:{files.server_port}/three/"
            files.shutdown()


def materials() -> None:
    """Beside a frame of three.js in headless Chromium on one core, under one panorama: 512², 4 samples"""
    if not (TEST_DATA / PANORAMA).exists():
        return row("not run: PINHOLE_TEST_DATA holds no materials and environments")
    from browser.chromium import Browser  # Only this section needs Selenium.
    row("model", "three.js ms", "our ms", "ratio")
    with page() as url, Browser("--use-angle=swiftshader", "--enable-unsafe-swiftshader") as browser, \
            serve(TEST_DATA / "materials") as daemon:
        daemon.request("PUT", "/v1/environments/room", (TEST_DATA / PANORAMA).read_bytes()).ok()
        browser.driver.set_script_timeout(600)
        browser.open(url)
        browser.until(lambda: browser.run("return Boolean(window.timeFrames)"))
        for name, goals in MODELS.items():
            bounds = daemon.get(f"/v1/models/{name}").ok().json()["bounds"]
            at = np.add(bounds["min"], bounds["max"]) / 2
            distance = 2 * np.linalg.norm(np.subtract(bounds["max"], bounds["min"]))
            eyes = at + distance * TOWARDS_EYES
            theirs = browser.run("return timeFrames(arguments[0])", {
                "model": f"/data/materials/{name}", "panorama": f"/data/{PANORAMA}", "background": BACKGROUND,
                "at": at.tolist(), "eyes": eyes.tolist()})
            target = (f"/v1/render?model={name}&environment=room&tone=neutral&background={BACKGROUND}"
                      f"&camera.at={at[0]:f},{at[1]:f},{at[2]:f}&camera.distance={distance:f}&camera.azimuth=")
            own = daemon.get(target + "288").array()[..., :3].astype(int)
            peer = np.asarray(Image.open(io.BytesIO(base64.b64decode(theirs["picture"].split(",")[1]))))[..., :3]
            difference = abs(own - peer)[(own != own[0, 0]).any(axis=-1)].mean()
            if not difference < 10:
                sys.exit(f"The two sides drew different pictures: they are {difference:.1f} levels apart.")
            ours = np.median(numbers(TOOLS / "client", daemon.address.split(":")[1], target, SECONDS, 0)) * 1000
            slow = np.median(theirs["times"])
            row(Path(name).stem, f"{slow:.1f}", f"{ours:.2f}", f"{slow / ours:.1f}×",
                note=f"{must_and_aim(slow / ours, *goals)}; {difference:.1f} sRGB levels apart")


if __name__ == "__main__":
    print(materials.__doc__)
    with pinned(CORES[-1:]):
        materials()
