"""Compares two builds of treescout on the cost of a `direct` move, and on memory.

    python3 scripts/compare_cost.py OLD NEW

The builds take turns, and each time is the least CPU time of several tries, so that a busy
machine treats both alike. The exit status is 1 if NEW is over either limit.
"""

import json
import os
import subprocess
import sys
from dataclasses import dataclass

MAX_RATIO = 1.15
MAX_BYTES_PER_NODE = 110
TRIES = 5
TIMED_WORLD = "gen:recursive,n=1000000"
# Large enough that the program's own few megabytes do not count.
WEIGHED_WORLD = "gen:recursive,n=10000000"


@dataclass
class Usage:
    seconds: float
    peak_bytes: int
    report: dict[str, int]


def measure(command: list[str]) -> Usage:
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit, json.loads(output))


def run(build: str, world: str, policy: str, robots: int) -> Usage:
    options = ["--runtime", "direct", "--policy", policy, "-k", str(robots)]
    return measure([build, "run", world, *options])


def nanoseconds_per_move(builds: list[str], policy: str, robots: int) -> list[float]:
    """Making the world is timed by itself, with `info`, and is left out."""
    runs: list[list[Usage]] = [[] for _ in builds]
    setups: list[list[float]] = [[] for _ in builds]
    for _ in range(TRIES):
        for build, own_runs, own_setups in zip(builds, runs, setups, strict=True):
            own_runs.append(run(build, TIMED_WORLD, policy, robots))
            own_setups.append(measure([build, "info", TIMED_WORLD]).seconds)
    best = [min(own_runs, key=lambda usage: usage.seconds) for own_runs in runs]
    return [
        1e9 * (usage.seconds - min(setup)) / (usage.report["moves"] + usage.report["return_moves"])
        for usage, setup in zip(best, setups, strict=True)
    ]


def main() -> None:
    builds = sys.argv[1:]
    if len(builds) != 2:
        sys.exit(__doc__)
    passed = True
    print(f"{'ns a move':<26}{'old':>7}{'new':>7}  ratio (at most {MAX_RATIO})")
    for policy in ["potential-lazy", "adaptive"]:
        for robots in [16, 1024]:
            old, new = nanoseconds_per_move(builds, policy, robots)
            print(f"{f'{policy}, k = {robots}':<26}{old:>7.0f}{new:>7.0f}{new / old:>7.2f}")
            passed &= new <= MAX_RATIO * old
    print(f"{'peak bytes a node':<26}{'old':>7}{'new':>7}  (at most {MAX_BYTES_PER_NODE})")
    for policy in ["potential-lazy", "adaptive"]:
        usages = [run(build, WEIGHED_WORLD, policy, 1024) for build in builds]
        old, new = (usage.peak_bytes / usage.report["nodes"] for usage in usages)
        print(f"{f'{policy}, k = 1024':<26}{old:>7.0f}{new:>7.0f}")
        passed &= new <= MAX_BYTES_PER_NODE
    sys.exit(0 if passed else "over a limit")


if __name__ == "__main__":
    main()
