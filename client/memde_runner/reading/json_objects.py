"""The last JSON object of a text, as programs print it: with -nan or ***** in it, or cut off."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from memde.base.limits import MAX_NAME

EVERY = "*"  # in a dotted name, for each index of an array

_START = re.compile(r"^[ \t]*\{", re.MULTILINE)
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_KEY = re.compile(rf"\s*({_STRING})\s*:")
_VALUE = re.compile(rf'\s*(?:([{{\[])|({_STRING}|[^\s,\]}}"]+))')
_NEXT = re.compile(r"\s*(?:(,)?\s*([\]}])|,)")
_EMPTY = re.compile(r"\s*([\]}])")


@dataclass
class JsonObject:
    start: int
    end: int = 0
    whole: bool = False
    # By dotted name, as in modes.0.hz: the text and its position.
    values: dict[str, tuple[str, int]] = field(default_factory=dict)
    # The same for arrays: the length, 0 while it is open, and the position.
    arrays: dict[str, tuple[int, int]] = field(default_factory=dict)


def last_objects(text: str, keep: Callable[[str, int], bool]) -> tuple[JsonObject | None, JsonObject | None]:
    """The last whole object that starts a line, and the last broken one after it.

    `keep` is asked, with a name and the number of values so far, whether to keep the value.
    """
    whole: JsonObject | None = None
    broken: JsonObject | None = None
    end, indent = 0, 0
    starts = [found.span() for found in _START.finditer(text)]
    for count, (line, after) in enumerate(starts, 1):
        if line < end:
            continue
        is_indented_below_broken = broken and after - line > indent and text.count("\n", end, line) < 1_000
        if is_indented_below_broken and _is_inner(text, line):
            continue
        line_end = text.find("\n", line)
        if count < len(starts) - 20 and text[line_end - 1] == "}":
            continue  # one of many records, and not among the last
        found = _walk(text, after - 1, keep)
        end, indent = found.end, after - line
        if found.whole:
            whole, broken = found, None
        elif re.match(r"\{\s*(?:[\"']|\Z)", text[after - 1 : after + 200]):
            broken = found
    return whole, broken


def last_array(text: str, keep: Callable[[str, int], bool]) -> JsonObject | None:
    """The array that begins at the margin and ends the text. Its own name is empty."""
    start = text.rfind("\n[") + 1
    if text[start : start + 1] != "[":
        return None
    found = _walk(text, start, keep)
    return found if found.whole and not text[found.end :].strip() else None


def _is_inner(text: str, line: int) -> bool:
    return text[max(0, line - 200) : line].rstrip().endswith((",", "[", ":"))


def _walk(text: str, start: int, keep: Callable[[str, int], bool]) -> JsonObject:
    found = JsonObject(start)
    stack: list[tuple[str, int]] = []  # each open container's name, and the next index or -1 for an object
    name, position = "", start
    while value := _VALUE.match(text, position):
        position = value.end()
        if value[1]:
            stack.append((name, -1 if value[1] == "{" else 0))
            step = _EMPTY.match(text, position)
            closing = step[1] if step else ""
            if value[1] == "[" and keep(name, len(found.arrays)):
                found.arrays[name] = 0, value.start(1)
        else:
            if len(name) <= 2 * MAX_NAME and keep(name, len(found.values)):
                found.values[name] = _unquoted(value[2]), value.start(2)
            if not (step := _NEXT.match(text, position)):
                break
            closing = step[2]
        position = step.end() if step else position
        while closing and (closing == "}") == (stack[-1][1] < 0):
            closed, length = stack.pop()
            if length >= 0 and closed in found.arrays:
                found.arrays[closed] = length, found.arrays[closed][1]
            if not stack:
                found.end, found.whole = position, True
                return found
            step = _NEXT.match(text, position)
            closing, position = (step[2], step.end()) if step else ("", position)
            if not step:
                found.end = position
                return found
        parent, index = stack[-1]
        if closing:
            break
        if index >= 0:
            part, stack[-1] = str(index), (parent, index + 1)
        elif key := _KEY.match(text, position):
            part, position = _unquoted(key[1]), key.end()
        else:
            break
        name = (f"{parent}.{part}" if parent else part)[: 2 * MAX_NAME + 1]
    found.end = position
    return found


def _unquoted(token: str) -> str:
    if not token.startswith('"'):
        return token
    try:
        return str(json.loads(token)) if "\\" in token else token[1:-1]
    except ValueError:
        return token[1:-1]
