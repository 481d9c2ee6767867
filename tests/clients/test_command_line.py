"""pinhole render, vertices, camera, pick, info and health."""
import json
import os
import pty
import re
import resource
import shlex
import signal
import socket
import subprocess
import zipfile

import numpy as np
import pytest
from PIL import Image

from support.content import content
from support.daemon import BUILD, PINHOLE, ROOT
from support.shapes import lumpy_sphere, square

LUMPS = lumpy_sphere(2)
EXTRAS = ROOT / "clients/cli"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{BUILD}:{os.environ['PATH']}")
    (tmp_path / "lumps.obj").write_bytes(LUMPS.obj())
    return tmp_path


def run(line, status=0, **options):
    done = subprocess.run([PINHOLE, *shlex.split(line)], capture_output=True, timeout=120, **options)
    assert done.returncode == status, done.stderr
    return done


def listing(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir())


@pytest.fixture
def ask(daemon):
    daemon.upload("cli-lumps.obj", LUMPS.obj())
    return lambda route, query: daemon.get(f"/v1/{route}?model=cli-lumps.obj&{query}").ok().body


@pytest.mark.parametrize("name, keys, route, implied", [
    ("a.png", "camera.azimuth=45 camera.at=0,0.1,0", "render", ""),
    ("a.PNG", "width=1100 background=%23123456", "render", ""),
    ("a", "width=30&height=20", "render", ""),
    ("a.jpg", "quality=50", "render", "format=jpeg"),
    ("a.webp", "width=64", "render", "format=webp"),
    ("a.npy", "output=normal", "render", "format=npy"),
    ("a.svg", "camera=isometric", "render", "format=svg"),
    ("a.tmp", "format=jpeg", "render", ""),
    ("a.zip", "turntable=20 width=40 format=npy", "batch", ""),
    ("a.png", "turntable=3 width=40", "batch", "pack=grid"),
    ("a.png", "turntable=3 width=40 pack=apng", "batch", ""),
    ("a.apng", "turntable=3 width=40", "batch", "pack=apng"),
    ("a.gif", "turntable=3 width=40", "batch", "pack=gif"),
    ("a.webp", "turntable=3 width=40 fps=5", "batch", "pack=webp"),
    ("a.webp", "turntable=3 width=40 pack=grid", "batch", "format=webp"),
    ("a.jpg", "turntable=3 width=40", "batch", "pack=grid format=jpeg"),
])
def test_render_writes_what_the_daemon_answers(folder, ask, name, keys, route, implied):
    done = run(f"render lumps.obj -o {name} {keys}")
    assert (done.stdout, done.stderr) == (b"", b"")
    assert content((folder / name).read_bytes()) == content(ask(route, "&".join(f"{keys} {implied}".split())))
    assert listing(folder) == sorted([name, "lumps.obj"])


@pytest.mark.parametrize("command, keys", [("vertices", "limit=5"), ("vertices", "format=csv"), ("camera", "zoom=2"),
                                           ("pick", "pixels=[[256,256],[0,0]]")])
def test_numbers_are_the_daemons(ask, command, keys):
    assert run(f"{command} lumps.obj {keys}").stdout == ask(command, keys)


def test_info_is_the_daemons(daemon):
    info = json.loads(run("info ./lumps.obj").stdout)
    assert info == {**daemon.upload("cli-lumps.obj", LUMPS.obj()), "name": "lumps.obj"}
    assert (info["triangles"], info["bounds"]["max"]) == (128, LUMPS.vertices.max(axis=0).tolist())


def test_pipes_and_a_request_file(folder, ask):
    (folder / "r.json").write_text('{"width": 40, "format": "npy", "camera": {"azimuth": 5, "elevation": 60}}')
    wanted = ask("render", "width=40&camera.azimuth=70&camera.elevation=60&format=npy")
    assert run("render - -o - --request r.json camera.azimuth=70", input=LUMPS.obj()).stdout == wanted
    assert run("render camera.azimuth=70 -r - --output=/dev/stdout lumps.obj",
               input=(folder / "r.json").read_bytes()).stdout == wanted


def test_views_in_a_request_file_make_a_batch(folder):
    (folder / "r.json").write_text('{"width": 20, "Views": [{"camera": "top"}, {"model": "cube"}]}')
    run("render lumps.obj -r r.json -o a.zip")
    assert zipfile.ZipFile("a.zip").namelist() == ["000.png", "001.png", "cameras.json"]


def test_a_scene_names_the_files_given(folder):
    (folder / "parts").mkdir()
    (folder / "parts/a=b.stl").write_bytes(square().moved(offset=np.array([3, 0, 0])).stl())
    scene = json.dumps([{"model": "lumps.obj"}, {"model": "a=b.stl"},
                        {"model": "cube", "transform": [{"translate": [-3, 0, 0]}]}])
    run(f"render lumps.obj parts/a=b.stl -o a.npy output=object 'scene={scene}'")
    assert set(np.unique(np.load("a.npy"))) == {-1, 0, 1, 2}


