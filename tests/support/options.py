"""Requests and outside models that between them take every path through the pipeline."""
INSIDE = {"eye": [0.1, 0.05, 0.2], "at": [1, 0.3, -1]}
OPTIONS = [
    {}, {"samples": 1}, {"samples": 16}, {"shading": "flat"}, {"shading": "unlit", "background": "#20406080"},
    {"cull": "front"}, {"color": "tomato", "projection": "cabinet"}, {"viewport": [-20, 9, 200, 100], "zoom": 4},
    {"camera": INSIDE, "projection": {"fovy": 100, "near": 0.3}},
    {"camera": INSIDE, "projection": "fisheye"}, {"camera": INSIDE, "projection": "equirectangular"},
    {"lights": [{"direction": [1, 2, 3], "color": "orange"}, {"direction": [-1, 0, 1], "space": "world"}]},
    {"lights": [{"direction": [1, 2, 1], "shadow": True}, {"position": [1, 2, 2], "space": "world", "shadow": True}]},
    {"environment": {"name": "outdoor", "rotation": 40}, "background": "environment", "tone": "neutral"},
    {"preset": "studio"}, {"preset": "drawing", "sheet": "third_angle"}, {"grid": True, "axes": True},
    {"edges": "all", "surface": False, "line_width": 2}, {"edges": "feature", "hidden_edges": True},
    {"section": [[-1, 0, -1, 0.1]]},
    *({"output": output} for output in ["depth", "zbuffer", "normal", "triangle", "object"]),
]
SAMPLES = ["gltf/AlphaBlendModeTest.glb", "gltf/NormalTangentMirrorTest.glb", "gltf/MeshPrimitiveModes.gltf",
           "gltf/TextureSettingsTest.glb", "gltf/GlamVelvetSofa.glb", "obj/fuze/fuze.obj", "ply/points_emptyface.ply"]
