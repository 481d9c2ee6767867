"""Zips and gzip, and how the files that a model names are found, and kept within its folder."""
import gzip
import io
import json
import os
import struct
import subprocess
import unicodedata
import zipfile
import zlib
from types import SimpleNamespace

import pytest

from support import makers as m
from support.daemon import PINHOLE, Daemon


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(m.as_bytes(content))


def info(path, *options):
    """By the command line, which has no sandbox to fall back on."""
    return subprocess.run([PINHOLE, "info", path, *options], capture_output=True, timeout=120)


def warnings_of(path):
    return json.loads(info(path).stdout.decode())["warnings"]


BOX = m.box_obj().encode()
WOOD = "木纹".encode("gbk")


@pytest.mark.parametrize("content", [
    gzip.compress(BOX), gzip.compress(BOX[:50]) + gzip.compress(BOX[50:]) + b"junk",
    gzip.compress(BOX + b"\n" * 2000000),
    {"a.obj.gz": gzip.compress(BOX)}, m.zipped({"a.obj": BOX}) + b"junk", {"readme": "hello", "untitled": BOX},
    {"__MACOSX/._a.obj": "x" * 999, "b\\a.OBJ": BOX}, {"a.3mf": m.zipped(m.package(m.model_xml(m.BOX_OBJECT)))}],
                         ids=range(8))
def test_wrapped_models(load, content):
    load(content).assert_is_the_box()


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
@pytest.mark.parametrize("is_wide", [False, True])
def test_zips_as_they_are_streamed(load, monkeypatch, method, is_wide):
    """A writer that can't seek gives sizes after the data. A wide zip has them all in 64 bits."""
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 8 if is_wide else zipfile.ZIP64_LIMIT)
    out = io.BytesIO()
    with zipfile.ZipFile(SimpleNamespace(write=out.write, flush=out.flush), "w", method) as archive:
        archive.comment = b"PK\5\6 looks like the end, but is a comment"
        for name, content in {"folder/": b"", "empty": b"", "folder/a.obj": BOX}.items():
            archive.writestr(name, content)
    load(out.getvalue()).assert_is_the_box()


def test_of_several_models_one_is_chosen_and_said(load):
    model = load({"a.stl": m.text_stl(), "b.obj": BOX, "c.obj": "v 0 0 0"})
    assert model["format"] == "obj" and "b.obj" in model["warnings"][0]


def test_a_zip_within_a_download_finds_the_textures_around_it(load):
    download = {"source/a.zip": m.zipped(m.painted_square("map_Kd a.png")), "textures/a.png": m.picture()}
    assert load(download).quarters().tolist() == m.QUARTERS


@pytest.mark.parametrize("written, actual", [
    ("C:\\Users\\me\\Maps\\Paint.PNG", "maps/paint.png"), ("/home/me/paint.png", "paint.png"),
    ("file:///D:/my%20paint.png", "Textures/my paint.png"), ('"my paint.png"', "my_paint.png"),
    ("paint.tif", "paint.jpg"),
    ("ÉTÉ.png", unicodedata.normalize("NFD", "été.png")), ("été.png".encode("cp1252"), "été.png")])
def test_textures_are_found_by_their_tails(load, tmp_path, written, actual):
    files = {"square.obj": m.square_obj("old name.mtl"), "square.mtl": b"newmtl Paint\nmap_Kd " + m.as_bytes(written),
             actual: m.picture()}
    assert load(files).quarters().tolist() == m.QUARTERS
    write(tmp_path, files)
    assert warnings_of(tmp_path / "square.obj") == []


def test_names_in_the_authors_code_page(load):
    content = m.zipped(m.painted_square("map_Kd NAME.png", NAME=m.picture()), zipfile.ZIP_STORED)
    old, new = (zlib.crc32(b"newmtl paint\nmap_Kd %s.png\n" % name).to_bytes(4, "little") for name in (b"NAME", WOOD))
    assert load(content.replace(b"NAME", WOOD).replace(old, new)).quarters().tolist() == m.QUARTERS


def test_the_exact_name_wins(load):
    files = m.painted_square("map_Kd a.png", a=m.picture(), A=m.picture([[0]]))
    assert load(files).quarters().tolist() == m.QUARTERS


