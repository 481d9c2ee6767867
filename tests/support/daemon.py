"""Starts the real daemon on a free loopback port, and talks to it."""
import http.client
import io
import json
import os
import subprocess
import re
import socket
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PINHOLE_BUILD", ROOT / "build"))
PINHOLE = BUILD / "pinhole"


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def ok(self):
        assert 200 <= self.status < 300, (self.status, self.body[:600])
        return self

    def json(self):
        return json.loads(self.body)

    def array(self):
        """A picture or an npy file, as an array."""
        if self.ok().body.startswith(b"\x93NUMPY"):
            return np.load(io.BytesIO(self.body))
        return np.asarray(Image.open(io.BytesIO(self.body)))


def wait_until(condition, seconds=60):
    """Polls for what another process brings about, and returns it. The limit only ends a test that has failed."""
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.005)
    return result


class Daemon:
    """`with Daemon(FILE, "--workers", 1) as daemon:` checks on leaving that it stops cleanly."""

    def __init__(self, *arguments, data=None, env=None, program=(PINHOLE,)):
        """`program` may put a wrapper, which must exec, before the program's path."""
        self.scratch = tempfile.TemporaryDirectory(prefix="pinhole-test-")
        self.data = Path(data or Path(self.scratch.name) / "data")
        self.log_path = Path(self.scratch.name) / "log"
        defaults = {"PINHOLE_LISTEN": "127.0.0.1:0", "PINHOLE_DATA": str(self.data)}
        with self.log_path.open("wb") as log:
            self.process = subprocess.Popen([*program, "serve", *map(str, arguments)], stdout=subprocess.PIPE,
                                            stderr=log, text=True, env={**os.environ, **defaults, **(env or {})})
        line = self.process.stdout.readline()
        assert line.startswith("listening on http://"), self.log()
        self.url = line.split()[-1]
        self.address = self.url.removeprefix("http://")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            assert self.process.wait(60) == 0, self.log()[-4000:]
            # An importer that a sanitizer stops looks to its client like any other 422.
            report = re.search(r"ERROR: \w+Sanitizer|: runtime error: ", self.log())
            assert not report, self.log()[report.start():][:4000]
        finally:
            self.kill()
            self.scratch.cleanup()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def log(self):
        return self.log_path.read_text(errors="replace")

    def request(self, method, target, body=None, headers=None):
        connection = http.client.HTTPConnection(self.address, timeout=120)
        try:
            connection.request(method, target, body, headers or {})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())
        finally:
            connection.close()

    def connect(self, first_bytes=b""):
        """A bare socket, for clients that misbehave."""
        host, port = self.address.rsplit(":", 1)
        connection = socket.create_connection((host.strip("[]"), int(port)), timeout=120)
        connection.sendall(first_bytes)
        return connection

    def metrics(self):
        lines = self.get("/metrics").ok().body.decode().splitlines()
        return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines if line[0] != "#")}

    def wait_for_metric(self, name, value):
        wait_until(lambda: self.metrics().get(name) == value)

    def get(self, target, headers=None):
        return self.request("GET", target, headers=headers)

    def post(self, route, **keys):
        return self.request("POST", "/v1/" + route, json.dumps(keys, default=lambda array: array.tolist()))

    def render(self, **keys):
        return self.post("render", **keys).array()

    def upload(self, name, content):
        return self.request("PUT", "/v1/models/" + name, content).ok().json()
