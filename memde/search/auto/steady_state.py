"""L-SHADE without generations: any number of trials go out at any time, and each is judged as it returns."""

from dataclasses import field

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.search.merit import gain_weights
from memde.search.operators import binomial, repair
from memde.search.papers.lshade import History, archived, current_to_pbest
from memde.search.points import Points
from memde.search.protocol import Context

FINAL_SIZE = 4


@state("DETrials")
class Trials:
    """Trials that are out. Members have keys, since their rows shift as the population shrinks."""

    keys: Ints
    f: Floats
    cr: Floats


@state("SteadyStateDE")
class SteadyStateDE:
    history: History = field(default_factory=lambda: History.of(5))
    population: Points | None = None
    keys: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # rising
    next_key: int = 0
    cursor: int = 0
    replaced: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    successes: list[Floats] = field(default_factory=list)  # F, CR and weight, since the memory last learned
    judged: int = 0

    def __len__(self) -> int:
        return len(self.keys)

    def join(self, points: Points) -> None:
        self.population = points[:] if self.population is None else self.population + points
        self.keys = np.append(self.keys, np.arange(self.next_key, self.next_key + len(points)))
        self.next_key += len(points)

    def shrink(self, size: int) -> None:
        if self.population is not None and len(self) > size:
            rows = np.sort(self.population.order()[:size])
            self.population, self.keys = self.population[rows], self.keys[rows]

    def propose(self, context: Context, count: int) -> tuple[Floats, Trials]:
        """Trials for the next `count` members in turn, at most one for each."""
        assert self.population is not None
        rng, count = context.rng, min(count, len(self))
        rows = (self.cursor + np.arange(count)) % len(self)
        self.cursor = int(rows[-1]) + 1
        f, cr = self.history.draw(rng, count)
        x = self.population.u[rows]
        mutants = current_to_pbest(rng, self.population, rows, self.replaced, f, 0.11)
        u = repair(
            rng, np.where(binomial(rng, count, context.dimension, cr[:, None]), mutants, x), x, "halfway"
        )
        return u, Trials(self.keys[rows], f, cr)

    def absorb(self, context: Context, trials: Trials, results: Points) -> int:
        assert self.population is not None
        rows = np.minimum(self.keys.searchsorted(trials.keys), len(self) - 1)
        present, parents = self.keys[rows] == trials.keys, self.population[rows]
        won = np.flatnonzero(present & results.beats(parents))
        if len(won):
            self.successes.append(
                np.array([trials.f[won], trials.cr[won], gain_weights(parents, results, won)])
            )
            self.replaced = archived(context.rng, self.replaced, parents.u[won], round(1.4 * len(self)))
        kept = present & ~parents.beats(results)
        self.population[rows[kept]] = results[kept]
        self.judged += len(results)
        if self.judged >= len(self):
            if self.successes:
                self.history.learn(*np.hstack(self.successes))
            self.successes, self.judged = [], 0
        return len(won)
