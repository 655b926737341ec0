"""The problems on which the search through formulas is tuned."""

from typing import Any

import numpy as np

from benchmarks.common.physics import step_response
from benchmarks.common.problem import Floats, at_least, at_most, log, real
from benchmarks.formulas.problem import Constraint, Objective, both_signs, curve_problem, gathered, numbered

_AUDIO = np.geomspace(60, 12_000, 60)
_SPEAKER = (
    4.5 * np.exp(-np.square(np.log(_AUDIO / 170) / 0.6))
    - 5 * np.exp(-np.square(np.log(_AUDIO / 1_400) / 0.45))
    + 3.5 / (1 + np.square(np.log(_AUDIO / 5_200) / 0.3))
)


@curve_problem(
    numbered("centre", 3, log(80, 10_000))
    | numbered("boost", 3, real(-9, 9))
    | numbered("q", 3, log(0.4, 4)),
    Objective("max(abs(level - target))", lambda y: [both_signs(y.level - y.target)]),
)
def speaker_equalizer(x: Floats) -> dict[str, Any]:
    """A loudspeaker's level (dB) behind three peaking filters. Each pairing of filter and bump is a basin."""
    centres, boosts, qualities = x.reshape(3, 3, 1)
    s, gains = 1j * _AUDIO / centres, 10 ** (boosts / 40)
    filters = (s**2 + s * gains / qualities + 1) / (s**2 + s / (gains * qualities) + 1)
    return {
        "level": 86 + _SPEAKER + 20 * np.log10(np.abs(filters)).sum(axis=0),
        "target": 86 - 0.3 * np.log(_AUDIO / 1_000),
    }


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


_BANDS = np.append(np.linspace(0.05, 1, 36), np.geomspace(1.5, 3, 12))


@curve_problem(
    numbered("part", 7, log(0.5, 3)),
    Objective(
        "max(max(1 - passed[0:36]) / 0.05, max(passed[36:48]) / 0.01)",
        lambda y: [np.append((1 - y.passed[:36]) / 0.05, y.passed[36:] / 0.01)],
    ),
)
def ladder_filter(parts: Floats) -> dict[str, Any]:
    """The transmission of a low-pass ladder of four capacitors and three lossy coils, between equal loads."""
    volts, amperes = np.ones(48, complex), np.ones(48, complex)
    for i, part in enumerate(parts):
        if i % 2:
            volts = volts + amperes * part * (1j * _BANDS + 0.005)
        else:
            amperes = amperes + volts * part * 1j * _BANDS
    return {"passed": 2 / np.abs(volts + amperes)}


_SECONDS = np.linspace(0, 20, 1_500)


@curve_problem(
    {
        "gain": log(0.2, 4),
        "reset": log(1, 12),
        "rate": log(0.1, 2),
        "lag": log(0.03, 1),
        "weight": real(0, 1),
    },
    Objective("integral(abs(1 - level), t)", lambda y: [np.trapezoid(np.abs(1 - y.level), y.t)]),
    overshoot=Constraint("max(level)", at_most(1.03), lambda y: y.level),
    effort=Constraint("rms(valve)", at_most(1.1), lambda y: np.sqrt(np.mean(y.valve**2))),
)
def level_loop(x: Floats) -> dict[str, Any]:
    """A PID loop's response to a step, in 1,500 samples. The plant has three lags and an inverse response."""
    gain, reset, rate, lag, weight = x
    zeros, poles = np.array([-0.3, 1]), np.array([1, 3.5, 3.5, 1])
    common = np.array([reset * lag, reset, 0])
    feedback = gain * np.array([reset * (lag + rate), reset + lag, 1])
    forward = gain * np.convolve([weight * reset, 1], [lag, 1])
    loop = np.polyadd(np.convolve(common, poles), np.convolve(feedback, zeros))
    return {
        "t": _SECONDS,
        "level": step_response(np.convolve(forward, zeros), loop, _SECONDS),
        "valve": step_response(np.convolve(forward, poles), loop, _SECONDS[::30]),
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


_HERTZ = np.linspace(10, 130, 121)
_MODES = np.arange(1, 4)


@curve_problem(
    {"place": real(0.05, 0.5), "mass": log(0.02, 0.4), "tuning": log(10, 120), "damping": log(0.02, 0.5)},
    Objective("max(speed) + 4 * mass", lambda y: [y.speed, 4 * y.mass]),
)
def floor_absorber(x: Floats) -> dict[str, Any]:
    """The mobility of a beam with one absorber. Its three sharp resonances move along the curve."""
    place, mass, tuning, damping = x
    natural, hertz = 14.0 * _MODES**2, _HERTZ[:, None]
    modal = 2 / (natural**2 - hertz**2 + 0.02j * natural * hertz)
    at_load, at_absorber = np.sin(_MODES * np.pi * 0.42), np.sin(_MODES * np.pi * place)
    spring = tuning**2 + 2j * damping * tuning * _HERTZ
    absorber = -mass * _HERTZ**2 * spring / (spring - _HERTZ**2)
    across = modal @ (at_load * at_absorber)
    receptance = modal @ at_load**2 - across**2 / (1 / absorber + modal @ at_absorber**2)
    return {"speed": 14 * _HERTZ * np.abs(receptance)}
