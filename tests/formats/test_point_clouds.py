"""XYZ, PTS, CSV, PCD and LAS."""
import json

import numpy as np
import pytest

from support import clouds
from support import makers as m

RANDOM = np.random.default_rng(4)
# Four patches that face +z, in the quarters' colours.
CELLS = RANDOM.permutation(np.mgrid[:12, :12].reshape(2, -1).T)
POINTS = np.c_[CELLS - 5.5, RANDOM.integers(-2, 3, len(CELLS)) / 4]
COLORS = np.array([[[200, 60, 40], [50, 150, 70]], [[30, 90, 220], [240, 210, 100]]])[1 - CELLS[:, 1] // 6,
                                                                                      CELLS[:, 0] // 6]
NORMALS = np.tile([0.6, 0, 0.8], (len(POINTS), 1))
INTENSITIES = RANDOM.integers(256, size=(len(POINTS), 1))
COUNTED = np.arange(len(POINTS))[:, None] + 1


def table(*columns, separator=" ", end="\n"):
    return "".join(separator.join(f"{v:.10g}" for v in row) + end for row in np.hstack(columns))


def assert_is_the_cloud(model, offset=0, has_colors=True, warnings=0):
    assert (model["points"], len(model["warnings"])) == (len(POINTS), warnings), model["warnings"]
    answer = model.daemon.post("vertices", model=model.name, fields=["object"]).ok().json()
    assert answer["object"] == (POINTS + offset).tolist()
    picture = model.front(width=48, point_size=7)[12::24, 12::24, :3]
    if has_colors:
        assert picture.tolist() == [[[200, 60, 40], [50, 150, 70]], [[30, 90, 220], [240, 210, 100]]]
    else:
        assert np.ptp(picture, axis=2).max() < 30


CSV = table(POINTS, COLORS, separator=",")
TABLES = {
    "plain": table(POINTS, COLORS), "fractions": table(POINTS, COLORS / 255), "16 bits": table(POINTS, COLORS * 257),
    "commas": CSV, "commas and spaces": CSV.replace(",", ", "), "tabs": table(POINTS, COLORS, separator="\t", end="\r"),
    "aligned": table(POINTS, COLORS, separator="\t\t "), "bars": table(POINTS, COLORS, separator="|"),
    "european": "sep=;\r\nX;Y;Z;R;G;B\r\n" + table(POINTS, COLORS, separator=";", end=";\r\n").replace(".", ","),
    "decimal commas": table(POINTS, COLORS).replace(".", ","),
    "quoted": "".join('"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in CSV.split()),
    "spreadsheet": ("Scan of the yard,,,\n,,,\nx,y,z,red,green,blue\n" + CSV + ",,,,,\n").encode("utf-8-sig"),
    "utf-16": table(POINTS, COLORS, separator="\t").encode("utf-16"),
    "cloudcompare": f"//X Y Z Intensity R G B\n{len(POINTS)}\n" + table(POINTS, INTENSITIES, COLORS),
    "shuffled": "id,Blue,Green,Red,Z (m),Y (m),X (m)\n"
                + table(COUNTED, COLORS[:, ::-1], POINTS[:, ::-1], separator=","),
    "pandas": ",x,y,z,r,g,b\n" + table(COUNTED, POINTS, COLORS, separator=","),
    "units": "# x [mm] y [mm] z [mm] r g b\n" + table(POINTS, COLORS),
    "labelled": "".join(f"P{i},{line},kerb stone\n" for i, line in enumerate(CSV.split())),
    "pts": "".join(f"{len(POINTS[half])}\n" + table(POINTS[half], INTENSITIES[half], COLORS[half])
                   for half in (slice(50), slice(50, None))),
    "signed intensity": table(POINTS, INTENSITIES - 2048, COLORS), "alpha": table(POINTS, COLORS, COUNTED * 0 + 255),
    "normals last": table(POINTS, COLORS, NORMALS), "normals first": table(POINTS, NORMALS, COLORS)}


@pytest.mark.parametrize("name", TABLES)
def test_tables_as_people_save_them(load, name):
    model = load(TABLES[name])
    assert_is_the_cloud(model)
    assert (model["format"], model["up"]) == ("xyz", "z")


@pytest.mark.parametrize("more", [POINTS[:, :0], INTENSITIES, NORMALS, COLORS * 0], ids=range(4))
def test_tables_without_colours(load, more):
    assert_is_the_cloud(load(table(POINTS, more)), has_colors=False)


@pytest.mark.parametrize("content, says", [
    ("x,y,z,r,g,b\nn/a,1,2,3,4,5\n" + CSV, "line 2"), (table(POINTS, COLORS) + "Total 144\n", 'line 145: "Total 144"'),
    ("150\n" + table(POINTS, INTENSITIES, COLORS), "cut short"), (table(COUNTED, POINTS, COLORS), "first column")],
                         ids=range(4))
def test_what_is_skipped_or_guessed_is_a_warning(load, content, says):
    model = load(content)
    assert_is_the_cloud(model, warnings=1)
    assert says in model["warnings"][0]


@pytest.mark.parametrize("content", [
    "# vtk DataFile Version 2.0\nbox\nASCII\nDATASET POLYDATA\nPOINTS 8 float\n" + m.rows("", m.CORNERS)
    + "POLYGONS 12 48\n" + m.rows("3 ", m.TRIANGLES), "name,price\nbolt,3\nnut,2\n", table(np.ones((9, 90)))],
                         ids=range(3))
def test_other_tables_are_not_taken_for_clouds(load, content):
    assert "no known format" in load(content).refusal(415)


PACKED = (COLORS @ [65536, 256, 1]).astype("u4")
XYZ = dict(zip("xyz", POINTS.T.astype("f4")))


@pytest.mark.parametrize("encoding", ["ascii", "binary", "binary_compressed"])
@pytest.mark.parametrize("fields", [
    {**XYZ, "rgb": PACKED.view("f4")}, {"_": np.zeros((len(POINTS), 3), "u1"), "rgba": PACKED | 255 << 24, **XYZ},
    {**dict(zip("xyz", POINTS.T.copy())), **dict(zip("rgb", COLORS.T.astype("u1")))}], ids=range(3))
def test_pcd(load, encoding, fields):
    missed = {name: np.r_[values[:1] * (np.nan if name in "xyz" else 1), values].astype(values.dtype)
              for name, values in fields.items()}
    content = clouds.pcd(encoding, **missed)
    assert_is_the_cloud(load(content))
    load(content[:-40]).refusal(422)


@pytest.mark.parametrize("depth, up", [(0, "z"), (9, "-y")])
def test_a_depth_cameras_pcd_has_y_down(load, depth, up):
    assert load(clouds.pcd("binary", **{**XYZ, "z": XYZ["z"] + depth}))["up"] == up


@pytest.mark.parametrize("form", clouds.LAS_FORMATS)
@pytest.mark.parametrize("scale", [1, 257])
def test_las(load, form, scale):
    content = clouds.las(POINTS * 4, COLORS * scale, form)
    assert_is_the_cloud(load(content), 1e6, has_colors=clouds.LAS_FORMATS[form][1])
    assert "point 144 of the 144" in load(content[:-1]).refusal(422)


def test_laz_and_e57_are_refused_by_name(load):
    assert "LAZ" in load(clouds.las(POINTS, COLORS, 128 + 3)).refusal(415)
    assert "E57" in load(b"ASTM-E57\1\0\0\0" + bytes(1000)).refusal(415)


@pytest.mark.parametrize("folder", ["xyz", "pcd", "las", "gcode"])
def test_real_files(load, test_data, folder):
    cases = json.loads((test_data / "formats/expected.json").read_text())
    for path in sorted((test_data / "formats" / folder).iterdir()):
        model, case = load(path.read_bytes()), cases[f"{folder}/{path.name}"]
        assert (model["format"], model["points"], model["warnings"]) == (folder, case.get("points", 0), [])
        for end in {"min", "max"} & set(case):
            slack = case["tolerance"] * np.linalg.norm(np.subtract(case["max"], case["min"]))
            assert model["bounds"][end] == pytest.approx(case[end], abs=slack), path
