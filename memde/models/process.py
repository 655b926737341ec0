"""The predictions of fitted models, for several outputs at once."""

import math
from collections.abc import Sequence

import numpy as np

from memde.base.arrays import Floats
from memde.models.hyperparameters import AMPLITUDE, Hyperparameters
from memde.models.kernel import CONSTANT, Shape, covariance, matern, variance
from memde.models.likelihood import JITTER, Likelihood, Metric, Sample
from memde.models.warps import warp


class Processes:
    """Means and deviations are in each output's warped units; `warps` leads there and back.

    Each sample holds the first rows of `x`. The further rows count as known, at their predicted values, which
    leaves the means as they are and takes the uncertainty out of their surroundings.
    """

    def __init__(
        self, hyperparameters: Sequence[Hyperparameters], samples: Sequence[Sample], x: Floats
    ) -> None:
        fits = [(Likelihood(h, sample), h.values) for h, sample in zip(hyperparameters, samples, strict=True)]
        self.metric = Metric(
            *map(np.array, zip(*(each.metric(values) for each, values in fits), strict=True))
        )
        self._shape = Shape(*np.array([each.shape(values) for each, values in fits]).T[:, :, None, None])
        self._z = self.metric(x)
        z2 = self._z * self._z
        self._norms = z2.sum(axis=2)[:, None]
        self._weighted = self._shape.squares * z2 + self._shape.bowl * self._norms.swapaxes(1, 2)
        self._whitening = covariance(self._z, self._z, self._shape)  # becomes the inverse Cholesky factors
        self._alpha, self._amplitudes = np.zeros(self._norms.shape), np.zeros((len(fits), 1, 1))
        self.noise = np.zeros(len(fits))  # the deviation of a new result near the centre
        self.warps = []
        for j, (likelihood, values) in enumerate(fits):
            (output, w, told), (near, far) = likelihood.output(values), likelihood.noise(values)
            n, typical = len(w), near + float(np.median(told) if told.any() else 0)
            noise = np.append(near + far + told, np.full(len(x) - n, typical))
            self._whitening[j] = root = _inverse_root(self._whitening[j], noise)
            whitened = root[:n, :n] @ w
            self._alpha[j, 0, :n] = whitened @ root[:n, :n]
            self._amplitudes[j] = amplitude = (
                math.exp(values[AMPLITUDE]) if told.any() else whitened @ whitened / n
            )
            self.noise[j] = math.sqrt(typical * amplitude)
            self.warps.append(output)

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """Means and deviations, each (outputs, len(x))."""
        z = self.metric(x)
        k = covariance(self._z, z, self._shape)
        left = variance(z, self._shape)[0][:, :, 0] - np.square(self._whitening @ k).sum(axis=1)
        return (self._alpha @ k)[:, 0], np.sqrt(np.maximum(left, 0) * self._amplitudes[:, 0])

    def covariances(self, x: Floats) -> Floats:
        """Of the first output, between the points."""
        z, shape = self.metric(x)[0], Shape(*(field[0] for field in self._shape))
        explained = self._whitening[0] @ covariance(self._z[0], z, shape)
        return np.asarray((covariance(z, z, shape) - explained.T @ explained) * self._amplitudes[0])

    def bounds(self, x: Floats, multiples: Floats) -> tuple[Floats, Floats]:
        """Each mean plus that multiple of its deviation (outputs, k), and the gradients (outputs, k, F)."""
        shape, (warped, warp_slopes) = self._shape, warp(x, self.metric.bends)
        z = (warped - self.metric.centre) @ self.metric.matrix
        z2, products = z * z, z @ self._z.swapaxes(1, 2)
        k, radial, _ = matern(self._norms + z2.sum(axis=2, keepdims=True) - 2 * products, shape)
        curved = shape.quadratic * products
        k += products * (shape.slopes + curved) + z2 @ self._weighted.swapaxes(1, 2) + CONSTANT
        whitened, (prior, prior_slopes) = k @ self._whitening.swapaxes(1, 2), variance(z, shape)
        left = np.maximum(prior - (whitened * whitened).sum(axis=2, keepdims=True), 0) + JITTER * prior
        reach = multiples[:, None, None] * np.sqrt(self._amplitudes / left)
        weights = self._alpha - reach * (whitened @ self._whitening)
        radial *= weights
        by_z = (radial.sum(axis=2, keepdims=True) + 2 * (weights @ self._weighted)) * z + reach * prior_slopes
        by_z += (weights * (shape.slopes + 2 * curved) - radial) @ self._z
        values = k @ self._alpha.swapaxes(1, 2) + reach * left
        return values[:, :, 0], (by_z @ self.metric.matrix.swapaxes(1, 2)) * warp_slopes


def _inverse_root(k: Floats, noise: Floats) -> Floats:
    from scipy.linalg.lapack import dpotrf, dtrtri

    jitter = JITTER
    while True:
        root, failed = dpotrf(k + np.diag(noise + jitter * k.diagonal()), lower=1, overwrite_a=1)
        if not failed or jitter > 1:
            return np.asarray(dtrtri(root, lower=1, overwrite_c=1)[0])
        jitter *= 100
