"""Tokens, the cookie, signed URLs, Host, Origin and CORS."""
import hmac
import re
import subprocess

import pytest

from support.daemon import PINHOLE, Daemon, wait_until
from support.serving import assert_problem, fan, head, read_reply

TOKEN = "s3cret-t0ken"
BEARER = {"Authorization": "Bearer " + TOKEN}
CHANGES = [("PUT", "/v1/models/a", fan(1)), ("POST", "/v1/thumbnail", fan(1)), ("DELETE", "/v1/models/a", None)]
READS = ["/v1/render", "/v1/vertices?limit=1", "/v1/camera", "/v1/pick?pixels=[[1,1]]", "/v1/batch?turntable=2",
         "/v1/models", "/v1/models/cube", "/metrics", "/openapi.json"]


@pytest.fixture(scope="module")
def private():
    with Daemon("--private", "--sign-key", "old", "--sign-key", "new", env={"PINHOLE_TOKEN": TOKEN + "\n"}) as running:
        yield running


def signed(target, key="new"):
    return f"{target}&signature={hmac.new(key.encode(), target.encode(), 'sha256').hexdigest()}"


def test_a_token_guards_changes_alone():
    with Daemon("--token", TOKEN) as daemon:
        for method, target, body in CHANGES:
            for wrong in ("", "Bearer", "Bearer " + TOKEN[:-1], f"Bearer {TOKEN}x", "Basic " + TOKEN, TOKEN):
                reply = daemon.request(method, target, body, {"Authorization": wrong})
                assert_problem(reply, 401, "Bearer")
                assert reply.headers["WWW-Authenticate"].startswith("Bearer")
            daemon.request(method, target, body, {"authorization": "bearer  " + TOKEN}).ok()
        for target in READS:
            daemon.get(target, {"Host": "example.com"}).ok()


def test_private_guards_all_but_health_and_the_client(private):
    for target in [*READS, "/v1/models/missing", "/nowhere"]:
        assert_problem(private.get(target), 401)
    for target in READS:
        private.get(target, BEARER).ok()
    assert "private" in private.get("/v1/render", BEARER).headers["Cache-Control"]
    private.get("/health").ok()
    page = private.get("/").ok()
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy and "*" not in policy


@pytest.mark.parametrize("lines", [
    ['other={"a":0}; OURS'], ['odd="open; OURS; after=a b,c'], ["bare;;OURS ;"], ["first=1", "OURS"],
    ["NAME=stale; OURS"], ["large=" + "x" * 16384 + "; OURS"],
    ["".join(f"c{n}={n:034}; " for n in range(400)) + "OURS"]],
    ids=["json", "quote", "bare", "two lines", "twice", "large", "many"])
def test_other_programs_cookies_do_no_harm(private, lines):
    ours = private.request("POST", "/v1/session", headers=BEARER).headers["Set-Cookie"].split(";")[0]
    for cookie, status in [(ours, 200), ("x" + ours, 401), ("x=" + ours, 401), (ours + "0", 401)]:
        headers = ["Cookie: " + line.replace("OURS", cookie).replace("NAME", ours.split("=")[0]) for line in lines]
        with private.connect(head("GET", "/v1/camera", *headers)) as connection:
            assert read_reply(connection).status == status


def test_the_cookie_reads_and_does_no_more(private):
    assert_problem(private.request("POST", "/v1/session", headers={"Authorization": "Bearer wrong"}), 401)
    given = private.request("POST", "/v1/session", headers=BEARER).ok().headers["Set-Cookie"]
    cookie, *attributes = given.split("; ")
    assert {"HttpOnly", "SameSite=Strict"} <= set(attributes) and TOKEN not in given
    headers = {"Cookie": "other=1; " + cookie}
    private.get("/v1/render", headers).ok()
    private.request("HEAD", "/v1/models", headers=headers).ok()
    for method, target, body in [*CHANGES, ("POST", "/v1/render", None), ("POST", "/v1/session", None)]:
        assert private.request(method, target, body, headers).status == 401
    assert private.get("/v1/render", {"Cookie": cookie[:-1] + "x"}).status == 401
    assert private.get("/v1/render", {"Authorization": "Bearer " + cookie.split("=")[1]}).status == 401
    assert "Max-Age=0" in private.request("DELETE", "/v1/session").ok().headers["Set-Cookie"]
    behind_tls = private.request("POST", "/v1/session", headers={**BEARER, "Origin": "https://example.com"})
    assert "; Secure" in behind_tls.headers["Set-Cookie"]


