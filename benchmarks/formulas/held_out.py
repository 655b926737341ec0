"""The problems that are held out. `auto` must not be tuned on them."""

from typing import Any

import numpy as np

from benchmarks.common.physics import chain_matrix
from benchmarks.common.problem import Floats, at_least, at_most, log, real
from benchmarks.formulas.problem import Constraint, Objective, both_signs, curve_problem, gathered, numbered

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


_DELAYS = np.exp(
    -1j * np.pi * np.hstack([np.linspace(0, 0.3, 25), np.linspace(0.4, 0.6, 20), np.linspace(0.62, 1, 20)])
)


@curve_problem(
    {
        "pole0": real(0.2, 0.8),
        "pole1": real(0.6, 0.97),
        "angle0": real(0.05, 0.35),
        "angle1": real(0.15, 0.45),
    }
    | {"zero0": real(0.35, 0.7), "zero1": real(0.5, 1), "gain": real(0.85, 1.1)},
    Objective(
        "max(max(abs(size[0:25] - 1)), 3 * max(size[25:45]), 10 * max(size[45:65]))",
        lambda y: [np.hstack([both_signs(y.size[:25] - 1), 3 * y.size[25:45], 10 * y.size[45:]])],
    ),
)
def biquad_cascade(x: Floats) -> dict[str, Any]:
    """The magnitude of a digital low-pass filter of two sections, in a pass band and two stop bands."""
    radii, angles, zeros = x[:6].reshape(3, 2, 1)

    def sections(delay: Any) -> Any:
        above = 1 - 2 * np.cos(np.pi * zeros) * delay + delay**2
        return (above / (1 - 2 * radii * np.cos(np.pi * angles) * delay + (radii * delay) ** 2)).prod(axis=0)

    return {"size": x[6] * np.abs(sections(_DELAYS) / sections(1))}


_SAMPLES = 2_048
_TIMES = 0.02 * np.arange(_SAMPLES)
_S = 2j * np.pi * np.fft.rfftfreq(_SAMPLES, 0.02)
_SHAKING = (
    np.fft.rfft(
        np.random.default_rng(31).normal(0, 2.5, _SAMPLES) * (_TIMES / 4) ** 2 * np.exp(2 - _TIMES / 2)
    )
    * (156 + 15 * _S)
    / (156 + 15 * _S + _S**2)
    * _S**2
    / (1.5 + 1.5 * _S + _S**2)
)


@curve_problem(
    {"period": real(1.2, 5), "damping": log(0.02, 0.5), "brace": log(2, 100)}
    | {"mass": log(0.01, 0.2), "tuning": log(0.5, 6), "tuned_damping": log(0.03, 0.6)},
    Objective("rms(roof) + 0.1 * mass", lambda y: [np.sqrt(np.mean(y.roof**2)) + 0.1 * y.mass]),
    moat=Constraint("max(abs(slide))", at_most(0.1), lambda y: both_signs(y.slide)),
)
def base_isolation(x: Floats) -> dict[str, Any]:
    """A building on bearings in an earthquake, in 2,048 samples. It has a braced damper and a tuned mass."""
    period, damping, brace, mass, tuning, tuned_damping = x
    natural = 2 * np.pi / period
    dashpot = 2 * damping * natural * _S
    bearings = natural**2 + 0.04 * natural * _S + brace * dashpot / (brace + dashpot)
    frame, hanger = 120 + 0.5 * _S, tuning**2 + 2 * tuned_damping * tuning * _S
    to_roof = frame / (frame + _S**2)
    inertia = 0.25 + 0.75 * to_roof + mass * hanger / (hanger + _S**2)
    slide = -inertia * _SHAKING / (bearings + inertia * _S**2)
    return {"roof": np.fft.irfft(to_roof * (_SHAKING + _S**2 * slide)), "slide": np.fft.irfft(slide)}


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


_RPM = np.linspace(600, 2_400, 181)
_ORDERS = np.array([[1.5], [3.0], [6.0]])
_EXCITATION = np.array([[250.0], [900.0], [350.0]])


@curve_problem(
    {"flywheel": log(0.5, 5), "coupling": log(2e4, 1e6), "shaft": log(3e4, 6e5)}
    | {"ring": log(0.02, 0.4), "ring_tuning": log(100, 1_500)},
    Objective(
        "max(max(crank) / 2, max(drive)) + 100 * flywheel + 600 * ring + 4e6 / coupling",
        lambda y: [np.append(y.crank / 2, y.drive), 100 * y.flywheel + 600 * y.ring + 4e6 / y.coupling],
    ),
)
def engine_driveline(x: Floats) -> dict[str, Any]:
    """The vibratory torques (Nm) in a ship's driveline by its speed. Sharp resonances move along them."""
    flywheel, coupling, shaft, ring, ring_tuning = x
    s = 1j * _ORDERS * _RPM * np.pi / 30

    def behind(spring: Any, load: Any) -> Any:
        return spring * load / (spring + load)

    gearbox = 0.4 * s**2 + behind(shaft * (1 + 0.02j), 2.5 * s**2 + 30 * s)
    drive = behind(coupling * (1 + 0.08j), gearbox)
    crank = behind(5e5 * (1 + 0.03j), flywheel * s**2 + drive)
    damper = behind(ring * ring_tuning**2 * (1 + 0.2j), ring * s**2)
    in_crank = _EXCITATION * crank / (0.6 * s**2 + damper + crank)
    return {
        "crank": np.abs(in_crank).sum(axis=0),
        "drive": np.abs(in_crank * drive / (flywheel * s**2 + drive)).sum(axis=0),
    }
