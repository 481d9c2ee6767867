"""What goes wrong in the importer stays there."""
import os
import re
import select
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from support.daemon import PINHOLE, Daemon, wait_until
from support.serving import Gate, assert_problem, fan, filtered, head, importers, read_reply, triangles


def start_upload(daemon, content):
    return daemon.connect(head("PUT", "/v1/models/a", f"Content-Length: {len(content)}") + content)


def test_a_crash_costs_one_422_and_frames_flow_meanwhile(tmp_path):
    gate = Gate(tmp_path)
    with Daemon("--workers", 1, env={**gate.env, "PINHOLE_SIGN_KEY": "secret"}) as daemon:
        daemon.upload("a", fan(2))
        with gate.shut(), start_upload(daemon, fan(3)) as upload:
            importer = gate.caught(daemon)
            assert b"secret" not in Path(f"/proc/{importer}/environ").read_bytes()
            assert len(os.listdir(f"/proc/{importer}/fd")) == 5  # the standard three, the file and the output
            daemon.get("/v1/render?model=a").ok()
            os.kill(importer, signal.SIGKILL)
            assert_problem(read_reply(upload), 422, "crashed", "signal 9")
        assert triangles(daemon, "a") == 2
        assert daemon.upload("a", fan(3))["triangles"] == 3


def test_a_hang_costs_one_422(tmp_path):
    gate = Gate(tmp_path)
    with Daemon("--import-timeout", 0.05, env=gate.env) as daemon, gate.shut():
        assert_problem(daemon.request("PUT", "/v1/models/a", fan(1)), 422, "--import-timeout")
        assert not importers(daemon)


def test_a_memory_blow_up_costs_one_422():
    with Daemon("--import-memory", "40M") as daemon:
        assert_problem(daemon.request("PUT", "/v1/models/a", fan(1) + b"v 1 2 3\n" * 5000000), 422, "--import-memory")
        assert daemon.upload("a", fan(1))["triangles"] == 1


def test_the_import_of_an_abandoned_upload_is_ended(tmp_path):
    gate = Gate(tmp_path)
    with Daemon("--import-timeout", 9999, env=gate.env) as daemon, gate.shut():
        with start_upload(daemon, fan(1)):
            gate.caught(daemon)
        daemon.wait_for_metric('pinhole_requests_total{route="put_model",code="499"}', 1)
        assert not importers(daemon) and daemon.get("/v1/models/a").status == 404


def test_waiting_for_an_import_holds_no_worker_and_has_a_deadline(tmp_path):
    gate = Gate(tmp_path)
    (tmp_path / "slow.obj").write_bytes(fan(1))
    with Daemon(tmp_path, "--workers", 1, "--timeout", 0.3, "--import-timeout", 9999, env=gate.env) as daemon:
        with gate.shut(), daemon.connect(head("GET", "/v1/render?model=slow.obj")) as waiting:
            gate.caught(daemon)
            daemon.wait_for_metric("pinhole_workers_busy", 0)
            assert_problem(daemon.get("/v1/models/slow.obj"), 504, "still loading")
            assert_problem(read_reply(waiting), 504, "--timeout")
            assert len(importers(daemon)) == 1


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
                if any(filters(child) > filters(daemon.process.pid) for child in importers(daemon)):
                    return True
        return False  # it was over before we looked

    with Daemon() as daemon:
        wait_until(lambda: seen_confined(daemon))


def test_by_hand_it_explains_itself():
    done = subprocess.run([PINHOLE, "import"], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 2 and "pinhole info" in done.stderr
