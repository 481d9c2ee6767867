"""Other people's small files with a quirk each, and their real drawings and scenes, against what came with them."""
import json

import numpy as np
import pytest

from support.daemon import Daemon

KINDS = [("misread", ""), ("formats", "dxf"), ("formats", "vrml"), ("formats", "usd")]

# VTK left out the quarter turn of the sign on the chest. The foremost point is a toe, at (76.3 − 20) × 0.005.
CORRECTED = {"vrml/bot2.wrl": {"max": [0.6642, 2.253, 0.2815]}}


def faults(daemon, name, expected):
    reply = daemon.get("/v1/models/" + name)
    if reply.status != 200:
        return [reply.json()["detail"]]
    about = reply.json()
    found = [(key, about[key]) for key in ("triangles", "lines", "points", "up")
             if about[key] != expected.get(key, about[key])]
    if "min" in expected:
        slack = expected.get("tolerance", 1e-4) * np.linalg.norm(np.subtract(expected["max"], expected["min"]))
        found += [(end, about["bounds"][end]) for end in ("min", "max")
                  if np.abs(np.subtract(about["bounds"][end], expected[end])).max() > slack]
    image = daemon.get(f"/v1/render?model={name}&width=128&{expected.get('query', '')}").ok().array().astype(int)
    *color, alpha = image[64, 64].tolist()
    if "color" in expected and (alpha < 255 or np.abs(np.subtract(color, expected["color"])).max() > 4):
        found.append(("color", color))
    if expected.get("grey") and (alpha < 255 or min(color) < 60 or max(color) - min(color) > 24):
        found.append(("grey", color))
    coverage = (image[..., 3] > 0).mean()
    return found + [("coverage", coverage)] * bool(coverage <= expected.get("least_coverage", 0))


@pytest.mark.parametrize("folder, kind", KINDS)
def test_each_file_gives_its_expected_values(test_data, folder, kind):
    cases = json.loads((test_data / folder / "expected.json").read_text())
    cases = {name: {**case, **CORRECTED.get(name, {})} for name, case in cases.items() if name.startswith(kind)}
    assert cases
    with Daemon(test_data / folder) as daemon:
        assert {name: found for name, case in cases.items() if (found := faults(daemon, name, case))} == {}
