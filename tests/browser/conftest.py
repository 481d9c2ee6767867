import pytest

from chromium import Browser
from pages import SPY


@pytest.fixture(scope="session")
def chromium():
    with Browser() as running:
        running.command("Page.addScriptToEvaluateOnNewDocument", source=SPY)
        yield running


@pytest.fixture
def browser(chromium):
    """Every test ends with a clean console. One that provokes an error takes it with `errors()`."""
    chromium.emulate()
    chromium.command("Network.clearBrowserCookies")
    chromium.errors()
    yield chromium
    errors = chromium.errors()
    chromium.driver.get("about:blank")
    assert errors == []
