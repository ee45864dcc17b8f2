"""One MuJoCo world in which all the robots drive, see one another, and can collide.

Cells are one metre square. The centre of cell (column, row) is at x = column, y = -row.

As a program it serves the world on a free port of the loopback interface, and prints the port. When
its standard input ends, it prints how many contacts there were. `body.py` is the other end.
"""

import json
import math
import socketserver
import sys
import threading
from pathlib import Path

import mujoco
import numpy as np

from body import BEAMS, STEP_SECONDS
from maze import Cell, Maze, read_maze

RADIUS = 0.2
LIDAR_RANGE = 3.0
LIDAR_NOISE = 0.01
SUBSTEPS = 10


class World:
    """Round differential-drive robots between walls."""

    def __init__(self, maze: Maze, docks: list[Cell]) -> None:
        self.contacts = 0
        """How often a robot has come to touch a wall or a team mate."""
        self._touching: set[tuple[int, int]] = set()
        self._model = mujoco.MjModel.from_xml_string(_describe(maze, docks))
        self._data = mujoco.MjData(self._model)
        self._poses = self._data.qpos.reshape(-1, 3)
        self._poses[:] = [(column, -row, math.pi / 2) for column, row in docks]
        self._noise = np.random.default_rng(0)
        mujoco.mj_forward(self._model, self._data)

    def step(self, wheels: dict[int, tuple[float, float]]) -> None:
        """Run some robots at a speed and a turn rate for one time step. The others brake."""
        velocities = self._data.qvel.reshape(-1, 3)
        for _ in range(SUBSTEPS):
            velocities[:] = 0
            for robot, (speed, turn_rate) in wheels.items():
                heading = self._poses[robot, 2]
                velocities[robot] = speed * math.cos(heading), speed * math.sin(heading), turn_rate
            mujoco.mj_step(self._model, self._data)
            touching = {(int(one), int(other)) for one, other in self._data.contact.geom}
            self.contacts += len(touching - self._touching)
            self._touching = touching
        mujoco.mj_forward(self._model, self._data)

    def sense(self, robot: int) -> dict[str, list[float]]:
        """A robot's pose, and the ranges of its beams, anticlockwise from straight ahead."""
        x, y, heading = self._poses[robot]
        angles = heading + np.arange(BEAMS) * math.tau / BEAMS
        beams = np.stack([np.cos(angles), np.sin(angles), np.zeros(BEAMS)], axis=1)
        ranges = np.empty(BEAMS)
        mujoco.mj_multiRay(
            self._model,
            self._data,
            pnt=np.array([x, y, 0.0]),
            vec=beams.ravel(),
            geomgroup=None,
            flg_static=True,
            bodyexclude=robot + 1,
            geomid=np.empty(BEAMS, np.int32),
            dist=ranges,
            normal=None,
            nray=BEAMS,
            cutoff=LIDAR_RANGE,
        )
        ranges = np.where(ranges < 0, LIDAR_RANGE, np.minimum(ranges, LIDAR_RANGE))
        ranges += self._noise.normal(0, LIDAR_NOISE, BEAMS)
        return {"pose": self._poses[robot].tolist(), "ranges": ranges.round(3).tolist()}


def _describe(maze: Maze, docks: list[Cell]) -> str:
    """The world in MuJoCo's XML."""
    walls = "".join(
        f'<geom type="box" pos="{(x0 + x1 - 1) / 2} {(1 - y0 - y1) / 2} 0" '
        f'size="{(x1 - x0) / 2 + 0.02} {(y1 - y0) / 2 + 0.02} 0.5"/>'
        for (x0, y0), (x1, y1) in maze.walls
    )
    robot = (
        '<body><joint type="slide" axis="1 0 0"/><joint type="slide" axis="0 1 0"/>'
        f'<joint type="hinge" axis="0 0 1"/><geom type="sphere" size="{RADIUS}"/></body>'
    )
    return (
        f'<mujoco><option timestep="{STEP_SECONDS / SUBSTEPS}" gravity="0 0 0"/>'
        f"<worldbody>{walls}{robot * len(docks)}</worldbody></mujoco>"
    )


class Lockstep:
    """Steps the world whenever every robot that is under way has set its wheels.

    So those robots move at the same time, however the computer shares itself among their adapters.
    """

    def __init__(self, world: World) -> None:
        self._world = world
        self._stepped = threading.Condition()
        self._under_way: set[int] = set()
        self._wheels: dict[int, tuple[float, float]] = {}

    def handle(self, robot: int, wheels: tuple[float, float] | None) -> dict[str, list[float]]:
        """Drive for one step, or park if `wheels` is None. Return what the robot then senses."""
        with self._stepped:
            if wheels is None:
                self._under_way.discard(robot)
            else:
                self._under_way.add(robot)
                self._wheels[robot] = wheels
            if self._wheels and self._wheels.keys() == self._under_way:
                self._world.step(self._wheels)
                self._wheels.clear()
                self._stepped.notify_all()
            self._stepped.wait_for(lambda: robot not in self._wheels)
            return self._world.sense(robot)


def main() -> None:
    maze = read_maze(Path(sys.argv[1]))
    world = World(maze, maze.docks(int(sys.argv[2])))
    lockstep = Lockstep(world)

    class Connection(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self) -> None:
            robot = int(self.rfile.readline())
            try:
                for line in self.rfile:
                    senses = lockstep.handle(robot, json.loads(line))
                    self.wfile.write(json.dumps(senses).encode() + b"\n")
            finally:
                lockstep.handle(robot, None)

    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Connection)
    server.daemon_threads = True
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(server.server_address[1], flush=True)
    sys.stdin.read()
    print(world.contacts, flush=True)


if __name__ == "__main__":
    main()