@pytest.mark.parametrize("name, is_found", [
    ("../secret.png", False), ("{root}/secret.png", False), ("link.png", False), ("absolute.png", False),
    ("up/secret.png", False), ("maps/../../secret.png", False), ("loop.png", False), ("pipe.png", False),
    ("inner.png", True)])
def test_named_files_stay_within_the_folder(tmp_path, name, is_found):
    name, folder = name.format(root=tmp_path), tmp_path / "model"
    write(tmp_path, {"secret.png": m.picture(), "model/maps/own.png": m.picture()})
    write(folder, m.painted_square("map_Kd " + name))
    links = {"link.png": "../secret.png", "absolute.png": tmp_path / "secret.png", "up": "..", "loop.png": "loop.png",
             "inner.png": "maps/own.png"}
    for link, target in links.items():
        (folder / link).symlink_to(target)
    os.mkfifo(folder / "pipe.png")
    missing = f"the texture {name} is not in the model's folder"
    assert warnings_of(folder / "square.obj") == ([] if is_found else [missing])


def test_a_zip_names_nothing_outside_itself(load, tmp_path):
    write(tmp_path, {"secret.png": m.picture()})
    for name in ("../secret.png", tmp_path / "secret.png"):
        model = load({**m.painted_square(f"map_Kd {name}"), "../secret.png": m.picture()})
        assert "not among the files sent" in model["warnings"][0]


def test_a_changed_texture_changes_the_etag(tmp_path):
    tags = set()
    for folder, texels in [("a", m.QUARTERS), ("b", [[0]])]:
        write(tmp_path / folder, m.painted_square("map_Kd a.png", a=m.picture(texels)))
        with Daemon(tmp_path / folder / "square.obj") as daemon:
            tags.add(daemon.get("/v1/render?width=8").ok().headers["ETag"])
    assert len(tags) == 2


def claiming(size):
    """A zip whose directory gives this size for its one file."""
    content = bytearray(m.zipped({"a.obj": BOX}))
    for signature, offset in [(b"PK\3\4", 22), (b"PK\1\2", 24)]:
        struct.pack_into("<I", content, content.index(signature) + offset, size)
    return bytes(content)


def test_bombs_and_false_sizes(load):
    assert "zip bomb" in load(claiming(2 ** 31)).refusal(413)
    for size in (10, 1000):
        assert load(claiming(size)).refusal(422).startswith("a.obj:")
    assert "zip bomb" in load(gzip.compress(bytes(1 << 20)) * 5000).refusal(413)


def test_damaged_archives(load):
    assert "byte 60" in load(gzip.compress(BOX)[:60]).refusal(422)
    assert "cut short" in load(m.zipped({"a.obj": BOX})[:-30]).refusal(422)
    assert "CRC" in load(m.zipped({"a.obj": BOX}, zipfile.ZIP_STORED).replace(b"2.5", b"2.6", 1)).refusal(422)
    assert "a.obj: line 1" in load({"a.obj": b"v 1 x 3\n" + BOX}).refusal(422)
    assert "a.txt" in load({"a.txt": "hello", "b.png": m.picture()}).refusal(415)
    onion = BOX
    for _ in range(5):
        onion = gzip.compress(onion)
    assert "times over" in load(onion).refusal(422)


def test_a_texture_is_refused_by_its_header(load):
    content = bytearray(m.picture())
    struct.pack_into(">II", content, 16, 20000, 20000)
    struct.pack_into(">I", content, 29, zlib.crc32(content[12:29]))
    assert "--max-texture" in load(m.painted_square("map_Kd a.png", a=bytes(content))).refusal(413)


@pytest.mark.parametrize("content, option, least", [
    (BOX, "--max-triangles", 12), (m.binary_stl(), "--max-triangles", 12),
    (m.Gltf().box().glb(), "--max-triangles", 12),
    (m.zipped({"a.obj": BOX}), "--max-unpacked", len(BOX)), (gzip.compress(BOX), "--max-unpacked", len(BOX)),
    (m.zipped(m.painted_square("map_Kd a.png", a=m.picture())), "--max-texture", 32)], ids=range(6))
def test_limits_are_exact_and_named(tmp_path, content, option, least):
    write(tmp_path, {"model": content})
    assert info(tmp_path / "model", option, str(least)).returncode == 0
    refused = info(tmp_path / "model", option, str(least - 1))
    assert refused.returncode == 1 and option.encode() in refused.stderr
