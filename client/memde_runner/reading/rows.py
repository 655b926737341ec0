"""Splitting one line of a table into cells."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from memde.base.decoding import NUMBER
from memde_runner.reading.cells import NOT_NUMBER

SPACES = " "  # as a delimiter: any run of spaces and tabs

COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])[#!]*|[%!@]+|//)")  # but not a spreadsheet's #DIV/0!
RULE = re.compile(r"(?=.*?[-=_~]{3})[-=_~+|:,;\s]+$|\s*[\u2500-\u257f][\u2500-\u257f\s]*$")
_VALUE = re.compile(rf"[-+\u2212]?\.?\d|(?:{NOT_NUMBER}|[-+]?\*+|[-?]+)$", re.IGNORECASE)
_NUMBER_OR_STARS = re.compile(rf"{NUMBER}|\*+|{NOT_NUMBER}", re.IGNORECASE)
_NUMBERS = re.compile(rf"(?:{NUMBER})\s+\(*(?:{NUMBER}|{NOT_NUMBER}|\*+)(?:[\s)]|$)", re.IGNORECASE)
_TOKEN = re.compile(
    r'"[^"]*"'
    r"|\d+[-/.]\d+(?:[-/.]\d+)? +\d+:\d\d[\d:.]*"  # a date and its time
    r"|\([^\s(),]+,\s*[^\s(),]+\)|[-+.\d]+[eE][-+]\d+,\s+[-+.\d]+[eE][-+]\d+(?!\S)"  # complex numbers
    r"|[^\s()]+(?:\([^\s()]*\)[^\s()]*)*"
)
_PHRASE = re.compile(r"\S+(?: \S+)*")
_DECIMAL = r"(?:\d+\.\d*|\.\d+)(?:[eEdD][-+]?\d{1,3})?"
_TOUCHING = re.compile(rf"(?:[-+]?(?:{_DECIMAL}|\d+))(?:[-+]{_DECIMAL})+")
_BETWEEN = re.compile(r"(?<=[\d.*])[-+]|(?<=[\d.])\*|(?<=\*)[\d.]")
_RUN_TOGETHER = re.compile(r"(?!\d{1,4}\.\d\d?\.\d{1,4}$)[-+\d]*\.[-+\deEdD]{3,}\.\d*(?:[-+.\deEdD]*)$")


class Token(NamedTuple):
    text: str
    start: int
    end: int


def is_value(text: str) -> bool:
    """Whether it is a number, starts as one, or stands in for one."""
    return _VALUE.match(text) is not None


def holds_several_numbers(cell: str) -> bool:
    return _NUMBERS.match(cell) is not None


def runs_together(cells: Sequence[Token]) -> bool:
    """Whether one of them is several numbers of fixed width, so that counting them would mislead."""
    return any(
        _RUN_TOGETHER.match(cell.text) or re.search(r"^0\d{3,}\.|\d\*\*\*|\*\*\*[-\d]", cell.text)
        for cell in cells
    )


def is_padded(line: str) -> bool:
    """Whether its words are set in columns, as those of a sentence are not."""
    return "  " in line.strip() or "\t" in line.strip()


def delimited(line: str, delimiter: str) -> list[str]:
    if delimiter == "|":
        line = line.strip().removeprefix("|").removesuffix("|")
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]
    return [cell.strip() for cell in cells]


def tokens(line: str) -> list[Token]:
    """The cells between spaces. Each component of a vector in parentheses is one."""
    line = line.partition(" # ")[0]
    return [Token(found[0].strip('"'), *found.span()) for found in _TOKEN.finditer(line)]


def phrases(line: str) -> list[Token]:
    """The cells between tabs and wide gaps."""
    return [Token(found[0].strip('"'), *found.span()) for found in _PHRASE.finditer(line)]


def cut(token: Token, positions: list[int]) -> list[Token]:
    """The numbers that touch in a token, if cutting it at these positions gives nothing else."""
    edges = pairwise([token.start, *positions, token.end])
    parts = [Token(token.text[a - token.start : b - token.start], a, b) for a, b in edges]
    return parts if all(_NUMBER_OR_STARS.fullmatch(part.text) for part in parts) else [token]


def splittings(line: str) -> list[list[Token]]:
    """The ways in which spaces may split a row: as it is, with touching numbers parted, and at wide gaps."""
    plain = tokens(line)
    parted = []
    for token in plain:
        touches = "***" in token.text or _TOUCHING.fullmatch(token.text)
        signs = _BETWEEN.finditer(token.text) if touches else ()
        parted += cut(token, [token.start + sign.start() for sign in signs])
    ways = [plain, parted] if len(parted) > len(plain) else [plain]
    wide = phrases(line)
    if 1 < len(wide) < len(plain) and not any(holds_several_numbers(t.text.lstrip("(")) for t in wide):
        ways.append(wide)
    return ways
