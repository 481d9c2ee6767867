"""How a request is spelled, and what is said of a wrong one."""
import io
import json
import zipfile
from urllib.parse import quote

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from PIL import Image, ImageColor

from support.daemon import Daemon
from support.viewing import refusal, resolve


def send(daemon, route="render", body=None, query=""):
    body = body if body is None or isinstance(body, bytes) else json.dumps(body)
    return daemon.request("GET" if body is None else "POST", f"/v1/{route}?{quote(query, safe='=&')}", body)


SAME = [
    [({"camera": {"type": "orbit", "azimuth": 45, "at": [0, 1, 0]}, "projection": {"type": "orthographic"}}, ""),
     ({"CAMERA": {"Azimuth": 45.0, "at": [0, 1, -0.0]}, "projection": "Orthographic"}, "_=7&_cache.x=1"),
     (None, "camera.azimuth=45&camera.at=0,1,0&projection=orthographic"),
     (None, 'camera={"azimuth":4.5e1}&camera.at=[0,1,0]&projection.type=orthographic&samples=4'),
     ({"camera": {"azimuth": 1, "at": [0, 1, 0]}, "projection": {"fovy": 9}},
      "camera.azimuth=45&projection=orthographic")],
    [({}, ""), (None, ""), (b" \n", ""), (b"\xef\xbb\xbf{}", ""), (None, "width=512"), ({"height": 512}, ""),
     ({"camera": "orbit", "projection": "perspective", "background": "#0000"}, ""), ({"scene": [{}]}, ""),
     ({"scene": [{"model": "missing"}]}, "model=teapot")],
    [({"camera": {"type": "top", "twist": 5}}, ""), (None, "camera=top&camera.twist=5"),
     ({"camera": {"azimuth": 9, "twist": 5}}, "camera=top"), ({"camera": "top"}, "camera.twist=5")],
    [({"scene": [{"model": "cube", "color": "red", "transform": [{"rotate": [30, 0, 1, 0]}, {"scale": 2}]}],
       "section": [[1, 0, 0, 0]], "lights": [{"direction": [1, 2, 3]}], "shadow": True}, ""),
     (None, "scene.0.model=cube&scene.0.color=f00&scene.0.transform.0.rotate=30,0,1,0&scene.0.transform.1.scale=2"
            "&section=1,0,0,0&lights.direction=1,2,3&lights.color=white&shadow=true")],
    [({"camera": {"type": "matrix", "matrix": [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, -8], [0, 0, 0, 1]]}}, ""),
     (None, "camera=matrix&camera.matrix=1,0,0,0,0,1,0,0,0,0,1,-8,0,0,0,1")],
    [({"camera": {"eye": [1, 2, 9]}}, ""), ({"camera": {"azimuth": 3}}, "camera.eye=1,2,9")],
]


def test_every_spelling_is_one_request(daemon):
    groups = [{(reply.ok().headers["ETag"], reply.body) for reply in (send(daemon, "render", *each) for each in group)}
              for group in SAME]
    assert [len(group) for group in groups] == [1] * len(SAME)
    assert len(set.union(*groups)) == len(SAME)


def test_every_key_changes_the_etag(daemon):
    queries = """model=cube transform.scale=2 up=z camera=top camera.twist=1 camera.at=0,0,0 camera.distance=9
        projection=cabinet projection=cavalier projection.near=1 projection.far=1 fit=sphere margin=0 zoom=2 height=9
        viewport=0,0,4,4 depth_range=1,0 output=depth output=depth&depth_scale=2 format=npy format=jpeg
        format=jpeg&quality=3 samples=1 background=red color=red color=transparent scene.color=red shading=flat
        lights=[] lights.direction=1,0,0 lights.direction=1,0,0&lights.space=world cull=back edges=all
        edges=all&surface=false edges=all&hidden_edges=true point_size=2 line_width=2 occlusion=1 shadow=1 grid=1 axes=1
        section=1,0,0,0 section=0,1,0,0 preset=studio sheet=first_angle sheet=third_angle compression=small _""".split()
    assert len({send(daemon, query="width=8&" + query).ok().headers["ETag"] for query in queries}) == len(queries)


