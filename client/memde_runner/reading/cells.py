"""What every reader yields: a piece of text, and where it stood."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from memde.base.checks import shown
from memde_runner.reading.output_text import leading_number


class UnreadableOutput(ValueError):
    """An output is missing or is no number, so the evaluation failed."""


class Cell(NamedTuple):
    """The place of one value. A cell that cannot be read fails only the output that needs it."""

    text: str  # empty where a table's row has no value in the column
    line: int
    context: str  # the line's text
    problem: str = ""  # why the text cannot be trusted
    table: int = 0  # the line of its table's first row
    number_missed: float = math.nan  # the number that stands where a pattern's group did not match

    def number(self) -> float:
        number = math.nan if self.problem else leading_number(self.text)
        if math.isfinite(number):
            return number
        if self.problem:
            raise UnreadableOutput(f"line {self.line}, {quoted(self.context)}: {self.problem}")
        raise UnreadableOutput(
            f"{quoted(self.text)} in line {self.line} is not a finite number{self._advice()}"
        )

    def _advice(self) -> str:
        for pattern, advice in (
            (r"^\s*$", f"nothing stands in its place in {quoted(self.context)}"),
            (r"\*\*\*", "the value overflowed the program's own format"),
            (r"\.\d\S*,\s*[-+]?\d+\.|\d ?[ij]\b|dB,", "it is complex or a list; print one real number"),
            (r"\d[, ']\d", "print it with a decimal point and no grouping"),
            (r"^\s*[-+]?[\d.]+[^\W\deE]", "a unit needs a space before it, since 1.5k may mean 1500"),
        ):
            if re.search(pattern, self.text[:200]):
                return f"; {advice}"
        return ""


def quoted(text: str) -> str:
    """A piece of a simulator's output as a message shows it."""
    return shown(" ".join(text[:1_000].split()))


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more


def line_around(text: str, position: int) -> str:
    """The line that holds a position, or the part near it of a very long one."""
    before, after = text[max(0, position - 200) : position], text[position : position + 200]
    return before.rpartition("\n")[2] + after.partition("\n")[0]
