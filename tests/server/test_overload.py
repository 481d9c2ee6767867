"""The queue, deadlines, memory for frames, clients that misbehave, and stopping."""
import re
import select
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

from support.daemon import Daemon, wait_until
from support.serving import assert_problem, fan, head, read_reply, triangles

# One answer, in one piece, that takes minutes.
ENDLESS = "/v1/render?width=4096&samples=16&scene=[" + ",".join(["{}"] * 1000) + "]"
# More than the sockets between us buffer.
BULKY = "/v1/render?width=2000&output=depth&format=npy"


def has_closed(connection):
    with suppress(ConnectionError):
        return select.select([connection], [], [], 0)[0] and not connection.recv(1)
    return True


def test_past_the_queue_is_a_503_and_work_for_the_departed_is_dropped():
    with Daemon("--workers", 1, "--queue", 2, "--timeout", 9999) as daemon:
        with ExitStack() as clients:
            for count in (1, 2, 3):
                daemon.get("/v1/render?width=32").ok()  # it doesn't wait for the large one
                clients.enter_context(daemon.connect(head("GET", ENDLESS)))
                daemon.wait_for_metric("pinhole_requests_in_flight", count)
            for refused in (daemon.get("/v1/render"), daemon.request("PUT", "/v1/models/a", fan(1))):
                assert_problem(refused, 503, "--queue")
                assert int(refused.headers["Retry-After"]) > 0
            assert daemon.get("/health").json()["status"] == "ok"
        daemon.wait_for_metric('pinhole_requests_total{route="render",code="499"}', 3)
        daemon.wait_for_metric("pinhole_workers_busy", 0)
        daemon.get("/v1/render").ok()


def test_the_deadline_stops_a_frame_under_way():
    with Daemon("--timeout", 0.2) as daemon:
        assert_problem(daemon.get(ENDLESS), 504, "--timeout")
        daemon.wait_for_metric("pinhole_frame_memory_bytes", 0)


def test_large_pictures_wait_for_memory_while_small_ones_pass():
    with Daemon() as daemon, daemon.connect(head("GET", ENDLESS.replace("4096", "1024"))):
        need = wait_until(lambda: daemon.metrics()["pinhole_frame_memory_bytes"])
    with Daemon("--workers", 2, "--frame-memory", int(need * 1.5), "--timeout", 9999) as daemon:
        assert_problem(daemon.get(ENDLESS.replace("4096", "8192")), 413, "--frame-memory")
        first = daemon.connect(head("GET", ENDLESS.replace("4096", "1024")))
        daemon.wait_for_metric("pinhole_frame_memory_bytes", need)
        with first, daemon.connect(head("GET", ENDLESS.replace("4096", "1024"))):
            daemon.wait_for_metric("pinhole_requests_in_flight", 2)
            daemon.get("/v1/render?width=32").ok()
            assert daemon.metrics()["pinhole_frame_memory_bytes"] == need
            first.close()
            daemon.wait_for_metric("pinhole_requests_in_flight", 1)
            daemon.wait_for_metric("pinhole_frame_memory_bytes", need)


def test_many_large_pictures_all_come_within_the_budget():
    with Daemon("--workers", 4, "--frame-memory", "100M") as daemon, ThreadPoolExecutor(4) as clients:
        assert len(set(clients.map(lambda target: daemon.get(target).ok().body, [BULKY] * 4))) == 1


def test_large_bodies_share_a_budget():
    with Daemon("--frame-memory", "4M", "--max-body", "1M") as daemon:
        body = b'{"width": 8}'.ljust(900000)
        with daemon.connect(head("POST", "/v1/render", "Content-Length: 1000000") + body):
            daemon.wait_for_metric("pinhole_body_memory_bytes", len(body))
            assert_problem(daemon.request("POST", "/v1/render", body), 503, "bodies")
        daemon.wait_for_metric("pinhole_body_memory_bytes", 0)
        daemon.request("POST", "/v1/render", body).ok()


