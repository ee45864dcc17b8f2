"""The mission's state machine, for a control loop of your own."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from . import _worlds
from ._errors import SettingError
from ._guests import Failures, PolicyGuest, name_of
from ._native import MissionView
from ._policy import AnyPolicy
from .adapter import Arrived, Blocked, Place
from .adapter._graph import Translator

if TYPE_CHECKING:
    from typing_extensions import Self

T = TypeVar("T")


@dataclass(frozen=True)
class Order:
    """What a robot is to do.

    `move`: wait for `pause` seconds, take `exit`, then call `arrived` or `blocked`. `dock`: call
    `docked` when it is ready. `finish`: it is home, and its work is done.
    """

    action: Literal["move", "dock", "finish"]
    exit: Hashable = None
    pause: float = 0.0
    #: The length of the shortest known route home.
    home: float | None = None


class Mission(MissionView):
    """One exploration, without I/O, threads or a clock.

    Tell it where each robot `start`s. Then call `grant` whenever a robot may move, and report what
    came of the order. Any order of these calls among the robots is a legal schedule. A report that
    is impossible raises ValueError, and changes nothing.
    """

    _failures: Failures
    _places: dict[str, Hashable]
    _translators: dict[int, Translator]

    def __new__(
        cls,
        robots: int = 8,
        policy: AnyPolicy = "potential",
        *,
        traffic: bool = False,
        audit: bool = False,
        retries: int | None = None,
    ) -> Self:
        failures = Failures(lambda: None)
        make = None if isinstance(policy, str) else functools.partial(PolicyGuest, policy, failures)
        name = policy if isinstance(policy, str) else name_of(policy)
        try:
            mission = super().__new__(cls, robots, name, make, traffic, audit, retries)
        except (ValueError, OverflowError) as error:
            raise SettingError(str(error)) from None
        mission._failures, mission._places, mission._translators = failures, {}, {}
        mission._pass_on()
        return mission

    def start(self, robot: int, place: Place) -> None:
        """`robot` stands at `place`. Calling it again replaces the robot by a new one."""
        translator = Translator(self._places)
        self._call(self._start, robot, json.dumps(translator.place(place)))
        self._translators[robot] = translator

    def grant(self, robot: int) -> Order | None:
        """Lets `robot` move. It is None if the robot has an order already, or must wait."""
        if (granted := self._call(self._grant, robot)) is None:
            return None
        request, pause = json.loads(granted[0]), granted[1]
        exit = self._translators[robot].exit(request["exit"]) if "exit" in request else None
        return Order(request["op"], exit, pause, request.get("home"))

    def arrived(
        self,
        robot: int,
        place: Place,
        back: Hashable,
        *,
        length: float | None = None,
        recall: bool = False,
    ) -> None:
        """`robot` came to `place` by its exit `back`. With `recall` it asks to be led home."""
        answer = self._translator(robot).arrival(place, Arrived(back, length))
        self._call(self._report, robot, json.dumps(answer | {"recall": recall}))

    def blocked(self, robot: int, why: Blocked = Blocked.FOR_GOOD, *, recall: bool = False) -> None:
        """`robot` could not pass, and is where it was."""
        self._call(self._report, robot, json.dumps({"blocked": why.value, "recall": recall}))

    def docked(self, robot: int, place: Place | None) -> None:
        """`robot` is ready to go out again from `place`, or with None never will be."""
        answer = {"retire": True} if place is None else self._translator(robot).place(place)
        self._call(self._report, robot, json.dumps(answer))

    def lost(self, robot: int, reason: str = "lost") -> None:
        """Under traffic, has the others stop waiting for `robot`. The map never needs it."""
        self._call(self._set_lost, robot, reason)

    def rejoined(self, robot: int) -> None:
        """Takes back `lost`."""
        self._call(self._set_lost, robot, None)

    def pause(self) -> None:
        """Gives no more orders."""
        self._tell("Pause")

    def resume(self) -> None:
        """Ends the pause."""
        self._tell("Resume")

    def recall(self, robot: int | None = None) -> None:
        """Brings this robot, or all, home, and keeps it there."""
        self._tell({"Recall": robot})

    def release(self, robot: int | None = None) -> None:
        """Ends the recall of this robot, or of all."""
        self._tell({"Release": robot})

    def close(self, a: Hashable, b: Hashable) -> None:
        """Sends no robot between the places with these names."""
        self._tell({"Close": [str(a), str(b)]})

    def open(self, a: Hashable, b: Hashable) -> None:
        """Ends that closure."""
        self._tell({"Open": [str(a), str(b)]})

    def to_networkx(self) -> Any:
        """The map so far as a `networkx.Graph`, whose nodes are the names that you gave."""
        return _worlds.to_networkx(self.map._chart(), self._places)

    def _translator(self, robot: int) -> Translator:
        if robot not in self._translators:
            raise ValueError(f"robot {robot} has not been started")
        return self._translators[robot]

    def _tell(self, instruction: object) -> None:
        self._call(self._instruct, json.dumps(instruction))

    def _call(self, method: Callable[..., T], *arguments: object) -> T:
        try:
            return method(*arguments)
        finally:
            self._pass_on()

    def _pass_on(self) -> None:
        """The policy's own exception takes the place of its text."""
        if (error := self._failures.fatal) is not None:
            raise error from error.__cause__
