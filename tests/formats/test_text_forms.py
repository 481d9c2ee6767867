"""Each way in which text gets saved, in each format that is text."""
import re
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given, strategies as st

from support import makers as m

TEXTS = {"obj": m.box_obj(), "stl": m.text_stl(), "off": m.box_off(),
         "ply": m.ply("ascii", m.PLY_CORNERS, m.PLY_QUADS).decode()}


def respelled(text, spell):
    return re.sub(r"(?<!ascii )\d\.\d", lambda match: spell(float(match[0])), text)


FORMS = {
    "plain": str,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines and tabs": lambda text: "\n" + text.replace("\n", " \n\n\t").replace(" ", "\t "),
    "no last line end": str.rstrip,
    "no-break spaces": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}"),
    "capitals": str.upper,
    "padded": lambda text: text + "\x1a\0\0\0",
    "decimal commas": lambda text: respelled(text, lambda value: str(value).replace(".", ",")),
    "exponents": lambda text: respelled(text, lambda value: f"+{value / 10}D+001".replace("+0.", "+.")),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", TEXTS)
def test_reads_like_the_clean_file(load, kind, form):
    model = load(FORMS[form](TEXTS[kind]), "misnamed.glb")
    assert model["format"] == kind
    model.assert_is_the_box()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_xml_and_materials_are_decoded_too(load, encoding):
    load(m.Gltf().box().text().encode(encoding) + b"\0\0").assert_is_the_box()
    load(m.package(m.model_xml(m.BOX_OBJECT).encode(encoding) + b"\0\0")).assert_is_the_box()
    files = {"square.obj": m.square_obj(), "square.mtl": "NEWMTL paint\rKD 0,2 0,4 0,6\r".encode(encoding)}
    assert load(files).color() == [51, 102, 153, 255]


@pytest.mark.parametrize("kind", TEXTS)
def test_junk_at_the_end_costs_at_most_a_warning(load, kind):
    load(TEXTS[kind].encode() + b"\xff\xfe <br> downloaded\n").assert_is_the_box(warnings=int(kind == "obj"))


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("wrong", ["2.5x", "1,002.5"])
def test_a_bad_number_is_refused_with_its_line(load, kind, wrong):
    text = TEXTS[kind].replace("2.5", wrong, 1)
    line = text[:text.index(wrong)].count("\n") + 1
    for line_end in ("\n", "\r\n", "\r"):
        detail = load(text.replace("\n", line_end)).refusal(422)
        assert f"line {line}:" in detail and wrong in detail


@pytest.mark.parametrize("spelling", ["nan", "-nan(ind)", "1.#QNAN0", "-Infinity", "1e999"])
def test_faces_at_no_finite_place_are_left_out(load, spelling):
    model = load(m.box_obj() + f"v {spelling} 0 0\nf 1 2 9\n")
    assert (model["triangles"], model["bounds"]["max"]) == (12, m.SIZE)
    assert "1 of 13" in model["warnings"][0]


def halfway(value):
    """The hardest to round: all the digits of the point between two doubles."""
    with localcontext() as context:
        context.prec = 2000
        return str((Decimal(value) + Decimal(np.nextafter(value, np.inf))) / 2)


FLOATS = st.floats(-1e100, 1e100)
SPELLINGS = st.one_of(FLOATS.map(repr), FLOATS.map(halfway), st.floats(-1e3, 1e3).map("{:.16f}".format),
                      st.builds("{}e{}".format, st.integers(0, 10 ** 21), st.integers(-40, 30)))


@given(st.lists(SPELLINGS, min_size=30, max_size=30))
def test_numbers_are_correctly_rounded(load, words):
    vertices, _ = load("".join(f"v {word} 0 0\n" for word in words) + "v 0 1 0\nf 1 2 -1\n").geometry()
    assert vertices[:-1, 0].tolist() == [float(word) for word in words]


@pytest.mark.parametrize("content, name, status, says", [
    (b"", "a.stl", 422, "empty"), (b" \r\n", "a", 422, "empty"), (b"# no more\n", "a.obj", 422, "no model"),
    (b"solid a\nendsolid a\n", "a", 422, "empty"), (m.binary_stl(count=0)[:84], "a", 422, "empty"),
    (b"a solid argument\nv is a letter\n", "a.obj", 415, "no known format"),
    (np.random.default_rng(1).bytes(5000), "a.stl", 415, "no known format"), (bytes(5000), "a", 415, "no known format"),
    (b'{"name": 1}', "a.json", 415, "no known format"), (m.picture(), "a.stl", 415, "picture"),
    (b"version https://git-lfs.example/spec/v1\n", "a.glb", 415, "git lfs pull"),
    (b"\n<!doctype html><p>", "a.obj", 415, "web page"), (b"ISO-10303-21;\nHEADER;", "a.step", 422, "cut short")],
    ids=lambda value: value if isinstance(value, str) else "")
def test_what_is_no_model_is_told_apart(load, content, name, status, says):
    assert says in load(content, name).refusal(status)


def test_a_comment_that_quotes_another_format_misleads_nobody(load):
    load("# FBXHeaderExtension: <COLLADA SECTION\n" + m.box_obj()).assert_is_the_box()