@pytest.mark.parametrize("route, query, pointer, words", [
    ("render", "widht=5", "/widht", "did you mean width?"),
    ("render", "fovy=5", "/fovy", "projection.fovy"),
    ("render", "camera.azimut=5", "/camera/azimut", "azimuth"),
    ("render", "a/b~=1", "/a~1b~0", "a/b~ is not a known key"),
    ("render", "camera=isometrik", "/camera", "isometric"),
    ("render", "shading=flatt", "/shading", "did you mean flat?"),
    ("render", "color=oragne", "/color", "orange"),
    ("render", "color=", "/color", "leave out the #"),
    ("render", "width=4&WIDTH=4", "/WIDTH", "repeated"),
    ("render", "camera=top&camera.type=top", "/camera/type", "repeated"),
    ("render", 'camera={"twist":1}&camera.twist=1', "/camera/twist", "repeated"),
    ("render", "camera=front&camera.azimuth=4", "/camera/azimuth", "orbit"),
    ("render", "projection.left=4", "/projection/left", "frustum"),
    ("render", "fields=ndc", "/fields", "/v1/vertices"),
    ("vertices", "samples=1", "/samples", "/v1/render"),
    ("render", "width=0", "/width", "from 1 to 8192"),
    ("render", "width=1.5", "/width", "whole"),
    ("render", "width.x=1", "/width", "number"),
    ("render", "width=0x10", "/width", "number"),
    ("render", "samples=3", "/samples", "1, 4, 16"),
    ("render", "margin=0.5", "/margin", "below 0.5"),
    ("render", "zoom=nan", "/zoom", "finite"),
    ("render", "camera.at=1,2", "/camera/at", "[x, y, z]"),
    ("render", "camera.at=1,2,inf", "/camera/at/2", "finite"),
    ("render", "camera.at=[1,2", "/camera/at", "JSON"),
    ("render", "camera=look_at", "/camera/eye", "needed"),
    ("render", "camera.eye=1,1,1&camera.at=1,1,1", "/camera/eye", "equals camera.at"),
    ("render", "model=cube&camera.eye=0,0,0", "/camera/eye", "centre"),
    ("render", "camera.eye=0,3,0&camera.at=0,0,0&camera.up=0,1,0", "/camera/up", "line of sight"),
    ("render", "camera=view_plane&camera.vrp=0,0,9&camera.vpn=0,0,0", "/camera/vpn", "length"),
    ("render", "camera=direction_angles&camera.eye=0,0,9&camera.angles=45,45,45", "/camera/angles", "sum to 1.5"),
    ("render", "camera=steps&camera.steps.scale=1,0,1", "/camera/steps", "singular"),
    ("render", "camera=matrix&camera.matrix=1,2,3,0,4,5,6,0,.7,.8,.9,0,0,0,0,1", "/camera/matrix", "singular"),
    ("render", "camera=matrix&camera.matrix=1,0,0,0,0,1,0,0,0,0,1,0,0,0,-5,1", "/camera/matrix", "transpose"),
    ("render", "camera=opencv&camera.rotation=2,0,0,0,1,0,0,0,1", "/camera/rotation", "rotation"),
    ("render", "camera.distance=0", "/camera/distance", "above 0"),
    ("render", "projection.near=-1", "/projection/near", "must be above 0 for a perspective projection, but is -1"),
    ("render", "projection.far=0", "/projection/far", "above 0"),
    ("render", "projection.fovy=180", "/projection/fovy", "below 180"),
    ("render", "projection=fisheye&projection.fov=361", "/projection/fov", "360"),
    ("render", "projection=cabinet&projection.near=2&projection.far=2", "/projection/far", "differ"),
    ("render", "projection=frustum&projection.left=1&projection.right=1", "/projection/right", "empty"),
    ("render", "projection=ortho2d&projection.top=1&projection.bottom=1", "/projection/top", "empty"),
    ("render", "projection=plane&projection.z=0", "/projection/z", "cop"),
    ("render", "projection=intrinsics&projection.fx=0", "/projection/fx", "not be 0"),
    ("render", "transform.scale=0", "/transform", "singular"),
    ("render", "transform.rotate=9,0,0,0", "/transform/rotate", "axis"),
    ("render", "transform.scale=2&transform.rotate=9,0,1,0", "/transform", "just one"),
    ("render", "scene.0.model=cube&scene.1.transform.matrix=1,0,0,0,0,1,0,0,0,0,1,0,5,0,0,1", "/scene/1/transform",
     "w above 0"),
    ("render", "scene=[]", "/scene", "items"),
    ("render", "scene=[{}]&model=cube", "/model", "scene"),
    ("render", "viewport=600,0,5,5", "/viewport", "outside"),
    ("render", "depth_range=0,2", "/depth_range", "0 to 1"),
    ("render", "lights=[{}]", "/lights/0", "direction"),
    ("render", "section=" + json.dumps([[1, 0, 0, 0]] * 7), "/section", "to 6"),
    ("render", "output=depth&format=jpeg", "/format", "output=depth"),
    ("render", "quality=5", "/quality", "jpeg"),
    ("render", "format=npy&compression=small", "/compression", "png"),
    ("render", "depth_scale=5", "/depth_scale", "output=depth"),
    ("render", "surface=false", "/surface", "edges"),
    ("render", "format=svg&shadow=true", "/shadow", "svg"),
    ("render", "sheet=first_angle&camera=top", "/camera", "sheet"),
    ("vertices", "fields=ndc,ndc", "/fields/1", "once"),
    ("vertices", "points=[[1,2,3],[1,2]]", "/points/1", "[x, y, z]"),
    ("vertices", "points=1,2,3&clip=true", "/clip", "points"),
    ("vertices", "projection=fisheye&clip=true", "/clip", "fisheye"),
    ("vertices", "format=csv&fields=triangles", "/fields", "json"),
    ("vertices", "stage=eye", "/stage", "obj"),
    ("pick", "", "/pixels", "needed"),
    ("pick", "pixels=[[0,0],[512,0]]", "/pixels/1", "outside"),
    ("batch", "", "/views", "turntable"),
    ("batch", "turntable=2&views=[{}]", "/turntable", "views"),
    ("batch", 'views=[{},{"turntable":2}]', "/views/1/turntable", "view"),
    ("batch", 'views=[{},{"projection":{"near":0}}]', "/views/1/projection/near", "views.1"),
    ("batch", 'views=[{},{"width":9}]&pack=grid', "/views/1/pack", "same size"),
    ("batch", "turntable=2&pack=apng&output=depth", "/pack", "zip"),
])
def test_a_refusal_names_the_fault(daemon, route, query, pointer, words):
    problem = refusal(send(daemon, route, query=query))
    assert problem["pointer"] == pointer and words in problem["detail"]


