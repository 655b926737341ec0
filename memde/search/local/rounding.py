"""From a model's optimum between the values of many discrete variables to a good point on them."""

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.models.acquisition import Acquisition
from memde.search.local.neighbours import changes
from memde.search.protocol import Context

ROUNDS = 2  # in each of which half of the integers are rounded, and the other variables follow
MOST_PASSES = 8  # over the changes of one variable
MOST_CHANGES = 400  # that are weighed in a pass
TOGETHER = 1, 2, 3, 5, 8, 16, 32  # So many of the best changes are tried at once.


class Rounding:
    """`low` and `high` are the warped sides of the region, and `prices` those of the inequalities."""

    def __init__(
        self, context: Context, acquisition: Acquisition, low: Floats, high: Floats, prices: Floats
    ) -> None:
        self._context, self._space, self._acquisition = context, context.space, acquisition
        self._low, self._high, self._prices = low, high, prices

    def best(self, u: Floats) -> Floats:
        """Of these rows."""
        return np.asarray(u[self._acquisition.merits(u, self._prices).argmin()])

    def rounded(self, u: Floats) -> Floats:
        space = self._space
        if not space.levels.any():
            return u
        continuous = space.levels == 0
        loose = space.active(u[None])[0] & ~continuous & ~space.structural
        for _ in range(ROUNDS):
            if np.count_nonzero(loose) < 2:
                break
            nearest = space.snap(u[None])[0]
            gaps = np.abs(nearest - u) * space.levels
            settled = loose & (gaps <= np.median(gaps[loose]))
            loose &= ~settled
            u = self._refined(np.where(settled, nearest, u), loose | continuous)
        u = self._refined(self._allowed(u), continuous)
        changed = u
        for _ in range(MOST_PASSES):
            if (better := self._with_changes(changed)) is None:
                break
            changed = better
        return u if changed is u else self._refined(changed, continuous)

    def _allowed(self, u: Floats) -> Floats:
        """On the variables' values. Under limits on inputs, several may have to change together."""
        region = self._context.region
        near = self._space.snap(region.nearest(u[None]))
        return self.best(np.vstack([near, region.limits.neighbours(near[0])])) if region.limits else near[0]

    def _refined(self, u: Floats, free: Bools) -> Floats:
        here, free = self._acquisition.warped(u), free & self._space.active(u[None])[0]
        low, high = np.minimum(self._low, here), np.maximum(self._high, here)
        return self.best(self._acquisition.refine(u, free, low, high))

    def _merits(self, u: Floats) -> Floats:
        merits, limits = self._acquisition.merits(u, self._prices), self._context.region.limits
        return np.where(limits.met(u), merits, np.inf) if limits else merits

    def _with_changes(self, u: Floats) -> Floats | None:
        """With the best changes of single discrete variables; None if they gain nothing."""
        if not (found := changes(self._space, u, np.ones(len(u), np.int64))):
            return None
        chosen = self._context.rng.permutation(len(found))[:MOST_CHANGES]
        axes, places = np.array([found[i][0] for i in chosen]), np.array([found[i][1] for i in chosen])
        singles, rows = np.tile(u, (len(axes), 1)), np.arange(len(axes))
        singles[rows, axes] = places
        warped = self._acquisition.warped(singles)[rows, axes]
        inside = (warped >= self._low[axes] - 1e-9) & (warped <= self._high[axes] + 1e-9)
        rows = rows[inside | self._space.categorical[axes]]
        order = rows[self._merits(singles)[rows].argsort(kind="stable")]
        tried = np.tile(u, (len(TOGETHER) + 1, 1))  # The first stays as it is.
        for row, count in zip(tried[1:], TOGETHER, strict=True):
            best_last = order[:count][::-1]  # Of two changes of one variable, the last stands.
            row[axes[best_last]] = places[best_last]
        best = int(self._merits(tried).argmin())
        return tried[best] if best else None
