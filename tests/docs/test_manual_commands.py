"""Runs every ```sh block of the manual: a page's blocks in order, in one shell, in a scratch folder."""
import json
import os
import re
import subprocess
import sys

import pytest

from support.daemon import BUILD, ROOT, Daemon

SHELL_BLOCK = re.compile(r"^( *)```(?:sh|bash|shell)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
ALL_PAGES = [ROOT / "README.md", *(page for top in ["docs", "clients", "server"] for page in (ROOT / top).rglob("*.md")
                                   if "node_modules" not in page.parts)]
PAGES = sorted(page for page in ALL_PAGES if page.exists() and SHELL_BLOCK.search(page.read_text()))


def run_page(text, folder):
    """curl succeeds on an HTTP error, so the daemon's log is read too: an error must be one that the blocks show.
    A comment that is a whole JSON object must be printed as it stands. Where the page serves /srv/models, the
    daemon takes the options of that line."""
    script = "\n".join(block for _, block in SHELL_BLOCK.findall(text))
    (folder / "build").symlink_to(BUILD)
    for name in "clients", "server":
        (folder / name).symlink_to(ROOT / name)
    served = re.search(r"^\$ pinhole serve /srv/models (.*)", text, re.MULTILINE)
    with Daemon("--log", "json", *(served[1].split() if served else [])) as daemon:
        environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "HOME": str(folder), "no_proxy": "*",
                       "PINHOLE_URL": daemon.url, "PINHOLE_LISTEN": daemon.address}
        local = re.sub(r"(localhost|127\.0\.0\.1):8080", daemon.address, script)
        done = subprocess.run(["bash", "-euxo", "pipefail", "-c", local], cwd=folder, env=environment, timeout=300,
                              stdin=subprocess.DEVNULL, capture_output=True)
        daemon.process.terminate()
        daemon.process.wait(60)
        requests = [json.loads(line) for line in daemon.log().splitlines() if line.startswith("{")]
    assert done.returncode == 0, done.stderr[-3000:].decode(errors="replace")
    shown = {int(status) for status in re.findall(r"#.*?\b([45]\d\d)\b", script)}
    assert [request for request in requests if request.get("status", 0) >= 400 and request["status"] not in shown] == []
    for promised in re.findall(r"^ *# (\{.*\})$", script, re.MULTILINE):
        assert "..." in promised or "…" in promised or promised.encode() in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_page(page, tmp_path):
    run_page(page.read_text(), tmp_path)


def test_the_python_of_the_vision_page(daemon, tmp_path):
    script = "\n".join(PYTHON_BLOCK.findall((ROOT / "docs/vision.md").read_text()))
    assert "assert" in script
    subprocess.run([sys.executable, "-c", script.replace("localhost:8080", daemon.address)], cwd=tmp_path, check=True,
                   env={**os.environ, "no_proxy": "*"})


@pytest.mark.parametrize("command", ["pinhole render missing.obj -o a.png\ntrue", "pinhole info missing.obj | cat",
                                     "curl 'localhost:8080/v1/render?widht=5' -o a.png",
                                     'curl localhost:8080/health\n# {"status":"poorly"}'])
def test_a_wrong_page_would_be_noticed(command, tmp_path):
    with pytest.raises(AssertionError):
        run_page(f"```sh\n{command}\n```\n", tmp_path)


def test_links_lead_somewhere():
    links = [(page, target) for page in ALL_PAGES if page.exists()
             for target in re.findall(r"\]\((?!\w+:)([^)#\s]+)[^)]*\)", page.read_text())]
    assert links
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []
