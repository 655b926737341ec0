"""The last JSON of a text and its arrays, as programs print it: with -nan or ***** in it, or cut off."""

import json
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from memde.base.checks import shown
from memde.base.limits import MAX_NAME
from memde_runner.reading.cells import Cell, UnreadableOutput, leading_number, quoted
from memde_runner.reading.output_text import line_at

EVERY = "*"  # in a dotted name, for each index of an array

_START = re.compile(r"^[ \t]*\{", re.MULTILINE)
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_KEY = re.compile(rf"\s*({_STRING})\s*:")
_VALUE = re.compile(rf'\s*(?:([{{\[])|({_STRING}|[^\s,\]}}"]+))')
_NEXT = re.compile(r"\s*(?:(,)?\s*([\]}])|,)")
_EMPTY = re.compile(r"\s*([\]}])")
_INDEX = re.compile(r"(?:^|\.)[0-9]+(?![^.])")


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


def _last_array(text: str, keep: Callable[[str, int], bool]) -> JsonObject | None:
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
            if not (step := _NEXT.match(text, position)):
                break
            closing, position = step[2], step.end()
        parent, index = stack[-1]
        if closing:  # it is of the wrong kind, or nothing valid follows it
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


@dataclass(frozen=True)
class Array:
    name: str
    rest: str  # of an element's name, after its index
    length: int
    cell: Cell  # where it begins
    values: Mapping[str, tuple[str, int]]  # those of the whole object

    def numbers(self) -> list[float]:
        if self.cell.problem:
            self.cell.number()  # fails with the cause
        where = f"the array in line {self.cell.line}"
        if not self.length:
            raise UnreadableOutput(f"{where} is empty")
        numbers = []
        stem = f"{self.name}." if self.name else ""
        for index in range(self.length):
            name = f"{stem}{index}{self.rest}"
            if (value := self.values.get(name)) is None:
                advice = "" if self.rest else f'; reach into its elements with a key such as "{stem}*.0"'
                raise UnreadableOutput(f"{where} has no number at {shown(name)}{advice}")
            if not math.isfinite(number := leading_number(value[0])):
                raise UnreadableOutput(f"{quoted(value[0])} at {shown(name)} of {where} is no finite number")
            numbers.append(number)
        return numbers


class WantedArrays:
    """Any of the keys may be the name of an array."""

    def __init__(self, keys: Collection[str]) -> None:
        #: By key, the name of its array.
        self.names: dict[str, str] = {}
        self._rests: dict[str, str] = {}
        for key in keys:
            parts = key.split(".")
            at = parts.index(EVERY) if EVERY in parts else len(parts)
            self.names[key] = ".".join(parts[:at])
            self._rests[key] = "".join(f".{part}" for part in parts[at + 1 :])
        self._whole = {*keys, *self.names.values()}
        self._around_index = {(self.names[key], self._rests[key]) for key in keys}

    def covers(self, name: str) -> bool:
        """Whether it is a key, a key's array, or one of its elements."""
        stem, _, last = name.rpartition(".")
        if last.isdigit() and (stem, "") in self._around_index:  # the quick way, for a long array
            return True
        around = ((name[: index.start()], name[index.end() :]) for index in _INDEX.finditer(name))
        return name in self._whole or not self._around_index.isdisjoint(around)

    def found(
        self, first: int, text: str, whole: JsonObject | None, keep: Callable[[str, int], bool]
    ) -> dict[str, Array]:
        """By key, the arrays of the `whole` object of a text that begins at line `first`, or on their own."""
        alone = _last_array(text, keep) if "" in self.names.values() else None
        arrays = {}
        for key, name in self.names.items():
            if (holder := whole if name else alone) and name in holder.arrays:
                length, position = holder.arrays[name]
                cell = Cell("", *line_at(first, text, position))
                arrays[key] = Array(name, self._rests[key], length, cell, holder.values)
        return arrays
