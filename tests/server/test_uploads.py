"""PUT, DELETE, forms and /v1/thumbnail."""
import hashlib
import io
import socket
import subprocess
import zipfile
from urllib.parse import quote

import pytest
from hypothesis import example, given, settings, strategies as st

from support.daemon import Daemon
from support.makers import binary_stl
from support.serving import assert_problem, fan, files_under, head, read_reply, triangles

FORM = {"Content-Type": 'multipart/form-data; charset=utf-8; boundary="a;b"'}


def form(*parts):
    return b"".join(b"--a;b\r\ncontent-disposition: form-data; %s\r\n\r\n%s\r\n" % part for part in parts) + b"--a;b--"


def test_an_uploads_life():
    with Daemon() as daemon:
        created = daemon.request("PUT", "/v1/models/a.obj", fan(2))
        assert (created.status, created.body) == (201, daemon.get("/v1/models/a.obj").body)
        assert created.json()["sha256"] == hashlib.sha256(fan(2)).hexdigest()
        assert daemon.request("PUT", "/v1/models/a.obj", fan(3)).status == 200
        assert_problem(daemon.request("PUT", "/v1/models/a.obj", fan(1) + b"f 1 2 99\n"), 422, "line 5")
        assert_problem(daemon.request("PUT", "/v1/models/a.obj", b""), 422, "empty")
        assert_problem(daemon.request("PUT", "/v1/models/a", bytes(range(256))), 415)
        assert triangles(daemon, "a.obj") == 3
        assert daemon.request("DELETE", "/v1/models/a.obj").status == 204
        assert_problem(daemon.request("DELETE", "/v1/models/a.obj"), 404, "a.obj")
        assert_problem(daemon.get("/v1/render?model=a.obj"), 404, "a.obj")
        assert files_under(daemon.data) == [daemon.data / "version"]


@settings(max_examples=10)
@given(st.text(st.characters(blacklist_categories=["Cs"], blacklist_characters="/\0"), min_size=1).map("n{}".format))
@example('<script>"\\\n%41+ ?#&.obj')
@example("模" * 341)
@example("\x01" * 1024)
def test_any_name_is_kept_exactly(daemon, name):
    spelled = quote(name, safe="")
    assert daemon.upload(spelled, fan(1))["name"] == name
    assert name in [model["name"] for model in daemon.get("/v1/models?search=" + spelled).json()["models"]]
    daemon.get("/v1/render?width=8&model=" + spelled).ok()
    daemon.request("DELETE", "/v1/models/" + spelled).ok()


@pytest.mark.parametrize("name, status, word", [
    ("a/b", 400, "one path part"), ("a%2Fb", 400, "one path part"), ("..", 400, "one path part"), ("%ff", 400, "UTF-8"),
    ("x" * 1025, 400, "1024"), ("a?up=w", 400, "-y or -z"), ("a?down=y", 400, "down"), ("teapot", 409, "built in")])
def test_a_refusal_comes_before_the_body_is_sent(daemon, name, status, word):
    with daemon.connect(head("PUT", "/v1/models/" + name, "Content-Length: 99", "Expect: 100-continue")) as connection:
        assert_problem(read_reply(connection), status, word)


@pytest.mark.parametrize("piece", [None, 777, 1 << 20])
def test_a_large_body_arrives_whole(daemon, piece):
    content = fan(9) + b"".join(b"# %d\n" % number for number in range(300000))
    body = (content[at:at + piece] for at in range(0, len(content), piece)) if piece else content
    assert daemon.upload("large", body)["sha256"] == hashlib.sha256(content).hexdigest()


def test_curl_sends_a_form_of_one_file(daemon, tmp_path):
    content = fan(4) + b"# --\r\n--\r\n" * 200000
    (tmp_path / 'a "b";.obj').write_bytes(content)
    subprocess.run(["curl", "-fsS", "-X", "PUT", "-F", "note=hello", "-F", "up=Z", "-F", r'file=@"a \"b\";.obj"',
                    daemon.url + "/v1/models/curled"], check=True, cwd=tmp_path)
    model = daemon.get("/v1/models/curled").json()
    assert (model["sha256"], model["up"]) == (hashlib.sha256(content).hexdigest(), "z")


def test_a_form_of_several_files_is_stored_as_a_zip():
    files = {"car/é.obj": b"mtllib paint/red.mtl\nusemtl red\n" + fan(1),
             "car/paint/red.mtl": b"newmtl red\nKd 1 0 0\n", "car/empty.txt": b""}
    body = form(*[(b'name="file"; filename="%s"' % name.encode(), content) for name, content in files.items()])
    with Daemon() as daemon:
        assert daemon.request("PUT", "/v1/models/car", body, FORM).ok().json()["warnings"] == []
        picture = daemon.render(model="car", shading="unlit", width=32)
        assert {tuple(pixel) for pixel in picture[picture[..., 3] == 255]} == {(255, 0, 0, 255)}
        [stored] = files_under(daemon.data / "models")
        with zipfile.ZipFile(io.BytesIO(stored.read_bytes().split(b"\n", 1)[1]), metadata_encoding="utf-8") as packed:
            assert {name: packed.read(name) for name in packed.namelist()} == files


