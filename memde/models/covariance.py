"""What hyperparameters mean for the covariance of some points' results, and its derivatives by them."""

import math
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats
from memde.models.features import Features
from memde.models.hyperparameters import FAR_NOISE, LOG_SHARE, MIXED_UP_TO, NOISE, SHAPE, places
from memde.models.kernel import CONSTANT, Shape, matern
from memde.models.warps import by_strength, nonzero, warp

JITTER = 1e-12  # of each point's prior variance
MOST_INPUT_STRENGTH = 14.0
# The centre is the best result so far, so a bowl around it fits too well, and the search would stay there.
# The slopes therefore always vary enough for the bowl's bottom to lie elsewhere in the sample.
SLOPES_PER_CURVATURE = 0.5


class Metric(NamedTuple):
    """The map from features to the kernel's coordinates, in which the centre is the origin."""

    strengths: Floats  # (..., 1, F)
    centre: Floats  # (..., 1, F), warped
    matrix: Floats  # (..., F, coordinates)

    def __call__(self, x: Floats) -> Floats:
        return (warp(x, self.strengths)[0] - self.centre) @ self.matrix


def input_strengths(values: Floats, features: Features) -> Floats:
    strengths = values[LOG_SHARE] * features.log_strengths + values[places(features.count).strengths]
    return nonzero(np.minimum(strengths, MOST_INPUT_STRENGTH))


class Covariance:
    """Of the points `x`, the first of which is the centre.

    Hyperparameters refer to the points' own spread, so they carry over as a search closes in. That spread is
    measured once, with the `values` given here, and counts as at least `least_spread` of each range. Each
    column of `stiff` gives the kernel a further coordinate, which is that mix of the scaled features.
    """

    def __init__(
        self,
        values: Floats,
        features: Features,
        x: Floats,
        least_spread: float = 0.0,
        stiff: Floats | None = None,
    ) -> None:
        self._stiff = stiff
        self.features, self.x, self.places = features, x, places(features.count)
        warped = warp(x, input_strengths(values, features))[0]
        spread, continuous = np.square(warped - warped[0]).sum(axis=0) / len(warped), features.steps == 0
        typical = spread[continuous].mean() if continuous.any() else spread.mean()
        self._scales = np.sqrt(
            np.maximum((typical + spread) / 2, np.maximum(features.steps / 2, least_spread) ** 2) + 1e-28
        )
        inverse, mixing = self.metric_parts(values)
        squared = np.square(((warped - warped[0]) * inverse) @ mixing).sum(axis=1)
        self.far = (squared / (squared.mean() + 1e-300)) ** 3  # as a quadratic's error does

    def metric_parts(self, values: Floats) -> tuple[Floats, Floats]:
        """The inverse lengths, and the matrix that mixes the features."""
        count = self.features.count
        mixing = np.eye(count)
        if count <= MIXED_UP_TO:
            mixing = values[self.places.mixing].reshape(count, count).copy()
            mixing.flat[:: count + 1] = 1
        if self._stiff is not None:
            mixing = np.hstack([mixing, self._stiff])
        return np.exp(-values[self.places.lengths]) / self._scales, mixing

    def metric(self, values: Floats) -> Metric:
        strengths = input_strengths(values, self.features)[None]
        inverse, mixing = self.metric_parts(values)
        return Metric(strengths, warp(self.x[:1], strengths)[0], inverse[:, None] * mixing)

    def shape(self, values: Floats) -> Floats:
        """The fields of `Shape`."""
        shape = np.exp(values[SHAPE])
        shape[0] += SLOPES_PER_CURVATURE * (shape[1] + shape[2] + shape[3]) / self.features.count
        return shape

    def noise(self, values: Floats) -> tuple[float, Floats]:
        """The variance that every result has, and that which each has for its distance."""
        return math.exp(values[NOISE]), math.exp(values[FAR_NOISE]) * self.far


class CovarianceMatrix:
    """The `matrix` without noise, and what its derivatives need. The caller may overwrite the matrix."""

    def __init__(self, covariance: Covariance, values: Floats) -> None:
        self._covariance, self._values = covariance, values
        self._strengths = input_strengths(values, covariance.features)
        self._inverse, self._mixing = covariance.metric_parts(values)
        self._warped = warp(covariance.x, self._strengths)[0]
        self._shape = shape = Shape(*covariance.shape(values).tolist())
        self._scaled = (self._warped - self._warped[0]) * self._inverse
        self._z = z = self._scaled @ self._mixing
        z2, self._products = z * z, z @ z.T
        norms = z2.sum(axis=1, keepdims=True)
        self._squared = norms + norms.T - 2 * self._products
        weighted = shape.squares * z2 + shape.bowl * norms
        self.matrix, self._radial, self._rough = matern(self._squared, shape)
        self.matrix += (
            self._products * (shape.slopes + shape.quadratic * self._products) + weighted @ z2.T + CONSTANT
        )

    def gradient(self, m: Floats) -> Floats:
        """By the hyperparameters, of a function whose derivative by the matrix with its noise is m / 2."""
        covariance, values, shape, z = self._covariance, self._values, self._shape, self._z
        features, at, z2 = covariance.features, covariance.places, z * z
        gradient, norms = np.zeros(len(values)), z2.sum(axis=1, keepdims=True)
        mz, mpz, mz2, radial = m @ z, (m * self._products) @ z, m @ z2, m * self._radial
        m_norms, by_slopes = mz2.sum(axis=1, keepdims=True), np.vdot(mz, z)
        tied = SLOPES_PER_CURVATURE / features.count * by_slopes
        by_trend = by_slopes, np.vdot(mpz, z) + tied, np.vdot(mz2, z2) + tied, np.vdot(m_norms, norms) + tied
        by_rest = np.vdot(radial, self._squared) / (2 * shape.sharpness), np.vdot(m, self._rough)
        gradient[SHAPE] = np.exp(values[SHAPE]) * [*by_trend, *by_rest]
        near, far = covariance.noise(values)
        gradient[NOISE], gradient[FAR_NOISE] = near * m.diagonal().sum(), far @ m.diagonal()
        gradient /= 2

        own = 2 * (shape.squares * mz2 + shape.bowl * m_norms) + radial.sum(axis=1, keepdims=True)
        by_z = shape.slopes * mz + 2 * shape.quadratic * mpz + own * z - radial @ z
        by_scaled, moves = by_z @ self._mixing.T, by_strength(covariance.x, self._warped, self._strengths)
        gradient[at.lengths] = -(by_scaled * self._scaled).sum(axis=0)
        by_strengths = (by_scaled * (moves - moves[0])).sum(axis=0) * self._inverse
        gradient[at.strengths] = by_strengths
        gradient[LOG_SHARE] = by_strengths @ features.log_strengths
        if features.count <= MIXED_UP_TO:
            by_mixing = self._scaled.T @ by_z[:, : features.count]
            by_mixing.flat[:: features.count + 1] = 0
            gradient[at.mixing] = by_mixing.ravel()
        return gradient


def inverse_root(k: Floats, noise: Floats) -> Floats:
    """The inverse of the Cholesky factor, with as much jitter as that takes."""
    from scipy.linalg.lapack import dpotrf, dtrtri

    jitter = JITTER
    while True:
        root, failed = dpotrf(k + np.diag(noise + jitter * k.diagonal()), lower=1, overwrite_a=1)
        if not failed or jitter > 1:
            return np.asarray(dtrtri(root, lower=1, overwrite_c=1)[0])
        jitter *= 100
