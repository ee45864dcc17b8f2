"""Schedules of your own."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ._native import MissionView


class Schedule(ABC):
    """Decides who moves next. Each mission gets its own deep copy.

    A schedule without memory can be a plain function in place of `next_turn`.
    """

    #: Whether each turn is a round of the whole team, so that the summary counts rounds.
    is_synchronous: bool = False

    def start(self, robots: int, seed: int) -> None:  # noqa: B027
        """Hears the size of the team and the seed, before the first turn."""

    @abstractmethod
    def next_turn(self, mission: MissionView) -> int | Iterable[int]:
        """The robot that moves next, or several that move together.

        A robot that is lost, finished or held back by the policy lets its turn pass.
        """

    def has_stopped(self, robot: int) -> bool:
        """Whether `robot` will never be named again. The mission does not wait for it."""
        return False


@dataclass(frozen=True)
class Script:
    """Who moves, turn by turn: an `opening` that is played once, then turns that repeat."""

    opening: Sequence[int]
    repeated: Sequence[int]

    def __str__(self) -> str:
        opening = [*self.opening, "repeat"] if self.opening else []
        return " ".join(map(str, [*opening, *self.repeated]))


def parse_script(text: str) -> Script:
    """Reads a script that `check` saved."""
    words = " ".join(line.partition("#")[0] for line in text.splitlines())
    opening, _, repeated = words.rpartition("repeat")
    return Script(tuple(map(int, opening.split())), tuple(map(int, repeated.split())))


AnySchedule: TypeAlias = (
    str | Script | Schedule | type[Schedule] | Callable[[MissionView], int | Iterable[int]]
)
