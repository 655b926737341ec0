"""Models for many variables, of a kind in which outputs share their factorizations.

Such a search leaves a start, moves of single variables and groups around it, and a narrow path. Every trial
fixes a slope, so none is dropped as a repeat. The model of the whole box is a mixture, as in `regression`,
but each member is tested on trials that it has not seen at all, and errors widen further away from the
trials than that test has reached. benchmarks/explain checks them.
"""

from collections.abc import Mapping
from copy import deepcopy

import numpy as np

from memde.analysis.regression import (
    FOLDS,
    LEAST_SPACING,
    LOCAL_INFLATION,
    LOCAL_SPACING,
    MOST_ROWS,
    Regression,
    Validation,
    apart,
    blocks,
    inflation_for,
    rms_distances,
)
from memde.base.arrays import Floats, Ints
from memde.models.surrogate import Posterior, Purpose, Sample, Surrogate
from memde.models.warps import OutputWarp

# With more rows, or more rows times outputs, fits are brief. With more rows a mixture has fewer members too.
THOROUGH_ROWS, THOROUGH_NUMBERS, FEWER_FOLDS = 700, 100_000, 2
RUNS = 40  # The rows are dealt to the folds in so many runs, so that a trial is left out with its neighbours.
# A test lacks a quarter of the trials, and with them some slopes. So it overstates the errors of the whole.
MOST_INFLATION = 2.5
MOST_WIDENING = 3.0  # far from all trials
SLOPE_STEP = 1e-6  # in a model's units, for the slope of a warp


def chosen_rows(sample: Sample, surrogate: Surrogate) -> Ints:
    """Trials at every distance from the best, as many as a model can afford, the nearest first."""
    distances = rms_distances(sample.x, sample.x[0])
    most = max(MOST_ROWS, surrogate.most_rows(sample.features))
    rows = np.arange(len(distances))
    if len(rows) > most:
        rows = apart(sample.x, np.maximum(LOCAL_SPACING * distances, LEAST_SPACING), most, repeats=True)
    return rows[distances[rows].argsort(kind="stable")]


def _purpose(rows: int, outputs: int = 1) -> Purpose:
    return Purpose.BRIEF if rows > THOROUGH_ROWS or rows * outputs > THOROUGH_NUMBERS else Purpose.NEAR_CENTRE


def _gaps(x: Floats, rows: Floats) -> Floats:
    """From each point to the nearest of the rows."""
    squared = np.square(x).sum(axis=1) + (np.square(rows).sum(axis=1) - 2 * x @ rows.T).min(axis=1)
    return np.asarray(np.sqrt(np.maximum(squared, 0)))


class WidenedRegression(Regression):
    """Its errors widen with the distance from the trials, beyond the `reach` at which they were tested."""

    reach = np.inf

    def with_errors(self, x: Floats) -> Floats:
        found = super().with_errors(x)
        gaps = np.concatenate([_gaps(block, self.sample.x) for block in blocks(x)])
        found[1:] *= np.sqrt(gaps / self.reach).clip(1, MOST_WIDENING)
        # A feature that never varied may be as steep as the steepest way from the best trial to another.
        rows, y = self.sample.x, self.sample.y
        distances = np.maximum(np.linalg.norm(rows - rows[0], axis=1), self.reach)
        unknown_moves = np.linalg.norm((x - rows[0])[:, np.ptp(rows, axis=0) == 0], axis=1)
        found[1:] = np.hypot(found[1:], (np.abs(y - y[0]) / distances).max() * unknown_moves)
        return found


def overall(sample: Sample, unfitted: Surrogate) -> tuple[Regression, Validation]:
    """For a sample of the `chosen_rows`."""
    count = len(sample.y)
    folds = np.arange(count) // max(1, count // RUNS) % FOLDS
    folds[0] = -1  # Every member has the best trial.
    members, tests = list[Posterior](), []
    for fold in range(FOLDS if count <= THOROUGH_ROWS else FEWER_FOLDS):
        seen, unseen = (sample.rows(np.flatnonzero(rows)) for rows in (folds != fold, folds == fold))
        surrogate = deepcopy(unfitted)
        surrogate.fit({0: seen}, _purpose(count))
        # A told result has its noise, so the test counts that.
        tested = Regression([surrogate.posterior({0: seen})], seen, 1.0, noisy=False)
        tests.append(np.vstack([unseen.y, tested.with_errors(unseen.x), _gaps(unseen.x, seen.x)]))
        members.append(surrogate.posterior({0: sample}))
    told, predicted, down, up, gaps = np.hstack(tests)
    misses = np.abs(predicted - told) / np.maximum(np.maximum(down, up), 1e-9 * np.ptp(sample.y))
    inflation = min(inflation_for(misses), MOST_INFLATION)
    model = WidenedRegression(members, sample, inflation, noisy=unfitted.noisy)
    model.reach = max(float(np.quantile(gaps, 0.9)), LEAST_SPACING)
    return model, Validation(told, predicted, misses / inflation, np.ones(len(told)))


class JointRegression:
    """Of the best trial's surroundings, for outputs that have the same rows. The objectives come first.

    Points are features, and results are in the outputs' own units.
    """

    def __init__(self, samples: Mapping[str, Sample], objectives: int, surrogate: Surrogate) -> None:
        self.names, by_column = list(samples), dict(enumerate(samples.values()))
        surrogate.fit(by_column, _purpose(len(by_column[0].y), len(samples)), max(1, objectives))
        self._posterior = surrogate.posterior(by_column)
        self._warp, self._noisy = OutputWarp.joined(self._posterior.warps), surrogate.noisy

    def values(self, x: Floats) -> Floats:
        """(outputs, points)."""
        return np.hstack([self._warp.backward(self._posterior.means(block).T).T for block in blocks(x)])

    def errors(self, x: Floats) -> Floats:
        """The standard errors of those."""
        mean, deviation = (each.T for each in self._posterior.predict(x))
        if not self._noisy:  # Then what a model takes for noise is detail that it misses.
            deviation = np.hypot(deviation, self._posterior.noise)
        low, value, high = (self._warp.backward(mean + steps * deviation) for steps in (-2, 0, 2))
        return np.asarray(LOCAL_INFLATION * np.maximum(value - low, high - value).T / 2)

    def _in_model_units(self, point: Floats, weights: Mapping[str, float]) -> Floats:
        means = self._posterior.means(point[None])[:, 0]
        slopes = (self._warp.backward(means + SLOPE_STEP) - self._warp.backward(means)) / SLOPE_STEP
        return np.asarray(slopes * [weights.get(name, 0.0) for name in self.names])

    def curvature(self, point: Floats, weights: Mapping[str, float]) -> Floats:
        """Of the outputs' weighted sum, without what their warps add along their own slopes."""
        by_output = self._in_model_units(point, weights)
        return self._posterior.curvature(point, np.zeros(len(by_output)), by_output)

    def slope_covariance(self, point: Floats, weights: Mapping[str, float]) -> Floats:
        by_output = self._in_model_units(point, weights)
        return LOCAL_INFLATION**2 * self._posterior.slope_covariance(point, by_output)
