import numpy as np
import pytest

from support import makers as m

FACE = ("face", "list uchar int vertex_indices", [[[0, 1, 2, 3]]])
SQUARE = ("vertex", "float x, float y, float z", m.SQUARE)


@pytest.mark.parametrize("form", m.PLY_FORMS)
def test_any_order_of_elements_and_properties(load, form):
    vertices = ("vertex", "double z, list uchar short extra, float x, char tag, float y",
                [[z, [1, 2], x, -1, y] for x, y, z in m.CORNERS])
    faces = ("face", "uint flags, list ushort uchar vertex_index", [[7, quad] for quad in m.QUADS])
    load(m.ply(form, ("camera", "list int double k", [[[1.0]]]), faces, vertices)).assert_is_the_box()


@pytest.mark.parametrize("kind", m.PLY_TYPES)
def test_every_type(load, kind):
    corners = (m.SQUARE * (100 if kind[0] == "u" else -100)).astype(int).tolist()
    content = m.ply("binary_big_endian", ("vertex", f"{kind} x, {kind} y, {kind} z", corners), FACE)
    assert load(content).geometry()[0].tolist() == corners


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
def test_binary_data_may_open_with_a_line_feed(load, line_end):
    content = m.ply("binary_little_endian", ("note", "uchar a", [[10]]), m.PLY_CORNERS, m.PLY_QUADS)
    header, body = content.split(b"end_header\n")
    load((header + b"end_header\n").replace(b"\n", line_end) + body).assert_is_the_box()


@pytest.mark.parametrize("kind, color", [("uchar", [51, 102, 153, 255]), ("uchar", [51, 102, 153, 0]),
                                         ("float", [.2, .4, .6, 1]), ("float", [51, 102, 153, 255]),
                                         ("ushort", [13107, 26214, 39321, 65535])])
def test_colors_of_vertices_faces_and_points(load, kind, color):
    declared = f", {kind} red, {kind} green, {kind} blue, {kind} alpha"
    vertices = ("vertex", SQUARE[1] + declared, [[*corner, *color] for corner in m.SQUARE])
    faces = ("face", FACE[1] + declared, [[[0, 1, 2, 3], *color]])
    assert load(m.ply("ascii", vertices, FACE)).color() == [51, 102, 153, 255]
    assert load(m.ply("ascii", SQUARE, faces)).color() == [51, 102, 153, 255]
    cloud = load(m.ply("ascii", vertices, ("face", FACE[1], [])))
    image = cloud.front(margin=0.2, point_size=4)
    assert cloud["points"] == 4 and np.unique(image[image[..., 3] == 255], axis=0).tolist() == [[51, 102, 153, 255]]


def test_strips_and_edges(load):
    strips = ("tristrips", "list int int vertex_indices", [[[0, 1, 2, 3, 4, -1, 5, 6, 7]]])
    model = load(m.ply("ascii", m.PLY_CORNERS, strips, ("edge", "int vertex1, int vertex2", [[0, 7]])))
    assert model.geometry()[1].tolist() == [[0, 1, 2], [2, 1, 3], [2, 3, 4], [5, 6, 7]]
    assert model["lines"] == 1


@pytest.mark.parametrize("elements", [
    [("vertex", SQUARE[1] + ", float s, float t", np.c_[m.SQUARE, m.SQUARE[:, :2]]), FACE],
    [SQUARE, ("face", FACE[1] + ", list uchar float texcoord", [[[0, 1, 2, 3], m.SQUARE[:, :2].ravel()]])]])
def test_meshlab_textures(load, elements):
    files = {"a.ply": m.ply("ascii", *elements, comment="TextureFile my map.png"), "my map.png": m.picture()}
    assert load(files).quarters().tolist() == m.QUARTERS


@pytest.mark.parametrize("form, where", [("ascii", "line "), ("binary_little_endian", "byte ")])
def test_damaged_ply(load, form, where):
    whole = m.ply(form, m.PLY_CORNERS, m.PLY_QUADS)
    for content, says in [(whole[:-10], "face 6"), (whole.replace(b"vertex 8", b"vertex 90000000"), "90000000"),
                          (m.ply(form, SQUARE, m.PLY_QUADS), "no vertex 4")]:
        detail = load(content).refusal(422)
        assert detail.startswith(where) and says in detail


def test_off_with_comments_colors_and_a_run_on_count(load):
    load(m.box_off().replace("OFF\n", "# a box\nOFF")).assert_is_the_box()
    plain, face = m.rows("", m.SQUARE), "4 0 1 2 3"
    assert load(f"OFF\n4 1 0\n{plain}{face} 51 102 153\n").color() == [51, 102, 153, 255]
    colored = plain.replace("\n", " .2 .4 .6 1\n")
    assert load(f"COFF\n4 1 0\n{colored}{face}\n").color() == [51, 102, 153, 255]
    assert "line 2" in load(f"OFF\n4000000000 1 0\n{plain}").refusal(422)
