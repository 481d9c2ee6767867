"""If-Match and If-None-Match on models, alone and between replicas; and how long caches may keep pictures."""
import hmac
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.daemon import Daemon
from support.serving import assert_problem, fan, head, read_reply, triangles


@pytest.fixture(scope="module")
def replicas():
    with Daemon() as first, Daemon(data=first.data) as second:
        yield first, second


def put(daemon, name, count, **conditions):
    headers = {"If-" + key.replace("_", "-"): value for key, value in conditions.items()}
    return daemon.request("PUT", "/v1/models/" + name, fan(count), headers)


def test_part_of_a_file_never_replaces_the_whole(daemon):
    daemon.upload("resumed", fan(9))
    reply = daemon.request("PUT", "/v1/models/resumed", fan(1), {"Content-Range": "bytes 900-947/948"})
    assert_problem(reply, 400, "Content-Range")
    assert triangles(daemon, "resumed") == 9


def test_conditions_hold_against_the_etag_that_any_replica_gave(replicas):
    first, second = replicas
    assert_problem(put(first, "a", 1, match="*"), 412, "If-Match")
    created = put(first, "a", 1, none_match="*")
    old = created.headers["ETag"]
    assert created.status == 201 and second.get("/v1/models/a").headers["ETag"] == old
    new = put(second, "a", 2, match=f'"other", {old}', none_match='"other"').ok().headers["ETag"]
    for daemon in replicas:
        assert daemon.get("/v1/models/a").headers["ETag"] == new != old
        for header, value in [("If-Match", old), ("If-Match", "W/" + new), ("If-Match", new.strip('"')),
                              ("If-None-Match", "*"), ("If-None-Match", new), ("If-None-Match", f"{old}, W/{new}")]:
            assert_problem(daemon.request("PUT", "/v1/models/a", fan(3), {header: value}), 412, header, new)
            assert_problem(daemon.request("DELETE", "/v1/models/a", None, {header: value}), 412, header)
        assert triangles(daemon, "a") == 2
        assert [daemon.get("/v1/models/a", {header: etag}).status for header in ("If-None-Match", "If-Match")
                for etag in (old, new)] == [200, 304, 412, 200]
    assert put(first, "a?up=z", 2, match="*").ok().headers["ETag"] != new
    current = second.get("/v1/models/a").headers["ETag"]
    assert [first.request("DELETE", "/v1/models/a", None, {"If-Match": current}).status for _ in "12"] == [204, 404]


def test_a_condition_on_two_lines_refuses_before_the_body_is_sent(daemon):
    etag = put(daemon, "lines", 1).headers["ETag"]
    with daemon.connect(head("PUT", "/v1/models/lines", 'If-None-Match: "x"', "if-none-match: " + etag,
                             "Content-Length: 99", "Expect: 100-continue")) as connection:
        assert_problem(read_reply(connection), 412)


@pytest.mark.parametrize("creating", [True, False])
def test_of_uploads_that_all_began_in_time_one_wins(replicas, creating):
    name = f"race-{creating}"
    condition = "If-None-Match: *" if creating else "If-Match: " + put(replicas[0], name, 1).headers["ETag"]
    connections = [replicas[count % 2].connect(head("PUT", "/v1/models/" + name, condition, "Expect: 100-continue",
                                                    f"Content-Length: {len(fan(count))}")) for count in range(2, 10)]
    assert all(b" 100 " in connection.recv(100) for connection in connections)

    def finish(count):
        with connections[count - 2] as connection:
            connection.sendall(fan(count))
            return read_reply(connection).status, count

    with ThreadPoolExecutor(8) as clients:
        (won, winner), *others = sorted(clients.map(finish, range(2, 10)))
    assert won == (201 if creating else 200) and {status for status, _ in others} == {412}
    assert [triangles(daemon, name) for daemon in replicas] == [winner] * 2


def test_a_served_files_etag_follows_it(tmp_path):
    with Daemon(tmp_path) as daemon:
        etags = set()
        for count in (1, 2):
            (tmp_path / "a.obj").write_bytes(fan(count))
            etags.add(etag := daemon.get("/v1/models/a.obj").ok().headers["ETag"])
            assert daemon.get("/v1/models/a.obj", {"If-None-Match": etag}).status == 304
        assert len(etags) == 2


@pytest.mark.parametrize("target", ["/v1/render?width=8", "/v1/batch?turntable=2&width=8", "/v1/models/cube"])
def test_a_304_claims_no_length_and_has_no_body(daemon, target):
    with daemon.connect(head("GET", target, "If-None-Match: *", "Connection: close")) as connection:
        headers, _, rest = connection.makefile("rb").read().lower().partition(b"\r\n\r\n")
    assert b" 304 " in headers and b"content-length" not in headers and b"chunked" not in headers and rest == b""


def lifetime(daemon, target, headers=None):
    return daemon.get(target, headers).headers["Cache-Control"]


def test_pictures_may_be_kept_for_max_age(daemon):
    assert lifetime(daemon, "/v1/render?width=8") == "no-cache"
    with Daemon("--max-age", 600, "--token", "t") as keeping:
        for target in ("/v1/render?width=8", "/v1/batch?turntable=2&width=8&pack=apng"):
            assert lifetime(keeping, target) == lifetime(keeping, target, {"If-None-Match": "*"}) == "max-age=600"
        assert [lifetime(keeping, target) for target in ("/v1/models/cube", "/v1/models", "/v1/render?model=no")] == [
            "no-cache", "no-store", "no-store"]


def test_private_pictures_stay_out_of_shared_caches_and_signed_ones_expire():
    def signed(query):
        target = "/v1/render?width=8" + query
        return f"{target}&signature={hmac.new(b'key', target.encode(), 'sha256').hexdigest()}"

    bearer = {"Authorization": "Bearer t"}
    with Daemon("--max-age", 9000, "--private", "--token", "t", "--sign-key", "key") as daemon:
        cookie = {"Cookie": daemon.request("POST", "/v1/session", None, bearer).headers["Set-Cookie"].split(";")[0]}
        for headers in (bearer, cookie):
            assert lifetime(daemon, "/v1/render?width=8", headers) == "private, max-age=9000"
        now = int(time.time())
        assert lifetime(daemon, signed("")) == lifetime(daemon, signed(f"&expires={now + 99999}")) == "max-age=9000"
        left = int(lifetime(daemon, signed(f"&expires={now + 5000}")).removeprefix("max-age="))
        assert now + 5000 - time.time() - 1 <= left < 5000
