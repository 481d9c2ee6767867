import numpy as np
import pytest

from support import makers as m, rigged

QUARTER_TURN = [0, 0, 0.5 ** 0.5, 0.5 ** 0.5]
LINEAR = [0.0331, 0.1329, 0.3185]  # sRGB 51, 102, 153


def test_containers(load):
    box = m.Gltf().box()
    for content in (box.glb(), box.glb() + b"junk", box.text(),
                    {"a/b.gltf": box.text("c%20d.bin"), "a/c d.bin": box.data}):
        load(content).assert_is_the_box()
    assert "c.bin is missing" in load(box.text("c.bin")).refusal(422)


def test_nodes_compose_and_mirrors_keep_front_faces(load):
    document = m.Gltf()
    document.add("nodes", children=[1], matrix=[-2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 0, 0, 100, 1])
    document.box(rotation=QUARTER_TURN, translation=[10, 0, 0], scale=[3, 1, 1]).box(name="not in the scene")
    model, (x, y, z) = load(document.glb()), m.CORNERS.T
    assert model.geometry()[0] == pytest.approx(np.c_[-2 * (10 - y), 6 * x, 2 * z + 100])
    assert model.volume() == pytest.approx(24 * np.prod(m.SIZE))


@pytest.mark.parametrize("mode, counts, triangles", [
    (0, [0, 0, 4], []), (1, [0, 2, 0], []), (2, [0, 4, 0], []), (3, [0, 3, 0], []), (4, [1, 0, 0], [[0, 1, 2]]),
    (5, [2, 0, 0], [[0, 1, 2], [1, 3, 2]]), (6, [2, 0, 0], [[1, 2, 0], [2, 3, 0]])])
def test_modes(load, mode, counts, triangles):
    document = m.Gltf()
    document.add("nodes", mesh=document.mesh(m.SQUARE, None, mode=mode))
    model = load(document.glb())
    assert [model[key] for key in ("triangles", "lines", "points")] == counts
    assert model.geometry()[1].tolist() == triangles


def test_quantized_strided_and_sparse_positions(load):
    document = m.Gltf()
    packed = np.array([[9, -32768, 0, 0], [9, 32767, 0, 0], [9, 0, 0, 0]], "i2")
    sparse = {"count": 1, "indices": {"bufferView": document.view(b"\2"), "componentType": 5121},
              "values": {"bufferView": document.view(np.array([0, 32767, 0], "i2").tobytes())}}
    where = document.add("accessors", bufferView=document.view(packed.tobytes(), byteStride=8), byteOffset=2, count=3,
                         componentType=5122, normalized=True, type="VEC3", sparse=sparse)
    document.add("nodes", mesh=document.add("meshes", primitives=[{"attributes": {"POSITION": where}}]))
    assert load(document.glb()).geometry()[0].tolist() == [[-1, 0, 0], [1, 0, 0], [0, 1, 0]]


def test_primitives_keep_only_their_share_of_a_vast_accessor(load):
    document, positions = m.Gltf(), np.arange(3000).reshape(-1, 3)
    document.add("nodes", mesh=document.mesh(positions, [900, 5, 70]))
    vertices, triangles = load(document.glb()).geometry()
    assert (vertices.tolist(), triangles.tolist()) == (positions[[5, 70, 900]].tolist(), [[2, 0, 1]])


@pytest.mark.parametrize("index_type, used", [("u2", 30000), ("u4", 30000), ("u4", 9000), ("u2", 30)])
def test_large_primitives_are_read_whole(load, index_type, used):
    random, document = np.random.default_rng(1), m.Gltf()
    positions, shifts = random.integers(-999, 999, (2, 20000, 3))
    indices = random.integers(0, 20000, used)
    mesh = document.mesh(positions, None, targets=[{"POSITION": document.accessor(shifts, "i2")}])
    document.json["meshes"][mesh]["primitives"][0]["indices"] = document.accessor(indices, index_type)
    document.add("nodes", mesh=mesh, weights=[0.5], scale=[-1, 1, 1])
    expected = ((positions + shifts / 2) * [-1, 1, 1])[indices.reshape(-1, 3)[:, [0, 2, 1]]]
    for content in document.glb(), document.text():
        vertices, triangles = load(content).geometry()
        assert np.array_equal(vertices[triangles], expected)
        assert len(vertices) == (20000 if used > 20000 else len(set(indices)))
    document.json["accessors"][1]["count"] = int(indices.max())
    assert f"index {indices.argmax()} is" in load(document.glb()).refusal(422)


