"""glTF files with rigs, and where the specification puts their vertices."""
from typing import Optional

import numpy as np

from support import makers as m

TIMES = np.array([0.25, 1, 2])
PARENTS = [None, 0, 1, 0, None]  # node 3 has the skinned box, and node 2 a rigid one


def matrix_of(node: dict) -> np.ndarray:
    *axis, w = node["rotation"] / np.linalg.norm(node["rotation"])
    cross, matrix = np.cross(np.eye(3), axis), np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) * node["scale"]
    matrix[:3, 3] = node["translation"]
    return matrix


def sampled(keys: np.ndarray, time: float, interpolation: str, is_rotation: bool) -> np.ndarray:
    """Each key is an in-tangent, a value and an out-tangent. By the specification's Appendix C."""
    k = max(np.searchsorted(TIMES, time, "right") - 1, 0)
    if interpolation == "STEP" or not TIMES[0] < time < TIMES[-1]:
        return keys[k, 1]
    span = TIMES[k + 1] - TIMES[k]
    t, (_, start, leaving), (arriving, end, _) = (time - TIMES[k]) / span, keys[k], keys[k + 1]
    if interpolation == "CUBICSPLINE":
        return ((2 * t ** 3 - 3 * t ** 2 + 1) * start + span * (t ** 3 - 2 * t ** 2 + t) * leaving
                + (-2 * t ** 3 + 3 * t ** 2) * end + span * (t ** 3 - t ** 2) * arriving)
    if not is_rotation:
        return (1 - t) * start + t * end
    angle = np.arccos(abs(start @ end))
    return (np.sin(angle * (1 - t)) * start + np.sign(start @ end) * np.sin(angle * t) * end) / np.sin(angle)


class Rigged:
    """Two boxes with two morph targets, of which one is skinned, and two clips of random tracks."""

    def __init__(self, seed: int, interpolation: str) -> None:
        random, document = np.random.default_rng(seed), m.Gltf()
        self.document, self.interpolation = document, interpolation

        def values(path: str, *shape: int) -> np.ndarray:
            width = dict(rotation=4, weights=2).get(path, 3)
            found = random.uniform(0.5 if path == "scale" else -1, 1.5, (*shape, width))
            return found / np.linalg.norm(found, axis=-1, keepdims=True) if path == "rotation" else found

        paths = ["translation", "rotation", "scale"]
        self.nodes = [{path: values(path) for path in paths + ["weights"] * (i in (2, 3))} for i in range(5)]
        self.targets, self.weights = random.normal(size=(2, 8, 3)) / 4, random.dirichlet(np.ones(8), 8)
        self.joints, self.joint_nodes = random.integers(0, 3, (8, 8)), [1, 2, 4]
        self.binds = np.array([matrix_of({path: values(path) for path in paths}) for _ in range(3)])
        skinned = {f"{name}_{i}": document.accessor(table[:, 4 * i:4 * i + 4], kind) for i in range(2)
                   for name, table, kind in [("JOINTS", self.joints, "u1"), ("WEIGHTS", self.weights, "f4")]}
        mesh = document.mesh(attributes=skinned, targets=[{"POSITION": document.accessor(t)} for t in self.targets])
        document.add("skins", joints=self.joint_nodes, inverseBindMatrices=document.accessor(self.binds.swapaxes(1, 2)))
        for node, own in zip(self.nodes, [{"children": [1, 3]}, {"children": [2]}, {"mesh": mesh},
                                          {"mesh": mesh, "skin": 0}, {}]):
            document.add("nodes", **own, **{path: value.tolist() for path, value in node.items()})
        self.clips = [{(i, path): values(path, 3, 3) for i, node in enumerate(self.nodes) for path in node
                       if random.random() < 0.6} for _ in range(2)]
        for name, tracks in zip("ab", self.clips):
            outputs = [keys if interpolation == "CUBICSPLINE" else keys[:, 1] for keys in tracks.values()]
            samplers = [{"input": document.accessor(TIMES), "interpolation": interpolation,
                         "output": document.accessor(keys.reshape(-1, 1 if path == "weights" else keys.shape[-1]))}
                        for (_, path), keys in zip(tracks, outputs)]
            channels = [{"sampler": i, "target": {"node": node, "path": path}} for i, (node, path) in enumerate(tracks)]
            document.add("animations", name=name, samplers=samplers, channels=channels)

    def vertices(self, clip: Optional[int] = None, time: float = 0) -> np.ndarray:
        nodes, worlds = [dict(node) for node in self.nodes], []
        for (node, path), keys in ({} if clip is None else self.clips[clip]).items():
            nodes[node][path] = sampled(keys, time, self.interpolation, path == "rotation")
        for node, parent in zip(nodes, PARENTS):
            worlds.append((np.eye(4) if parent is None else worlds[parent]) @ matrix_of(node))
        rigid, soft = (np.c_[m.CORNERS + np.tensordot(nodes[i]["weights"], self.targets, 1), np.ones(8)]
                       for i in (2, 3))
        joints = np.array(worlds)[self.joint_nodes] @ self.binds
        skinned = np.einsum("vj,vjab,vb->va", self.weights, joints[self.joints], soft)
        return np.vstack([rigid @ worlds[2].T, skinned])[:, :3]


def dressed_square() -> m.Gltf:
    """A red square with three variants, two cameras at z = 4 of which the first backs away, and a light."""
    document = m.Gltf()
    document.square({"TEXCOORD_1": document.accessor([[0, 1], [1, 1], [1, 0], [0, 0]]),
                     "TEXCOORD_0": document.accessor(np.zeros((4, 2)))},
                    pbrMetallicRoughness={"baseColorFactor": [1, 0, 0, 1]})
    paints = {"baseColorFactor": [0, 0, 1, 1]}, {"baseColorTexture": {**document.texture(m.picture()), "texCoord": 1}}
    mappings = [{"material": document.add("materials", pbrMetallicRoughness=paint), "variants": [i]}
                for i, paint in enumerate(paints)]
    document.json["meshes"][0]["primitives"][0]["extensions"] = {"KHR_materials_variants": {"mappings": mappings}}
    document.json["extensions"] = {
        "KHR_materials_variants": {"variants": [{"name": name} for name in ("Blue", "Quarters", "Bare")]},
        "KHR_lights_punctual": {"lights": [{"type": "spot", "intensity": 20, "spot": {"outerConeAngle": 0.5}}]}}
    document.add("cameras", name="wide", type="perspective", perspective=dict(yfov=0.5, znear=1, zfar=10))
    document.add("cameras", type="orthographic", orthographic=dict(xmag=3, ymag=3, znear=0, zfar=8))
    document.add("nodes", name="flat", camera=1, translation=[0, 0, 4], scale=[2, 2, 2])
    document.add("nodes", name="dolly", camera=0, translation=[0, 0, 4],
                 extensions={"KHR_lights_punctual": {"light": 0}})
    document.json["scenes"][0]["nodes"] = [0, 1, 2]
    sampler = {"input": document.accessor([0, 1]), "output": document.accessor([[0, 0, 4], [0, 0, 6]])}
    document.add("animations", samplers=[sampler],
                 channels=[{"sampler": 0, "target": {"node": 2, "path": "translation"}}])
    return document
