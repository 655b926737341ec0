"""One output's models, fitted either for the whole box or for the best trial's surroundings.

A search's trials lie in clusters, and a single model of them is far too sure of itself elsewhere. So the
overall model takes one trial of each cluster, and is a mixture of models whose settings were each fitted to
a part of those. The trials that were left out show its quality, and scale its standard errors.
benchmarks/explain checks them.
"""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.models.surrogate import Posterior, Purpose, Sample, Surrogate

MOST_ROWS, MOST_LOCAL_ROWS = 250, 160
# Distances are root mean squares over the features, each of which runs from 0 to 1.
SPACING = 0.015  # The rows of an overall model are at least this far apart.
NEIGHBOURHOOD = 0.1  # When a trial is predicted as a test, those within this distance are left out too.
# The rows of a local model are apart by this share of their distance from the best, and by LEAST_SPACING.
LOCAL_SPACING, LEAST_SPACING = 0.2, 1e-4
FOLDS = 4
LOCAL_INFLATION = 2.0  # The standard errors of a single model are multiplied by this.
BLOCK = 128  # So many points are predicted at once.


class Validation(NamedTuple):
    told: Floats
    predicted: Floats
    misses: Floats  # in standard errors
    weights: Floats  # so that a cluster counts as one trial


class Regression:
    """A mixture of models of a sample whose first row is the best trial, in the output's own units."""

    def __init__(self, members: list[Posterior], sample: Sample, inflation: float, *, noisy: bool) -> None:
        self._members, self._noisy = members, noisy
        self.sample, self.inflation = sample, inflation

    def values(self, x: Floats) -> Floats:
        each = [
            member.warps[0].backward(np.hstack([member.means(block)[0] for block in blocks(x)]))
            for member in self._members
        ]
        return np.asarray(np.mean(each, axis=0))

    def with_errors(self, x: Floats) -> Floats:
        """Three rows: the values, and the standard errors downwards and upwards."""
        each = np.array([self._with_errors_of(member, x) for member in self._members])
        errors = np.sqrt(np.square(each[:, 1:]).mean(axis=0) + each[:, 0].var(axis=0))
        return np.vstack([each[:, 0].mean(axis=0), self.inflation * errors])

    def _with_errors_of(self, member: Posterior, x: Floats) -> Floats:
        mean, deviation = np.concatenate([member.predict(block) for block in blocks(x)], axis=2)[:, 0]
        if not self._noisy:  # Then what a model takes for noise is detail that it misses.
            deviation = np.hypot(deviation, member.noise[0])
        return _unwarped(member, mean, deviation)

    def error_of_difference(self, pair: Floats) -> float:
        """Between the values at two near points, by the first model."""
        member = self._members[0]
        (a, both), (_, b) = member.covariances(pair)
        deviation = math.sqrt(max(a + b - 2 * both, 0))
        return self.inflation * float(_unwarped(member, member.means(pair[:1])[0], deviation)[1:].max())

    def validation(self) -> Validation:
        """Each row is predicted without its neighbours, by the model whose settings did not see it."""
        x, y = self.sample.x, self.sample.y
        found, weights = np.zeros((3, len(y))), np.zeros(len(y))
        for row in range(len(y)):
            member, distances = self._members[row % len(self._members)], rms_distances(x, x[row])
            distances[row] = -1
            near = distances.argsort(kind="stable")[: min((distances < NEIGHBOURHOOD).sum(), len(y) // 3)]
            found[:, row] = _unwarped(member, *member.held_out(near))[:, 0]
            weights[row] = 1 / len(near)
        misses = np.abs(found[0] - y) / np.maximum(found[1:].max(axis=0), 1e-9 * np.ptp(y))
        return Validation(y, found[0], misses, weights)


def _unwarped(member: Posterior, mean: Floats | float, deviation: Floats | float) -> Floats:
    """Three rows in the output's units: the values, and the deviations downwards and upwards."""
    low, value, high = member.warps[0].backward(mean + np.array([[-2.0], [0], [2]]) * deviation)
    return np.array([value, (value - low) / 2, (high - value) / 2])


def overall(sample: Sample, unfitted: Surrogate) -> tuple[Regression, Validation]:
    """Every other model has no trend, since a quadratic that suits a cluster can be wild far from it."""
    spacings = np.full(len(sample.y), 1.0 if unfitted.noisy else SPACING)
    sample = sample.rows(apart(sample.x, spacings, MOST_ROWS, repeats=unfitted.noisy))
    rows, members = np.arange(len(sample.y)), []
    for fold in range(FOLDS):
        surrogate, seen = deepcopy(unfitted), rows[(rows % FOLDS != fold) | (rows == 0)]
        purpose = Purpose.WHOLE_BOX_WITHOUT_TREND if fold % 2 else Purpose.WHOLE_BOX
        surrogate.fit({0: sample.rows(seen)}, purpose)
        members.append(surrogate.posterior({0: sample}))
    model = Regression(members, sample, 1.0, noisy=unfitted.noisy)
    validation = model.validation()
    model.inflation = inflation_for(validation.misses)
    return model, validation._replace(misses=validation.misses / model.inflation)


def inflation_for(misses: Floats) -> float:
    """The factor on the standard errors with which 90% of the misses are as small as a normal deviate's."""
    return max(1.0, float(np.quantile(misses, 0.9)) / 1.645)


def local(sample: Sample, surrogate: Surrogate) -> Regression:
    """As a search's model, but from trials at every distance, since the nearest may all but coincide."""
    spacings = np.maximum(LOCAL_SPACING * rms_distances(sample.x, sample.x[0]), LEAST_SPACING)
    sample = sample.rows(apart(sample.x, spacings, MOST_LOCAL_ROWS, repeats=surrogate.noisy))
    surrogate.fit({0: sample}, Purpose.NEAR_CENTRE)
    return Regression([surrogate.posterior({0: sample})], sample, LOCAL_INFLATION, noisy=surrogate.noisy)


def distinct(x: Floats, spacing: float, most: int) -> int:
    """How many of the rows are that far apart, up to `most`."""
    return len(apart(x, np.full(len(x), spacing), most))


def apart(x: Floats, spacings: Floats, most: int, *, repeats: bool = False) -> Ints:
    """The first row, then always the one furthest from those taken, measured in its own spacing.

    It ends when all are within their spacings. With `repeats` it goes on, since they average noise out.
    """
    rows, gaps = [0], np.full(len(x), np.inf)
    while len(rows) < min(most, len(x)):
        gaps = np.minimum(gaps, rms_distances(x, x[rows[-1]]) / spacings)
        gaps[rows[-1]] = -1
        if gaps.max() < 1 and not repeats:
            break
        rows.append(int(gaps.argmax()))
    return np.array(rows)


def rms_distances(x: Floats, point: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(x - point).mean(axis=1)))


def blocks(x: Floats) -> list[Floats]:
    return [x[start : start + BLOCK] for start in range(0, max(1, len(x)), BLOCK)]
