"""One differential-drive robot with a noisy lidar, in an ir-sim world built from a maze.

Cells are one metre square. The centre of cell (column, row) is at x = column, y = -row.
"""

import contextlib
import io
import json
import math
import tempfile
from pathlib import Path

from maze import Maze

# On import, ir-sim prints each window system that it fails to find. None is needed.
with contextlib.redirect_stdout(io.StringIO()):
    import irsim

STEP_SECONDS = 0.2
MAX_SPEED = 1.0
MAX_TURN_RATE = 2.0


class Body:
    """All that the adapter can sense and do: odometry, a lidar and two wheels."""

    def __init__(self, maze: Maze, seed: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "world.yaml")
            path.write_text(json.dumps(_world(maze)))  # JSON is YAML too.
            self._simulation = irsim.make(str(path), headless=True, log_level="ERROR", seed=seed)

    def pose(self) -> tuple[float, float, float]:
        """The robot's x and y in metres, and its heading in radians."""
        x, y, heading = self._simulation.get_robot_state()[:3, 0]
        return float(x), float(y), float(heading)

    def scan(self) -> list[tuple[float, float]]:
        """For each beam, its angle from straight ahead and the range that it measured."""
        scan = self._simulation.get_lidar_scan()
        return [
            (scan["angle_min"] + beam * scan["angle_increment"], float(distance))
            for beam, distance in enumerate(scan["ranges"])
        ]

    def drive(self, speed: float, turn_rate: float) -> None:
        """Run the wheels for one time step."""
        self._simulation.step([speed, turn_rate])
        if self._simulation.robot.collision:
            raise RuntimeError(f"the robot hit a wall at {self.pose()}")


def _world(maze: Maze) -> dict[str, object]:
    lidar = {"name": "lidar2d", "range_max": 3, "angle_range": math.tau, "number": 73}
    robot = {
        "kinematics": {"name": "diff"},
        "shape": {"name": "circle", "radius": 0.2},
        "state": [maze.start[0], -maze.start[1], math.pi / 2],
        "vel_min": [0, -MAX_TURN_RATE],
        "vel_max": [MAX_SPEED, MAX_TURN_RATE],
        "sensors": [lidar | {"noise": True, "std": 0.02}],
    }
    walls = [
        {
            "shape": {"name": "linestring", "vertices": [[x - 0.5, 0.5 - y] for x, y in posts]},
            "state": [0, 0, 0],
        }
        for posts in maze.walls
    ]
    world = {
        "width": maze.columns,
        "height": maze.rows,
        "offset": [-0.5, 0.5 - maze.rows],
        "step_time": STEP_SECONDS,
        "sample_time": STEP_SECONDS,
        "collision_mode": "stop",
    }
    return {"world": world, "robot": [robot], "obstacle": walls}
