"""An archive as the models read it."""

from functools import cached_property

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.models.archive import Archive
from memde.models.features import Features
from memde.models.penalties import HUGE, penalty_level
from memde.problem.space import Space

FAR_BEYOND = 1e4  # times its typical size: only a constraint that is missed by this much can be a penalty
MOST_FEATURES = 60  # columns of x; beyond, a study has no models
FURTHEST = 30  # ranges, from the middle of the box
GOAL_SIZE = 0.3  # of the way from the best to a goal: the unit in which a goal is missed


class Data:
    """The columns of y are the objective and each signed constraint.

    A trial `outside` the study has its true place in x and the nearest one of the cube in u. It counts as
    succeeded, so that models rest on it, but it is in no `order`.
    """

    def __init__(self, archive: Archive, space: Space, tolerances: Floats) -> None:
        self.total, self.features, self.ids = archive.total, Features(space), archive.ids
        self.u, self.y, self.errors = space.encode(archive.x), archive.y.copy(), archive.errors.copy()
        self.x, self.outside = self.features(self.u), archive.outside
        if self.outside.any():
            self._place(archive.x, space)
        f, c = self.y[:, 0], self.y[:, 1:]
        #: For each column of y: the tolerance of an equality, else NaN.
        self.bands = np.append(np.full(self.y.shape[1] - len(tolerances), np.nan), tolerances)
        self.succeeded: Bools = (np.abs(self.y) < HUGE).all(axis=1) & (f < penalty_level(f))
        self._sizes = np.ones(c.shape[1])
        if c.size and self.succeeded.any():
            sizes = np.sort(np.abs(c[self.succeeded]), axis=0)
            for j in np.flatnonzero(sizes[-1] > FAR_BEYOND * sizes[len(sizes) // 4]):
                if (level := penalty_level(c[:, j])) > 0:
                    self.succeeded &= c[:, j] < level
            self._sizes = np.maximum(sizes[len(sizes) // 2], 1e-9 * sizes[-1]) + 1e-300

    def _place(self, x: Floats, space: Space) -> None:
        """Leaves out the trials that are very far away, or would take too many columns."""
        beyond = np.abs(space.locate(x) - 0.5)[:, (space.width > 0) & ~space.categorical]
        kept = (beyond < FURTHEST).all(axis=1)
        if Features(space, x[kept & self.outside]).count > MOST_FEATURES:
            kept &= space.has_place(x)
        self.features = Features(space, x[kept & self.outside])
        self.x, self.ids, self.outside = self.features.placed(x[kept]), self.ids[kept], self.outside[kept]
        self.u, self.y, self.errors = self.u[kept], self.y[kept], self.errors[kept]

    def excess(self, y: Floats) -> Floats:
        """By how much each constraint is missed; negative where it is met."""
        return np.where(np.isnan(self.bands), y, np.abs(y) - self.bands)[:, 1:]

    @cached_property
    def violations(self) -> Floats:
        """Of each row, in the constraints' typical sizes; infinite for a failure, and outside the study."""
        return np.where(self.outside, np.inf, self._missed)

    @cached_property
    def _missed(self) -> Floats:
        missed = np.zeros(len(self.y))
        if len(self._sizes):
            over = np.maximum(self.excess(np.where(self.succeeded[:, None], self.y, 0)), 0)
            missed = np.log1p(np.minimum(over, 1e100 * self._sizes) / self._sizes).sum(axis=1)
        return np.where(self.succeeded, missed, np.inf)

    @cached_property
    def order(self) -> Ints:
        """The successes inside the study, from best to worst."""
        return self.successes[~self.outside[self.successes]]

    @cached_property
    def successes(self) -> Ints:
        """The same, with those outside among them."""
        return np.lexsort((self.y[:, 0], self._missed))[: np.count_nonzero(self.succeeded)]

    def ranked(self, goal: float | None) -> tuple[Floats, Ints]:
        """`violations` and `order`, with an objective above the goal as one more missed constraint."""
        if goal is None:
            return self.violations, self.order
        over = np.where(self.succeeded, self.y[:, 0], goal) - goal
        size = GOAL_SIZE * abs(over[self.order[0]]) + 1e-300
        violations = self.violations + np.minimum(np.maximum(over, 0), 1e100 * size) / size
        return violations, np.lexsort((self.y[:, 0], violations))[: len(self.order)]

    @cached_property
    def first_range(self) -> float:
        """How far the better of the first results lie from the best."""
        first = self.y[self.succeeded, 0][: self.u.shape[1] + 3]
        return float(np.sort(np.abs(first - self.y[self.order[0], 0]))[len(first) // 3])

    def row(self, id: int) -> int | None:
        rows = np.flatnonzero((self.ids == id) & self.succeeded & ~self.outside)
        return int(rows[0]) if len(rows) else None

    @cached_property
    def varied(self) -> bool:
        """Whether there is anything to model."""
        y = self.y[self.succeeded]
        return len(y) >= 3 and bool((y != y[0]).any())
