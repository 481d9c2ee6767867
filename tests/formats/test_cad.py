"""STEP and IGES, through the plug-in."""
import gzip
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from support import makers as m
from support.cad import Step, iges, iges_square, step_of
from support.daemon import PINHOLE, Daemon

RED, GREEN, BLUE = [255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]
BOX = step_of("box", m.SIZE)


def run(*words, content="", program=PINHOLE, status=0):
    done = subprocess.run([program, *words], input=m.as_bytes(content), capture_output=True, timeout=120)
    assert done.returncode == status, done.stderr
    return done


def bounds_of(model):
    return np.array([model["bounds"]["min"], model["bounds"]["max"]])


def test_real_files_have_their_bounds_units_and_parts(load, test_data):
    cases = json.loads((test_data / "formats/expected.json").read_text())
    cases = {name: case for name, case in cases.items() if name.startswith(("step/", "iges/"))}
    assert len(cases) > 8
    for name, case in cases.items():
        model, wanted = load((test_data / "formats" / name).read_bytes()), np.array([case["min"], case["max"]])
        slack = case["tolerance"] * np.linalg.norm(wanted[1] - wanted[0])
        assert bounds_of(model) == pytest.approx(wanted, abs=slack), name
        assert (model["format"], model["up"], model["unit"]) == (name[:4], "z", case["unit"])
        assert model["parts"] == case.get("parts", 1), name
        assert model["warnings"] == ["1 face is left out: meshing failed"] * ("gripper" in name), name


@pytest.mark.parametrize("unit", ["millimeter", "meter", "inch", ""])
def test_lengths_stay_in_the_files_unit(load, unit):
    model = load(step_of("box", m.SIZE, unit=unit))
    assert (model["unit"] or "", model["triangles"], model["warnings"]) == (unit, 12, [])
    assert bounds_of(model) == pytest.approx(np.array([[0, 0, 0], m.SIZE]))
    assert model.volume() == pytest.approx(np.prod(m.SIZE))


@pytest.mark.parametrize("radius", [0.01, 500])
def test_a_cylinder_is_round_to_half_a_pixel_at_1024(load, radius):
    model = load(step_of("cylinder", radius, radius / 10))
    angles = np.unique(np.arctan2(*model.geometry()[0][:, :2].T))
    assert 512 * (1 - np.cos(np.diff(angles).max() / 2)) < 0.5 and len(angles) < 400


def test_normals_are_the_surfaces_own_even_at_a_pole(load, daemon):
    view = dict(model=load(step_of("sphere", 2)).name, camera="top", projection="orthographic", width=65)
    normals, inside = daemon.render(**view, output="normal", format="npy"), daemon.render(**view)[..., 3] == 255
    hits = daemon.post("pick", **view, pixels=np.argwhere(inside)[::7, ::-1]).ok().json()["hits"]
    assert normals[32, 32] == pytest.approx([0, 0, 1], abs=0.003)
    assert normals[inside][::7] == pytest.approx(np.array([hit["world"] for hit in hits]) / 2, abs=0.01)


def upright_lines(model):
    """Where they cross the middle of a drawing from the front, from −1 to 1 across the model."""
    image = model.daemon.render(model=model.name, preset="drawing", camera="front", width=200, margin=0.05, samples=1,
                                shading="unlit")
    dark = np.flatnonzero(image[100, :, :3].max(axis=1) < 80)
    middles = np.array([run.mean() for run in np.split(dark, np.flatnonzero(np.diff(dark) > 1) + 1)])
    return np.interp(middles, middles[[0, -1]], [-1, 1])


def test_a_drawing_has_a_true_edge_however_shallow_and_none_within_a_plane(load):
    outline = [(-1, 0), (-0.5, 0), (0.25, 0), (1, 0.01), (1, 1), (-1, 1)]
    assert upright_lines(load(step_of("prism", outline, 1))) == pytest.approx([-1, 0.25, 1], abs=0.02)


def test_a_drawing_has_no_line_between_a_cylinders_facets_or_halves(load):
    step = Step()
    drum = step.product("drum", step.solid(step.cylinder(1, 1)))
    step.assembly("turned", (drum, step.frame((0, 0, 0), x=(0, 1, 0))))
    assert len(upright_lines(load(step.text()))) == 2


