"""What stands between the native module and a user's policy, schedule or environments.

Rust can carry only an exception's text. So each guest hands the exception itself to `Failures`,
from where it is raised once the command is over.
"""

from __future__ import annotations

import copy
import io
import json
import operator
import pickle
from collections.abc import Callable, Hashable, Iterable
from types import FunctionType
from typing import Any

from ._native import Map, MissionView, Turn
from ._policy import GO_TO, Change, Policy, Step
from ._schedule import Schedule
from .adapter import Environment, RobotLost
from .adapter._graph import Conversation


class Failures:
    """The exceptions that a user's code has raised during one command."""

    #: How many different ones a search keeps. Its counterexample comes from among the latest.
    KEPT = 1000

    def __init__(self, interrupt: Callable[[], None], is_search: bool = False) -> None:
        self._interrupt, self._is_search = interrupt, is_search
        self.is_stopping = False
        #: The exception that ended the command.
        self.fatal: BaseException | None = None
        #: Those that a search took as a policy's faults, by their text.
        self.faults: dict[str, Exception] = {}

    def stop(self, error: BaseException) -> None:
        """Ends the command, which then raises the first such `error`."""
        if self.fatal is None:
            self.fatal = error
        self.is_stopping = True
        self._interrupt()

    def fault(self, error: BaseException) -> None:
        """A search goes on after a policy's exception, to find a small case of it."""
        if not self._is_search or not isinstance(error, Exception):
            return self.stop(error)
        text = f"{type(error).__qualname__}: {error}"
        self.faults.pop(text, None)
        self.faults[text] = error
        if len(self.faults) > self.KEPT:
            self.faults.pop(next(iter(self.faults.copy())), None)


def name_of(own: object) -> str:
    """What summaries call a user's policy or schedule."""
    names = (getattr(own, key, None) for key in ("name", "__name__"))
    name = next((name for name in names if isinstance(name, str) and name), type(own).__name__)
    # A comma separates the items of a list on the command line.
    return name.replace(",", ";").strip()


def fresh(own: Any) -> Any:
    """An object that nothing has used yet."""
    return own() if isinstance(own, type) else copy.deepcopy(own)


class Guest:
    """A call to a user's code is under way wherever a method of this class is on the stack."""

    failures: Failures


class FunctionPolicy(Policy):
    def __init__(self, function: Callable[[Turn], Step | int]) -> None:
        self.function = function

    def next_step(self, turn: Turn) -> Step | int:
        return self.function(turn)


class StatePickler(pickle.Pickler):
    """Also takes lambdas and local classes, since these bytes never leave the process."""

    def reducer_override(self, value: object) -> Any:
        is_code = isinstance(value, type | FunctionType) and value is not int
        return (int, (id(value),)) if is_code else NotImplemented


class PolicyGuest(Guest):
    def __init__(self, own: Any, failures: Failures, robots: int) -> None:
        self.failures = failures
        try:
            policy = fresh(own)
            self.policy: Policy = policy if isinstance(policy, Policy) else FunctionPolicy(policy)
            self.policy.start(robots)
        except BaseException as error:
            failures.stop(error)
            raise
        observes = type(self.policy).observe is not Policy.observe
        self.has_state = not isinstance(policy, FunctionType)
        self.traits = (observes, self.has_state, bool(self.policy.any_robot_finishes))

    def next_step(self, turn: Turn) -> tuple[int, int]:
        try:
            if self.failures.is_stopping:
                raise KeyboardInterrupt
            step = self.policy.next_step(turn)
            if isinstance(step, Step):
                return step._code
            if isinstance(step, bool) or not hasattr(step, "__index__"):
                raise TypeError(f"a policy returns a node or a treescout.Step, not {step!r}")
            if not 0 <= step < turn.new_node:
                raise IndexError(f"the policy chose node {step}, which the map does not have")
            return GO_TO, step
        except BaseException as error:
            self.failures.fault(error)
            raise

    def observe(self, map: Map, kind: Any, node: int, other: int | None) -> None:
        try:
            self.policy.observe(map, Change(kind, node, other))
        except BaseException as error:
            self.failures.fault(error)
            raise

    def move_bound(self, map: Map) -> int | None:
        try:
            bound = self.policy.move_bound(map)
            return None if bound is None else min(max(int(bound), 0), 2**64 - 1)
        except BaseException as error:
            self.failures.stop(error)
            raise

    def copy(self) -> PolicyGuest:
        if not self.has_state:
            return self
        try:
            twin = copy.copy(self)
            twin.policy = copy.deepcopy(self.policy)
        except BaseException as error:
            self.failures.stop(error)
            raise
        return twin

    def fingerprint(self) -> bytes:
        try:
            state = self.policy.state()
            try:
                return pickled(state, has_cycles=False)
            except (ValueError, RecursionError):
                return pickled(state, has_cycles=True)
        except BaseException as error:
            self.failures.stop(error)
            raise


