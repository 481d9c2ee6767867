"""The first release, built from git, for the sections that measure against it."""
import functools
import os
import shutil
import subprocess
from pathlib import Path
from typing import Callable

from bench.measure import CORES, pinned, row
from bench.scenes import FOLDER
from support.daemon import ROOT

COMMIT = "f0aeca2"
TREE = FOLDER / COMMIT
RELEASED = TREE / "build/pinhole"


def build() -> bool:
    """False if git, or the commit, is not here."""
    if not shutil.which("git"):
        return False
    archive = subprocess.run(["git", "-C", ROOT, "archive", COMMIT], capture_output=True)
    if archive.returncode:
        return False
    TREE.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x", "-C", TREE], input=archive.stdout, check=True)
    row(f"building {COMMIT}, once")
    own_flags = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))}
    with pinned(CORES):
        subprocess.run(["make", "-C", TREE, "BUILD=build", "build/pinhole"], env=own_flags, stdout=subprocess.DEVNULL,
                       check=True)
    return True


def needs_release(section: Callable[[], None]) -> Callable[[], None]:
    @functools.wraps(section)
    def checked() -> None:
        if RELEASED.exists() or build():
            section()
        else:
            row(f"not run: git has no commit {COMMIT} here")

    return checked


def taking_turns(measure: Callable[[Path], float], ours: Path, rounds: int = 3) -> tuple[float, float]:
    """The medians for the release and for us. They alternate, so that a busy moment hits both."""
    theirs, own = zip(*((measure(RELEASED), measure(ours)) for _ in range(rounds)))
    return sorted(theirs)[rounds // 2], sorted(own)[rounds // 2]
