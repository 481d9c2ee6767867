"""The command line parses in a confined child, and names what it passes over."""
import gzip
import json
import os
import re
import resource
import signal
import subprocess
from pathlib import Path

import pytest

from support import makers as m
from support.daemon import PINHOLE, wait_until
from support.processes import LibraryGate, importers, is_alive, proc_text
from support.serving import fan, filtered


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(m.as_bytes(content))


def run(line, status=0, program=(PINHOLE,), **options):
    done = subprocess.run([*program, *line.split()], capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == status, done.stderr
    return done


@pytest.fixture
def hung(folder):
    """Starts a command whose reader of hung.obj hangs, and returns it with that reader's id."""
    gate, started = LibraryGate(folder), []
    write({"hung.obj": gzip.compress(fan(1)), "good.obj": fan(2)})

    def start(line, **options):
        started.append(subprocess.Popen([PINHOLE, *line.split()], stderr=subprocess.PIPE, text=True,
                                        env={**os.environ, **gate.env, "PINHOLE_TOKEN": "secret"}, **options))
        return started[0], gate.caught(started[0].pid)

    with gate.shut():
        yield start
        for command in started:
            command.kill()
            command.communicate()


@pytest.mark.parametrize("line", ["render hung.obj -o a.png", "info hung.obj -o a.png", "camera hung.obj -o a.png"])
def test_a_crash_is_a_plain_failure_that_keeps_the_old_file(hung, line):
    write({"a.png": "old"})
    command, reader = hung(line)
    os.kill(reader, signal.SIGABRT)
    assert "hung.obj: the file's reader crashed (signal 6)" in command.communicate(timeout=120)[1]
    assert command.returncode == 1 and Path("a.png").read_text() == "old"


def test_a_crash_among_many_costs_one_picture(hung):
    command, reader = hung("render hung.obj good.obj -o out/ width=16 --workers 2")
    wait_until(Path("out/good.png").exists)
    os.kill(importers(command.pid)[0], signal.SIGKILL)
    assert "hung.obj: the file's reader crashed" in command.communicate(timeout=120)[1]
    assert command.returncode == 1 and os.listdir("out") == ["good.png"]


def test_the_reader_has_nothing_of_its_parents_and_dies_with_it(hung, folder):
    with open("private", "w") as private:
        command, reader = hung("render hung.obj -o a.png", pass_fds=[private.fileno()], stdin=private, stdout=private)
    held = [os.readlink(link) for link in Path(f"/proc/{reader}/fd").iterdir()]
    assert str(folder / "private") not in held and len(held) == 6  # the standard three, the file, its folder, a draft
    assert "secret" not in proc_text(f"{reader}/environ")
    assert re.search(r"NoNewPrivs:\s+1\nSeccomp:\s+2", proc_text(f"{reader}/status"))
    command.kill()
    wait_until(lambda: not is_alive(reader))


def test_no_named_file_is_opened_before_both_confinements():
    write(m.painted_square("Kd 1 0 0"))
    tracer = ["strace", "-f", "-o", "trace", "-e", "trace=seccomp,landlock_restrict_self,openat", PINHOLE]
    run("render square.obj -o a.png", program=tracer, env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0"})
    steps = re.findall(r"(seccomp)\(SECCOMP_SET_MODE_FILTER, 0, \{.* = 0|(landlock_restrict_self).* = 0|(square\.mtl)",
                       Path("trace").read_text())
    if not any(step[1] for step in steps) and "landlock" not in proc_text("../sys/kernel/security/lsm"):
        pytest.skip("the kernel has no Landlock")
    assert ["".join(step) for step in steps] == ["seccomp", "landlock_restrict_self", "square.mtl"]


@pytest.mark.parametrize("missing", ["landlock_create_ruleset", "seccomp landlock_create_ruleset"])
def test_it_works_on_a_kernel_that_lacks_the_means(missing):
    write(m.painted_square("Kd 1 0 0"))
    program = filtered(missing.split(), allowed=False)
    assert json.loads(run("info square.obj", program=program).stdout)["warnings"] == []
    assert json.loads(run("info -", program=program, input=m.box_obj()).stdout)["triangles"] == 12


def test_a_scene_reads_each_models_own_folder_however_many():
    names = [f"{number}/square.obj" for number in range(40)]
    files = m.painted_square("Kd 1 0 0")
    write({f"{number}/{name}": content for number in range(40) for name, content in files.items()})
    scene = json.dumps([{"model": name} for name in names], separators=",:")
    done = run(f"render {' '.join(names)} -o a.png width=16 scene={scene}", preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_NOFILE, (32, resource.getrlimit(resource.RLIMIT_NOFILE)[1])))
    assert done.stderr == ""


def test_a_closed_pipe_ends_it_silently():
    write({"a.obj": fan(20000)})
    with subprocess.Popen([PINHOLE, "vertices", "a.obj", "format=csv"], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as command:
        assert command.stdout.read(1)
        command.stdout.close()
        assert (command.stderr.read(), command.wait()) == (b"", -signal.SIGPIPE)


def test_what_is_passed_over_is_named_but_for_textures_and_materials():
    document = m.Gltf().box()
    write({"in/a/square.obj": m.square_obj("Square.MTL"), "in/a/square.mtl": "newmtl paint\nmap_Kd maps\\wood.png",
           "in/a/maps/wood.png": m.picture(), "in/box.gltf": document.text("box.bin"), "in/box.bin": document.data,
           "in/a/photo.png": m.picture(), "in/gear.sldprt": "x", "in/README": "x", "in/.DS_Store": "x"})
    Path("in/gone.stl").symlink_to("nowhere")
    Path("in/same.png").symlink_to("a/maps/wood.png")
    os.mkfifo("in/pipe.obj")
    for _ in "first", "again, with the pictures inside the folder":
        told = run("render in -o in/pictures width=16").stderr.splitlines()
        assert [line.split(": ")[1:3] for line in told] == [
            [f"in/{name}", "passed over"] for name in ["README", "a/photo.png", "gear.sldprt", "gone.stl", "pipe.obj"]]
    assert run("render in -o out width=16 --quiet").stderr == ""


def test_a_folder_with_no_model_names_what_it_has():
    write({"in/gear.sldprt": "x"})
    told = run("render in -o out", 1).stderr
    assert "no model files" in told and "in/gear.sldprt: passed over" in told
