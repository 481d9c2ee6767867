"""make soak: good, bad and abandoned requests, with uploads and deletes, on many connections at once."""
import http.client
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Optional

from support.daemon import Daemon
from support.serving import fan, files_under, head

CONNECTIONS = 256
MOST_REQUESTS = 20000  # of one connection in one round
VERSIONS = [fan(count) for count in (3, 40, 300)]
NAMES = [f"soak{number}" for number in range(6)]
STEADY = [f"/v1/render?model={model}&width={width}&camera.azimuth={azimuth}"
          for model in ("teapot", "cube") for width in (32, 96, 300) for azimuth in (0, 50, 140)]
STEADY += ["/v1/vertices?model=teapot&fields=ndc", "/v1/batch?turntable=3&width=48", "/v1/camera"]
BAD = [("POST", "/v1/render", b'{"camera": ', 400), ("GET", "/v1/render?width=99999", None, 400),
       ("GET", "/v1/render?model=missing", None, 404), ("PATCH", "/v1/render", None, 405),
       ("DELETE", "/v1/models/cube", None, 409), ("PUT", "/v1/models/soak0", bytes(range(256)), 415),
       ("PUT", "/v1/models/soak1", b"v 0 0 0\nv 1 0 0\nf 1 2 9\n", 422)]
ABANDONED = [head("GET", "/v1/render?width=2048&samples=16"), head("GET", "/v1/batch?turntable=60&width=256"),
             head("PUT", "/v1/models/soak2", "Content-Length: 9000000") + b"v 0 0 0\n" * 50000,
             head("PUT", "/v1/models/soak3", f"Content-Length: {len(VERSIONS[2])}") + VERSIONS[2],
             head("POST", "/v1/render", "Content-Length: 90") + b"{", b"GET /v1/ren", b"\x16\x03\x01\r\n\r\n"]


class Soak:
    def __init__(self, daemon: Daemon):
        self.daemon = daemon
        # Each right answer, as the daemon gives it with nothing else to do.
        self.answers = {target: daemon.get(target).ok().body for target in STEADY}
        self.pictures = [daemon.request("POST", "/v1/thumbnail?width=64", model).ok().body for model in VERSIONS]

    def act(self, connection: http.client.HTTPConnection, dice: random.Random) -> str:
        def ask(method: str, target: str, body: Optional[bytes], *statuses: int) -> tuple[int, bytes]:
            connection.request(method, target, body)
            response = connection.getresponse()
            content = response.read()
            assert response.status in (*statuses, 503), (method, target, response.status, content[:300])
            return response.status, content

        name, roll = dice.choice(NAMES), dice.random()
        if roll < 0.03:
            self.daemon.connect(dice.choice(ABANDONED)).close()
            return "abandoned"
        if roll < 0.05:
            return f"upload {ask('PUT', '/v1/models/' + name, dice.choice(VERSIONS), 200, 201)[0]}"
        if roll < 0.06:
            return f"delete {ask('DELETE', '/v1/models/' + name, None, 204, 404)[0]}"
        if roll < 0.12:
            return f"bad {ask(*dice.choice(BAD))[0]}"
        if roll < 0.4:
            status, content = ask("GET", f"/v1/render?width=64&model={name}", None, 200, 404)
            assert status != 200 or content in self.pictures, f"a wrong picture of {name}"
            return f"changing {status}"
        target = dice.choice(STEADY)
        status, content = ask("GET", target, None, 200)
        assert status != 200 or content == self.answers[target], f"a wrong answer to {target}"
        return f"steady {status}"

    def client(self, seed: int, until: float) -> Counter:
        connection, dice = http.client.HTTPConnection(self.daemon.address, timeout=120), random.Random(seed)
        tally = Counter()
        while tally.total() < 2 or (time.monotonic() < until and tally.total() < MOST_REQUESTS):
            tally[self.act(connection, dice)] += 1
        connection.close()
        return tally

    def round(self, number: int, seconds: float) -> tuple[Counter, dict[str, float]]:
        """What happened, and the metrics once the daemon is at rest again."""
        seeds, until = range(number * CONNECTIONS, (number + 1) * CONNECTIONS), time.monotonic() + seconds
        with ThreadPoolExecutor(CONNECTIONS) as clients:
            tally = sum(clients.map(self.client, seeds, [until] * CONNECTIONS), Counter())
        self.daemon.wait_for_metric("pinhole_connections", 1)
        metrics = self.daemon.metrics()
        assert metrics["pinhole_requests_in_flight"] == metrics["pinhole_frame_memory_bytes"] == 0
        assert not [name for name in metrics if 'code="500"' in name]
        return tally, metrics


def soak(seconds: float, rounds: int) -> list[float]:
    """Returns the resident MiB after each round."""
    with Daemon("--log", "off", "--memory", "40K", "--timeout", 120) as daemon:
        descriptors, resident = daemon.metrics()["process_open_fds"], []
        run = Soak(daemon)
        for number in range(rounds):
            tally, metrics = run.round(number, seconds / rounds)
            daemon.wait_for_metric("process_open_fds", descriptors)
            resident.append(metrics["process_resident_memory_bytes"] / 2**20)
            kinds = ", ".join(f"{count} {kind}" for kind, count in sorted(tally.items()))
            print(f"round {number + 1}: {resident[-1]:.0f} MiB, {descriptors:.0f} descriptors,",
                  f"{tally.total()} requests: {kinds}", flush=True)
            assert tally["steady 200"] and tally["changing 200"]
        assert not files_under(daemon.data / "tmp")
        return resident


if __name__ == "__main__":
    memory = soak(min(float(sys.argv[1]), 3600), rounds=6)
    # Buffers grow to their working size in the first half.
    assert min(memory[-2:]) <= max(memory[:3]) * 1.1 + 4, "memory keeps growing"
    print("No wrong answer, no 500, and flat memory and descriptors.")
