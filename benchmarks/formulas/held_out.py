"""The problems that are held out. `auto` must not be tuned on them."""

import math
from typing import Any

import numpy as np

from benchmarks.common.physics import chain_matrix
from benchmarks.common.problem import Floats, at_least, at_most, log, real
from benchmarks.formulas.problem import Constraint, Objective, both_signs, curve_problem, gathered, numbered

_CELSIUS = np.linspace(-30, 85, 47)
_COLDNESS = 1 / (_CELSIUS + 273.15) - 1 / 298.15


@curve_problem(
    {"cold_ohms": log(2, 100), "cold_beta": real(2_000, 4_500), "cold_pf": log(20, 300)}
    | {"hot_ohms": log(100, 5_000), "hot_beta": real(2_000, 4_500), "hot_pf": log(20, 300)}
    | {"trimmer_pf": real(12, 20)},
    Objective("max(abs(ppm))", lambda y: [both_signs(y.ppm)]),
)
def crystal_oscillator(x: Floats) -> dict[str, Any]:
    """The drift of a crystal of 20 MHz with temperature. Two thermistors switch capacitors into its load."""
    cold_ohms, cold_beta, cold_pf, hot_ohms, hot_beta, hot_pf, trimmer_pf = x
    siemens_per_pf = 2 * np.pi * 20e6 * 1e-12
    cold = np.exp(-cold_beta * _COLDNESS) / cold_ohms + 1j * siemens_per_pf * cold_pf
    hot = np.exp(-hot_beta * _COLDNESS) / hot_ohms + 1j * siemens_per_pf * hot_pf
    load_pf = 1 / (1 / trimmer_pf - siemens_per_pf * (1 / cold + 1 / hot).imag)
    pulled = 2_500 / (1.5 + load_pf) - 2_500 / (1.5 + 12)
    return {"ppm": pulled + 0.05 * (_CELSIUS - 27) + 1e-4 * (_CELSIUS - 27) ** 3}


_ROTOR = np.radians(np.arange(0, 60, 1.25))  # one period of the ripple, in electrical degrees
_HARMONICS, _COGGING = np.array([1, 5, 7, 11, 13, 17, 19, 23, 25]), np.array([6, 12, 18, 24])
_PHASORS = np.exp(1j * (_ROTOR + 2 * np.pi / 3 * np.arange(3)[:, None])[..., None] * _HARMONICS)


@curve_problem(
    {"arc": real(0.6, 1), "skew": real(0, 1), "opening": real(1, 4), "gap": real(0.5, 1.5)}
    | {"advance": real(0, 30), "conduction": real(120, 160)},
    Objective(
        "(max(torque) - min(torque)) / mean(torque)",
        lambda y: [y.torque / y.torque.mean(), -y.torque / y.torque.mean()],
    ),
    rating=Constraint("mean(torque)", at_least(10.5), lambda y: y.torque.mean()),
)
def brushless_motor(x: Floats) -> dict[str, Any]:
    """The torque (Nm) of a motor with block currents, by its magnets' arc and skew, and its slots (mm)."""
    arc, skew, opening, gap, advance, conduction = x
    carter = 1 / (1 - opening**2 / (5 * gap + opening) / 12)
    tesla = 1.2 * 4 / (4 + carter * gap)

    def field(n: Any) -> Any:
        return np.sin(n * np.pi * arc / 2) / n * np.sinc(n * skew / 6) * np.exp(-0.08 * n * gap)

    lag = 0.08 + 0.15 / opening  # narrow openings add inductance
    blocks = np.sin(_HARMONICS * np.radians(conduction) / 2) / _HARMONICS / (1 + 1j * _HARMONICS * lag)
    currents = _PHASORS @ (blocks * np.exp(1j * _HARMONICS * np.radians(advance))) / np.linalg.norm(blocks)
    voltages = _PHASORS @ (tesla * field(_HARMONICS) * np.sinc(_HARMONICS * opening / 72))
    cogging = np.sin(np.outer(_ROTOR, _COGGING)) @ (field(_COGGING) * np.sinc(_COGGING * opening / 72))
    driven = 7.5 * (voltages.real * currents.real).sum(axis=0)
    return {"torque": driven + 60 * tesla**2 * (carter - 1) * cogging}


_OFFSETS = np.append(np.linspace(0, 450, 16), np.linspace(950, 2_500, 48))  # Hz


