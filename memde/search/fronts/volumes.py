"""What a point adds to a front's hypervolume. All objectives are minimized, on a front's scale."""

import math
from functools import cached_property

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.numerics.front import nondominated

TIE_BREAK = 1e-12  # It is added so that no two points share a value.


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
