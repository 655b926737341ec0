"""A weighted least-squares model of recent results, linear, then diagonal, then fully quadratic.

Hansen, "A global surrogate assisted CMA-ES".
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from memde.arrays import Floats, Ints

FULL_UP_TO = 24  # variables; a fit with all cross terms costs their number to the sixth power


def terms(dimension: int) -> int:
    """How many coefficients the richest model has."""
    return 1 + dimension + len(_pairs(dimension, 2 if dimension <= FULL_UP_TO else 1)[0])


@cache
def _pairs(dimension: int, level: int) -> tuple[Ints, Ints]:
    axes = np.arange(dimension if level else 0)
    i, j = np.triu_indices(dimension) if level == 2 else (axes, axes)
    return i, j


def _features(z: Floats, level: int) -> Floats:
    i, j = _pairs(z.shape[1], level)
    return np.hstack([np.ones((len(z), 1)), z, z[:, i] * z[:, j]])


@dataclass(frozen=True)
class Surrogate:
    level: int
    coefficients: Floats

    @classmethod
    def fit(cls, z: Floats, f: Floats) -> "Surrogate | None":
        n, d = z.shape
        if n < d + 2:
            return None
        level = 2 if d <= FULL_UP_TO and n >= 1.1 * terms(d) else 1 if n >= 1.1 * (2 * d + 1) else 0
        size = 1 + d + len(_pairs(d, level)[0])
        rows = f.argsort(kind="stable")[: max(int(0.75 * n), int(1.1 * size) + 1)]
        span = f[rows[-1]] - f[rows[0]]
        if not span > 0:
            return None
        weights = np.linspace(20, 1, len(rows))
        a = _features(z[rows], level) * weights[:, None]
        norms = np.maximum(np.sqrt((a * a).sum(axis=0)), 1e-150)
        a /= norms
        normal = a.T @ a
        normal.flat[:: size + 1] += 1e-14
        try:
            coefficients = np.linalg.solve(normal, a.T @ (weights * (f[rows] - f[rows[0]]) / span)) / norms
        except np.linalg.LinAlgError:
            return None
        return cls(level, coefficients) if np.isfinite(coefficients).all() else None

    def predict(self, z: Floats) -> Floats:
        return _features(z, self.level) @ self.coefficients

    def minimizer(self, dimension: int) -> Floats:
        """With each curvature taken as positive, so that it lies downhill of the origin."""
        slope, hessian = self.coefficients[1 : dimension + 1], np.zeros((dimension, dimension))
        hessian[_pairs(dimension, self.level)] = self.coefficients[dimension + 1 :]
        curvatures, axes = np.linalg.eigh(hessian + hessian.T)
        slopes = axes.T @ slope
        reach = 100.0 if self.level else 2.0  # along any axis
        floor = (
            np.abs(slopes) if self.level else np.linalg.norm(slope) / np.sqrt(dimension)
        ) / reach + 1e-300
        return np.asarray(-axes @ (slopes / np.maximum(np.abs(curvatures), floor)))


def kendall_tau(a: Floats, b: Floats) -> float:
    first, second = np.sign(a[:, None] - a), np.sign(b[:, None] - b)
    return float((first * second).sum() / max(1.0, np.sqrt(np.abs(first).sum() * np.abs(second).sum())))
