"""Connect a robot by filling in two methods.

Subclass `Environment` for a robot among places and exits, or `FloorRobot` for one with a map and a
navigator. End the script with `serve(YourClass)`, and name it as `exec:python3 robot.py`.
"""

from ._floor import FloorRobot, Goal, Grid, Reading
from ._graph import Arrived, Blocked, Environment, Exit, Place, RobotLost
from ._process import serve

__all__ = [
    "Arrived",
    "Blocked",
    "Environment",
    "Exit",
    "FloorRobot",
    "Goal",
    "Grid",
    "Place",
    "Reading",
    "RobotLost",
    "serve",
]