@curve_problem(
    numbered("wing", 9, real(-300, 300)) | numbered("lobe", 3, real(0, 1_500)),
    Objective(
        "max(max(1 + mz[0:16]), 5 * max(1 - mz[16:64]))",
        lambda y: [np.append(1 + y.mz[:16], 5 * (1 - y.mz[16:]))],
    ),
)
def inversion_pulse(amplitudes: Floats) -> dict[str, Any]:
    """The magnetization inside and outside an MRI slice, after a symmetric pulse of 24 steps (Hz) in 4 ms."""
    up, down = np.ones(64, complex), np.zeros(64, complex)
    for amplitude in [*amplitudes, *amplitudes[::-1]]:
        half_turn = np.pi * 4e-3 / 24 * np.hypot(amplitude, _OFFSETS)
        sine = -1j * np.pi * 4e-3 / 24 * np.sinc(half_turn / np.pi)
        kept, flipped = np.cos(half_turn) + sine * _OFFSETS, sine * amplitude
        up, down = kept * up + flipped * down, flipped * up + kept.conj() * down
    return {"mz": 1 - 2 * np.abs(down) ** 2}


_MEGAHERTZ = np.geomspace(0.01, 200, 173)
_BANK_NANOHENRIES, _BANK_PRICES = np.array([[3], [0.8], [0.25], [0.08]]), np.array([0.008, 0.025, 0.08, 0.2])


@curve_problem(
    {f"microfarads{i}": log(100 / 12**i, 3_000 / 12**i) for i in range(4)}
    | numbered("milliohms", 4, log(1, 50)),
    Objective(
        "max(impedance / target) + "
        + " + ".join(f"{price} * sqrt(microfarads{i})" for i, price in enumerate(_BANK_PRICES)),
        lambda y: [y.impedance / y.target, _BANK_PRICES @ np.sqrt(gathered(y, "microfarads", 4))],
    ),
)
def power_rail(x: Floats) -> dict[str, Any]:
    """The impedance (mΩ) of a chip's supply with four banks of capacitors. Its antiresonances move."""
    microfarads, milliohms = x.reshape(2, 4, 1)
    s = 2j * np.pi * _MEGAHERTZ
    banks = 1 / (milliohms + s * _BANK_NANOHENRIES + 1e3 / (s * microfarads))
    board = 1 / (banks.sum(axis=0) + 1 / (1 + 40 * s))
    at_chip = 1 / (1 / (board + 0.5 + 0.02 * s) + 1 / (3 + 1e3 / (0.1 * s)))
    return {"impedance": np.abs(at_chip), "target": 10 * np.hypot(1, _MEGAHERTZ / 30)}


_ENERGIES = np.linspace(0.9, 1.1, 21)  # as shares of the nominal one


@curve_problem(
    {"drift": real(0.5, 2), "first_depth": log(0.005, 0.1), "first_voltage": real(0.4, 0.85)}
    | {"second_depth": log(0.03, 0.4)},
    Objective(
        "1e6 * hypot(std(arrival), blur) / mean(arrival) + 40 * drift",
        lambda y: [1e6 * np.hypot(y.arrival.std(), y.blur) / y.arrival.mean() + 40 * y.drift],
    ),
)
def ion_mirror(x: Floats) -> dict[str, Any]:
    """The times of flight (µs) by energy in a mass spectrometer, whose mirror has two stages (m).

    The blur is that of the source, and of the grids, which scatter more where the field changes more.
    """
    drift, first_depth, first_voltage, second_depth = x
    first, second = first_voltage / first_depth, (1.15 - first_voltage) / second_depth
    fast, slow = np.sqrt(_ENERGIES), np.sqrt(_ENERGIES - first_voltage)
    return {
        "arrival": 30 * (drift / fast + 4 * (fast - slow) / first + 4 * slow / second),
        "blur": np.linalg.norm([1.5e-3, 4e-5 * first, 4e-5 * (first - second)]),
    }


_KILOMETRES = np.linspace(0, 90, 181)
_LEAKAGE = 0.6 + 2.2 * np.exp(-np.square((_KILOMETRES - 27) / 7)) + 1.3 / (1 + np.exp((66 - _KILOMETRES) / 2))
# The shift in potential (V) at each node for an ampere at each node, with 0.02 Ω/km along the steel.
_SHIFTS = np.linalg.inv(chain_matrix(np.append(0, np.full(180, 100))) + np.diag(0.5 * _LEAKAGE))
_ANODE_OHMS = np.array([2.4, 1.6, 0.7, 1.1, 3.0, 2.2, 1.3, 0.9, 1.2])


