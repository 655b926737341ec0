"""Measurements that SPICE reports as failed, in a line that looks nothing like that of a result.

Xyce and HSPICE print `name = failed` instead, which is a missing value like any other.
"""

import re
from itertools import islice
from typing import NamedTuple

from memde.base.limits import MAX_NUMBERS
from memde_runner.folder import STDOUT
from memde_runner.reading.cells import quoted
from memde_runner.reading.output_text import OutputFile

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


def failed_measurements(file: OutputFile, errors: OutputFile) -> list[FailedMeasurement]:
    """Those of one file. `errors` is standard error, on which alone ngspice reports a failed `.measure`."""
    own = [
        FailedMeasurement(found["ltspice"] or found["ngspice"], line.number, line.text)
        for line, found in islice(file.search(_FAILED, "FAIL'ed", "failed!"), MAX_NUMBERS)
    ]
    if file.path == errors.path or not errors.path.is_file():
        return own
    reported = {
        found["ltspice"] or found["ngspice"]: (found["analysis"] or "", line.text)
        for line, found in errors.search(_FAILED, "FAIL'ed", "failed!")
    }
    known = {failure.name.casefold() for failure in own}
    for line, found in errors.search(_CAUSE, "Error: measure"):
        if found[1].casefold() not in known:
            reported.setdefault(found[1], ("", line.text))
    # A vector that is computed from a failed measurement is missing in the runs in which that failed.
    computed = {
        found[1]: line.text
        for line, found in errors.search(_NO_VECTOR, "checkvalid")
        if own and found[1].casefold() not in known
    }
    if not reported and not computed:
        return own
    runs = _runs(file, {name.casefold() for name in (*reported, *computed)})
    failures = list(own)
    for name, (analysis, message) in reported.items():
        starts: list[int | None] = [
            run.start
            for run in runs
            if run.analysis and run.analysis.startswith(analysis.lower()) and name.casefold() not in run.names
        ]
        if not starts and file.path.name == STDOUT:
            starts = [None]
        failures += (FailedMeasurement(name, start, message) for start in starts)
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


def _runs(file: OutputFile, names: set[str]) -> list[_Run]:
    """Each with those of the `names` that have a result in it."""
    runs = [_Run(1, "", set())]
    for line, found in file.search(_RESULT_OR_HEADING):
        if not found["name"]:
            runs.append(_Run(line.number, (found["analysis"] or "").lower(), set()))
        elif found["name"].casefold() in names:
            runs[-1].names.add(found["name"].casefold())
    return runs
