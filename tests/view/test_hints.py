"""Other tools' words get a short hint, and doing as it says works. What is unambiguous is simply taken."""
import json
import re
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings, strategies as st

from support.cart import cart
from support.viewing import refusal

ROUTE_NEEDS = {"pick": {"pixels": "0,0"}, "batch": {"turntable": 2}}

# For keys whose schema has neither an example nor a default.
SAMPLES = {"model": "cube", "scene": '[{"model":"cube"}]', "up": "z", "camera": "top", "projection": "cabinet",
           "color": "red", "preset": "studio", "limit": 1, "turntable": 2, "fps": 10, "depth_scale": 2,
           "camera.distance": 9, "camera.at": "0,0,0", "camera.up": "0,1,0", "camera.vup": "0,1,0",
           "projection.aspect": 2, "projection.fx": 50, "projection.cx": 4, "projection.near": 1,
           "projection.far": 99, "projection.left": -1, "projection.ratio": 1, "animation": "Lift",
           "variant": "2024 <Red>"}


def ask(daemon, route, keys):
    return daemon.get(f"/v1/{route}?{urlencode(keys)}")


@pytest.fixture(scope="module")
def table(daemon):
    """Each key's route and schema, by its name in a query."""
    schemas = daemon.get("/openapi.json").json()["components"]["schemas"]
    keys = {}
    for route in ["render", "batch", "vertices", "pick"]:
        for name, schema in schemas[f"{route.title()}Request"]["properties"].items():
            keys.setdefault(name, (route, schema))
    for family in ["camera", "projection"]:
        for form in schemas[family.title()]["oneOf"]:
            for name, schema in form.get("properties", {}).items():
                keys.setdefault(f"{family}.{name}", ("render", schema))
    return keys


def sample(table, name):
    schema = table[name][1]
    value = SAMPLES[name] if name in SAMPLES else schema["examples"][0] if "examples" in schema else schema["default"]
    return value if isinstance(value, str) else json.dumps(value)


def hint(daemon, route, keys):
    detail = refusal(ask(daemon, route, keys))["detail"]
    found = re.search(r"; did you mean (.+)\?$", detail)
    assert found and len(found[1]) < 90, detail
    return found[1]


def follow(daemon, table, route, advice):
    for choice in advice.split(" or "):
        choice, _, other_route = choice.partition(", on /v1/")
        pairs = [part.partition("=") for part in re.split(", with | and ", choice)]
        keys = {name: value or sample(table, name) for name, _, value in pairs}
        if keys.keys() & {"animation", "time", "variant", "frames"}:
            daemon.upload("hints.gltf", cart())
            keys["model"] = "hints.gltf"
        target = other_route or route
        reply = ask(daemon, target, {"width": 8, **ROUTE_NEEDS.get(target, {}), **keys})
        assert reply.status == 200, (advice, reply.body)


def test_every_word_in_the_table_leads_to_its_key_which_works(daemon, table):
    words = [(name, route, word) for name, (route, schema) in table.items()
             for word in schema.get("x-other-words", "").split()]
    assert len(words) > 150
    for name, route, word in words:
        word, equals, value = word.partition("=")
        advice = hint(daemon, route, {word: 1})
        assert name + equals + value in re.split(", | or ", advice), (word, advice)
        follow(daemon, table, route, advice)


def test_a_slip_in_any_key_leads_back_to_it(daemon, table):
    for name, (route, _) in table.items():
        if len(name.rpartition(".")[2]) > 3:
            assert hint(daemon, route, {name + name[-1]: 1}).split(",")[0] == name


@pytest.mark.parametrize("typed, advice", [
    ("w=64", "width"), ("size=64", "width or height"), ("bg=red", "background"), ("backgroundColor=red", "background"),
    ("fov=45", "projection.fovy"), ("camera.fov=45", "projection.fovy"), ("projection.fov=45", "projection.fovy"),
    ("camera.position=1,2,3", "camera.eye"), ("camera-position=1,2,3", "camera.eye"), ("view=top", "camera"),
    ("camera.lookAt=0,0,0", "camera.at"), ("camera.near=1", "projection.near"), ("camera.zoom=2", "zoom"),
    ("camera-orthographic=true", "projection=orthographic"), ("camera.yaw=10", "camera.azimuth"),
    ("line-width=2", "line_width"), ("azimuth=3", "camera.azimuth"), ("fx=500", "projection.fx"),
    ("q=80", "quality, with format=jpeg"), ("depth=1", "output=depth"), ("spin=8", "turntable, on /v1/batch"),
    ("vrp=1,2,3", "camera.vrp, with camera=view_plane and camera.vpn"),
    ("camera.left=1", "projection.left, with projection=frustum"), ("format=gif", "pack=gif, on /v1/batch"),
    ("shading=wireframe", "edges=all"), ("camera=perspective", "projection=perspective"),
    ("projection=isometric", "camera=isometric"), ("projection=parallel", "projection=orthographic")])
