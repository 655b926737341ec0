"""What hyperparameters mean for one output's results, and the gradient of their marginal likelihood.

Rasmussen and Williams, "Gaussian processes for machine learning", chapter 5; with the warp's Jacobian as in
Snelson, Rasmussen and Ghahramani, "Warped Gaussian processes".
"""

import math
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats
from memde.models.features import Features
from memde.models.hyperparameters import (
    AMPLITUDE,
    FAR_NOISE,
    LOG_SHARE,
    MIXED_UP_TO,
    NOISE,
    OUTPUT_STRENGTH,
    SHAPE,
    Hyperparameters,
    places,
)
from memde.models.kernel import CONSTANT, Shape, matern
from memde.models.surrogate import Sample
from memde.models.warps import LEAST_STRENGTH, OutputWarp, by_strength, nonzero, warp

JITTER = 1e-12  # of each point's prior variance
MOST_INPUT_STRENGTH = 14.0
# The centre is the best result so far, so a bowl around it fits too well, and the search would stay there.
# The slopes therefore always vary enough for the bowl's bottom to lie elsewhere in the sample.
SLOPES_PER_CURVATURE = 0.5
# The likelihood grows without bound if the warp may stretch the gaps between the last few values.
UNSTRETCHED_SHARE, MOST_STRETCH = 0.1, 3.0


class Metric(NamedTuple):
    """The map from features to the kernel's coordinates, in which the centre is the origin."""

    strengths: Floats  # (..., 1, F)
    centre: Floats  # (..., 1, F), warped
    matrix: Floats  # (..., F, F)

    def __call__(self, x: Floats) -> Floats:
        return (warp(x, self.strengths)[0] - self.centre) @ self.matrix


def input_strengths(values: Floats, features: Features) -> Floats:
    strengths = values[LOG_SHARE] * features.log_strengths + values[places(features.count).strengths]
    return nonzero(np.minimum(strengths, MOST_INPUT_STRENGTH))