@pytest.mark.parametrize("body, words", [
    (b'{"width": 9} x', "byte 13"), (b'{"width": 9, "Width": 9}', "repeated"), (b'{"zoom": 1e999}', "finite"),
    (b'{"model": "cube\\u0000x"}', "u0000"), (b'{"model": "\\ud800"}', "surrogate"), (b'{"width": 09}', "JSON"),
    (b'{"width": 9}\0', "JSON"), (b'{"model": "a\nb"}', "JSON"), (b'{"zoom": NaN}', "finite"), (b"[]", "object"),
    (b'{"width": 9,}', "key"), (b'{"width": "9a"}', "number"), (b'{"shadow": 2}', "true or false"),
    (b"{", "byte 1"), (b'{"camera": 5}', "an object"),
    (b'{"\xff": 1}', "known"), (b'{"zoom": 1.' + b"0" * 70 + b"}", "63"),
    (b'{"points": [[0, 0, 0], 5]}', "points.1"), (b'{"points": [[0, 0, 0]], "points": [[0, 0, 0]]}', "repeated"),
    (b'{"points": 5, "points": [[0, 0, 0]]}', "points")])
def test_json_is_read_strictly(daemon, body, words):
    assert words in refusal(send(daemon, "vertices" if b"points" in body else "render", body))["detail"]


def test_limits_are_named():
    with Daemon("--max-side", 64, "--max-objects", 2, "--max-views", 3, "--max-depth", 4, "--max-body", 65536) as small:
        for route, body, option in [("render", {"height": 65}, "side"), ("render", {"scene": [{}] * 3}, "objects"),
                                    ("batch", {"turntable": 4}, "views"), ("batch", {"views": [{}] * 4}, "views"),
                                    ("render", b"[" * 60000, "depth"), ("render", {"x": [0] * 5000}, "body")]:
            status = 413 if option in ("depth", "body") else 400
            assert f"--max-{option}" in refusal(send(small, route, body), status)["detail"]
        assert "--max-depth" in refusal(send(small, query="a." * 9 + "a=1"), 413)["detail"]
        assert small.render().shape == (64, 64, 4)
        assert small.post("vertices", points=[[0, 0, 0]] * 5000, limit=0).ok().json()["total"] == 5000


