"""CEC2006: the evaluations until a feasible point is within 1e-4 of the best known."""

import math
import warnings
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

import memde
from benchmarks.common.ledger import Job
from benchmarks.validation.problems import PaperProblem, cec2006
from memde.base.arrays import Floats
from memde.problem.constraints import TOLERANCE

PROBLEMS = [f"g{n:02}" for n in range(1, 25) if n not in (20, 22)]  # those two have no known feasible optimum
BUDGET = 20_000


class _Over(Exception):
    pass


class _Counted:
    """Gives the objective, g and h, and raises when the target is reached or the budget spent."""

    def __init__(self, name: str) -> None:
        import pygmo

        self.problem: PaperProblem = cec2006(name, 0)
        optimum = np.array([pygmo.cec2006(int(name[1:])).best_known()])
        self._target = self.problem.evaluate(optimum)[0, 0] + 1e-4
        self.evaluations, self.solved = 0, False

    def __call__(self, x: Floats) -> tuple[float, Floats, Floats]:
        y = self.problem.evaluate(x[None])[0]
        first_g = 1 + self.problem.equalities
        value, h, g = y[0], y[1:first_g], y[first_g:]
        self.evaluations += 1
        self.solved = bool(value <= self._target and (g <= 0).all() and (np.abs(h) <= TOLERANCE).all())
        if self.solved or self.evaluations == BUDGET:
            raise _Over
        return value, g, h


def _auto(f: _Counted, job: Job) -> None:
    memde.minimize(
        f,
        f.problem.bounds,
        inequalities=f.problem.inequalities,
        equalities=f.problem.equalities,
        budget=BUDGET,
        seed=job.seed,
        options=job.options,
    )


def _slsqp(f: _Counted, job: Job) -> None:
    """Restarted from random points, in the unit cube, with each output scaled by its size at the start."""
    rng, (lower, upper) = np.random.default_rng(job.seed), np.transpose(f.problem.bounds)

    @lru_cache(maxsize=200)
    def outputs(u: tuple[float, ...]) -> Floats:
        value, g, h = f(lower + np.clip(u, 0, 1) * (upper - lower))
        return np.concatenate([[value], g + 1e-9, np.concatenate([h, -h]) - 0.999 * TOLERANCE])

    def once(start: Floats) -> None:
        scales = np.maximum(1, np.abs(outputs(tuple(start))))
        minimize(
            lambda u: outputs(tuple(u))[0] / scales[0],
            start,
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints={"type": "ineq", "fun": lambda u: -outputs(tuple(u))[1:] / scales[1:]},
            options={"ftol": 1e-14, "maxiter": 200},
        )

    with warnings.catch_warnings(action="ignore"):
        while True:
            once(rng.random(len(lower)))


OPTIMIZERS = {"auto": _auto, "SLSQP": _slsqp}


def evaluations_to_solve(job: Job) -> float:
    """It is infinite if the problem was not solved."""
    f = _Counted(job.problem)
    with suppress(_Over):
        OPTIMIZERS[job.optimizer](f, job)
    return f.evaluations if f.solved else math.inf
