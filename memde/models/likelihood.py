"""What hyperparameters mean for one output's results, and the gradient of their marginal likelihood.

Rasmussen and Williams, "Gaussian processes for machine learning", chapter 5; with the warp's Jacobian as in
Snelson, Rasmussen and Ghahramani, "Warped Gaussian processes".
"""

import math

import numpy as np

from memde.base.arrays import Floats
from memde.models.covariance import JITTER, Covariance, CovarianceMatrix
from memde.models.hyperparameters import AMPLITUDE, NOISE, OUTPUT_STRENGTH, Hyperparameters
from memde.models.surrogate import Sample
from memde.models.warps import LEAST_STRENGTH, OutputWarp

# The likelihood grows without bound if the warp may stretch the gaps between the last few values.
UNSTRETCHED_SHARE, MOST_STRETCH = 0.1, 3.0


class Likelihood(Covariance):
    def __init__(self, hyperparameters: Hyperparameters, sample: Sample) -> None:
        super().__init__(hyperparameters.values, sample.features, sample.x)
        self._sample = sample
        #: Values are counted from the centre's. Under noise that is a lucky draw, so the mean has a share.
        self._mean_share = 0.5 if hyperparameters.noisy else 0.0
        y = np.unique(sample.y).tolist()
        self._low, self._span = y[0], y[-1] - y[0] or 1.0
        kept = min(len(y) - 1, max(1, round(UNSTRETCHED_SHARE * len(y))))
        below, above = (
            math.log1p(MOST_STRETCH / max(gap / self._span, 1e-12))
            for gap in (y[-1] - y[-1 - kept], y[kept] - y[0])
        )
        self.strength_limits = (-below, above) if len(y) > 2 else (0.0, 0.0)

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

    def gradient(self, values: Floats) -> Floats:
        """Of the negative logarithm. Without told errors, the amplitude is at its most likely value."""
        from scipy.linalg.lapack import dpotrf, dtrtri

        sample, n, terms = self._sample, len(self.x), CovarianceMatrix(self, values)
        k = terms.matrix
        output, w, told = self.output(values)
        near, far = self.noise(values)
        k.flat[:: n + 1] = k.diagonal() * (1 + JITTER) + near + far + told
        root, failed = dpotrf(k, lower=1, overwrite_a=1)
        if failed:
            gradient = np.zeros(len(values))
            gradient[NOISE] = -1e9
            return gradient
        root = dtrtri(root, lower=1, overwrite_c=1)[0]
        precision = root.T @ root
        alpha = precision @ w
        amplitude = math.exp(values[AMPLITUDE]) if told.any() else max(float(alpha @ w) / n, 1e-100)
        m = precision - alpha[:, None] * (alpha / amplitude)  # twice the derivative with respect to k

        gradient, diagonal = terms.gradient(m), m.diagonal()
        if told.any():
            gradient[AMPLITUDE] = (n - alpha @ w / amplitude - told @ diagonal) / 2
        moves, by_log_slopes = output.by_strength(sample.y, w)
        moves -= self._origin(moves)
        by_log_unit = moves @ w / n
        gradient[OUTPUT_STRENGTH] = alpha @ (moves - by_log_unit * w) / amplitude
        gradient[OUTPUT_STRENGTH] += (told * diagonal - 1) @ (by_log_slopes - by_log_unit)
        return gradient
