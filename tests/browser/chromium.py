"""Headless Chromium, and what a user does with it."""
import os
import shutil
from pathlib import Path
from typing import Any, Callable

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.ui import Select, WebDriverWait

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage", "--hide-scrollbars",
         "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Browser:
    def __init__(self, *flags: str) -> None:
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium") or shutil.which("chromium-browser") or ""
        for flag in FLAGS + list(flags) + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.run = self.driver.execute_script

    def __enter__(self) -> "Browser":
        return self

    def __exit__(self, *_: object) -> None:
        self.driver.quit()

    def command(self, name: str, **parameters: object) -> dict:
        return self.driver.execute_cdp_cmd(name, parameters)

    def emulate(self, width: int = 1100, height: int = 700, scale: float = 1, phone: bool = False,
                scheme: str = "light") -> None:
        self.command("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=scale,
                     mobile=phone)
        self.command("Emulation.setTouchEmulationEnabled", enabled=phone, maxTouchPoints=2)
        self.command("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": scheme}])

    def open(self, url: str) -> None:
        """Loads the page afresh, even if only the fragment differs."""
        self.driver.get("about:blank")
        self.driver.get(url)

    def until(self, condition: Callable[[], Any]) -> Any:
        wait = WebDriverWait(self.driver, 30, 0.02, [StaleElementReferenceException])
        return wait.until(lambda _: condition())

    def all(self, selector: str) -> list[WebElement]:
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def find(self, selector: str) -> WebElement:
        return self.until(lambda: self.all(selector))[0]

    def texts(self, selector: str) -> list[str]:
        return self.run("return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)", selector)

    def press(self, label: str) -> None:
        path = f"//*[self::button or self::a][normalize-space()='{label}' or @aria-label='{label}']"
        self.until(lambda: self.driver.find_elements(By.XPATH, path))[-1].click()

    def set(self, name: str, value: object, within: str = "") -> None:
        field = self.find(f'{within} [name="{name}"]')
        if field.tag_name == "select":
            Select(field).select_by_value(str(value))
        else:
            field.send_keys(Keys.CONTROL + "a" + Keys.NULL, Keys.DELETE, str(value), Keys.TAB)

    def drop(self, *paths: Path) -> None:
        self.find(".grid")
        data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            self.command("Input.dispatchDragEvent", type=kind, x=200, y=300, data=data)

    def touch(self, *steps: list[tuple[float, float]]) -> None:
        """Each step gives where the fingers are."""
        for index, fingers in enumerate([*steps, []]):
            kind = "touchEnd" if not fingers else "touchMove" if index else "touchStart"
            points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
            self.command("Input.dispatchTouchEvent", type=kind, touchPoints=points)

    def settle(self) -> None:
        """Waits until the viewer shows its answer to the newest wish."""
        self.find('.stage[aria-busy="false"]')

    def errors(self) -> list[str]:
        """What the console gained since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
