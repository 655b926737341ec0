"""A DE for coupled integers, whose steps are whole differences between members.

Scaling a difference and rounding it throws a point out of a narrow valley. A member plus the whole
difference of two others needs no rounding, and stays in any valley that the three share. Sieves for the
shortest vector of a lattice work alike: Nguyen and Vidick, "Sieve algorithms for the shortest vector
problem are practical". Few members may share their integers, so the population does not collapse.
"""

from collections import Counter
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.base.limits import MAX_POPULATION
from memde.problem.space import Space
from memde.search.options import count
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import SingleSearch

HALVED = 0.25  # the share of the steps that are half a difference, which lets the members close in
SPARSE = 0.1  # the share that change only some of the variables
TWINS = 2  # members with the same integers and choices
PATIENCE = 16  # results for each member, without a change in the best one's integers, that end it


def integers(space: Space) -> int:
    """How many variables are discrete and ordered."""
    return int(np.count_nonzero((space.levels > 1) & ~space.categorical))


def spread_out(space: Space, points: Points, twins: int) -> Points:
    """The points in order, the best first, but only so many with the same integers and choices."""
    points, seen = points[points.order()], Counter[bytes]()
    kept = []
    for row, whole in enumerate(points.u[:, space.levels > 0]):
        key = whole.tobytes()
        seen[key] += 1
        if seen[key] <= twins:
            kept.append(row)
    return points[kept]


@state("Lattice")
class Lattice(SingleSearch):
    name: ClassVar[str] = "lattice"

    size: int | None = count(None, "its own members; by default from budget and dimension", 4, MAX_POPULATION)

    #: The best first, with integers and choices where their values lie.
    pool: Points | None = None
    sampled: int = 0
    idle: int = 0  # results since the best member last changed an integer or choice

    def _size(self, context: Context) -> int:
        return self.size or max(10, min(6 * context.dimension, context.budget // 40, 300))

    def start(self, context: Context, population: Points) -> None:
        """With more than one member, they are the first of its own."""
        self.pool, self.sampled = None, 0
        if len(population) > 1:
            self.learn(context, population)
            self.sampled = len(population)
        self.idle = 0

    def propose(self, context: Context, population: Points) -> Floats | None:
        return self.draw(context, max(2, self._size(context) // 6))

    def draw(self, context: Context, count: int) -> Floats | None:
        rng, space, size = context.rng, context.space, self._size(context)
        if not integers(space) or self.idle >= PATIENCE * size:
            return None
        if self.pool is None or self.sampled < size or len(self.pool) < 3:
            self.sampled += count
            return rng.random((count, context.dimension))
        x, n, tries = self.pool.u, len(self.pool), 8 * count
        base = (rng.random(tries) ** 2 * n).astype(np.int64)  # the better members more often
        first = rng.integers(n, size=tries)
        second = (first + rng.integers(1, n, tries)) % n
        factor = np.where(rng.random((tries, 1)) < HALVED, 0.5, 1.0)
        u = x[base] + factor * (x[first] - x[second])
        # Half an odd difference lies between two values: chance decides.
        u += np.where(space.levels > 0, rng.uniform(-0.01, 0.01, u.shape) / np.maximum(space.levels, 1), 0)
        sparse = rng.random((tries, 1)) < SPARSE
        u = np.where(sparse & (rng.random(u.shape) > 0.3), x[base], u)
        if space.categorical.any():  # choices have no differences
            u = np.where(space.categorical, np.where(x[base] == x[second], x[first], x[base]), u)
        inside = np.minimum(np.maximum(u, 0.0), 1.0)
        # Prefer the tries that stay in the cube and give a new point.
        spoilt = (u != inside).any(axis=1) | (u == x[base]).all(axis=1) | (base == second)
        return np.asarray(inside[spoilt.argsort(kind="stable")[:count]])

    def learn(self, context: Context, results: Points) -> None:
        space, old, results = context.space, self.pool, results[:]
        results.u = space.snap(results.u)
        self.idle += len(results)
        if old is not None:
            results = results[~(results.u[:, None] == old.u).all(axis=2).any(axis=1)]
        self.pool = spread_out(space, results if old is None else old + results, TWINS)[: self._size(context)]
        if old is not None and (self.pool.u[0] != old.u[0])[space.levels > 0].any():
            self.idle = 0