def test_signed_urls(private):
    target = "/v1/render?width=32&color=%23ff0000"
    expected = private.get(target, BEARER).ok().body
    for good in (signed(target), signed(target, "old"), signed(target + "&expires=99999999999")):
        assert private.get(good).ok().body == expected
    private.get(signed("/v1/models/cube?")).ok()
    assert_problem(private.get(signed(target + "&expires=1000")), 403, "expired")
    assert_problem(private.get(signed(target + "&expires=soon")), 403, "expires")
    for forged in (signed(target, "other"), signed(target).replace("32", "33", 1), signed(target)[:-1],
                   signed(target).replace("render", "camera"), target + "&signature="):
        assert_problem(private.get(forged), 403, "signature")
    assert_problem(private.get(signed(target) + "&model=cube"), 401)
    assert_problem(private.request("GET", signed(target), b'{"model": "cube"}'), 403, "body")
    for method, route, body in [*CHANGES, ("POST", "/v1/render", None)]:
        assert private.request(method, signed(route + "?"), body).status == 401


def test_secrets_stay_out_of_the_log(private):
    url = signed("/v1/camera?_mark=secrets")
    private.get(f"/v1/camera?token={TOKEN}", BEARER)
    private.get(url).ok()
    log = wait_until(lambda: "_mark=secrets" in private.log() and private.log())
    assert TOKEN not in log and url[-64:] not in log


def test_private_with_no_token_makes_one_and_logs_it_once():
    with Daemon("--private") as daemon:
        [token] = re.findall(re.escape(daemon.url) + r"/#token=(\w{32})\n", daemon.log())
        assert daemon.get("/v1/models").status == 401
        daemon.get("/v1/models", {"Authorization": "Bearer " + token}).ok()
        assert daemon.log().count(token) == 1


def test_beyond_loopback_a_token_is_made():
    own_network = ["unshare", "-rn"]  # where nothing else can reach it
    if subprocess.run([*own_network, "true"]).returncode:
        pytest.skip("no network namespace can be made here")
    with Daemon("--listen", "0.0.0.0:8080", program=[*own_network, PINHOLE]) as daemon:
        assert re.search(r"http://localhost:8080/#token=\w{32}\n", daemon.log())


def test_with_no_token_the_host_must_be_local_or_allowed():
    with Daemon(env={"PINHOLE_ALLOW_HOST": "render.test, other.test:81"}) as daemon:
        for host in ("localhost", "LOCALHOST.:1", "a.localhost", "127.0.0.2:80", "[::1]:9", "Render.test:80",
                     "other.test:81"):
            daemon.get("/v1/models", {"Host": host}).ok()
        for host in ("example.com", "localhost.example.com", "127.0.0.1.example.com", "notlocalhost", "[::2]", "[",
                     "other.test:82", "192.0.2.1", "", "x" * 999):
            assert_problem(daemon.get("/v1/models", {"Host": host}), 403, "--allow-host")
        with daemon.connect(b"GET /health HTTP/1.0\r\n\r\n") as hostless:
            read_reply(hostless).ok()


def test_with_no_token_a_foreign_page_changes_nothing(daemon):
    for origin in ("https://example.com", "null", "http://127.0.0.1:1", daemon.url + ".example.com"):
        for method, target, body in [*CHANGES, ("POST", "/v1/render", None)]:
            assert_problem(daemon.request(method, target, body, {"Origin": origin}), 403, "--allow-origin")
        assert "Access-Control-Allow-Origin" not in daemon.get("/v1/models", {"Origin": origin}).ok().headers
    daemon.request("POST", "/v1/render", headers={"Origin": daemon.url}).ok()


def test_cors():
    friend = "https://shop.example"
    with Daemon("--allow-origin", friend, "--private", "--token", TOKEN) as daemon:
        with daemon.connect(head("OPTIONS", "/v1/models/a", "Origin: " + friend,
                                 "Access-Control-Request-Method: PUT")) as connection:
            preflight = read_reply(connection).ok().headers
        assert "PUT" in preflight["Access-Control-Allow-Methods"]
        assert "Authorization" in preflight["Access-Control-Allow-Headers"]
        for headers in (preflight, daemon.get("/v1/render", {"Origin": friend}).headers):
            assert (headers["Access-Control-Allow-Origin"], headers["Vary"]) == (friend, "Origin")
            assert "ETag" in headers["Access-Control-Expose-Headers"]
            assert "Access-Control-Allow-Credentials" not in headers
        assert "Access-Control-Allow-Origin" not in daemon.get("/health", {"Origin": friend + ".net"}).headers
    with Daemon("--allow-origin", "*") as daemon:
        reply = daemon.request("POST", "/v1/render", headers={"Origin": friend}).ok()
        assert reply.headers["Access-Control-Allow-Origin"] == "*"
