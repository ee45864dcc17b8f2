"""A treescout adapter that finds exits by lidar and steers from junction to junction.

It knows that corridors are one metre wide and run along the compass. It never sees the maze, and
knows of its team mates only what its lidar shows.
"""

import argparse
import json
import math
import random
import sys

from body import MAX_SPEED, MAX_TURN_RATE, STEP_SECONDS, Body
from maze import Cell

COMPASS = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}
OPPOSITE = {"east": "west", "north": "south", "west": "east", "south": "north"}

PAST_THE_WALL = 0.56
"""From a cell's centre, an echo this far ahead has come through an opening."""
LANE = 0.38
"""Walls are further than this from the middle of a corridor, so a nearer echo is a team mate."""
LOOK_AHEAD = 0.7
ARRIVED_METRES = 0.02
MAX_STEPS_PER_CELL = 100
PATIENCE_STEPS = 2, 30
"""A robot waits a random time before it backs up, so that two who meet do not both give way."""
MAX_TURNS_BACK = 200


class Pilot:
    """Turns a body's scans into exits, and exits into wheel speeds."""

    def __init__(self, body: Body, is_careful: bool) -> None:
        self._body = body
        self._is_careful = is_careful

    def describe(self) -> dict[str, object]:
        column, row = self._cell()
        exits = [{"id": direction} for direction in self._openings()]
        return {"place": f"{column},{row}", "exits": exits, "at": [self._body.x, self._body.y]}

    def move(self, direction: str) -> dict[str, object]:
        """Drive down a corridor until it branches, turns or ends, and return the answer."""
        start = behind = round(self._body.x), round(self._body.y)
        way, turns_back = direction, 0
        while True:
            dx, dy = COMPASS[way]
            ahead = behind[0] + dx, behind[1] + dy
            if not self._steer_to(*ahead, way, is_backing=way != direction):
                # A team mate may even take the place that this robot has left. An answer must come
                # from one end of the corridor or the other, so the robot tries them in turn.
                way, turns_back = OPPOSITE[way], turns_back + 1
                if turns_back > MAX_TURNS_BACK:
                    raise RuntimeError(f"the robot is shut in near {self._cell()}")
            elif set(self._openings()) != {way, OPPOSITE[way]}:
                break
            behind = ahead
        self._body.park()
        if ahead == start:
            return {"blocked": "now"}
        return self.describe() | {"back": OPPOSITE[direction], "length": math.dist(start, ahead)}

    def _cell(self) -> Cell:
        return round(self._body.x), round(-self._body.y)

    def _echoes(self, way: str) -> list[tuple[float, float]]:
        """How far each echo lies in this direction, and how far to the side."""
        dx, dy = COMPASS[way]
        return [(x * dx + y * dy, abs(x * dy - y * dx)) for x, y in self._body.echoes]

    def _openings(self) -> list[str]:
        """A team mate fills less than half of an opening, so some beams always pass it."""

        def passing(way: str) -> int:
            return sum(far > PAST_THE_WALL and side < 0.85 * far for far, side in self._echoes(way))

        return [way for way in COMPASS if passing(way) >= 2]

    def _is_clear(self, way: str, distance: float) -> bool:
        reach = min(LOOK_AHEAD, distance + LANE)
        return not any(0 < far < reach and side < LANE for far, side in self._echoes(way))

    def _steer_to(self, goal_x: float, goal_y: float, way: str, is_backing: bool) -> bool:
        """Turn on the spot until the goal is in line, then correct the course on the way."""
        body, patience = self._body, random.randint(*PATIENCE_STEPS)
        gear = -1 if is_backing else 1
        for _ in range(MAX_STEPS_PER_CELL):
            east, north = goal_x - body.x, goal_y - body.y
            distance = math.hypot(east, north)
            if distance < ARRIVED_METRES:
                return True
            error = math.remainder(math.atan2(gear * north, gear * east) - body.heading, math.tau)
            speed = min(MAX_SPEED, distance / STEP_SECONDS) if abs(error) < 0.05 else 0.0
            if self._is_careful and not self._is_clear(way, distance):
                speed, patience = 0.0, patience - 1
                if patience < 0:
                    break
            turn_rate = max(-MAX_TURN_RATE, min(MAX_TURN_RATE, error / STEP_SECONDS))
            body.drive(gear * speed, turn_rate)
        return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", type=int, help="the simulator's")
    parser.add_argument("--careless", action="store_true", help="do not stop for team mates")
    options = parser.parse_args()
    hello = json.loads(input())
    pilot = Pilot(Body(options.port, hello["robot"]), is_careful=not options.careless)
    print(json.dumps(pilot.describe()), flush=True)
    for line in sys.stdin:
        request = json.loads(line)
        if request["op"] == "bye":
            break
        print(json.dumps(pilot.move(request["exit"])), flush=True)


if __name__ == "__main__":
    main()