def test_instances(load):
    document = m.Gltf()
    attributes = {"TRANSLATION": document.accessor([[0, 0, 0], [5, 0, 0]]),
                  "SCALE": document.accessor([[1] * 3, [2] * 3])}
    document.box(translation=[0, 1, 0], extensions={"EXT_mesh_gpu_instancing": {"attributes": attributes}})
    expected = np.r_[m.CORNERS, 2 * m.CORNERS + [5, 0, 0]] + [0, 1, 0]
    assert load(document.glb()).geometry()[0].tolist() == expected.tolist()


def test_morphs_then_skins_in_their_default_pose(load):
    document, bind = m.Gltf(), np.eye(4)
    bind[3, 1] = -2
    skinned = {"JOINTS_0": document.accessor([[0, 1, 0, 0]] * 8, "u1"),
               "WEIGHTS_0": document.accessor([[.75, .25, 0, 0]] * 8)}
    mesh = document.mesh(attributes=skinned, targets=[{"POSITION": document.accessor([[0, 0, 4]] * 8)}])
    document.json["meshes"][mesh]["weights"] = [0.25]
    skin = document.add("skins", joints=[1, 2], inverseBindMatrices=document.accessor([np.eye(4), bind]))
    document.add("nodes", mesh=mesh, skin=skin, translation=[99, 99, 99])
    document.add("nodes", translation=[4, 0, 0], children=[2])
    document.add("nodes", translation=[0, 10, 0])
    assert load(document.glb()).geometry()[0].tolist() == (m.CORNERS + [4, 2, 1]).tolist()


def test_draco_from_its_own_encoder(load):
    document = m.draco_box([8, 34, 81])
    model = load(document.glb())
    model.assert_is_the_box()
    assert model.color() == pytest.approx([51, 102, 153, 255], abs=1)
    document.json["bufferViews"][0]["byteLength"] = 20
    assert "Draco" in load(document.glb()).refusal(422)


@pytest.mark.parametrize("option", ["-c", "-cc"])
def test_meshopt_from_gltfpack(load, option):
    document = m.Gltf()
    document.square(pbrMetallicRoughness={"baseColorTexture": document.texture(m.picture())})
    packed = m.by_gltfpack(document, option)
    model = load(packed)
    assert b"EXT_meshopt_compression" in packed and model["warnings"] == []
    assert model["bounds"]["max"] == pytest.approx([1, 1, 0], abs=1e-3)
    assert model.quarters().tolist() == m.QUARTERS


