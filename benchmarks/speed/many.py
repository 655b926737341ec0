"""`auto`'s own time and memory with 120 variables, 70 constraints and 1,000 results, beside COBYLA's time."""

import re
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

from benchmarks.common.auto import auto
from benchmarks.common.design import Result
from benchmarks.many_variables.measure import BUDGETS
from benchmarks.many_variables.peers import PEERS
from benchmarks.many_variables.problem import LargeRun
from benchmarks.many_variables.problems import PROBLEMS, REFERENCES
from benchmarks.speed.timing import Row

PROBLEM = PROBLEMS["body_gauges"]
RESULTS, STEPS = 1_000, 60
MOST_MEGABYTES = 500


def _run(evaluations: int) -> LargeRun:
    """It is cut short, so that the optimizer does not take these evaluations for its last ones."""
    run = LargeRun(BUDGETS["10D"], PROBLEM, REFERENCES[PROBLEM.name].gap, seed=1)
    run.left = evaluations
    return run


def _auto_after(results: list[Result]) -> tuple[float, float]:
    """The mean seconds for a step after the import, and the most megabytes that this process has held."""
    run = _run(1 + STEPS)
    run.imported = results
    auto(run)
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return fmean(run.own_seconds[1:]), int(kilobytes) * 1024 / 1e6


def rows() -> Iterator[Row]:
    earlier, cobyla = _run(RESULTS), _run(PROBLEM.dimension + 1 + STEPS)
    PEERS["diagonal CMA-ES"](earlier)
    PEERS["COBYLA"](cobyla)
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
        seconds, megabytes = fresh_process.submit(_auto_after, earlier.results).result()
    measure = f"`auto`, {PROBLEM.dimension} variables, {len(PROBLEM.limits)} constraints, {RESULTS:,} results"
    yield Row(
        f"{measure}, per step", 1e3 * seconds, "COBYLA", 1e3 * fmean(cobyla.own_seconds[-STEPS:]), "ms", 3
    )
    yield Row("Its peak memory then", megabytes, "allowed", MOST_MEGABYTES, "MB", 1)
