"""Outputs that are arrays in JSON: by the array's name, or by a dotted name with * for each index."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from memde.base.checks import shown
from memde_runner.reading.cells import Cell, UnreadableOutput, line_around, quoted
from memde_runner.reading.json_objects import EVERY, JsonObject, last_array
from memde_runner.reading.output_text import leading_number

_INDEX = re.compile(r"(?:^|\.)[0-9]+(?![^.])")


@dataclass(frozen=True)
class Array:
    name: str
    rest: str  # of an element's name, after its index
    length: int
    cell: Cell  # where it begins
    values: Mapping[str, tuple[str, int]]  # those of the whole object

    def numbers(self) -> list[float]:
        if self.cell.problem:
            self.cell.number()
        where = f"the array in line {self.cell.line}"
        if not self.length:
            raise UnreadableOutput(f"{where} is empty")
        numbers = []
        stem = f"{self.name}." if self.name else ""
        for index in range(self.length):
            name = f"{stem}{index}{self.rest}"
            if (value := self.values.get(name)) is None:
                advice = (
                    f'; reach into its elements with a key such as "{stem}{EVERY}.0"' if not self.rest else ""
                )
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
        alone = last_array(text, keep) if "" in self.names.values() else None
        arrays = {}
        for key, name in self.names.items():
            if (holder := whole if name else alone) and name in holder.arrays:
                length, position = holder.arrays[name]
                cell = Cell("", first + text.count("\n", 0, position), line_around(text, position))
                arrays[key] = Array(name, self._rests[key], length, cell, holder.values)
        return arrays
