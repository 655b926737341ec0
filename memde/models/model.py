"""A model of a run's observations: which results it rests on, which outputs it has, and what it allows."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.models.formula_model import FormulaModel
from memde.models.observations import Observations
from memde.models.surrogate import FAILURES, Purpose, Sample, Surrogate
from memde.models.violations import signed_excess

MOST_MODELLED = 20  # So many constraints are modelled at a time: those nearest to their limits.
NEAR_LIMIT = 2  # A constraint is left out if it has more room than this many times its spread.
MOST_FAILURES = 50  # A model rests on at most so many failed results.
NOISY_REACH = 3  # A noisy model's rows are spread over this many times as many of the nearest results.
CELL = 0.08  # In a model of the whole box, results closer than this share of a range count as one.
# A step may have this chance of failure. Where evaluations fail at random, it may exceed the chance that
# most places have by MORE_FAILURE_CHANCE.
FAILURE_CHANCE, MORE_FAILURE_CHANCE = 0.35, 0.15
TOLERANCE_SHARE = 0.9  # A step aims within this share of an equality's tolerance.


class Inequalities(NamedTuple):
    """What a point must meet, in the model's units: sign * output <= limit. An equality gives two."""

    outputs: Ints
    signs: Floats
    limits: Floats

    def excess(self, values: Floats) -> Floats:
        """(inequalities, k), for the values (outputs, k) of a posterior."""
        return self.signs[:, None] * values[self.outputs] - self.limits[:, None]

    def slopes(self, slopes: Floats) -> Floats:
        """Of that excess, for the gradients (outputs, k, axes) of a posterior."""
        return self.signs[:, None, None] * slopes[self.outputs]

    def plus(self, output: int, sign: float, limit: float) -> "Inequalities":
        return Inequalities(
            np.append(self.outputs, output), np.append(self.signs, sign), np.append(self.limits, limit)
        )


