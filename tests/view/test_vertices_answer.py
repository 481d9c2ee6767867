"""/v1/vertices: its numbers, formats, pages, cutting and visibility."""
import collections
import csv
import http.client
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest

from support import shapes
from support.daemon import Daemon
from support.viewing import CAMERAS, PROJECTIONS, cast, field, refusal, resolve, stages

INSIDE = {"camera": {"eye": [0.2, 0.1, 0.5], "at": [0, 0, -1]}, "projection": {"fovy": 80, "near": 0.3, "far": 1.4}}
SHAPE = shapes.lumpy_sphere(3)


@pytest.fixture(scope="module")
def lump(daemon):
    return daemon.upload("listed-lump.obj", SHAPE.obj())["name"]


def listed(daemon, **keys):
    return daemon.post("vertices", **keys).ok().json()


def test_numbers_read_back_and_are_as_short_as_pythons(daemon):
    random = np.random.default_rng(0)
    numbers = np.concatenate([random.integers(0, 0x7FF0 << 48, 6000).view(float), random.normal(size=6000),
                              random.normal(size=3000).round(3), 2.0 ** np.arange(-1074, 1023)])
    body = daemon.post("vertices", points=numbers.reshape(-1, 3), fields=["object"]).ok().body
    texts = [text for row in json.loads(body, parse_float=str, parse_int=str)["object"] for text in row]
    assert [float(text) for text in texts] == numbers.tolist()

    def digits(text):
        return re.sub(r"e.*|\D", "", text).strip("0")

    assert [digits(text) for text in texts] == [digits(repr(number)) for number in numbers.tolist()]


def test_the_files_own_vertices_in_its_order(daemon, lump):
    answer = listed(daemon, model=lump)
    assert list(answer) == ["count", "total", "object", "world", "eye", "clip", "ndc", "window", "pixel", "outcode"]
    assert answer["object"] == SHAPE.vertices.tolist() and answer["count"] == answer["total"] == len(SHAPE.vertices)
    scene = listed(daemon, scene=[{"model": lump}, {"model": lump, "transform": [{"scale": 2}]}],
                   fields=["world", "triangles"])
    both = shapes.joined([SHAPE, SHAPE.moved(2)])
    assert scene["world"] == both.vertices.tolist() and scene["triangles"] == both.triangles.tolist()


def test_homogeneous_points(daemon):
    answer = listed(daemon, points=[[2, 4, -6, 2], [1, 0, 0, 0], [0, 0, 9]], transform=[{"translate": [1, 0, 0]}],
                    camera="identity", projection={"near": 1, "far": 2})
    assert answer["object"][:2] == [[1, 2, -3], [1, 0, 0]] and answer["world"][:2] == [[2, 2, -3], [1, 0, 0]]
    assert answer["ndc"][1:] == answer["window"][1:] == answer["pixel"][1:] == [None, None]
    assert listed(daemon, points=[], fields=["ndc"]) == {"count": 0, "total": 0, "ndc": []}


def test_a_flattening_matrix_gives_numbers_but_no_picture(daemon):
    keys = {"camera": "identity",
            "projection": {"type": "matrix", "matrix": [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, -0.5, 0]]}}
    assert listed(daemon, points=[[3, 1, -4]], **keys)["ndc"] == [[1.5, 0.5, -2]]
    assert resolve(daemon, **keys)["corners"] is None
    assert "depth" in refusal(daemon.post("render", **keys))["detail"]
    assert "depth" in refusal(daemon.post("vertices", fields=["visible"], **keys))["detail"]


