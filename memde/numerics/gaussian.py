"""The search distribution of CMA-ES, with negative weights for the worse half of a generation.

Hansen, "The CMA evolution strategy: a tutorial". Points that it would hardly have drawn are shortened as in
Hansen, "Injecting external solutions into CMA-ES".
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.codec import state


class Rates(NamedTuple):
    """The strategy's parameters, under the tutorial's names."""

    weights: Floats  # of a generation's points, the best first
    mu_eff: float  # the number of points that the positive weights amount to
    c_1: float  # of the rank-one update
    c_mu: float  # of the rank-mu update
    c_c: float  # of the covariance's path
    c_sigma: float  # of the step size's path
    d_sigma: float  # the damping of the step size


@lru_cache(maxsize=64)
def _rates(n: int, size: int) -> Rates:
    """For n variables and generations of that size."""
    raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    good, bad = raw[raw > 0], raw[raw <= 0]
    mu_eff = float(good.sum() ** 2 / (good @ good))
    c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
    c_mu = min(1 - c_1, 2 * (0.25 + mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
    negative_sum = min(
        1 + c_1 / c_mu, 1 + 2 * bad.sum() ** 2 / (bad @ bad) / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu)
    )
    weights = np.concatenate([good / good.sum(), negative_sum * bad / -bad.sum()])
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
    c_sigma = (mu_eff + 2) / (n + mu_eff + 3)
    d_sigma = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma
    return Rates(weights, mu_eff, c_1, c_mu, c_c, c_sigma, d_sigma)


@state("Gaussian")
class Gaussian:
    """A point is mean + sigma * stretch * (axes * lengths) z, for a standard normal z."""

    mean: Floats
    sigma: float
    stretch: Floats  # keeps a discrete variable's spread from dying out with the others'
    covariance: Floats
    axes: Floats
    lengths: Floats
    path: Floats
    sigma_path: Floats
    generation: int = 0

    @classmethod
    def around(cls, mean: Floats, sigma: float) -> "Gaussian":
        n = len(mean)
        return cls(mean.copy(), sigma, np.ones(n), np.eye(n), np.eye(n), np.ones(n), np.zeros(n), np.zeros(n))

    @classmethod
    def of_precision(cls, mean: Floats, sigma: float, precision: Floats) -> "Gaussian":
        """With sigma squared times the inverse of that matrix as its covariance."""
        gaussian = cls.around(mean, sigma)
        precisions, axes = np.linalg.eigh(precision)
        gaussian.axes = axes[:, ::-1].copy()
        gaussian.lengths = np.maximum(precisions[::-1], 1e-13 * precisions[-1]) ** -0.5
        gaussian.covariance = (gaussian.axes * gaussian.lengths**2) @ gaussian.axes.T
        return gaussian

    def through(self, point: Floats, kept: Bools) -> "Gaussian":
        """Its slice along the kept axes, centred on that point."""
        roots = self.axes[kept] / self.lengths / self.stretch[kept, None]
        return self.of_precision(point[kept], self.sigma, roots @ roots.T)

    @property
    def deviations(self) -> Floats:
        return np.asarray(self.sigma * self.stretch * np.sqrt(self.covariance.diagonal()))

    def colour(self, z: Floats) -> Floats:
        return np.asarray(self.mean + (z * self.lengths) @ self.axes.T * (self.sigma * self.stretch))

    def whiten(self, u: Floats) -> Floats:
        return np.asarray(((u - self.mean) / (self.sigma * self.stretch)) @ self.axes / self.lengths)

    def shortened(self, z: Floats) -> Floats:
        n = z.shape[1]
        longest = math.sqrt(n) + 2 * n / (n + 2)
        return np.asarray(z * (longest / np.maximum(np.sqrt(np.einsum("ij,ij->i", z, z)), longest))[:, None])

    def update(self, ranked: Floats, foreign: Bools) -> None:
        """Learn from a generation, best first.

        `foreign` marks points that were not drawn as they are. If they are bad, that says nothing against it.
        """
        size, n = ranked.shape
        weights, mu_eff, c_1, c_mu, c_c, c_sigma, d_sigma = _rates(n, size)
        z = self.shortened(self.whiten(ranked))
        if np.count_nonzero(foreign):
            weights = np.where(foreign & (weights < 0), 0.0, weights)
        y, good = (z * self.lengths) @ self.axes.T, np.maximum(weights, 0)
        step = good @ y
        self.mean = self.mean + self.sigma * self.stretch * step
        self.generation += 1

        # The step size grows if its path is longer than that of random steps.
        pull = math.sqrt(c_sigma * (2 - c_sigma) * mu_eff) * (self.axes @ (good @ z))
        self.sigma_path = (1 - c_sigma) * self.sigma_path + pull
        expected_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        length = math.sqrt(self.sigma_path @ self.sigma_path) / expected_length
        self.sigma *= math.exp(min(1.0, c_sigma / d_sigma * (length - 1)))

        # While the step size grows fast, h_sigma stalls the covariance's path.
        steady = length / math.sqrt(1 - (1 - c_sigma) ** (2 * self.generation)) < 1.4 + 2 / (n + 1)
        h_sigma = 1.0 if steady else 0.0
        self.path = (1 - c_c) * self.path + h_sigma * math.sqrt(c_c * (2 - c_c) * mu_eff) * step

        kept = 1 - c_1 * (1 - (1 - h_sigma) * c_c * (2 - c_c)) - c_mu * weights.sum()
        scaled = np.where(weights < 0, weights * n / ((z * z).sum(axis=1) + 1e-9), weights)
        self.covariance = (
            kept * self.covariance + c_1 * np.outer(self.path, self.path) + c_mu * (y.T * scaled) @ y
        )
        if self.generation % max(1, int(0.5 / (n * (c_1 + c_mu)))) == 0:
            variances, self.axes = np.linalg.eigh(self.covariance)
            self.lengths = np.sqrt(np.maximum(variances, 1e-16 * variances[-1]))
