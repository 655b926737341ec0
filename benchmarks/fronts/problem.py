"""A problem with several objectives, and one run of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.common.problem import Floats, Limit, Problem, Variable, all_printed
from benchmarks.common.run import Run


@dataclass(frozen=True)
class Front(Problem):
    """The model takes an array for each variable. It returns the objectives, then an output per limit."""

    objectives: int = 2

    def outputs(self, x: Floats, rounded: bool = True) -> tuple[Floats, Floats]:
        """For rows of points, the objectives and the constraints g <= 0. A failed row is NaN."""
        with np.errstate(all="ignore"):
            y = np.array(self.model(*x.T), float).T
        y[~np.isfinite(y).all(axis=1)] = np.nan
        if rounded:
            y = all_printed(y)
        signs, bounds = [c.sign for c in self.limits], [c.bound for c in self.limits]
        return y[:, : self.objectives], signs * (y[:, self.objectives :] - bounds)


def front(objectives: int, *variables: Variable, limits: Sequence[Limit] = ()) -> Callable[[Any], Front]:
    return lambda model: Front(model.__name__, model, variables, tuple(limits), objectives=objectives)


def feasible(f: Floats, g: Floats) -> Any:
    return np.isfinite(f).all(axis=1) & (g <= 0).all(axis=1)


class FrontRun(Run):
    def __init__(self, problem: Front, budget: int, seed: int) -> None:
        super().__init__(budget, seed)
        self.problem = problem
        self.found: list[Floats] = []  # the objectives of every feasible point

    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        with self.simulating():
            x = np.where(self.problem.whole, np.round(x), x).clip(*self.problem.bounds)
            f, g = self.problem.outputs(x[None])
            self.found += list(f[feasible(f, g)])
        return f[0], g[0]
