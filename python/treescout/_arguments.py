"""Keyword arguments as a command line. The commands themselves say which options they have."""

from __future__ import annotations

import difflib
import functools
import inspect
import json
import os
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from . import _native
from ._errors import SettingError
from ._worlds import World

Function = TypeVar("Function", bound=Callable[..., Any])

#: What True means to the options that take a word, but are often just turned on.
WHEN_TRUE = {"lengths": "auto", "traffic": "on"}


@dataclass(frozen=True)
class Option:
    long: str
    short: str | None
    kind: str
    repeats: bool
    default: str | None
    help: str


@functools.cache
def options_of(command: str) -> dict[str, Option]:
    """By keyword. `--json` is left out, since results are always data."""
    options = (Option(**fields) for fields in json.loads(_native.options(command)))
    return {option.long.replace("-", "_"): option for option in options if option.long != "json"}


def require_known(command: str, keywords: Iterable[str]) -> None:
    known = options_of(command)
    for keyword in keywords:
        if keyword not in known:
            close = [key for key, option in known.items() if option.short == keyword]
            close += difflib.get_close_matches(keyword, known, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise TypeError(f"{command}() got an unexpected keyword argument {keyword!r}{hint}")


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def as_list(value: Any) -> list[Any]:
    return list(value) if is_list(value) else [value]


def to_words(command: str, given: Mapping[str, Any], worlds: Sequence[World]) -> list[str]:
    """A value of None leaves the option at its default."""
    require_known(command, given)
    words = []
    for keyword, value in given.items():
        option = options_of(command)[keyword]
        if value is None:
            continue
        if option.kind == "flag":
            if value not in (True, False):
                raise TypeError(f"{keyword} is True or False, not {value!r}")
            words += [f"--{option.long}"] if value else []
            continue
        if keyword in ("root", "start"):
            values = places(keyword, value, worlds, bool(given.get("floor")))
        elif keyword in WHEN_TRUE and isinstance(value, bool):
            values = [WHEN_TRUE[keyword]] if value else []
        else:
            values = as_list(value) if option.repeats else [value]
            if not values:
                raise SettingError(f"{keyword} is empty")
        words += [f"--{option.long}={to_word(keyword, item)}" for item in values]
    return words


def places(keyword: str, value: Any, worlds: Sequence[World], is_floor: bool) -> list[Any]:
    """One place or several. A tuple may be either: a graph's node, a position, or a list."""
    if is_floor or any(world.is_floor for world in worlds):
        values = as_list(value)
        return (
            values if all(is_list(item) or isinstance(item, str) for item in values) else [values]
        )
    graphs = [world for world in worlds if world.names is not None]
    is_one = keyword == "root" or any(graph.name_of(value) is not None for graph in graphs)
    values = [value] if is_one else as_list(value)
    for graph in graphs:
        for node in values:
            if graph.name_of(node) is None:
                raise SettingError(f"{keyword}: the graph has no node {node!r}")
    return [graphs[0].name_of(node) for node in values] if graphs else values


def to_word(keyword: str, value: Any) -> str:
    if isinstance(value, bool):
        raise TypeError(f"{keyword} takes a value, not {value}")
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{key}={item}" for key, item in value.items())
    if is_list(value):
        items = list(value)
        return (" " if any(map(is_list, items)) else ",").join(to_word(keyword, x) for x in items)
    return str(value)


def from_words(command: str, words: Iterable[str]) -> tuple[list[str], dict[str, Any]]:
    """The worlds and the keyword arguments of a command line that treescout printed."""
    flags = {}
    for keyword, option in options_of(command).items():
        flags[f"--{option.long}"] = flags[f"-{option.short}"] = keyword, option
    worlds: list[str] = []
    given: dict[str, Any] = {}
    for word in (rest := iter(words)):
        flag, has_value, text = word.partition("=")
        if flag not in flags:
            worlds.append(word)
            continue
        keyword, option = flags[flag]
        value: Any = True
        if option.kind != "flag":
            value = text if has_value else next(rest)
            value = int(value) if option.kind == "int" else value
        given[keyword] = [*given.get(keyword, []), value] if option.repeats else value
    return worlds, given


def in_python(command: str, message: str) -> str:
    """A command's message, with keywords in place of its flags and without its usage."""
    keywords = {option.long: keyword for keyword, option in options_of(command).items()}
    message = re.split(r"\n\n(?:Usage:|For more information)", message.removeprefix("error: "))[0]
    message = re.sub(r"'(--[a-z-]+) <[^']*>'", r"\1", message)

    def rename(flag: re.Match[str]) -> str:
        return f"`{keywords[flag[1]]}`" if flag[1] in keywords else flag[0]

    return re.sub(r"(?<![\w/-])--([a-z][a-z-]*)", rename, message).strip()


def with_options_of(command: str) -> Callable[[Function], Function]:
    """Puts the command's options into a function's docstring and signature, for `help` and Tab."""

    def document(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [it for it in signature.parameters.values() if it.kind != it.VAR_KEYWORD]
        lines = [inspect.getdoc(function) or "", "", f"The options of `treescout {command}`:", ""]
        for keyword, option in options_of(command).items():
            default = f" [default: {option.default}]" if option.default else ""
            for line in f"{keyword}: {in_python(command, option.help)}{default}".splitlines():
                lines.append(
                    textwrap.fill(line, 96, initial_indent="  ", subsequent_indent=" " * 6)
                )
            own.append(inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None))
        function.__doc__ = "\n".join(lines)
        function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
        return function

    return document
