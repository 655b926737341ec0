"""A weighted least-squares model of recent results, linear, then diagonal, then fully quadratic.

Hansen, "A global surrogate assisted CMA-ES", with a model of each constraint beside the objective's.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.numerics.qp import solve_qp

FULL_UP_TO = 24  # variables; a fit with all cross terms costs their number to the sixth power
LINEAR, DIAGONAL, FULL = range(3)  # the levels of a model


def terms(dimension: int) -> int:
    """How many coefficients the richest model has."""
    return 1 + dimension + len(_pairs(dimension, FULL if dimension <= FULL_UP_TO else DIAGONAL)[0])


@cache
def _pairs(dimension: int, level: int) -> tuple[Ints, Ints]:
    """The two axes of each quadratic term."""
    axes = np.arange(0 if level == LINEAR else dimension)
    i, j = np.triu_indices(dimension) if level == FULL else (axes, axes)
    return i, j


def _features(z: Floats, level: int) -> Floats:
    """A row for each term, and a column for each point."""
    i, j = _pairs(z.shape[1], level)
    return np.concatenate([np.ones((1, len(z))), z.T, z.T[i] * z.T[j]])


@dataclass(frozen=True)
class Quadratic:
    level: int
    coefficients: Floats  # (terms, outputs); the objective's model leaves out its offset
    errors: Floats  # of each output, on the points that it was fitted to

    @classmethod
    def fit(cls, z: Floats, y: Floats) -> "Quadratic | None":
        """To points in order, the best first. The first column of y is the objective."""
        n, d = z.shape
        if n < d + 2:
            return None
        if d <= FULL_UP_TO and n >= 1.1 * terms(d):
            level = FULL
        else:
            level = DIAGONAL if n >= 1.1 * (2 * d + 1) else LINEAR
        size = 1 + d + len(_pairs(d, level)[0])
        n = min(n, max(int(0.75 * n), int(1.1 * size) + 1))
        weights = 20 - 19 / (n - 1) * np.arange(n)
        a, b = _features(z[:n], level) * weights, (y[:n] - y[0]) * weights[:, None]
        if not b.any():
            return None
        normal = a @ a.T
        norms = np.sqrt(normal.diagonal()[:, None]) + 1e-150
        normal /= norms * norms.T
        normal.flat[:: size + 1] += 1e-14
        try:
            coefficients = np.linalg.solve(normal, a @ b / norms) / norms
        except np.linalg.LinAlgError:
            return None
        errors = np.abs(a.T @ coefficients - b).sum(axis=0) / weights.sum()
        coefficients[0, 1:] += y[0, 1:]
        return cls(level, coefficients, errors) if np.isfinite(errors).all() else None

    def predict(self, z: Floats) -> Floats:
        return _features(z, self.level).T @ self.coefficients

    def _hessian(self, weights: Floats, dimension: int) -> Floats:
        """Of a weighted sum of the outputs."""
        upper = np.zeros((dimension, dimension))
        upper[_pairs(dimension, self.level)] = self.coefficients[dimension + 1 :] @ weights
        return upper + upper.T

    def _gradients(self, z: Floats) -> Floats:
        """(outputs, D). Central differences of a quadratic are exact."""
        steps = np.eye(len(z))
        return np.asarray((self.predict(z + steps) - self.predict(z - steps)).T / 2)

    def minimizer(self, dimension: int) -> Floats:
        """Of the objective, with each curvature taken as positive, so that it lies downhill of the origin."""
        slope, hessian = self.coefficients[1 : dimension + 1, 0], self._hessian(np.ones(1), dimension)
        curvatures, axes = np.linalg.eigh(hessian)
        slopes = axes.T @ slope
        if self.level == LINEAR:  # a step of 2 deviations for each axis
            least = np.linalg.norm(slope) / np.sqrt(dimension) / 2.0
        else:  # at most 100 deviations along any axis
            least = np.abs(slopes) / 100.0
        return np.asarray(-axes @ (slopes / np.maximum(np.abs(curvatures), least + 1e-300)))

    def feasible_minimizer(self, margins: Floats, a: Floats, b: Floats) -> Floats | None:
        """A few SQP steps from the origin, to where each further output is below -margin, and a z <= b."""
        dimension = a.shape[1]
        z, weights = np.zeros(dimension), np.append(1, np.zeros_like(margins))
        reach = (1 if self.level == LINEAR else 2) * np.sqrt(dimension)
        for _ in range(1 if self.level == LINEAR else 4):
            gradients, limits = self._gradients(z), self.predict(z[None])[0, 1:] + margins
            curvatures, axes = np.linalg.eigh(self._hessian(weights, dimension))
            pull = np.linalg.norm(weights @ gradients) / reach + 1e-300  # keeps it where the model holds
            hessian = (axes * (np.maximum(curvatures, 0) + pull)) @ axes.T
            for share in (1, 0.3):  # of what each constraint misses
                room = np.concatenate([-np.where(limits > 0, share * limits, limits), b - a @ z])
                if step := solve_qp(hessian, gradients[0], np.vstack([gradients[1:], a]), room):
                    break
            else:
                return z if z.any() else None
            z, weights = z + step[0], np.append(1, step[1][: len(limits)])
            if (length := np.linalg.norm(z)) > 2 * reach:
                return np.asarray(z * (2 * reach / length))
        return z


def kendall_tau(a: Floats, b: Floats) -> float:
    first, second = np.sign(a[:, None] - a).ravel(), np.sign(b[:, None] - b).ravel()
    return float(first @ second / max(1.0, np.sqrt((first @ first) * (second @ second))))
