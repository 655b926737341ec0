"""Axis search: along each variable in turn, a step down, and failing that half a step up.

Poikolainen and Neri, "Differential evolution with concurrent fitness based local search", algorithm 2.
"""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.checks import Scalar
from memde.base.codec import state
from memde.search.operators import REPAIR_HELP, REPAIRS, repair
from memde.search.options import count, number, word
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import LocalSearch


@state("Axis")
class Axis(LocalSearch):
    name: ClassVar[str] = "axis"
    schedule: ClassVar[dict[str, Scalar]] = {"threshold": "mean"}

    rho: float = number(0.4, "the first step, as a share of each range", 1e-300, 1)
    iterations: int = count(40, "Iter, the sweeps over all variables in one search")
    first_iterations: int = count(4, "sweeps for every member of the initial population", low=0)
    repair: str = word("wrap", REPAIR_HELP, REPAIRS)

    # One entry for each search under way. They keep their own pace, since a gain saves an evaluation.
    rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    left: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # visits to a variable, in all sweeps
    step: Floats = field(default_factory=lambda: np.zeros(0))
    upward: Bools = field(default_factory=lambda: np.zeros(0, bool))
    gained: Bools = field(default_factory=lambda: np.zeros(0, bool))  # in this sweep

    def spacing(self, context: Context, population: Points) -> int:
        return 2 * (2 * context.dimension * self.iterations) * len(population)  # equations 5 and 6

    def begin(self, context: Context, population: Points, rows: Ints) -> None:
        self._start(rows, self.iterations * context.dimension)

    def begin_first(self, context: Context, population: Points) -> None:
        if self.first_iterations:
            self._start(np.flatnonzero(population.succeeded), self.first_iterations * context.dimension)

    def _start(self, rows: Ints, visits: int) -> None:
        k = len(rows)
        self.rows, self.left, self.step = rows, np.full(k, visits), np.full(k, self.rho)
        self.upward, self.gained = np.zeros(k, bool), np.zeros(k, bool)

    def propose(self, context: Context, population: Points) -> Floats | None:
        if len(self.rows) == 0:
            return None
        x = population.u[self.rows]
        u, axes = x.copy(), -self.left % context.dimension
        u[np.arange(len(u)), axes] += np.where(self.upward, 0.5, -1.0) * self.step
        return repair(context.rng, u, x, self.repair)

    def absorb(self, context: Context, population: Points, results: Points) -> int:
        current = population[self.rows]
        gains, kept = results.beats(current), ~current.beats(results)
        population[self.rows[kept]] = results[kept]
        self.gained |= gains
        self.upward = ~kept & ~self.upward  # a failed step down is followed by half a step up
        visited = ~self.upward
        self.left[visited] -= 1
        swept = visited & (self.left % context.dimension == 0)
        self.step[swept & ~self.gained] /= 2
        self.gained &= ~swept
        going = self.left > 0
        self.rows, self.left, self.step = self.rows[going], self.left[going], self.step[going]
        self.upward, self.gained = self.upward[going], self.gained[going]
        return int(np.count_nonzero(gains))