def test_damaged_forms(daemon):
    whole = form((b'name="up"', b"y"), (b'name="file"; filename="a.obj"', fan(1)))
    for length in range(0, len(whole), 3):
        assert_problem(daemon.request("PUT", "/v1/models/cut", whole[:length], FORM), 400, "form")
    assert_problem(daemon.request("PUT", "/v1/models/cut", form((b'name="a"', b"b")), FORM), 400, "no file")
    assert_problem(daemon.request("PUT", "/v1/models/cut", whole, {"Content-Type": "multipart/form-data"}), 400,
                   "boundary")


def test_a_thumbnail_is_the_models_picture_and_keeps_nothing():
    with Daemon() as daemon:
        picture = daemon.request("POST", "/v1/thumbnail?width=64&up=z", fan(5)).ok().body
        body = form((b'name="file"; filename="a.obj"', fan(5)))
        assert daemon.request("POST", "/v1/thumbnail?width=64&up=z", body, FORM).body == picture
        assert_problem(daemon.request("POST", "/v1/thumbnail?model=cube", fan(5)), 400, "model")
        assert_problem(daemon.request("POST", "/v1/thumbnail?widht=4", fan(5)), 400, "width")
        assert_problem(daemon.request("POST", "/v1/thumbnail", bytes(range(256))), 415)
        assert files_under(daemon.data) == [daemon.data / "version"]
        assert daemon.metrics()["pinhole_models_resident"] == 0
        daemon.upload("a?up=z", fan(5))
        assert daemon.get("/v1/render?model=a&width=64").body == picture


def test_a_forms_fields_are_a_thumbnails_keys(daemon):
    def thumbnail(query, **fields):
        parts = [(b'name="%s"' % key.encode(), value) for key, value in fields.items()]
        parts.insert(1, (b'name="file"; filename="a.obj"', fan(5)))
        return daemon.request("POST", "/v1/thumbnail" + query, form(*parts), FORM)

    expected = daemon.request("POST", "/v1/thumbnail?width=64&height=32&up=z&camera=top&camera.twist=9", fan(5)).ok()
    assert thumbnail("?height=32", width=b"64", Height=b"99", up=b"z", camera=b'{"type": "top", "twist": 9}', color=b"",
                     _csrf=b"x").ok().body == expected.body
    assert thumbnail("", submit=b"Send", token=b"\0\1").ok().body == thumbnail("").ok().body
    assert_problem(thumbnail("", width=b"wide"), 400, "width")
    assert_problem(thumbnail("", color=b"\0\1"), 400, "binary")
    daemon.upload("spun", fan(5))
    spin = daemon.get("/v1/batch?model=spun&turntable=40&width=24&pack=apng").ok().body
    assert thumbnail("?pack=apng", turntable=b"40", width=b"24").ok().body == spin
    assert daemon.request("POST", "/v1/thumbnail?turntable=40&width=24&pack=apng", fan(5)).ok().body == spin


@pytest.mark.parametrize("content", [binary_stl(), binary_stl(b"made by a test"), fan(3)], ids=["zeros", "stl", "obj"])
@pytest.mark.parametrize("method, target", [("POST", "/v1/thumbnail"), ("PUT", "/v1/models/stripped")])
def test_a_file_that_curl_d_has_stripped(daemon, tmp_path, content, method, target):
    def curl(option):
        return subprocess.check_output(["curl", "-sX", method, option, "@model", daemon.url + target], cwd=tmp_path)

    (tmp_path / "model").write_bytes(content)
    assert b"--data-binary" in curl("-d")
    (tmp_path / "model").write_bytes(fan(1) + b"f 1 2 99\n")
    assert b"line 5" in curl("--data-binary") and b"curl" not in curl("--data-binary")


def test_what_is_not_json_is_told_where_it_belongs(daemon):
    small, large = (form((b'name="file"; filename="a.obj"', content)) for content in (fan(1), bytes(17 << 20)))
    assert_problem(daemon.request("POST", "/v1/render", small, FORM), 400, "is a form", "/v1/thumbnail")
    assert_problem(daemon.request("POST", "/v1/render", large, FORM), 413, "is a form", "/v1/thumbnail")
    assert_problem(daemon.request("POST", "/v1/batch", b"width=64&model=cube"), 400, "is a form", "query")
    assert_problem(daemon.request("POST", "/v1/render", binary_stl()), 400, "JSON", "/v1/thumbnail")
    daemon.request("POST", "/v1/render", b'{"width": 8}', FORM).ok()


def test_replacing_and_deleting_leave_an_answer_under_way_alone(daemon):
    target = "/v1/batch?model=moving&turntable=24&width=512&format=npy&output=depth"  # more than sockets buffer
    daemon.upload("moving", fan(7))
    expected = daemon.get(target).ok().body
    with daemon.connect(head("GET", target)) as connection:
        connection.recv(1, socket.MSG_PEEK)
        daemon.upload("moving", fan(2))
        daemon.request("DELETE", "/v1/models/moving").ok()
        assert read_reply(connection).body == expected


def test_any_axis_may_be_up_and_outlasts_the_cache(tmp_path):
    axes = ["x", "y", "z", "-x", "-y", "-z"]
    with Daemon("--cache", 0, data=tmp_path) as daemon:
        assert [daemon.upload(f"{axis}?up={axis.upper()}", fan(2))["up"] for axis in axes] == axes
    with Daemon(data=tmp_path) as daemon:
        assert [daemon.get("/v1/models/" + axis).json()["up"] for axis in axes] == axes
