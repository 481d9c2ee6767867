"""pinhole-load against the real daemon, and against a stand-in that misbehaves in ways that the daemon does not."""
import io
import json
import os
import pty
import signal
import socket
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, quote, urlsplit

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies
from PIL import Image

from support.daemon import BUILD, Daemon

LOAD = BUILD / "pinhole-load"


def run(*arguments, **options):
    return subprocess.run([LOAD, *map(str, arguments)], capture_output=True, text=True, timeout=60, **options)


def report(*arguments):
    done = run(*arguments, "--json")
    result = json.loads(done.stdout)
    assert done.returncode == (1 if result["errors"] else 0), done.stderr
    return result


def encoded(kind):
    if kind == "svg":
        return b'<svg xmlns="http://www.w3.org/2000/svg"><path d="M0 0L1 1"/></svg>\n'
    pixels = np.random.default_rng(1).integers(0, 255, (300, 300, 3), np.uint8)
    out = io.BytesIO()
    if kind == "npy":
        np.save(out, pixels.astype(np.float32))
    else:
        Image.fromarray(pixels).save(out, kind)
    return out.getvalue()


PNG = encoded("png")


@contextmanager
def stand_in(answer=lambda number: (200, {}, PNG)):
    """Yields its URL, and a list that gains (client's port, target, headers) with each request."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_GET(self):
            seen.append((self.client_address[1], self.path, self.headers))
            status, headers, body = answer(len(seen) - 1)
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", seen
        server.shutdown()


def queries(seen):
    return [parse_qs(urlsplit(target).query) for _, target, _ in seen]


def test_counts_the_daemons_frames_and_stages(daemon):
    result = report(daemon.url, "--requests", 40, "--connections", 3, "width=32")
    assert (result["frames"], result["errors"], result["connections_opened"]) == (40, 0, 3)
    assert result["frames_per_second"] == pytest.approx(40 / result["seconds"], rel=1e-3)
    assert sum(row["frames"] for row in result["histogram"]) == 40
    assert 0 < result["render_ms"]["mean"] < result["latency_ms"]["mean"]
    assert result["queue_ms"] and result["encode_ms"]


@pytest.mark.parametrize("keys", ["format=jpeg", "format=webp", "format=svg", "format=npy output=normal",
                                  "camera=isometric", "camera.eye=3,4,5", "projection=cabinet", "sheet=third_angle"])
def test_takes_every_kind_of_picture_from_the_daemon(daemon, keys):
    result = report(daemon.address, "-n", 2, "model=cube", "width=64", *keys.split())
    assert (result["frames"], result["error_details"]) == (2, {})


def test_text_report_and_the_daemons_own_words(daemon):
    text = run(daemon.url, "--seconds", 0.2, "width=32").stdout
    for part in ("frames a second", "p99", "latency", "queue", "render", "encode", "#", "0 errors"):
        assert part in text
    refused = run(daemon.url, "-n", 3, "widht=32")
    assert refused.returncode == 1 and "3  400: " in refused.stdout and "widht" in refused.stdout


@settings(max_examples=10)
@given(strategies.text(strategies.characters(whitelist_categories="LNPS", blacklist_characters="/\\"), max_size=12))
@example("[v2] a+b, c&d=%41")
@example("{")
def test_any_name_reaches_the_daemon(daemon, start):
    name = start.lstrip(".") + " load.obj"
    daemon.upload(quote(name), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    assert report(daemon.url, "-n", 1, "width=8", "model=" + name)["error_details"] == {}
    daemon.request("DELETE", "/v1/models/" + quote(name)).ok()


def test_token():
    with Daemon("--token", "open-sesame-0123456789", "--private") as private:
        assert report(private.url, "-n", 2, "width=8")["errors_by_status"] == {"401": 2}
        assert report(private.url, "-n", 2, "width=8", "--token", "open-sesame-0123456789")["frames"] == 2


def test_each_request_has_its_own_camera_on_a_kept_connection():
    with stand_in() as (url, seen):
        report(url + "/prefix", "-n", 50, "-c", 2, "model=a b&c#é.obj", "camera.elevation=5")
    assert len({query["camera.azimuth"][0] for query in queries(seen)}) == len(seen) == 50
    assert {query["model"][0] for query in queries(seen)} == {"a b&c#é.obj"}
    assert {urlsplit(target).path for _, target, _ in seen} == {"/prefix/v1/render"}
    assert len({port for port, _, _ in seen}) == 2


@pytest.mark.parametrize("route, extra", [("", "--same-camera"), ("", "camera.azimuth=3"), ("", "CAMERA=top"),
                                          ("/v1/render?width=9&signature=00", "-c1")])
def test_a_fixed_camera_is_left_alone(route, extra):
    with stand_in() as (url, seen):
        report(url + route, "-n", 5, extra)
    assert len({target for _, target, _ in seen}) == 1


@pytest.mark.parametrize("kind", ["png", "jpeg", "webp", "npy", "svg"])
def test_only_a_whole_picture_is_a_frame(kind):
    whole = encoded(kind)
    bodies = [whole, whole[:-4], whole[1:], b"", b"<html>Welcome</html>"]
    with stand_in(lambda number: (200, {"Content-Type": "image/png"}, bodies[number])) as (url, _):
        result = report(url, "-n", 5, "-c", 1)
    assert (result["frames"], result["bytes"], result["errors_by_status"]) == (1, len(whole), {"not_a_picture": 4})


def test_errors_by_status_with_harmless_details():
    answers = [(503, {}, b'{"detail": "full\\u001b[2J"}'), (200, {}, PNG), (404, {}, b"?"), (503, {}, b"")]
    with stand_in(lambda number: answers[number]) as (url, _):
        result = report(url, "-n", 4, "-c", 1)
    assert result["errors_by_status"] == {"503": 2, "404": 1}
    assert result["error_details"] == {"503": "full [2J", "404": ""}


def test_percentiles_are_numpys():
    times = np.random.default_rng(2).lognormal(1, 1.5, 200)

    def answer(number):
        return 200, {"server-timing": f'queue;dur=1, render;desc="x";dur={times[number]}, rendered;dur=9'}, PNG

    with stand_in(answer) as (url, _):
        result = report(url, "-n", len(times), "-c", 1)
    expected = {f"p{share}": np.percentile(times, share, method="inverted_cdf") for share in (50, 90, 99, 99.9)}
    expected |= {"min": times.min(), "mean": times.mean(), "max": times.max()}
    assert result["render_ms"] == pytest.approx(expected, rel=0.006, abs=0.001)
    assert result["encode_ms"] is None


def test_latency_counts_from_when_a_request_was_due():
    """All 100 fall due at once on one connection, so the last one's latency is the whole run."""
    with stand_in() as (url, _):
        result = report(url, "-n", 100, "-c", 1, "--rate", 1e7)
    assert result["latency_ms"]["max"] == pytest.approx(1000 * result["seconds"], rel=0.01)


