"""Compares two builds of treescout on the cost of a `direct` move, and on memory.

    python3 scripts/compare_cost.py OLD NEW

A shared machine's speed changes from second to second. So the builds take turns, and the ratio is
the median over pairs of runs, in CPU time. The exit status is 1 if NEW is over either limit.
"""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from statistics import median

MAX_RATIO = 1.15
MAX_BYTES_PER_NODE = 110
TRIES = 11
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


def nanoseconds_per_move(build: str, policy: str, robots: int) -> float:
    """Making the world is timed by itself, with `info`, and is left out."""
    usage = run(build, TIMED_WORLD, policy, robots)
    seconds = usage.seconds - measure([build, "info", TIMED_WORLD]).seconds
    return 1e9 * seconds / (usage.report["moves"] + usage.report["return_moves"])


def main() -> None:
    builds = sys.argv[1:]
    if len(builds) != 2:
        sys.exit(__doc__)
    passed = True
    print(f"{'ns a move':<26}{'old':>7}{'new':>7}  ratio (at most {MAX_RATIO})")
    for policy in ["potential-lazy", "adaptive"]:
        for robots in [16, 1024]:
            pairs = [
                [nanoseconds_per_move(build, policy, robots) for build in builds]
                for _ in range(TRIES)
            ]
            old, new = (median(times) for times in zip(*pairs, strict=True))
            ratio = median(after / before for before, after in pairs)
            print(f"{f'{policy}, k = {robots}':<26}{old:>7.0f}{new:>7.0f}{ratio:>7.2f}")
            passed &= ratio <= MAX_RATIO
    print(f"{'peak bytes a node':<26}{'old':>7}{'new':>7}  (at most {MAX_BYTES_PER_NODE})")
    for policy in ["potential-lazy", "adaptive"]:
        usages = [run(build, WEIGHED_WORLD, policy, 1024) for build in builds]
        old, new = (usage.peak_bytes / usage.report["nodes"] for usage in usages)
        print(f"{f'{policy}, k = 1024':<26}{old:>7.0f}{new:>7.0f}")
        passed &= new <= MAX_BYTES_PER_NODE
    sys.exit(0 if passed else "over a limit")


if __name__ == "__main__":
    main()