class Likelihood:
    """Hyperparameters refer to the sample's own spread, so they carry over as a search closes in."""

    def __init__(self, hyperparameters: Hyperparameters, sample: Sample) -> None:
        self._sample, features = sample, sample.features
        self._count, self._places = features.count, places(features.count)
        #: Values are counted from the centre's. Under noise that is a lucky draw, so the mean has a share.
        self._mean_share = 0.5 if hyperparameters.noisy else 0.0
        warped = warp(sample.x, input_strengths(hyperparameters.values, features))[0]
        spread, continuous = np.square(warped - warped[0]).sum(axis=0) / len(warped), features.steps == 0
        typical = spread[continuous].mean() if continuous.any() else spread.mean()
        self._scales = np.sqrt(np.maximum((typical + spread) / 2, (features.steps / 2) ** 2) + 1e-28)
        inverse, mixing = self._metric_parts(hyperparameters.values)
        squared = np.square(((warped - warped[0]) * inverse) @ mixing).sum(axis=1)
        self._far = (squared / (squared.mean() + 1e-300)) ** 3  # as a quadratic's error does
        y = np.unique(sample.y).tolist()
        self._low, self._span = y[0], y[-1] - y[0] or 1.0
        kept = min(len(y) - 1, max(1, round(UNSTRETCHED_SHARE * len(y))))
        below, above = (
            math.log1p(MOST_STRETCH / max(gap / self._span, 1e-12))
            for gap in (y[-1] - y[-1 - kept], y[kept] - y[0])
        )
        self.strength_limits = (-below, above) if len(y) > 2 else (0.0, 0.0)

    def _metric_parts(self, values: Floats) -> tuple[Floats, Floats]:
        """The inverse lengths, and the matrix that mixes the features."""
        count = self._count
        mixing = np.eye(count)
        if count <= MIXED_UP_TO:
            mixing = values[self._places.mixing].reshape(count, count).copy()
            mixing.flat[:: count + 1] = 1
        return np.exp(-values[self._places.lengths]) / self._scales, mixing

    def metric(self, values: Floats) -> Metric:
        strengths = input_strengths(values, self._sample.features)[None]
        inverse, mixing = self._metric_parts(values)
        return Metric(strengths, warp(self._sample.x[:1], strengths)[0], inverse[:, None] * mixing)

    def shape(self, values: Floats) -> Floats:
        """The fields of `Shape`."""
        shape = np.exp(values[SHAPE])
        shape[0] += SLOPES_PER_CURVATURE * (shape[1] + shape[2] + shape[3]) / self._count
        return shape

    def output(self, values: Floats) -> tuple[OutputWarp, Floats, Floats]:
        """The warp, the warped results, and their told variances as multiples of the Matern term's."""
        strength = min(max(values[OUTPUT_STRENGTH], self.strength_limits[0]), self.strength_limits[1])
        strength = strength if abs(strength) > LEAST_STRENGTH else LEAST_STRENGTH
        w, slopes = OutputWarp(self._low, self._span, strength).forward(self._sample.y)
        origin = self._origin(w)
        w -= origin
        unit = math.sqrt(w @ w / len(w)) or 1.0
        told = np.minimum(self._sample.errors * slopes / unit, 1e6) ** 2 * math.exp(-values[AMPLITUDE])
        return OutputWarp(self._low, self._span, strength, origin, unit), w / unit, told

    def _origin(self, w: Floats) -> float:
        return float(w[0] + self._mean_share * (w.mean() - w[0]) if self._mean_share else w[0])

    def noise(self, values: Floats) -> tuple[float, Floats]:
        """The variance that every result has, and that which each has for its distance."""
        return math.exp(values[NOISE]), math.exp(values[FAR_NOISE]) * self._far

    def gradient(self, values: Floats) -> Floats:
        """Of the negative logarithm. Without told errors, the amplitude is at its most likely value."""
        from scipy.linalg.lapack import dpotrf, dtrtri

        sample, n, gradient = self._sample, len(self._far), np.zeros(len(values))
        strengths = input_strengths(values, sample.features)
        inverse, mixing = self._metric_parts(values)
        warped, shape = warp(sample.x, strengths)[0], Shape(*self.shape(values).tolist())
        scaled = (warped - warped[0]) * inverse
        z = scaled @ mixing
        z2, products = z * z, z @ z.T
        norms = z2.sum(axis=1, keepdims=True)
        squared, weighted = norms + norms.T - 2 * products, shape.squares * z2 + shape.bowl * norms
        k, radial, rough = matern(squared, shape)
        k += products * (shape.slopes + shape.quadratic * products) + weighted @ z2.T + CONSTANT
        output, w, told = self.output(values)
        near, far = self.noise(values)
        k.flat[:: n + 1] = k.diagonal() * (1 + JITTER) + near + far + told
        root, failed = dpotrf(k, lower=1, overwrite_a=1)
        if failed:
            gradient[NOISE] = -1e9
            return gradient
        root = dtrtri(root, lower=1, overwrite_c=1)[0]
        precision = root.T @ root
        alpha = precision @ w
        amplitude = math.exp(values[AMPLITUDE]) if told.any() else max(float(alpha @ w) / n, 1e-100)
        m = precision - alpha[:, None] * (alpha / amplitude)  # twice the derivative with respect to k

        diagonal, mz, mpz, mz2, radial = m.diagonal(), m @ z, (m * products) @ z, m @ z2, m * radial
        m_norms, by_slopes = mz2.sum(axis=1, keepdims=True), np.vdot(mz, z)
        tied = SLOPES_PER_CURVATURE / self._count * by_slopes
        by_trend = by_slopes, np.vdot(mpz, z) + tied, np.vdot(mz2, z2) + tied, np.vdot(m_norms, norms) + tied
        by_rest = np.vdot(radial, squared) / (2 * shape.sharpness), np.vdot(m, rough)
        gradient[SHAPE] = np.exp(values[SHAPE]) * [*by_trend, *by_rest]
        gradient[NOISE], gradient[FAR_NOISE] = near * diagonal.sum(), far @ diagonal
        gradient[AMPLITUDE] = n - alpha @ w / amplitude - told @ diagonal if told.any() else 0
        gradient /= 2

        own = 2 * (shape.squares * mz2 + shape.bowl * m_norms) + radial.sum(axis=1, keepdims=True)
        by_z = shape.slopes * mz + 2 * shape.quadratic * mpz + own * z - radial @ z
        by_scaled, moves = by_z @ mixing.T, by_strength(sample.x, warped, strengths)
        gradient[self._places.lengths] = -(by_scaled * scaled).sum(axis=0)
        by_strengths = (by_scaled * (moves - moves[0])).sum(axis=0) * inverse
        gradient[self._places.strengths] = by_strengths
        gradient[LOG_SHARE] = by_strengths @ sample.features.log_strengths
        if self._count <= MIXED_UP_TO:
            by_mixing = scaled.T @ by_z
            by_mixing.flat[:: self._count + 1] = 0
            gradient[self._places.mixing] = by_mixing.ravel()

        moves, by_log_slopes = output.by_strength(sample.y, w)
        moves -= self._origin(moves)
        by_log_unit = moves @ w / n
        gradient[OUTPUT_STRENGTH] = alpha @ (moves - by_log_unit * w) / amplitude
        gradient[OUTPUT_STRENGTH] += (told * diagonal - 1) @ (by_log_slopes - by_log_unit)
        return gradient