def test_idle_connections_cannot_lock_others_out():
    with Daemon("--connections", 16, "--idle-timeout", 9999) as daemon, ExitStack() as clients:
        openings = [b"", b"GET /hea", head("POST", "/v1/render", "Content-Length: 9")] * 40
        idlers = [clients.enter_context(daemon.connect(opening)) for opening in openings]
        daemon.get("/v1/render").ok()
        wait_until(lambda: sum(map(bool, map(has_closed, idlers))) >= len(idlers) - 16)
        assert not has_closed(idlers[-1])


def test_a_trickle_is_cut_off():
    def trickle(connection):
        with suppress(ConnectionError):
            connection.send(b"x")
        return has_closed(connection)

    with Daemon("--idle-timeout", 0.5) as daemon:
        for opening in (b"GET /health HTTP/1.1\r\nSlow: ", head("PUT", "/v1/models/a", "Content-Length: 99999")):
            with daemon.connect(opening) as connection:
                wait_until(lambda: trickle(connection))
        assert daemon.metrics()["pinhole_connections_dropped_total"] == 2


def test_a_client_that_stops_reading_gives_its_memory_back():
    with Daemon("--idle-timeout", 1) as daemon, daemon.connect(head("GET", BULKY)) as connection:
        connection.recv(1, socket.MSG_PEEK)
        daemon.wait_for_metric("pinhole_frame_memory_bytes", 0)


def test_a_slow_reader_cannot_keep_memory_from_those_who_wait():
    with Daemon("--frame-memory", 1) as daemon:
        need = float(re.search(r"about ([\d.]+) MiB", daemon.get(BULKY).json()["detail"])[1])
    with Daemon("--frame-memory", f"{need + 1}M", "--idle-timeout", 1.001) as daemon:
        with daemon.connect(head("GET", BULKY)) as slow:
            slow.recv(1, socket.MSG_PEEK)
            daemon.get(BULKY).ok()
        assert daemon.metrics()["pinhole_connections_dropped_total"] == 1


def test_a_stream_is_made_no_faster_than_it_is_taken():
    with Daemon("--workers", 1) as daemon:
        with daemon.connect(head("GET", "/v1/batch?turntable=360&width=1024&output=depth&format=npy")) as connection:
            connection.recv(1, socket.MSG_PEEK)
            daemon.wait_for_metric("pinhole_workers_busy", 0)
            daemon.get("/v1/render").ok()
            assert 0 < daemon.metrics()["pinhole_frame_memory_bytes"] < 200 << 20  # of 1440 MiB in all
        daemon.wait_for_metric("pinhole_frame_memory_bytes", 0)


def test_sigterm_finishes_what_was_accepted(tmp_path):
    with Daemon("--idle-timeout", 9999, data=tmp_path) as daemon, ExitStack() as clients:
        expected = daemon.get(BULKY).body
        reading, sending, late, idle = (clients.enter_context(daemon.connect(opening)) for opening in (
            head("GET", BULKY), head("PUT", "/v1/models/a", f"Content-Length: {len(fan(2))}", "Expect: 100-continue"),
            head("GET", "/health"), b""))
        reading.recv(1, socket.MSG_PEEK)
        sending.recv(1, socket.MSG_PEEK)
        read_reply(late).ok()
        daemon.process.terminate()
        wait_until(lambda: "stopping" in daemon.log())
        late.sendall(head("GET", "/v1/render"))
        refused = read_reply(late)
        assert_problem(refused, 503, "stopping")
        assert refused.headers["Retry-After"]
        sending.sendall(fan(2))
        assert read_reply(sending).status == 201
        assert read_reply(reading).body == expected
        assert daemon.process.wait(60) == 0
    with Daemon(data=tmp_path) as daemon:
        assert triangles(daemon, "a") == 2


def test_a_posters_memory_is_given_back():
    with Daemon("--workers", 2) as daemon:
        for width in 6000, 5000, 7000:
            daemon.get(f"/v1/render?model=cube&samples=1&width={width}").ok()
        peak = int(Path(f"/proc/{daemon.process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) << 10
        wait_until(lambda: daemon.metrics()["process_resident_memory_bytes"] < peak - 4 * 7000 ** 2 * 0.8)
