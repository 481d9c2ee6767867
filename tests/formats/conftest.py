import uuid

import numpy as np
import pytest

from support import makers


class Uploaded:
    """A model in the daemon. `content` is a file, or a dictionary of several to zip."""

    def __init__(self, daemon, content, name):
        self.daemon, self.name = daemon, f"{uuid.uuid4().hex}-{name}"
        body = makers.zipped(content) if isinstance(content, dict) else makers.as_bytes(content)
        self.reply = daemon.request("PUT", "/v1/models/" + self.name, body)

    def __getitem__(self, key):
        return self.reply.ok().json()[key]

    def refusal(self, status):
        assert self.reply.status == status, self.reply.body
        return self.reply.json()["detail"]

    def geometry(self):
        self.reply.ok()
        answer = self.daemon.post("vertices", model=self.name, fields=["object", "triangles"]).ok().json()
        return np.array(answer["object"], float), np.array(answer["triangles"], int)

    def front(self, **keys):
        """Unlit and from +z, filling the picture."""
        self.reply.ok()
        view = dict(model=self.name, camera="front", up="y", shading="unlit", width=16, margin=0, samples=1)
        return self.daemon.render(**{**view, **keys}).astype(int)

    def color(self):
        return self.front()[8, 8].tolist()

    def quarters(self):
        return self.front()[4::8, 4::8, :3]

    def volume(self):
        """Above 0 if the faces are wound outwards."""
        vertices, triangles = self.geometry()
        return np.linalg.det(vertices[triangles]).sum() / 6

    def assert_is_the_box(self, warnings=0):
        assert (self["triangles"], self["bounds"]) == (12, {"min": [0, 0, 0], "max": makers.SIZE})
        assert len(self["warnings"]) == warnings, self["warnings"]
        assert self.volume() == pytest.approx(np.prod(makers.SIZE))


@pytest.fixture(scope="session")
def load(daemon):
    return lambda content, name="model": Uploaded(daemon, content, name)
