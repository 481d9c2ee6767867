"""A small glTF file with a tree of parts, a variant and a clip."""
import base64
import json

import numpy as np

CORNERS = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
FACES = [0, 1, 3, 0, 3, 2, 4, 6, 7, 4, 7, 5, 0, 4, 5, 0, 5, 1, 2, 3, 7, 2, 7, 6, 0, 2, 6, 0, 6, 4, 1, 5, 7, 1, 7, 3]


def cart():
    """Three unit cubes in a row, the last two under one node. A variant paints them, and a clip lifts the first."""
    data = np.float32([*np.take(CORNERS, FACES, axis=0).ravel(), 0, 2, 0, 0, 0, 0, 2, 0]).tobytes()
    variants = "KHR_materials_variants"
    return json.dumps({
        "asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0, 1]}], "extensionsUsed": [variants],
        "extensions": {variants: {"variants": [{"name": "2024 <Red>"}]}},
        "nodes": [{"name": "<b>Body", "mesh": 0}, {"name": "Wheels", "children": [2, 3]},
                  {"name": "Front", "mesh": 0, "translation": [2, 0, 0]},
                  {"name": "Rear", "mesh": 0, "translation": [4, 0, 0]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0},
                                    "extensions": {variants: {"mappings": [{"material": 0, "variants": [0]}]}}}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1]}}],
        "animations": [{"name": "Lift", "samplers": [{"input": 1, "output": 2}],
                        "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]}],
        "buffers": [{"byteLength": len(data), "uri": "data:;base64," + base64.b64encode(data).decode()}],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "accessors": [{"bufferView": 0, "componentType": 5126, **more} for more in [
            {"count": 36, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 1]},
            {"count": 2, "type": "SCALAR", "byteOffset": 432, "min": [0], "max": [2]},
            {"count": 2, "type": "VEC3", "byteOffset": 440}]]}).encode()
