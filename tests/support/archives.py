"""Archives other than zips."""
import io
import os
import struct
import subprocess
import tarfile
import tempfile
import zlib
from pathlib import Path
from typing import Optional

from support.makers import Files, as_bytes


def tar(files: Files, links: Optional[dict] = None) -> bytes:
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(as_bytes(content))
            archive.addfile(member, io.BytesIO(as_bytes(content)))
        for name, target in (links or {}).items():
            member = tarfile.TarInfo(name)
            member.type, member.linkname = tarfile.SYMTYPE, target
            archive.addfile(member)
    return out.getvalue()


def by_bsdtar(files: Files, *options: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["bsdtar", "-cf", f"{folder}/packed", *options, "@-"], input=tar(files), check=True,
                       env={**os.environ, "LC_ALL": "C.UTF-8"})
        return Path(folder, "packed").read_bytes()


def seven_zip(files: Files) -> bytes:
    return by_bsdtar(files, "--format=7zip")


def rar(files: Files, size: Optional[int] = None) -> bytes:
    """RAR 5, stored, since no free program packs one. `size` is what each file claims to be."""
    def number(value: int) -> bytes:
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    def block(*fields: bytes) -> bytes:
        header = number(len(b"".join(fields))) + b"".join(fields)
        return struct.pack("<I", zlib.crc32(header)) + header

    out = b"Rar!\x1a\7\1\0" + block(b"\1\0\0")
    for name, content in files.items():
        data, path = as_bytes(content), name.encode()
        out += block(b"\2\2", number(len(data)), b"\4", number(size or len(data)), number(0o100644),
                     struct.pack("<I", zlib.crc32(data)), b"\0\1", number(len(path)), path) + data
    return out + block(b"\5\0\0")
