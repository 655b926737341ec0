"""Tuning problems that schedule, control or calibrate a process."""

import math

import numpy as np

from benchmarks.common.problem import Floats, at_least, log, not_negative, real
from benchmarks.many_variables.problem import LargeProblem, large_problem

_HOURS = np.arange(24)
_PRICES = 50 + 25 * np.sin((_HOURS - 7) * np.pi / 12) + 12 * np.sin((_HOURS - 5) * np.pi / 6)


@large_problem([real(0, 30)] * 48, [at_least(60)] * 46 + [at_least(100)] * 2, start=[8] * 24 + [10] * 24)
def hydro_cascade(releases: Floats) -> Floats:
    """The negative of a day's income from two dams in a row, which must not run low, and must end full."""
    upper, lower = releases.reshape(2, 24)
    stored = 100 + np.cumsum([10 - upper, 3 + np.append([8, 8], upper[:-2]) - lower], axis=1)
    heads = 20 + 25 * np.tanh(stored / 120) - 0.3 * releases.reshape(2, 24)
    power = (heads * releases.reshape(2, 24)).sum(axis=0) / 100
    return np.hstack([-(_PRICES - 0.6 * power) @ power, stored[:, :-1].ravel(), stored[:, -1]])


def _heating(rooms: int, periods: int) -> LargeProblem:
    hours, span = (np.arange(periods) + 0.5) * 24 / periods, 24 / periods
    rng = np.random.default_rng(21)
    losses, capacities, arrivals = rng.uniform([0.05, 1.2, 6], [0.11, 2.5, 11], (rooms, 3)).T
    outside = 1 - 5 * np.cos((hours - 3) * np.pi / 12)
    prices = 0.2 + 0.25 * np.exp(-np.square((hours - 18) / 2.5)) + 0.12 * np.exp(-np.square((hours - 8) / 2))
    wanted = np.where((arrivals < hours[:, None]) & (hours[:, None] < arrivals + 10), 20, 16.5)
    walls = np.diff(np.eye(rooms), axis=0)
    conduction = np.diag(losses) + 0.04 * walls.T @ walls

    @large_problem(
        [real(0, 1)] * (rooms * periods),
        [not_negative(5)] * (rooms * periods),
        start=[0.7] * (rooms * periods),
    )
    def heating_schedule(valves: Floats) -> Floats:
        """A day's bill of a heat pump by each room's valve in each period, with every room warm enough."""
        celsius, bill, margins = np.full(rooms, 18.0), 0.0, np.zeros((periods, rooms))
        for i, opened in enumerate(valves.reshape(periods, rooms)):
            heat = 0.6 * losses * -np.expm1(-2 * opened) * np.abs(45 - celsius) ** 1.3
            celsius = celsius + span * (heat + losses * outside[i] - conduction @ celsius) / capacities
            performance = 3.6 + 0.09 * outside[i] - 0.5 * heat.sum() / rooms
            bill += span * prices[i] * heat.sum() / performance
            margins[i] = celsius - wanted[i]
        return np.append(bill, margins)

    return heating_schedule


heating_schedule = _heating(rooms=10, periods=24)


@large_problem([real(-1, 1.5)] * 40, start=[0] * 40)
def oscillator_control(forces: Floats) -> float:
    """The squared state and effort of Van der Pol's oscillator, steered to rest in 40 intervals."""
    place, speed, cost = 1.0, 0.0, 0.0
    for force in forces.repeat(3).tolist():
        speed += 0.05 * ((1 - place**2) * speed - place + force)
        place += 0.05 * speed
        cost += 0.05 * (place**2 + speed**2 + 0.3 * force**2)
    return cost


@large_problem([real(0, 0.3)] * 20 + [real(300, 350)] * 20, start=[0.04] * 20 + [315] * 20)
def semibatch_reactor(x: Floats) -> float:
    """The negative of a batch's profit, by its feed and its jacket's temperature in 20 periods.

    The product decays when hot. The run fails above 355 K, where the reaction runs away.
    """
    charge, fed, product, kelvin, volume = 2.0, 0.0, 0.0, 315.0, 1.0
    for feed, jacket in x.reshape(2, 20).T.repeat(5, axis=0).tolist():
        coldness = 1 / kelvin - 1 / 330
        formed = charge * -math.expm1(-0.05 * math.exp(-7_000 * coldness) * fed / volume)
        formed = min(formed, fed)
        decayed = product * -math.expm1(-4e-4 * math.exp(-11_000 * coldness))
        charge, fed, product = charge - formed, fed + 0.1 * feed - formed, product + formed - decayed
        volume += 0.03 * feed
        kelvin += (170 * formed + 0.1 * (jacket - kelvin)) / volume
        if kelvin > 355:
            return math.nan
    return float(0.125 * x[:20].sum() + 0.3 * fed - product)


_KNOBS = np.random.default_rng(8).permutation(80)[:6]


@large_problem([real(0, 1)] * 80)
def controller_knobs(x: Floats) -> float:
    """Error and effort of a loop after a step. Of the controller's 80 settings, only six act here."""
    gain, integral, derivative, filtering, weight, forward = x[_KNOBS]
    s = 1j * np.geomspace(0.01, 30, 120)
    gain, integral = 10 ** (2 * gain - 1.3), 10 ** (2 * integral - 1.7)
    plant = np.exp(-0.3 * s) / ((1 + 2 * s) * (1 + 0.7 * s))
    feedback = gain + integral / s + 3 * derivative * s / (1 + 10 ** (2 * filtering - 2) * s)
    sensitivity = 1 / (1 + plant * feedback)
    effort = sensitivity * (weight * gain + integral / s + 2 * forward / (1 + s))
    errors = np.abs((1 - plant * effort) / s) ** 2 + np.abs(plant * sensitivity / s) ** 2
    noise = 1e-4 * np.abs(feedback * sensitivity) ** 2 + 0.05 * np.abs(effort / (1 + s)) ** 2
    return float(np.trapezoid(errors + noise, s.imag) + np.abs(sensitivity).max())


_FADING = np.random.default_rng(9).permutation(0.8 ** np.arange(50))
_MIXING = np.linalg.qr(np.eye(50) + np.random.default_rng(10).normal(0, 0.15, (50, 50)))[0]
_TRUE_RATES = np.random.default_rng(11).uniform(-0.7, 0.7, 50)


@large_problem([log(0.1, 10)] * 50, start=[1] * 50)
def rate_factors(factors: Floats) -> float:
    """Misfit of a mechanism by the factors on its 50 rates, each of which matters less than the last."""
    signals = np.tanh(_MIXING @ (_FADING * np.log10(factors)) * 3 + 0.4)
    measured = np.tanh(_MIXING @ (_FADING * _TRUE_RATES) * 3 + 0.4)
    return float(np.square(signals - measured).sum() + 0.01)
