"""The scenarios, and what a run of each measures."""

import numpy as np

from benchmarks.common.benchmark import HELD_OUT, TUNING, Figure
from benchmarks.common.ledger import RESULT, Figures, Job
from benchmarks.common.problem import defined_in
from benchmarks.common.run import OWN_TIME
from benchmarks.fits import hard_held_out, hard_tuning, held_out, nist, tuning
from benchmarks.fits.optimizers import OPTIMIZERS
from benchmarks.fits.problem import Fit
from benchmarks.fits.run import FitRun

HALVES = {TUNING: defined_in(tuning, Fit), HELD_OUT: defined_in(held_out, Fit)}
HARD_HALVES = {TUNING: defined_in(hard_tuning, Fit), HELD_OUT: defined_in(hard_held_out, Fit)}
FITS = {fit.name: fit for half in (*HALVES.values(), *HARD_HALVES.values()) for fit in half}
# Evaluations for each parameter.
BUDGETS = {"15D": 15, "basins": 100, "NIST": 100, "hard 15D": 15, "hard 50D": 50}
ERRORS = Figure("standard errors", "largest relative error of a standard error", by_problem=True)


def measure(job: Job) -> Figures:
    return _certified(job) if job.scenario == "NIST" else _synthetic(job)


def _synthetic(job: Job) -> Figures:
    """The result is the lowest sum of squares."""
    fit = FITS[job.problem]
    cube = np.tile([0.0, 1.0], (fit.dimension, 1))
    start = fit.to_cube(np.array(fit.start)) if fit.start else None
    run = FitRun(
        fit.residuals, cube, BUDGETS[job.scenario] * fit.dimension, job.seed, rounded=True, start=start
    )
    run.optimize(OPTIMIZERS[job.optimizer], job)
    return {RESULT: run.best, OWN_TIME.name: 1e3 * sum(run.own_seconds) / (run.budget - run.left)}


def _certified(job: Job) -> Figures:
    """The result is the number of digits that agree with NIST's."""
    regression = nist.regression(job.problem)
    budget = BUDGETS[job.scenario] * len(regression.bounds)
    run = FitRun(regression.residuals, regression.bounds, budget, job.seed, rounded=False)
    run.optimize(OPTIMIZERS[job.optimizer], job)
    figures = {RESULT: regression.digits(run.best_x)}
    if run.standard_errors is not None:
        figures[ERRORS.name] = float(abs(run.standard_errors / regression.standard_errors - 1).max())
    return figures
