"""Models fitted to measurements, which are the model at known parameters with seeded scatter."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.linalg import eigh_tridiagonal, expm
from scipy.special import wrightomega

from benchmarks.common.problem import Floats, log, problem, real


@cache
def _measured(model: Callable[..., Floats], truth: tuple[float, ...], scatter: float) -> Floats:
    exact = model(*truth)
    return exact + scatter * np.random.RandomState(exact.size).standard_normal(exact.shape)


def _misfit(
    model: Callable[..., Floats], x: Sequence[float], truth: tuple[float, ...], scatter: float
) -> float:
    return float(((model(*x) - _measured(model, truth, scatter)) ** 2).sum())


_RAIN = (np.maximum(np.random.RandomState(3).exponential(11, 150) - 9, 0)).tolist()


def _discharge(
    capacity: float, shape: float, evaporation: float, split: float, fast: float, slow: float
) -> Floats:
    soil, quick, ground, flows = 0.4 * capacity, 0.0, 20.0, []
    for rain in _RAIN:
        runoff = rain * (soil / capacity) ** shape
        soil += rain - runoff - evaporation * soil / capacity
        runoff, soil = runoff + max(soil - capacity, 0), min(soil, capacity)
        quick, ground = quick + split * runoff, ground + (1 - split) * runoff
        flows.append(fast * quick + slow * ground)
        quick, ground = quick * (1 - fast), ground * (1 - slow)
    return np.array(flows)


@problem(real(20, 600), real(0.3, 6), real(0.5, 8), real(0.05, 0.95), real(0.1, 0.95), log(0.001, 0.1))
def rainfall_runoff(*x: float) -> float:
    """A soil store and two linear reservoirs, against 150 days of river flow."""
    return _misfit(_discharge, [float(p) for p in x], (140, 2.1, 3.2, 0.62, 0.41, 0.018), 0.25)


def _isomers(k1: float, k2: float, k3: float, k4: float, k5: float) -> Floats:
    rates = np.zeros((5, 5))
    rates[[1, 2, 3, 4, 2], [0, 0, 2, 2, 4]] = k1, k2, k3, k4, k5
    advance, states = expm(4_500 * (rates - np.diag(rates.sum(axis=0)))), [100 * np.eye(5)[0]]
    for _ in range(8):
        states.append(advance @ states[-1])
    return np.array(states[1:])


@problem(*[real(0, 2e-3)] * 5)
def pinene_kinetics(*x: float) -> float:
    """Five rate constants of the isomerization of alpha-pinene, in bounds far wider than their values."""
    return _misfit(_isomers, x, (5.93e-5, 2.96e-5, 2.05e-5, 2.75e-4, 4e-5), 0.7)


def _cell_current(light: float, dark: float, ideality: float, series: float, shunt: float) -> Floats:
    volts, thermal = np.linspace(-0.2, 0.59, 26), 0.0264 * ideality
    share = shunt / (series + shunt)
    exponent = np.log(series * dark * share / thermal) + share * (series * (light + dark) + volts) / thermal
    return np.array(share * (light + dark - volts / shunt) - thermal / series * wrightomega(exponent))


@problem(real(0.5, 1), log(1e-9, 1e-5), real(1, 2), real(0.001, 0.5), log(5, 500))
def solar_cell(*x: float) -> float:
    """The single-diode model against a current-voltage curve, as an RMS error."""
    return float(np.sqrt(_misfit(_cell_current, x, (0.761, 3.2e-7, 1.48, 0.036, 54), 1e-3) / 26))


def _cases(contact: float, recovery: float, seeded: float) -> Floats:
    well, ill, counts = 1 - seeded, seeded, []
    for _ in range(160):
        caught = well * min(0.5 * contact * ill, 1)
        well, ill = well - caught, ill + caught - 0.5 * recovery * ill
        counts.append(1e3 * ill)
    return np.array(counts[::4])


@problem(real(0.1, 1.5), real(0.02, 0.6), log(1e-6, 1e-2))
def epidemic(*x: float) -> float:
    """An SIR model against eighty days of prevalence."""
    return _misfit(_cases, [float(p) for p in x], (0.43, 0.16, 3e-4), 5)


def _relaxation(rubbery: float, *terms: float) -> Floats:
    moduli, times = np.reshape(terms, (2, 3))
    return np.array(np.log(rubbery + np.exp(-np.geomspace(1e-3, 1e3, 31)[:, None] / times) @ moduli))


@problem(log(0.1, 100), *[log(1, 3_000)] * 3, log(1e-4, 1), log(1e-2, 100), log(1, 1e4))
def prony_series(*x: float) -> float:
    """Three Maxwell elements against a polymer's relaxation modulus, on a log scale."""
    return _misfit(_relaxation, x, (7, 900, 210, 24, 0.03, 0.4, 35), 0.03)


def _pulse_voltage(
    rest: float, slope: float, ohmic: float, r1: float, tau1: float, r2: float, tau2: float
) -> Floats:
    since = np.maximum(np.arange(1.0, 600, 4)[:, None] - [10, 70, 250, 280, 400, 520], 0)
    drop = (
        np.where(since > 0, ohmic, 0.0)
        + r1 * -np.expm1(-since / tau1)
        + r2 * -np.expm1(-since / tau2)
        + slope * since / 9e3
    )
    return np.array(1e3 * (rest - drop @ [5, -5, -4, 4, 2, -2]))


@problem(
    real(3.6, 3.9),
    real(0.1, 2),
    real(0.001, 0.1),
    real(0.001, 0.1),
    real(1, 40),
    real(0.001, 0.1),
    real(40, 1_000),
)
def battery_circuit(*x: float) -> float:
    """A cell's equivalent circuit of two RC pairs against a pulse test, as an RMS error in mV."""
    return float(np.sqrt(_misfit(_pulse_voltage, x, (3.71, 0.7, 0.024, 0.011, 7, 0.019, 130), 1.5) / 150))


def _modes(*storeys: float) -> Floats:
    k = 1e3 * np.array(storeys) / 250  # MN/m over floors of 250 t
    squares, shapes = eigh_tridiagonal(k + np.append(k[1:], 0), -k[1:])
    return np.append(50 * np.log(squares[:5]), 30 * shapes[:, :2] * np.sign(shapes[0, :2]))


@problem(*[real(100, 900)] * 12)
def building_stiffness(*x: float) -> float:
    """Twelve storeys' stiffnesses against five frequencies and two mode shapes."""
    return _misfit(_modes, x, (760, 700, 410, 650, 620, 560, 540, 330, 430, 380, 300, 240), 0.15)
