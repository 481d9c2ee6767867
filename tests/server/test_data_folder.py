"""The promises of docs/store.md."""
import fcntl
import hashlib
import http.client
import itertools
import json
import os
import random
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from support.daemon import ROOT, Daemon, wait_until
from support.makers import QUARTERS
from support.serving import assert_problem, fan, files_under, filtered, head, heavy, read_reply, triangles


def test_a_version_1_folder_laid_out_by_hand(tmp_path):
    (tmp_path / "version").write_text("pinhole data 1\n")
    (tmp_path / "models").mkdir()
    for name, line in [("plain", '{"name": "plain"}'), ("é", '{"up": "z", "name": "\\u00e9", "unknown": [1]}  '),
                       ("torn", '{"name": ')]:
        (tmp_path / "models" / hashlib.sha256(name.encode()).hexdigest()).write_bytes(line.encode() + b"\n" + fan(3))
    with Daemon(data=tmp_path) as daemon:
        listed = daemon.get("/v1/models").json()["models"]
        assert [model["name"] for model in listed] == ["cube", "plain", "teapot", "é"]
        for name, up in [("plain", "y"), ("%C3%A9", "z")]:
            model = daemon.get("/v1/models/" + name).ok().json()
            assert (model["up"], model["sha256"]) == (up, hashlib.sha256(fan(3)).hexdigest())
        assert_problem(daemon.get("/v1/models/torn"), 422, "upload the model again")


def test_a_folder_that_the_first_release_wrote_opens_whole(tmp_path):
    released = ROOT / "tests/server/released_data"
    data = shutil.copytree(released / "data", tmp_path / "data")
    described = json.loads((released / "described.json").read_bytes())
    assert len(files_under(data / "cache")) == 2 * len(described) == 20
    for imports in (len(described), 0):  # its prepared models are passed over, and then made again for good
        with Daemon(data=data) as daemon:
            listed = daemon.get("/v1/models").json()["models"]
            assert {model["name"] for model in listed} == {"cube", "teapot", *(model["name"] for model in described)}
            for old in described:
                new = daemon.get("/v1/models/" + quote(old["name"])).ok().json()
                assert {key: new[key] for key in old} == old
                assert daemon.render(model=old["name"], width=16)[..., 3].any()
            square = daemon.render(model="form of three", camera="front", shading="unlit", width=64, margin=0)
            assert square[16::32, 16::32, :3].tolist() == QUARTERS
            assert daemon.metrics()["pinhole_imports_total"] == imports
    assert all(path.read_bytes() == (data / path.relative_to(released / "data")).read_bytes()
               for path in [released / "data/version", *files_under(released / "data/models")])


@pytest.mark.parametrize("harm, imports", [(lambda content: content, 0), (lambda content: content[:-9], 2),
                                           (lambda content: content[:-1] + bytes([content[-1] ^ 1]), 2), (None, 2)])
def test_a_restart_parses_only_what_the_cache_has_lost(tmp_path, harm, imports):
    (tmp_path / "given.obj").write_bytes(fan(4))
    targets = ["/v1/render", "/v1/render?model=sent"]
    with Daemon(tmp_path / "given.obj", data=tmp_path / "data") as daemon:
        daemon.upload("sent?up=z", fan(5))
        before = [daemon.get(target).ok() for target in targets]
    for path in files_under(tmp_path / "data/cache"):
        path.write_bytes(harm(path.read_bytes())) if harm else path.unlink()
    with Daemon(tmp_path / "given.obj", data=tmp_path / "data") as daemon:
        for old, new in zip(before, map(daemon.get, targets)):
            assert (new.body, new.headers["ETag"]) == (old.body, old.headers["ETag"])
        assert daemon.metrics()["pinhole_imports_total"] == imports


def test_the_cache_is_bounded_and_may_be_emptied_under_a_running_daemon():
    with Daemon("--cache", "600K", "--memory", 1) as daemon:
        for number in range(10):
            daemon.upload(str(number), heavy(1 + number, 100))
        assert 0 < sum(path.stat().st_size for path in files_under(daemon.data / "cache")) <= 600 << 10
        subprocess.run(["rm", "-r", daemon.data / "cache"], check=True)
        assert [triangles(daemon, str(number)) for number in (9, 0, 5)] == [10, 1, 6]


