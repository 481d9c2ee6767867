"""GET /v1/models: totals, folders, orders and searching."""
import os
import random
from urllib.parse import urlencode

import pytest
from hypothesis import given, strategies as st

from support.daemon import Daemon
from support.serving import assert_problem, fan

NAMES = ["top.stl", "cube_gears.3mf", "a/Gears and CUBE.obj", "a/cube.stl", "a/b/gears.ply", "a/b/c/deep.stl",
         "a b/9:9.stl", "ab/ÉCROU m8.stl", "a.b/x.stl", "gears/cube.obj"]


@pytest.fixture(scope="module")
def shelves(tmp_path_factory):
    """Two FOLDERs that share a name, and two uploads."""
    first, second, dice = tmp_path_factory.mktemp("first"), tmp_path_factory.mktemp("second"), random.Random(1)
    for path in [*(first / name for name in NAMES), second / "a/cube.stl", second / "a/d/e.stl", first / "docs/a.txt"]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(bytes(dice.choice([9, 10, 100])))
        os.utime(path, (0, dice.choice([5, 5.5, 2e9])))
    with Daemon(first, second) as daemon:
        daemon.upload("sent", fan(3))
        daemon.upload("a" * 90, fan(2))  # the larger file in the data folder, by its label, but the smaller model
        yield daemon


def listing(daemon, **keys):
    return daemon.get("/v1/models?" + urlencode(keys)).ok().json()


def names(page):
    return [model["name"] for model in page["models"]]


def test_a_folder_has_its_own_models_and_its_folders(shelves):
    everything = listing(shelves)
    assert everything["total"] == len(everything["models"]) == len(NAMES) + 5 and "folders" not in everything
    top = listing(shelves, folder="")
    assert names(top) == ["a" * 90, "cube", "cube_gears.3mf", "sent", "teapot", "top.stl"]
    assert (top["total"], top["folders"]) == (6, ["a", "a b", "a.b", "ab", "gears"])
    for spelled in ("a", "a/", "/a"):
        inner = listing(shelves, folder=spelled, limit=1)
        assert (names(inner), inner["total"], inner["folders"]) == (["a/Gears and CUBE.obj"], 2, ["a/b", "a/d"])
    for empty in ("docs", "missing", "..", "top.stl"):
        assert listing(shelves, folder=empty) == {"models": [], "next": None, "total": 0, "folders": []}
    found = listing(shelves, folder="a", search="deep")
    assert (found["total"], found["folders"]) == (0, ["a/b"])


@pytest.mark.parametrize("search, expected", [
    ("cube gears", ["a/Gears and CUBE.obj", "cube_gears.3mf", "gears/cube.obj"]),
    (" GEARS  .3mf cube ", ["cube_gears.3mf"]), ("m8\u3000écrou", ["ab/ÉCROU m8.stl"]), ("cube nothing", []),
    ("cube_gears", ["cube_gears.3mf"]), (" ", ["a b/9:9.stl", "a/Gears and CUBE.obj", "ab/ÉCROU m8.stl"])])
def test_a_search_finds_names_with_all_its_words(shelves, search, expected):
    page = listing(shelves, search=search)
    assert (names(page), page["total"]) == (expected, len(expected))


@given(st.sampled_from(["name", "modified", "bytes"]), st.booleans(), st.integers(1, 16), st.sampled_from(["", "e"]))
def test_pages_follow_any_order(shelves, key, reverse, limit, search):
    missing = 0 if key == "bytes" else ""
    expected = sorted(listing(shelves, search=search)["models"], reverse=reverse,
                      key=lambda model: (model.get(key, missing), model["name"].encode()))
    seen, after = [], ""
    while after is not None:
        page = listing(shelves, sort="-" * reverse + key, limit=limit, after=after, search=search)
        assert page["total"] == len(expected) and 0 < len(page["models"]) <= limit
        seen, after = seen + page["models"], page["next"]
    assert seen == expected


def test_a_page_follows_on_from_a_model_that_has_gone():
    with Daemon() as daemon:
        for name, size in [("b", 3), ("c", 2), ("a", 1)]:
            daemon.upload(name, fan(size))
        first = listing(daemon, sort="-bytes", limit=1)
        daemon.request("DELETE", "/v1/models/b").ok()
        assert names(listing(daemon, sort="-bytes", limit=2, after=first["next"])) == ["c", "a"]


def test_a_wrong_order_or_cursor(shelves):
    assert_problem(shelves.get("/v1/models?sort=size"), 400, "sort", "bytes")
    assert_problem(shelves.get("/v1/models?sort=bytes&after=cube"), 400, "after", "next")