def test_materials_beside_the_file_are_read_and_missing_ones_warned_of(folder):
    (folder / "parts").mkdir()
    (folder / "parts/red.obj").write_bytes(b"mtllib red.mtl\nusemtl red\n" + square().obj())
    assert b"warning" in run("render parts/red.obj -o a.png").stderr
    assert run("render parts/red.obj -o a.png --quiet").stderr == b""
    (folder / "parts/red.mtl").write_text("newmtl red\nKd 1 0 0\n")
    assert run("render parts/red.obj -o a.png shading=unlit").stderr == b""
    assert Image.open("a.png").getpixel((256, 256)) == (255, 0, 0, 255)


def test_a_depth_png_tells_its_scale():
    told = run("render lumps.obj -o a.png output=depth").stderr.split()[-1]
    assert float(told) == 65535 / json.loads(run("camera lumps.obj").stdout)["far"]


@pytest.mark.parametrize("line, status, words", [
    ("", 2, "Usage"),
    ("rendre", 2, "no such command"),
    ("render lumps.obj", 2, "-o"),
    ("render lumps.obj -o", 2, "needs a value"),
    ("render -o a.png", 2, "model file"),
    ("render lumps.obj -o a.png --wrokers 2", 2, "--wrokers"),
    ("render lumps.obj -o a.png --workers 0", 2, "--workers"),
    ("render lumps.obj -o a.png --isa mmx", 2, "mmx"),
    ("render lumps.obj -o a.png widht=5", 2, "width"),
    ("render lumps.obj -o a.png camera.eye=0,0,1 camera.at=0,0,1", 2, "camera"),
    ("render lumps.obj -o a.bmp", 2, ".webp"),
    ("render lumps.obj -o a.gif", 2, "turntable"),
    ("render lumps.obj -o a.zip", 2, "turntable"),
    ("render lumps.obj -o a.png format=webp", 2, "format=webp"),
    ("render lumps.obj teapot -o a.png", 2, "FOLDER"),
    ("render . -o a.png", 2, "FOLDER"),
    ("render lumps.obj -o a.png model=cube", 2, "none of them"),
    ("render -o a.png model=other.obj", 2, "other.obj"),
    ("vertices lumps.obj -o lumps.obj", 2, "replace"),
    ("info", 2, "one model"),
    ("health https://localhost", 2, "http://HOST:PORT"),
    ("render missing.obj -o a.png", 1, "missing.obj: cannot be read: No such file"),
    ("render lumps.obj -o a.png -r missing.json", 1, "missing.json"),
    ("render lumps.obj -o missing/a.png", 1, "cannot write missing/a.png"),
    ("render lumps.obj -o /dev/full", 1, "No space"),
    ("render lumps.obj -o a.png --max-triangles 100", 1, "--max-triangles"),
    ("render lumps.obj -o a.png --max-side=100 width=101", 2, "--max-side"),
    ("info /dev/null", 1, "empty"),
    ("info '\x1b[2J.obj'", 1, "?[2J.obj"),
])
def test_a_failure_says_why_and_leaves_nothing(folder, line, status, words):
    done = run(line, status)
    assert words in done.stderr.decode() and done.stdout == b""
    assert listing(folder) == ["lumps.obj"] and (folder / "lumps.obj").read_bytes() == LUMPS.obj()


@pytest.mark.parametrize("handling, status", [(signal.SIG_IGN, 1), (signal.SIG_DFL, -signal.SIGXFSZ)])
def test_a_write_cut_short_leaves_the_old_file_whole(folder, handling, status):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, handling)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    (folder / "a.png").write_text("old")
    run("render lumps.obj -o a.png", status, preexec_fn=limit_file_size)
    assert listing(folder) == ["a.png", "lumps.obj"] and (folder / "a.png").read_text() == "old"


def test_replacing_follows_a_link_and_keeps_the_mode(folder):
    (folder / "real.png").touch(0o600)
    (folder / "link.png").symlink_to("real.png")
    run("render cube -o link.png width=9")
    assert Image.open("real.png").size == (9, 9) and (folder / "real.png").stat().st_mode & 0o777 == 0o600


def test_many_files_and_a_folder(folder):
    files = {"models/gear.stl": square().stl(), "models/gear.obj": LUMPS.obj(), "models/deep/er/näme one.OBJ":
             square().obj(), "models/broken.obj": b"v 0 0 0\nf 1 2 9\n", "models/notes.txt": b"text",
             "models/.hidden/a.obj": square().obj(), "other/lumps.obj": square().obj()}
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    (folder / "models/deep/loop").symlink_to("..")
    done = run("render models lumps.obj other/lumps.obj teapot -o out/new width=32 --workers 3", 1)
    assert b"models/broken.obj" in done.stderr and b"1 of 7" in done.stderr and b"\r" not in done.stderr
    sources = {"deep/er/näme one.png": "models/deep/er/näme one.OBJ", "gear.obj.png": "models/gear.obj",
               "gear.stl.png": "models/gear.stl", "lumps.obj-2.png": "other/lumps.obj", "lumps.obj.png": "lumps.obj",
               "teapot.png": "teapot"}
    assert listing(folder / "out/new") == list(sources)
    for name, source in sources.items():
        alone = run(f"render '{source}' -o - width=32").stdout
        assert content((folder / "out/new" / name).read_bytes()) == content(alone)


