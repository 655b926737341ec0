"""DE with fixed F and CR.

Storn and Price, "Differential evolution: a simple and efficient adaptive scheme for global optimization
over continuous spaces".
"""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.base.limits import MAX_POPULATION
from memde.search.operators import CROSSOVERS, MUTATIONS, REPAIR_HELP, REPAIRS, others, repair
from memde.search.options import count, flag, number, word
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import Engine


@state("Classic")
class Classic(Engine):
    name: ClassVar[str] = "de"

    population: int = count(60, "members of the population", high=MAX_POPULATION)
    f: float = number(0.5, "F, the scale of a difference", high=2)
    cr: float = number(0.9, "CR, the crossover rate", high=1)
    inheritance: float | None = number(
        None, "alpha_e, the share of coordinates from the mutant; if set, CR = 0.5^(1 / (D alpha_e))", 1e-6, 1
    )
    mutation: str = word("rand/1", "how a mutant is made", MUTATIONS)
    crossover: str = word("bin", "binomial or exponential", CROSSOVERS)
    repair: str = word("redraw", REPAIR_HELP, REPAIRS)
    ties: bool = flag(True, "whether a trial as good as its parent replaces it")

    # Random choices for the coming generations. Drawing many at once costs little more than one.
    donors: list[Ints] = field(default_factory=list)
    taken: list[Bools] = field(default_factory=list)

    @property
    def members(self) -> int:
        return MUTATIONS[self.mutation][0] + 1

    def size(self, dimension: int, progress: float) -> int:
        return self.population

    def rate(self, dimension: int) -> float:
        if self.inheritance is not None:
            return float(0.5 ** (1 / (dimension * self.inheritance)))
        return self.cr

    def propose(self, context: Context, population: Points) -> Floats:
        rng, x = context.rng, population.u
        _, mutate = MUTATIONS[self.mutation]
        if not self.donors:
            self._draw_ahead(rng, *x.shape)
        best = x[population.best()] if "best" in self.mutation else x
        mutants = mutate(x, best, x.take(self.donors.pop(), axis=0), self.f)
        return repair(rng, np.where(self.taken.pop(), mutants, x), x, self.repair)

    def _draw_ahead(self, rng: np.random.Generator, n: int, d: int) -> None:
        """The donors and the crossovers of some generations, for n members and d variables."""
        generations, (needed, _) = max(1, min(16, 50_000 // (n * d))), MUTATIONS[self.mutation]
        trials = generations * n
        donors = others(rng, np.arange(trials) % n, n, needed)
        self.donors = [donors[:, i : i + n] for i in range(0, trials, n)]
        self.taken = list(CROSSOVERS[self.crossover](rng, trials, d, self.rate(d)).reshape(-1, n, d))

    def absorb(self, context: Context, population: Points, results: Points) -> int:
        gains = results.beats(population)
        population.take_over(results, ~population.beats(results) if self.ties else gains)
        return int(np.count_nonzero(gains))
