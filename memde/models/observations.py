"""The results that searches and models read: all of them at first, and a bounded part of a long run."""

from collections.abc import Sequence
from dataclasses import field
from functools import cached_property

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.models.features import Features, within_reach
from memde.models.observed_front import ObservedFront
from memde.models.observed_outputs import ObservedOutputs, Outputs
from memde.models.outliers import Outliers
from memde.models.penalties import HUGE, output_penalty_levels, penalty_level
from memde.models.surrogate import MOST_MODELLED_AXES, has_many_axes
from memde.models.violations import excess, relative_violation, typical_sizes
from memde.problem.definition import Definition
from memde.problem.fits import MOST_MODELLED as MOST_RESIDUALS

CAPACITY, LEAST_CAPACITY, MOST_CELLS = 1_200, 100, 200_000  # rows, rows and numbers
LEAST_FIT_ROWS = 6  # for each variable
CAPACITY_WITH_FORMULAS = 400  # since each row then holds curves
ROWS_FOR_MANY, NEAREST_FOR_MANY = 6, 3  # for each variable, where they are many: the capacity, and what stays
# The shares of the capacity that stay when it is full.
BEST, NEAREST, FRONT, LATEST, ALL_ALONG = 1 / 24, 1 / 4, 1 / 2, 1 / 8, 1 / 12


@state("Archive")
class ObservedRows:
    """The state of `Observations`."""

    table: Floats  # id, violation, x, y and y's standard errors; the rows past `count` are spare
    variables: int
    outputs: int
    count: int = 0
    total: int = 0  # how many results it has been given
    residuals: Floats | None = field(default=None, metadata={"added": True})  # with the rows of the table
    read: ObservedOutputs | None = field(default=None, metadata={"added": True})  # by formulas, likewise

    @classmethod
    def empty(cls, definition: Definition) -> "ObservedRows":
        variables = len(definition.variables)
        outputs = len(definition.objectives) + definition.inequalities + definition.equalities
        read = ObservedOutputs() if definition.modelled_formulas else None
        return cls(np.zeros((0, 2 + variables + 2 * outputs)), variables, outputs, read=read)

    def reserve(self, rows: int) -> None:
        spare = (0, rows - len(self.table)), (0, 0)
        self.table = np.pad(self.table, spare)
        if self.residuals is not None:
            self.residuals = np.pad(self.residuals, spare, constant_values=np.nan)

    def keep(self, rows: Ints) -> None:
        self.table, self.count = self.table[rows], len(rows)
        if self.residuals is not None:
            self.residuals = self.residuals[rows]
        if self.read is not None:
            self.read.keep(rows)