def test_a_folder_as_output_takes_the_format_from_a_key(folder):
    run("render lumps.obj -o out/ format=webp width=16")
    assert listing(folder / "out") == ["lumps.webp"]
    (folder / "empty").mkdir()
    assert b"no model files" in run("render empty -o out", 1).stderr


def test_a_process_that_dies_does_not_stop_the_rest(folder):
    """Under a limit on file size, the kernel kills the one whose picture is larger."""
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    (folder / "square.obj").write_bytes(square().obj())
    limit = len(run("render square.obj -o - camera=front").stdout) + 1000
    done = run("render lumps.obj square.obj -o out camera=front --workers 1", 1, preexec_fn=limit_file_size)
    assert b"lumps.obj: File size limit" in done.stderr and listing(folder / "out") == ["square.png"]


def on_terminal(line):
    ours, theirs = pty.openpty()
    status = subprocess.run([PINHOLE, *line.split()], stdout=theirs, stderr=theirs, timeout=120).returncode
    shown = os.read(ours, 65536)
    os.close(ours)
    os.close(theirs)
    return status, shown


def test_a_terminal_gets_a_progress_bar_and_no_binary():
    status, shown = on_terminal("render teapot cube -o out width=16")
    assert status == 0 and b"] 0/2" in shown
    status, shown = on_terminal("render teapot -o -")
    assert status == 2 and b"PNG" not in shown


def test_health(daemon):
    port = daemon.address.split(":")[1]
    for url in daemon.url, daemon.url + "/", daemon.url + "/health", f"localhost:{port}":
        assert json.loads(run(f"health {url}").stdout)["status"] == "ok"
    run("health", env={**os.environ, "PINHOLE_LISTEN": f"0.0.0.0:{port}"})
    assert b"404" in run(f"health {daemon.url}/elsewhere", 1).stderr
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert b"refused" in run(f"health http://127.0.0.1:{deaf.getsockname()[1]}", 1).stderr


@pytest.mark.parametrize("command", ["render", "vertices", "camera", "pick", "info"])
def test_the_examples_in_help_work(folder, command):
    (folder / "models").mkdir()
    for name, data in {"bunny.obj": LUMPS.obj(), "gear.stl": LUMPS.stl(), "models/a.stl": LUMPS.stl()}.items():
        (folder / name).write_bytes(data)
    examples = re.findall(r"^  pinhole (.*)", run(f"{command} --help").stdout.decode(), re.MULTILINE)
    assert examples
    for example in examples:
        run(example)


def test_the_man_page_is_sound_and_whole():
    shown = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou", EXTRAS / "pinhole.1"], capture_output=True,
                           text=True, check=True)
    assert shown.stderr == ""
    commands = re.findall(r"^  (\w+)  ", run("--help").stdout.decode(), re.MULTILINE)
    options = re.findall(r"^  (?:-\w,|   ) (--[\w-]+)", run("info --help").stdout.decode(), re.MULTILINE)
    assert len(commands) > 4 and len(options) > 4
    assert [word for word in commands + options if word not in shown.stdout] == []
    for example in re.findall(r"^ +pinhole (.*)", shown.stdout.split("EXAMPLES")[1], re.MULTILINE):
        run(example)


def test_the_thumbnailer_entry_draws_the_size_asked_for(folder):
    command = re.search(r"^Exec=pinhole (.*)", (EXTRAS / "pinhole.thumbnailer").read_text(), re.MULTILINE)[1]
    run(command.replace("%i", str(folder / "lumps.obj")).replace("%o", ".thumbnail.X1Y2").replace("%s", "128"))
    picture = Image.open(".thumbnail.X1Y2")
    assert (picture.format, picture.size) == ("PNG", (128, 128))


@pytest.mark.parametrize("line, offers", [
    ("pinhole re", ["render"]), ("pinhole serve --lis", ["--listen"]), ("pinhole render --isa av", ["avx2", "avx512"]),
    ("pinhole render a.obj wid", ["width="]), ("pinhole render a.obj shading=", ["flat", "smooth", "unlit"]),
    ("pinhole vertices a.obj format=c", ["csv"]),
    ("pinhole render l", ["layout=", "lights=", "line_width=", "lumps.obj"]),
])
def test_bash_completion(line, offers):
    script = ('source "$1"; COMP_LINE=$2; COMP_POINT=${#2}; read -ra COMP_WORDS <<<"${2//=/ = }"; '
              'COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _pinhole; echo "${COMPREPLY[@]}"')
    printed = subprocess.check_output(["bash", "-c", script, "bash", EXTRAS / "pinhole.bash", line], text=True)
    assert sorted(printed.split()) == offers


def test_points_need_no_model():
    printed = run("vertices points=1,2,-4 camera=identity projection.fovy=90 fields=ndc").stdout
    assert json.loads(printed)["ndc"][0][:2] == pytest.approx([0.25, 0.5])
