"""Poses, against glTF's specification worked out in NumPy; and variants, and the file's cameras."""
import io
import json
import zipfile

import numpy as np
import pytest

from support import assimp_files as a, makers as m
from support.rigged import Rigged, dressed_square


def positions(model, **keys):
    return np.array(model.daemon.post("vertices", model=model.name, fields=["object"], **keys).ok().json()["object"])


def refusal(model, route="render", **keys):
    reply = model.daemon.post(route, model=model.name, **keys)
    assert reply.status == 400, reply.body[:200]
    return reply.json()


@pytest.mark.parametrize("interpolation", ["STEP", "LINEAR", "CUBICSPLINE"])
@pytest.mark.parametrize("seed", range(3))
def test_nodes_skins_and_morphs_follow_the_specification(load, interpolation, seed):
    rig = Rigged(seed, interpolation)
    model = load(rig.document.glb())
    assert (model["animations"], model["warnings"]) == ([{"name": name, "duration": 2} for name in "ab"], [])
    assert positions(model) == pytest.approx(rig.vertices(), abs=1e-5)
    for clip, name in (0, {}), (1, {"animation": "B"}), (1, {"animation": 1}):
        for time in -1, 0.25, 0.4, 1, 1.7, 2, 9:
            assert positions(model, time=time, **name) == pytest.approx(rig.vertices(clip, time), abs=1e-4)


def test_a_pose_is_drawn_as_a_still_model_of_that_shape_is(load):
    rig = Rigged(5, "LINEAR")
    model = load(rig.document.glb())
    imports = model.daemon.metrics()["pinhole_imports_total"]
    answer = model.daemon.post("vertices", model=model.name, time=0.7, fields=["object", "triangles"]).ok().json()
    views = [{"output": "depth"}, {"output": "triangle"}, {"edges": "all", "shading": "unlit", "color": "red"}]
    posed = [model.daemon.render(model=model.name, time=0.7, width=64, **view) for view in views]
    hit = model.daemon.post("pick", model=model.name, time=0.7, width=64, pixels=[[32, 32]]).ok().json()
    assert model.daemon.metrics()["pinhole_imports_total"] == imports
    still = load(m.rows("v ", answer["object"]) + m.rows("f ", np.add(answer["triangles"], 1)))
    for view, picture in zip(views, posed):
        assert np.isclose(picture, still.daemon.render(model=still.name, width=64, **view), rtol=1e-5).mean() > 0.995
    assert hit != model.daemon.post("pick", model=model.name, width=64, pixels=[[32, 32]]).ok().json()


def moving_square(path, values, **material):
    document = m.Gltf()
    document.square({"NORMAL": document.accessor([[0, 0, 1]] * 4)}, **material)
    sampler = {"input": document.accessor(np.arange(len(values))), "output": document.accessor(values)}
    document.add("animations", samplers=[sampler], channels=[{"sampler": 0, "target": {"node": 0, "path": path}}])
    return document


def test_normals_textures_and_front_faces_follow(load):
    half = np.sqrt(0.5)
    turning = load(moving_square("rotation", [[0, 0, 0, 1], [0, half, 0, half]]).glb())
    assert turning.daemon.render(model=turning.name, time=0.5, camera="front", output="normal", format="npy",
                                 width=8)[4, 4] \
        == pytest.approx([half, 0, half], abs=1e-3)
    document = moving_square("scale", [[1, 1, 1], [-1, 1, 1]])
    document.json["materials"][0]["pbrMetallicRoughness"] = {"baseColorTexture": document.texture(m.picture())}
    flipping = load(document.glb())
    assert np.array_equal(flipping.front(time=1)[4::8, 4::8, :3], np.fliplr(m.QUARTERS))
    assert not flipping.front(time=0.5).any()


def test_still_instances_stay_beside_what_moves(load):
    document = moving_square("translation", [[0, 0, 0], [0, 0, 5]])
    mesh = document.mesh(m.CORNERS, m.TRIANGLES * 100)
    document.json["scenes"][0]["nodes"] += [document.add("nodes", mesh=mesh, translation=[i, 2, 0]) for i in range(20)]
    model = load(document.glb())
    assert np.array_equal(positions(model, time=1), positions(model) + np.outer(np.arange(164) < 4, [0, 0, 5]))


@pytest.mark.parametrize("make, moved", [
    (lambda: a.skinned_fbx().binary(), [[0, -2, 0], [1, 0, 0], [13, 1, 0], [12, 1, 0]]),
    (lambda: a.skinned_fbx(3, True).text(), [[0, -2, 3], [1, 0, 3], [13, 1, 3], [12, 1, 3]]),
    (a.skinned_collada, [[0, 0, 0], [1, 0, 0], [13, 2, 0], [12, 2, 0]])])
def test_fbx_and_collada(load, make, moved):
    assert positions(load(make()), time=1) == pytest.approx(np.array(moved), abs=1e-4)


