"""What becomes of a job that has left the queue."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from memde.base.checks import Scalar
from memde_runner.launching.batch.job_folder import CopiedLeftovers, JobFolder, late_file
from memde_runner.launching.batch.job_records import JobRecord
from memde_runner.launching.batch.system import Phase, State
from memde_runner.processes import Failure
from memde_runner.simulator import Outputs, Simulator

_LIMITS = {Phase.TIME_LIMIT: "reached its time limit", Phase.OUT_OF_MEMORY: "ran out of memory"}


class JobOutcome(Enum):
    SUCCEEDED = auto()
    FAILED = auto()
    INTERRUPTED = auto()  # for a reason that is not its point's
    VANISHED = auto()  # it began, and nothing says why it did not end
    UNSTARTED = auto()


@dataclass(frozen=True)
class JobVerdict:
    outcome: JobOutcome
    reason: str = ""
    #: Also of a failure, if a formula or a fit has no value for them.
    outputs: Outputs | None = None
    #: Whether a file that shows up late could change it.
    doubtful: bool = False


def recipe(simulator: Simulator) -> str:
    templates = {name: template.text for name, template in simulator.templates.items()}
    parts = simulator.commands, simulator.stdin, simulator.env, templates, simulator.copy, simulator.link
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


def judge_job(
    simulator: Simulator,
    record: JobRecord,
    params: Mapping[str, Scalar],
    folder: JobFolder,
    state: State | None,
) -> JobVerdict:
    """`state` is None if neither the system nor the job's log says how it ended."""
    run, end, words = folder.run(), folder.end(), state.words if state else "no longer listed"
    if state and state.phase in _LIMITS:
        cause = f"the job {_LIMITS[state.phase]}"
        return JobVerdict(JobOutcome.FAILED, str(simulator.failure(cause, run or folder.path)))
    if state and state.phase is Phase.INTERRUPTED:
        outcome = JobOutcome.INTERRUPTED if run else JobOutcome.UNSTARTED
        return JobVerdict(outcome, words, doubtful=state.doubtful)
    if run is None:
        return JobVerdict(JobOutcome.UNSTARTED, f"{words}, and left no trace in its folder", doubtful=True)
    if end is None or end.outcome == "stopped":
        return JobVerdict(JobOutcome.VANISHED, f"{words}, and did not reach its end", doubtful=True)
    if end.outcome == "failed":
        return JobVerdict(JobOutcome.FAILED, str(simulator.failure(end.cause, run)))
    then = simulator.with_reading(record.reading)
    if file := late_file(run, sorted(then.output_files), end):
        cause = f'the job wrote "{file}", but the file has not arrived here whole'
        return JobVerdict(JobOutcome.FAILED, str(simulator.failure(cause, run)), doubtful=True)
    if record.recipe == recipe(simulator):  # then a new or mended output can be read from it too
        with suppress(Failure):
            outputs = _read(simulator, run)
            fault = simulator.fault(params, outputs)
            return JobVerdict(JobOutcome.FAILED if fault else JobOutcome.SUCCEEDED, fault or "", outputs)
    try:
        return JobVerdict(JobOutcome.SUCCEEDED, outputs=_read(then, run))
    except Failure as failure:
        # Another node of the job may have written a file that its script could not see yet.
        missing = not all((run / file).exists() for file in then.output_files)
        return JobVerdict(JobOutcome.FAILED, str(failure), doubtful=missing)


def _read(simulator: Simulator, run: Path) -> Outputs:
    return simulator.read(run, CopiedLeftovers(run, simulator.encoding))
