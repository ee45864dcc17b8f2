"""Measures what troubles and traffic cost in CPU time, each over a clean run of the same build.

    python3 scripts/field_cost.py BINARY

The two runs of a pair take turns, and each ratio is the median over the pairs.
"""

import sys
from statistics import median

from compare_cost import Usage, measure

TRIES = 7
WORLDS = ["gen:recursive", "gen:uniform", "gen:caterpillar", "gen:maze,loops=5000"]
TROUBLES = ["--obstacles", "0.01", "--missed", "0.01"]


def moves(usage: Usage) -> int:
    return usage.report["moves"] + usage.report["return_moves"]


def pairs(clean: list[str], options: list[str]) -> list[tuple[Usage, Usage]]:
    return [(measure(clean), measure([*clean, *options])) for _ in range(TRIES)]


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(f"{'100,000 nodes, k = 16':<36}{'troubled run':>13}{'its nodes':>11}{'traffic move':>14}")
    for world in WORLDS:
        for policy in ["potential", "adaptive"]:
            clean = [sys.argv[1], "run", f"{world},n=100000", "--runtime", "direct"]
            clean += ["-k", "16", "--policy", policy]
            troubled = pairs(clean, TROUBLES)
            run = median(after.seconds / before.seconds for before, after in troubled)
            nodes = troubled[0][1].report["nodes"]
            move = median(
                after.seconds / moves(after) / (before.seconds / moves(before))
                for before, after in pairs(clean, ["--traffic"])
            )
            print(f"{f'{world}, {policy}':<36}{run:>13.2f}{nodes:>11,}{move:>14.2f}", flush=True)


if __name__ == "__main__":
    main()