class Observations:
    """Results for one objective, several, or a fit, in the order of their arrival.

    A result has `succeeded` unless it failed, is a penalty, or is an outlier. An outlier on the good side
    may be a narrow peak that only further results can confirm, so it is kept unless it is hopeless. With
    `strict`, it is left out too.

    A trial that the study does not allow is `outside`. Models rest on it, but it is never the best.
    """

    def __init__(self, outliers: Outliers, saved: ObservedRows, *, strict: bool = False) -> None:
        self._outliers, self._saved, self._strict = outliers, saved, strict
        self.definition = definition = outliers.definition
        self.space, self.tolerances = definition.space, definition.tolerances
        self.objectives, self._is_fit = len(definition.objectives), bool(definition.fits)
        self.capacity = _capacity(definition)

    def add(
        self,
        ids: Ints,
        x: Floats,
        f: Floats,
        v: Floats,
        c: Floats,
        errors: Floats | None = None,
        residuals: Floats | None = None,
        outputs: Sequence[Outputs] | None = None,
    ) -> None:
        """`f` has a column for each objective to minimize, and is infinite for a failure.

        The violation `v` is infinite for a failure, and for a trial outside the study.
        """
        saved, start, end = self._saved, self._saved.count, self._saved.count + len(ids)
        if end > len(saved.table):
            saved.reserve(max(end, min(2 * end, self.capacity)))
        told = np.concatenate([ids[:, None], v[:, None], x, f, c], axis=1)
        saved.table[start:end, : -saved.outputs] = told
        if errors is not None:
            saved.table[start:end, -saved.outputs :] = errors
        if residuals is not None:
            if saved.residuals is None:
                saved.residuals = np.full((len(saved.table), residuals.shape[1]), np.nan)
            saved.residuals[start:end] = residuals
        if saved.read is not None:
            saved.read.add(start, [{}] * len(ids) if outputs is None else outputs, self.space.dimension)
        saved.count, saved.total = end, saved.total + len(ids)
        self._forget()
        if end >= self.capacity:
            saved.keep(np.arange(end)[self._within_reach][self._worth_keeping()])
            self._forget()

    def _forget(self) -> None:
        """Whatever was derived from the rows is computed again when it is next read."""
        for name in _DERIVED.intersection(vars(self)):
            delattr(self, name)

    def _worth_keeping(self) -> Ints:
        """Most rows stay for their place and not for their value, since lucky draws would bias a model."""
        rows, count = np.arange(len(self)), len(self)
        if not count:
            return rows
        best, latest = round(BEST * self.capacity), round(LATEST * self.capacity)
        if self.objectives > 1:
            leading = [self.front.evenly(round(FRONT * self.capacity)), self.front.runners_up(rows, best)]
        else:
            order = np.lexsort((self.f[:, 0], self.told_violations, self._too_good(self.f)))
            nearest = np.square(self.u - self.u[order[0]]).sum(axis=1).argsort(kind="stable")
            kept = round(NEAREST * self.capacity)
            if has_many_axes(self.space):
                kept = max(kept, min(NEAREST_FOR_MANY * self.space.dimension, self.capacity // 2))
            leading = [order[:best], nearest[:kept]]
        outside = rows[self.outside]
        best_outside = outside[self.f[outside, 0].argsort(kind="stable")[:best]]
        all_along = np.linspace(0, count - 1, round(ALL_ALONG * self.capacity)).astype(np.int64)
        return np.unique(np.concatenate([*leading, best_outside, rows[-latest:], all_along]))

    # The rows as they were told.

    @cached_property
    def _within_reach(self) -> Bools | slice:
        """The saved rows that are shown. Those very far outside the study are not."""
        table = self._saved.table[: self._saved.count]
        if not (outside := self._is_outside(table)).any():
            return slice(None)
        return within_reach(self.space, table[:, 2 : 2 + self._saved.variables], outside)

    def _is_outside(self, table: Floats) -> Bools:
        return np.isinf(table[:, 1]) & np.isfinite(table[:, 2 + self._saved.variables])

    @cached_property
    def _table(self) -> Floats:
        return self._saved.table[: self._saved.count][self._within_reach]

    def __len__(self) -> int:
        return len(self._table)

    @property
    def total(self) -> int:
        """How many results it has been given."""
        return self._saved.total

    @cached_property
    def ids(self) -> Ints:
        return self._table[:, 0].astype(np.int64)

    def rows_of(self, ids: Ints) -> Ints:
        """Of those results that it holds."""
        return np.flatnonzero(np.isin(self.ids, ids, kind="sort"))

    @cached_property
    def outside(self) -> Bools:
        return self._is_outside(self._table)

    @property
    def points(self) -> Floats:
        """In the user's variables."""
        return self._table[:, 2 : 2 + self._saved.variables]

    @cached_property
    def u(self) -> Floats:
        """In the cube. A trial outside the bounds is at the nearest face."""
        return self.space.encode(self.points)

    @cached_property
    def features(self) -> Features:
        return Features(self.space, self.points[self.outside] if self.outside.any() else None)

    @cached_property
    def x(self) -> Floats:
        """As models see the points. A trial outside the study has its true place here."""
        return self.features.placed(self.points) if self.outside.any() else self.features(self.u)

    @property
    def y(self) -> Floats:
        """The columns of `f`, and then those of `c`."""
        return self._table[:, 2 + self._saved.variables : -self._saved.outputs]

    @property
    def f(self) -> Floats:
        """Each objective, to be minimized."""
        return self.y[:, : self.objectives]

    @property
    def c(self) -> Floats:
        """Each signed constraint."""
        return self.y[:, self.objectives :]

    @property
    def errors(self) -> Floats:
        """The standard errors of `y` that were told, and 0 where none was."""
        return self._table[:, -self._saved.outputs :]

    @cached_property
    def residuals(self) -> Floats:
        """Of a fit. They are NaN where they are not known, as for most trials of a rebuilt run."""
        if self._saved.residuals is None:
            return np.full((len(self), 1), np.nan)
        return self._saved.residuals[: self._saved.count][self._within_reach]

    @property
    def read(self) -> ObservedOutputs | None:
        """The outputs that the formulas of the objectives and constraints read. See `saved_rows`."""
        return self._saved.read

    def saved_rows(self, rows: Ints) -> Ints:
        """Where `read` has these rows."""
        return np.asarray(np.arange(self._saved.count)[self._within_reach][rows])

    @property
    def told_violations(self) -> Floats:
        """As the best trial is chosen by them. Unlike `violations`, they never change."""
        return self._table[:, 1]

    # Which results are real.

    @cached_property
    def _y_by_column(self) -> Floats:
        """The verdicts are made again after each result, and take half as long on this copy of `y`."""
        return np.asfortranarray(self.y)

    def _too_good(self, f: Floats) -> Bools:
        if self._strict:
            return np.asarray((self._outliers.implausible(f) & (f < 0)).any(axis=1))
        return self._outliers.hopeless(f)

    @cached_property
    def penalty_levels(self) -> Floats:
        """For each objective, the least value that stands for a failure."""
        f = self._y_by_column[:, : self.objectives]
        if (too_good := self._too_good(f)).any():
            f = f[~too_good]
        levels = [penalty_level(column, only_repeated=self._is_fit) for column in f.T]
        too_bad = self._outliers.implausible(f) & (f > 0)
        return np.asarray(np.minimum(levels, f.min(axis=0, where=too_bad, initial=HUGE)))

    @cached_property
    def _constraint_penalty_levels(self) -> Floats:
        return output_penalty_levels(self._y_by_column[:, self.objectives :])

    def _has_real_objectives(self, y: Floats) -> Bools:
        f = y[:, : self.objectives]
        real = (np.abs(y) < HUGE).all(axis=1) & (f < self.penalty_levels).all(axis=1)
        return np.asarray(real & ~self._too_good(f))

    def _succeeds(self, y: Floats) -> Bools:
        """For any rows of outputs, by what all results so far show."""
        real = self._has_real_objectives(y)
        if y.shape[1] > self.objectives:
            real &= (y[:, self.objectives :] < self._constraint_penalty_levels).all(axis=1)
        return real

    @cached_property
    def succeeded(self) -> Bools:
        return self._succeeds(self._y_by_column)

    @cached_property
    def varied(self) -> bool:
        """Whether there is anything to model."""
        y = self.y[self.succeeded]
        return len(y) >= 3 and bool((y != y[0]).any())

    # How the results rank.

    @cached_property
    def _constraint_sizes(self) -> Floats:
        return typical_sizes(self.c[self._has_real_objectives(self._y_by_column)])

    def violations_of(self, y: Floats) -> Floats:
        """For any rows of outputs, in the constraints' typical sizes. They are infinite for a failure."""
        return self._violations_where(y, self._succeeds(y))

    def _violations_where(self, y: Floats, succeeded: Bools) -> Floats:
        violations = np.where(succeeded, 0.0, np.inf)
        if y.shape[1] > self.objectives:
            over = excess(y[succeeded, self.objectives :], self.tolerances)
            violations[succeeded] = relative_violation(over, self._constraint_sizes)
        return violations

    @cached_property
    def _violations_anywhere(self) -> Floats:
        return self._violations_where(self.y, self.succeeded)

    @cached_property
    def violations(self) -> Floats:
        """Of each row. They are infinite outside the study too."""
        return np.where(self.outside, np.inf, self._violations_anywhere)

    @cached_property
    def successes(self) -> Ints:
        """The rows that succeeded, by their violation and then by the first objective."""
        return np.lexsort((self.f[:, 0], self._violations_anywhere))[: np.count_nonzero(self.succeeded)]

    @cached_property
    def order(self) -> Ints:
        """The same, without those outside the study."""
        return self.successes[~self.outside[self.successes]]

    @cached_property
    def told_order(self) -> Ints:
        """The same rows, by `told_violations` in place of `violations`."""
        rows = np.flatnonzero(self.succeeded & ~self.outside)
        return rows[np.lexsort((self.f[rows, 0], self.told_violations[rows]))]

    @cached_property
    def front(self) -> ObservedFront:
        first = np.flatnonzero(self.succeeded)[: 2 * self.space.dimension + 4]
        return ObservedFront(self.f, self.violations, self.f[first])


def _capacity(definition: Definition) -> int:
    """Long points or curves get fewer rows, so that a snapshot stays small."""
    dimension = definition.space.dimension
    rows = min(CAPACITY, MOST_CELLS // dimension)
    if residuals := min(MOST_RESIDUALS, sum(len(fit.measured) for fit in definition.fits)):
        rows = min(rows, max(MOST_CELLS // residuals, LEAST_FIT_ROWS * dimension))
    if definition.modelled_formulas:
        rows = min(rows, CAPACITY_WITH_FORMULAS)
    if has_many_axes(definition.space) and not definition.fits and dimension <= MOST_MODELLED_AXES:
        rows = max(rows, ROWS_FOR_MANY * dimension)
    return max(rows, LEAST_CAPACITY)


_DERIVED = {name for name, member in vars(Observations).items() if isinstance(member, cached_property)}
