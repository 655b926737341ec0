"""L-SHADE: F and CR follow a memory of their successes, and the population shrinks linearly.

Tanabe and Fukunaga, "Improving the search performance of SHADE using linear population size reduction",
with the settings of Tanabe's corrected release 1.0.1.
"""

from dataclasses import field
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.base.limits import MAX_POPULATION
from memde.search.merit import gain_weights
from memde.search.operators import REPAIR_HELP, REPAIRS, binomial, repair
from memde.search.options import count, number, word
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import Engine

TERMINAL = -1.0  # a CR memory that has reached zero; every draw from it clips to 0


@state("History")
class History:
    """The memory of successful F and CR."""

    f: Floats
    cr: Floats
    slot: int = 0

    @classmethod
    def of(cls, slots: int) -> "History":
        return cls(np.full(slots, 0.5), np.full(slots, 0.5))

    def draw(self, rng: Generator, n: int) -> tuple[Floats, Floats]:
        """F and CR for n trials, each pair around a random slot."""
        uniform = rng.random((2, n))
        slots = (uniform[0] * len(self.f)).astype(np.int64)
        # Cauchy(M, 0.1), redrawn while <= 0, is the same as inverting only the part above zero.
        centre = self.f[slots]
        lowest = np.arctan(-10 * centre)
        f = centre + 0.1 * np.tan(np.pi / 2 - uniform[1] * (np.pi / 2 - lowest))
        cr = self.cr[slots] + 0.1 * rng.standard_normal(n)
        return np.minimum(np.maximum(f, 1e-12), 1.0), np.minimum(np.maximum(cr, 0.0), 1.0)

    def learn(self, f: Floats, cr: Floats, weights: Floats) -> None:
        """Fill the next slot with the weighted Lehmer means of a generation's successes."""
        self.f[self.slot] = weights @ (f * f) / (weights @ f)
        total = weights @ cr
        ended = total == 0 or self.cr[self.slot] == TERMINAL
        self.cr[self.slot] = TERMINAL if ended else weights @ (cr * cr) / total
        self.slot = (self.slot + 1) % len(self.f)


def current_to_pbest(
    rng: Generator, population: Points, rows: Ints, archive: Floats, f: Floats, share: float
) -> Floats:
    """x + F (x_pbest - x) + F (x_r1 - y_r2), where y is the population with the archive."""
    x, n = population.u, len(population)
    pool = np.concatenate([x, archive]) if len(archive) else x
    sizes = np.array([[max(2, round(share * n))], [n - 1], [len(pool) - 2]])
    top, r1, r2 = (rng.random((3, len(rows))) * sizes).astype(np.int64)
    # Step past the members that are taken, so that the three differ.
    r1 += r1 >= rows
    r2 += r2 >= np.minimum(rows, r1)
    r2 += r2 >= np.maximum(rows, r1)
    current = x.take(rows, axis=0)
    v: Floats = x.take(population.order()[top], axis=0)
    v -= current
    v += x.take(r1, axis=0)
    v -= pool.take(r2, axis=0)
    v *= f[:, None]
    v += current
    return v


def archived(rng: Generator, archive: Floats, parents: Floats, capacity: int) -> Floats:
    """The archive with these parents in it. When it is full, each takes a random place."""
    room = capacity - len(archive)
    if room > 0:
        archive = np.concatenate([archive, parents[:room]]) if len(archive) else parents[:room].copy()
        parents = parents[room:]
    archive = archive[:capacity]
    if len(parents) and capacity:
        archive[(rng.random(len(parents)) * capacity).astype(np.int64)] = parents
    return archive


@state("LShade")
class LShade(Engine):
    name: ClassVar[str] = "lshade"

    population: int | None = count(None, "members at the start; by default 18 D", high=MAX_POPULATION)
    final_population: int = count(4, "members when the budget ends", 4, MAX_POPULATION)
    p: float = number(0.11, "the share of the population that counts as best", high=1)
    memory: int = count(5, "H, the slots that remember F and CR", high=10_000)
    archive: float = number(1.4, "replaced parents kept, as a multiple of the population", high=10)
    repair: str = word("halfway", REPAIR_HELP, REPAIRS)

    history: History | None = None
    replaced: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    trial_f: Floats = field(default_factory=lambda: np.zeros(0))
    trial_cr: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def members(self) -> int:
        return self.final_population

    def size(self, dimension: int, progress: float) -> int:
        first = self.population or max(18 * dimension, self.final_population)
        return round(first + (self.final_population - first) * progress)

    def propose(self, context: Context, population: Points) -> Floats:
        rng, x = context.rng, population.u
        n, d = x.shape
        self.history = self.history or History.of(self.memory)
        self.replaced = self.replaced[: round(self.archive * n)]
        self.trial_f, self.trial_cr = self.history.draw(rng, n)
        mutants = current_to_pbest(rng, population, np.arange(n), self.replaced, self.trial_f, self.p)
        trials = np.where(binomial(rng, n, d, self.trial_cr[:, None]), mutants, x)
        return repair(rng, trials, x, self.repair)

    def absorb(self, context: Context, population: Points, results: Points) -> int:
        won = results.beats(population).nonzero()[0]
        if len(won) and self.history:
            self.history.learn(self.trial_f[won], self.trial_cr[won], gain_weights(population, results, won))
            capacity = round(self.archive * len(population))
            self.replaced = archived(context.rng, self.replaced, population.u.take(won, axis=0), capacity)
        population.take_over(results, ~population.beats(results))
        return len(won)
