"""The posterior of Gaussian processes, for several outputs at once."""

import math
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.models.covariance import JITTER, Metric
from memde.models.kernel import CONSTANT, Shape, covariance, matern, second_radial, variance
from memde.models.warps import OutputWarp, warp


class Fitted(NamedTuple):
    """What processes know of their outputs. Each field has an entry for each output."""

    warps: list[OutputWarp]
    results: Floats  # in the model's units
    alpha: Floats  # the weights of the kernel's rows, which are 0 for the pending ones
    amplitudes: Floats  # the variance that the kernel is multiplied by
    noises: Floats  # the variance of a new result near the centre, as a multiple of that


class Processes:
    """A `Posterior`. The kernel's arrays have a first axis with an entry for each output, or one for all.

    `z` are the points of the results and then the pending ones, in the kernel's coordinates. `whitening` is
    a root of their inverse covariance, in which no pending point bears on a result.
    """

    def __init__(self, metric: Metric, shape: Shape, z: Floats, whitening: Floats, fitted: Fitted) -> None:
        self._metric, self._shape, self._z, self._whitening = metric, shape, z, whitening
        self.input_strengths = metric.strengths[0, 0]
        self.lengths = 1 / np.sqrt(np.square(metric.matrix[0]).sum(axis=1))
        z2 = z * z
        self._norms = z2.sum(axis=2)[:, None]
        self._weighted = shape.squares * z2 + shape.bowl * self._norms.swapaxes(1, 2)
        self.warps, self._results = fitted.warps, fitted.results
        self._alpha, self._amplitudes = fitted.alpha[:, None], fitted.amplitudes[:, None, None]
        self.noise = np.sqrt(fitted.noises * fitted.amplitudes)

    def means(self, x: Floats) -> Floats:
        return _times(self._alpha, covariance(self._z, self._metric(x), self._shape))[:, 0]

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        z = self._metric(x)
        k = covariance(self._z, z, self._shape)
        left = variance(z, self._shape)[0][:, :, 0] - np.square(self._whitening @ k).sum(axis=1)
        return _times(self._alpha, k)[:, 0], np.sqrt(np.maximum(left, 0) * self._amplitudes[:, 0])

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
        radial = radial * weights
        own = radial.sum(axis=2, keepdims=True) + 2 * _times(weights, self._weighted)
        by_z = own * z + reach * prior_slopes
        by_z += _times(weights * (shape.slopes + 2 * curved) - radial, self._z)
        values = k @ self._alpha.swapaxes(1, 2) + reach * left
        return values[:, :, 0], _times(by_z, self._metric.matrix.swapaxes(1, 2)) * warp_slopes

    def curvature(self, x: Floats, multiples: Floats, weights: Floats) -> Floats:
        """The deviation is taken for the parabola that touches it from above, so a step cannot overshoot."""
        total = np.zeros((len(x), len(x)))
        alphas = self._by_kernel(weights[:, None] * self._alpha[:, 0])
        reaches = self._by_kernel(weights * multiples * np.sqrt(self._amplitudes[:, 0, 0]))
        for kernel in np.flatnonzero(alphas.any(axis=1)).tolist():
            point = self._seen_from(kernel, x)
            total += point.curvature(alphas[kernel])
            if reaches[kernel] > 0:
                total += reaches[kernel] / point.deviation * point.slope_covariance
        return total

    def slope_covariance(self, x: Floats, weights: Floats) -> Floats:
        variances = self._by_kernel(weights**2 * self._amplitudes[:, 0, 0])
        kernels = np.flatnonzero(variances).tolist()
        each = (variances[kernel] * self._seen_from(kernel, x).slope_covariance for kernel in kernels)
        return sum(each, np.zeros((len(x), len(x))))

    def _by_kernel(self, by_output: Floats) -> Floats:
        return by_output.sum(axis=0, keepdims=True) if len(self._z) == 1 else by_output

    def _seen_from(self, kernel: int, x: Floats) -> "_Point":
        metric = Metric(*(field[kernel] for field in self._metric))
        shape = Shape(*(field[kernel, 0, 0] for field in self._shape))
        return _Point(x, metric, shape, self._z[kernel], self._weighted[kernel], self._whitening[kernel])

    def held_out(self, rows: Ints) -> tuple[float, float]:
        """From the inverse covariance, as in equation 5.12 of Rasmussen and Williams, for a block of rows."""
        root = self._whitening[0][:, rows]
        left = np.linalg.pinv(root.T @ root, 0, hermitian=True)[0]
        mean = self._results[0, rows[0]] - left @ self._alpha[0, 0, rows]
        return float(mean), math.sqrt(abs(left[0]) * self._amplitudes[0, 0, 0])

    def left_out(self) -> Floats:
        n = self._results.shape[1]
        precisions = np.square(self._whitening[:, :n, :n]).sum(axis=1)
        return np.asarray(self._results - self._alpha[:, 0, :n] / precisions)


class _Point:
    """The derivatives of one kernel between a point and the rows `z`."""

    def __init__(
        self, x: Floats, metric: Metric, shape: Shape, z: Floats, weighted: Floats, whitening: Floats
    ) -> None:
        self._shape, self._z, self._weighted, self._whitening = shape, z, weighted, whitening
        warp_slopes = warp(x, metric.strengths[0])[1]
        self._to_features = warp_slopes[:, None] * metric.matrix
        self._bend = -metric.strengths[0] * warp_slopes  # each warp's second derivative over its first
        self._here = here = metric(x[None])
        self._offsets = here - z
        self._squared = np.square(self._offsets).sum(axis=1)
        self._radial = matern(self._squared, shape)[1]
        along_z = shape.slopes + 2 * shape.quadratic * (z @ here.T)
        self._slopes = self._radial[:, None] * self._offsets + along_z * z + 2 * weighted * here

    def curvature(self, alpha: Floats) -> Floats:
        """Of the mean with these weights."""
        shape, z, offsets = self._shape, self._z, self._offsets
        hessian = (offsets.T * (alpha * second_radial(self._squared, shape))) @ offsets
        hessian += (z.T * (2 * shape.quadratic * alpha)) @ z
        hessian += np.diag(alpha @ self._radial + 2 * alpha @ self._weighted)
        bent = np.diag(self._to_features @ (alpha @ self._slopes) * self._bend)
        return np.asarray(self._to_features @ hessian @ self._to_features.T + bent)

    @property
    def deviation(self) -> float:
        whitened = self._whitening @ covariance(self._z, self._here, self._shape)
        prior = variance(self._here, self._shape)[0].item()
        return math.sqrt(max(prior - float(np.square(whitened).sum()), 0) + JITTER * prior)

    @property
    def slope_covariance(self) -> Floats:
        shape, here, explained = self._shape, self._here[0], self._whitening @ self._slopes
        each = shape.slopes - matern(np.zeros(1), shape)[1] + 2 * shape.quadratic * here @ here
        prior = np.diag(each + 4 * shape.squares * here**2)
        prior += (2 * shape.quadratic + 4 * shape.bowl) * np.outer(here, here)
        return np.asarray(self._to_features @ (prior - explained.T @ explained) @ self._to_features.T)


def _times(a: Floats, b: Floats) -> Floats:
    """a @ b. If one matrix serves all outputs, that is a single product, which is far quicker."""
    if len(b) > 1 or len(a) == 1:
        return a @ b
    return np.asarray(a.reshape(-1, a.shape[2]) @ b[0]).reshape(*a.shape[:2], -1)
