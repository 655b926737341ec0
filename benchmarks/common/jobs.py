"""Runs a benchmark's jobs, in this process or in several."""

import multiprocessing
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from benchmarks.common.ledger import RESULT, Figures, Job

Measure = Callable[[Job], Figures]


def run_all(measure: Measure, jobs: Sequence[Job], processes: int) -> Iterator[tuple[Job, Figures]]:
    """Yields each run as it ends, and prints the progress to stderr.

    A run that raises is reported and left out, so that one broken peer does not stop hours of other runs.
    """
    for count, (job, outcome) in enumerate(_outcomes(measure, jobs, processes), 1):
        text = outcome if isinstance(outcome, str) else f"{outcome[RESULT]:.6g}"
        print(f"{count}/{len(jobs)} {job}: {text}", file=sys.stderr, flush=True)
        if not isinstance(outcome, str):
            yield job, outcome


def _outcomes(measure: Measure, jobs: Sequence[Job], processes: int) -> Iterator[tuple[Job, Figures | str]]:
    attempt = partial(_attempt, measure)
    if processes == 1:
        yield from map(attempt, jobs)
    else:
        with multiprocessing.Pool(processes) as pool:
            yield from pool.imap_unordered(attempt, jobs)


def _attempt(measure: Measure, job: Job) -> tuple[Job, Figures | str]:
    """Returns the job with its figures, or with the reason why it has none."""
    try:
        return job, measure(job)
    except ModuleNotFoundError as error:
        return job, f"failed, because {error.name} is not installed; the extra `peers` has it"
    except Exception:
        return job, f"failed\n{traceback.format_exc()}"
