"""The results that `auto` reads under several objectives: all at first, and a bounded part of a long run."""

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.models.data import FAR_BEYOND
from memde.models.penalties import HUGE, penalty_level
from memde.numerics.front import nondominated
from memde.search.fronts import tuning
from memde.search.fronts.volumes import Scale
from memde.search.points import Points, excess
from memde.search.protocol import Context

CAPACITY, LEAST_CAPACITY, MOST_CELLS = 2_000, 100, 200_000  # rows, and numbers in their points
FRONT_SHARE, OTHER_SHARE = 0.6, 0.05  # of the capacity stay when it is full: the front, and three more kinds
REACH = 0.5  # of a range: results further beyond a bound are not kept
REVIEW = 0.05  # after this share of new results, penalties and scales are judged again


@state("FrontRecord")
class Record:
    """Rows are in the order of their arrival. The columns of y are the objectives and signed constraints."""

    u: Floats  # beyond the cube for a result outside the bounds
    y: Floats  # HUGE for a failure
    allowed: Bools  # by the study; the other rows only inform the models
    on_front: Bools
    objectives: int
    tolerances: Floats
    penalties: Floats  # for each column, the least value that stands for a failure
    sizes: Floats  # typical of each constraint
    low: Floats  # of the scale
    span: Floats
    total: int = 0  # results that it has been given
    reviewed_at: int = 0

    @classmethod
    def empty(cls, context: Context, constraints: int) -> "Record":
        m, none = context.objectives, np.zeros(0, bool)
        u, y = np.zeros((0, context.dimension)), np.zeros((0, m + constraints))
        unjudged = np.full(m + constraints, HUGE), np.ones(constraints), np.zeros(m), np.ones(m)
        return cls(u, y, none, none.copy(), m, context.tolerances, *unjudged)

    @property
    def f(self) -> Floats:
        return self.y[:, : self.objectives]

    @property
    def scale(self) -> Scale:
        return Scale(self.low, self.span)

    @property
    def has_small_front(self) -> bool:
        return int(self.on_front.sum()) < tuning.SMALL_FRONT * self.objectives

    def first_results(self) -> Floats:
        """Their objectives. They come from all over the box, so they show how bad a result can be."""
        return self.f[np.flatnonzero(self.succeeded(self.y))[: tuning.FIRST_RESULTS * self.u.shape[1] + 4]]

    def varied(self) -> bool:
        """Whether there is anything to model."""
        y = self.y[self.succeeded(self.y)]
        return len(y) >= 3 and bool((y != y[0]).any())

    def succeeded(self, y: Floats) -> Bools:
        return np.asarray((y < self.penalties).all(axis=1))

    def violations(self, y: Floats) -> Floats:
        """In the constraints' typical sizes; infinite for a failure."""
        over = np.minimum(excess(y[:, self.objectives :], self.tolerances), HUGE * self.sizes)
        return np.where(self.succeeded(y), np.log1p(over / self.sizes).sum(axis=1), np.inf)

    def add(self, results: Points, *, allowed: bool = True) -> tuple[Floats, Floats]:
        """Returns the points and outputs that were news."""
        vector = (
            np.full((len(results), self.objectives), np.nan) if results.vector is None else results.vector
        )
        u, y = results.u, np.hstack([vector, results.c])
        failed = ~np.asarray((np.abs(y) < HUGE).all(axis=1))
        news = ~(np.isnan(vector[:, 0]) & results.succeeded) & (np.abs(u - 0.5) <= 0.5 + REACH).all(axis=1)
        if len(u) == 1 and failed[0]:  # it may be a repeat, or a result that was run outside the study
            news &= ~(np.abs(self.u.clip(0, 1) - u) < 1e-12).all(axis=1).any()
        u, y = u[news], np.where(failed[:, None], HUGE, y)[news]
        joins, unscaled = np.zeros(len(u), bool), not self.on_front.any()
        if len(u) == 1 and allowed and self.violations(y)[0] == 0:
            rows, f = np.flatnonzero(self.on_front), y[0, : self.objectives]
            joins[0] = not (self.f[rows] <= f).all(axis=1).any()
            self.on_front[rows] = ~(joins & (self.f[rows] >= f).all(axis=1))
        self.u, self.y = np.concatenate([self.u, u]), np.concatenate([self.y, y])
        self.allowed = np.append(self.allowed, np.full(len(u), allowed))
        self.on_front, self.total = np.append(self.on_front, joins), self.total + len(u)
        if len(u) > 1 or (unscaled and joins.any()) or self.total - self.reviewed_at > REVIEW * len(self.u):
            self._review()
        if len(self.u) > (capacity := max(LEAST_CAPACITY, min(CAPACITY, MOST_CELLS // u.shape[1]))):
            self._thin(capacity)
        return u, y

    def fail(self, rows: Bools) -> None:
        """These results count as failures from now on."""
        self.y[rows], self.on_front[rows] = HUGE, False
        self._review()

    def _review(self) -> None:
        self.reviewed_at, m, told = self.total, self.objectives, self.y[self.y[:, 0] < HUGE]
        if not len(told):
            return
        sizes = np.sort(np.abs(told[:, m:]), axis=0)
        self.sizes = np.maximum(sizes[len(sizes) // 2], 1e-9 * sizes[-1]) + 1e-300
        self.penalties = np.full(self.y.shape[1], HUGE)
        for j in [*range(m), *(m + np.flatnonzero(sizes[-1] > FAR_BEYOND * sizes[len(sizes) // 4]))]:
            if (level := penalty_level(told[:, j])) > 0 or j < m:
                self.penalties[j] = level
        rows = np.flatnonzero(self.allowed & (self.violations(self.y) == 0))
        rows = rows[nondominated(self.f[rows])]
        self.on_front[:] = False
        self.on_front[rows[np.unique(self.f[rows], axis=0, return_index=True)[1]]] = True
        if len(rows):
            scale = Scale.of(self.f[self.on_front], self.first_results())
            self.low, self.span = scale.low, scale.span

    def _thin(self, capacity: int) -> None:
        """The front stays, evenly spread, with the latest, the best others, and some from all along."""
        front, count, each = np.flatnonzero(self.on_front), len(self.u), round(OTHER_SHARE * capacity)
        kept = [
            front[spread(self.scale(self.f[front]), round(FRONT_SHARE * capacity))],
            np.arange(count - each, count),
            self.nearly_best(np.flatnonzero(~self.on_front & self.allowed), each),
            np.linspace(0, count - 1, each).astype(np.int64),
        ]
        rows = np.unique(np.concatenate(kept))
        self.u, self.y = self.u[rows], self.y[rows]
        self.allowed, self.on_front = self.allowed[rows], self.on_front[rows]

    def nearly_best(self, rows: Ints, count: int) -> Ints:
        """That many of the rows: by violation, and then by how far they are behind the front."""
        violations, behind, front = self.violations(self.y[rows]), np.zeros(len(rows)), self.f[self.on_front]
        feasible = violations == 0
        if len(front):
            f, lead = self.scale(self.f[rows[feasible]]).T.copy(), np.full(feasible.sum(), -np.inf)
            for point in self.scale(front[:: 1 + len(front) // 50]):
                lead = np.maximum(lead, (f - point[:, None]).min(axis=0))
            behind[feasible] = lead
        return rows[np.lexsort((behind, violations))[:count]]


def spread(f: Floats, most: int) -> Ints:
    """At most that many rows of a scaled front: its ends, and the best in each cell of a grid."""
    if len(f) <= most:
        return np.arange(len(f))
    order, cells = f.sum(axis=1).argsort(kind="stable"), 2.0 * most ** (1 / (f.shape[1] - 1))
    while True:
        whole = (f[order].clip(0, 2) * cells).astype(np.int64)
        keys = whole @ (int(2 * cells) + 1) ** np.arange(f.shape[1])
        rows = np.union1d(order[np.unique(keys, return_index=True)[1]], f.argmin(axis=0))
        if len(rows) <= most or cells < 1:
            return rows
        cells *= 0.85
