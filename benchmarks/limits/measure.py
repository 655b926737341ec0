"""One run of each experiment."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.common.benchmark import HELD_OUT, TUNING, Figure
from benchmarks.common.ledger import RESULT, Figures, Job
from benchmarks.common.references import Reference, References
from benchmarks.limits import held_out, tuning
from benchmarks.limits.problem import StatedProblem
from memde import Optimizer

HALVES = {HELD_OUT: held_out.PROBLEMS, TUNING: tuning.PROBLEMS}
PROBLEMS = {problem.name: problem for half in HALVES.values() for problem in half}
REFERENCES = References(Path(__file__).parent, Reference)

# Evaluations for each variable.
SCORED_BUDGET = 12
BUDGET_BEFORE_UPDATE = 20
BUDGET_TO_OPTIMUM = 20
REACHED = 0.01  # the optimum counts as reached within this share of the gap

# Every run is auto's. What the ledger calls its optimizer is the way in which it is given the problem.
SCORED, TO_OPTIMUM = "12D", "runs to the optimum"
AS_INPUTS, AS_OUTPUTS, UPDATED, FRESH = "as inputs", "as outputs", "updated", "fresh"
WAYS = {SCORED: (AS_INPUTS, AS_OUTPUTS), TO_OPTIMUM: (UPDATED, FRESH)}
OUTSIDE = Figure("runs outside", "runs outside the limits")


def measure(job: Job) -> Figures:
    return _scored(job) if job.scenario == SCORED else {RESULT: _runs_to_the_optimum(job)}


def _scored(job: Job) -> Figures:
    """The result is the true value of the best point."""
    problem = PROBLEMS[job.problem]
    optimizer = _optimizer(problem, SCORED_BUDGET, job)
    outside = sum(not problem.allows(point) for point in _points(problem, optimizer))
    return {RESULT: _best(problem, optimizer), OUTSIDE.name: outside}


def _runs_to_the_optimum(job: Job) -> float:
    """It is infinite if the optimum is not reached."""
    problem, reference = PROBLEMS[job.problem], REFERENCES[job.problem]
    if job.optimizer == UPDATED:
        earlier = problem.earlier()
        optimizer = _optimizer(earlier, BUDGET_BEFORE_UPDATE, job)
        spent = len(list(_points(earlier, optimizer)))
        optimizer.update(**_statement(problem, job), budget=spent + BUDGET_TO_OPTIMUM * problem.dimension)
    else:
        optimizer = _optimizer(problem, BUDGET_TO_OPTIMUM, job)
    points, runs = _points(problem, optimizer), 0
    while _best(problem, optimizer) > reference.best + REACHED * reference.gap:
        if next(points, None) is None:
            return math.inf
        runs += 1
    return runs


def _statement(problem: StatedProblem, job: Job) -> dict[str, Any]:
    derived = {} if job.optimizer == AS_OUTPUTS else problem.formulas
    return {"variables": problem.variables, "derived": derived, "constraints": problem.constraints}


def _optimizer(problem: StatedProblem, per_variable: int, job: Job) -> Optimizer:
    budget = per_variable * problem.dimension
    return Optimizer(**_statement(problem, job), budget=budget, seed=job.seed, options=job.options)


def _points(problem: StatedProblem, optimizer: Optimizer) -> Iterator[dict[str, Any]]:
    """Spends the budget, one run at a time."""
    while len(batch := optimizer.ask(1)):
        point = {name: batch.params[0][name] for name in problem.variables}
        limits = {} if optimizer.definition.derived else problem.derived(point)
        optimizer.tell(batch.ids, outputs=problem.outputs(point) | limits)
        yield point


def _best(problem: StatedProblem, optimizer: Optimizer) -> float:
    return problem.true_value(best.params) if (best := optimizer.best) else math.inf
