"""A floor adapter for a small flat, with a simulated robot.

    treescout run --floor "exec:python3 examples/floor.py" -k 2

To connect a real robot, replace `Robot`: give `route` to its navigator, let `seconds` pass, and
answer with its pose and its map. A real robot does not say `stepped`.
"""

import json
import math
import sys
from typing import Any

# Each letter is half a metre square, and the first row is the top.
PLAN = """
########################
#......#.......#.......#
#......#.......#.......#
#......#.......#...##..#
#......#.......#...##..#
###..#######..##.......#
#......................#
#......................#
#####..#########..######
#..........#...........#
#..........#...........#
#..........#...........#
########################
""".strip().splitlines()
CELL, SIGHT, SPEED = 0.1, 5.0, 0.5
WIDTH, HEIGHT = 5 * len(PLAN[0]), 5 * len(PLAN)
UNKNOWN, FREE, OCCUPIED = -1, 0, 100


class Robot:
    def __init__(self) -> None:
        self.pose = [1.25, 3.0]
        self.route: list[list[float]] = []
        self.state = "idle"
        self.grid = [UNKNOWN] * (WIDTH * HEIGHT)

    def drive(self, seconds: float) -> None:
        metres = SPEED * seconds
        while self.route and metres > 0:
            leg = math.dist(self.pose, self.route[0])
            if leg <= metres:
                self.pose = self.route.pop(0)
            else:
                ends = zip(self.pose, self.route[0], strict=True)
                self.pose = [a + (b - a) * metres / leg for a, b in ends]
            metres -= leg
        if self.state == "driving" and not self.route:
            self.state = "reached"

    def scan(self) -> None:
        for degrees in range(360):
            dx, dy = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
            for step in range(int(SIGHT / CELL)):
                x, y = int(self.pose[0] / CELL + step * dx), int(self.pose[1] / CELL + step * dy)
                is_wall = PLAN[-1 - y // 5][x // 5] == "#"
                self.grid[y * WIDTH + x] = OCCUPIED if is_wall else FREE
                if is_wall:
                    break


def main() -> None:
    robot = Robot()
    for line in sys.stdin:
        request = json.loads(line)
        if request["op"] == "bye":
            break
        if request["op"] == "drive":
            robot.route, robot.state = request["route"], "driving"
        elif request["op"] == "stop":
            robot.route, robot.state = [], "idle"
        has_news = request["op"] == "hello" or bool(robot.route)
        robot.drive(request.get("seconds", 0))
        answer: dict[str, Any] = {"pose": robot.pose, "state": robot.state, "stepped": True}
        if has_news:
            robot.scan()
            shape = {"resolution": CELL, "origin": [0, 0], "width": WIDTH, "height": HEIGHT}
            answer["map"] = {**shape, "data": robot.grid, "whole": True}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
