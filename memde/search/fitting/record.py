"""The results that a fit's models are made from: a bounded part of the run, with the residuals."""

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.codec import state
from memde.models.penalties import penalty_level
from memde.search.fitting import tuning
from memde.search.points import Points


@state("FitRecord")
class Record:
    """Rows are in the order of their arrival."""

    points: Points  # `vector` has no columns until a run has succeeded
    unused: Bools  # whether a search may start there
    total: int = 0  # results that it has been given

    @classmethod
    def empty(cls, dimension: int, constraints: int) -> "Record":
        none = np.zeros(0)
        points = Points(np.zeros((0, dimension)), none, none, np.zeros((0, constraints)), np.zeros((0, 0)))
        return cls(points, np.zeros(0, bool))

    @property
    def residuals(self) -> Floats:
        return residuals_of(self.points)

    @property
    def known(self) -> Bools:
        """The rows with residuals. The others have failed."""
        return has_residuals(self.points)

    def add(self, results: Points, *, unused: bool) -> Points:
        """Returns the rows that it took: not a success that came without its residuals, as a repeat does."""
        new = results[has_residuals(results) | ~results.succeeded]
        width = max(residuals_of(new).shape[1], self.residuals.shape[1])
        for part in (new, self.points):
            if residuals_of(part).shape[1] < width or part.vector is None:
                part.vector = np.full((len(part), width), np.nan)
        self.points += new
        self.unused = np.append(self.unused, new.succeeded & unused)
        self.total += len(results)
        if (penalties := self.points.succeeded & (self.points.f >= self._penalty())).any():
            self.points.f[penalties] = self.points.v[penalties] = np.inf
            self.residuals[penalties], self.unused[penalties] = np.nan, False
        taken = self.points[len(self.points) - len(new) :]
        if len(self.points) > tuning.capacity(self.points.u.shape[1]):
            self._thin()
        return taken

    def _penalty(self) -> float:
        """A sum of squares that spans decades is usual, so only one that repeats counts, or a huge one."""
        f = self.points.f
        level = penalty_level(f)
        return level if np.count_nonzero(f == level) > 1 else tuning.HUGE

    def _thin(self) -> None:
        """Keeps the best, those nearest to it, the latest, and the best of the unused."""
        points, share = self.points, tuning.capacity(self.points.u.shape[1]) // 4
        order = points.order()
        nearest = np.square(points.u - points.u[order[0]]).sum(axis=1).argsort(kind="stable")
        latest = np.arange(len(points) - 3 * share // 2, len(points))
        parts = order[:1], nearest[:share], latest, order[self.unused[order]][: share // 2]
        kept = np.unique(np.concatenate(parts))
        self.points, self.unused = points[kept], self.unused[kept]


def residuals_of(points: Points) -> Floats:
    return np.zeros((len(points), 0)) if points.vector is None else points.vector


def has_residuals(points: Points) -> Bools:
    return np.asarray(np.isfinite(residuals_of(points)[:, :1]).any(axis=1))
