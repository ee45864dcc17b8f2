"""Policies of your own."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, TypeAlias

from ._native import Map, Turn


@dataclass(frozen=True)
class Step:
    """What a policy has a robot do. To go to a node next to the robot's, return that node."""

    #: The kind and its number, as the native module reads them.
    _code: tuple[int, int]

    #: Claim the first dangling exit of the robot's node, and take it.
    EXPLORE: ClassVar[Step]
    #: Stay, with nothing to do until another robot has moved.
    WAIT: ClassVar[Step]
    #: Hand what is left to `potential-lazy`.
    FALL_BACK: ClassVar[Step]

    @staticmethod
    def explore_by(exit: int) -> Step:
        """Claim this one of the node's `Map.dangling_exits`, and take it."""
        return Step((1, exit))


Step.EXPLORE, Step.WAIT, Step.FALL_BACK = Step((0, 0)), Step((3, 0)), Step((4, 0))
GO_TO = 2


class Change(NamedTuple):
    """One thing that a report added to the map.

    `surveyed`: the pending `node` is a new place. `closed`: it is a loop or a blocked exit.
    `linked`: an exit of `node` leads to the known place `other`. `blocked`: the exit numbered
    `other` of `node` cannot be passed.
    """

    kind: Literal["surveyed", "closed", "linked", "blocked"]
    node: int
    other: int | None


class Policy(ABC):
    """Chooses each robot's next step, from what the robots have reported and nothing else.

    A policy sees one move after another on a tree that only grows, and never hears of obstacles,
    traffic, lost robots or the way home. Each mission, and each fresh start within one, gets its
    own deep copy. A policy without memory can be a plain function in place of `next_step`.
    """

    #: Promises that any one robot finishes alone if the others stop. `check` holds it to that.
    any_robot_finishes: bool = False

    def start(self, robots: int) -> None:  # noqa: B027
        """Hears the size of the team, before anything else."""

    @abstractmethod
    def next_step(self, turn: Turn) -> Step | int:
        """The next step of `turn.robot`. It is asked only while something is left to explore."""

    def observe(self, map: Map, change: Change) -> None:  # noqa: B027
        """Hears of a change, which `map` already holds."""

    def move_bound(self, map: Map) -> int | None:
        """The most moves that it can need on a world like `map`. `check` holds it to that."""
        return None

    def state(self) -> object:
        """All that its future steps depend on: by default, every attribute.

        `check` takes two policies whose states pickle alike to be the same. Leave out counters and
        logs, or no state ever comes twice and a livelock is searched for ever.
        """
        slots = (name for kind in type(self).__mro__ for name in getattr(kind, "__slots__", ()))
        return vars(self), [getattr(self, name, None) for name in slots]


AnyPolicy: TypeAlias = str | Policy | type[Policy] | Callable[[Turn], Step | int]
