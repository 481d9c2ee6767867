import numpy as np
import pytest

from support import makers as m

WHITE = m.picture([[[255, 255, 255]]])


def test_obj_keeps_the_files_order_in_every_face_form(load):
    model = load("f 1 2 5\n" + m.rows("v ", m.SQUARE) + "v 9 9 9 1\nv 7 7 7\nvt 0 0\nvn 0 0 1\no a\n"
                 "f 2/1 3/1 4/1 # a comment\no empty\no b\nf -3//-1 -4//-1 \\\n -5//-1\n"
                 "f 1/1/1 2// 3/\nl 1 2 3\np 4 1\n")
    vertices, triangles = model.geometry()
    assert vertices.tolist() == [*m.SQUARE.tolist(), [9, 9, 9], [7, 7, 7]]
    assert triangles.tolist() == [[0, 1, 4], [1, 2, 3], [3, 2, 1], [0, 1, 2]]
    assert [model[key] for key in ("lines", "points", "parts", "up", "warnings")] == [2, 2, 2, "y", []]


@pytest.mark.parametrize("face", ["f 1 2 9", "f 0 1 2", "f -9 1 2", "f 1 2 x", "f 1 2 4294967298", "l 1 9"])
def test_obj_names_the_line_of_a_bad_face(load, face):
    assert "line 15:" in load(m.box_obj() + face + "\nf 1 2 3\n").refusal(422)


@pytest.mark.parametrize("line, says", [("f\nf 1 2", "line 15"), ("surf 0 1 0 1 1 2", "free-form"),
                                        ("mtllib gone.mtl\nusemtl a", "gone.mtl")])
def test_obj_warns_of_what_it_skips(load, line, says):
    model = load(m.box_obj() + line + "\n")
    model.assert_is_the_box(warnings=1)
    assert says in model["warnings"][0]


def test_obj_cut_among_its_faces_or_before_them(load):
    text = m.box_obj()
    assert "cut short" in load(text[:text.index("\nf 5")])["warnings"][0]
    cloud = load(text[:text.index("f")])
    assert cloud["points"] == 8 and "no faces" in cloud["warnings"][0]


@pytest.mark.parametrize("color, after", [(" 0.2 0.4 0.6", ""), (" 51 102 153", ""), ("", "#MRGB " + "ff336699" * 4)])
def test_obj_vertex_colors(load, color, after):
    text = m.rows("v ", m.SQUARE).replace("\n", color + "\n") + after + "\nf 1 2 3 4\n"
    assert load(text).color() == [51, 102, 153, 255]


@pytest.mark.parametrize("statements, expected", [
    ("Kd 0.2 0.4 0.6", [51, 102, 153, 255]), ("Kd 0.2", [51, 51, 51, 255]), ("Kd 1 0 0\nTr 1", [255, 0, 0, 255]),
    ("Kd 1 0 0\nd 0.6", [255, 0, 0, 153]), ("Kd 1 0 0\nTr 0.4", [255, 0, 0, 153]), ("Kd 1 0 0\nd 0", [255, 0, 0, 255]),
    ("Kd 1 0 0\nd 1\nTr 0.4", [255, 0, 0, 255]), ("Kd 0 0 0\nmap_Kd white.png", [255] * 4),
    ("Kd 0.64 0.64 0.64\nmap_Kd white.png", [255] * 4), ("Kd 0.2 0.4 0.6\nmap_Kd white.png", [51, 102, 153, 255]),
    ("Kd 1 0 0\nmap_d grey.png", [255, 0, 0, 153]), ("Kd 1 0 0\nmap_Kd gone.png", [255, 0, 0, 255])])
def test_mtl_colors(load, statements, expected):
    files = m.painted_square(statements, white=WHITE, grey=m.picture([[153]]))
    assert load(files).color() == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("options, expected", [
    ("", m.QUARTERS), ("-blendu on -mm 0 1 -bm 1 -imfchan r", m.QUARTERS), ("-o 0.5 0", np.roll(m.QUARTERS, 1, 1)),
    ("-s 0.4 0.4 1", np.full((2, 2, 3), [0, 0, 255])), ("-clamp on -o 0 1", [m.QUARTERS[0]] * 2)])