def test_only_the_dead_have_their_drafts_cleared(tmp_path):
    content = fan(2) + b"#\n" * 500000
    with Daemon(data=tmp_path) as first, open(tmp_path / "tmp/alive", "w") as alive:
        fcntl.flock(alive, fcntl.LOCK_EX)
        (tmp_path / "tmp/dead").touch()
        with first.connect(head("PUT", "/v1/models/a", f"Content-Length: {len(content)}") + content[:-1]) as sending:
            with Daemon(data=tmp_path) as second:
                assert os.listdir(tmp_path / "tmp") == ["alive"]
                assert second.get("/v1/models/a").status == 404
                sending.sendall(content[-1:])
                assert read_reply(sending).status == 201
                assert triangles(second, "a") == 2
                assert second.metrics()["pinhole_imports_total"] == 0


def test_a_file_system_with_no_nameless_files(tmp_path):
    def half_sent(daemon):
        connection = daemon.connect(head("PUT", "/v1/models/a", f"Content-Length: {len(fan(2))}") + fan(2)[:-1])
        wait_until(lambda: os.listdir(tmp_path / "tmp"))
        return connection

    daemon = Daemon(data=tmp_path, program=filtered(["O_TMPFILE"], allowed=False))
    try:
        with half_sent(daemon) as sending, Daemon(data=tmp_path):
            sending.sendall(b"\n")
            assert read_reply(sending).status == 201 and not os.listdir(tmp_path / "tmp")
        with half_sent(daemon):
            daemon.kill()
    finally:
        daemon.kill()
    assert os.listdir(tmp_path / "tmp")
    with Daemon(data=tmp_path) as daemon:
        assert triangles(daemon, "a") == 2 and not os.listdir(tmp_path / "tmp")


def test_kill_9_at_any_moment_loses_nothing_acknowledged(tmp_path):
    dice, versions = random.Random(1), itertools.count(1)
    allowed = {name: {None} for name in "abc"}  # what a restart may find: the last acknowledged, or one sent since

    def send_until_killed(daemon, name, acknowledged):
        for version in itertools.islice(versions, 500):
            allowed[name].add(version)
            try:
                daemon.upload(f"{name}?up={'yz'[version % 2]}", fan(version) + b"#\n" * 150000)
            except (OSError, http.client.HTTPException):
                return
            allowed[name] = {version}
            acknowledged.release()

    for _ in range(6):
        daemon, acknowledged = Daemon(data=tmp_path), threading.Semaphore(0)
        with ThreadPoolExecutor(3) as senders:
            try:
                assert not os.listdir(tmp_path / "tmp") and len(os.listdir(tmp_path / "models")) <= 3
                for name in allowed:
                    model = daemon.get("/v1/models/" + name).json()
                    assert model.get("triangles") in allowed[name] and model.get("status", 404) == 404
                    assert "up" not in model or model["up"] == "yz"[model["triangles"] % 2]
                sending = [senders.submit(send_until_killed, daemon, name, acknowledged) for name in allowed]
                assert all(acknowledged.acquire(timeout=60) for _ in range(dice.randrange(1, 5)))
                threading.Event().wait(dice.random() * 0.02)  # picks the moment
            finally:
                daemon.kill()
            for sender in sending:
                sender.result()


def test_an_upload_is_synced_before_it_is_acknowledged(tmp_path):
    with Daemon() as daemon:
        tracer = subprocess.Popen(["strace", "-fyp", str(daemon.process.pid), "-b", "execve", "-o", tmp_path / "calls",
                                   "-e", "trace=fsync,renameat,renameat2,sendmsg,sendto"], stderr=subprocess.PIPE)
        with tracer:
            try:
                if b"attached" not in tracer.stderr.readline():
                    pytest.skip("strace may not attach here")
                daemon.upload("a", fan(1))
                wait_until(lambda: "201 Created" in (tmp_path / "calls").read_text())
            finally:
                tracer.terminate()
    calls = iter((tmp_path / "calls").read_text().splitlines())
    for call, place in [("fsync(", "/tmp/"), ("renameat", "/models>"), ("fsync(", "/models>"), ("send", "201 Created")]:
        assert any(call in line and place in line for line in calls), (call, place)
