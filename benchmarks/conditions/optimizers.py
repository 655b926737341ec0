"""`auto` with and without the conditions, and its peers. They are imported on first use."""

from collections.abc import Callable
from typing import Any

from benchmarks.common.auto import auto
from benchmarks.common.design import DesignRun, Recommendation
from benchmarks.conditions.problem import ConditionalProblem


class ConditionalRun(DesignRun):
    problem: ConditionalProblem


def _auto_without_when(run: ConditionalRun, **options: Any) -> Recommendation | None:
    run.problem = run.problem.without_conditions()
    return auto(run, **options)


OPTIMIZERS: dict[str, Callable[..., Recommendation | None]] = {
    "auto": auto,
    "auto without when": _auto_without_when,
}
