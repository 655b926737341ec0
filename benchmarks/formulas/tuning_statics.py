"""Tuning problems whose curves run over position."""

from typing import Any

import numpy as np

from benchmarks.common.physics import chain_matrix
from benchmarks.common.problem import Floats, at_least, at_most, log, real
from benchmarks.formulas.problem import Constraint, Objective, both_signs, curve_problem, gathered, numbered

_BENCH = np.linspace(0, 3, 41)


@curve_problem(
    {f"place{i}": real(0.8 * i, 0.8 * i + 1) for i in range(4)}
    | numbered("height", 4, real(0.5, 1.1))
    | numbered("candela", 4, log(100, 900)),
    Objective("(max(lux) - min(lux)) / mean(lux)", lambda y: [y.lux / y.lux.mean(), -y.lux / y.lux.mean()]),
    darkest=Constraint("min(lux)", at_least(600), lambda y: y.lux),
)
def bench_lamps(x: Floats) -> dict[str, Any]:
    """The light along a bench of 3 m under four narrow lamps, with some daylight at one end."""
    places, heights, intensities = x.reshape(3, 4, 1)
    cosines = heights / np.hypot(_BENCH - places, heights)
    return {"lux": (intensities * cosines**7 / heights**2).sum(axis=0) + 250 * np.exp(-_BENCH / 0.7)}


_WAFER = np.linspace(0.002, 0.15, 38)
_CONDUCTION = chain_matrix(np.append(0, 0.02 * (_WAFER[1:] + _WAFER[:-1]) / 2 / 0.004**2)) / _WAFER[:, None]
_AROUND = np.cos((np.arange(12) + 0.5) * np.pi / 12)


@curve_problem(
    numbered("watts", 4, log(1e3, 3e4))
    | {f"ring{i}": real(0.01 + 0.045 * i, 0.07 + 0.045 * i) for i in range(4)}
    | {"gap": real(0.03, 0.07), "guard": real(0, 0.8)},
    Objective("max(celsius) - min(celsius)", lambda y: [y.celsius, -y.celsius]),
    sensor=Constraint(
        "interp(0.075, radius, celsius)", at_least(950), lambda y: np.interp(0.075, y.radius, y.celsius)
    ),
)
def wafer_lamps(x: Floats) -> dict[str, Any]:
    """The temperature across a wafer under four rings of lamps. A guard ring lessens the loss at its edge."""
    watts, rings, gap, guard = x[:4], x[4:8, None, None], x[8], x[9]
    squared = gap**2 + rings**2 + _WAFER[:, None] ** 2 - 2 * rings * _WAFER[:, None] * _AROUND
    absorbed = 0.6 * watts @ (gap**2 / (np.pi * squared**2)).mean(axis=2)
    radiating = 5.67e-8 * 1.3 * (1 + 0.9 * (1 - guard) * np.exp((_WAFER - 0.15) / 0.008))
    kelvin = (absorbed / radiating) ** 0.25
    for _ in range(4):
        surplus = absorbed - radiating * kelvin**4 - 15 * (kelvin - 300) - _CONDUCTION @ kelvin
        kelvin += np.linalg.solve(_CONDUCTION + np.diag(4 * radiating * kelvin**3 + 15), surplus)
    return {"celsius": kelvin - 273.15, "radius": _WAFER}


_TRAVEL = np.linspace(0, 1, 31)


@curve_problem(
    {
        "crank": real(0.2, 1.6),
        "coupler": real(0.4, 2.2),
        "rocker": real(0.3, 1.6),
        "first_angle": real(10, 250),
        "zero": real(20, 170),
    },
    Objective("max(abs(angle - zero - wanted))", lambda y: [both_signs(y.angle - y.zero - y.wanted)]),
    transmission=Constraint("min(leverage)", at_least(0.4), lambda y: y.leverage),
)
def function_linkage(x: Floats) -> dict[str, Any]:
    """A four-bar linkage whose rocker should turn (degrees) as a logarithm of its crank.

    It has several basins. The leverage is the squared sine of the transmission angle, and is negative where
    the bars do not reach.
    """
    crank, coupler, rocker, first_angle, _ = x
    pin = crank * np.exp(1j * np.radians(first_angle + 90 * _TRAVEL)) - 1
    reach = np.abs(pin)
    opening = np.arccos(np.clip((rocker**2 + reach**2 - coupler**2) / (2 * rocker * reach), -1, 1))
    return {
        "angle": np.degrees(np.angle(-pin) + np.pi - opening),
        "wanted": 60 * np.log1p(3 * _TRAVEL) / np.log(4),
        "leverage": 1 - ((coupler**2 + rocker**2 - reach**2) / (2 * coupler * rocker)) ** 2,
    }


