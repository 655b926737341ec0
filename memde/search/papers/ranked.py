"""Ranked SPX: one simplex crossover among the first members of a stochastic ranking, and one among the last.

Pescador Rojas and Coello Coello, "A memetic algorithm with simplex crossover for solving constrained
optimization problems", algorithms 2 to 4.
"""

from dataclasses import field
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.search.operators import REPAIR_HELP, REPAIRS, repair, simplex_crossover
from memde.search.options import count, number, word
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import LocalSearch


def stochastic_ranking(rng: Generator, points: Points, pf: float) -> Ints:
    """A bubble sort by violation, but by objective with probability `pf` or if both are feasible."""
    if not points.v[points.succeeded].any():
        return points.order()
    order, f, v = list(range(len(points))), points.f.tolist(), points.v.tolist()
    for _ in order:
        before, a = order.copy(), order[0]  # a is the member that is sinking
        for j, by_objective in enumerate((rng.random(len(order) - 1) < pf).tolist()):
            b = order[j + 1]
            measure = f if by_objective or v[a] == v[b] == 0 else v
            if measure[a] > measure[b]:
                order[j], order[j + 1] = b, a
            else:
                a = b
        if order == before:
            break
    return np.array(order)


@state("RankedSPX")
class RankedSPX(LocalSearch):
    name: ClassVar[str] = "ranked-spx"

    pf: float = number(0.45, "Pf, the chance that the ranking ignores the constraints of a pair", high=1)
    parents: int = count(3, "np, the parents of a simplex crossover", 2, 1_000)
    expansion: float = number(1.3, "epsilon, by how much the parents' simplex is widened", high=100)
    replacement: str = word(
        "last", "who leaves: the two members ranked last, or the worst two of all", ("last", "worst")
    )
    repair: str = word("reflect", REPAIR_HELP, REPAIRS)

    ranking: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    @property
    def members(self) -> int:
        return max(3, self.parents)

    def begin(self, context: Context, population: Points, rows: Ints) -> None:
        self.ranking = stochastic_ranking(context.rng, population, self.pf)

    def propose(self, context: Context, population: Points) -> Floats | None:
        if len(self.ranking) == 0:
            return None
        x = population.u[np.column_stack([self.ranking[: self.parents], self.ranking[-self.parents :]])]
        children = simplex_crossover(x, self.expansion, context.rng.random((self.parents - 1, 2)))
        return repair(context.rng, children, x.mean(axis=0), self.repair)

    def absorb(self, context: Context, population: Points, results: Points) -> int:
        ranking, self.ranking = self.ranking, self.ranking[:0]
        gains = results.beats(population[ranking[[0, -self.parents]]])  # each against its first parent
        if self.replacement == "last":
            population[ranking[-2:][results.succeeded]] = results[results.succeeded]
        else:
            n = len(population)
            leaving = (population + results).order()[-2:]
            staying = [child for child in (0, 1) if n + child not in leaving]
            population[leaving[leaving < n]] = results[staying]
        return int(np.count_nonzero(gains))