class Model:
    """Of each objective, of the constraints near their limits, and of where evaluations fail.

    It rests on the `chosen` rows, the first of which is its centre. The `pending` points of the cube count
    as known. With `most_constraints`, so many are modelled, whatever the surrogate could afford.
    """

    def __init__(
        self,
        observed: Observations,
        surrogate: Surrogate,
        chosen: Ints,
        pending: Floats | None = None,
        purpose: Purpose = Purpose.STEP,
        most_constraints: int | None = None,
    ) -> None:
        self.observed, features = observed, observed.features
        #: The successes that it rests on.
        self.rows = rows = chosen[observed.succeeded[chosen]]
        x = observed.x[rows]
        #: Whether the posterior has many outputs or features, so that a step should use its `curvature`.
        self.is_large = surrogate.constraints_at_a_time(features) is not None
        most = most_constraints or surrogate.constraints_at_a_time(features)
        constraints = _near_their_limits(observed, rows, most)
        samples, named = {}, observed.definition.columns
        for column in [*range(observed.objectives), *constraints]:
            y, errors = observed.y[rows, column], observed.errors[rows, column]
            samples[column] = Sample(features, x, y, errors, -named[column].sign * named[column].limit)
        failures = chosen[~observed.succeeded[chosen]][:MOST_FAILURES]
        if len(failures):
            both = np.append(rows, failures)
            failed = np.where(observed.succeeded[both], 0.0, 1.0)
            samples[FAILURES] = Sample(features, observed.x[both], failed, np.zeros(len(both)))
        #: For each output of the posterior, its column in the observations.
        self.columns = list(samples)
        surrogate.fit(samples, purpose, observed.objectives, observed.total)
        self.posterior = surrogate.posterior(samples, None if pending is None else features(pending))
        #: The outputs that are better predicted by their formulas, if there are any.
        self.formulas = FormulaModel.of(observed, surrogate, rows, self.columns, self.posterior)

    def predict(self, u: Floats) -> tuple[Floats, Floats]:
        """As the posterior does, for rows of the cube, and with the formulas where they are better."""
        mean, deviation = self.posterior.predict(self.observed.features(u))
        if formulas := self.formulas:
            values = formulas.values(u)
            mean[formulas.outputs] = np.where(np.isnan(values), mean[formulas.outputs], values)
            deviation[formulas.outputs] *= formulas.error_ratios[:, None]
        return mean, deviation

    @classmethod
    def around(
        cls,
        observed: Observations,
        surrogate: Surrogate,
        centre: int,
        pending: Floats | None = None,
        spacing: float = 0.0,
    ) -> "Model":
        """From the successes nearest to the centre, and the failures among them.

        With a `spacing`, only the nearest result in each cell of such a grid counts.
        """
        order = nearest_first(surrogate.coordinates(observed.x, observed.features), centre)
        most = surrogate.local_rows(observed.features)
        if spacing:
            spaced = _one_for_each_cell(observed, order, spacing)
            if observed.succeeded[spaced].sum() >= 3:
                order = spaced
        if surrogate.noisy:  # The nearest results alone would soon show nothing but noise.
            half = most // 2
            rows = np.append(order[:half], _evenly(order[half : NOISY_REACH * most], half))
            if observed.succeeded[rows].sum() >= 3:
                return cls(observed, surrogate, rows, pending)
        return cls(observed, surrogate, up_to_successes(observed, order, most), pending)

    @classmethod
    def overall(cls, observed: Observations, surrogate: Surrogate, pending: Floats | None = None) -> "Model":
        """From results all over the box, the best first. Of those in one cell of a grid, the best stays."""
        order = np.append(observed.successes, np.flatnonzero(~observed.succeeded))
        most = surrogate.local_rows(observed.features)
        for spacing in CELL * 1.5 ** np.arange(5):
            rows = _one_for_each_cell(observed, order, spacing)
            if len(rows) <= most:
                break
        successes, failures = rows[observed.succeeded[rows]], rows[~observed.succeeded[rows]]
        if len(successes) < 3:
            successes = observed.successes
        chosen = np.append(_evenly(successes, most), _evenly(failures, MOST_FAILURES))
        return cls(observed, surrogate, chosen, pending)

    @cached_property
    def _tolerances(self) -> dict[int, float]:
        """By the column of each equality."""
        tolerances = self.observed.tolerances.tolist()
        return dict(enumerate(tolerances, self.observed.y.shape[1] - len(tolerances)))

    @cached_property
    def one_sided(self) -> Bools:
        """Which outputs are constraints with a safe side, towards which a step can keep a margin."""
        first = self.observed.objectives
        return np.array([column >= first and column not in self._tolerances for column in self.columns])

    @cached_property
    def inequalities(self) -> Inequalities:
        sides: list[tuple[int, float, float]] = []
        for output, (column, warp) in enumerate(zip(self.columns, self.posterior.warps, strict=True)):
            if self.one_sided[output]:
                sides.append((output, 1, warp.of(0.0) - 1e-9))
            elif column in self._tolerances:
                tolerance = TOLERANCE_SHARE * self._tolerances[column]
                sides += (output, 1, warp.of(tolerance)), (output, -1, -warp.of(-tolerance))
            elif column == FAILURES:
                chances = np.sort(warp.backward(self.posterior.means(self.observed.x[self.rows])[output]))
                usual = float(chances[len(chances) // 4])
                sides.append((output, 1, warp.of(max(FAILURE_CHANCE, usual + MORE_FAILURE_CHANCE))))
        outputs, signs, limits = np.reshape(sides, (-1, 3)).T
        return Inequalities(outputs.astype(np.int64), signs, limits)


def nearest_first(x: Floats, centre: int) -> Ints:
    """All rows by their distance from one of them, which comes first even among repeats of its point."""
    distances = np.square(x - x[centre]).sum(axis=1)
    distances[centre] = -1
    return np.asarray(distances.argsort(kind="stable"))


def up_to_successes(observed: Observations, order: Ints, most: int) -> Ints:
    """The first of these rows, as far as they hold that many successes."""
    places = np.flatnonzero(observed.succeeded[order])
    return order if len(places) < most else order[: places[most - 1] + 1]


def _one_for_each_cell(observed: Observations, rows: Ints, spacing: float) -> Ints:
    cells = np.round((observed.x[rows] - observed.x[rows[0]]) / spacing)
    return rows[np.sort(np.unique(cells, axis=0, return_index=True)[1])]


def _evenly(rows: Ints, most: int) -> Ints:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).round().astype(np.int64)]


def _near_their_limits(observed: Observations, rows: Ints, most: int | None) -> list[int]:
    """The columns of the constraints that vary among these rows, and are missed or nearly so.

    If there are too many, those that the centre misses come first. With `most`, the nearest so many count,
    however far they are.
    """
    excess = signed_excess(observed.c[rows], observed.tolerances)
    spread = np.ptp(excess, axis=0)
    room = np.where(spread > 0, -excess.max(axis=0), np.inf) / np.where(spread > 0, spread, 1)
    order = np.where(excess[0] > 0, -np.inf, room).argsort(kind="stable")
    near = order[room[order] < (np.inf if most else NEAR_LIMIT)]
    return sorted((observed.objectives + near[: most or MOST_MODELLED]).tolist())
