"""Measures what Python costs: a built-in policy beside the command, and a policy in Python.

    pip install . && python scripts/python_cost.py

The command and the module take turns, and the ratio is the median over pairs of runs, in CPU time.
The exit status is 1 if the module is over the limit.
"""

import resource
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import treescout

MAX_RATIO = 1.1
TRIES = 7
LARGE, SMALL = "gen:recursive,n=1000000", "gen:recursive,n=50000"
COMMAND = Path(sysconfig.get_path("scripts")) / "treescout"


def seconds(work: Callable[[], object]) -> float:
    def clock() -> float:
        usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return sum(usage.ru_utime + usage.ru_stime for usage in usages)

    start = clock()
    work()
    return clock() - start


def depth_first(turn: treescout.Turn) -> treescout.Step | int:
    """All that one robot needs."""
    known, here = turn.map, turn.position
    return treescout.Step.EXPLORE if known.dangling(here) else known.parent(here) or 0


def main() -> int:
    ratios = []
    for runtime in ("direct", "tasks"):
        words = [str(COMMAND), "run", LARGE, "-k", "16", "--runtime", runtime]
        command = partial(subprocess.check_output, words)
        module = partial(treescout.run, LARGE, robots=16, runtime=runtime, progress=False)
        pairs = [(seconds(module), seconds(command)) for _ in range(TRIES)]
        ratios.append(median(own / other for own, other in pairs))
        own, other = map(median, zip(*pairs, strict=True))
        print(f"{runtime}: module {own:.2f} s, command {other:.2f} s, ratio {ratios[-1]:.2f}")

    for name, policy in (("dfs", "dfs"), ("the same in Python", depth_first)):
        for record in (False, True):
            settings = treescout.Settings(SMALL, robots=1, policy=policy, runtime="direct")
            run = partial(settings.run, record=record, progress=False)
            summary = run().summary
            moves = summary["moves"] + summary["return_moves"]
            cost = median(seconds(run) for _ in range(TRIES)) / moves
            print(f"{name}, record={record}: {cost * 1e6:.2f} µs a move")
    return int(max(ratios) > MAX_RATIO)


if __name__ == "__main__":
    sys.exit(main())
