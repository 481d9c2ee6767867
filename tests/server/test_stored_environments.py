"""Panoramas are kept, limited and confined as models are."""
import hashlib
import shutil

import pytest

from support.daemon import ROOT, Daemon
from support.makers import picture
from support.serving import assert_problem, fan, files_under, triangles

ROUTE = "/v1/environments"


def hdr(red, green, blue, width=4):
    """Of one radiance all over, in 128ths."""
    return b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X %d\n" % width + bytes([red, green, blue, 129]) * 2 * width


def names(daemon, query=""):
    return [(entry["name"], entry["source"]) for entry in daemon.get(ROUTE + query).ok().json()["environments"]]


def test_a_panoramas_life_beside_a_model_of_the_same_name():
    with Daemon() as daemon:
        daemon.upload("sky", fan(3))
        created = daemon.request("PUT", ROUTE + "/sky", hdr(128, 0, 0), {"If-None-Match": "*"})
        assert (created.status, created.json()) == (201, {
            "name": "sky", "format": "hdr", "width": 4, "height": 2, "warnings": [],
            "sha256": hashlib.sha256(hdr(128, 0, 0)).hexdigest()})
        found = daemon.get(ROUTE + "/sky")
        assert (found.body, found.headers["ETag"]) == (created.body, created.headers["ETag"])
        assert names(daemon) == [("outdoor", "builtin"), ("sky", "upload"), ("studio", "builtin"), ("white", "builtin")]
        assert daemon.get(ROUTE + "/studio").ok().json()["sha256"] is None
        current = {"If-Match": found.headers["ETag"]}
        replaced = daemon.request("PUT", ROUTE + "/sky", picture(), current)
        assert replaced.status == 200 and "twice as wide" in replaced.json()["warnings"][0]
        assert_problem(daemon.request("DELETE", ROUTE + "/sky", None, current), 412)
        assert [daemon.request("DELETE", ROUTE + "/sky").status for _ in "12"] == [204, 404]
        assert_problem(daemon.get(ROUTE + "/sky"), 404, "no environment", ROUTE)
        assert triangles(daemon, "sky") == 3 and len(files_under(daemon.data / "cache")) == 2


def test_a_refused_panorama_leaves_the_old_one():
    bearer = {"Authorization": "Bearer t"}
    with Daemon("--token", "t", "--max-upload", "2K", "--max-texture", 64) as daemon:
        old = daemon.request("PUT", ROUTE + "/a", hdr(9, 9, 9), bearer).ok().body
        for name, body, status, word in [
                ("a", fan(1), 415, "Radiance"), ("a", hdr(9, 9, 9)[:-9], 422, ""), ("a?up=z", hdr(9, 9, 9), 400, "up"),
                ("a", hdr(9, 9, 9, 65), 413, "--max-texture"), ("a", bytes(3000), 413, "--max-upload"),
                ("studio", hdr(9, 9, 9), 409, "built in"), ("a/b", hdr(9, 9, 9), 400, "one path part")]:
            assert_problem(daemon.request("PUT", f"{ROUTE}/{name}", body, bearer), status, word)
        for method in ("PUT", "DELETE"):
            assert_problem(daemon.request(method, ROUTE + "/a", hdr(9, 9, 9)), 401)
        assert daemon.get(ROUTE + "/a").body == old
        assert daemon.metrics()["pinhole_import_failures_total"] == 3  # it was an importer that refused them


@pytest.mark.parametrize("cache, imports", [("1G", 0), ("0", 1)])
def test_a_panorama_outlasts_a_kill_in_a_folder_of_the_first_release(tmp_path, cache, imports):
    data = shutil.copytree(ROOT / "tests/server/released_data/data", tmp_path / "data")
    daemon = Daemon("--cache", cache, data=data)
    try:
        sent = daemon.request("PUT", ROUTE + "/sky", hdr(0, 128, 0)).ok()
    finally:
        daemon.kill()
    with Daemon(data=data) as daemon:
        found = daemon.get(ROUTE + "/sky")
        assert (found.body, found.headers["ETag"]) == (sent.body, sent.headers["ETag"])
        assert daemon.metrics()["pinhole_imports_total"] == imports
        assert triangles(daemon, "box.obj") == 12


def test_a_folders_panoramas_go_by_their_paths(tmp_path):
    (tmp_path / "served/skies").mkdir(parents=True)
    for name, content in [("served/skies/noon.hdr", hdr(9, 9, 9)), ("served/photo.png", picture()),
                          ("served/a.obj", fan(1)), ("outside.hdr", hdr(9, 9, 9))]:
        (tmp_path / name).write_bytes(content)
    (tmp_path / "served/link.hdr").symlink_to("../outside.hdr")
    with Daemon(tmp_path / "served") as daemon:
        assert [name for name, source in names(daemon) if source == "folder"] == ["skies/noon.hdr"]
        assert names(daemon, "?folder=skies") == [("skies/noon.hdr", "folder")]
        assert daemon.get(ROUTE + "/photo.png").ok().json()["format"] == "png"
        assert triangles(daemon, "a.obj") == 1 and daemon.get(ROUTE + "/a.obj").status == 415
        assert [daemon.get(f"{ROUTE}/{name}").status for name in ("link.hdr", "../outside.hdr")] == [404, 404]
        assert_problem(daemon.request("DELETE", ROUTE + "/skies/noon.hdr"), 409)


def test_pictures_and_their_etags_follow_the_panoramas_content(tmp_path):
    def corner(daemon, name):
        reply = daemon.post("render", environment=name, background="environment", tone="none", width=16)
        return reply.array()[0, 0, :3].tolist(), reply.headers["ETag"]

    with Daemon(tmp_path) as first, Daemon(tmp_path, data=first.data) as second:
        for name, write in [("sent", lambda content: first.request("PUT", ROUTE + "/sent", content).ok()),
                            ("found.hdr", (tmp_path / "found.hdr").write_bytes)]:
            assert_problem(second.post("render", environment=name), 404, name)
            seen = []
            for color in ([1, 0, 0], [0, 1, 0], [1, 0, 0]):
                write(hdr(*(128 * part for part in color)))
                seen.append(corner(second, name))
                assert [round(level / 255) for level in seen[-1][0]] == color and corner(first, name) == seen[-1]
            assert seen[0][1] == seen[2][1] != seen[1][1]
        views = [{"environment": name} for name in ("sent", "studio", "found.hdr")]
        second.post("batch", views=views, width=8).ok()
        second.request("POST", "/v1/thumbnail?environment=sent&width=8", fan(2)).ok()
