"""A descent on the integers and choices alone: each is changed in turn, and the gains are combined."""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.problem.space import Space
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import SingleSearch

MOST_CHOICES = 16  # of one variable in one round


def changes(space: Space, u: Floats, strides: Ints) -> list[tuple[int, float]]:
    """Each active axis with a new value for it: another choice, or an integer a stride away."""
    found = []
    for axis in np.flatnonzero((space.levels > 1) & space.active(u[None])[0]).tolist():
        levels, stride = int(space.levels[axis]), int(strides[axis])
        cell = int(space.indices(axis, u[[axis]])[0])
        ordered = max(0, cell - stride), min(levels - 1, cell + stride)
        near = range(levels) if space.categorical[axis] else ordered
        others = np.array([other for other in near if other != cell])
        found += [(axis, place) for place in space.places(axis, others).tolist()]
    return found


@state("Neighbours")
class Neighbours(SingleSearch):
    name: ClassVar[str] = "neighbours"

    base: Points | None = None  # None when it has finished
    strides: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    axes: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # that each point of the round changes
    combined: Floats | None = None  # the point with all of a round's gains, if that is to be tried next
    #: The integers that are still on the move. Only when there are none is every variable tried again.
    moving: list[int] = field(default_factory=list)

    def start(self, context: Context, population: Points) -> None:
        self.base = population[[self.row]] if (context.space.levels > 1).any() else None
        self.strides, self.combined, self.moving = np.ones(context.dimension, np.int64), None, []

    def outlook(self, context: Context) -> float:
        """From a point that is no longer the best, it had better start again."""
        return -np.inf if self.base is None else float(self.base.f[0])

    def propose(self, context: Context, population: Points) -> Floats | None:
        if self.base is None:
            return None
        if self.combined is not None:
            return self.combined[None].copy()
        found = changes(context.space, self.base.u[0], self.strides)
        found = [change for change in found if change[0] in self.moving] or found
        if not found:
            return None
        axes, values = map(np.array, zip(*found, strict=True))
        kept = context.rng.random(len(axes)) * np.bincount(axes)[axes] < MOST_CHOICES
        kept[0] = True
        self.axes, u = axes[kept], np.tile(self.base.u, (kept.sum(), 1))
        u[np.arange(len(u)), self.axes] = values[kept]
        return u

    def learn(self, context: Context, results: Points) -> None:
        assert self.base is not None
        won = [row for row in results.order()[::-1].tolist() if results.key(row) < self.base.key(0)]
        if self.combined is not None:
            self.base = results[won] if won else self.base
            self.combined = None
            return
        if not (won or self.moving):
            self.base = None
            return
        axes, u = self.axes[won], self.base.u[0].copy()
        grown = np.isin(np.arange(len(u)), axes) & ~context.space.categorical
        self.moving = np.flatnonzero(grown | (self.strides > 1)).tolist()
        doubled = np.minimum(2 * self.strides, context.space.levels // 4)
        self.strides = np.maximum(1, np.where(grown, doubled, self.strides // 2))
        for axis, row in zip(axes, won, strict=True):  # the best comes last
            u[axis] = results.u[row, axis]
        if won:
            self.base = results[won[-1:]]
            self.combined = u if len(set(axes)) > 1 else None