_RINGS = 24
_EDGES = np.linspace(0.05, 0.35, _RINGS + 1)
_RADII, _RING_WIDTH = (_EDGES[1:] + _EDGES[:-1]) / 2, _EDGES[1] - _EDGES[0]
_RING_MASSES = (7.8 * 2 * np.pi * _RADII * _RING_WIDTH).round(4)  # kg for each mm of thickness
# The radial and the hoop strain of each ring, by the displacement of each edge.
_STRAINS = np.array(
    [
        np.diff(np.eye(_RINGS + 1), axis=0) / _RING_WIDTH,
        (np.eye(_RINGS + 1)[1:] + np.eye(_RINGS + 1)[:-1]) / (2 * _RADII[:, None]),
    ]
)
_STRESSES = 2.1e11 / 0.91 * (_STRAINS + 0.3 * _STRAINS[::-1])


@curve_problem(
    numbered("t", _RINGS, real(8, 90)),
    Objective(
        "max(stress) + 3 * (" + " + ".join(f"{mass} * t{i}" for i, mass in enumerate(_RING_MASSES)) + ")",
        lambda y: [y.stress, 3 * _RING_MASSES @ gathered(y, "t", _RINGS)],
    ),
    seal=Constraint(
        "interp(0.28, radius, growth)", at_most(0.36), lambda y: np.interp(0.28, y.radius, y.growth)
    ),
)
def turbine_disc(thicknesses: Floats) -> dict[str, Any]:
    """The stress (MPa) and growth (mm) of a spinning disc with blades at its rim. Its mass has a price."""
    volumes = 1e-3 * thicknesses * _RADII * _RING_WIDTH
    stiffness = (_STRAINS.transpose(0, 2, 1) @ (volumes[:, None] * _STRESSES)).sum(axis=0)
    loads = np.convolve(7_800 * 900**2 * _RADII * volumes, [0.5, 0.5])
    loads[-1] += 7e5
    growth = np.linalg.solve(stiffness, loads)
    radial, hoop = _STRESSES @ growth / 1e6
    return {"stress": np.sqrt(radial**2 - radial * hoop + hoop**2), "radius": _EDGES, "growth": 1e3 * growth}


_CANS = 15


@curve_problem(
    numbered("d", _CANS, real(2.5, 7)) | numbered("t", _CANS, log(8, 50)),
    Objective(
        "0.148 * (" + " + ".join(f"d{i} * t{i}" for i in range(_CANS)) + ")",
        lambda y: [0.148 * gathered(y, "d", _CANS) @ gathered(y, "t", _CANS)],
    ),
    usage=Constraint("max(stress / strength)", at_most(0.6), lambda y: y.stress / y.strength),
    top=Constraint("max(abs(sway))", at_most(1.0), lambda y: y.sway),
)
def turbine_tower(x: Floats) -> dict[str, Any]:
    """A tower of 15 cans by their diameters (m) and walls (mm). Its mass (t) is known from the inputs."""
    diameters, walls = x[:_CANS], 1e-3 * x[_CANS:]
    areas, inertias = np.pi * diameters * walls, np.pi * diameters**3 * walls / 8
    shears = 6e5 + np.cumsum((6 * 900 * diameters)[::-1])[::-1]
    moments = 1e6 + 6 * np.cumsum(shears[::-1])[::-1]
    weights = 3e6 + np.cumsum((6 * 77e3 * areas)[::-1])[::-1]
    buckling = 0.3 * 0.605 * 2.1e5 * 2 * walls / diameters
    return {
        "stress": (moments * diameters / (2 * inertias) + weights / areas) / 1e6,
        "strength": 355 / np.hypot(1, 355 / buckling),
        "sway": 36 * np.cumsum(np.cumsum(moments / (2.1e11 * inertias))),
    }