def test_what_people_type(daemon, table, typed, advice):
    assert hint(daemon, "render", dict([typed.split("=")])) == advice
    follow(daemon, table, "render", advice)


@pytest.mark.parametrize("word", ["j", "xyzzy", "camera.j", "token2", "metal"])
def test_a_word_that_is_like_no_key_gets_no_guess_and_no_long_list(daemon, word):
    detail = refusal(ask(daemon, "render", {word: 1}))["detail"]
    assert "did you mean" not in detail and len(detail) < 100


def test_hints_within_a_list(daemon):
    assert hint(daemon, "render", {"lights.energy": 2}) == "intensity"
    assert hint(daemon, "render", {"transform.position": "1,2,3"}) == "translate"


@pytest.mark.parametrize("loose, strict", [
    ({"format": "JPG"}, {"format": "jpeg"}), ({"up": "+Z"}, {"up": "z"}), ("up=+z", {"up": "z"}),
    ({"background": None, "camera": {"type": None, "at": None}, "scene": None, "projection": None}, {}),
    ("zoom=null", {}), ({"zoom": "2", "shadow": "true", "grid": 1}, {"zoom": 2, "shadow": True, "grid": True}),
    ("camera.eye=(1,%202,3e0)", {"camera": {"eye": [1, 2, 3]}}),
    ({"camera": {"eye": "(1,2,3)", "at": "[0,1,0]"}}, {"camera": {"eye": [1, 2, 3], "at": [0, 1, 0]}}),
    ("projection.aspect=16/9", {"projection": {"aspect": 16 / 9}}),
    ("projection.fx=20", {"projection": {"type": "intrinsics", "fx": 20}}),
    ({"camera.azimuth": 5, "camera.at": [0, 1, 0]}, {"camera": {"azimuth": 5, "at": [0, 1, 0]}}),
    ({"camera.twist": 5, "camera": "top"}, {"camera": {"type": "top", "twist": 5}}),
    ({"camera": {"azimuth": 5}, "CAMERA.twist": 5}, {"camera": {"azimuth": 5, "twist": 5}}),
    ({"scene.0.model": "cube", "scene.1.transform": {"scale": "2"}},
     {"scene": [{"model": "cube"}, {"transform": [{"scale": 2}]}]})])
def test_what_is_unambiguous_is_taken(daemon, loose, strict):
    reply = daemon.get(f"/v1/render?width=8&{loose}") if isinstance(loose, str) else daemon.post(
        "render", width="8", **loose)
    assert reply.ok().headers["ETag"] == daemon.post("render", width=8, **strict).ok().headers["ETag"]


@pytest.mark.parametrize("keys, words", [
    ({"zoom": "1/0"}, "finite"), ({"zoom": "1/"}, "number"), ({"zoom": "/2"}, "number"), ({"zoom": ""}, "number"),
    ({"camera.at": "(1,2,3"}, "number"), ({"camera.at": "()"}, "[x, y, z]"), ({"widht": None}, "known"),
    ({"camera": {"twist": 1}, "camera.twist": 2}, "repeated"), ({"camera": '{"twist":1}', "camera.at": 2}, "known"),
    ({"zoom": "2", "zoom.x": 2}, "number"), ({"scene.1.model": "cube"}, "from 0"), ({"a." * 999: 1}, "known"),
    ({".": 1}, "known"), ({"section": "1,0,0,0", "section.0": 1}, "list")])
def test_what_is_not_is_refused(daemon, keys, words):
    assert words in refusal(daemon.post("render", **keys))["detail"]


DOTTED = st.lists(st.sampled_from(["camera", "at", "type", "scene", "0", "1", "transform", "scale", "section", "zoom",
                                   "lights", "direction", "hide", ""]), min_size=1, max_size=3).map(".".join)
LOOSE = st.recursive(st.sampled_from([None, 1, True, "", "2", "top", "1,2,3", "(1,2,3)", "[1,2,3]", '{"at.0":1}']),
                     lambda inner: st.lists(inner, max_size=3) | st.dictionaries(DOTTED, inner, max_size=3),
                     max_leaves=5)


@settings(max_examples=150)
@given(st.dictionaries(DOTTED, LOOSE, max_size=3), st.booleans())
def test_any_mix_of_loose_spellings_is_answered_or_refused(daemon, keys, by_query):
    query = {"width": 4, **{name: json.dumps(value) for name, value in keys.items()}}
    reply = ask(daemon, "render", query) if by_query else daemon.post("render", width=4, **keys)
    assert reply.status == 200 or refusal(reply)["detail"]
