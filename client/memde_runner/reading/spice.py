"""Measurements that SPICE reports as failed, in a line that looks nothing like that of a result.

Xyce and HSPICE print `name = failed` instead, which is a missing value like any other.
"""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from memde.base.limits import MAX_NUMBERS
from memde_runner.folder import STDOUT
from memde_runner.reading.cells import line_around, quoted
from memde_runner.reading.output_text import blocks

_FAILED = re.compile(
    r"""Measurement "(?P<ltspice>.+)" FAIL'ed|\.?meas\w* +(?P<analysis>\w+) +(?P<ngspice>\S+) .*failed!"""
)
# ngspice gives the cause of a failure on standard error, and says there that `print` lacks a vector.
_CAUSE = re.compile(r"^Error: measure +(\S+) ", re.MULTILINE)
_NO_VECTOR = re.compile(r"checkvalid: vector (\S+) is not available")
_RESULT_OR_HEADING = re.compile(
    r"^[ \t]*(?:Measurements for (?P<analysis>\w+) Analysis|Doing analysis at |(?P<name>[^\s=]+) *=)",
    re.MULTILINE,
)


class FailedMeasurement(NamedTuple):
    name: str
    line: int | None  # at which its result would stand; None if nothing shows in which run it failed
    message: str

    @property
    def problem(self) -> str:
        unplaced = ", and standard error does not say in which run" if self.line is None else ""
        return f"the measurement failed{unplaced}: {quoted(self.message)}"


def failed_measurements(path: Path, errors: Path, encoding: str | None) -> list[FailedMeasurement]:
    """Those of one file. `errors` is standard error, on which alone ngspice reports a failed `.measure`."""
    own = [
        FailedMeasurement(found["ltspice"] or found["ngspice"], line, _line_of(found))
        for line, found in islice(_search(path, encoding, _FAILED, "FAIL'ed", "failed!"), MAX_NUMBERS)
    ]
    if path == errors or not errors.is_file():
        return own
    reported = {
        found["ltspice"] or found["ngspice"]: (found["analysis"] or "", _line_of(found))
        for _, found in _search(errors, encoding, _FAILED, "FAIL'ed", "failed!")
    }
    known = {failure.name.casefold() for failure in own}
    for _, found in _search(errors, encoding, _CAUSE, "Error: measure"):
        if found[1].casefold() not in known:
            reported.setdefault(found[1], ("", _line_of(found)))
    # A vector that is computed from a failed measurement is missing in the runs in which that failed.
    computed = {
        found[1]: _line_of(found)
        for _, found in _search(errors, encoding, _NO_VECTOR, "checkvalid")
        if own and found[1].casefold() not in known
    }
    if not reported and not computed:
        return own
    runs = _runs(path, encoding, {name.casefold() for name in (*reported, *computed)})
    failures = list(own)
    for name, (analysis, message) in reported.items():
        lines: list[int | None] = [
            run.start
            for run in runs
            if run.analysis and run.analysis.startswith(analysis.lower()) and name.casefold() not in run.names
        ]
        if not lines and path.name == STDOUT:
            lines = [None]
        failures += (FailedMeasurement(name, line, message) for line in lines)
    for name, message in computed.items():
        for failure in own:
            run = next(run for run in reversed(runs) if run.start <= (failure.line or 0))
            if name.casefold() not in run.names:
                failures.append(FailedMeasurement(name, failure.line, message))
    return failures


class _Run(NamedTuple):
    """What ngspice prints for one analysis."""

    start: int
    analysis: str  # such as "transient", if these are the results of its .measure lines
    names: set[str]  # of its results


def _runs(path: Path, encoding: str | None, names: set[str]) -> list[_Run]:
    """Each with those of the `names` that have a result in it."""
    runs = [_Run(1, "", set())]
    for line, found in _search(path, encoding, _RESULT_OR_HEADING, ""):
        if not found["name"]:
            runs.append(_Run(line, (found["analysis"] or "").lower(), set()))
        elif found["name"].casefold() in names:
            runs[-1].names.add(found["name"].casefold())
    return runs


def _search(
    path: Path, encoding: str | None, pattern: re.Pattern[str], *words: str
) -> Iterator[tuple[int, re.Match[str]]]:
    """Each match with its line's number. To be quick, it skips the blocks that hold none of the words."""
    for line, block in blocks(path, encoding):
        if not any(word in block for word in words):
            continue
        counted = 0
        for found in pattern.finditer(block):
            line, counted = line + block.count("\n", counted, found.start()), found.start()
            yield line, found


def _line_of(found: re.Match[str]) -> str:
    return line_around(found.string, found.start())
