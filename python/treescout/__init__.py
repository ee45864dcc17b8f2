"""Send a team of robots through an unknown branching world, with a guarantee that they finish.

    >>> import treescout
    >>> treescout.run("gen:recursive,n=1000", robots=4).summary["status"]
    'complete'

`run`, `compare` and `check` take the options of the commands as keyword arguments. `Policy`,
`Schedule` and `Environment` are for your own, `Mission` is for your own loop, and
`treescout.adapter` connects a robot that is a process of its own.
"""

from ._check import Counterexample, Findings, check
from ._compare import Comparison, compare
from ._errors import (
    MissingWorldError,
    ResourceError,
    SettingError,
    TreescoutError,
    TreescoutWarning,
    WorldError,
)
from ._mission import Mission, Order
from ._native import Map, MissionView, Turn, __version__
from ._policy import Change, Policy, Step
from ._run import Result, Settings, run
from ._schedule import Schedule, Script
from ._worlds import Floor
from .adapter import Arrived, Blocked, Environment, Exit, Place, RobotLost

__all__ = [
    "Arrived",
    "Blocked",
    "Change",
    "Comparison",
    "Counterexample",
    "Environment",
    "Exit",
    "Findings",
    "Floor",
    "Map",
    "MissingWorldError",
    "Mission",
    "MissionView",
    "Order",
    "Place",
    "Policy",
    "ResourceError",
    "Result",
    "RobotLost",
    "Schedule",
    "Script",
    "SettingError",
    "Settings",
    "Step",
    "TreescoutError",
    "TreescoutWarning",
    "Turn",
    "WorldError",
    "__version__",
    "check",
    "compare",
    "run",
]
