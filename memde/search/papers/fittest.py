"""Fittest individual refinement: a member has L offspring at once, and the best replaces it if better.

Noman and Iba, "Enhancing differential evolution performance with local search for high dimensional
function optimization", section 3.
"""

from abc import abstractmethod
from dataclasses import field
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.search.operators import REPAIR_HELP, REPAIRS, exponential, others, repair, simplex_crossover
from memde.search.options import count, number, word
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import LocalSearch


@state("Refinement")
class Refinement(LocalSearch):
    offspring: int | None = count(None, "L; by default 25, or 50 in a population over 200", high=1_000)
    repair: str = word("redraw", REPAIR_HELP, REPAIRS)

    rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    @abstractmethod
    def breed(self, rng: Generator, x: Floats, fathers: Ints) -> Floats:
        """One child for each entry of `fathers`."""

    def begin(self, context: Context, population: Points, rows: Ints) -> None:
        self.rows = rows

    def propose(self, context: Context, population: Points) -> Floats | None:
        if len(self.rows) == 0:
            return None
        fathers = self.rows.repeat(self.offspring or (25 if len(population) <= 200 else 50))
        children = self.breed(context.rng, population.u, fathers)
        return repair(context.rng, children, population.u[fathers], self.repair)

    def absorb(self, context: Context, population: Points, results: Points) -> int:
        rows, self.rows = self.rows, self.rows[:0]
        size = len(results) // len(rows)
        family = np.arange(len(rows)).repeat(size)
        gains = results.beats(population[rows[family]])
        fittest = np.lexsort((results.f, results.v, family))[::size]
        won = gains[fittest]
        population[rows[won]] = results[fittest[won]]
        return int(np.count_nonzero(gains))


@state("RefinementByDE")
class RefinementByDE(Refinement):
    name: ClassVar[str] = "fir-de"

    f: float = number(0.5, "F, the scale of a difference", high=2)
    cr: float = number(0.8, "CR, the crossover rate", high=1)

    @property
    def members(self) -> int:
        return 4

    def breed(self, rng: Generator, x: Floats, fathers: Ints) -> Floats:
        r = x[others(rng, fathers, len(x), 3)]
        mutants = r[0] + self.f * (r[1] - r[2])  # equation 1
        return np.where(exponential(rng, len(fathers), x.shape[1], self.cr), mutants, x[fathers])


@state("RefinementBySPX")
class RefinementBySPX(Refinement):
    name: ClassVar[str] = "fir-spx"

    parents: int = count(3, "p, the parents of a simplex crossover", 2, 1_000)
    expansion: float = number(1.3, "epsilon, by how much the parents' simplex is widened", high=100)

    @property
    def members(self) -> int:
        return self.parents

    def breed(self, rng: Generator, x: Floats, fathers: Ints) -> Floats:
        families = np.vstack([fathers, others(rng, fathers, len(x), self.parents - 1)])
        return simplex_crossover(x[families], self.expansion, rng.random((self.parents - 1, len(fathers))))