def test_large_requests_take_linear_time(daemon):
    """Each would pass the daemon's deadline if anything in it were done once for each pair of items."""
    steps = [{"scale": 1}] * 50000
    daemon.post("batch", transform=steps, views=[{}] * 360, width=1).ok()
    assert daemon.post("vertices", points=[[0, 1, 2]] * 400000, limit=1).ok().json()["total"] == 400000
    refusal(send(daemon, body={f"key{i}": 0 for i in range(200000)}))


def test_colours(daemon):
    names = [*sorted(ImageColor.colormap), "#1a2B3c", "#1a2", "#1a28", "#1a2b3c80"]
    views = [{"background": name.upper().removeprefix("#" * (index % 2))} for index, name in enumerate(names)]
    reply = daemon.post("batch", views=views, width=1, camera={"eye": [0, 0, 9], "at": [0, 0, 20]})
    frames = zipfile.ZipFile(io.BytesIO(reply.ok().body))
    assert [Image.open(frames.open(f"{index:03}.png")).getpixel((0, 0)) for index in range(len(names))] == [
        ImageColor.getcolor(name, "RGBA") for name in names]


@pytest.mark.parametrize("keys, camera, projection", [
    ({}, "orbit", "perspective"), ({"camera": "top"}, "top", "orthographic"),
    ({"projection": "cabinet"}, "front", "cabinet"), ({"preset": "drawing"}, "orbit", "orthographic"),
    ({"camera": "top", "projection": {"fovy": 9}}, "top", "perspective"),
    ({"camera": {"azimuth": 5}, "projection": "oblique"}, "orbit", "oblique"),
    ({"preset": "drawing", "projection": "fisheye"}, "orbit", "fisheye")])
def test_types_that_are_left_out(daemon, keys, camera, projection):
    assert [part["type"] for part in resolve(daemon, **keys)["request"].values()] == [camera, projection]


def test_a_preset_is_its_keys_and_the_requests_own_win(daemon):
    schema = daemon.get("/openapi.json").json()["components"]["schemas"]["RenderRequest"]["properties"]["preset"]
    assert list(schema["x-presets"]) == schema["enum"]
    for name, keys in schema["x-presets"].items():
        own = {"width": 64, "background": "red", "shadow": "false"}
        spelled, preset = ("&".join(f"{key}={value}" for key, value in {**under, **own}.items())
                           for under in (keys, {"preset": name}))
        assert np.array_equal(send(daemon, query=spelled).array(), send(daemon, query=preset).array())


EXTREMES = st.sampled_from([0, 1, -1, 0.5, 90, 179.999999, 1e-9, 1e9, -1e30, 1e-160, 1e160, 5e-324, 1.7e308, -1.7e308])


def values_of(schema):
    if "const" in schema:
        return st.just(schema["const"])
    if "oneOf" in schema:
        return st.one_of(map(values_of, schema["oneOf"]))
    if "enum" in schema:
        return st.sampled_from(schema["enum"])
    if schema["type"] == "array":
        return st.lists(values_of(schema["items"]), min_size=schema.get("minItems", 0),
                        max_size=schema.get("maxItems", 2))
    if "maxProperties" in schema:
        return st.one_of(st.fixed_dictionaries({key: values_of(part)}) for key, part in schema["properties"].items())
    if schema["type"] == "object":
        parts = {key: values_of(part) for key, part in schema["properties"].items()}
        return st.fixed_dictionaries({key: parts.pop(key) for key in schema.get("required", [])}, optional=parts)
    return st.booleans() if schema["type"] == "boolean" else EXTREMES | st.floats(-9, 9)


@pytest.fixture(scope="module")
def views(daemon):
    schemas = daemon.get("/openapi.json").json()["components"]["schemas"]
    return st.fixed_dictionaries({}, optional={
        "camera": values_of(schemas["Camera"]), "projection": values_of(schemas["Projection"]),
        "transform": values_of(schemas["RenderRequest"]["properties"]["transform"]),
        "zoom": st.sampled_from([1e-6, 2, 1e6]), "fit": st.sampled_from(["tight", "sphere"])})


@settings(max_examples=120)
@given(data=st.data())
def test_any_view_is_answered_or_refused(daemon, views, data):
    keys = {"model": "cube", "width": 16, **data.draw(views)}
    for route, more in [("camera", {}), ("vertices", {"fields": ["pixel", "visible"]}), ("vertices", {"clip": True}),
                        ("render", {"edges": "feature"})]:
        reply = daemon.post(route, **keys, **more)
        assert reply.status in (200, 400)
        assert (route == "render" and reply.status == 200) or reply.json()
