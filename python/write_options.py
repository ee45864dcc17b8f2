"""Writes treescout/_options.py from the commands' own options. Run it when they change."""

from pathlib import Path

from treescout._arguments import WHEN_TRUE, Option, options_of

TARGET = Path(__file__).parent / "treescout" / "_options.py"
HEAD = '''"""The commands' options, for type checkers. Written by python/write_options.py."""

from collections.abc import Iterable
from os import PathLike
from typing import Any, TypedDict

from ._policy import AnyPolicy
from ._schedule import AnySchedule
'''
KINDS = {"flag": "bool", "int": "int", "float": "float", "path": "str | PathLike[str]"}
#: The options that take more than their text on a command line.
OBJECTS = {"policy": "AnyPolicy", "schedule": "AnySchedule"}
ANYTHING = {"root", "start", "columns", "fence", "troubles"}


def annotation(keyword: str, option: Option) -> str:
    if keyword in ANYTHING:
        return "Any"
    if keyword in WHEN_TRUE and option.kind != "flag":
        return "str | bool | None"
    one = OBJECTS.get(keyword) or KINDS.get(option.kind, "str")
    return f"{one} | Iterable[{one}] | None" if option.repeats else f"{one} | None"


def text() -> str:
    parts = [HEAD]
    for command in ("run", "compare", "check"):
        lines = [f"    {key}: {annotation(key, it)}\n" for key, it in options_of(command).items()]
        parts.append(f"class {command.title()}Options(TypedDict, total=False):\n{''.join(lines)}")
    return "\n\n".join(parts)


if __name__ == "__main__":
    TARGET.write_text(text())
