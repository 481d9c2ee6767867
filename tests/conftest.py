import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support.daemon import Daemon

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40,
                          suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def test_data():
    """The folder of outside models and cases."""
    folder = os.environ.get("PINHOLE_TEST_DATA")
    if not folder:
        pytest.skip("PINHOLE_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def daemon():
    """Shared by many tests: upload under names of your own."""
    with Daemon() as running:
        yield running


@pytest.fixture(scope="session")
def library(test_data):
    """Serves the outside models, under names such as obj/teapot.obj."""
    with Daemon(test_data / "models") as running:
        yield running
