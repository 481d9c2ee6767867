import numpy as np
import pytest

from support import makers as m


def square(resources, extra="", attributes="", others=None):
    extras = extra if isinstance(extra, list) else [extra] * 2
    mesh = m.mesh_xml(m.SQUARE, [[0, 1, 2], [0, 2, 3]], extras)
    return m.package(m.model_xml(f'{resources}<object id="1" {attributes}>{mesh}</object>'), others)


def assembly(number, *components):
    return f'<object id="{number}"><components>{"".join(f"<component {c}/>" for c in components)}</components></object>'


def test_transforms_compose_and_mirrors_keep_front_faces(load):
    turned = 'objectid="1" transform="0 1 0 -1 0 0 0 0 1 10 0 0"'
    build = '<item objectid="2" transform="-2 0 0 0 2 0 0 0 2 0 0 100"/><item objectid="1"/>'
    model = load(m.package(m.model_xml(m.BOX_OBJECT + assembly(2, turned), build, "inch"), root="3D/other name.model"))
    x, y, z = m.CORNERS.T
    assert model.geometry()[0].tolist() == np.r_[np.c_[-2 * (10 - y), 2 * x, 2 * z + 100], m.CORNERS].tolist()
    assert model.volume() == pytest.approx(9 * np.prod(m.SIZE))
    assert [model[key] for key in ("format", "unit", "up", "parts")] == ["3mf", "inch", "z", 2]


def test_a_part_in_another_file_and_another_unit(load):
    root = m.model_xml(assembly(1, 'objectid="1" p:path="/3d/objects/My%20Part.model"'))
    model = load(m.package(root, {"3D/Objects/my part.model": m.model_xml(m.BOX_OBJECT, "", "centimeter")}))
    assert model["bounds"]["max"] == pytest.approx(np.multiply(m.SIZE, 10))


@pytest.mark.parametrize("change, warnings", [
    (lambda xml: "\r\n" + xml, 0), (lambda xml: xml.replace(".5", ",5"), 0),
    (lambda xml: xml.replace("<build>", '<build name="pièce">').encode("cp1252"), 0),
    (lambda xml: xml.replace("UTF-8", "windows-1252"), 0), (lambda xml: xml.replace('<item objectid="1"/>', ""), 1),
    (lambda xml: xml.replace("<triangle ", '<triangle pid="9" p1="0" '), 1)])
def test_as_writers_get_it_wrong(load, change, warnings):
    load(m.package(change(m.model_xml(m.BOX_OBJECT)))).assert_is_the_box(warnings)


BASES = '<basematerials id="2"><base displaycolor="#FF0000"/><base displaycolor="#33669999"/></basematerials>'
COLORS = '<m:colorgroup id="3"><m:color color="#336699"/><m:color color="#00FF00FF"/></m:colorgroup>'


@pytest.mark.parametrize("more, extra, expected", [
    ("", "", [255, 0, 0, 255]), ("", 'p1="1"', [51, 102, 153, 153]), ("", 'pid="3" p1="0"', [51, 102, 153, 255]),
    ('<m:compositematerials id="4" matid="3" matindices="0 1"><m:composite values="0 1"/></m:compositematerials>',
     'pid="4" p1="0"', [0, 255, 0, 255]),
    ('<m:multiproperties id="4" pids="2 3"><m:multi pindices="0 1"/></m:multiproperties>', 'pid="4" p1="0"',
     [0, 255, 0, 255])])
def test_colors(load, more, extra, expected):
    assert load(square(BASES + COLORS + more, extra, 'pid="2" pindex="0"')).color() == pytest.approx(expected, abs=1)


def test_a_texture_alone_and_as_a_decal(load):
    coordinates = "".join(f'<m:tex2coord u="{u}" v="{v}"/>' for u, v, _ in m.SQUARE)
    layers = "".join(f'<m:multi pindices="0 {i}"/>' for i in range(4))
    resources = (f'{COLORS}<m:texture2d id="4" path="/3D/a.png"/><m:texture2dgroup id="5" texid="4">{coordinates}'
                 f'</m:texture2dgroup><m:multiproperties id="6" pids="3 5">{layers}</m:multiproperties>')
    decal = m.picture(np.dstack([m.QUARTERS, [[255, 0], [255, 255]]]))
    for group, under in [(5, [255, 255, 255]), (6, [51, 102, 153])]:
        extras = [f'pid="{group}" p1="0" p2="{n}" p3="{n + 1}"' for n in (1, 2)]
        model = load(square(resources, extras, others={"3D/a.png": decal}))
        assert model.quarters().tolist() == [[m.QUARTERS[0][0], under], m.QUARTERS[1]]