def test_a_faces_colour_overrules_its_solids(load, daemon):
    step = Step()
    faces = step.box([1, 1, 1])
    step.paint(faces[1], (0, 0.4, 1))
    step.product("cube", step.paint(step.solid(faces), (1, 0, 0)))
    model = load(step.text())
    assert model.color() == [0, 102, 255, 255] and model.front(camera="back")[8, 8].tolist() == RED


def two_axles():
    """Four wheels of one product. The second axle is turned a quarter about z."""
    step = Step("inch")
    wheel = step.product("wheel", step.paint(step.solid(step.box([1, 2, 3])), (0, 1, 0)))
    axle = step.assembly("Achse \\X2\\00E4\\X0\\", (wheel, step.frame((0, 0, 0))), (wheel, step.frame((10, 0, 0))))
    step.assembly("cart", (axle, step.frame((0, 0, 0))), (axle, step.frame((0, 5, 7), x=(0, 1, 0))))
    return step.text()


def test_an_assembly_places_each_instance(load):
    model = load(two_axles())
    assert (model["parts"], model["triangles"], model.volume()) == (4, 48, pytest.approx(24))
    assert bounds_of(model) == pytest.approx(np.array([[-2, 0, 0], [11, 16, 10]]))
    parts = model.daemon.get("/v1/parts?model=" + model.name).ok().json()["parts"]
    assert [(part["path"], part["volume"]) for part in parts] == [("cart/Achse ä/wheel", pytest.approx(6))] * 4
    image = model.front(width=64)
    assert np.unique(image[image[..., 3] > 0], axis=0).tolist() == [GREEN]


def test_each_solid_of_a_product_is_a_part(load, daemon):
    step = Step()
    step.product("hinge", step.solid(step.box([1, 1, 1]), "leaf"), step.solid(step.box([1, 1, 1], x=2), "pin"))
    parts = daemon.get("/v1/parts?model=" + load(step.text()).name).ok().json()["parts"]
    assert [part["path"] for part in parts] == ["hinge/leaf", "hinge/pin"]


def test_shared_instances_are_whole(load):
    step = Step()
    ball = step.product("ball", step.solid(step.sphere(1)))
    step.assembly("row", *((ball, step.frame((3 * place, 0, 0))) for place in range(30)))
    model = load(step.text())
    assert model["parts"] == 30 and model["triangles"] > 2 ** 15
    assert bounds_of(model) == pytest.approx(np.array([[-1, -1, -1], [88, 1, 1]]), abs=0.02)


def test_instances_count_against_the_limit():
    assert b"--max-triangles" in run("info", "-", "--max-triangles", "40", content=two_axles(), status=1).stderr


def test_curves_are_drawn_alone_and_left_out_beside_faces(load):
    step = Step()
    step.product("sketch", step.curves(step.circle(100)))
    alone = load(step.text())
    assert alone["lines"] > 50
    assert bounds_of(alone) == pytest.approx(np.array([[-100, -100, 0], [100, 100, 0]]), abs=0.2)
    step.product("box", step.solid(step.box(m.SIZE)))
    beside = load(step.text())
    beside.assert_is_the_box(warnings=1)
    assert "1 construction curve" in beside["warnings"][0]


def test_a_face_that_is_lost_is_a_warning(load):
    model = load(re.sub(r"=PLANE\(", "=PLAIN(", BOX, count=1))
    assert model["triangles"] == 10 and "1 face is left out: the geometry can't be read" in model["warnings"]


@pytest.mark.parametrize("whole, broken", [("DATA;", "DATA;((("), ("=ADVANCED_FACE(", "=ADVANCED_FACE(;")])
def test_entities_that_are_skipped_are_a_warning(load, whole, broken):
    assert "entities are damaged" in load(BOX.replace(whole, broken, 1))["warnings"][0]


