"""The front among a run's observations, and the scale on which a search measures several objectives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.numerics.front import nondominated

LEAST_TRADE = 3e-3  # An extreme point counts if it gains this share of a range for each range that it loses.
LEAST_SPAN = 1e-6  # A front with less than this share of the other results' range is a single point.
TAIL = 20  # A front's range is first taken to be at most this many times the median distance from its end.
FAR = 1e6  # Scaled objectives stay within this many ranges, so that their products are finite.
MOST_COMPARED = 50  # With about so many points of the front is each other result compared.


@dataclass(frozen=True)
class Scale:
    """On it, a front runs from 0 to 1 in each objective."""

    low: Floats
    span: Floats

    @classmethod
    def of(cls, front: Floats, others: Floats) -> "Scale":
        """Ignores extreme points that add almost no hypervolume, because they would stretch the scale.

        In an objective in which the front has no range, the unit is the distance to the other results.
        """
        low, span = front.min(axis=0), np.ptp(front, axis=0)
        fallback = np.median(np.abs(others - low), axis=0)
        fallback = np.where(fallback > 0, fallback, np.where(low == 0, 1.0, np.abs(low)))
        if len(front) <= front.shape[1]:
            return cls(low, np.maximum(span, fallback))
        unit = np.minimum(span, TAIL * np.median(front - low, axis=0))
        f = (front - low) / np.where(unit > 1e-12 * span, unit, np.where(span == 0, 1.0, span))
        span = front[nondominated(f + LEAST_TRADE * f.sum(axis=1, keepdims=True))].max(axis=0) - low
        return cls(low, np.where(span > LEAST_SPAN * fallback, span, fallback))

    def __call__(self, f: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.clip((f - self.low) / self.span, -FAR, FAR))


class ObservedFront:
    """Of rows of objectives with their violations. Of rows that are equal, only the first is on it.

    `first` has the objectives of the first successes. They come from all over the box, so they show how
    bad a result can be.
    """

    def __init__(self, f: Floats, violations: Floats, first: Floats) -> None:
        self._f, self._violations, self.first = f, violations, first
        rows = np.flatnonzero(violations == 0)
        rows = rows[nondominated(f[rows])]
        rows = rows[np.lexsort(f[rows].T)]
        repeated = np.flatnonzero((f[rows[1:]] == f[rows[:-1]]).all(axis=1)) + 1
        self.rows: Ints = np.sort(np.delete(rows, repeated))
        self.contains: Bools = np.zeros(len(f), bool)
        self.contains[self.rows] = True

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def scale(self) -> Scale:
        if not len(self):
            return Scale(np.zeros(self._f.shape[1]), np.ones(self._f.shape[1]))
        return Scale.of(self._f[self.rows], self.first)

    @cached_property
    def scaled(self) -> Floats:
        """The objectives of its rows."""
        return self.scale(self._f[self.rows])

    def evenly(self, most: int) -> Ints:
        """At most that many of its rows: its ends, and the best in each cell of a grid."""
        f = self.scaled
        if len(f) <= most:
            return self.rows
        order, cells = f.sum(axis=1).argsort(kind="stable"), 2.0 * most ** (1 / (f.shape[1] - 1))
        while True:
            indices = (f[order].clip(0, 2) * cells).astype(np.int64)
            keys = indices @ (int(2 * cells) + 1) ** np.arange(f.shape[1])
            chosen = np.union1d(order[np.unique(keys, return_index=True)[1]], f.argmin(axis=0))
            if len(chosen) <= most or cells < 1:
                return np.asarray(self.rows[chosen])
            cells *= 0.85

    def runners_up(self, rows: Ints, count: int) -> Ints:
        """That many of the rows that are not on it: by violation, and then by how far they are behind."""
        rows = rows[~self.contains[rows]]
        feasible = self._violations[rows] == 0
        f = self.scale(self._f[rows[feasible]])
        leads = f[:, None] - self.scaled[:: 1 + len(self) // MOST_COMPARED]
        behind = np.zeros(len(rows))
        behind[feasible] = leads.min(axis=2).max(axis=1, initial=-np.inf)
        return rows[np.lexsort((behind, self._violations[rows]))[:count]]
