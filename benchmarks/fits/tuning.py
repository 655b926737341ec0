"""The fits that `auto` may be tuned on."""

import math

import numpy as np
from scipy.special import erfc

from benchmarks.common.problem import Floats, log, real
from benchmarks.fits.problem import fit, solve


@fit(log(0.2, 5), log(0.02, 0.5), log(5, 100), noise=0.05)
def oral_dose(absorption: float, elimination: float, volume: float) -> Floats:
    t = np.geomspace(0.25, 24, 14)
    return solve(
        lambda _, gut, c: [-absorption * gut, absorption * gut / volume - elimination * c], [100, 0], t
    )[1:]


@fit(log(0.1, 10), log(0.1, 10), log(0.01, 1))
def gas_oil_cracking(k1: float, k2: float, k3: float) -> Floats:
    t = np.linspace(0.05, 1, 20)
    return solve(lambda _, a, b: [-(k1 + k3) * a * a, k1 * a * a - k2 * b], [1, 0], t)


@fit(real(0, 20), real(60, 140), log(0.01, 100), real(0.4, 3), noise=0.04)
def dose_response(bottom: float, top: float, half: float, slope: float) -> Floats:
    return np.asarray(bottom + (top - bottom) / (1 + (half / np.geomspace(1e-3, 1e3, 18)) ** slope))


@fit(real(0.1, 0.8), log(0.05, 5), real(0.2, 0.7), log(0.005, 0.2))
def monod_batch(growth: float, saturation: float, conversion: float, decay: float) -> Floats:
    def rates(t: float, cells: float, food: float) -> list[float]:
        uptake = growth * cells * food / (saturation + abs(food))
        return [uptake - decay * cells, -uptake / conversion]

    return solve(rates, [0.1, 10], np.linspace(1, 24, 16))


@fit(real(0.02, 0.12), real(0.3, 0.55), log(0.002, 0.2), real(1.1, 3))
def soil_retention(residual: float, saturated: float, alpha: float, n: float) -> Floats:
    suction = np.geomspace(1, 15_000, 20)
    return np.asarray(residual + (saturated - residual) * (1 + (alpha * suction) ** n) ** (1 / n - 1))


@fit(log(1, 50), log(20, 2000), log(1e-6, 1e-3), real(0.6, 1), log(5, 500))
def randles_cell(series: float, transfer: float, capacity: float, phase: float, warburg: float) -> Floats:
    s = 1j * np.geomspace(0.1, 1e5, 25)
    z = series + 1 / (capacity * s**phase + 1 / (transfer + warburg / np.sqrt(s)))
    return np.array([np.log(abs(z)), np.angle(z)])


@fit(real(100, 500), real(200, 900), real(0.1, 0.7), log(0.003, 0.1), real(0.6, 1.6))
def flow_stress(a: float, b: float, n: float, c: float, m: float) -> Floats:
    """Johnson and Cook's law, at three rates and temperatures."""
    hardening = a + b * np.linspace(0.01, 0.4, 12) ** n
    tests = [(1, 0.02), (1e3, 0.1), (10, 0.45)]
    return np.array([hardening * (1 + c * math.log(rate)) * (1 - heat**m) for rate, heat in tests])


@fit(log(0.5, 5), log(0.005, 0.5), real(1, 3), log(0.001, 0.1), real(0.7, 1.3), noise=0.03)
def tracer_column(speed: float, dispersion: float, retardation: float, decay: float, gain: float) -> Floats:
    t, v, d = np.linspace(0.1, 6, 30), speed / retardation, dispersion / retardation
    return np.array(
        [gain / 2 * erfc((x - v * t) / np.sqrt(4 * d * t)) * np.exp(-decay * t) for x in (0.3, 1)]
    )


@fit(log(0.3, 3), log(0.1, 1), log(0.05, 0.5), log(0.005, 0.1), log(0.5, 50), real(0.1, 0.9), noise=0.05)
def seir_wave(
    contact: float, onset: float, recovery: float, waning: float, seeded: float, reported: float
) -> Floats:
    def rates(t: float, s: float, e: float, i: float) -> list[float]:
        return [
            waning * (1 - s - e - i) - contact * s * i,
            contact * s * i - onset * e,
            onset * e - recovery * i,
        ]

    exposed = solve(rates, [1, 0, 1e-4 * seeded], np.linspace(2, 70, 30))[1]
    return np.asarray(np.sqrt(abs(1e5 * reported * onset * exposed)))


