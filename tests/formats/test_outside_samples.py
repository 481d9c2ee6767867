"""Other people's files, against the counts, bounds, areas and colours that came with them."""
import json

import numpy as np
import pytest

from support.daemon import Daemon


def differences(daemon, name, expected):
    about = daemon.get("/v1/models/" + name.replace(" ", "%20")).ok().json()
    found = [(key, about[key]) for key in ("triangles", "lines", "points") if about[key] != expected.get(key, 0)]
    if "min" in expected:
        slack = 1e-4 * np.linalg.norm(np.subtract(expected["max"], expected["min"]))
        found += [(end, about["bounds"][end]) for end in ("min", "max")
                  if np.abs(np.subtract(about["bounds"][end], expected[end])).max() > slack]
    return found


def test_real_models_have_their_counts_and_bounds(library, test_data):
    cases = json.loads((test_data / "models/expected.json").read_text())
    assert len(cases) > 40
    assert {name: found for name, case in cases.items() if (found := differences(library, name, case))} == {}


def test_odd_files_read_like_clean_ones(test_data):
    cases = json.loads((test_data / "odd-files/expected.json").read_text())
    assert len(cases) > 10
    with Daemon(test_data / "odd-files") as daemon:
        for name, case in cases.items():
            assert differences(daemon, name, case) == [], name
            assert daemon.get("/v1/models/" + name).json()["warnings"] == [], name
            view = dict(model=name, camera="front", up="y", width=256, margin=0)
            image = daemon.render(**view, shading="unlit")
            if "area" in case:
                side = np.subtract(case["max"], case["min"])[:2].max()
                assert image[..., 3].mean() / 255 * side ** 2 == pytest.approx(case["area"], rel=0.01), name
            if "color" in case:
                assert image[128, 128].tolist() == case["color"] + [255], name
            lit = daemon.render(**view)
            assert lit[lit[..., 3] == 255][:, :3].max(axis=1).min() > 60, name


def test_the_bottle_is_opaque_and_textured(library):
    image = library.render(model="obj/fuze/fuze.obj", width=64, samples=1, shading="unlit")
    assert set(np.unique(image[..., 3])) == {0, 255}
    assert len(np.unique(image.reshape(-1, 4), axis=0)) > 100


@pytest.mark.parametrize("name", ["NegativeScaleTest", "TextureSettingsTest"])
def test_gltf_test_models_show_ticks_and_no_red_cross(library, name):
    red, green, blue, _ = library.render(model=f"gltf/{name}.glb", camera="front", shading="unlit").T.astype(int)
    assert (green > np.maximum(red, blue) + 80).sum() > 500
    assert (red > np.maximum(green, blue) + 80).sum() == 0
