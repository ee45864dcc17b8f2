"""The progress bar."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import TypeAlias

#: True or False, None for "in a terminal or a notebook", or a function of done, total and a text.
AnyProgress: TypeAlias = bool | Callable[[int, int | None, str], object] | None

QUIET_START, REDRAW, WIDTH = 0.5, 0.1, 30


class Progress:
    """One line on standard error, which appears once work is taking a while."""

    def __init__(self, wanted: AnyProgress) -> None:
        if wanted is None:
            wanted = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._wanted = wanted
        self._start = time.monotonic()
        self._next_draw = self._start + QUIET_START
        self._drawn = 0

    def show(self, done: int, total: int | None, message: str) -> None:
        if callable(self._wanted):
            self._wanted(done, total, message)
        elif self._wanted and (now := time.monotonic()) >= self._next_draw:
            self._next_draw = now + REDRAW
            line = f"{message}  {now - self._start:.0f}s"
            if total:
                share = min(done / total, 1)
                line = f"[{'#' * int(WIDTH * share):{WIDTH}}] {share:4.0%}  {line}"
            print("\r" + line.ljust(self._drawn), end="", file=sys.stderr, flush=True)
            self._drawn = len(line)

    def clear(self) -> None:
        if self._drawn:
            print("\r" + " " * self._drawn + "\r", end="", file=sys.stderr, flush=True)
            self._drawn = 0