def test_each_object_of_a_scene_has_its_own_time(load):
    model = load(moving_square("translation", [[0, 0, 0], [0, 0, 8]]).glb())
    scene = [{"model": model.name}, {"model": model.name, "time": 0.25}, {"model": "cube"}]
    found = model.daemon.post("vertices", scene=scene, time=0.5, animation=0, fields=["object"]).ok().json()["object"]
    assert [z for _, _, z in found[:8]] == [4] * 4 + [2] * 4
    etags = {model.daemon.post("render", scene=[{"model": model.name, "time": time}], width=8).headers["ETag"]
             for time in (0, 1)}
    assert len(etags) == 2


def test_frames_step_through_the_clip_and_are_framed_alike(load):
    model = load(moving_square("translation", [[0, 0, 0], [4, 0, 0]]).glb())
    keys = dict(model=model.name, camera="front", width=80, height=20, margin=0, format="npy", samples=1)
    archive = zipfile.ZipFile(io.BytesIO(model.daemon.post("batch", frames=4, **keys).ok().body))
    for step in range(4):
        covered = np.load(io.BytesIO(archive.read(f"{step:03}.npy")))[10, :, 3] > 0
        assert np.flatnonzero(covered)[[0, -1]] == pytest.approx([20 * step, 20 * step + 19], abs=2)
    cameras = json.loads(archive.read("cameras.json"))
    assert len({json.dumps([camera["view"], camera["projection"]]) for camera in cameras}) == 1
    model.daemon.post("batch", model=model.name, frames=4, turntable=4, width=8, pack="gif").ok()
    for clash in {"turntable": 3}, {"time": 1}, {"views": [{}]}:
        assert refusal(model, "batch", frames=4, **clash)["pointer"] == "/frames"


def test_what_the_model_lacks_is_refused_by_name(load):
    model, still = load(Rigged(0, "STEP").document.glb()), load(m.box_obj())
    problem = refusal(model, animation="run", time=0)
    assert problem["pointer"] == "/animation" and '0 "a", 1 "b"' in problem["detail"]
    assert refusal(model, animation=2)["pointer"] == "/animation"
    assert "no variants" in refusal(model, variant="red")["detail"]
    assert "no cameras" in refusal(model, camera="file")["detail"]
    assert "no animations" in refusal(still, "batch", frames=3)["detail"]
    assert np.array_equal(positions(still, time=3), m.CORNERS)


def test_channels_that_are_left_out_are_named(load):
    document = moving_square("translation", [[0, 0], [1, 1]])
    pointer = {"KHR_animation_pointer": {"pointer": "/materials/0/emissiveFactor"}}
    document.json["animations"][0]["channels"] += [{"sampler": 0, "target": {"path": "pointer", "extensions": pointer}}]
    damaged, unknown = load(document.glb())["warnings"]
    assert "animations[0] is left out" in damaged and "KHR_animation_pointer" in unknown


def test_variants(load):
    model = load(dressed_square().glb())
    assert (model["variants"], model.color()) == (["Blue", "Quarters", "Bare"], [255, 0, 0, 255])
    for pose in {}, {"time": 1}:
        assert model.front(variant="Blue", **pose)[8, 8].tolist() == [0, 0, 255, 255]
        assert model.front(variant="Quarters", edges="feature", **pose)[4::8, 4::8, :3].tolist() == m.QUARTERS
        assert model.front(variant="Bare", **pose)[8, 8].tolist() == [255, 0, 0, 255]


def test_a_variant_replaces_glass_that_was_scaled(load):
    document = dressed_square()
    document.json["materials"][0]["extensions"] = {"KHR_materials_transmission": {"transmissionFactor": 1},
                                                   "KHR_materials_volume": {"thicknessFactor": 0.1}}
    document.json["nodes"][0]["scale"] = [3, 3, 3]
    assert load(document.glb()).front(variant="Blue")[8, 8].tolist() == [0, 0, 255, 255]


def test_the_files_cameras(load):
    model = load(dressed_square().glb())
    assert model["cameras"] == ["wide", "flat"]

    def clip(camera, **keys):
        answer = model.daemon.post("vertices", model=model.name, camera=camera, fields=["clip"], width=200, height=100,
                                   points=[[1, 1, 0]], **keys)
        return pytest.approx(answer.ok().json()["clip"][0])

    # The matrices of glTF's specification, for an eye at z = 4.
    focal = 1 / np.tan(0.25)
    assert [focal / 2, focal, (4 * 11 - 20) / 9, 4] == clip("file")
    assert [1 / 6, 1 / 3, 0, 1] == clip({"type": "file", "name": "flat"})
    assert [1 / 6, 1 / 3, 0, 1] == clip({"type": "file", "name": 1})
    assert [focal / 2, focal, (6 * 11 - 20) / 9, 6] == clip({"type": "file", "name": "dolly"}, time=1)
    assert [0.5, 1, (4 * 11 - 20) / 9, 4] == clip("file", projection={"fovy": 90})
    assert [0.5, 1, 4, 4] == clip("file", projection={"type": "perspective", "fovy": 90, "near": 2, "far": 4})
    assert refusal(model, camera={"type": "file", "name": "other"})["pointer"] == "/camera/name"
