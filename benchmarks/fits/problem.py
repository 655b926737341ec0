"""A model with measurements to fit it to."""

import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from benchmarks.common.problem import Floats, Problem, Variable, all_printed


@dataclass(frozen=True)
class Fit(Problem):
    """The model returns a curve, or several as rows. The measurements are its own at a seeded point."""

    noise: float = 0.02  # as a share of each measured curve's standard deviation
    basins: bool = False

    def simulate(self, u: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.array(self.model(*self.from_cube(u).tolist()), float, ndmin=2)

    @cached_property
    def truth(self) -> Floats:
        """In the cube, away from its faces and from its middle."""
        rng = np.random.default_rng(zlib.crc32(self.name.encode()))
        return np.asarray(0.5 + rng.choice([-1, 1], self.dimension) * rng.uniform(0.08, 0.4, self.dimension))

    @cached_property
    def _measured(self) -> tuple[Floats, Floats]:
        curves, rng = self.simulate(self.truth), np.random.default_rng([1, zlib.crc32(self.name.encode())])
        sigma = self.noise * curves.std(axis=1, keepdims=True)
        return curves + sigma * rng.standard_normal(curves.shape), sigma

    def residuals(self, u: Floats, rounded: bool = True) -> Floats:
        """In standard deviations of the noise. All are NaN if the run fails."""
        curves, (measured, sigma) = self.simulate(u), self._measured
        if not np.isfinite(curves).all():
            return np.full(measured.size, np.nan)
        if rounded:
            curves = all_printed(curves)
        return np.ravel((curves - measured) / sigma)


def fit(
    *variables: Variable, noise: float = 0.02, basins: bool = False, start: Sequence[float] = ()
) -> Callable[[Any], Fit]:
    return lambda model: Fit(model.__name__, model, variables, start=tuple(start), noise=noise, basins=basins)


def solve(rates: Callable[..., Any], start: list[float], times: Floats) -> Floats:
    """Each state at the times, as a row, from `start` at time 0. NaN if the integrator gives up."""
    with warnings.catch_warnings(action="error", category=ODEintWarning):
        try:
            states = odeint(lambda y, t: rates(t, *y.tolist()), start, [0, *times], rtol=1e-6, atol=1e-7)
        except (ODEintWarning, ArithmeticError):
            return np.full((len(start), len(times)), np.nan)
    return np.asarray(states[1:].T)
