"""AMF, against ISO/ASTM 52915 and the habits of slicers."""
import base64

import numpy as np
import pytest

from support import makers as m


def tags(names, values):
    return "".join(f"<{name}>{value}</{name}>" for name, value in zip(names.split(), values))


def color(*values):
    return f"<color>{tags('r g b a', values)}</color>"


def solid(points=m.CORNERS, triangles=m.TRIANGLES, own="", vertex="", volume="", triangle="", material=""):
    vertices = "".join(f"<vertex>{vertex}<coordinates>{tags('x y z', p)}</coordinates></vertex>" for p in points)
    faces = "".join(f"<triangle>{triangle}{tags('v1 v2 v3', t)}</triangle>" for t in triangles)
    return (f'<object id="1">{own}<mesh><vertices>{vertices}</vertices><volume materialid="{material}">{volume}{faces}'
            "</volume></mesh></object>")


def amf(content, unit="millimeter"):
    return f'<?xml version="1.0"?>\n<amf unit="{unit}">\n{content}</amf>'


def constellation(number, *instances):
    return f'<constellation id="{number}">' + "".join(
        f'<instance objectid="{target}">{tags(" ".join(values), values.values())}</instance>'
        for target, values in instances) + "</constellation>"


def test_shape_and_unit_plain_or_zipped(load):
    for content in (amf(solid(), "feet"), {"box.amf": amf(solid(), "feet")}):
        model = load(content)
        model.assert_is_the_box()
        assert (model["format"], model["up"], model["unit"]) == ("amf", "z", "foot")
    assert load(amf(solid(m.CORNERS + 7000000.05)))["bounds"]["min"] == [7000000.05] * 3


def test_constellations_turn_about_x_then_z_and_then_move(load):
    model = load(amf(constellation(3, (2, {"deltaz": 10})) + solid()
                     + constellation(2, (1, {"rx": 90, "rz": 90, "deltax": 5}), (1, {}))))
    x, y, z = m.CORNERS.T
    assert model.geometry()[0] == pytest.approx(np.vstack([np.c_[z + 5, x, y], m.CORNERS]) + [0, 0, 10])
    assert "contains itself" in load(amf(solid() + constellation(2, (2, {})))).refusal(422)
    doubling = "".join(constellation(i + 1, (i, {}), (i, {})) for i in range(1, 60))
    assert "--max-triangles" in load(amf(solid() + doubling)).refusal(413)


def test_a_slicers_instances_and_modifiers(load):
    model = load(amf(solid() + constellation(2, (1, {"rz": np.pi / 2, "scalex": 2, "mirrorz": -1}))))
    assert model["bounds"]["min"] == pytest.approx([-2.5, 0, -3.5])
    assert model.volume() == pytest.approx(2 * np.prod(m.SIZE))
    modifier = solid(m.CORNERS * 2, volume='<metadata type="slic3r.volume_type">ParameterModifier</metadata>')
    load(amf(solid() + modifier)).assert_is_the_box()


MATERIALS = (f'<material id="1">{color(1, 0, 0)}</material><material id="2">{color(0, 0, 1)}</material>'
             '<material id="3"><composite materialid="1">1</composite>'
             '<composite materialid="2">4</composite></material>')


@pytest.mark.parametrize("given, expected", [
    ({"material": 1}, [255, 0, 0, 255]), ({"material": 3}, [51, 0, 204, 255]),
    ({"material": 1, "own": color(0, 1, 0, 0)}, [0, 255, 0, 255]),
    ({"own": color(0, 1, 0), "volume": color(0.2, 0.4, 0.6, 1)}, [51, 102, 153, 255]),
    ({"volume": color(0, 1, 0), "vertex": color(0, 0, 1)}, [0, 0, 255, 255]),
    ({"volume": color(0, 1, 0), "vertex": color(1, 1, 1)}, [0, 255, 0, 255]),
    ({"vertex": color(0, 0, 1), "triangle": color(1, 1, 0, 0.5)}, [255, 255, 0, 128])])
def test_the_nearest_color_wins(load, given, expected):
    model = load(amf(solid(m.SQUARE, [[0, 1, 2], [0, 2, 3]], **given) + MATERIALS))
    assert model.color() == pytest.approx(expected, abs=1)


def test_a_texture_is_a_picture_for_each_channel(load):
    texels = np.array(m.QUARTERS, np.uint8).repeat(8, 0).repeat(8, 1)[::-1]
    textures = "".join(f'<texture id="{i}" width="16" height="16" type="grayscale">'
                       f"{base64.b64encode(texels[..., i].tobytes()).decode()}</texture>" for i in range(3))
    uvs = tags("utex1 utex2 utex3 vtex1 vtex2 vtex3", [0, 2, 0, 0, 0, 2])
    model = load(amf(textures + solid([[0, 0, 0], [2, 0, 0], [0, 2, 0]], [[0, 1, 2]],
                                      triangle=f'<texmap rtexid="0" gtexid="1" btexid="2">{uvs}</texmap>')))
    assert model.front(width=32)[20::8, 3:16:8, :3].tolist() == m.QUARTERS


@pytest.mark.parametrize("content, named", [
    (solid(own=color("x/2", 0, 0)), "formulas"), (solid(vertex="<normal><nz>1</nz></normal>"), "curved"),
    (solid(triangle='<texmap rtexid="7"/>'), "texture 7"), (solid() + constellation(2, (9, {})), "object 9"),
    (solid(triangles=m.TRIANGLES + [[0, 1, 8]]), "name a point")])
def test_what_is_left_out_is_named(load, content, named):
    assert [named in warning for warning in load(amf(content))["warnings"]] == [True]


def test_damage_is_refused_by_its_line(load):
    assert 'line 3: <y> should hold a number, but holds "a"' in load(amf(solid([[0, "a", 0]]))).refusal(422)
    assert "line 3" in load(amf(solid())[:-30]).refusal(422)