def test_components_in_other_files_are_found_only_beside_the_model(load, tmp_path, monkeypatch):
    step = Step()
    step.assembly("pair", (step.elsewhere("box", "C:\\\\parts\\\\Box.stp"), step.frame((0, 0, 0))),
                  (step.elsewhere("stray", "stray.stp"), step.frame((9, 9, 9))))
    (tmp_path / "in").mkdir()
    for name, content in {"in/pair.stp": step.text(), "in/box.stp": BOX, "stray.stp": BOX}.items():
        (tmp_path / name).write_text(content)
    monkeypatch.chdir(tmp_path)
    about = json.loads(run("info", "in/pair.stp").stdout)
    assert (about["triangles"], about["bounds"]["max"]) == (12, m.SIZE)
    assert about["warnings"] == ["the component in stray.stp is left out: that file is not in the model's folder"]


def test_a_file_that_is_its_own_component_is_refused(tmp_path):
    step = Step()
    step.assembly("loop", (step.elsewhere("again", "loop.stp"), step.frame((0, 0, 0))))
    (tmp_path / "loop.stp").write_text(step.text())
    assert b"contains itself" in run("info", tmp_path / "loop.stp", status=1).stderr


@pytest.mark.parametrize("unit, name", [("2,2HMM", "millimeter"), ("1,2HIN", "inch")])
def test_iges_surfaces_are_one_part_with_their_colours(load, unit, name):
    model = load(iges([(iges_square(0), 2), (iges_square(1), 4)], unit))
    assert (model["format"], model["unit"], model["parts"], model["warnings"]) == ("iges", name, 1, [])
    assert bounds_of(model) == pytest.approx(np.array([[0, 0, 0], [2, 1, 0]]))
    assert model.front()[8, [4, 12]].tolist() == [RED, BLUE]


SQUARE = iges([(iges_square(), 0)])
FORMS = {"gzip": gzip.compress(BOX.encode()), "zip": m.zipped({"misnamed.dat": BOX}), "mark": "\ufeff" + BOX,
         "comment": "/* by hand */\r\n" + BOX.replace("\n", "\r\n"), "iges-crlf": SQUARE.replace("\n", "\r\n") + "\x1a"}


@pytest.mark.parametrize("form", FORMS)
def test_it_is_read_as_people_save_and_pack_it(load, form):
    about = json.loads(run("info", "-", content=FORMS[form]).stdout)
    assert about["triangles"] == load(FORMS[form])["triangles"] == (2 if "iges" in form else 12)


def test_packed_files_among_many_are_drawn(tmp_path):
    for name, content in {"a.stp.gz": FORMS["gzip"], "b.zip": FORMS["zip"], "c.IGS": SQUARE.encode()}.items():
        (tmp_path / name).write_bytes(content)
    assert run("render", tmp_path, "-o", tmp_path / "out/", "width=16").stderr == b""
    assert len(os.listdir(tmp_path / "out")) == 3


@pytest.mark.parametrize("content, says", [(BOX[:len(BOX) // 2], "cut short"), (SQUARE[:-200], "cut short"),
                                           ("ISO-10303-21; END-ISO-10303-21;", "syntax"), (Step().text(), "empty")],
                         ids=["cut-step", "cut-iges", "syntax", "empty"])
def test_damage_is_refused(load, content, says):
    assert says in load(content).refusal(422)


def test_the_mesh_is_the_same_on_any_number_of_threads():
    line = "vertices - fields=object,triangles --workers".split()
    assert len({run(*line, count, content=step_of("cylinder", 1, 1)).stdout for count in "14"}) == 1


def test_other_files_never_load_it(tmp_path):
    for content, loads in [(m.zipped({"box.obj": m.box_obj()}), False), (BOX, True)]:
        run("-f", "-e", "trace=openat", "-o", tmp_path / "trace", "-E", "ASAN_OPTIONS=detect_leaks=0",
            PINHOLE, "info", "-", content=content, program="strace")
        assert ("libTKernel" in (tmp_path / "trace").read_text()) == loads


def test_without_it_the_refusal_says_how_to_get_it(tmp_path):
    alone = shutil.copy(PINHOLE, tmp_path)
    with Daemon(program=[alone]) as daemon:
        for content in BOX.encode(), FORMS["gzip"]:
            reply = daemon.request("PUT", "/v1/models/a", content)
            assert reply.status == 415 and "install the package pinhole-cad" in reply.json()["detail"]
            assert b"pinhole-cad" in run("info", "-", content=content, program=alone, status=1).stderr
