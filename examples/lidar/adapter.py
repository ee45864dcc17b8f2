"""A treescout adapter that finds exits by lidar and steers from junction to junction.

It knows that corridors are one metre wide and run along the compass. It never sees the maze:
the file named on the command line goes to the simulator alone.
"""

import json
import math
import os
import statistics
import sys
from pathlib import Path
from typing import TextIO

from maze import Cell, read_maze
from simulator import MAX_SPEED, MAX_TURN_RATE, STEP_SECONDS, Body

COMPASS = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}
OPPOSITE = {"east": "west", "north": "south", "west": "east", "south": "north"}

CONE = math.radians(12)
"""Beams this close to a direction vote on whether it is open."""
CLEAR_METRES = 1.0
"""From a cell's centre its own walls are 0.5 m away, and the next ones 1.5 m."""
ARRIVED_METRES = 0.05
MAX_STEPS_PER_CELL = 100


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


class Pilot:
    """Turns a body's scans into exits, and exits into wheel speeds."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self._home = self._cell()

    def describe(self) -> dict[str, object]:
        column, row = self._cell()
        exits = [{"id": direction} for direction in self._openings()]
        return {"place": f"{column},{row}", "exits": exits, "at": self._body.pose()[:2]}

    def follow(self, direction: str) -> None:
        """Drive down a corridor until it branches, turns or ends, or passes the start."""
        corridor = {direction, OPPOSITE[direction]}
        dx, dy = COMPASS[direction]
        while True:
            column, row = self._cell()
            self._steer_to(column + dx, dy - row)
            if set(self._openings()) != corridor or self._cell() == self._home:
                return

    def _cell(self) -> Cell:
        x, y, _ = self._body.pose()
        return round(x), round(-y)

    def _openings(self) -> list[str]:
        heading, scan = self._body.pose()[2], self._body.scan()

        def clearance(dx: int, dy: int) -> float:
            bearing = math.atan2(dy, dx) - heading
            return statistics.median(r for angle, r in scan if abs(wrap(angle - bearing)) < CONE)

        return [name for name, step in COMPASS.items() if clearance(*step) > CLEAR_METRES]

    def _steer_to(self, goal_x: float, goal_y: float) -> None:
        """Turn on the spot until the goal is nearly ahead, then correct the course on the way."""
        for _ in range(MAX_STEPS_PER_CELL):
            x, y, heading = self._body.pose()
            distance = math.hypot(goal_x - x, goal_y - y)
            if distance < ARRIVED_METRES:
                return
            error = wrap(math.atan2(goal_y - y, goal_x - x) - heading)
            speed = min(MAX_SPEED, distance / STEP_SECONDS) if abs(error) < 0.1 else 0.0
            self._body.drive(speed, max(-MAX_TURN_RATE, min(MAX_TURN_RATE, error / STEP_SECONDS)))
        raise RuntimeError(f"the robot is stuck at {self._body.pose()}")


def claim_stdout() -> TextIO:
    """Keep standard output for replies, and send whatever libraries print to standard error."""
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return replies


def main() -> None:
    replies = claim_stdout()
    hello = json.loads(input())
    pilot = Pilot(Body(read_maze(Path(sys.argv[1])), seed=hello["robot"]))
    print(json.dumps(pilot.describe()), file=replies, flush=True)
    for line in sys.stdin:
        request = json.loads(line)
        if request["op"] == "bye":
            break
        pilot.follow(request["exit"])
        reply = pilot.describe() | {"back": OPPOSITE[request["exit"]]}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main()
