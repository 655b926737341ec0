"""Inventory, dispatch, layout and dosing."""

import numpy as np

from benchmarks.common.problem import at_least, at_most, integer, log, problem, real

_DRAWS = np.random.RandomState(11)
_DEMAND, _PRICE, _SETUP, _BULK = np.exp(_DRAWS.uniform([5, 1, 3, -3], [9, 4, 5, -1], (20, 4))).T


@problem(*[log(10, 3_000)] * 20, limits=[at_most(600), at_most(62_000), at_most(225)])
def lot_sizes(*lots: float) -> list[float]:
    """Yearly cost of ordering and holding twenty items, within space, capital and the number of orders."""
    orders = _DEMAND / lots
    return [_SETUP @ orders + 0.1 * _PRICE @ lots, _BULK @ lots, _PRICE @ lots, orders.sum()]


@problem(real(0.002, 0.5), *[integer(1, 12)] * 7)
def joint_replenishment(cycle: float, *multiples: float) -> float:
    """Yearly cost of seven items that share a delivery, each ordered every so many cycles."""
    periods = cycle * np.array(multiples)
    return float(60 / cycle + (_SETUP[:7] / periods + 0.1 * _PRICE[:7] * _DEMAND[:7] * periods).sum())


@problem(real(50, 300), real(40, 250), real(30, 200), real(20, 150), real(20, 120))
def power_dispatch(*outputs: float) -> float:
    """Hourly cost of meeting 760 MW from five units with valve points. The rest is bought in."""
    power = np.array(outputs)
    fuel = power @ [7.9, 8.3, 8.6, 9.4, 10.1] + power**2 @ [0.004, 0.005, 0.008, 0.009, 0.012]
    valves = abs(np.sin([0.035, 0.042, 0.05, 0.063, 0.07] * (power - [50, 40, 30, 20, 20]))) @ [
        90,
        70,
        60,
        45,
        30,
    ]
    bought = 760 + 6e-5 * power @ power - power.sum()
    return float(fuel + valves + 10.5 * bought + 0.03 * bought**2)


_TOWNS, _TONNES = _DRAWS.uniform(0, 100, (30, 2)) @ [1, 1j], _DRAWS.lognormal(2, 0.8, 30)


@problem(*[real(0, 100)] * 8)
def depot_location(*coordinates: float) -> float:
    """Tonne-kilometres from four depots to thirty towns, each served by the nearest."""
    depots = np.reshape(coordinates, (4, 2)) @ [1, 1j]
    return float(abs(_TOWNS[:, None] - depots).min(axis=1) @ _TONNES)


_WINDS = np.exp(2j * np.pi * np.arange(24) / 24)
_ROSE = np.exp(1.2 * np.cos(np.angle(_WINDS) - 0.6))


@problem(*[real(0, 900), real(0, 600)] * 7)
def wind_farm(*coordinates: float) -> float:
    """Percent of the energy that seven turbines lose to each other's Gaussian wakes."""
    places = np.reshape(coordinates, (7, 2)) @ [1, 1j]
    offset = (places[:, None] - places) / _WINDS[:, None, None]
    width = 0.35 * 90 + 0.06 * np.maximum(offset.real, 0)
    deficit = (1 - np.sqrt(1 - 0.75 * 90**2 / (8 * width**2))) * np.exp(-0.5 * (offset.imag / width) ** 2)
    downwind = (1 - np.eye(7)) * (1 + np.tanh(offset.real / 90 + 1)) / 2  # a wake begins ahead of its rotor
    speed = np.maximum(1 - np.sqrt((deficit**2 * downwind).sum(axis=2)), 0)
    return float(100 * (1 - _ROSE @ (speed**3).mean(axis=1) / _ROSE.sum()))


_SINCE_DOSE = np.maximum(np.linspace(0, 48, 193)[:, None] - 8 * np.arange(6), 0)
_PER_MG = (
    0.022 * np.exp(-0.55 * _SINCE_DOSE)
    + 0.02 * np.exp(-0.06 * _SINCE_DOSE)
    - 0.042 * np.exp(-1.4 * _SINCE_DOSE)
)


@problem(*[real(0, 1_500)] * 6, limits=[at_least(8)] * 6 + [at_most(19)])
def dosing_schedule(*doses: float) -> list[float]:
    """Total of six oral doses (mg), with each trough effective and the peak below the toxic level."""
    level = _PER_MG @ doses
    return [sum(doses), *level[32::32], level.max()]


_VOXELS = (np.linspace(-9, 9, 19)[:, None] + 1j * np.linspace(-9, 9, 19)).ravel()
_TUMOUR, _ORGAN = abs(_VOXELS - 0.5) < 2.6, abs(_VOXELS - 3.5 - 3.5j) < 1.8
_IN_BEAM = _VOXELS[:, None] / np.repeat(np.exp(2j * np.pi * np.arange(6) / 6 + 0.2j), 3)
_DOSE = np.exp(
    -0.045 * (_IN_BEAM.real + 10) - 0.5 * ((_IN_BEAM.imag - np.tile([-2.2, 0, 2.2], 6)) / 1.2) ** 2
)


@problem(*[real(0, 40)] * 18)
def radiotherapy(*weights: float) -> float:
    """Squared deviations from a tumour's prescribed dose, and overdoses elsewhere, by eighteen beamlets."""
    dose = _DOSE @ weights
    organ, tissue = np.maximum(dose[_ORGAN] - 15, 0), np.maximum(dose[~_TUMOUR] - 30, 0)
    return float(np.mean((dose[_TUMOUR] - 60) ** 2) + 0.5 * np.mean(organ**2) + 0.5 * np.mean(tissue**2))