def test_the_tables_agree(daemon, lump):
    names = ["pixel", "visible", "clip", "outcode", "ndc"]
    keys = {"model": lump, "fields": names, **INSIDE}
    answer, records = listed(daemon, **keys), stages(daemon, **keys)
    rows = list(csv.reader(io.StringIO(daemon.post("vertices", format="csv", **keys).ok().body.decode())))
    assert rows[0] == "pixel_column pixel_row visible clip_x clip_y clip_z clip_w outcode ndc_x ndc_y ndc_z".split()
    assert list(records.dtype.names) == names and None in answer["ndc"]
    table = np.column_stack([records[name] for name in names])
    assert np.array_equal([[float(cell or "nan") for cell in row] for row in rows[1:]], table, equal_nan=True)
    for name in names:
        filled = [np.full(records[name].shape[1:], np.nan) if row is None else row for row in answer[name]]
        assert np.array_equal(filled, records[name], equal_nan=True)


@pytest.mark.parametrize("clip", [False, True])
@pytest.mark.parametrize("offset, limit", [(0, 0), (5, 7), (20, 10 ** 15), (10 ** 6, 3)])
def test_pages(daemon, lump, offset, limit, clip):
    keys = {"model": lump, "fields": ["eye", "visible"], "clip": clip, **INSIDE}
    whole, page = listed(daemon, **keys), listed(daemon, offset=offset, limit=limit, **keys)
    for name in keys["fields"]:
        assert page[name] == whole[name][offset:offset + limit]
    assert (page["count"], page["total"]) == (len(page["eye"]), whole["count"])


def areas(corners):
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def test_cutting_leaves_just_what_is_in_the_view_volume(daemon, lump):
    answer = listed(daemon, model=lump, clip=True, **INSIDE)
    world, triangles = np.array(answer["world"]), np.array(answer["triangles"])
    assert not any(answer["outcode"]) and len(np.unique(world.round(9), axis=0)) == len(world)
    whole, pieces = areas(SHAPE.corners()), areas(world[triangles])
    shares = (pieces * whole[answer["source"]]).sum(axis=1) / (whole[answer["source"]] ** 2).sum(axis=1)
    assert np.allclose(pieces, shares[:, None] * whole[answer["source"]], atol=1e-12) and shares.min() > 0

    weights = np.array([(a + 1 / 3, b + 1 / 3, 16 - a - b - 2 / 3) for a in range(16) for b in range(16 - a)]) / 16
    samples = np.einsum("sc,tcx->tsx", weights, SHAPE.corners()).reshape(-1, 3)
    inside = (field(daemon, "outcode", model=lump, points=samples, **INSIDE) == 0).reshape(len(whole), -1).mean(axis=1)
    assert np.abs(np.bincount(answer["source"], shares, len(whole)) - inside).max() < 0.1

    edges = collections.Counter(frozenset((row[i], row[i - 1])) for row in triangles for i in range(3))
    border = [list(edge) for edge, uses in edges.items() if uses == 1]
    assert border and all(np.isclose(np.abs(np.array(answer["ndc"])[edge]), 1).all(axis=0).any() for edge in border)


def test_cutting_changes_nothing_that_is_inside(daemon, lump):
    answer = listed(daemon, model=lump, clip=True, fields=["object"])
    assert answer["object"] == SHAPE.vertices.tolist() and answer["triangles"] == SHAPE.triangles.tolist()
    assert answer["source"] == list(range(len(SHAPE.triangles)))
    assert listed(daemon, model=lump, clip=True, camera={"eye": [0, 0, 9], "at": [0, 0, 20]})["triangles"] == []


def test_lines_are_kept_in_a_mesh_and_cut_too(daemon):
    daemon.upload("long-line.obj", b"v -4 0 0\nv 4 0.5 0\nl 1 2\n")
    keys = {"model": "long-line.obj", "camera": "identity", "projection": "identity", "format": "obj"}
    assert daemon.post("vertices", clip=True, **keys).ok().body.splitlines()[1:] == [
        b"v -1 0.1875 0", b"v 1 0.3125 0", b"l 1 2"]


def test_a_mesh_behind_the_eye_needs_cutting(daemon, lump):
    assert "clip=true" in refusal(daemon.post("vertices", model=lump, format="obj", **INSIDE))["detail"]
    daemon.post("vertices", model=lump, format="obj", stage="eye", **INSIDE).ok()


