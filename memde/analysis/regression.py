"""One output's Gaussian processes, fitted either for the whole box or for the best trial's surroundings.

A search's trials crowd, and a single fit to them is far too sure of itself elsewhere. So the overall model
has one of each crowd, and is a mixture of fits that each saw only a part of those. The trials that a fit did
not see show the model's quality, and scale its standard errors. benchmarks/explain checks them.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.models.hyperparameters import FAR_NOISE, SHAPE, Hyperparameters, places
from memde.models.kernel import covariance
from memde.models.likelihood import Likelihood, Sample
from memde.models.process import Processes

MOST_ROWS, MOST_LOCAL_ROWS = 250, 160
# Distances are root mean squares over the features, each of which runs from 0 to 1.
SPACING = 0.015  # between the rows of an overall model
NEIGHBOURHOOD = 0.1  # that is left out with a trial when it is predicted
LOCAL_SPACING, LEAST_SPACING = (
    0.2,
    1e-4,
)  # of a local model: as a share of the distance from the best; at least
FOLDS, ITERATIONS = 4, 40
MOST_BEND = 3.0  # of the output. The crowd at the best would bend it further, at the cost of all the rest.
LENGTH_PRIOR_KEPT = 0.25  # of its precision, so that a variable can turn out to do nothing
ABSENT = -30.0  # the logarithm of a variance
LOCAL_INFLATION = 2.0  # of the errors of a single fit
BLOCK = 128  # points that are predicted at once


class Validation(NamedTuple):
    told: Floats
    predicted: Floats
    misses: Floats  # in standard errors
    weights: Floats  # so that a crowd counts as one


class Regression(Processes):
    """Several fits to one sample, whose first row is the best trial. Results are in the output's units."""

    def __init__(self, fits: list[Hyperparameters], sample: Sample, inflation: float) -> None:
        super().__init__(fits, [sample] * len(fits), sample.x)
        self.sample, self.inflation = sample, inflation
        # Without noise, what a fit takes for it is detail that the fit misses.
        self._detail = self.noise[:, None] * (not fits[0].noisy)

    def values(self, x: Floats) -> Floats:
        parts = [(self._alpha @ covariance(self._z, self.metric(b), self._shape))[:, 0] for b in _blocks(x)]
        each = [warp.backward(m) for warp, m in zip(self.warps, np.hstack(parts), strict=True)]
        return np.asarray(np.mean(each, axis=0))

    def with_errors(self, x: Floats) -> Floats:
        """Three rows: the values, and the standard errors downwards and upwards."""
        means, deviations = np.concatenate([self.predict(block) for block in _blocks(x)], axis=2)
        deviations = np.hypot(deviations, self._detail)
        each = np.array([self._unwarped(j, means[j], deviations[j]) for j in range(len(means))])
        errors = np.sqrt(np.square(each[:, 1:]).mean(axis=0) + each[:, 0].var(axis=0))
        return np.vstack([each[:, 0].mean(axis=0), self.inflation * errors])

    def _unwarped(self, fit: int, mean: Floats, deviation: Floats) -> Floats:
        low, value, high = self.warps[fit].backward(mean + np.array([[-2], [0], [2]]) * deviation)
        return np.array([value, (value - low) / 2, (high - value) / 2])

    def error_of_difference(self, pair: Floats) -> float:
        """Between the values at two near points, by the first fit."""
        (a, both), (_, b) = self.covariances(pair)
        deviation = np.full(1, math.sqrt(max(a + b - 2 * both, 0)))
        return self.inflation * float(self._unwarped(0, self.predict(pair[:1])[0][0], deviation)[1:].max())

    def validation(self) -> Validation:
        """Each row is predicted without its neighbours, by the fit that did not see it."""
        x, y, count = self.sample.x, self.sample.y, len(self.warps)
        found, weights = np.zeros((3, len(y))), np.zeros(len(y))
        for j, warp in enumerate(self.warps):
            precision, w = self._whitening[j].T @ self._whitening[j], warp.forward(y)[0]
            for row in range(j, len(y), count):
                distances = rms_distances(x, x[row])
                distances[row] = -1
                near = distances.argsort(kind="stable")[: min((distances < NEIGHBOURHOOD).sum(), len(y) // 3)]
                left = np.linalg.pinv(precision[np.ix_(near, near)], 0, hermitian=True)[0]
                deviation = math.sqrt(abs(left[0]) * self._amplitudes[j, 0, 0])
                mean = w[[row]] - left @ self._alpha[j, 0, near]
                found[:, row], weights[row] = (
                    self._unwarped(j, mean, np.full(1, deviation))[:, 0],
                    1 / len(near),
                )
        misses = np.abs(found[0] - y) / np.maximum(found[1:].max(axis=0), 1e-9 * np.ptp(y))
        return Validation(y, found[0], misses, weights)


def overall(sample: Sample, *, noisy: bool) -> tuple[Regression, Validation]:
    """Every other fit has no trend, since a quadratic that suits the crowd can be wild far from it."""
    sample = _rows(sample, _apart(sample.x, np.full(len(sample.y), -1.0 if noisy else SPACING), MOST_ROWS))
    rows = np.arange(len(sample.y))
    folds = (_rows(sample, rows[(rows % FOLDS != k) | (rows == 0)]) for k in range(FOLDS))
    fits = [_overall_fit(fold, noisy=noisy, trend=k % 2 == 0) for k, fold in enumerate(folds)]
    model = Regression(fits, sample, 1.0)
    validation = model.validation()
    model.inflation = max(1.0, float(np.quantile(validation.misses, 0.9)) / 1.645)  # as for a normal deviate
    return model, validation._replace(misses=validation.misses / model.inflation)


def _overall_fit(sample: Sample, *, noisy: bool, trend: bool) -> Hyperparameters:
    """The metric keeps to the axes, and the noise is the same everywhere."""
    fit, parts = Hyperparameters.first(sample.features.count, noisy=noisy), places(sample.features.count)
    likelihood, prior = Likelihood(fit, sample), fit.values.copy()
    pinned = np.full(len(prior), np.nan)
    pinned[parts.mixing], pinned[FAR_NOISE] = 0, ABSENT
    if not trend:
        pinned[SHAPE][:4] = ABSENT

    def gradient(values: Floats) -> Floats:
        slopes = likelihood.gradient(np.where(np.isnan(pinned), values, pinned))
        slopes[parts.lengths] -= (1 - LENGTH_PRIOR_KEPT) * (values - prior)[parts.lengths]
        return slopes

    low, high = likelihood.bend_limits
    fit.fit(gradient, (max(low, -MOST_BEND), min(high, MOST_BEND)), ITERATIONS)
    fit.values = np.where(np.isnan(pinned), fit.values, pinned)
    return fit


def local(sample: Sample, *, noisy: bool) -> Regression:
    """As a search's model, but from trials at every distance, since the nearest may all but coincide."""
    distances = rms_distances(sample.x, sample.x[0])
    spacings = np.maximum(LOCAL_SPACING * distances, LEAST_SPACING)
    sample = _rows(sample, _apart(sample.x, -spacings if noisy else spacings, MOST_LOCAL_ROWS))
    fit = Hyperparameters.first(sample.features.count, noisy=noisy)
    likelihood = Likelihood(fit, sample)
    fit.fit(likelihood.gradient, likelihood.bend_limits, ITERATIONS)
    return Regression([fit], sample, LOCAL_INFLATION)


def distinct(x: Floats, most: int) -> int:
    """How many of the rows an overall model would tell apart, up to `most`."""
    return len(_apart(x, np.full(len(x), SPACING), most))


def _apart(x: Floats, spacings: Floats, most: int) -> Ints:
    """The first row, then always the one furthest from those taken, measured in its own spacing.

    It ends when all are within their spacings. With negative spacings, repeats of a point are taken too.
    """
    rows, gaps = [0], np.full(len(x), np.inf)
    while len(rows) < min(most, len(x)):
        gaps = np.minimum(gaps, rms_distances(x, x[rows[-1]]) / np.abs(spacings))
        gaps[rows[-1]] = -1
        if gaps.max() < 1 and spacings[0] > 0:
            break
        rows.append(int(gaps.argmax()))
    return np.array(rows)


def rms_distances(x: Floats, point: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(x - point).mean(axis=1)))


def _rows(sample: Sample, rows: Ints) -> Sample:
    return replace(sample, x=sample.x[rows], y=sample.y[rows], errors=sample.errors[rows])


def _blocks(x: Floats) -> list[Floats]:
    return [x[start : start + BLOCK] for start in range(0, max(1, len(x)), BLOCK)]
