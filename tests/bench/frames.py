"""The sections that time a daemon's frames."""
import json
import subprocess
import timeit
from pathlib import Path

import numpy as np

from bench.measure import (CORES, SECONDS, at_least, at_most, client_command, must_and_aim, numbers, our_time,
                           peer_time, pinned, row, serve)
from bench.scenes import TEAPOT, mesh_file, textured_bunny, triangle_count
from support.daemon import BUILD

GOALS = {TEAPOT: (6, 10), "bunny": (10, 20), "bunny-1m": (20, 50), "slivers": (8, 15)}


def headline() -> None:
    """Beside llvmpipe and libpng on one core: 512², 4 samples, the whole HTTP request"""
    row("scene, triangles", "peer ms", "peer fps", "our ms", "our fps", "ratio")
    for name, (floor, aim) in GOALS.items():
        mesh = mesh_file(name)
        with serve(mesh) as daemon:
            (theirs, way), ours = peer_time(daemon, mesh), our_time(daemon)
        row(f"{name}, {triangle_count(mesh):,}", f"{theirs:.2f}", f"{1000 / theirs:.1f}", f"{ours:.3f}",
            f"{1000 / ours:.1f}", f"{theirs / ours:.1f}×",
            note=f"{must_and_aim(theirs / ours, floor, aim)}; peer by {way}")


def ours() -> None:
    """The same requests without the peer, for tuning"""
    row("scene", "ms", "fps")
    for name in GOALS:
        with serve(mesh_file(name)) as daemon:
            time = our_time(daemon)
        row(name, f"{time:.3f}", f"{1000 / time:.1f}")


def styles() -> None:
    """Textures and presets beside the default picture, on one core"""
    def compare(label: str, time: float, plain: float, goal: float = 0) -> None:
        row(label, f"{time:.3f}", f"{1000 / time:.1f}", f"{time / plain:.2f}×",
            note=at_most(time / plain, goal) if goal else "")

    row("scene", "ms", "fps", "of default")
    with serve(mesh_file("bunny"), textured_bunny()) as daemon:
        compare("bunny, textured", our_time(daemon, "model=textured.obj"), our_time(daemon))
    for name in TEAPOT, "bunny", "slivers":
        with serve(mesh_file(name)) as daemon:
            plain = our_time(daemon)
            for preset, goal in ("studio", 4), ("drawing", 2):
                compare(f"{name}, preset={preset}", our_time(daemon, f"preset={preset}"), plain, goal)


def sizes() -> None:
    """How cost grows with pixels and triangles, on one core"""
    row("scene", "ms", "fps", "time grew", "work grew")
    cases = [(TEAPOT, 128, TEAPOT), ("bunny", 128, "bunny"), (TEAPOT, 4096, TEAPOT), ("bunny", 4096, "bunny"),
             ("bunny-18m", 512, "bunny-1m")]
    for name, side, base in cases:
        mesh, base_mesh = mesh_file(name), mesh_file(base)
        with serve(*{mesh, base_mesh}) as daemon:
            time, base_time = (our_time(daemon, f"model={mesh.name}&width={side}"),
                               our_time(daemon, f"model={base_mesh.name}"))
        work = (side ** 2 + triangle_count(mesh)) / (512 ** 2 + triangle_count(base_mesh))
        row(f"{name} at {side}²", f"{time:.3f}", f"{1000 / time:.1f}", f"{time / base_time:.2f}×", f"{work:.2f}×",
            note=f"from {base} at 512²; work is pixels plus triangles")


def ties() -> None:
    """200 cubes in exactly one place, beside 200 that are 1e-6 apart, on one core"""
    def milliseconds(gap: float) -> float:
        scene = [{"model": "cube", "transform": [{"translate": [index * gap] * 3}]} for index in range(200)]
        request = json.dumps({"scene": scene, "camera": {"azimuth": 30, "elevation": 20}})
        return 1000 * np.median(timeit.repeat(lambda: daemon.request("POST", "/v1/render", request).ok(), number=1,
                                              repeat=15))

    row("scene", "apart ms", "in one ms", "ratio")
    with serve() as daemon:
        apart, together = milliseconds(1e-6), milliseconds(0)
    row("200 cubes", f"{apart:.1f}", f"{together:.1f}", f"{together / apart:.2f}×", note=at_most(together / apart, 3))


def isa() -> None:
    """AVX2 beside AVX-512, on one core"""
    if not {"avx512f", "avx512bw", "avx512dq", "avx512vl"} <= set(Path("/proc/cpuinfo").read_text().split()):
        return row("not run: this CPU has no AVX-512")
    row("scene", "avx512 ms", "avx2 ms", "speed kept")
    for name in GOALS:
        with serve(mesh_file(name), "--isa", "avx512") as wide, serve(mesh_file(name), "--isa", "avx2") as narrow:
            fast, slow = our_time(wide), our_time(narrow)
        row(name, f"{fast:.3f}", f"{slow:.3f}", f"{fast / slow:.0%}", note=at_least(100 * fast / slow, 60, "%"))


def memory() -> None:
    """The daemon's peak resident memory while it serves 512² frames"""
    with serve(mesh_file("bunny-1m")) as daemon:
        our_time(daemon)
        peak = int(Path(f"/proc/{daemon.process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    row("bunny-1m", f"{peak:.1f} MiB", note=at_most(peak, 80, " MiB"))


def throughput(url: str) -> float:
    command = [BUILD / "pinhole-load", url, "--connections", "8", "--seconds", str(2 * SECONDS), "--json"]
    report = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    assert report["errors"] == 0, report
    return report["frames_per_second"]


def workers() -> None:
    """Two workers beside one, on two cores, which the client shares"""
    if len(CORES) < 2:
        return row("not run: there is only one core")
    row("scene", "1 worker", "2 workers", "gain")
    for name in TEAPOT, "bunny-1m":
        with pinned(CORES[-2:]), serve(mesh_file(name)) as one, serve(mesh_file(name), workers=2) as two:
            slow, fast = our_time(one, "width=2048"), our_time(two, "width=2048")
            row(f"{name}, one 2048² frame", f"{slow:.2f} ms", f"{fast:.2f} ms", f"{slow / fast:.2f}×",
                note=at_least(slow / fast, 1.6))
            few, many = throughput(one.url), throughput(two.url)
            row(f"{name}, 512² by pinhole-load", f"{few:.0f} fps", f"{many:.0f} fps", f"{many / few:.2f}×")


def latency() -> None:
    """A 128² request every 2 ms to a single worker, alone and while it draws 8192² frames"""
    def show(label: str, command: list[str]) -> None:
        times = numbers(*command) * 1000
        row(label, *(f"{value:.3f}" for value in np.percentile(times, [50, 99, 100])), note=f"{len(times)} requests")

    row("bunny", "median ms", "99% ms", "worst ms")
    with serve(mesh_file("bunny")) as daemon, pinned(CORES[:1]):
        small = client_command(daemon, "width=128", 3 * SECONDS, gap=0.002)
        show("alone", small)
        # The clients share a core, so the one that reads megabytes gives way: else it is the delay that is measured.
        posters = ["chrt", "--idle", "0", *client_command(daemon, "width=8192", 3 * SECONDS + 2)]
        with subprocess.Popen(posters, stdout=subprocess.PIPE) as large:
            show("as the first 8192² frames start", client_command(daemon, "width=128", 1, gap=0.002))
            show("during those that follow", small)
            large_times = np.array(large.communicate()[0].split(), float)
        assert large.returncode == 0
        row("those frames", f"{np.median(large_times) * 1000:.0f}")
