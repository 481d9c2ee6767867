"""KTX2 against Binomial's transcoder, TIFF against what Pillow wrote, and Draco against its encoder's input."""
import hashlib
import io
import json
import struct

import numpy as np
import pytest

from support import ktx2, makers as m
from support.daemon import PINHOLE

# How the SHA-256 of each one's RGBA bytes starts, from the transcoder that three.js 0.187 has.
TRANSCODED = {"mipmap": "91c063099efd3ea4", "no_alpha-q1": "e2227471c178afaf", "uastc": "2b1618ef7581d55f",
              "swizzle_rrra-no_alpha": "e8a90afdd724bdba"}


def decoded(load, content, size=None):
    """Drawn twice: opaque for its colours, and blended for its alpha."""
    layers = []
    for mode in "OPAQUE", "BLEND":
        document = ktx2.poster(content, alphaMode=mode)
        width, height, _ = document.json["nodes"][0]["scale"] = size or document.json["nodes"][0]["scale"]
        model = load(document.glb())
        assert model["warnings"] == []
        layers.append(model.front(width=2 * width, height=2 * height)[::2, ::2])
    return np.dstack([layers[0][..., :3], layers[1][..., 3]]).astype(np.uint8)


def digest(texels):
    return hashlib.sha256(texels.tobytes()).hexdigest()


@pytest.mark.parametrize("name", TRANSCODED)
def test_what_the_encoder_wrote(load, name):
    assert digest(decoded(load, ktx2.ENCODED[name]))[:16] == TRANSCODED[name]


@pytest.mark.parametrize("scheme", [0, 2, 3])
def test_every_mode_and_pattern_of_uastc(load, scheme):
    content = ktx2.wrapped(ktx2.uastc_of_every_mode(60), 240, 76, scheme=scheme)
    assert digest(decoded(load, content))[:16] == "159150ab43e3bd88"


@pytest.mark.parametrize("vk_format, channels",
                         [(43, [0, 1, 2, 3]), (37, [0, 1, 2, 3]), (50, [2, 1, 0, 3]), (29, [0, 1, 2])])
def test_plain_texels(load, vk_format, channels):
    texels = ktx2.picture()
    found = decoded(load, ktx2.wrapped(texels[..., channels].tobytes(), 62, 38, vk_format, scheme=2))
    assert np.array_equal(found[..., :len(channels)], texels[..., :len(channels)])


@pytest.mark.parametrize("content, says", [
    (ktx2.ENCODED["mipmap"][:-9], "cut short"), (ktx2.ENCODED["uastc"][:-40] + bytes(40), "zstd data is damaged"),
    (ktx2.ENCODED["no_alpha-q1"][:200] + bytes(600), "ETC1S data is damaged"),
    (ktx2.wrapped(bytes(16), 8, 4), "too few"),
    (ktx2.wrapped(bytes(16), 4, 4, 145), "vkFormat 145"), (ktx2.wrapped(bytes(96), 4, 4, faces=6), "cube map")],
    ids=lambda value: value if isinstance(value, str) else "")
def test_a_ktx2_that_cannot_be_drawn_is_a_warning(load, content, says):
    warning, = load(ktx2.poster(content).glb())["warnings"]
    assert "images[0] is left out" in warning and says in warning


def test_real_ktx2_textures(load, test_data):
    cases = json.loads((test_data / "formats/expected.json").read_text())
    for name in "ktx2/CesiumBalloonKTX2.glb", "ktx2/kota_quad_uastc.glb":
        content = (test_data / "formats" / name).read_bytes()
        model = load(content)
        assert (model["triangles"], model["warnings"]) == (cases[name]["triangles"], [])
        length, = struct.unpack_from("<I", content, 12)
        document, data = json.loads(content[20:20 + length]), content[28 + length:]
        views = [document["bufferViews"][image["bufferView"]] for image in document["images"]]
        images = [data[view.get("byteOffset", 0):][:view["byteLength"]] for view in views]
        assert [digest(decoded(load, image)) for image in images] == cases[name]["rgba8_sha256"]


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw", "tiff_adobe_deflate", "packbits"])
def test_tiff_keeps_its_colors_and_alpha(load, compression):
    texels = np.random.default_rng(1).integers(0, 256, (9, 9, 4), np.uint8)
    assert np.array_equal(decoded(load, m.picture(texels, "TIFF", side=9, compression=compression), [9, 9, 1]), texels)


@pytest.mark.parametrize("options", [{}, {"mode": "P"}, {"mode": "CMYK"}, {"compression": "jpeg", "quality": 100}])
def test_tiff_beside_a_lone_obj(options):
    files = m.painted_square("map_Kd a.png", a=m.picture(kind="TIFF", **options))
    drawn = m.converted(files, "out.npy", PINHOLE, "render", "square.obj", "-o", "out.npy", "camera=front",
                        "shading=unlit", "width=16", "margin=0")
    assert np.abs(np.load(io.BytesIO(drawn))[4::8, 4::8, :3].astype(int) - m.QUARTERS).max() < 4


def test_a_damaged_tiff_is_a_warning(load):
    warning, = load(m.painted_square("map_Kd a.png", a=m.picture(kind="TIFF")[:-900]))["warnings"]
    assert "a.png is left out: the TIFF can't be read" in warning


def test_a_bare_draco_file(load):
    content = m.draco_of_box([51, 102, 153])
    model = load(content)
    model.assert_is_the_box()
    assert (model["format"], model.color()) == ("drc", [51, 102, 153, 255])
    assert load(m.draco_of_box([51, 102, 153], "-point_cloud"))["points"] == 8
    assert "Draco" in load(content[:60]).refusal(422)
