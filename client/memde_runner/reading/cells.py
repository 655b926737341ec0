"""What every reader yields: a piece of text, where it stood, and the number that it starts with."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from memde.base.checks import shown
from memde.base.decoding import NUMBER, to_float

# What programs print where a number should be. For patterns that ignore case.
NOT_NUMBER = (
    r"[-+]?(?:[qs]?nan(?:[qs]|\(\w*\))?|inf(?:inity)?|\u221e|\d\.#\w+)"
    r"|<na>|na_\w+_|nat|n\.a\.?|#?n/?a|#[a-z/0]+[!?]|\(null\)|\(nil\)|\[\]|-{1,3}|[\u2013\u2014.]|\?{1,3}"
    r"|null|none|nil|nothing|undef(?:ined)?|missing|masked|unknown|invalid|unavailable|indeterminate"
    r"|not[ _](?:found|available|converged)|fail(?:ed|ure)?|error|diverged|overflow"
)
# Text may follow a number, but not what makes its digits a part of something else.
_CONTINUED = "|".join(
    (
        r"[-#*^\w\0\u00d7\u2220]|\+(?!/?-)|\ufffd(?![A-Z])",  # 1.5k  1.#INF  10^3
        r"[^ \t(\[)\];|\u00b1][-+\u2212]?\.?\d|\.\.\d",  # 1,5  0.7,-0.4  1.2.3  12:30
        r",\s+[-+]?[\d.]+(?:[eEdD][-+]?\d+)?\s*(?:$|[,)\]])",  # 0.7, -0.4
        r"(?:\(\d+\)| *\u00b1 *[\d.]+\)|\s+)[eEdD] ?[-+]? ?\d+(?![\w.]|\s*=)",  # 1.23(4)e-5  1.000 e 6
        r"\s*[xX*\u00d7\u00b7\u22c5]\s*1(?:0|\.?0*[eE])|\s*(?:\^|\*\*|[*/]\s)\s*[-+]?\d",  # 1.5 x 10^3  1 / 3
        r"\s+[-+]?\s*(?:[\d.]+(?:[eE][-+]?\d+)?\s*\*?\s*(?:[ijI]|im)\b|[ij]\s*\*?\s*\.?\d)",  # 1.5 + 2j
        r"\s+(?:\d+/\d|\u2220|(?:thousand|[mb]illion)\b)",
        r"\s+(?:d|days?|h|hrs?|hours?|m|mins?|minutes?),?\s+[\d.]+\s*(?:h|m|s)",  # 2 min 30 s
    )
)
_GROUPED = r"[-+]?\d{1,3} \d{3}\b|[-+]?\d+\.\d{3} \d{3}(?![\d.])"
_LEADING = re.compile(rf"(?!{_GROUPED})(?>{NUMBER})(?!{_CONTINUED})")
_PLAIN = re.compile(r"[-+]?[0-9]++\.?[0-9]*+(?:[eE][-+]?[0-9]+)?")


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


def leading_number(text: str) -> float:
    """The number that the text starts with, or NaN."""
    if _PLAIN.fullmatch(text):
        return float(text)
    found = _LEADING.match(text.strip().lstrip("\"'"))
    return to_float(found[0]) if found else math.nan


def quoted(text: str) -> str:
    """A piece of a simulator's output as a message shows it."""
    return shown(" ".join(text[:1_000].split()))


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more
