"""Eager random search: change a few variables, and move at once if that is better.

Leon and Xiong, "Differential evolution enhanced with eager random search for solving real-parameter
optimization problems", algorithm 2.
"""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.search.operators import REPAIR_HELP, REPAIRS, repair
from memde.search.options import count, flag, number, word
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import LocalSearch, replace_if_better


@state("Eager")
class Eager(LocalSearch):
    name: ClassVar[str] = "eager"

    distribution: str = word("cauchy", "how a variable's new value is drawn", ("uniform", "normal", "cauchy"))
    alpha: float = number(0.1, "the share of variables that a trial changes, at least one", high=1)
    patience: int = count(5, "M, the failures in a row that end a search")
    scale: float = number(0.2, "t, the normal's deviation or the Cauchy's scale", 1e-300, 1e100)
    relative: bool = flag(False, "whether scale is a share of each range, not in the variables' own units")
    repair: str = word("redraw", REPAIR_HELP, REPAIRS)

    rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    failures: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    def begin(self, context: Context, population: Points, rows: Ints) -> None:
        self.rows, self.failures = rows, np.zeros(len(rows), np.int64)

    def propose(self, context: Context, population: Points) -> Floats | None:
        if len(self.rows) == 0:
            return None
        rng, x = context.rng, population.u[self.rows]
        changes = max(1, round(self.alpha * context.dimension))
        axes = rng.random(x.shape).argsort(axis=1)[:, :changes]
        cells = np.arange(len(x))[:, None], axes
        u = x.copy()
        if self.distribution == "uniform":
            u[cells] = rng.random(axes.shape)  # equation 6
            return u
        draw = rng.standard_normal if self.distribution == "normal" else rng.standard_cauchy
        width = 1.0 if self.relative else np.maximum(context.space.width[axes], 1e-100)
        u[cells] += self.scale / width * draw(axes.shape)  # equations 7 and 10
        return repair(rng, u, x, self.repair)

    def absorb(self, context: Context, population: Points, results: Points) -> int:
        won = replace_if_better(population, self.rows, results)
        self.failures = np.where(won, 0, self.failures + 1)
        going = self.failures < self.patience
        self.rows, self.failures = self.rows[going], self.failures[going]
        return int(np.count_nonzero(won))
