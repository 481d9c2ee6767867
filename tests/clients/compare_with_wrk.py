"""Runs pinhole-load and wrk in turn on one URL of a daemon on loopback, and fails if their rates disagree."""
import json
import re
import statistics
import subprocess
import sys

from support.daemon import BUILD, Daemon

ROUNDS, SECONDS, CONNECTIONS, TOLERANCE = 9, 1, 8, 0.10


def output(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout


def our_rate(url: str) -> float:
    text = output(BUILD / "pinhole-load", url, "--same-camera", "--json", "-c", CONNECTIONS, "-s", SECONDS)
    return json.loads(text)["frames_per_second"]


def wrk_rate(url: str) -> float:
    text = output("wrk", "-t", 1, "-c", CONNECTIONS, "-d", SECONDS, url)
    return float(re.findall(r"Requests/sec:\s*([\d.]+)", text)[0])


def main() -> int:
    ratios = []
    with Daemon("--workers", 1) as daemon:
        url = daemon.url + "/v1/render"
        for _ in range(ROUNDS):
            ours, theirs = our_rate(url), wrk_rate(url)
            ratios.append(ours / theirs)
            print(f"pinhole-load {ours:8.1f}/s   wrk {theirs:8.1f}/s   ratio {ratios[-1]:.3f}", flush=True)
    ratio = statistics.median(ratios)
    print(f"median ratio {ratio:.3f}; allowed: 1 ± {TOLERANCE}")
    return 0 if abs(ratio - 1) <= TOLERANCE else 1


if __name__ == "__main__":
    sys.exit(main())