def test_a_bambu_project_has_its_filaments_and_no_modifiers(load):
    painted = m.mesh_xml(m.SQUARE, [[0, 1, 2], [0, 2, 3]], ['paint_color="0C"', ""])
    parts = m.model_xml(f'<object id="1">{painted}</object><object id="2" type="other">{m.mesh_xml()}</object>', "")
    root = m.model_xml(assembly(3, *(f'p:path="/3D/a.model" objectid="{n}"' for n in (1, 2))), '<item objectid="3"/>')
    model = load(m.package(root, {
        "3D/a.model": parts, "Metadata/project_settings.config": '{"filament_colour": ["#FF0000","#00FF00","#0000FF"]}',
        "Metadata/model_settings.config": '<config><object id="3"><metadata key="extruder" value="2"/>'
        '<part id="1" subtype="normal_part"/><part id="2" subtype="modifier_part"/></object></config>'}))
    assert model["triangles"] == 2 and "modifiers" in model["warnings"][0]
    assert model.quarters()[[0, 1], [0, 1]].tolist() == [[0, 255, 0], [0, 0, 255]]


def test_a_prusa_project_has_its_volumes(load):
    model = load(square("", others={
        "Metadata/Slic3r_PE.config": '; extruder_colour = "#FF0000";""\n; filament_colour = #000000;#336699\n',
        "Metadata/Slic3r_PE_model.config": '<config><object id="1"><volume firstid="0" lastid="0">'
        '<metadata key="volume_type" value="SupportBlocker"/></volume><volume firstid="1" lastid="1">'
        '<metadata key="extruder" value="2"/></volume></object></config>'}))
    assert model["triangles"] == 1 and model.quarters()[0, 0].tolist() == [51, 102, 153]


DOUBLINGS = "".join(assembly(n + 1, *[f'objectid="{n}"'] * 2) for n in range(1, 60))


@pytest.mark.parametrize("xml, status, says", [
    (m.model_xml(m.BOX_OBJECT + DOUBLINGS, '<item objectid="60"/>'), 413, "--max-triangles"),
    (m.model_xml(assembly(1, 'objectid="1"')), 422, "contains itself"),
    (m.model_xml(m.BOX_OBJECT, '<item objectid="7"/>'), 422, "object 7"),
    (m.model_xml(assembly(1, 'objectid="1" p:path="/../a.model"')), 422, "not in the package"),
    (m.model_xml(m.BOX_OBJECT.replace('v1="0"', 'v1="8"', 1)), 422, "3D/3dmodel.model: line 13"),
    (m.model_xml(m.BOX_OBJECT)[:500], 422, "XML is damaged"),
    ('<!DOCTYPE model [<!ENTITY a "aa">]><model>&a;</model>', 422, "DTD")], ids=range(7))
def test_refusals(load, xml, status, says):
    assert says in load(m.package(xml)).refusal(status)


def test_a_doctype_that_defines_nothing_to_expand_is_passed_over(load):
    xml = m.model_xml(m.BOX_OBJECT)
    doctype = '<!DOCTYPE model PUBLIC "a" "model.dtd" [<!ENTITY % profile "IGNORE">]>'
    assert load(m.package(xml.replace("<model", doctype + "<model", 1)))["triangles"] == 12


@pytest.mark.parametrize("respell", [
    lambda xml: xml, lambda xml: xml.replace('"/>', '" />').replace("\n", "\r\n\t"), lambda xml: xml.replace('"', "'"),
    lambda xml: xml.replace("<vertex ", "<vertex  ", 1000), lambda xml: xml.replace("UTF-8", "UTF-16").encode("utf-16"),
    lambda xml: xml.replace("<vertices>", "<vertices><!--" + '<vertex x="1" y="2" z="3"/>' * 20000 + "-->"),
    lambda xml: xml.replace("<triangles>", "<triangles><![CDATA[" + '<triangle v1="0" v2="1" v3="2"/>' * 9 + "]]>"),
    lambda xml: xml.replace("<build>", '<build name="pièce">').encode("cp1252")], ids=range(8))
def test_long_runs_of_elements_read_the_same_in_any_spelling(load, respell):
    random = np.random.default_rng(1)
    vertices, triangles = random.normal(size=(3000, 3)).round(6), random.integers(3000, size=(6000, 3))
    model = load(m.package(respell(m.model_xml(f'<object id="1">{m.mesh_xml(vertices, triangles)}</object>'))))
    found = model.geometry()
    assert found[0].tolist() == vertices.tolist() and found[1].tolist() == triangles.tolist()


def test_a_fault_within_a_long_run_names_its_line(load):
    xml = m.model_xml(f'<object id="1">{m.mesh_xml(m.SQUARE, [[0, 1, 2]] * 9000 + [[0, 1, 4]] + [[0, 1, 2]] * 9)}'
                      '</object>')
    line = xml[:xml.index('v3="4"')].count("\n") + 1
    assert line > 9000 and f"line {line}:" in load(m.package(xml)).refusal(422)
