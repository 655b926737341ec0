"""Tuning problems whose curves run over frequency or time."""

from typing import Any

import numpy as np

from benchmarks.common.physics import step_response
from benchmarks.common.problem import Floats, at_most, log, real
from benchmarks.formulas.problem import Constraint, Objective, both_signs, curve_problem, numbered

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
