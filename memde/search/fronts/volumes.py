"""What a point adds to a front's hypervolume. All objectives are minimized, on a front's scale."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.numerics.front import nondominated

LEAST_RATE = 3e-3  # of one objective's range, that a whole range of another must buy
LEAST_SPAN = 1e-6  # of the others' range; a front with less is a single point
TAIL = 20  # times the median, from which a front's values do not count for its range there
TIE_BREAK = 1e-12  # so that no two points share a value
FAR = 1e6  # ranges; scaled objectives stay within this, so that their products are finite


@dataclass(frozen=True)
class Scale:
    """On it, a front runs from 0 to 1 in each objective."""

    low: Floats
    span: Floats

    @classmethod
    def of(cls, front: Floats, others: Floats) -> "Scale":
        """Far tails that buy next to nothing are left out. Where the front has no range, others lend one."""
        low, span = front.min(axis=0), np.ptp(front, axis=0)
        lent = np.median(np.abs(others - low), axis=0)
        lent = np.where(lent > 0, lent, np.abs(low) + (low == 0))
        if len(front) <= front.shape[1]:
            return cls(low, np.maximum(span, lent))
        unit = np.minimum(span, TAIL * np.median(front - low, axis=0))
        f = (front - low) / np.where(unit > 1e-12 * span, unit, span + (span == 0))
        span = front[nondominated(f + LEAST_RATE * f.sum(axis=1, keepdims=True))].max(axis=0) - low
        return cls(low, np.where(span > LEAST_SPAN * lent, span, lent))

    def __call__(self, f: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.clip((f - self.low) / self.span, -FAR, FAR))


def gain(point: Floats, front: Floats, reference: float) -> float:
    """The volume that the point dominates, and no row of the front does."""
    import moocore

    if point.max() >= reference:
        return 0.0
    shadow = np.maximum(front, point)
    shadow = shadow[moocore.is_nondominated(shadow)] if len(front) and len(point) > 3 else shadow
    covered = moocore.hypervolume(shadow, ref=np.full(len(point), reference)) if len(shadow) else 0.0
    return max(0.0, float(np.prod(reference - point) - covered))


def contributions(front: Floats, reference: float) -> Floats:
    """What the hypervolume loses without each row."""
    import moocore

    return np.asarray(moocore.hv_contributions(front, ref=np.full(front.shape[1], reference)))


class Boxes:
    """The region between two corners that no point of a front dominates, as boxes that do not overlap.

    Lacour, Klamroth and Fonseca, "A box decomposition algorithm to compute the hypervolume indicator": each
    box ends at a local upper bound, which has a defining point for each objective.
    """

    def __init__(self, front: Floats, low: Floats, high: Floats) -> None:
        self._low, self._removed = low, 0
        self._own = np.eye(len(low), dtype=bool)
        self._defining = np.where(self._own, high, low)[None]  # by box, by objective, a point
        front = np.maximum(front[(front < high).all(axis=1)], low)
        front = np.unique(front[nondominated(front)], axis=0)
        if len(low) == 2:  # a staircase
            stairs = np.vstack([self._defining[0, 1], front, self._defining[0, 0]])
            self._defining = np.stack([stairs[1:], stairs[:-1]], axis=1)
            return
        for point in front:
            self.remove(point)

    def remove(self, point: Floats) -> None:
        """Take out what the point dominates."""
        self._removed += 1
        point = np.maximum(point, self._low) + TIE_BREAK * self._removed
        hit = (self._defining.diagonal(axis1=1, axis2=2) > point).all(axis=1)
        split = self._defining[hit]
        rows, objectives = (point > np.where(self._own, -np.inf, split).max(axis=1)).nonzero()
        parts = split[rows]
        parts[np.arange(len(rows)), objectives] = point
        self._defining = np.concatenate([self._defining[~hit], parts])
        vars(self).pop("_edges", None)

    @cached_property
    def _edges(self) -> list[tuple[Floats, Ints]]:
        """For each objective, the values at which boxes begin or end, and which of them each box has."""
        starts = np.where(np.tri(len(self._low), dtype=bool), self._low, self._defining).max(axis=1)
        both = np.concatenate([starts, self._defining.diagonal(axis1=1, axis2=2)])
        return [np.unique(column, return_inverse=True) for column in both.T]

    def expected_gain(self, mean: Floats, deviation: Floats) -> Floats:
        """For rows of independent normal objectives.

        Yang, Emmerich, Deutz and Baeck, "Efficient computation of expected hypervolume improvement using box
        decomposition algorithms": in a box, it is the product of the expected lengths that are dominated.
        """
        from scipy.special import ndtr

        count = len(self._defining)
        volumes = np.ones((count, len(mean)))
        for (edges, places), centre, width in zip(self._edges, mean.T, deviation.T, strict=True):
            z = (edges[:, None] - centre) / width
            below = width * (z * ndtr(z) + np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi))
            volumes *= below[places[count:]] - below[places[:count]]
        return np.asarray(np.maximum(volumes.sum(axis=0), 0))
