"""Kukkonen and Lampinen, "GDE3: the third evolution step of generalized differential evolution".

DE/rand/1/bin in generations. With one objective and no constraints it is the classic DE.
"""

from typing import ClassVar

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.base.limits import MAX_POPULATION
from memde.models.violations import excess
from memde.numerics.front import nondominated
from memde.search.operators import binomial, others, repair
from memde.search.options import count, number
from memde.search.points import Points
from memde.search.protocol import Context, Proposal

SURPLUS_PER_DROP = 25  # for each so many rows too many, one more is dropped at a time


@state("GDE3")
class GDE3:
    population: int = count(40, "members", 4, MAX_POPULATION)
    f: float = number(0.5, "the mutation's scale", 0, 2)
    cr: float = number(0.5, "the crossover's rate", 0, 1)

    members: Points | None = None
    parents: Points | None = None  # of the generation that is out; imports wait among the members
    waiting: bool = False

    distinct: ClassVar[bool] = False
    reads_observations: ClassVar[bool] = False

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        if self.waiting:
            return None
        self.waiting = True
        rng, members = context.rng, self.members
        if members is None or len(members) < self.population:
            return Proposal(context.random_points(self.population - len(members or ())), "initial")
        self.parents, self.members = members, None
        r = members.u[others(rng, np.arange(len(members)), len(members), 3)]
        taken = binomial(rng, len(members), context.dimension, self.cr)
        u = np.where(taken, r[0] + self.f * (r[1] - r[2]), members.u)
        return Proposal(repair(rng, u, members.u, "reflect"), "de")

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        parents = self.parents
        self.parents, self.waiting = None, False
        if parents is None:
            self.adopt(context, results)
            return 0
        trials = _known(context, results)
        wins, both = select(parents, trials, context.tolerances)
        parents.take_over(trials, wins)
        self.adopt(context, parents + trials[both])
        return int(np.count_nonzero(wins | both))

    def adopt(self, context: Context, results: Points) -> None:
        results = _known(context, results)
        members = results if self.members is None else self.members + results
        self.members = members[survivors(members, self.population)]


def _known(context: Context, results: Points) -> Points:
    """A copy with all its objectives. A repeat in a finite space has none, and counts as failed."""
    points = results[:]
    if context.objectives == 1:
        points.objectives = points.f[:, None].copy()
    elif points.objectives is None:
        points.objectives = np.full((len(points), context.objectives), np.nan)
    unknown = ~np.isfinite(points.objectives).all(axis=1)
    points.f[unknown] = points.v[unknown] = points.objectives[unknown] = np.inf
    return points


def _objectives(points: Points) -> Floats:
    return points.f[:, None] if points.objectives is None else points.objectives


def select(parents: Points, trials: Points, tolerances: Floats) -> tuple[Bools, Bools]:
    """Which trials replace their parents, and which stay beside them."""
    new, old = _objectives(trials), _objectives(parents)
    no_worse, no_better = (new <= old).all(axis=1), (new >= old).all(axis=1)
    feasible = (trials.v == 0) & (parents.v == 0)
    misses_less = (excess(trials.c, tolerances) <= excess(parents.c, tolerances)).all(axis=1)
    wins = np.where(feasible, no_worse, ~parents.succeeded | (trials.succeeded & misses_less))
    return wins, feasible & ~no_worse & ~no_better


def survivors(points: Points, size: int) -> Ints:
    """Whole fronts while they fit, and the least crowded of the next. Infeasible points come last."""
    f = _objectives(points)
    left, chosen = np.flatnonzero(points.v == 0), np.zeros(0, np.int64)
    if len(points) <= size or len(left) <= size or f.shape[1] == 1:
        return np.sort(points.order()[:size])
    while len(chosen) < size:
        first, room = nondominated(f[left]), size - len(chosen)
        front, left = left[first], left[~first]
        chosen = np.append(chosen, front[_least_crowded(f[front], room)])
    return np.sort(chosen)


def _least_crowded(f: Floats, size: int) -> Ints:
    """The most crowded row goes, and the distances are taken again, until that many are left."""
    rows = np.arange(len(f))
    while len(rows) > size:
        # A generation adds at most a population. A large import or population is cut in larger steps.
        dropped = max(1, (len(rows) - size) // SURPLUS_PER_DROP)
        rows = np.delete(rows, crowding(f[rows]).argsort(kind="stable")[:dropped])
    return rows


def crowding(f: Floats) -> Floats:
    """Deb's crowding distance: for each objective, the share of its range between a row's neighbours."""
    distances = np.zeros(len(f))
    for column in f.T / 2:  # halves, whose differences are finite
        order = column.argsort(kind="stable")
        values = column[order]
        distances[order[1:-1]] += (values[2:] - values[:-2]) / (values[-1] - values[0] or 1.0)
        distances[order[[0, -1]]] = np.inf
    return distances
