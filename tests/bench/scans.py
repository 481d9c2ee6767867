"""The sections that time point clouds and Gaussian splats."""
from pathlib import Path

import numpy as np

from bench.files import time_render
from bench.measure import at_most, our_time, row, serve
from bench.scenes import cached, mesh_file, shape
from support import clouds
from support import splats as splat_files
from support.shapes import text_rows


def scan(count: int) -> np.ndarray:
    return shape("bunny").scattered(count)


def splat_file() -> Path:
    """A million on the bunny, of the third degree, and about as large as the gaps between them."""
    return cached("splats-1m.ply", lambda: splat_files.ply(
        splat_files.scattered(10 ** 6, size=0.003)._replace(centres=scan(10 ** 6))))


def cloud_file(millions: int, form: str) -> Path:
    def write() -> bytes:
        places = scan(millions * 10 ** 6)
        colors = (128 + 127 * places).astype(int)
        if form == "las":
            return clouds.las(places * 1e5, colors * 257, scale=1e-5, offset=0)
        return b"".join(text_rows("%.5f %.5f %.5f %d %d %d", rows)
                        for rows in np.split(np.c_[places, colors], 10 * millions))

    return cached(f"points-{millions}m.{form}", write)


def splats() -> None:
    """A million Gaussian splats beside the bunny of a million triangles, on one core: 512², the whole HTTP request"""
    row("scene", "ms", "fps", "of bunny")
    with serve(mesh_file("bunny-1m"), splat_file()) as daemon:
        mesh, time = our_time(daemon), our_time(daemon, f"model={splat_file().name}")
    row("a million splats", f"{time:.1f}", f"{1000 / time:.1f}", f"{time / mesh:.1f}×",
        note=at_most(time / mesh, 30) + "; the aim is 10×")


def points() -> None:
    """`pinhole render` on one and on ten million coloured points, on every core"""
    row("file", "small s", "large s", "grew", "small MiB", "large MiB", "grew")
    for form in "xyz", "las":
        small, large = (time_render(3, cloud_file(millions, form)) for millions in (1, 10))
        row(form, f"{small[0]:.3f}", f"{large[0]:.3f}", f"{large[0] / small[0]:.1f}×", f"{small[1]:.0f}",
            f"{large[1]:.0f}", f"{large[1] / small[1]:.1f}×", note=at_most(max(large / small), 10))