def pickled(state: object, has_cycles: bool) -> bytes:
    pickler = StatePickler(out := io.BytesIO())
    # Otherwise the bytes depend on which equal objects are the same object.
    pickler.fast = not has_cycles
    pickler.dump(state)
    return out.getvalue()


class FunctionSchedule(Schedule):
    def __init__(self, function: Callable[[MissionView], int | Iterable[int]]) -> None:
        self.function = function

    def next_turn(self, mission: MissionView) -> int | Iterable[int]:
        return self.function(mission)


class ScheduleGuest(Guest):
    def __init__(self, own: Any, failures: Failures, robots: int, seed: int) -> None:
        self.failures, self.robots = failures, robots
        try:
            own = fresh(own)
            self.schedule: Schedule = own if isinstance(own, Schedule) else FunctionSchedule(own)
            self.schedule.start(robots, seed)
        except BaseException as error:
            failures.stop(error)
            raise

    def next_turn(self, mission: MissionView) -> list[int]:
        try:
            if self.failures.is_stopping:
                raise KeyboardInterrupt
            turn = self.schedule.next_turn(mission)
            robots = list(turn) if isinstance(turn, Iterable) else [turn]
            for robot in robots:
                if not hasattr(robot, "__index__"):
                    raise TypeError(f"a schedule returns robots' numbers, not {robot!r}")
                if not 0 <= operator.index(robot) < self.robots:
                    raise IndexError(f"the schedule named robot {robot} of 0 to {self.robots - 1}")
            return robots
        except BaseException as error:
            self.failures.stop(error)
            raise

    def has_stopped(self, robot: int) -> bool:
        try:
            return bool(self.schedule.has_stopped(robot))
        except BaseException as error:
            self.failures.stop(error)
            raise

    def is_synchronous(self) -> bool:
        return bool(self.schedule.is_synchronous)


class EnvironmentGuest(Guest):
    """All the robots of one run."""

    def __init__(self, make: Callable[[int], Environment], failures: Failures) -> None:
        self.make, self.failures = make, failures
        self.conversations: dict[int, Conversation] = {}
        #: The user's own object for each name of a place.
        self.places: dict[str, Hashable] = {}

    def answer(self, robot: int, line: str) -> str:
        request = json.loads(line)
        try:
            if request["op"] == "bye":
                self.close(robot)
                return ""
            if self.failures.is_stopping:
                raise KeyboardInterrupt
            if request["op"] == "hello":
                environment = self.make(robot)
                if not isinstance(environment, Environment):
                    raise TypeError(f"a robot needs a treescout.Environment, not {environment!r}")
                self.conversations[robot] = Conversation(environment, self.places)
            return json.dumps(self.conversations[robot].answer(request))
        except RobotLost:
            raise
        except BaseException as error:
            self.failures.stop(error)
            raise

    def close(self, robot: int) -> None:
        if conversation := self.conversations.pop(robot, None):
            conversation.close()

    def close_all(self) -> None:
        """A run that is cut short may not have said goodbye to every robot."""
        for robot in list(self.conversations):
            try:
                self.close(robot)
            except Exception as error:  # noqa: BLE001
                self.failures.stop(error)
