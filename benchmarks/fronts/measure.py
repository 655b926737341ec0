"""The scenarios, and what a run of each measures."""

import numpy as np

from benchmarks.common.benchmark import HELD_OUT, TUNING, Figure
from benchmarks.common.ledger import RESULT, Figures, Job
from benchmarks.common.problem import defined_in
from benchmarks.common.run import OWN_TIME
from benchmarks.fronts import held_out, tuning
from benchmarks.fronts.optimizers import OPTIMIZERS
from benchmarks.fronts.problem import Front, FrontRun
from benchmarks.fronts.references import REFERENCES

HALVES = {TUNING: defined_in(tuning, Front), HELD_OUT: defined_in(held_out, Front)}
FRONTS = {front.name: front for half in HALVES.values() for front in half}
BUDGETS = {"15D": 15, "200D": 200}  # evaluations for each variable
GROWTH = Figure("growth", "own time in the last tenth over the first")


def applies(job: Job) -> bool:
    """Optuna's samplers are made for few runs, and its GP takes up to seconds for each."""
    if job.optimizer == "GP" and FRONTS[job.problem] in HALVES[TUNING]:
        return False
    return job.scenario == "15D" or job.optimizer not in ("TPE", "GP")


def measure(job: Job) -> Figures:
    """The result is the hypervolume of the feasible points."""
    problem = FRONTS[job.problem]
    run = FrontRun(problem, BUDGETS[job.scenario] * problem.dimension, job.seed)
    run.optimize(OPTIMIZERS[job.optimizer], job)
    # Only the time between evaluations counts, because a peer is imported before the first.
    own = np.array(run.own_seconds[1:-1])
    hypervolume = REFERENCES[job.problem].hypervolume(np.array(run.found))
    figures = {RESULT: hypervolume, OWN_TIME.name: 1e3 * own.mean()}
    if job.scenario == "200D":
        tenth = len(own) // 10
        figures[GROWTH.name] = own[-tenth:].mean() / own[:tenth].mean()
    return figures
