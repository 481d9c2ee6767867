"""stopwatch.py RUNS COMMAND...: prints the median seconds of a command, and its peak resident MiB."""
import os
import statistics
import sys
import time


def run(command: list[str]) -> tuple[float, float]:
    start = time.perf_counter()
    child = os.posix_spawnp(command[0], command, os.environ,
                            file_actions=[(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)])
    _, status, usage = os.wait4(child, 0)
    if status:
        sys.exit(f"{command[0]} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


if __name__ == "__main__":
    seconds, peaks = zip(*(run(sys.argv[2:]) for _ in range(int(sys.argv[1]))))
    print(statistics.median(seconds), max(peaks))
