"""Redraws each picture of the manual from the request that its page shows, which is one of these:

- keys for /v1/render, with & or a space between, in backticks on the picture's own line, as in a table's row;
- a command in one of the page's sh blocks, with `-o` and the picture's file name.

A picture with neither, such as a screenshot, is left alone.
"""
import io
import re
import tempfile
from pathlib import Path
from typing import Dict, Optional
from urllib.parse import quote

import numpy as np
from PIL import Image, ImageSequence

from support.daemon import ROOT, Daemon
from support.optics import sampler
from test_manual_commands import ALL_PAGES, SHELL_BLOCK, run_page

PICTURE = re.compile(r'!\[[^]]*\]\((?!\w+:)([^)\s]+)|<img [^>]*?src="(?!\w+:)([^"]+)"')
QUERY = re.compile(r"`([\w.]+=[^`]*)`")
# A page may set keys for all of its queries, such as a small size: <!-- pictures: width=160 -->
SHARED_KEYS = re.compile(r"<!-- pictures: (\S+) -->")


def draw_query(daemon: Daemon, query: str, shared: str, path: Path) -> bytes:
    keys = dict(pair.split("=", 1) for pair in re.split("[& ]", f"{shared}&{query}") if pair)
    keys.setdefault("format", {".jpg": "jpeg"}.get(path.suffix, path.suffix[1:]))
    if keys["format"] == "png":
        keys.setdefault("compression", "small")
    return daemon.get("/v1/render?" + "&".join(f"{key}={quote(value)}" for key, value in keys.items())).ok().body


def draw_page(page: Path, daemon: Daemon) -> Dict[Path, bytes]:
    text = page.read_text()
    shared = "&".join(SHARED_KEYS.findall(text))
    outputs = re.findall(r"(?:-\w*o|--output) +(\S+)", "\n".join(block for _, block in SHELL_BLOCK.findall(text)))
    drawn, by_command = {}, []
    if "model=materials" in text:
        daemon.upload("materials", sampler().glb())
    for line in text.splitlines():
        paths = [page.parent / (markdown or html) for markdown, html in PICTURE.findall(line)]
        queries = QUERY.findall(line)[-len(paths):]
        for index, path in enumerate(paths):
            if path.name in outputs:
                by_command.append(path)
            elif len(queries) == len(paths):
                drawn[path] = draw_query(daemon, queries[index], shared, path)
    if by_command:
        with tempfile.TemporaryDirectory() as folder:
            run_page(text, Path(folder))
            drawn.update({path: (Path(folder) / path.name).read_bytes() for path in by_command})
    return drawn


def frames(content: bytes) -> np.ndarray:
    return np.array([np.asarray(frame.convert("RGBA"), int) for frame in ImageSequence.Iterator(
        Image.open(io.BytesIO(content)))])


def is_stale(path: Path, fresh: bytes) -> bool:
    """Another machine's maths library may move a few pixels, and its encoders may pack them differently."""
    kept: Optional[bytes] = path.read_bytes() if path.exists() else None
    if kept is None or kept == fresh or path.suffix == ".svg":
        return kept != fresh
    old, new = frames(kept), frames(fresh)
    return old.shape != new.shape or (np.abs(old - new).max(axis=-1) > 1).mean() > 0.001


def main() -> None:
    with Daemon() as daemon:
        for page in filter(Path.exists, ALL_PAGES):
            for path, fresh in draw_page(page, daemon).items():
                if is_stale(path, fresh):
                    path.parent.mkdir(exist_ok=True)
                    path.write_bytes(fresh)
                    print("drew", path.resolve().relative_to(ROOT))


if __name__ == "__main__":
    main()
