"""A program's output as text: files of any size, and the numbers that stand among words."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from memde.base.decoding import NUMBER, encoding_of, split_lines, to_float

BLOCK = 1 << 20  # characters read at a time, and the longest line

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
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


def open_text(path: Path, encoding: str | None = None) -> TextIO:
    """A file of any size, positioned after its byte-order mark. No byte in it is an error."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(200), encoding)
    text = path.open(encoding=encoding, errors="replace")
    if text.read(1) != "\ufeff":
        text.seek(0)
    return text


def blocks(path: Path, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """The file in pieces of whole lines, without terminal colours, each with its first line's number."""
    line = 1
    with open_text(path, encoding) as file:
        while block := file.read(BLOCK):
            block += file.readline(BLOCK)
            for _ in range(1_000):  # a line that is too long is at least not cut inside a number
                if block[-1] in "\n \t,;":
                    break
                block += file.read(1)
            yield line, _COLOUR.sub("", block)
            line += block.count("\n")


def count_lines(path: Path, encoding: str | None = None) -> int:
    """A last line without a line end counts."""
    count = 0
    for first, block in blocks(path, encoding):
        count = first + block.removesuffix("\n").count("\n")
    return count


def tail(path: Path, size: int, encoding: str | None = None) -> str:
    """About the last `size` bytes of a file."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(200), encoding)
        file.seek(max(0, path.stat().st_size - size) // 4 * 4)  # not inside a UTF-16 or UTF-32 unit
        text = file.read(size + 4).decode(encoding, "replace")
    return "\n".join(split_lines(text.lstrip("\ufeff")))


def leading_number(text: str) -> float:
    """The number that the text starts with, or NaN."""
    if _PLAIN.fullmatch(text):
        return float(text)
    found = _LEADING.match(text.strip().lstrip("\"'"))
    return to_float(found[0]) if found else math.nan