@fit(log(0.5, 20), log(1, 30), log(0.01, 0.2), log(0.02, 0.5), log(0.002, 0.1), real(0.5, 2))
def dc_motor(
    resistance: float, inductance: float, constant: float, inertia: float, viscous: float, load: float
) -> Floats:
    def rates(t: float, current: float, speed: float) -> list[float]:
        return [
            (12 - resistance * current - constant * speed) / (0.01 * inductance),
            100 * (constant * current - 0.01 * (viscous * speed + load * math.tanh(speed / 20))) / inertia,
        ]

    return solve(rates, [0, 0], np.geomspace(0.005, 1.5, 25))


@fit(
    log(0.1, 10),
    log(0.01, 0.1),
    log(0.1, 10),
    log(0.1, 1),
    log(0.1, 10),
    log(1, 10),
    real(0, 0.2),
    noise=0.005,
)
def three_lifetimes(
    a1: float, t1: float, a2: float, t2: float, a3: float, t3: float, background: float
) -> Floats:
    t = np.geomspace(0.005, 20, 50)
    return np.asarray(
        np.log(a1 * np.exp(-t / t1) + a2 * np.exp(-t / t2) + a3 * np.exp(-t / t3) + background + 0.01)
    )


@fit(*[log(0.02, 2)] * 8)
def reaction_network(*k: float) -> Floats:
    def rates(t: float, a: float, b: float, c: float, d: float) -> list[float]:
        first, second = k[0] * a * a - k[1] * b, k[2] * a * b - k[3] * c
        third = k[4] * b - k[5] * d
        return [-2 * first - second, first - second - third, second - k[6] * c, third + k[6] * c - k[7] * d]

    return solve(rates, [2, 0, 0, 0], np.geomspace(0.1, 15, 12))


@fit(*(v for at in (3, 5, 7) for v in (log(0.3, 5), real(at - 1, at + 1), log(0.3, 1.2))), real(0, 1))
def overlapping_bands(*p: float) -> Floats:
    x = np.linspace(0, 10, 80)
    return np.asarray(p[9] + sum(p[i] * np.exp(-(((x - p[i + 1]) / p[i + 2]) ** 2) / 2) for i in (0, 3, 6)))


@fit(*[log(0.1, 10)] * 12, noise=0.01)
def layered_aquifer(*conductance: float) -> Floats:
    """Steady heads in a leaky chain of cells, pumped at three places in turn."""
    k = np.array([*conductance, 1.0])
    matrix = np.diag(k[:-1] + k[1:] + 0.05) - np.diag(k[1:-1], 1) - np.diag(k[1:-1], -1)
    return np.asarray(np.linalg.solve(matrix, np.eye(12)[:, [1, 6, 10]]).T)


@fit(real(0.5, 3), real(1, 15), log(0.02, 0.5), real(-3.2, 3.2), noise=0.1, basins=True)
def ringdown(amplitude: float, frequency: float, damping: float, phase: float) -> Floats:
    t = np.linspace(0, 8, 70)
    return np.asarray(amplitude * np.exp(-damping * t) * np.cos(frequency * t + phase))


@fit(real(100, 2500), real(1.3, 2.4), real(0, 0.03), real(0.8, 1.2), basins=True)
def film_fringes(thickness: float, index: float, dispersion: float, gain: float) -> Floats:
    wavelength = np.linspace(400, 900, 70)
    n = index + dispersion / (wavelength / 1000) ** 2
    top, bottom = (1 - n) / (1 + n), (n - 3.9) / (n + 3.9) * np.exp(-4j * np.pi * n * thickness / wavelength)
    return np.asarray(gain * abs((top + bottom) / (1 + top * bottom)) ** 2)


@fit(real(0.5, 5), real(0.5, 5), real(0.5, 5), real(0.5, 5), noise=0.1, basins=True)
def predator_and_prey(birth: float, predation: float, death: float, gain: float) -> Floats:
    def rates(t: float, prey: float, hunters: float) -> list[float]:  # in logarithms
        return [birth - predation * math.exp(hunters), gain * math.exp(prey) - death]

    return solve(rates, [0.5, 0], np.linspace(0.4, 9, 24))


@fit(*[real(0.5, 3), real(0, 10), log(0.1, 0.6)] * 2, real(0, 0.5), noise=0.05, basins=True)
def two_lines(*p: float) -> Floats:
    x = np.linspace(0, 10, 100)
    return np.asarray(p[6] + sum(p[i] / (1 + ((x - p[i + 1]) / p[i + 2]) ** 2) for i in (0, 3)))
