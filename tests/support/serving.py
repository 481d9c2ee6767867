"""What the daemon's own tests share."""
import http.client
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

from support.daemon import PINHOLE, Daemon, Reply, wait_until


def fan(triangles: int) -> bytes:
    """An OBJ file that can be told from others by its count of triangles, and by its picture."""
    rim = b"".join(b"v %d %d 0\n" % (step, 9 + step % 2 * 3) for step in range(triangles + 1))
    return b"v 0 0 0\n" + rim + b"".join(b"f 1 %d %d\n" % (step + 2, step + 3) for step in range(triangles))


def heavy(triangles: int, kibibytes: int) -> bytes:
    """A fan that is about this large once prepared, and a third of that as a file, yet quick to prepare."""
    return fan(triangles) + b"v 0 0 0\n" * (kibibytes * 1024 // 24)


def triangles(daemon: Daemon, name: str) -> int:
    return daemon.get("/v1/models/" + name).ok().json()["triangles"]


def head(method: str, target: str, *headers: str) -> bytes:
    return "\r\n".join([f"{method} {target} HTTP/1.1", "Host: localhost", *headers, "", ""]).encode()


def read_reply(connection: socket.socket) -> Reply:
    response = http.client.HTTPResponse(connection)
    response.begin()
    return Reply(response.status, response.headers, response.read())


def assert_problem(reply: Reply, status: int, *words: str) -> None:
    assert (reply.status, reply.headers["Content-Type"]) == (status, "application/problem+json"), reply.body[:600]
    problem = reply.json()
    assert problem["status"] == status and problem["title"]
    assert all(word in problem["detail"] for word in words), problem


def files_under(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def importers(daemon: Daemon) -> list[int]:
    threads = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    return [int(child) for thread in threads for child in (thread / "children").read_text().split()]


class Gate:
    """Hangs importers at will: while it is shut, the dynamic loader finds a FIFO in place of a library."""

    def __init__(self, folder: Path):
        self.library = folder / "gate" / "libcjson.so.1"
        self.library.parent.mkdir()
        self.env = {"LD_LIBRARY_PATH": str(self.library.parent)}

    @contextmanager
    def shut(self) -> Iterator[None]:
        subprocess.run(["mkfifo", self.library], check=True)
        try:
            yield
        finally:
            self.library.unlink()

    @staticmethod
    def caught(daemon: Daemon) -> int:
        """The id of the importer that hangs."""
        def waits_at_fifo(child: int) -> bool:
            return Path(f"/proc/{child}/stat").read_text().split()[1:3] == ["(exe)", "S"]
        return wait_until(lambda: list(filter(waits_at_fifo, importers(daemon))))[0]


def filtered(calls: list[str], allowed: bool) -> list[object]:
    """A program for Daemon, which may make only these system calls, or all but these. O_TMPFILE counts as one."""
    script = """if True:
        import errno, os, seccomp, sys
        actions = [seccomp.ALLOW, seccomp.ERRNO(errno.EPERM)]
        listed, others = actions if sys.argv[1] == "True" else reversed(actions)
        rules = seccomp.SyscallFilter(others)
        for call in sys.argv[2].split():
            if call == "O_TMPFILE":
                rules.add_rule(listed, "openat", seccomp.Arg(2, seccomp.MASKED_EQ, os.O_TMPFILE, os.O_TMPFILE))
            elif seccomp.resolve_syscall(seccomp.Arch.NATIVE, call) != -1:
                rules.add_rule(listed, call)
        rules.load()
        os.execv(sys.argv[3], sys.argv[3:])"""
    return [sys.executable, "-c", script, str(allowed), " ".join(calls), PINHOLE]
