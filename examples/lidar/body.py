"""All that an adapter can sense and do: odometry, a lidar and two wheels."""

import json
import math
import socket

STEP_SECONDS = 0.1
MAX_SPEED = 1.0
MAX_TURN_RATE = 4.0
BEAMS = 120


class Body:
    """One robot in the world that `simulator.py` serves."""

    x: float
    y: float
    heading: float
    echoes: list[tuple[float, float]]
    """Where each beam ended, in metres east and north of the robot."""

    def __init__(self, port: int, robot: int) -> None:
        self._link = socket.create_connection(("127.0.0.1", port)).makefile("rw")
        print(robot, file=self._link)
        self.park()

    def drive(self, speed: float, turn_rate: float) -> None:
        """Run the wheels for one time step."""
        self._send((speed, turn_rate))

    def park(self) -> None:
        """Stand still, and let the world go on without waiting for this robot."""
        self._send(None)

    def _send(self, wheels: tuple[float, float] | None) -> None:
        print(json.dumps(wheels), file=self._link, flush=True)
        senses = json.loads(self._link.readline())
        self.x, self.y, self.heading = senses["pose"]
        angles = (self.heading + beam * math.tau / BEAMS for beam in range(BEAMS))
        beams = zip(senses["ranges"], angles, strict=True)
        self.echoes = [(far * math.cos(angle), far * math.sin(angle)) for far, angle in beams]
