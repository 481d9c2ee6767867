"""7z, RAR and tar, as people download them."""
import bz2
import gzip
import lzma

import pytest

from support import archives
from support import makers as m

BOX = m.box_obj().encode()
PAINTED = {**{f"Modèle/{name}": content for name, content in m.painted_square("map_Kd 木.png").items()},
           "Modèle/textures/木.png": m.picture(), "Modèle/textures/林.png": m.picture([[[0, 0, 0]]]), "readme.txt": ""}


@pytest.mark.parametrize("pack", [archives.seven_zip, archives.rar, archives.tar,
                                  lambda files: gzip.compress(archives.tar(files)),
                                  lambda files: lzma.compress(archives.tar(files)),
                                  lambda files: bz2.compress(archives.tar(files)),
                                  lambda files: archives.by_bsdtar(files, "--zstd"),
                                  lambda files: m.zipped({"source/a.rar": archives.rar(files), "a.txt": "hello"})],
                         ids="7z rar tar tgz txz tbz tzst nested".split())
def test_a_model_finds_its_textures(load, pack):
    model = load(pack(PAINTED))
    assert model["warnings"] == [] and model.quarters().tolist() == m.QUARTERS


@pytest.mark.parametrize("content", [lzma.compress(BOX), bz2.compress(BOX + b"\n" * 600000),
                                     archives.tar(m.package(m.model_xml(m.BOX_OBJECT)))], ids=range(3))
def test_a_lone_file_and_an_unzipped_3mf(load, content):
    load(content).assert_is_the_box()


@pytest.mark.parametrize("pack", [archives.seven_zip, archives.rar, archives.tar])
def test_damage_is_refused(load, pack):
    content = pack({"a.obj": BOX * 9})
    assert "archive is damaged" in load(content[:min(len(content) - 40, 900)]).refusal(422)


def test_a_wrong_checksum_and_a_false_size(load):
    content = archives.by_bsdtar({"a.obj": BOX}, "--format=7zip", "--options=compression=store")
    assert "a.obj" in load(content.replace(b"2.5", b"2.6", 1)).refusal(422)
    assert "--max-unpacked" in load(archives.rar({"a.obj": BOX}, size=2 ** 40)).refusal(413)


def test_links_and_climbing_paths_are_no_files(load):
    content = archives.tar({"../a.obj": BOX, "b.txt": "hello"}, links={"c.obj": "/etc/passwd"})
    assert "no known format" in load(content).refusal(415)
