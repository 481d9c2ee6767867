"""Hiding, exploding, colouring, picking and listing parts. The judge is a file that holds just what is left."""
import json
import subprocess

import numpy as np
import pytest
from hypothesis import given, strategies as st

from support import makers
from support.daemon import PINHOLE
from support.serving import assert_problem
from support.shapes import Shape, joined, lumpy_sphere, sphere, text_rows

BOX = Shape(np.array(makers.CORNERS, float), np.array(makers.TRIANGLES))
BOX = BOX.moved(1 / np.ptp(BOX.vertices, axis=0))
BOX = BOX.moved(offset=-BOX.vertices.min(axis=0))
PARTS = {"Base plate": BOX.moved([6, 0.5, 3], [-3, -2, -1.5]), "Bolt 1": BOX.moved(1, [-2.5, -1, 0]),
         "bolt 2": BOX.moved(1, [1.5, -1, 0]), "KUGEL Ü": sphere(3).moved(0.9, [0, 0, 0]),
         "7": BOX.moved(0.5, [0, 1.5, 0])}
SHAPES = list(PARTS.values())
VIEW = {"camera": {"eye": [4, 5, 14], "at": [0, 0, 0]}, "projection": {"fovy": 50, "near": 1, "far": 40}, "width": 96}


def named_obj(parts):
    """All the vertices come first, so only the faces tell whose they are."""
    text, first = text_rows("v %.17g %.17g %.17g", joined(parts.values()).vertices), 1
    for name, shape in parts.items():
        text += f"o {name}\n".encode() + text_rows("f %d %d %d", shape.triangles + first)
        first += len(shape.vertices)
    return text


def centre(shape):
    return (shape.vertices.min(axis=0) + shape.vertices.max(axis=0)) / 2


def measures(shape):
    a, b, c = shape.corners().transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2, abs(np.einsum("ij,ij", a, np.cross(b, c))) / 6


@pytest.fixture(scope="module")
def model(daemon):
    assert daemon.upload("parts.obj", named_obj(PARTS))["parts"] == len(PARTS)
    return "parts.obj"


def shown(daemon, **keys):
    return [part["number"] for part in daemon.post("parts", **keys).ok().json()["parts"]]


def assert_same_depths(ours, judged):
    both = (ours > 0) & (judged > 0)
    assert both.sum() > 0.995 * ((ours > 0) | (judged > 0)).sum() > 0
    assert np.mean(abs(ours - judged)[both] > 2e-3 * judged[both]) < 0.005


@given(st.sets(st.integers(0, 4), max_size=4), st.sampled_from([0, 0.4, -0.3]), st.booleans())
def test_the_picture_is_that_of_the_shown_parts_where_they_are_moved_to(daemon, model, hidden, explode, fitted):
    middle = centre(joined(SHAPES))
    left = [shape.moved(offset=explode * (centre(shape) - middle)) for i, shape in enumerate(SHAPES) if i not in hidden]
    daemon.upload("parts-left.obj", joined(left).obj())
    keys = {"output": "depth", "format": "npy", **({"width": 96} if fitted else VIEW)}
    assert_same_depths(daemon.render(model=model, hide=list(hidden), explode=explode, **keys),
                       daemon.render(model="parts-left.obj", **keys))


@pytest.mark.parametrize("keys", [{}, {"preset": "drawing"}, {"format": "svg"}, {"projection": "fisheye"},
                                  {"section": [[0, 0, -1, 0.3]], "output": "part"}, {"output": "triangle"}])
def test_parts_that_are_taken_apart_and_left_in_place_are_drawn_as_before(daemon, model, keys):
    keys = {**VIEW, "model": model, **keys}
    whole, apart = daemon.post("render", **keys).ok(), daemon.post("render", explode=1e-300, **keys).ok()
    if keys.get("format") == "svg":
        assert len(apart.body) == pytest.approx(len(whole.body), rel=0.05)
    else:
        assert np.mean(abs(whole.array().astype(int) - apart.array()) > 8) < 0.002


@pytest.mark.parametrize("query, numbers", [
    ("show=bolt*", [1, 2]), ("show=BOLT+?,0", [0, 1, 2]), ("show=*&hide=*t?1", [0, 2, 3, 4]), ("show=1,2&hide=2", [1]),
    ("show=kugel+%C3%BC", [3]), ("show=kugel+?", [3]), ("show=7", [4]), ("hide=", [0, 1, 2, 3, 4]),
    ("show=[%22*plate%22,4]", [0, 4]), ("offset=1&limit=2&hide=1", [2, 3]), ("offset=9", [])])
def test_numbers_and_patterns_choose_parts(daemon, model, query, numbers):
    answer = daemon.get(f"/v1/parts?model={model}&{query}").ok().json()
    assert [part["number"] for part in answer["parts"]] == numbers and answer["count"] == len(numbers)


@pytest.mark.parametrize("route", ["render", "camera", "vertices", "parts"])
@pytest.mark.parametrize("keys, words", [({"show": ["bolt"]}, "bolt"), ({"hide": [0, 5]}, "0 to 4"),
                                         ({"hide": [-1]}, "number"), ({"show": [1.5]}, "number")])
