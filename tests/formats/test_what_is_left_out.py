"""Whatever a reader leaves out that would have shown is a warning that names it."""
import pytest

from support import makers as m

TRIANGLE = "0 0 0\n1 0 0\n0 1 0\n"
FACE = ("face", "list uchar int vertex_indices", [[[0, 1, 2]]])
RED_CORNERS = ("vertex", "float x, float y, float z, uchar red, uchar green, uchar blue",
               [[*corner, 255, 0, 0] for corner in m.SQUARE])


def package(resources="", attributes="", within=""):
    return m.package(m.model_xml(f'{resources}<object id="1" {attributes}>{m.mesh_xml()}{within}</object>'))


CASES = {
    "free-form": m.box_obj() + "surf 0 1 0 1 1 2 3 4\n",
    "usemap": m.box_obj() + "usemap wood\n",
    "map_Ks": m.painted_square("Kd 1 0 0\nmap_Ks a.png", a=m.picture()),
    "disp": m.painted_square("Kd 1 0 0\ndisp a.png", a=m.picture()),
    "gone.png": m.painted_square("map_Kd gone.png"),
    "range_grid": m.ply("ascii", m.PLY_CORNERS, FACE, ("range_grid", "list uchar int vertex_indices", [[[0]]])),
    "wood.png": m.ply("ascii", m.PLY_CORNERS, FACE, comment="TextureFile wood.png"),
    "colours of the element face": m.ply("ascii", RED_CORNERS, (
        "face", "list uchar int vertex_indices, uchar red, uchar green, uchar blue", [[[0, 1, 2], 0, 0, 255]])),
    "colour map": f"OFF\n3 1 0\n{TRIANGLE}3 0 1 2 7\n",
    "colours of lines": f"OFF\n3 2 0\n{TRIANGLE}3 0 1 2\n2 0 1 255 0 0\n",
    "beamlattice": package(within="<b:beamlattice/>"),
    "slices": package(attributes='s:slicestackid="2"'),
    "pbmetallicdisplayproperties": package('<m:pbmetallicdisplayproperties id="2"/>'),
}


@pytest.mark.parametrize("named", CASES)
def test_the_warning_names_it(load, named):
    assert [warning for warning in load(CASES[named])["warnings"] if named in warning]


@pytest.mark.parametrize("name", ["obj_ambient_map_only.zip", "obj_meshroom_grey_tint.zip",
                                  "ply_texture_named_this.zip", "ply_face_colours_with_white_vertices.ply"])
def test_exporters_habits_lose_no_colour(load, test_data, name):
    model = load((test_data / "misread" / name).read_bytes())
    assert model.color() == [255, 0, 0, 255] and model["warnings"] == []