@pytest.mark.parametrize("material, expected", [
    ({}, [51, 102, 153, 255]), ({"alphaMode": "BLEND"}, [51, 102, 153, 153]),
    ({"alphaMode": "MASK"}, [51, 102, 153, 255]), ({"alphaMode": "MASK", "alphaCutoff": 0.7}, [0, 0, 0, 0]),
    ({"extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}}}, [51, 102, 153, 64]),
    ({"extensions": {"KHR_materials_pbrSpecularGlossiness": {"diffuseFactor": [1, 0, 0, 1]}}}, [255, 0, 0, 255])])
def test_colors_and_alpha(load, material, expected):
    document = m.Gltf().square(pbrMetallicRoughness={"baseColorFactor": LINEAR + [0.6], "metallicFactor": 0},
                               **material)
    assert load(document.glb()).color() == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("sampler, transform, expected", [
    ({}, {}, m.QUARTERS), ({}, {"rotation": np.pi / 2}, np.rot90(m.QUARTERS, -1)),
    ({}, {"texCoord": 3}, m.QUARTERS[::-1]),
    ({"wrapS": 33648}, {"offset": [1, 0]}, np.fliplr(m.QUARTERS)),
    ({"wrapT": 33071}, {"offset": [0, 1]}, [m.QUARTERS[1]] * 2)])
def test_texture_placement(load, sampler, transform, expected):
    document = m.Gltf()
    paint = {**document.texture(m.picture(), **sampler), "extensions": {"KHR_texture_transform": transform}}
    document.square({"TEXCOORD_3": document.accessor(m.SQUARE[:, :2])},
                    pbrMetallicRoughness={"baseColorTexture": paint})
    assert np.array_equal(load(document.glb()).quarters(), expected)


@pytest.mark.parametrize("says_two_sided", [False, True])
def test_a_single_sided_material_has_no_back_whatever_the_others_say(load, says_two_sided):
    document = m.Gltf().square(name="single").square(doubleSided=says_two_sided)
    document.json["nodes"][1]["translation"] = [0, 1, 0]
    document.json["scenes"][0]["nodes"] = [0, 1]
    assert load(document.glb()).front(camera="back")[4::8, 8, 3].tolist() == [255 if says_two_sided else 0, 0]


def test_what_is_missing_is_a_warning(load):
    document = m.Gltf()
    paint = {"index": document.add("textures", source=document.add("images", uri="gone.png"))}
    document.square(pbrMetallicRoughness={"baseColorTexture": paint, "baseColorFactor": LINEAR + [1]})
    document.json["extensionsRequired"] = document.json["extensionsUsed"] = ["EXT_unheard_of", "KHR_materials_unlit"]
    model = load(document.glb())
    missing, ignored = model["warnings"]
    assert "gone.png" in missing and "EXT_unheard_of" in ignored and model.color() == [51, 102, 153, 255]


@pytest.mark.parametrize("table, key, value, says", [
    ("accessors", "count", 2 ** 40, "accessors[0] counts"), ("bufferViews", "byteOffset", -4, "bufferViews[0]"),
    ("accessors", "componentType", 1, "componentType"), ("nodes", "mesh", 5, "meshes[5]"),
    ("nodes", "children", [0], "contains itself"), ("accessors", "componentType", 5125, "accessors[0] counts")])
def test_damage_is_named(load, table, key, value, says):
    document = m.Gltf().box()
    document.json[table][0][key] = value
    assert says in load(document.glb()).refusal(422)


def test_exploding_and_endless_trees_are_refused(load):
    for depth, copies, status, says in [(60, 2, 413, "--max-triangles"), (5000, 1, 422, "nested")]:
        document = m.Gltf()
        for level in range(depth):
            document.add("nodes", children=[level + 1] * copies)
        assert says in load(document.box().glb()).refusal(status)


def test_white_vertex_colors_leave_the_material_as_it_is(load):
    document = m.Gltf()
    paint = {"baseColorFactor": LINEAR + [1]}
    document.square({"COLOR_0": document.accessor(np.ones((4, 3)))}, pbrMetallicRoughness=paint)
    assert load(document.glb()).color() == [51, 102, 153, 255]


def test_attributes_that_are_missing_or_not_followed_are_warnings(load):
    document = m.Gltf()
    paint = {"baseColorTexture": {**document.texture(m.picture()), "texCoord": 1}}
    document.square({"WEIGHTS_4": document.accessor(np.ones((4, 4)))}, pbrMetallicRoughness=paint)
    missing, unused = load(document.glb())["warnings"]
    assert "TEXCOORD_1" in missing and "first 16 joints" in unused


@pytest.mark.parametrize("seed", range(3))
def test_skins_and_morphs_at_rest_follow_the_specification(load, seed):
    rig = rigged.Rigged(seed, "LINEAR")
    assert load(rig.document.glb()).geometry()[0] == pytest.approx(rig.vertices(), abs=1e-5)


def test_clips_variants_and_cameras_are_described(load):
    model = load(rigged.dressed_square().glb())
    assert (model["animations"], model["variants"], model["cameras"]) == (
        [{"name": "", "duration": 1}], ["Blue", "Quarters", "Bare"], ["wide", "flat"])
