"""FOLDERs, listing, and what stays in memory."""
import os
from urllib.parse import quote

import pytest

from support.daemon import Daemon
from support.serving import assert_problem, fan, heavy, triangles


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "served/parts").mkdir(parents=True)
    (tmp_path / "served/parts/gear.obj").write_bytes(fan(2))
    return tmp_path / "served"


def names(daemon, query=""):
    return [model["name"] for model in daemon.get("/v1/models?" + query).ok().json()["models"]]


def test_a_file_is_loaded_on_first_use_and_again_when_it_changes(folder):
    gear = folder / "parts/gear.obj"
    with Daemon(folder) as daemon:
        assert names(daemon) == ["cube", "parts/gear.obj", "teapot"]
        assert daemon.metrics()["pinhole_imports_total"] == 0
        assert triangles(daemon, "parts/gear.obj") == triangles(daemon, "parts%2Fgear.obj") == 2
        assert daemon.metrics()["pinhole_imports_total"] == 1
        before = gear.stat()
        gear.write_bytes(fan(2).replace(b"f 1 3 4", b"# 1 3 4"))
        os.utime(gear, ns=(before.st_atime_ns, before.st_mtime_ns))  # the same size and time, as cp -p may leave
        assert triangles(daemon, "parts/gear.obj") == 1
        assert_problem(daemon.request("DELETE", "/v1/models/parts/gear.obj"), 409)
        assert_problem(daemon.request("PUT", "/v1/models/parts/gear.obj", fan(1)), 409)
        gear.unlink()
        assert_problem(daemon.get("/v1/models/parts/gear.obj"), 404)
        assert daemon.metrics()["pinhole_models_resident"] == 0


def test_a_material_that_comes_or_changes_is_noticed_even_across_a_restart(folder, tmp_path):
    def color(daemon):
        picture = daemon.render(model="parts/gear.obj", shading="unlit", width=32)
        return tuple(picture[picture[..., 3] == 255][0, :3])

    (folder / "parts/gear.obj").write_bytes(b"mtllib gear.mtl\nusemtl paint\n" + fan(2))
    with Daemon(folder, data=tmp_path / "data") as daemon:
        assert daemon.get("/v1/models/parts/gear.obj").json()["warnings"]
        for diffuse, expected in [("1 0 0", (255, 0, 0)), ("0 1.0 0", (0, 255, 0))]:
            (folder / "parts/gear.mtl").write_text("newmtl paint\nKd " + diffuse)
            assert color(daemon) == expected
    (folder / "parts/gear.mtl").write_text("newmtl paint\nKd 0 0 1")
    with Daemon(folder, data=tmp_path / "data") as daemon:
        assert color(daemon) == (0, 0, 255)


def test_a_broken_file_is_parsed_once_until_it_is_mended(folder):
    (folder / "bad.obj").write_bytes(fan(1) + b"f 1 2 99\n")
    with Daemon(folder) as daemon:
        for _ in range(3):
            assert_problem(daemon.get("/v1/render?model=bad.obj"), 422, "line 5")
        assert daemon.metrics()["pinhole_import_failures_total"] == 1
        (folder / "bad.obj").write_bytes(fan(1))
        assert triangles(daemon, "bad.obj") == 1


def test_nothing_outside_the_folder_is_served(folder, tmp_path):
    for path in (tmp_path / "outside.obj", tmp_path / "served-too.obj", folder / ".hidden.obj"):
        path.write_bytes(fan(3))
    links = {"out.obj": "../outside.obj", "near.obj": tmp_path / "served-too.obj", "up": "..", "loop": ".",
             "in.obj": "parts/gear.obj", "absolute.obj": folder / "parts/gear.obj"}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    os.mkfifo(folder / "pipe.obj")
    with Daemon(folder) as daemon:
        assert names(daemon) == ["absolute.obj", "cube", "in.obj", "parts/gear.obj", "teapot"]
        assert triangles(daemon, "in.obj") == triangles(daemon, "absolute.obj") == 2
        for name in ["../outside.obj", "parts/../../outside.obj", str(tmp_path / "outside.obj"), "out.obj", "near.obj",
                     "up/outside.obj", ".hidden.obj", "pipe.obj", "parts", "a/" * 2040]:
            assert_problem(daemon.post("render", model=name), 404)


def test_entries_tell_their_source(folder, tmp_path):
    (tmp_path / "given.obj").write_bytes(fan(1))
    (folder / "given.obj").write_bytes(fan(5))
    os.utime(folder / "parts/gear.obj", (0, 86400.25))
    with Daemon(folder, tmp_path / "given.obj") as daemon:
        daemon.upload(quote("ÉCROU"), fan(3))
        models = daemon.get("/v1/models").json()["models"]
        assert [(model["name"], model["source"], model.get("bytes")) for model in models] == [
            ("cube", "builtin", None), ("given.obj", "file", len(fan(1))), ("parts/gear.obj", "folder", len(fan(2))),
            ("teapot", "builtin", None), ("ÉCROU", "upload", len(fan(3)))]
        assert models[2]["modified"] == "1970-01-02T00:00:00.250Z"
        assert names(daemon, "search=" + quote("écR")) == ["ÉCROU"]
        assert names(daemon, "search=.OBJ&after=given.obj") == ["parts/gear.obj"]


def test_pages_cover_every_name_once(folder):
    expected = [f"parts/{number}.stl" for number in range(2997)]
    for name in expected:
        (folder / name).touch()
    with Daemon(folder) as daemon:
        pages, after = [], ""
        while after is not None:
            page = daemon.get("/v1/models?limit=1000&after=" + quote(after)).json()
            pages.append([model["name"] for model in page["models"]])
            after = page["next"]
    assert len(pages) == 3 and sum(pages, []) == sorted(expected + ["cube", "teapot", "parts/gear.obj"])


def test_the_least_recently_used_leaves_memory_and_comes_back_unparsed():
    with Daemon() as daemon:
        daemon.upload("a", heavy(5, 100))
        size = daemon.metrics()["pinhole_model_memory_bytes"]
    with Daemon("--memory", int(2.5 * size)) as daemon:
        daemon.upload("a", heavy(5, 100))
        daemon.upload("b", heavy(5, 100))
        picture = daemon.get("/v1/render?model=a").ok().body
        daemon.upload("c", heavy(5, 100))
        for name, hits in [("a", 0), ("c", 0), ("b", 1), ("c", 1), ("a", 2)]:
            assert daemon.get("/v1/render?model=" + name).body == picture
            metrics = daemon.metrics()
            assert (metrics["pinhole_cache_hits_total"], metrics["pinhole_model_memory_bytes"]) == (hits, 2 * size)
        assert metrics["pinhole_imports_total"] == 3
        with open(f"/proc/{daemon.process.pid}/maps") as maps:
            assert sum(str(daemon.data) in line for line in maps) == 2


def test_a_scene_may_be_larger_than_memory():
    with Daemon("--memory", 1, "--cache", 0) as daemon:
        for count in (1, 2, 3):
            daemon.upload(str(count), fan(count))
        scene = [{"model": str(count), "transform": [{"translate": [5 * count, 0, 0]}]} for count in (1, 2, 3)]
        assert set(daemon.render(scene=scene, output="object", format="npy", camera="front").flat) == {-1, 0, 1, 2}
