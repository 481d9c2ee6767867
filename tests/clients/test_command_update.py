"""pinhole render --update draws only what is new or changed."""
import os
import subprocess
from pathlib import Path

import pytest

from support import makers as m
from support.daemon import PINHOLE

LINE = "render in -o out width=16 --update"


@pytest.fixture(autouse=True)
def drawn_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/sub").mkdir(parents=True)
    Path("in/box.obj").write_text(m.box_obj())
    for name, content in m.painted_square("map_Kd wood.png").items():
        Path("in/sub", name).write_bytes(m.as_bytes(content))
    try:
        os.setxattr("in", "user.trial", b"")
    except OSError:
        pytest.skip("the scratch folder has no extended attributes")
    assert drawn("render in -o out width=16") == {"box.png", "square.png"}


def pictures():
    return {path.name: (path.stat().st_ino, path.stat().st_ctime_ns) for path in Path("out").rglob("*.*")}


def drawn(line=LINE, status=0, says=None):
    before = pictures()
    done = subprocess.run([PINHOLE, *line.split()], capture_output=True, text=True, timeout=120)
    assert done.returncode == status and says in (None, done.stderr), done.stderr
    return {name for name, stamp in pictures().items() if before.get(name) != stamp}


def test_nothing_is_drawn_twice_and_nothing_is_said():
    assert drawn(says="") == drawn(f"render {os.getcwd()}/in/ -o out/ -u width=16.0", says="") == set()
    assert drawn("render in -o out width=16") == {"box.png", "square.png"}


def test_new_changed_and_missing_ones_are_drawn():
    Path("in/new.stl").write_bytes(m.binary_stl())
    assert drawn() == {"new.png"}
    Path("in/box.obj").write_text(m.box_obj() + "\n")
    os.utime("in/box.obj", (0, 0))  # as when an older version is unpacked
    assert drawn() == {"box.png"}
    Path("out/sub/square.png").unlink()
    assert drawn() == {"square.png"}


def test_a_texture_that_comes_changes_or_goes_counts():
    wood = Path("in/sub/wood.png")
    for change in lambda: wood.write_bytes(m.picture()), lambda: wood.write_bytes(m.picture(side=64)), wood.unlink:
        change()
        assert (drawn(), drawn(says="")) == ({"square.png"}, set())


def test_other_keys_draw_all_again():
    assert drawn(LINE + " color=red") == {"box.png", "square.png"}


def test_a_changed_panorama_draws_all_again():
    line = LINE + " environment=sky.png"
    for side in 16, 32:
        Path("sky.png").write_bytes(m.picture(side=side))
        assert (drawn(line), drawn(line)) == ({"box.png", "square.png"}, set())


def test_a_failure_is_tried_again():
    Path("in/box.obj").write_text("f 1 2 3")
    assert drawn(status=1) == drawn(status=1) == set()


def test_one_output():
    line = "render in/box.obj -o out/one.png width=16 --update"
    assert (drawn(line), drawn(line), drawn(line + " height=8")) == ({"one.png"}, set(), {"one.png"})
