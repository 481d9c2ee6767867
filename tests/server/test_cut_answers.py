"""An answer that ends early never looks whole, even over HTTP/1.0, which has no chunks."""
import json
import subprocess

import pytest

from support.daemon import Daemon, wait_until
from support.nginx import behind_nginx

# The first piece comes at once, and the rest would take many seconds.
ENDLESS = json.dumps({"views": [{"width": 8}] + [{"width": 3000, "samples": 16}] * 359})
CUT = {18, 56}  # curl's statuses for a partial answer, and for a reset


def fetch(url, *options):
    result = subprocess.run(["curl", "-sm", "120", "-o", "/dev/null", "-w", "%{http_code}", *options, url],
                            capture_output=True)
    return int(result.stdout), result.returncode


def fetch_past_the_first_piece(url, *options):
    """On a busy machine, the deadline may pass sooner, and that is a plain 504."""
    return wait_until(lambda: (seen := fetch(url + "/v1/batch", "-d", ENDLESS, *options))[0] != 504 and seen)


@pytest.fixture(scope="module")
def hasty():
    with Daemon("--timeout", 0.3, "--workers", 1) as daemon:
        yield daemon


@pytest.mark.parametrize("version", ["--http1.0", "--http1.1"])
def test_the_deadline_breaks_the_connection(hasty, version):
    status, ending = fetch_past_the_first_piece(hasty.url, version)
    assert status == 200 and ending in CUT


@pytest.mark.parametrize("directives", ["", "proxy_buffering off;"])
def test_nginx_passes_the_break_on(hasty, directives):
    with behind_nginx(hasty, directives) as proxy:
        # nginx holds a short first piece back, with the headers, and then curl gets nothing at all: 52.
        assert fetch_past_the_first_piece(proxy.url)[1] in CUT | {52}


def test_a_whole_answer_gets_through_nginx(daemon):
    target = "/v1/batch?turntable=40&width=200&format=npy"
    with behind_nginx(daemon) as proxy:
        assert proxy.get(target).ok().body == daemon.get(target).body


def assert_reset(connection):
    with pytest.raises(ConnectionResetError):
        while connection.recv(1 << 20):
            pass


def test_a_daemon_that_dies_resets_the_connection():
    daemon = Daemon("--workers", 1)
    try:
        with daemon.connect(b"POST /v1/batch HTTP/1.0\r\nContent-Length: %d\r\n\r\n%s" %
                            (len(ENDLESS), ENDLESS.encode())) as connection:
            assert connection.recv(12).endswith(b"200")
            daemon.kill()
            assert_reset(connection)
    finally:
        daemon.kill()


def test_a_client_that_is_dropped_for_slowness_is_reset():
    with Daemon("--idle-timeout", 0.2) as daemon:
        with daemon.connect(b"GET /v1/batch?turntable=360&format=npy HTTP/1.0\r\n\r\n") as connection:
            assert connection.recv(12).endswith(b"200")
            wait_until(lambda: "closed early" in daemon.log())
            assert_reset(connection)
