"""make soak: good, bad and abandoned requests, with uploads and deletes, on many connections at once."""
import http.client
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Optional

from support.daemon import Daemon, wait_until
from support.processes import children, proc_text
from support.serving import fan, files_under, head

MOST_REQUESTS = 20000  # of one connection in one round
MEMORY_SLACK = {"process_resident_memory_bytes": 1, "pinhole_heap_bytes": 0.004}  # MiB a round
EXACT_HEAP = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}  # what threads cache would count as allocated
IMPORTS = 2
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
    def __init__(self, daemon: Daemon, connections: int, least_requests: int):
        self.daemon, self.connections, self.least_requests = daemon, connections, least_requests
        # Each right answer, as the daemon gives it with nothing else to do.
        self.answers = {target: daemon.get(target).ok().body for target in STEADY}
        self.pictures = [daemon.request("POST", "/v1/thumbnail?width=64", model).ok().body for model in VERSIONS]
        for name in NAMES:
            daemon.upload(name, VERSIONS[0])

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
        while tally.total() < self.least_requests or (time.monotonic() < until and tally.total() < MOST_REQUESTS):
            tally[self.act(connection, dice)] += 1
        connection.close()
        return tally

    def round(self, number: int, seconds: float) -> tuple[Counter, dict[str, float]]:
        """What happened, and the metrics once the daemon is at rest again."""
        seeds, until = range(number * self.connections, (number + 1) * self.connections), time.monotonic() + seconds
        with ThreadPoolExecutor(self.connections) as clients:
            tally = sum(clients.map(self.client, seeds, [until] * self.connections), Counter())
        self.daemon.wait_for_metric("pinhole_connections", 1)
        metrics = self.daemon.metrics()
        assert metrics["pinhole_requests_in_flight"] == metrics["pinhole_frame_memory_bytes"] == 0
        assert not [name for name in metrics if 'code="500"' in name]
        return tally, metrics


def own_descriptors(daemon: Daemon) -> float:
    """Leaves out the socket to each fork server, which is started when it is first needed."""
    return daemon.metrics()["process_open_fds"] - min(len(children(daemon.process.pid)), IMPORTS)


def soak(seconds: float, rounds: int, connections: int, least_requests: int) -> dict[str, list[float]]:
    """Checks answers and descriptors, and returns the MiB of each kind of memory after each round."""
    with Daemon("--log", "off", "--memory", "40K", "--timeout", 120, "--imports", IMPORTS, env=EXACT_HEAP) as daemon:
        descriptors, memory = own_descriptors(daemon), {name: [] for name in MEMORY_SLACK}
        run = Soak(daemon, connections, least_requests)
        for number in range(rounds):
            tally, metrics = run.round(number, seconds / rounds)
            wait_until(lambda: own_descriptors(daemon) == descriptors)
            for name, sizes in memory.items():
                sizes.append(metrics[name] / 2**20)
            kinds = ", ".join(f"{count} {kind}" for kind, count in sorted(tally.items()))
            print(f"round {number + 1}:", *(f"{name} {sizes[-1]:.3f} MiB," for name, sizes in memory.items()),
                  f"{descriptors:.0f} descriptors, {tally.total()} requests: {kinds}", flush=True)
            assert tally["steady 200"] and tally["changing 200"]
        assert not files_under(daemon.data / "tmp")
        if "libasan" in proc_text(f"{daemon.process.pid}/maps"):
            return {}  # it holds on to what is freed, and looks for leaks by itself
        return memory


def assert_flat(memory: dict[str, list[float]]) -> None:
    """Buffers grow to their working size in a few steps, whenever the load first calls for it. A leak never rests."""
    for name, sizes in memory.items():
        growth = [after - before for before, after in zip(sizes[1:], sizes[2:])]
        assert min(growth) <= MEMORY_SLACK[name], f"{name} keeps growing: {sizes}"


if __name__ == "__main__":
    assert_flat(soak(min(float(sys.argv[1]), 3600), rounds=6, connections=256, least_requests=2))
    print("No wrong answer, no 500, and flat memory and descriptors.")
