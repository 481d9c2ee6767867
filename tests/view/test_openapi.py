"""/openapi.json is valid, and true of the daemon; the manual names all that it does."""
import json
import re
import subprocess

import jsonschema
import pytest

from support.daemon import ROOT
from support.makers import picture
from support.shapes import square
from support.viewing import CAMERAS, PROJECTIONS

VALIDATOR = ROOT / "tests/view/node_modules/.bin/validate-api"  # make test installs it


@pytest.fixture(scope="module")
def document(daemon):
    return daemon.get("/openapi.json").ok().json()


def is_valid(document, folder):
    (folder / "openapi.json").write_text(json.dumps(document))
    return json.loads(subprocess.run([VALIDATOR, folder / "openapi.json"], capture_output=True).stdout)["valid"]


def validator(document, schema):
    return jsonschema.Draft202012Validator({**schema, "components": document["components"]})


def test_it_is_valid(document, tmp_path):
    assert is_valid(document, tmp_path)
    assert not is_valid({**document, "paths": {"/": {"get": {"parameters": [{"name": "lacks its place"}]}}}}, tmp_path)
    for schema in document["components"]["schemas"].values():
        jsonschema.Draft202012Validator.check_schema(schema)
    for kind, name in re.findall(r'"#/components/(\w+)/(\w+)"', json.dumps(document)):
        assert name in document["components"][kind]


def check(daemon, document, method, path, body=None, query=""):
    operation = document["paths"][path][method]
    if isinstance(body, dict):
        validator(document, operation["requestBody"]["content"]["application/json"]["schema"]).validate(body)
        body = json.dumps(body)
    reply = daemon.request(method.upper(), path.replace("{name}", "described.obj") + query, body)
    answer = operation["responses"].get(str(reply.status)) or document["components"]["responses"][
        operation["responses"][f"{reply.status // 100}XX"]["$ref"].split("/")[-1]]
    if reply.body:
        content = answer["content"][reply.headers["Content-Type"].split(";")[0]]
        if "schema" in content:
            validator(document, content["schema"]).validate(reply.json())
    return reply.status


def test_real_answers_fit_it(daemon, document):
    model, fields = square().obj(), ["ndc", "pixel", "clip", "outcode", "visible", "triangles", "source"]
    calls = [("put", "/v1/models/{name}", model), ("put", "/v1/models/{name}", model), ("get", "/v1/models/{name}"),
             ("get", "/v1/models"), ("get", "/v1/models", None, "?limit=1"), ("delete", "/v1/models/{name}"),
             ("put", "/v1/environments/{name}", picture()), ("get", "/v1/environments/{name}"),
             ("get", "/v1/environments", None, "?folder=&sort=-bytes"), ("delete", "/v1/environments/{name}"),
             ("post", "/v1/thumbnail", model, "?turntable=2&width=8"),
             ("post", "/v1/thumbnail", model), ("post", "/v1/session"), ("delete", "/v1/session"),
             *(("get", path) for path in ["/", "/health", "/metrics", "/embed.js", "/openapi.json"]),
             *(("get", f"/v1/{route}", None, "?model=cube") for route in ["render", "vertices", "camera", "parts"]),
             ("post", "/v1/parts", {"show": [0, "*"], "limit": 1}),
             ("get", "/v1/pick", None, "?pixels=[[0,0]]"), ("get", "/v1/batch", None, "?turntable=1"),
             *(("post", "/v1/render", {"format": form, "width": 16}) for form in ["png", "jpeg", "webp", "npy", "svg"]),
             *(("post", "/v1/vertices", {"model": "cube", "format": form}) for form in ["csv", "npy", "obj", "ply"]),
             ("post", "/v1/vertices", {"model": "cube", "camera": "identity", "fields": fields}),
             *(("post", "/v1/batch", {"views": [{"width": 8}], "pack": pack})
               for pack in ["zip", "grid", "apng", "webp", "gif"]),
             ("post", "/v1/pick", {"pixels": [[0, 0], [256, 256]]}), ("post", "/v1/camera", {"sheet": "first_angle"}),
             *(("post", "/v1/camera", {"camera": camera}) for camera in CAMERAS.values()),
             *(("post", "/v1/camera", {"projection": projection}) for projection in PROJECTIONS.values())]
    assert {check(daemon, document, *call) for call in calls} == {200, 201, 204}
    assert {call[:2] for call in calls} == {(method, path) for path, methods in document["paths"].items()
                                            for method in methods if method != "parameters"}
    assert check(daemon, document, "get", "/v1/render", query="?widht=1") == 400
    assert check(daemon, document, "get", "/v1/models/{name}") == 404


@pytest.mark.parametrize("body", [{"widht": 1}, {"width": 0}, {"samples": 2}, {"camera": {"type": "top", "azimuth": 1}},
                                  {"camera": {"type": "look_at"}}, {"projection": {"fovy": 180}}, {"transform": [{}]}])
def test_it_refuses_what_the_daemon_does(daemon, document, body):
    assert not validator(document, {"$ref": "#/components/schemas/RenderRequest"}).is_valid(body)
    assert daemon.post("render", **body).status == 400


@pytest.mark.parametrize("family", ["Camera", "Projection"])
def test_each_kind_works_with_its_defaults_and_examples(daemon, document, family):
    for kind in document["components"]["schemas"][family]["oneOf"][:-1]:
        if kind["title"] == "file":  # the teapot has no cameras
            continue
        keys = {name: key["examples"][0] if "examples" in key else key["default"]
                for name, key in kind["properties"].items()
                if ("examples" in key or "default" in key) and not key.get("x-other-spelling")}
        assert daemon.render(width=32, **{family.lower(): {"type": kind["title"], **keys}})[..., 3].any()


def words_in_code(page):
    code = " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs" / page).read_text()))
    return set(re.findall(r"-[xyz]\b|[\w/.]+", code))


def test_the_manual_names_every_route_key_and_choice(document):
    schemas, wanted = document["components"]["schemas"], {path.replace("{name}", "NAME") for path in document["paths"]}
    for name, schema in schemas.items():
        for key, about in schema["properties"].items() if name.endswith("Request") else []:
            items = about.get("items", {})
            wanted |= {key, *map(str, about.get("enum", [])), *items.get("enum", []), *items.get("properties", [])}
    assert wanted - words_in_code("api.md") == set()
    kinds = schemas["Camera"]["oneOf"][:-1] + schemas["Projection"]["oneOf"][:-1]
    wanted = {word for kind in kinds for word in [kind["title"], *kind["properties"]]}
    assert wanted - words_in_code("viewing.md") == set()