def test_what_matches_nothing_is_refused(daemon, model, route, keys, words):
    assert_problem(daemon.post(route, model=model, **keys), 400, words)


def test_hiding_everything_leaves_an_empty_picture(daemon, model):
    assert not daemon.render(model=model, hide="*", width=32, preset="studio")[..., 3].any()
    assert daemon.post("pick", model=model, hide="*", pixels=[[256, 256]]).ok().json()["hits"] == [None]


def test_the_list_has_the_geometry_s_measures(daemon, model):
    answer = daemon.post("parts", model=model).ok().json()
    assert [part["name"] for part in answer["parts"]] == list(PARTS) and answer["total"] == len(PARTS)
    for part, shape in zip(answer["parts"], SHAPES):
        assert part["triangles"] == len(shape.triangles)
        assert part["bounds"] == {"min": list(shape.vertices.min(axis=0)), "max": list(shape.vertices.max(axis=0))}
        assert (part["area"], part["volume"]) == pytest.approx(measures(shape))
    assert (answer["area"], answer["volume"]) == pytest.approx(np.sum([measures(shape) for shape in SHAPES], axis=0))
    assert daemon.post("parts", model=model, show="bolt*").ok().json()["volume"] == pytest.approx(2)


def turned(shape, which):
    triangles = shape.triangles.copy()
    triangles[which] = triangles[which, ::-1]
    return Shape(shape.vertices, triangles)


@pytest.mark.parametrize("parts, volumes, whole", [
    ([Shape(BOX.vertices, BOX.triangles[1:])], [None], None),
    ([turned(BOX, slice(None))], [1], 1),
    ([turned(BOX, [0, 5, 7]).moved(2, 1e7)], [8], 8),
    ([joined([BOX.moved(3), turned(BOX.moved(1, 1), slice(None))])], [26], 26),
    ([Shape(BOX.vertices, BOX.triangles[:5]), Shape(BOX.vertices, BOX.triangles[5:])], [None, None], 1),
    ([Shape(BOX.vertices, np.array([[0, 1, 2], [2, 1, 0]]))], [None], None)])
def test_only_a_closed_surface_has_a_volume(daemon, parts, volumes, whole):
    daemon.upload("parts-volume.obj", named_obj(dict(zip("ab", parts))))
    answer = daemon.post("parts", model="parts-volume.obj").ok().json()
    assert [part["volume"] for part in answer["parts"]] == pytest.approx(volumes)
    assert answer["volume"] == pytest.approx(whole)


def test_the_part_pass_and_picks_follow_the_triangles_through_a_scene(daemon, model):
    keys = {**VIEW, "scene": [{"model": "cube", "transform": [{"translate": [-3, 3, 0]}]},
                              {"model": model, "hide": [1], "explode": 0.2}], "hide": [5]}
    triangles, parts = (daemon.render(output=output, format="npy", **keys) for output in ("triangle", "part"))
    owners = np.repeat(np.arange(6), [12] + [len(shape.triangles) for shape in SHAPES])
    assert (parts == np.where(triangles < 0, -1, owners[triangles])).all() and set(parts.flat) == {-1, 0, 1, 3, 4}
    packed = daemon.render(output="part", **keys)[..., :3] @ [1, 256, 65536]
    assert (packed == parts + 1).all()
    pixels = np.argwhere(parts >= 0)[::37, ::-1]
    hits = daemon.post("pick", pixels=pixels, **keys).ok().json()["hits"]
    assert [hit["part"] for hit in hits] == list(parts[pixels[:, 1], pixels[:, 0]])


def test_a_cap_belongs_to_the_part_that_it_closes(daemon, model):
    keys = {"model": model, "camera": "front", "section": [[0, 0, -1, 0.25]], "format": "npy", "width": 96}
    capped = daemon.render(output="triangle", **keys) < 0
    assert set(daemon.render(output="part", **keys)[capped]) == {-1, 0, 1, 2, 3, 4}


def test_lines_and_points_are_in_parts_too(daemon):
    daemon.upload("parts-loose.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nv .5 .5 0\n"
                                     b"o a\nl 1 2\no b\nl 3 4\no c\np 5\n")
    keys = {"model": "parts-loose.obj", "output": "part", "format": "npy", "width": 64}
    assert set(daemon.render(**keys).flat) == {-1, 0, 1, 2}
    assert set(daemon.render(hide="b", **keys).flat) == {-1, 0, 2}


def test_vertices_keep_their_numbers_and_move_with_their_parts(daemon, model):
    answer = daemon.post("vertices", model=model, hide="bolt*", explode=0.5, **VIEW,
                         fields=["object", "world", "visible", "triangles"]).ok().json()
    whole = joined(SHAPES)
    moved = joined(shape.moved(offset=0.5 * (centre(shape) - centre(whole))) for shape in SHAPES)
    assert np.array_equal(answer["object"], whole.vertices) and np.array_equal(answer["triangles"], whole.triangles)
    assert np.allclose(answer["world"], moved.vertices)
    assert not any(answer["visible"][8:24]) and sum(answer["visible"][:8]) >= 5


