"""The feasible results that nothing dominates, a compromise among them, and their hypervolume."""

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state

REFERENCE = 1.1  # of a hypervolume, in each objective, where the front runs from 0 to 1
MOST_MEASURED = 1_000  # points of a hypervolume of four objectives, whose cost grows with their square


def nondominated(f: Floats) -> Bools:
    """Of rows to minimize. Equal rows do not dominate each other."""
    import moocore

    return np.asarray(moocore.is_nondominated(f, keep_weakly=True), bool) if len(f) else np.zeros(0, bool)


def hypervolume(f: Floats, reference: Floats) -> float:
    import moocore

    f = f[(f < reference).all(axis=1)]
    if f.shape[1] > 3 and len(f) > MOST_MEASURED:
        f = f[np.linspace(0, len(f) - 1, MOST_MEASURED).astype(np.int64)]
    return float(moocore.hypervolume(f, ref=reference)) if len(f) else 0.0


@state("Front")
class Front:
    """It never changes: a new object stands for a new front."""

    ids: Ints
    x: Floats
    f: Floats  # (n, objectives), to be minimized
    c: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def merged(self, other: "Front") -> "Front":
        """With further feasible results."""
        if len(other) == 1:
            no_worse, no_better = (self.f <= other.f).all(axis=1), (self.f >= other.f).all(axis=1)
            if (no_worse & ~no_better).any():
                return self
            kept = np.append(no_worse | ~no_better, True)
        else:
            kept = nondominated(np.vstack([self.f, other.f]))
            if not kept[len(self) :].any():
                return self
        pairs = (self.ids, other.ids), (self.x, other.x), (self.f, other.f), (self.c, other.c)
        return Front(*(np.concatenate(pair)[kept] for pair in pairs))

    def scaled(self, f: Floats) -> Floats:
        """So that this front runs from 0 to 1 in each objective."""
        low, high = self.f.min(axis=0) / 2, self.f.max(axis=0) / 2  # halves, whose difference is finite
        size = np.where(low == 0, 1, np.abs(low))  # stands in where the front has no range
        with np.errstate(over="ignore"):
            return np.asarray((f / 2 - low) / np.where(high > low, high - low, size))

    def compromise(self) -> int:
        """The row whose worst scaled objective is least. Of equals, the least sum, then the lowest id."""
        scaled = self.scaled(self.f)
        worst = scaled.max(axis=1)
        rows = np.flatnonzero(worst == worst.min())
        return int(rows[np.lexsort((self.ids[rows], scaled[rows].sum(axis=1)))[0]])

    def share(self, f: Floats) -> float:
        """The hypervolume of any results on this front's scale, as a share of the reference box."""
        return hypervolume(self.scaled(f) / REFERENCE, np.ones(f.shape[1]))
