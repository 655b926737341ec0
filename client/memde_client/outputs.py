"""Named numbers from what a simulator prints, in bounded memory."""

import io
import json
import math
import re
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path

from memde.limits import MAX_NAME
from memde_client.text import encoding_of

MAX_LINE = 2**20
MAX_FURTHER_OUTPUTS = 500

# Fortran writes the exponent with D or Q, and drops the letter when the exponent has three digits.
_NUMBER = re.compile(
    r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[eEdDqQ]([-+]?[0-9]+)|([-+][0-9]{3}))?(?![\w#]|[.,+-][0-9#])"
)
_NO_NUMBER = re.compile(r"\*+|[-+]?(nan|inf|infinity)\b", re.IGNORECASE)


def number_at_start(text: str) -> tuple[float, str] | None:
    """The number that the text starts with, and the rest. NaN for what programs print in place of one."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if match := _NUMBER.match(text):
        return float(f"{match[1]}e{match[2] or match[3] or 0}"), text[match.end() :]
    if match := _NO_NUMBER.match(text):
        return math.nan, text[match.end() :]
    return None


def lines(path: Path, last_bytes: int | None = None) -> Iterator[str]:
    """A file's lines that are not blank, trimmed. Of an overlong one, only the start."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(64))
        file.seek(0 if last_bytes is None else max(0, path.stat().st_size - last_bytes) // 4 * 4)
        text, whole = io.TextIOWrapper(file, encoding, errors="replace"), True
        while part := text.readline(MAX_LINE):
            if whole and (line := part.lstrip("\ufeff").strip()):
                yield line
            whole = part.endswith("\n")


def last_lines(path: Path, count: int) -> list[str]:
    return [line[:200] for line in deque(lines(path, 8_192), count)]


def read_outputs(path: Path, needed: Sequence[str]) -> dict[str, float]:
    """From `name = value` lines, where the last wins, from a JSON object, or from one bare number.

    `needed` starts with the objective. ValueError if one of them is missing.
    """
    outputs: dict[str, float] = {}
    bare: dict[int, float] = {}  # by line
    wanted, count = set(needed), 0
    for line in _with_objects_joined(lines(path)):
        count += 1
        for name, value in _pairs(line):
            if name in wanted:
                outputs[name] = math.nan if value is None else value  # a stale value must not stand
            elif value is not None and (name in outputs or len(outputs) < MAX_FURTHER_OUTPUTS):
                outputs[name] = value
        if len(bare) < 2 and (number := number_at_start(line)) and not number[1] and "**" not in line:
            bare[count] = number[0]
    if needed[0] not in outputs and list(bare) == [count]:  # anywhere else it could be a counter in a log
        outputs[needed[0]] = bare[count]
    for name in needed:
        if name not in outputs:
            found = (
                f"; it gave {', '.join(list(outputs)[:10])}"
                if outputs
                else ""
                if count
                else "; it printed nothing"
            )
            raise ValueError(f'the simulator did not print "{name} = <number>"{found}')
    return outputs


def _with_objects_joined(source: Iterator[str]) -> Iterator[str]:
    """The lines, and after them as one line each JSON object that is spread over several."""
    parts: list[str] = []
    depth = size = 0
    for line in source:
        yield line
        if parts or line.startswith("{"):
            parts.append(line)
            depth, size = depth + line.count("{") - line.count("}"), size + len(line)
            if depth <= 0 and len(parts) > 1:
                yield " ".join(parts)
            if depth <= 0 or size > MAX_LINE:
                parts, depth, size = [], 0, 0


def _pairs(line: str) -> Iterator[tuple[str, float | None]]:
    """The names that a line gives a value, with None where that is no number."""
    pairs: dict[str, object] = {}
    if line.startswith("{"):
        try:
            pairs = json.loads(line, parse_int=float)
        except (ValueError, RecursionError):
            return
    elif "=" in line:
        name, _, rest = line.partition("=")
        pairs = {name.strip(): rest}
    for name, value in pairs.items():
        if name.strip() and name.isprintable() and len(name) <= MAX_NAME:
            number = number_at_start(value) if isinstance(value, str) else None
            yield name, value if isinstance(value, float) else number and number[0]