def test_mtl_map_options(load, options, expected):
    model = load(m.painted_square(f"map_Kd {options} a.png", a=m.picture()))
    assert np.array_equal(model.quarters(), expected) and model["warnings"] == []


def test_a_texture_with_holes_is_a_cut_out(load):
    texels = np.dstack([m.QUARTERS, [[255, 0], [255, 255]]])
    assert load(m.painted_square("map_Kd a.png", a=m.picture(texels))).front()[4, 4::8, 3].tolist() == [255, 0]


@pytest.mark.parametrize("options", [
    dict(mode="P"), dict(mode="RGBA"), dict(kind="JPEG", subsampling=0), dict(kind="JPEG", mode="CMYK"),
    dict(kind="JPEG", progressive=True, subsampling=0), dict(kind="WEBP", lossless=True), dict(kind="BMP"),
    dict(kind="TGA", compression="tga_rle"), dict(kind="GIF")], ids=str)
def test_pictures_are_told_by_content_and_may_be_damaged(load, options):
    content = m.picture(**options)
    assert np.abs(load(m.painted_square("map_Kd a.png", a=content)).quarters() - m.QUARTERS).max() < 8
    damaged = load(m.painted_square("map_Kd a.png", a=content[:10]))
    assert damaged["triangles"] == 2 and "a.png is left out" in damaged["warnings"][0]


@pytest.mark.parametrize("content", [m.text_stl(), m.binary_stl()], ids=["text", "binary"])
def test_stl_numbers_positions_by_first_appearance(load, content):
    model = load(content)
    vertices, triangles = model.geometry()
    assert vertices.tolist() == m.CORNERS[list(dict.fromkeys(np.ravel(m.TRIANGLES)))].tolist()
    assert vertices[triangles].tolist() == m.CORNERS[m.TRIANGLES].tolist()
    assert model["up"] == "z"


@pytest.mark.parametrize("content, warnings", [
    (m.binary_stl(b"solid box\n"), 0), (m.binary_stl(b"solid box") + b"\r\njunk", 0), (m.binary_stl(b"ply\n"), 0),
    (m.binary_stl() + bytes(100), 0), (m.binary_stl(count=0), 1), (m.text_stl("vertex 1 é").encode("latin-1"), 0),
    (m.text_stl().replace("\n", " "), 0), (m.text_stl().replace("endsolid", "end solid"), 0),
    (m.text_stl().replace("vertex 0.0", "vertex -0.0", 1).replace("normal 0 0 0", "normal"), 0),
    (m.text_stl().replace("endsolid box", ""), 1), (m.text_stl() + "solid second\nfac", 1)], ids=range(11))
def test_stl_as_programs_write_it(load, content, warnings):
    model = load(content)
    model.assert_is_the_box(warnings)
    assert model["vertices"] == 8


def test_stl_solids_are_parts(load):
    model = load(m.text_stl("a") + m.text_stl("b"))
    assert (model["triangles"], model["parts"]) == (24, 2)


@pytest.mark.parametrize("content, says", [
    (m.binary_stl()[:500], "byte 500"), (m.binary_stl(b"solid box")[:500], "byte 500"),
    (m.binary_stl(count=2 ** 32 - 1), "4294967295"), (m.text_stl().rsplit("vertex", 1)[0], "the file ends"),
    (m.text_stl().replace("vertex 0.0 0.0 0.0\n", "", 1), "line 6")], ids=range(5))
def test_damaged_stl(load, content, says):
    assert says in load(content).refusal(422)


@pytest.mark.parametrize("header, word, expected", [
    (b"", 0x8000 | 31 << 10, [255, 0, 0]), (b"COLOR=\x33\x66\x99\xff", 31, [255, 0, 0]),
    (b"COLOR=\x33\x66\x99\xff", 0x8000, [51, 102, 153]), (b"COLOR=\x33\x66\x99\xff", 0, [51, 102, 153])])
def test_stl_colors(load, header, word, expected):
    assert load(m.binary_stl(header, word)).color() == expected + [255]
