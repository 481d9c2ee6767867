"""G-code: where the beads and cuts are, against geometry."""
import json
import subprocess

import numpy as np
import pytest

from support import makers as m
from support.daemon import PINHOLE

SIZES = ";WIDTH:0.5\n;HEIGHT:0.25\n"
SQUARE = [(30, 10), (30, 30), (10, 30), (10, 10)]


def walls(layers=8, note=""):
    """A tube 20 mm square, with relative extrusion."""
    return "".join(f"{note}G0 X10 Y10 Z{(layer + 1) / 4}\n" + "".join(f"G1 X{x} Y{y} E1\n" for x, y in SQUARE)
                   for layer in range(layers))


def box_of(model):
    return np.array([model["bounds"]["min"], model["bounds"]["max"]])


TUBE = np.array([[9.75, 9.75, 0], [30.25, 30.25, 2]])
FAR = "G0 X90 Y90\n"
DIALECTS = {
    "relative extrusion": "M83\n" + walls(),
    "absolute extrusion": "M82\n" + "".join(f"G92 E0\nG0 X10 Y10 Z{z / 4}\n" + "".join(
        f"G1 X{x} Y{y} E{i + 1}\n" for i, (x, y) in enumerate(SQUARE)) + "G1 E2\nG1 X90 Y90 E2\nG1 E4\n"
        for z in range(1, 9)),
    "relative moves": "G28\nG91\nG0 X10 Y10\n" + "G0 Z.25\nG1 X20 E1\nG1 Y20 E1\nG1 X-20 E1\nG1 Y-20 E1\n" * 8,
    "inches": "G20\nM83\n" + "".join(f"G0 X{10 / 25.4} Y{10 / 25.4} Z{z / 101.6}\n" + "".join(
        f"G1 X{x / 25.4} Y{y / 25.4} E.04\n" for x, y in SQUARE) for z in range(1, 9)),
    "terse": "m83\r\n" + walls().replace(" ", "").replace("G1", "g01").replace("\n", "\r\n"),
    "numbered": "".join(f"N{i} {line}*71\n" for i, line in enumerate(("M83\n" + walls()).splitlines())),
    "retractions": "M83\n" + walls(note="G1 X50 E-.5 ; wipe\nG10\n" + FAR + "G11\nG1 Z9 E.5\n"),
    "chatter": "M83\n" + walls(note="M117 G1 X99 E5\nEXCLUDE_OBJECT_START NAME=X99\n(G1 X99 E5)\nM201 X999 E999\n"),
    "shifted": "M83\nG0 X110 Y10\nG92 X210\n" + walls().replace("X10", "X110").replace("X30", "X130"),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects_print_the_same_tube(load, name):
    model = load(SIZES + DIALECTS[name])
    assert [model[key] for key in ("format", "up", "unit", "warnings", "lines")] == ["gcode", "z", "millimeter", [], 0]
    assert box_of(model) == pytest.approx(TUBE, abs=1e-3)
    assert model.volume() == pytest.approx(80 * 2 * 0.5, rel=0.1)


@pytest.mark.parametrize("note, diameter", [("", 1.75), ("", 2.85), ("; filament_diameter = 3,3\n", 3)])
def test_a_bead_is_as_wide_as_its_filament_makes_it(load, note, diameter):
    section = 0.25 * (0.5 - 0.25) + np.pi * 0.125 ** 2
    content = "M83\n" + walls().replace("E1", f"E{20 * section / (np.pi * diameter ** 2 / 4):.6f}") + note
    assert box_of(load(content)) == pytest.approx(TUBE, abs=1e-3)


def test_walls_have_no_gaps_and_are_lit_as_walls(load):
    model = load("M83\n" + walls(80))
    side = model.front(up="z", shading="smooth", width=48, samples=4)[6:-6, 6:-6]
    assert side[..., 3].min() == 255 and np.ptp(side[..., :3], axis=(0, 1)).max() < 24


@pytest.mark.parametrize("arc, low, high", [
    ("G2 X0 Y-10 I-10", [0, -10, 0], [10, 0, 0]), ("G3 X0 Y-10 I-10 J0", [-10, -10, 0], [10, 10, 0]),
    ("G3 X0 Y10 R10", [0, 0, 0], [10, 10, 0]), ("G2 X0 Y10 R-10", [-10, -10, 0], [10, 10, 0]),
    ("G2 X0 Y10 R10", [0, 0, 0], [10, 10, 0]), ("G2 I-5 Z-3", [0, -5, -3], [10, 5, 0]),
    ("G18 G2 X-10 I-10", [-10, 0, 0], [10, 0, 10]), ("G19 G3 Y4 J2", [10, 0, -2], [10, 4, 0]),
    ("G90.1 G3 X-10 I0 J0", [-10, 0, 0], [10, 10, 0])])
def test_arcs(load, arc, low, high):
    """In the XZ plane, clockwise is as seen from +y."""
    model = load(f"G21\nG0 X10 Y0 Z0\n{arc}\n")
    assert model["triangles"] == 0 and model["lines"] > 8
    assert box_of(model) == pytest.approx(np.array([low, high]), abs=0.02)


def test_a_printed_circle(load):
    model = load(SIZES + "G0 X10 Z.25\nG3 I-10 E5\n")
    assert np.hypot(*model.geometry()[0][:, :2].T) == pytest.approx(10, abs=0.27)
    assert model.volume() == pytest.approx(20 * np.pi * 0.125, rel=0.1)


def test_cuts_leave_out_rapid_and_unlit_moves(load):
    model = load("%\nO100 (plate)\nG90 G54 G0 X50 Y50\nX0 Y0\nG1 X5 F100 S900\nY5\nX70 S0\nG53 G0 X-99\nM30\n%\n")
    assert model["lines"] == 2 and box_of(model).tolist() == [[0, 0, 0], [5, 5, 0]]


@pytest.mark.parametrize("line, says", [("G81 X1 Y1 Z-1 R1", "G81"), ("G1 X#1", "line 3"), ("M98 P7", "M98"),
                                        ("G5 X9 I1 J1 P1 Q1", "G5")])
def test_what_is_left_out_is_a_warning(load, line, says):
    assert says in load(f"G0 X1\nG1 X5\n{line}\nG0 X0\n")["warnings"][0]


@pytest.mark.parametrize("note, colors", [('; extruder_colour = "";#0000FF\n; filament_colour = #FF0000;#00FF00\n',
                                           [[255, 0, 0], [0, 0, 255]]), ("", None)])
def test_tools_have_their_colours(load, note, colors):
    layers = walls(80).split("G0 X10 Y10 Z10.25\n")
    model = load(f"M83\nT0\nM104 T1 S200\n{layers[0]}T1\nG0 Z10.25\n{layers[1]}{note}")
    low, high = model.front(up="z")[[12, 4], 8, :3].tolist()
    assert [low, high] == colors if colors else np.abs(np.subtract(low, high)).max() > 100


PURGE = "M83\nG0 X-90 Y0 Z.25\nG1 Y100 E9\nG0 X-89.5\nG1 Y0 E9\n"


def part_names(model):
    return [part["name"] for part in model.daemon.get("/v1/parts?model=" + model.name).ok().json()["parts"]]


@pytest.mark.parametrize("content", [PURGE + walls(), PURGE + "G1 X-40 E5\n" + walls(note=";LAYER_CHANGE\n")],
                         ids=range(2))
def test_the_purge_line_is_a_part_and_is_not_framed(load, content):
    model, clean = load(SIZES + content), load(SIZES + "M83\n" + walls())
    assert part_names(model) == ["", "Purge line"] and part_names(clean) == [""]
    top = dict(camera="top", up="z", width=64)
    covered = [each.front(**top, **keys)[..., 3].sum()
               for each, keys in [(clean, {}), (model, {}), (model, {"fit": "tight"})]]
    assert covered[1] == covered[0] and box_of(model)[0, 0] < -90 and covered[2] < 0.7 * covered[0]


@pytest.mark.parametrize("heading, names", [
    (";TYPE:", ["WALL-OUTER", "FILL", "SUPPORT"]),
    (";TYPE:", ["External perimeter", "Solid infill", "Support material"]),
    ("; FEATURE: ", ["Outer wall", "Top surface", "Support interface"]),
    ("; feature ", ["outer perimeter", "solid layer", "support"]),
    ("", ["perimeter", "infill", "support material"])])
def test_kinds_of_line_are_parts_that_one_pattern_finds(load, heading, names):
    lines = [f"G0 X0 Y{i % 3 * 5} Z{i // 3 + 1}\n"
             + (f"{heading}{name}\nG1 X10 E9\n" if heading else f"G1 X10 E9 ; {name}\n")
             for i, name in enumerate(names * 2)]
    model = load("M83\n" + "".join(lines))
    assert part_names(model) == names
    for number, family in enumerate(["wall", "infill", "support"]):
        shown = model.front(camera="top", up="z", show=family, output="part", format="npy", width=64)
        assert set(np.unique(shown)) == {-1, number}


def test_a_print_past_the_limit_is_drawn_in_thicker_layers():
    def info(limit):
        return subprocess.run([PINHOLE, "info", "-", "--max-triangles", str(limit)], capture_output=True,
                              input=(SIZES + "M83\n" + walls(200)).encode())

    about = json.loads(info(2000).stdout)
    assert about["triangles"] <= 2000 and "4 at a time" in about["warnings"][0]
    assert box_of(about) == pytest.approx(np.array([TUBE[0], [30.25, 30.25, 50]]), abs=1e-3)
    assert b"--max-triangles" in info(100).stderr


def test_a_sliced_plate_in_a_3mf(load):
    model = load(m.package(m.model_xml("", ""), {"Metadata/plate_1.gcode": SIZES + "M83\n" + walls()}))
    assert box_of(model) == pytest.approx(TUBE, abs=1e-3) and model["warnings"] == []


def test_a_mesh_in_the_same_zip_comes_first(load):
    load({"a.gcode": "M83\n" + walls(99), "a.stl": m.text_stl()}).assert_is_the_box(warnings=1)
    load({"parts.csv": "bolt,3\n" * 999, "a.stl": m.text_stl()}).assert_is_the_box()


def test_refusals(load):
    assert "neither extrudes nor cuts" in load("G28\nG0 X5\nM84\n").refusal(422)
    assert "binary G-code" in load(b"GCDE\1\0\0\0\1\0" + bytes(99)).refusal(415)
