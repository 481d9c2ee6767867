"""Finding, and hanging, the processes that parse files."""
import os
import re
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Iterator

from support.daemon import BUILD, wait_until


def proc_text(path: str) -> str:
    """Empty if the process has gone."""
    with suppress(FileNotFoundError, ProcessLookupError):
        return Path("/proc", path).read_text()
    return ""


def state(process: int) -> str:
    return proc_text(f"{process}/stat").rpartition(") ")[2][:1]


def is_alive(process: int) -> bool:
    return state(process) not in ("", "Z", "X")


def children(process: int) -> list[int]:
    with suppress(FileNotFoundError, ProcessLookupError):
        threads = os.listdir(f"/proc/{process}/task")
        return [int(child) for thread in threads for child in proc_text(f"{process}/task/{thread}/children").split()]
    return []


def named(name: str, processes: list[int]) -> list[int]:
    return [process for process in processes if proc_text(f"{process}/comm") == name + "\n"]


def importers(process: int) -> list[int]:
    """Those below a daemon or a command that have been given a file."""
    below = children(process)
    return named("pinhole-import", below + [grandchild for child in below for grandchild in children(child)])


def soname(library: str) -> str:
    headers = subprocess.check_output(["readelf", "-d", BUILD / "pinhole-linked"], text=True)
    return re.findall(rf"lib{library}\.so[\w.]+", headers)[0]


class LibraryGate:
    """Hangs the importer of a gzipped file: while it is shut, the dynamic loader finds a FIFO in place of assimp."""

    def __init__(self, folder: Path):
        self.library = folder / "gate" / soname("assimp")
        self.library.parent.mkdir()
        self.env = {"LD_LIBRARY_PATH": str(self.library.parent)}

    @contextmanager
    def shut(self) -> Iterator[None]:
        os.mkfifo(self.library)
        try:
            yield
        finally:
            self.library.unlink()

    @staticmethod
    def caught(process: int) -> int:
        """The id of the importer that hangs."""
        return wait_until(lambda: [importer for importer in importers(process) if state(importer) == "S"])[0]
