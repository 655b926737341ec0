"""The posterior of Gaussian processes, for several outputs at once."""

import math
from collections.abc import Sequence

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.models.hyperparameters import AMPLITUDE, Hyperparameters
from memde.models.kernel import CONSTANT, Shape, covariance, matern, variance
from memde.models.likelihood import JITTER, Likelihood, Metric
from memde.models.surrogate import Sample
from memde.models.warps import warp


class Processes:
    """A `Posterior`. Each sample holds the first rows of `x`, and the further rows are pending."""

    def __init__(
        self, hyperparameters: Sequence[Hyperparameters], samples: Sequence[Sample], x: Floats
    ) -> None:
        fits = [(Likelihood(h, sample), h.values) for h, sample in zip(hyperparameters, samples, strict=True)]
        metrics = [each.metric(values) for each, values in fits]
        self._metric = Metric(*map(np.array, zip(*metrics, strict=True)))
        self.input_strengths = self._metric.strengths[0, 0]
        self.lengths = 1 / np.sqrt(np.square(self._metric.matrix[0]).sum(axis=1))
        self._shape = Shape(*np.array([each.shape(values) for each, values in fits]).T[:, :, None, None])
        self._z = self._metric(x)
        z2 = self._z * self._z
        self._norms = z2.sum(axis=2)[:, None]
        self._weighted = self._shape.squares * z2 + self._shape.bowl * self._norms.swapaxes(1, 2)
        self._whitening = covariance(self._z, self._z, self._shape)  # becomes the inverse Cholesky factors
        self._alpha, self._amplitudes = np.zeros(self._norms.shape), np.zeros((len(fits), 1, 1))
        self.noise = np.zeros(len(fits))  # the deviation of a new result near the centre
        self.warps = []
        for j, (likelihood, values) in enumerate(fits):
            output, w, told = likelihood.output(values)
            near, far = likelihood.noise(values)
            n, typical = len(w), near + float(np.median(told) if told.any() else 0)
            noise = np.append(near + far + told, np.full(len(x) - n, typical))
            self._whitening[j] = root = _inverse_root(self._whitening[j], noise)
            whitened = root[:n, :n] @ w
            self._alpha[j, 0, :n] = whitened @ root[:n, :n]
            amplitude = math.exp(values[AMPLITUDE]) if told.any() else whitened @ whitened / n
            self._amplitudes[j] = amplitude
            self.noise[j] = math.sqrt(typical * amplitude)
            self.warps.append(output)
        self._first_sample = samples[0]

    def means(self, x: Floats) -> Floats:
        return (self._alpha @ covariance(self._z, self._metric(x), self._shape))[:, 0]

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        z = self._metric(x)
        k = covariance(self._z, z, self._shape)
        left = variance(z, self._shape)[0][:, :, 0] - np.square(self._whitening @ k).sum(axis=1)
        return (self._alpha @ k)[:, 0], np.sqrt(np.maximum(left, 0) * self._amplitudes[:, 0])

    def covariances(self, x: Floats) -> Floats:
        z, shape = self._metric(x)[0], Shape(*(field[0] for field in self._shape))
        explained = self._whitening[0] @ covariance(self._z[0], z, shape)
        return np.asarray((covariance(z, z, shape) - explained.T @ explained) * self._amplitudes[0])

    def bounds(self, x: Floats, multiples: Floats) -> tuple[Floats, Floats]:
        shape = self._shape
        warped, warp_slopes = warp(x, self._metric.strengths)
        z = (warped - self._metric.centre) @ self._metric.matrix
        z2, products = z * z, z @ self._z.swapaxes(1, 2)
        k, radial, _ = matern(self._norms + z2.sum(axis=2, keepdims=True) - 2 * products, shape)
        curved = shape.quadratic * products
        k += products * (shape.slopes + curved) + z2 @ self._weighted.swapaxes(1, 2) + CONSTANT
        whitened = k @ self._whitening.swapaxes(1, 2)
        prior, prior_slopes = variance(z, shape)
        left = np.maximum(prior - (whitened * whitened).sum(axis=2, keepdims=True), 0) + JITTER * prior
        reach = multiples[:, None, None] * np.sqrt(self._amplitudes / left)
        weights = self._alpha - reach * (whitened @ self._whitening)
        radial *= weights
        by_z = (radial.sum(axis=2, keepdims=True) + 2 * (weights @ self._weighted)) * z + reach * prior_slopes
        by_z += (weights * (shape.slopes + 2 * curved) - radial) @ self._z
        values = k @ self._alpha.swapaxes(1, 2) + reach * left
        return values[:, :, 0], (by_z @ self._metric.matrix.swapaxes(1, 2)) * warp_slopes

    def held_out(self, rows: Ints) -> tuple[float, float]:
        """From the inverse covariance, as in equation 5.12 of Rasmussen and Williams, for a block of rows."""
        root = self._whitening[0][:, rows]
        left = np.linalg.pinv(root.T @ root, 0, hermitian=True)[0]
        mean = self.warps[0].of(self._first_sample.y[rows[0]]) - left @ self._alpha[0, 0, rows]
        return float(mean), math.sqrt(abs(left[0]) * self._amplitudes[0, 0, 0])


def _inverse_root(k: Floats, noise: Floats) -> Floats:
    from scipy.linalg.lapack import dpotrf, dtrtri

    jitter = JITTER
    while True:
        root, failed = dpotrf(k + np.diag(noise + jitter * k.diagonal()), lower=1, overwrite_a=1)
        if not failed or jitter > 1:
            return np.asarray(dtrtri(root, lower=1, overwrite_c=1)[0])
        jitter *= 100
