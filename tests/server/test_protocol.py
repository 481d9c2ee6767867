"""Routes, methods, caching and the limits on bodies."""
import http.client
import re
import socket

import pytest
from hypothesis import given, strategies as st

from support.daemon import Daemon
from support.serving import assert_problem, fan, head, read_reply


@pytest.mark.parametrize("target", ["/", "/health", "/openapi.json", "/v1/models/cube", "/v1/render?width=32",
                                    "/v1/camera", "/v1/render?width=1024&format=npy", "/v1/models/missing"])
def test_head_is_get_without_the_body(daemon, target):
    connection = http.client.HTTPConnection(daemon.address, timeout=60)
    seen = []
    for method in ("HEAD", "GET"):  # on one connection, which a stray body would break
        connection.request(method, target)
        response = connection.getresponse()
        assert bool(response.read()) == (method == "GET") and not response.will_close
        seen.append([response.status, *map(response.getheader, ["Content-Type", "Content-Length", "ETag"])])
    connection.close()
    assert seen[0] == seen[1]


def test_head_of_a_streamed_answer_ends_with_its_headers(daemon):
    host, port = daemon.address.split(":")
    with socket.create_connection((host, int(port)), timeout=60) as connection:
        connection.sendall(b"HEAD /v1/batch?turntable=40&width=16 HTTP/1.1\r\nHost: localhost\r\n\r\n")
        headers, _, rest = connection.makefile("rb").read().partition(b"\r\n\r\n")
    assert headers.startswith(b"HTTP/1.1 200") and b"application/zip" in headers and rest == b""


@pytest.mark.parametrize("method, target, allowed", [
    ("PUT", "/v1/render", "GET, HEAD, POST"), ("GET", "/v1/thumbnail", "POST"), ("POST", "/", "GET, HEAD"),
    ("POST", "/v1/models/a", "GET, HEAD, PUT, DELETE"), ("BREW", "/health", "GET, HEAD")])
def test_a_wrong_method_is_told_the_right_ones(daemon, method, target, allowed):
    reply = daemon.request(method, target)
    assert_problem(reply, 405, method)
    assert reply.headers["Allow"] == allowed


def test_unknown_routes_and_keys(daemon):
    assert_problem(daemon.get("/v1/renders"), 404, "/v1/renders")
    assert_problem(daemon.get("/v1/models?limt=3"), 400, "limt", "limit")
    assert_problem(daemon.get("/v1/models?limit=0"), 400, "limit")
    assert_problem(daemon.get("/v1/models?limit=1&LIMIT=2"), 400, "twice")
    assert_problem(daemon.get("/v1/models/cube%00x"), 400, "%00")
    assert daemon.get("/v1/models/?_=1&&limit=1").ok().json()["next"]


def test_an_unchanged_picture_is_not_drawn_again():
    with Daemon() as daemon:
        daemon.upload("a", fan(2))
        first = daemon.get("/v1/render?model=a").ok()
        etag = first.headers["ETag"]
        assert re.fullmatch(r"queue;dur=[\d.]+, render;dur=[\d.]+, encode;dur=[\d.]+", first.headers["Server-Timing"])
        for asked in (etag, etag.removeprefix("W/"), f'"other", {etag}', "*"):
            reply = daemon.get("/v1/render?model=a", {"If-None-Match": asked})
            assert (reply.status, reply.body, reply.headers["ETag"]) == (304, b"", etag)
        assert daemon.metrics()['pinhole_stage_duration_seconds_count{stage="render"}'] == 1
        assert daemon.get("/v1/render?model=a&width=9", {"If-None-Match": etag}).status == 200
        for name, content, status in [("a?up=z", fan(2), 200), ("a", fan(3), 200), ("a", fan(2), 304)]:
            daemon.upload(name, content)
            assert daemon.get("/v1/render?model=a", {"If-None-Match": etag}).status == status


def test_a_long_query_is_answered(daemon):
    scene = "&".join(f"scene.{index}.model=cube" for index in range(380))
    daemon.get("/v1/camera?" + scene, {"Cookie": "large=" + "x" * 16384}).ok()
    daemon.get("/v1/camera?" + "_&" * 15000).ok()
    assert daemon.get("/v1/camera?" + "_&" * 60000).status == 414


def test_pipelined_requests_are_answered_in_order(daemon):
    targets = ["/v1/render?width=700", "/nowhere", "/v1/batch?turntable=40&width=16", "/health"]
    requests = [head("GET", target) for target in targets] + [head("GET", "/x", "Connection: close")]
    with daemon.connect(b"".join(requests)) as connection:
        everything = connection.makefile("rb").read()
    assert re.findall(rb"HTTP/1.1 (\d+)", everything) == [b"200", b"404", b"200", b"200", b"404"]


def test_a_stream_reaches_an_http_1_0_client(daemon):
    target = "/v1/batch?turntable=40&width=16"
    with daemon.connect(f"GET {target} HTTP/1.0\r\n\r\n".encode()) as connection:
        assert read_reply(connection).ok().body == daemon.get(target).body


@given(st.sampled_from(["GET", "POST", "DELETE"]), st.sampled_from(["/", "/v1/models", "/v1/models/", "/v1/render?"]),
       st.lists(st.sampled_from("% %0 %ff %2F & = ? + .. / &signature= model= é".split())))
def test_any_target_gets_a_clear_answer(daemon, method, start, pieces):
    with daemon.connect(head(method, start + "".join(pieces))) as connection:
        reply = read_reply(connection)
    if reply.status != 200:
        assert reply.status < 500
        assert_problem(reply, reply.status)


@pytest.fixture(scope="module")
def strict():
    with Daemon(*"--max-body 1K --max-upload 300K --max-side 100 --max-depth 4 --max-triangles 50 --max-objects 2 "
                 "--max-views 3".split()) as running:
        yield running


@pytest.mark.parametrize("method, target, option", [("POST", "/v1/render", "--max-body"),
                                                    ("PUT", "/v1/models/big", "--max-upload"),
                                                    ("POST", "/v1/thumbnail", "--max-upload")])
def test_a_body_past_its_limit(strict, method, target, option):
    with strict.connect(head(method, target, "Content-Length: 400000")) as never_sent:
        assert_problem(read_reply(never_sent), 413, option)
    assert_problem(strict.request(method, target, bytes(20 << 20)), 413, option)
    assert_problem(strict.request(method, target, iter([b" " * 1000] * 400)), 413, option)
    assert strict.get("/v1/models/big").status == 404


def test_a_body_at_its_limit(strict):
    strict.request("POST", "/v1/render", b'{"width": 100}'.ljust(1024)).ok()
    assert strict.upload("fits", fan(50).ljust(300 << 10, b"\n"))["triangles"] == 50


def test_other_limits_follow_their_options(strict):
    assert_problem(strict.post("render", width=101), 400, "--max-side")
    assert_problem(strict.post("render", width=9, scene=[{"model": "cube"}] * 3), 400, "--max-objects")
    assert_problem(strict.post("batch", width=9, turntable=4), 400, "--max-views")
    assert_problem(strict.request("PUT", "/v1/models/many", fan(51)), 413, "--max-triangles")
    assert_problem(strict.post("render", width=9, transform=[[[[[1]]]]]), 413, "--max-depth")
