"""Functions whose Sobol indices are known. Each takes rows of points, and may ignore some variables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks.common.benchmark import HELD_OUT, TUNING
from memde.base.arrays import Floats

SAMPLES = 100_000  # for the indices, which are then right to about 0.005


@dataclass(frozen=True)
class Function:
    name: str
    bounds: Sequence[tuple[float, float]]
    f: Callable[[Floats], Floats]

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        low, high = np.array(self.bounds).T
        return rng.uniform(low, high, (count, len(low)))

    @cached_property
    def total_indices(self) -> Floats:
        """By the estimator of Jansen, "Analysis of variance designs for model output"."""
        rng = np.random.default_rng(0)
        a, b = self.sample(SAMPLES, rng), self.sample(SAMPLES, rng)
        y, swaps = self.f(a), np.eye(len(self.bounds), dtype=bool)
        changes = np.array([self.f(np.where(swap, b, a)) - y for swap in swaps])
        return np.asarray(np.square(changes).mean(axis=1) / 2 / y.var())

    @property
    def shares(self) -> Floats:
        return np.asarray(self.total_indices / self.total_indices.sum())


def _ishigami(x: Floats) -> Floats:
    return np.asarray(np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2)


def _g(*a: float) -> Callable[[Floats], Floats]:
    return lambda x: ((np.abs(4 * x - 2) + a) / (1 + np.array(a))).prod(axis=1)


def _borehole(x: Floats) -> Floats:
    rw, r, tu, hu, tl, hl, length, kw = x.T
    ratio = np.log(r / rw)
    return np.asarray(
        2 * np.pi * tu * (hu - hl) / (ratio * (1 + 2 * length * tu / (ratio * rw**2 * kw) + tu / tl))
    )


def _wing(x: Floats) -> Floats:
    area, fuel, aspect, sweep, q, taper, thickness, load, gross, paint = x.T
    cos = np.cos(np.radians(sweep))
    shape = (aspect / cos**2) ** 0.6 * taper**0.04 * (100 * thickness / cos) ** -0.3
    return np.asarray(
        0.036 * area**0.758 * fuel**0.0035 * q**0.006 * shape * (load * gross) ** 0.49 + area * paint
    )


def _piston(x: Floats) -> Floats:
    mass, area, v0, k, p0, ambient, t0 = x.T
    force, gas = p0 * area + 19.62 * mass - k * v0 / area, p0 * v0 * ambient / t0
    volume = area / (2 * k) * (np.sqrt(force**2 + 4 * k * gas) - force)
    return np.asarray(2 * np.pi * np.sqrt(mass / (k + area**2 * gas / volume**2)))


def _friedman(x: Floats) -> Floats:
    a, b, c, d, e = x.T[:5]
    return np.asarray(10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e)


def _circuit(x: Floats) -> Floats:
    rb1, rb2, rf, rc1, rc2, beta = x.T
    gain = beta * (rc2 + 9)
    return np.asarray(
        ((12 * rb2 / (rb1 + rb2) + 0.74) * gain + 11.35 * rf + 0.74 * rf * gain / rc1) / (gain + rf)
    )


def _branin(x: Floats) -> Floats:
    a, b = 15 * x[:, 1] - 5, 15 * x[:, 3]
    return np.asarray((b - 0.1292 * a**2 + 1.5915 * a - 6) ** 2 + 9.602 * np.cos(a) + 10)


def _rosenbrock(x: Floats) -> Floats:
    return np.asarray((100 * (x[:, 1:4] - x[:, :3] ** 2) ** 2 + (1 - x[:, :3]) ** 2).sum(axis=1))


def _arm(x: Floats) -> Floats:
    return np.asarray(np.abs((x[:, :3] * np.exp(2j * np.pi * x[:, 3:6].cumsum(axis=1))).sum(axis=1)))


def _peak(x: Floats) -> Floats:
    return np.asarray(-np.exp(-np.square((x[:, :4] - 0.35) * [3, 2.5, 2, 0.4]).sum(axis=1)))


def _waves(x: Floats) -> Floats:
    return np.asarray(np.sin(7 * x[:, 0]) + np.cos(5 * x[:, 1] + 2 * x[:, 2]) + x[:, 3] ** 3)


def _kinks(x: Floats) -> Floats:
    return np.asarray(np.abs(x[:, :3] - 0.4).max(axis=1) + np.abs(x[:, 3] - 0.7) * x[:, 4])


def _unit(count: int) -> list[tuple[float, float]]:
    return [(0, 1)] * count


_BOREHOLE = (0.05, 0.15), (100, 5e4), (63070, 115600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680)
_WING = (150, 200), (220, 300), (6, 10), (-10, 10), (16, 45), (0.5, 1), (0.08, 0.18), (2.5, 6), (1700, 2500)
_PISTON = (30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (9e4, 11e4), (290, 296), (340, 360)

_HELD_OUT = (
    Function("Ishigami", [(-np.pi, np.pi)] * 6, _ishigami),
    Function("Sobol g", _unit(8), _g(0, 1, 4.5, 9, 99, 99, 99, 99)),
    Function("borehole", [*_BOREHOLE, (9855, 12045)], _borehole),
    Function("wing weight", [*_WING, (0.025, 0.08)], _wing),
    Function("piston", _PISTON, _piston),
    Function("Friedman", _unit(10), _friedman),
)
_TUNING = (
    Function("circuit", [(50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)], _circuit),
    Function("Branin", _unit(4), _branin),
    Function("Rosenbrock", [(-2, 2)] * 6, _rosenbrock),
    Function("arm", _unit(7), _arm),
    Function("peak", _unit(6), _peak),
    Function("waves", _unit(7), _waves),
    Function("kinks", _unit(7), _kinks),
    Function("product", _unit(5), _g(0.5, 50, 0.2, 2, 50)),
    Function("growth", _unit(8), lambda x: np.exp(x[:, :4] @ [3, -2, 1.5, 0.3])),
    Function("bowl", _unit(12), lambda x: np.square(x - 0.3) @ 0.6 ** np.arange(12)),
)
HALVES = {HELD_OUT: _HELD_OUT, TUNING: _TUNING}
FUNCTIONS = {function.name: function for half in HALVES.values() for function in half}