@curve_problem(
    {f"place{i}": real(10 * i, 10 * i + 10) for i in range(9)} | numbered("amperes", 9, log(0.5, 15)),
    Objective(
        " + ".join(f"{ohms} * amperes{i}^2 + 2 * amperes{i}" for i, ohms in enumerate(_ANODE_OHMS)),
        lambda y: [(_ANODE_OHMS * gathered(y, "amperes", 9) + 2) @ gathered(y, "amperes", 9)],
    ),
    protection=Constraint("max(volts)", at_most(-0.85), lambda y: y.volts),
    blistering=Constraint("min(volts)", at_least(-1.15), lambda y: y.volts),
)
def cathodic_protection(x: Floats) -> dict[str, Any]:
    """The potential along a buried pipeline with nine rectifiers. Their watts are known from the inputs."""
    places, amperes = x.reshape(2, 9)
    nearness = 1 / np.hypot(_KILOMETRES - places[:, None], 0.8)
    drained = amperes @ (nearness**4 / (nearness**4).sum(axis=1, keepdims=True))
    return {"volts": -0.55 - _SHIFTS @ drained - 0.008 * amperes @ nearness}


_SECTIONS = 14
_RADII = np.linspace(0.4, 1.94, _SECTIONS)
_INFLOW = 7 * (0.75 + 0.125 * _RADII)  # m/s, in the hull's wake
_SPEEDS, _INFLOW_ANGLES = np.hypot(_INFLOW, 14 * _RADII), np.arctan2(_INFLOW, 14 * _RADII)
_TIP_LOSS = 2 / np.pi * np.arccos(np.exp(-2 * (2 - _RADII) / (_RADII * np.sin(_INFLOW_ANGLES))))


@curve_problem(
    numbered("chord", _SECTIONS, real(0.3, 1.6)) | numbered("pitch", _SECTIONS, real(2.8, 5.2)),
    Objective("integral(power, radius)", lambda y: [np.trapezoid(y.power, y.radius)]),
    push=Constraint("integral(thrust, radius)", at_least(250), lambda y: np.trapezoid(y.thrust, y.radius)),
    cavitation=Constraint("max(suction / allowed)", at_most(0.85), lambda y: y.suction / y.allowed),
)
def ship_propeller(x: Floats) -> dict[str, Any]:
    """The power (kW/m) and thrust (kN/m) along four blades, by each section's chord and pitch (m)."""
    chords, pitches = x.reshape(2, _SECTIONS)
    thickness = (0.17 - 0.08 * _RADII) / chords
    downwash = 4 * chords / (8 * np.pi * _RADII * _TIP_LOSS * np.sin(_INFLOW_ANGLES))  # for a unit of lift
    lift = 5.5 * (np.arctan2(pitches, 2 * np.pi * _RADII) + 0.03 - _INFLOW_ANGLES) / (1 + 5.5 * downwash)
    drag = 0.007 * (1 + 2 * thickness + 60 * thickness**4) + 0.02 * lift**2
    pressure = 0.5 * 1.025 * _SPEEDS**2
    force = 4 * pressure * chords * (lift + 1j * drag) * np.exp(1j * (_INFLOW_ANGLES + downwash * lift))
    return {
        "radius": _RADII,
        "thrust": force.real,
        "power": 14 * _RADII * force.imag,
        "suction": 2.4 * thickness + 0.5 * lift + 2 * lift**2,
        "allowed": (99 + 10 * (4 - _RADII)) / pressure,
    }


_STEP = 30  # seconds
_HOURS = np.arange(1_200) * _STEP / 3_600
_RUNOFF = sum(
    peak * (_HOURS / at * np.exp(1 - _HOURS / at)) ** n for peak, at, n in [(1, 1, 4), (0.4, 3, 12)]
)


@curve_problem(
    {"hectares": log(0.3, 3), "orifice": log(0.15, 0.8), "crest": real(0.5, 2.2), "weir": log(0.2, 5)},
    Objective(
        "max(max(yearly) / 0.4, max(rare) / 2.5) + 1.6 * hectares",
        lambda y: [np.append(y.yearly / 0.4, y.rare / 2.5), 1.6 * y.hectares],
    ),
    freeboard=Constraint("max(depth)", at_most(2.4), lambda y: y.depth),
)
def storm_pond(x: Floats) -> dict[str, Any]:
    """A pond's outflow (m³/s) in a yearly storm and a rare one, in 1,200 samples. The peaks move."""
    hectares, orifice, crest, weir = x.tolist()
    side = 100 * math.sqrt(hectares)

    def routed(inflows: Any) -> tuple[list[float], list[float]]:
        depth, depths, outflows = 0.0, [], []
        for inflow in inflows.tolist():
            outflow = 2.1 * orifice**2 * depth**1.5 / (depth + orifice / 2)
            if depth > crest:
                outflow += 1.7 * weir * (depth - crest) ** 1.5
            depths.append(depth)
            outflows.append(outflow)
            depth += _STEP * (inflow - outflow) / (side + 6 * depth) ** 2
        return depths, outflows

    depths, rare = routed(6 * _RUNOFF)
    return {"yearly": routed(1.8 * _RUNOFF)[1], "rare": rare, "depth": depths}
