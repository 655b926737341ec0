"""Problems with many variables on which the explanations were not tuned."""

import numpy as np

from benchmarks.common.problem import Floats, at_least, at_most, log, real
from benchmarks.explain.functions import FUNCTIONS
from benchmarks.many_variables.problem import large_problem

_BOREHOLE, _WING = FUNCTIONS["borehole"], FUNCTIONS["wing weight"]


@large_problem([real(*ends) for ends in _BOREHOLE.bounds] + [real(0, 1)] * 72)
def borehole_among_others(x: Floats) -> float:
    """The flow through a borehole, beside 72 variables that do nothing."""
    return float(_BOREHOLE.f(x[None, :8])[0])


@large_problem([real(0, 1)] * 40 + [real(*ends) for ends in _WING.bounds])
def wing_among_others(x: Floats) -> float:
    """A wing's weight, which 40 further variables change by a little."""
    return float(_WING.f(x[None, 40:])[0] * (1 + 0.002 * np.cos(3 * x[:40] + np.arange(40)).sum()))


_CHAINS = np.random.default_rng(20).random((45, 90)) < 0.1
_MACHINING = np.random.default_rng(21).lognormal(0, 0.6, 90)


@large_problem(
    [log(0.01, 0.3)] * 90, [at_most(0.07 * parts**0.5) for parts in _CHAINS.sum(axis=1)], start=[0.03] * 90
)
def tolerance_chains(tolerances: Floats) -> Floats:
    """The cost of holding 90 tolerances (mm), within the statistical stack-up of 45 chains."""
    return np.hstack([_MACHINING @ tolerances**-0.7, np.sqrt(_CHAINS @ tolerances**2)])


_LEAKS = np.random.default_rng(22).uniform(0.5, 1.5, 44)


@large_problem([real(10, 150)] * 44, [at_least(t) for t in (168, 158, 149, 141)], start=[120] * 44)
def lagged_pipeline(thicknesses: Floats) -> Floats:
    """The volume of the lagging (mm) on 44 lengths of a hot pipe, with the temperature at four consumers."""
    resistances = np.log1p(thicknesses / 50) + 4 / (50 + thicknesses)
    temperatures = 10 + 170 * np.exp(-0.006 * np.cumsum(_LEAKS / resistances))
    return np.hstack([(thicknesses * (100 + thicknesses)).sum() / 1e3, temperatures[10::11]])


_DISTANCES = np.linalg.norm(
    np.random.default_rng(23).uniform(0, 12, (36, 1, 2)) - np.random.default_rng(24).uniform(0, 12, (60, 2)),
    axis=2,
)
_LIGHT = 2.5 / (2.5**2 + _DISTANCES**2) ** 1.5


@large_problem([real(5, 100)] * 60, [at_least(9)] * 36, start=[70] * 60)
def hall_lighting(powers: Floats) -> Floats:
    """The power of 60 lamps, which lose efficiency as they warm, with enough light on 36 desks."""
    return np.hstack([powers.sum(), _LIGHT @ (powers / (1 + powers / 60))])