def test_a_rate_is_never_exceeded_and_a_shortfall_is_counted():
    with stand_in() as (url, _):
        assert report(url, "-n", 11, "--rate", 50)["seconds"] >= 0.2
        result = report(url, "--seconds", 0.25, "--rate", 1e6, "-c", 1)
    assert result["unsent"] == 250000 - result["requests"] > 0


@pytest.mark.parametrize("listening, kind", [(False, "connection"), (True, "timeout")])
def test_ends_by_itself_when_nothing_answers(listening, kind):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        result = report(f"127.0.0.1:{silent.getsockname()[1]}", "-n", 10**9, "-c", 2, "--timeout", 0.2)
    assert result["frames"] == 0 and list(result["errors_by_status"]) == [kind]


def test_shows_progress_on_a_terminal_and_reports_when_interrupted():
    screen, terminal = pty.openpty()
    with stand_in() as (url, _):
        process = subprocess.Popen([LOAD, url, "--seconds", "50", "--rate", "20", "--json"], stdout=subprocess.PIPE,
                                   stderr=terminal)
        os.close(terminal)
        progress = os.read(screen, 200)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(screen)
    assert progress.startswith(b"\r[") and b"frames" in progress
    assert result["errors"] == 0 and result["requests"] < 1000


@pytest.mark.parametrize("call, words", [
    ("", "URL"), ("URL --connections 0", "--connections"), ("URL -n 1.5", "whole"), ("URL --rate nan", "--rate"),
    ("URL -s 1 -n 1", "not both"), ("URL --fast", "--fast"), ("URL --seconds", "needs a value"),
    ("URL width", "KEY=VALUE"), ("http://", "not a URL"), ("file:///picture.png", "http"),
])
def test_wrong_calls(call, words):
    with stand_in() as (url, seen):
        done = run(*call.replace("URL", url).split())
    assert (done.returncode, done.stdout, seen) == (2, "", []) and words in done.stderr
