"""Options, variables, and failures to start."""
import os
import re
import socket
import subprocess

import pytest

from support.daemon import PINHOLE, ROOT, Daemon
from support.serving import fan, triangles


@pytest.fixture
def fails(tmp_path):
    def run(status, *arguments, words=(), **variables):
        env = {**os.environ, "PINHOLE_LISTEN": "127.0.0.1:0", "PINHOLE_DATA": str(tmp_path / "data"), **variables}
        done = subprocess.run([PINHOLE, "serve", *arguments], env=env, capture_output=True, text=True, timeout=60)
        assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (status, "", 1), done.stderr
        assert all(word in done.stderr for word in words), done.stderr
    return run


@pytest.mark.parametrize("arguments", [
    "--workers 0", "--workers 1.5", "--workers", "--workers=two", "--memory 3X", "--memory -1", "--timeout nan",
    "--log xml", "--token=", "--private=maybe", "--wrokers 2", "--listen 8080", "--listen 127.0.0.1:70000",
    "--listen ::1:80", "--allow-origin example.com", "--allow-origin https://example.com/"])
def test_a_wrong_option_is_named(fails, arguments):
    fails(2, *arguments.split(), words=[re.split("[ =]", arguments)[0]])


def test_a_wrong_variable_is_named(fails):
    fails(2, words=["PINHOLE_MAX_SIDE"], PINHOLE_MAX_SIDE="wide")


def test_the_option_wins_over_its_variable():
    env = {"PINHOLE_WORKERS": "nonsense", "PINHOLE_MEMORY": "1.5GiB", "PINHOLE_QUEUE": ""}
    with Daemon("--workers=3", "--frame-memory", "64m", env=env) as daemon:
        metrics = daemon.metrics()
        assert daemon.get("/health").json()["workers"] == 3
        assert metrics["pinhole_model_memory_limit_bytes"] == 3 << 29
        assert metrics["pinhole_frame_memory_limit_bytes"] == 64 << 20
        assert metrics["pinhole_queue_limit"] == 256


def test_workers_follow_affinity():
    with Daemon(program=["taskset", "-c", str(min(os.sched_getaffinity(0))), PINHOLE]) as daemon:
        assert daemon.get("/health").json()["workers"] == 1


def test_many_workers_are_served_by_several_http_threads():
    with Daemon("--workers", 14) as daemon:
        assert len({daemon.get("/v1/render?width=16").ok().body for _ in range(30)}) == 1


def test_the_manual_has_every_option():
    text = subprocess.run([PINHOLE, "serve", "--help"], capture_output=True, text=True, check=True).stdout
    options = set(re.findall(r"^  (--[a-z-]+) ", text, re.M))
    assert len(options) > 20
    assert options <= set(re.findall(r"--[a-z-]+", (ROOT / "docs/deploy.md").read_text()))


def test_data_goes_where_xdg_says(tmp_path):
    with Daemon(env={"PINHOLE_DATA": "", "XDG_DATA_HOME": str(tmp_path / "a/b")}):
        assert (tmp_path / "a/b/pinhole/version").exists()
    with Daemon(env={"PINHOLE_DATA": "", "XDG_DATA_HOME": "", "HOME": str(tmp_path)}):
        assert (tmp_path / ".local/share/pinhole/version").exists()


def test_a_port_in_use(fails, daemon):
    fails(1, "--listen", daemon.address, words=[daemon.address, "in use", "--listen"])


def test_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("there is no IPv6 loopback")
    with Daemon("--listen", "[::1]:0") as daemon:
        assert daemon.url.startswith("http://[::1]:") and daemon.upload("a", fan(1))


def test_a_data_folder_that_cannot_be_made(fails, tmp_path):
    (tmp_path / "file").touch()
    fails(1, "--data", tmp_path / "file/data", words=["file/data", "--data"])


def test_a_data_folder_of_a_later_version_is_left_alone(fails, tmp_path):
    (tmp_path / "version").write_text("pinhole data 12\n")
    fails(1, "--data", tmp_path, words=["version", "--data"])
    assert os.listdir(tmp_path) == ["version"]


def test_someone_elses_folder_is_left_alone(fails, tmp_path):
    (tmp_path / "tmp").mkdir()
    (tmp_path / "tmp/notes").touch()
    fails(1, "--data", tmp_path, words=["no data folder"])
    assert (tmp_path / "tmp/notes").exists()


def test_bad_files(fails, tmp_path):
    (tmp_path / "sub").mkdir()
    for name, content in {"a.obj": fan(1), "sub/a.obj": fan(2), "bad.obj": fan(1) + b"f 1 2 99\n"}.items():
        (tmp_path / name).write_bytes(content)
    fails(1, tmp_path / "missing.obj", words=["missing.obj", "No such file"])
    fails(1, tmp_path / "a.obj", tmp_path / "bad.obj", words=["bad.obj", "line 5"])
    fails(1, tmp_path / "a.obj", tmp_path / "sub/a.obj", words=["two FILEs"])


def test_files_are_loaded_before_listening_and_the_first_is_the_default(tmp_path):
    paths = [tmp_path / f"{count}.obj" for count in range(18, 0, -1)]
    for path in paths:
        path.write_bytes(fan(int(path.stem)))
    with Daemon(*paths) as daemon:
        assert daemon.metrics()["pinhole_models_resident"] == 18
        assert daemon.get("/v1/render").ok().body == daemon.get("/v1/render?model=18.obj").body
        paths[0].unlink()
        assert triangles(daemon, "18.obj") == 18


def test_the_logged_curl_line_works(tmp_path):
    with Daemon() as daemon:
        subprocess.run(re.search("try: (.*)", daemon.log())[1], shell=True, check=True, cwd=tmp_path)
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