@pytest.mark.parametrize("keys", [INSIDE, *({"camera": CAMERAS["orbit"], "projection": PROJECTIONS[name], "zoom": 1.2}
                                            for name in ["perspective", "plane", "oblique", "fisheye"]),
                                  {"projection": {"near": 4.6}, "camera": {"distance": 5}}], ids=str)
def test_visible_beside_cast_rays(daemon, lump, keys):
    scene = [{"model": lump}, {"model": "cube", "transform": [{"translate": [1, 0.5, 1]}, {"scale": [0.3, 0, 0.5]}]}]
    keys = {"scene": scene, **keys}
    ours = listed(daemon, fields=["eye", "ndc", "outcode", "visible", "triangles"], **keys)
    inside = np.array(ours["outcode"]) == 0
    points, view = np.array(ours["eye"])[inside], resolve(daemon, **keys)
    ndc = np.array([row for row, kept in zip(ours["ndc"], inside) if kept])
    if view["projection"]:
        ends = np.column_stack([ndc[:, :2], np.full((len(ndc), 2), [-1, 1])]) @ np.linalg.inv(view["projection"]).T
        ends, shown = ends[:, :3] / ends[:, 3:], True
    else:
        ends, shown = points * view["near"] / np.linalg.norm(points, axis=1)[:, None], np.hypot(*ndc.T[:2]) <= 1.2
    share, weight = cast(points, ends - points, np.array(ours["eye"])[np.array(ours["triangles"])])
    expected = ~((weight > 0) & (share > 1e-6) & (share < 1)).any(axis=1) & shown
    visible = np.array(ours["visible"])
    assert expected.sum() > 8 and (visible[inside] == expected).all() and not visible[~inside].any()


@pytest.mark.parametrize("keys, count", [({}, 7), ({"camera": "front"}, 4), ({"camera": "isometric"}, 7),
                                         ({"camera": {"type": "front", "twist": 31}}, 4),
                                         ({"camera": "front", "projection": "perspective"}, 4),
                                         ({"camera": "identity", "projection": "equirectangular"}, 8),
                                         ({"transform": [{"translate": [1e6, 0, 0]}]}, 7),
                                         ({"transform": [{"scale": 1e-6}]}, 7)], ids=str)
def test_visible_corners_of_a_cube(daemon, keys, count):
    assert field(daemon, "visible", model="cube", **keys).sum() == count


def test_picked_points_are_visible_and_those_just_behind_are_not(daemon, lump):
    hits = daemon.post("pick", model=lump, pixels=[[x, y] for x in range(200, 300, 9) for y in range(200, 300, 9)])
    points = np.array([hit["world"] for hit in hits.ok().json()["hits"]])
    behind = points + 1e-4 * (points - resolve(daemon, model=lump)["eye"])
    assert field(daemon, "visible", model=lump, points=points).all()
    assert not field(daemon, "visible", model=lump, points=behind).any()


def peak_memory(daemon):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{daemon.process.pid}/status").read_text())[1]) << 10


def test_a_million_vertices_stream_in_bounded_memory_and_hold_nobody_up():
    with Daemon("--workers", 1, env={"ASAN_OPTIONS": "quarantine_size_mb=1:exitcode=99"}) as daemon:
        daemon.upload("ball.ply", shapes.sphere(5).ply())
        scene = [{"model": "ball.ply"}] * 250
        daemon.post("vertices", scene=scene, limit=10000).ok()
        before = peak_memory(daemon)
        connection = http.client.HTTPConnection(daemon.address, timeout=120)
        connection.request("POST", "/v1/vertices", json.dumps({"scene": scene, "format": "csv", "fields": ["ndc"]}))
        response = connection.getresponse()
        lines = response.read(1 << 20).count(b"\n")
        assert daemon.render(width=32).shape == (32, 32, 4)
        lines += sum(block.count(b"\n") for block in iter(lambda: response.read(1 << 20), b""))
        connection.close()
        assert lines == 1 + 250 * 4098
        assert peak_memory(daemon) - before < 24 << 20
