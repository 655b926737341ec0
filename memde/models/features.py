"""Points as a model sees them: each ordered variable as it is, and a column for each choice."""

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.problem.space import Space

MOST_LOG_STRENGTH, ZERO_STRENGTH = 9.0, 2.0
FURTHEST = 30  # A trial that lies this many ranges from the middle of the box is left out of the models.
# Trials outside the study may bring further columns up to this number, or this multiple of the study's own.
MOST_FEATURES, MOST_GROWTH = 60, 1.5


def log_strengths(space: Space) -> Floats:
    """The strength of the warp that turns each axis into its logarithm. It is mild for an axis from 0."""
    return _strengths(space.log_ratios)


def _strengths(ratios: Floats) -> Floats:
    return np.where(np.isinf(ratios), ZERO_STRENGTH, np.minimum(ratios, MOST_LOG_STRENGTH))


class Features:
    """Every column runs from 0 to 1, also for the users' points `outside` the study.

    So an axis that those reach beyond takes up only a part of its column. A fixed variable that differs
    among them gets a further column, and so does each retired choice. An inactive variable is seen at rest,
    so it has no effect on a model.
    """

    def __init__(self, space: Space, outside: Floats | None = None) -> None:
        self._space = space
        self.ordered = np.flatnonzero(~space.categorical)
        self._choices = np.flatnonzero(space.categorical).tolist()
        levels, ratios = space.levels[self.ordered], space.log_ratios[self.ordered]
        #: Where each ordered axis starts in its column, and how long it is there.
        self.offsets, self.widths = np.zeros(len(levels)), np.ones(len(levels))
        self._numbers: list[tuple[int, float, float]] = []  # a variable, its least value and its range
        self._retired: list[tuple[int, float]] = []  # a variable and a choice's index
        self._plain = outside is None
        if outside is not None:
            self._add_columns(space.designs(outside))
            u = space.locate(outside)[:, self.ordered] * (space.width[self.ordered] > 0)
            low, high = u.min(axis=0, initial=0), u.max(axis=0, initial=1)
            self.offsets, self.widths = -low / (high - low), 1 / (high - low)
            with np.errstate(divide="ignore", invalid="ignore"):
                origins = 1 / np.expm1(ratios) + low
                ratios = np.where(origins >= 0, np.log1p((high - low) / origins), 0.0)
        others = int(space.levels[space.categorical].sum()) + len(self._numbers) + len(self._retired)
        self.count = len(self.ordered) + others
        #: The least distance between two values of each column; 0 for a continuous one.
        self.steps = np.append(
            np.where(levels > 0, self.widths / np.maximum(levels, 1), 0.0), np.ones(others)
        )
        #: The strength of the warp that turns each column into its logarithm; 0 where there is none.
        self.log_strengths = np.append(_strengths(ratios), [0] * others)

    @property
    def for_a_quadratic(self) -> int:
        """A few more results than a quadratic has coefficients."""
        return int(10 + 5 * self.count + 0.4 * self.count**2)

    def _add_columns(self, outside: Floats) -> None:
        self._middle = self._space.middle()
        searched = self._space.free[self._space.width * (self._space.levels != 1) > 0]
        for i, v in enumerate(self._space.variables):
            values = np.append(outside[:, i], self._middle[0, i])
            if not v.ordered:
                self._retired += [(i, index) for index in np.unique(values[values > v.max]).tolist()]
            elif i not in searched and np.ptp(values) > 0:
                self._numbers.append((i, float(values.min()), float(np.ptp(values))))

    def __call__(self, u: Floats) -> Floats:
        """Of rows of the cube."""
        if self._space.conditions:
            u = self._space.at_rest(u)
        if self._plain:
            return np.hstack([u[:, self.ordered], *self._indicators(u)]) if self._choices else u
        further = self._further(self._middle).repeat(len(u), axis=0)
        return np.hstack([self.offsets + self.widths * u[:, self.ordered], *self._indicators(u), further])

    def placed(self, x: Floats) -> Floats:
        """Of users' points, among them those outside."""
        space, u, x = self._space, self._space.locate(x), self._space.designs(x)
        u[:, space.width == 0] = 0
        ordered = np.clip(self.offsets + self.widths * u[:, self.ordered], 0, 1)
        indicators = (x[:, [space.free[axis]]] == np.arange(space.levels[axis]) for axis in self._choices)
        return np.hstack([ordered, *indicators, self._further(x)])

    def _indicators(self, u: Floats) -> list[Floats]:
        space = self._space
        return [space.indices(a, u[:, a])[:, None] == np.arange(space.levels[a]) for a in self._choices]

    def _further(self, x: Floats) -> Floats:
        numbers = [(x[:, i] - low) / span for i, low, span in self._numbers]
        columns = numbers + [x[:, i] == index for i, index in self._retired]
        return np.array(columns, float).reshape(len(columns), len(x)).T


def within_reach(space: Space, x: Floats, outside: Bools) -> Bools:
    """Which of the users' points a model can take: not those very far away, or that need too many columns."""
    beyond = np.abs(space.locate(x) - 0.5)[:, (space.width > 0) & ~space.categorical]
    kept: Bools = np.asarray((beyond < FURTHEST).all(axis=1))
    if Features(space, x[kept & outside]).count > max(MOST_FEATURES, MOST_GROWTH * Features(space).count):
        kept &= space.has_place(x)
    return kept