def test_neighbours_get_different_colours(daemon):
    side = 16  # as many as there are colours, so that counting through them would give each column one
    daemon.upload("parts-tiles.obj", named_obj({f"t{i}": BOX.moved(offset=[i % side, i // side, 0])
                                                for i in range(side * side)}))
    colors = daemon.render(model="parts-tiles.obj", color="parts", camera="front", shading="unlit", margin=0,
                           width=4 * side)[2::4, 2::4, :3].astype(int)
    assert all((abs(np.diff(colors, axis=axis)).sum(axis=2) > 30).all() for axis in (0, 1))


def test_each_choice_has_its_own_etag_and_a_batch_s_views_may_differ(daemon, model):
    choices = [{}, {"hide": [0]}, {"show": [0]}, {"hide": [1]}, {"explode": 1}, {"color": "parts"}]
    replies = [daemon.post("render", model=model, width=32, **keys).ok() for keys in choices]
    assert len({reply.headers["ETag"] for reply in replies}) == len(choices)
    grid = daemon.post("batch", model=model, width=32, views=choices, pack="grid").array()
    assert (grid == np.vstack([np.hstack([reply.array() for reply in replies[i:i + 3]]) for i in (0, 3)])).all()


def test_the_command_line_lists_the_same(daemon, model, tmp_path):
    (tmp_path / model).write_bytes(named_obj(PARTS))
    printed = subprocess.run([PINHOLE, "parts", tmp_path / model, "hide=bolt*"], capture_output=True, check=True).stdout
    assert json.loads(printed) == daemon.post("parts", model=model, hide="bolt*").ok().json()


LUMP = lumpy_sphere(4)
LUMP = Shape(LUMP.vertices.astype("f4").astype(float), LUMP.triangles)
SCALES = [[1, 1, 1], [-1, 1, 1], [0.5, 1.5, 1], [1, -0.7, -1]] * 5


@pytest.fixture(scope="module")
def instances(daemon):
    """Twenty uses of one mesh, some mirrored, in two groups, with a lone box among them; and the same written out."""
    document = makers.Gltf()
    mesh, nodes, shapes = document.mesh(LUMP.vertices, LUMP.triangles), [], []
    for i, scale in enumerate(SCALES):
        if i == 7:
            nodes.append(document.add("nodes", mesh=document.mesh(BOX.vertices, BOX.triangles), name="crate"))
            shapes.append(BOX)
        place = [3 * (i % 5), 3 * (i // 5), i % 3]
        nodes.append(document.add("nodes", mesh=mesh, name=f"lump {i}", scale=scale, translation=place))
        shape = LUMP.moved(scale, place)
        shapes.append(Shape(shape.vertices, shape.triangles[:, [0, 2, 1]]) if np.prod(scale) < 0 else shape)
    document.json["scenes"] = [{"nodes": [document.add("nodes", name="front", children=nodes[:9]),
                                          document.add("nodes", name="rear", children=nodes[9:])]}]
    described, copied = daemon.upload("parts-instances.glb", document.glb()), joined(shapes)
    daemon.upload("parts-copies.obj", copied.obj())
    assert (described["triangles"], described["parts"]) == (len(copied.triangles), len(shapes))
    return shapes


@pytest.mark.parametrize("keys", [{}, {"cull": "back"}, {"fit": "sphere", "camera": "isometric"},
                                  {"section": [[0, 0, -1, 1]]}, {"transform": [{"rotate": [40, 1, 2, 3]}]}])
def test_instances_are_drawn_as_copies_are(daemon, instances, keys):
    def draw(name, output):
        return daemon.render(model=name, output=output, format="npy", width=128, **keys)

    assert_same_depths(draw("parts-instances.glb", "depth"), draw("parts-copies.obj", "depth"))
    assert np.mean(draw("parts-instances.glb", "triangle") != draw("parts-copies.obj", "triangle")) < 0.01


def test_instances_are_numbered_and_measured_as_copies_are(daemon, instances):
    keys = {"fields": ["object", "triangles", "visible"], "offset": 17000, "limit": 3000}
    ours, judged = (daemon.post("vertices", model=name, **keys).ok().json()
                    for name in ("parts-instances.glb", "parts-copies.obj"))
    assert np.allclose(ours["object"], judged["object"]) and ours["triangles"] == judged["triangles"]
    assert np.mean(np.not_equal(ours["visible"], judged["visible"])) < 0.002
    parts = daemon.post("parts", model="parts-instances.glb").ok().json()["parts"]
    assert np.allclose([(part["area"], part["volume"]) for part in parts], [measures(shape) for shape in instances])
    assert parts[7]["path"] == "front/crate" and parts[20]["path"] == "rear/lump 19"
    assert shown(daemon, model="parts-instances.glb", show="FRONT", hide="lump*") == [7]
