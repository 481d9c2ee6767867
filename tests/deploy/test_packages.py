"""make install, make deb, the systemd unit, and the files for containers."""
import os
import re
import shutil
import subprocess

import pytest
import yaml

from support.cad import step_of
from support.daemon import BUILD, ROOT, Daemon
from support.serving import fan, files_under, filtered

DEPLOY = ROOT / "server/deploy"
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="there is no systemd-analyze")


def run(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def make(*arguments):
    """With `all` taken as made, since other tests are running its programs."""
    subprocess.run(["make", "-C", ROOT, "-o", "all", f"BUILD={BUILD}", "MAKE=make -o all", *arguments], check=True,
                   env={**os.environ, "MAKEFLAGS": ""})


def assert_serves(*program):
    with Daemon(program=["env", "-C", "/", *program]) as daemon:
        page = daemon.get("/").ok().body.decode()
        for asset in re.findall(r'(?:src|href)="([\w/.]+\.\w+)"', page):
            daemon.get("/" + asset.lstrip("/")).ok()
        daemon.upload("a", fan(3))
        assert daemon.render(model="a")[..., 3].any()
        assert daemon.request("DELETE", "/v1/models/a").status == 204
        return daemon.log()


def test_install_and_uninstall(tmp_path):
    root = tmp_path / "with space"
    make("install", f"DESTDIR={root}", "PREFIX=/opt/p")
    assert [str(path.relative_to(root / "opt/p")) for path in files_under(root)] == [
        "bin/pinhole", "bin/pinhole-load", "lib/pinhole/pinhole-cad.so", "lib/systemd/system/pinhole.service",
        "share/bash-completion/completions/pinhole", "share/man/man1/pinhole.1",
        "share/thumbnailers/pinhole.thumbnailer"]
    assert "\nExecStart=/opt/p/bin/pinhole serve" in (root / "opt/p/lib/systemd/system/pinhole.service").read_text()
    assert_serves(root / "opt/p/bin/pinhole")
    make("uninstall", f"DESTDIR={root}", "PREFIX=/opt/p")
    assert not files_under(root)


def test_the_deb_names_every_library_that_it_needs(tmp_path):
    make("deb")
    [deb] = BUILD.glob("pinhole_*.deb")
    run("dpkg-deb", "-x", deb, tmp_path)
    depends = set(re.findall(r"(?:^|, )([\w.+-]+)", run("dpkg-deb", "-f", deb, "Depends")))
    headers = run("objdump", "-p", *(tmp_path / "usr/bin").iterdir())
    libraries = set(re.findall(r"NEEDED +(\S+)", headers))
    deferred = set(re.findall(r"\0(lib[\w+-]+\.so\.[\w.]+)(?=\0)",
                              (tmp_path / "usr/bin/pinhole").read_text("latin-1"))) - libraries
    assert any(name.startswith("libassimp.") for name in deferred)
    libraries |= deferred
    owners = re.findall(r"^([\w.+-]+).*/(.*)", run("dpkg-query", "-S", *("*/" + name for name in libraries)), re.M)
    assert {library for package, library in owners if package in depends} == libraries
    assert_serves(tmp_path / "usr/bin/pinhole")

    [cad] = BUILD.glob("pinhole-cad_*.deb")
    assert not any("occt" in package for package in depends)
    assert re.match(r"pinhole \(= .*libocct-data-exchange", run("dpkg-deb", "-f", cad, "Depends"))
    (tmp_path / "box.step").write_text(step_of("box", [1, 1, 1]))
    describe = [tmp_path / "usr/bin/pinhole", "info", tmp_path / "box.step"]
    assert b"pinhole-cad" in subprocess.run(describe, capture_output=True).stderr
    run("dpkg-deb", "-x", cad, tmp_path)
    assert '"triangles":12,' in run(*describe)


@needs_systemd
def test_systemd_accepts_the_unit_and_finds_it_hardened(tmp_path):
    make("install", f"PREFIX={tmp_path}")
    unit = tmp_path / "lib/systemd/system/pinhole.service"
    assert "pinhole" not in subprocess.run(["systemd-analyze", "verify", unit], check=True, capture_output=True,
                                           text=True).stderr
    run("systemd-analyze", "security", "--offline=true", "--threshold=15", unit)


@needs_systemd
def test_the_units_filter_leaves_the_daemon_and_its_sandbox_whole():
    def expand(words):
        return set().union(*(expand(re.findall(r"^ +([@\w-]+)$", run("systemd-analyze", "syscall-filter", word), re.M))
                             if word[0] == "@" else {word} for word in words))

    allowed, denied = re.findall(r"^SystemCallFilter=~?(.*)", (DEPLOY / "pinhole.service").read_text(), re.M)
    log = assert_serves(*filtered(sorted(expand(allowed.split()) - expand(denied.split())), allowed=True))
    assert log.count("not available") == assert_serves(BUILD / "pinhole").count("not available")


@pytest.mark.parametrize("name", ["compose.yaml", "kubernetes.yaml", "pinhole.default", "../../Dockerfile"])
def test_each_variable_in_a_deployment_file_is_one_that_is_read(name):
    text = (DEPLOY / name).read_text()
    if name.endswith(".yaml"):
        assert all(yaml.safe_load_all(text))
        proxy_variables = re.findall(r"presetenv (\w+)", (DEPLOY / "haproxy.cfg").read_text())
        assert set(proxy_variables) <= set(re.findall(r"\w+", text))
    options = {"--" + word.lower().replace("_", "-") for word in re.findall(r"PINHOLE_(\w+)", text)}
    assert options and options <= set(run(BUILD / "pinhole", "serve", "--help").split())
