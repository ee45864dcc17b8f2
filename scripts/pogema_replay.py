"""Has POGEMA, a simulator that treescout shares nothing with, referee plans on MovingAI maps.

    scripts/pogema.sh TREESCOUT MAP [MAP ...] [--policy NAME ...] [-k 16] [--seed 0]

Each robot starts on a cell of its own, drawn from the map's largest part. The rounds of the run
are replayed as POGEMA's steps, and it refuses any move into a wall, a shared cell or a swap. The
exit status is 1 if it refuses a move, or if the plan leaves a cell unvisited or a robot away from
the starts. With --no-traffic the robots ignore each other, and it is 1 unless a move is refused.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from pogema import GridConfig, pogema_v0

# A row and a column, as POGEMA has them. treescout's names give the column first.
Cell = tuple[int, int]
# Where each robot that moves in a round goes.
Round = dict[int, Cell]

FREE = ".GSE"


@dataclass
class Verdict:
    rounds: int = 0
    moves: int = 0
    refusal: str | None = None
    shortfall: str | None = None


def read_walls(path: Path) -> list[list[int]]:
    words = path.read_text(encoding="utf-8-sig").split()
    if "map" not in words:
        sys.exit(f"{path} is not a MovingAI map: it has no line `map`")
    rows = words[words.index("map") + 1 :]
    return [[int(terrain.upper() not in FREE) for terrain in row] for row in rows]


def largest_part(walls: list[list[int]]) -> list[Cell]:
    free = [(y, x) for y, row in enumerate(walls) for x, is_wall in enumerate(row) if not is_wall]
    unreached = set(free)
    largest: list[Cell] = []
    for first in free:
        part = [first] if first in unreached else []
        unreached.discard(first)
        for y, x in part:
            beside = unreached & {(y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)}
            unreached -= beside
            part += beside
        largest = max(largest, part, key=len)
    return sorted(largest)


def name(cell: Cell) -> str:
    return f"{cell[1]},{cell[0]}"


def cell_named(text: str) -> Cell:
    column, row = text.split(",")
    return int(row), int(column)


def plan(command: list[str], starts: list[Cell]) -> Iterator[Round]:
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.jsonl")
        team = ["-k", str(len(starts)), *(f"--start={name(start)}" for start in starts)]
        options = ["--runtime", "direct", "--timeout", "120", "--trace", str(trace)]
        run = subprocess.run(
            [*command, *team, *options], check=False, capture_output=True, text=True
        )
        if run.returncode != 0:
            sys.exit(f"failed: {' '.join([*command, *team])}\n{run.stdout}{run.stderr}")
        with trace.open(encoding="utf-8") as lines:
            moves = (line for line in map(json.loads, lines) if "from" in line)
            for _, together in groupby(moves, lambda move: move["round"]):
                yield {move["robot"]: cell_named(move["to"]) for move in together}


def referee(
    walls: list[list[int]], cells: list[Cell], starts: list[Cell], rounds: Iterator[Round]
) -> Verdict:
    config = GridConfig(
        map=walls,
        agents_xy=starts,
        targets_xy=starts,
        collision_system="soft",
        on_target="nothing",
        obs_radius=1,
        max_episode_steps=sys.maxsize,
    )
    actions = {tuple(step): action for action, step in enumerate(config.MOVES)}
    world = pogema_v0(config)
    world.reset()
    verdict, places, unvisited = Verdict(), starts, set(cells) - set(starts)
    for moves in rounds:
        verdict.rounds += 1
        wanted = [moves.get(robot, place) for robot, place in enumerate(places)]
        steps = [(to[0] - at[0], to[1] - at[1]) for at, to in zip(places, wanted, strict=True)]
        # A jump has no action. Its robot stays, which shows as a refusal.
        world.step([actions.get(step, actions[0, 0]) for step in steps])
        places = [(y, x) for y, x in world.unwrapped.get_agents_xy(ignore_borders=True)]
        for robot, (place, goal) in enumerate(zip(places, wanted, strict=True)):
            if place != goal:
                verdict.refusal = f"robot {robot} to {name(goal)} in step {verdict.rounds}"
                return verdict
        verdict.moves += len(moves)
        unvisited.difference_update(places)
    if unvisited:
        verdict.shortfall = f"{len(unvisited)} cells were not visited"
    elif sorted(places) != sorted(starts):
        verdict.shortfall = "a robot did not come home"
    return verdict


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("treescout")
    parser.add_argument("maps", type=Path, nargs="+")
    parser.add_argument("--policy", nargs="+", default=["potential", "adaptive"])
    parser.add_argument("-k", dest="robots", type=int, default=16)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-traffic", action="store_true")
    args = parser.parse_args()
    passed = True
    for path in args.maps:
        walls = read_walls(path)
        cells = largest_part(walls)
        if not 1 <= args.robots <= len(cells):
            sys.exit(f"{path} has room for 1 to {len(cells)} robots, not {args.robots}")
        starts = random.Random(args.seed).sample(cells, args.robots)
        for policy in args.policy:
            command = [args.treescout, "run", str(path), "--policy", policy]
            command += [] if args.no_traffic else ["--traffic"]
            verdict = referee(walls, cells, starts, plan(command, starts))
            accepted = f"accepted {verdict.moves} moves in {verdict.rounds} steps"
            found = f"refused {verdict.refusal}" if verdict.refusal else verdict.shortfall
            print(f"{path.name}, {policy}: {found or accepted}", flush=True)
            passed &= verdict.refusal is not None if args.no_traffic else found is None
    expected = "a refusal in every run" if args.no_traffic else "whole plans and no refusal"
    sys.exit(0 if passed else f"expected {expected}")


if __name__ == "__main__":
    main()
