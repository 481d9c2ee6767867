"""`make bench`: runs the named sections, or all. Times are medians; BENCH_SECONDS sets how long each is measured."""
import sys
from pathlib import Path

from bench import files, frames, poses, progress, scans, vision
from bench.measure import CORES, pinned
from bench.scenes import TEAPOT

USUAL = [frames.headline, frames.styles, frames.sizes, frames.ties, frames.isa, frames.memory, frames.workers,
         frames.latency, files.load, files.tenfold, files.peak, files.command, progress.gallery, progress.routes,
         progress.warm, progress.importing, scans.splats, scans.points, vision.vision, poses.poses]
SECTIONS = {section.__name__: section for section in [*USUAL, frames.ours]}


def processor() -> str:
    names = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name")]
    return names[0].split(": ")[1] if names else "unnamed processor"


def main(names: list[str]) -> int:
    if not set(names) <= set(SECTIONS):
        print("ROWS may name:", *(f"  {name:<10}{section.__doc__}" for name, section in SECTIONS.items()), sep="\n")
        return 0 if names == ["help"] else 2
    print(f"{processor()}, {len(CORES)} cores")
    if TEAPOT != "teapot":
        print("Note: PINHOLE_TEST_DATA holds no models/obj/teapot.obj, so the built-in teapot stands in for it.")
    for section in [SECTIONS[name] for name in names] or USUAL:
        print(f"\n{section.__name__}: {section.__doc__}", flush=True)
        with pinned(CORES[-1:]):
            section()
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
