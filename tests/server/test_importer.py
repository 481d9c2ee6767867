"""What goes wrong in the importer stays there."""
import gzip
import os
import re
import select
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from support.daemon import PINHOLE, Daemon, wait_until
from support.processes import LibraryGate, children, importers, is_alive, named
from support.serving import assert_problem, fan, filtered, head, read_reply, triangles

GATED = gzip.compress(fan(3))


def start_upload(daemon, content):
    return daemon.connect(head("PUT", "/v1/models/a", f"Content-Length: {len(content)}") + content)


def test_a_crash_costs_one_422_and_frames_flow_meanwhile(tmp_path):
    gate = LibraryGate(tmp_path)
    with Daemon("--workers", 1, env={**gate.env, "PINHOLE_SIGN_KEY": "secret"}) as daemon:
        daemon.upload("a", fan(2))
        with gate.shut(), start_upload(daemon, GATED) as upload:
            importer = gate.caught(daemon.process.pid)
            assert b"secret" not in Path(f"/proc/{importer}/environ").read_bytes()
            assert len(os.listdir(f"/proc/{importer}/fd")) == 5  # the standard three, the file and the output
            daemon.get("/v1/render?model=a").ok()
            os.kill(importer, signal.SIGKILL)
            assert_problem(read_reply(upload), 422, "crashed", "signal 9")
        assert triangles(daemon, "a") == 2
        assert daemon.upload("a", fan(3))["triangles"] == 3


@pytest.mark.parametrize("victim", ["server", "spare"])
def test_a_fork_server_or_its_spare_importer_may_be_killed_while_idle(victim):
    with Daemon() as daemon:
        daemon.upload("a", fan(1))
        [server] = children(daemon.process.pid)
        [spare] = wait_until(lambda: children(server))
        os.kill(server if victim == "server" else spare, signal.SIGKILL)
        wait_until(lambda: not is_alive(spare))
        assert daemon.upload("a", fan(2))["triangles"] == 2
        assert len(children(daemon.process.pid)) == 1


def test_a_fork_server_that_is_killed_takes_its_importer_along(tmp_path):
    gate = LibraryGate(tmp_path)
    with Daemon(env=gate.env) as daemon:
        with gate.shut(), start_upload(daemon, GATED) as upload:
            importer = gate.caught(daemon.process.pid)
            os.kill(children(daemon.process.pid)[0], signal.SIGKILL)
            assert_problem(read_reply(upload), 500, "try again")
            wait_until(lambda: not is_alive(importer))
        assert daemon.upload("a", GATED)["triangles"] == 3


def test_nothing_outlives_a_daemon_that_is_killed(tmp_path):
    gate = LibraryGate(tmp_path)
    daemon = Daemon(env=gate.env)
    try:
        with gate.shut(), start_upload(daemon, GATED):
            family = [gate.caught(daemon.process.pid), *named("pinhole-fork", children(daemon.process.pid))]
            daemon.kill()
            assert len(family) == 2 and wait_until(lambda: not any(map(is_alive, family)))
    finally:
        daemon.kill()


def test_one_server_forks_a_fresh_importer_for_each_file_and_keeps_nothing():
    with Daemon() as daemon:
        servers, spares = set(), set()
        for count in range(1, 6):
            daemon.upload("a", fan(count))
            [server] = children(daemon.process.pid)
            servers.add(server)
            spares.update(wait_until(lambda: children(server)))
        assert (len(servers), len(spares)) == (1, 5)
        wait_until(lambda: len(os.listdir(f"/proc/{server}/fd")) == 3)
        assert os.getpriority(os.PRIO_PROCESS, server) == min(19, os.getpriority(os.PRIO_PROCESS, 0) + 10)


def test_a_hang_costs_one_422(tmp_path):
    gate = LibraryGate(tmp_path)
    with Daemon("--import-timeout", 0.05, env=gate.env) as daemon, gate.shut():
        assert_problem(daemon.request("PUT", "/v1/models/a", GATED), 422, "--import-timeout")
        assert not importers(daemon.process.pid)


def test_a_memory_blow_up_costs_one_422():
    with Daemon("--import-memory", "40M") as daemon:
        assert_problem(daemon.request("PUT", "/v1/models/a", fan(1) + b"v 1 2 3\n" * 5000000), 422, "--import-memory")
        assert daemon.upload("a", fan(1))["triangles"] == 1


def test_the_import_of_an_abandoned_upload_is_ended(tmp_path):
    gate = LibraryGate(tmp_path)
    with Daemon("--import-timeout", 9999, env=gate.env) as daemon, gate.shut():
        with start_upload(daemon, GATED):
            gate.caught(daemon.process.pid)
        daemon.wait_for_metric('pinhole_requests_total{route="put_model",code="499"}', 1)
        assert not importers(daemon.process.pid) and daemon.get("/v1/models/a").status == 404


def test_waiting_for_an_import_holds_no_worker_and_has_a_deadline(tmp_path):
    gate = LibraryGate(tmp_path)
    (tmp_path / "slow.obj").write_bytes(GATED)
    with Daemon(tmp_path, "--workers", 1, "--timeout", 0.3, "--import-timeout", 9999, env=gate.env) as daemon:
        with gate.shut(), daemon.connect(head("GET", "/v1/render?model=slow.obj")) as waiting:
            gate.caught(daemon.process.pid)
            daemon.wait_for_metric("pinhole_workers_busy", 0)
            assert_problem(daemon.get("/v1/models/slow.obj"), 504, "still loading")
            assert_problem(read_reply(waiting), 504, "--timeout")
            assert len(importers(daemon.process.pid)) == 1


@pytest.mark.parametrize("missing, word", [("landlock_create_ruleset", "Landlock"), ("seccomp prctl", "seccomp")])
def test_a_missing_sandbox_feature_is_logged_once(missing, word):
    with Daemon(program=filtered(missing.split(), allowed=False)) as daemon:
        assert [daemon.upload("a", fan(count))["triangles"] for count in (1, 2)] == [1, 2]
        assert daemon.log().count(word + " is not available") == 1


def test_the_importer_is_confined_while_it_parses():
    def filters(process):
        with suppress(OSError):
            return int(re.search(r"Seccomp_filters:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[1])
        return 0

    def seen_confined(daemon):
        with start_upload(daemon, fan(1) + b"v 1 2 3\n" * 1000000) as upload:
            while not select.select([upload], [], [], 0.001)[0]:
                if any(filters(child) > filters(daemon.process.pid) for child in importers(daemon.process.pid)):
                    return True
        return False  # it was over before we looked

    with Daemon() as daemon:
        wait_until(lambda: seen_confined(daemon))


def test_by_hand_it_explains_itself():
    done = subprocess.run([PINHOLE, "import"], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 2 and "pinhole info" in done.stderr
