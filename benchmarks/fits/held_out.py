"""The fits that are held out. Whoever tunes `auto` does not read this file."""

import math

import numpy as np
from scipy.special import exp1

from benchmarks.common.problem import Floats, log, real
from benchmarks.fits.problem import fit, solve


@fit(log(1e-4, 1e-1), log(1e-5, 1e-2), log(80, 800))
def pumping_test(transmissivity: float, storage: float, image: float) -> Floats:
    """Theis's drawdown at 30 m, with an image well for a barrier."""
    u = storage / (4 * transmissivity * np.geomspace(30, 1e5, 24))
    return np.asarray(0.01 / (4 * np.pi * transmissivity) * (exp1(30**2 * u) + exp1(image**2 * u)))


@fit(real(8, 12), real(2500, 4500), real(-80, -20), noise=0.002)
def vapour_pressure(a: float, b: float, c: float) -> Floats:
    return np.asarray(np.exp(a - b / (np.linspace(290, 400, 15) + c)))


@fit(log(0.2, 5), log(0.5, 20), log(0.5, 50), log(0.002, 0.1))
def enzyme_progress(top: float, michaelis: float, inhibition: float, decay: float) -> Floats:
    def rates(t: float, low: float, high: float) -> list[float]:
        active = top * math.exp(-decay * t)
        pairs = (low, 3), (high, 20)
        return [-active * s / (michaelis * (1 + (s0 - s) / inhibition) + abs(s)) for s, s0 in pairs]

    return solve(rates, [3, 20], np.linspace(1, 30, 15))


@fit(real(4, 16), real(1.1, 2), real(0.6, 1.2), real(-2, 1), noise=0.03)
def tyre_force(stiffness: float, shape: float, peak: float, curvature: float) -> Floats:
    slip = stiffness * np.linspace(0.01, 0.8, 25)
    return np.asarray(peak * np.sin(shape * np.arctan(slip - curvature * (slip - np.arctan(slip)))))


@fit(log(0.5, 5), log(1, 30), log(0.1, 3), real(0, 6), noise=0.03)
def process_step(gain: float, slow: float, fast: float, delay: float) -> Floats:
    t = np.maximum(np.linspace(0, 40, 50) - delay, 0)
    return np.asarray(
        gain * (1 - ((slow + fast) * np.exp(-t / (slow + fast)) - fast * np.exp(-t / fast)) / slow)
    )


@fit(log(10, 1e4), log(1e-3, 1), log(0.01, 100), real(0.15, 0.8), real(0.5, 3))
def melt_viscosity(rest: float, limit: float, time: float, power: float, bend: float) -> Floats:
    """The law of Carreau and Yasuda."""
    shear = time * np.geomspace(1e-2, 1e4, 25)
    return np.asarray(np.log(limit + (rest - limit) * (1 + shear**bend) ** ((power - 1) / bend)))


@fit(*[log(0.2, 8)] * 5, noise=0.03)
def methanol_to_olefins(k1: float, k2: float, k3: float, k4: float, k5: float) -> Floats:
    def rates(t: float, a: float, b: float, c: float) -> list[float]:
        share = k1 * a / ((k2 + k5) * abs(a) + abs(b) + 1e-9)
        return [
            -(2 * k2 + k3 + k4) * a - share * b,
            share * (k2 * a - b) + k3 * a,
            share * (b + k5 * a) + k4 * a,
        ]

    return solve(rates, [1, 0, 0], np.linspace(0.02, 0.4, 14))


@fit(log(0.005, 0.08), log(0.005, 0.1), log(1e-4, 2e-3), real(200, 350), real(70, 110))
def glucose_tolerance(
    effectiveness: float, fading: float, sensitivity: float, first: float, basal: float
) -> Floats:
    def rates(t: float, glucose: float, action: float) -> list[float]:
        insulin = 120 * math.exp(-t / 18)
        return [
            effectiveness * (basal - glucose) - action * glucose,
            fading * (sensitivity * insulin - action),
        ]

    return solve(rates, [first, 0], np.geomspace(4, 180, 24))[:1]


@fit(real(0.3, 1), log(1e-4, 1e-2), real(1.1, 2), log(0.02, 1), log(0.005, 0.2))
def transistor_curves(
    threshold: float, beta: float, slope: float, mobility: float, modulation: float
) -> Floats:
    gate, soft = np.linspace(0.1, 2, 20), 0.052 * slope
    rows = []
    for drain in (0.05, 1.8):
        forward, back = (np.logaddexp(0, (gate - threshold - slope * v) / soft) for v in (0, drain))
        current = beta * soft**2 * (forward**2 - back**2) * (1 + modulation * drain)
        rows.append(np.log(current / (1 + mobility * soft * forward)))
    return np.array(rows)


@fit(log(0.05, 1), real(1, 3), log(1e-4, 0.05), real(3, 8), log(0.001, 0.1), real(-3, -0.5))
def rubber_sheet(*p: float) -> Floats:
    """Ogden's law in uniaxial and equibiaxial tension."""
    s = np.linspace(1.1, 4, 16)
    return np.array(
        [
            sum(abs(p[i]) * np.sign(p[i + 1]) * (s ** p[i + 1] - s ** (-n * p[i + 1])) for i in (0, 2, 4)) / s
            for n in (0.5, 2)
        ]
    )


@fit(log(0.05, 2), log(0.05, 2), log(0.01, 0.5), log(1, 30), log(0.5, 20), log(3, 40), noise=0.05)
def saturable_clearance(
    outward: float, back: float, linear: float, top: float, half: float, volume: float
) -> Floats:
    def rates(t: float, central: float, tissue: float) -> list[float]:
        c = central / volume
        exchange = outward * central - back * tissue
        return [-exchange - linear * central - top * c / (half + abs(c)), exchange]

    t = np.geomspace(0.1, 8, 12)
    return np.array([np.sqrt(abs(solve(rates, [dose, 0], t)[0]) / volume) for dose in (50, 500)])


@fit(log(0.5, 10), log(5, 100), log(0.3, 5), log(0.03, 0.5), log(0.02, 0.5), real(0, 3))
def heated_house(air: float, wall: float, inner: float, outer: float, draught: float, sun: float) -> Floats:
    def rates(t: float, room: float, mass: float) -> list[float]:
        outside, flow = 5 - 4 * math.cos(t / 3.82), inner * (room - mass)
        heat = 3 + 3 * math.sin(t / 2) + sun * (1 - math.cos(t / 3.82))
        return [(heat - flow - draught * (room - outside)) / air, (flow - outer * (mass - outside)) / wall]

    return solve(rates, [15, 12], np.linspace(1, 30, 30))


@fit(real(0.9, 1.2), log(0.02, 0.12), log(1e-4, 0.1), log(0.03, 0.5), log(1e-5, 1e-2), real(2, 6), noise=0.01)
def fuel_cell(
    open_circuit: float, tafel: float, exchange: float, resistance: float, transport: float, steepness: float
) -> Floats:
    i = np.geomspace(0.002, 1.4, 30)
    return np.asarray(
        open_circuit
        - tafel * np.arcsinh(i / exchange / 2)
        - resistance * i
        - transport * np.exp(steepness * i)
    )


@fit(log(0.5, 5), real(0.5, 5), log(0.2, 3), log(0.05, 1), log(0.2, 5), log(0.05, 1), log(0.1, 3), noise=0.04)
def gene_feedback(
    transcription: float,
    hill: float,
    threshold: float,
    loss: float,
    translation: float,
    turnover: float,
    folding: float,
) -> Floats:
    def rates(t: float, rna: float, raw: float, protein: float) -> list[float]:
        made = transcription / (1 + (abs(protein) / threshold) ** hill)
        return [made - loss * rna, translation * rna - folding * raw, folding * raw - turnover * protein]

    return solve(rates, [0, 0, 0], np.linspace(0.5, 12, 20))[[0, 2]]


@fit(
    log(50, 500), real(-2, 2), real(-2, 2), log(0.7, 3), log(0.7, 3), real(-0.7, 0.7), real(0, 30), noise=0.08
)
def beam_spot(
    height: float, x0: float, y0: float, width: float, depth: float, skew: float, floor: float
) -> Floats:
    x, y = np.meshgrid((np.linspace(-5, 5, 11) - x0) / width, (np.linspace(-5, 5, 11) - y0) / depth)
    return np.ravel(floor + height * np.exp(-(x * x - 2 * skew * x * y + y * y) / (2 - 2 * skew**2)))


@fit(*[log(1, 1000)] * 4, log(1, 5), log(5, 25), log(25, 125))
def earth_sounding(*p: float) -> Floats:
    """The resistivity transform of four layers."""
    wavenumber, below = np.geomspace(1e-3, 3, 28), np.full(28, p[3])
    for layer in (2, 1, 0):
        damped = np.tanh(wavenumber * p[4 + layer])
        below = (below + p[layer] * damped) / (1 + below * damped / p[layer])
    return np.asarray(np.log(below))


@fit(
    real(0.1, 0.6),
    log(0.2, 5),
    log(20, 200),
    real(0.05, 0.3),
    real(0.5, 4),
    log(0.005, 0.1),
    log(0.005, 0.2),
    log(0.03, 0.5),
)
def fermenter(
    growth: float,
    half: float,
    poison: float,
    crop: float,
    linked: float,
    unlinked: float,
    upkeep: float,
    inoculum: float,
) -> Floats:
    def rates(t: float, cells: float, sugar: float, product: float) -> list[float]:
        fed = sugar / (half + abs(sugar))
        born = growth * fed * cells / (1 + (product / poison) ** 2)
        made = linked * born + unlinked * fed * cells
        return [born, -born / crop - upkeep * fed * cells, made]

    return solve(rates, [inoculum, 60, 0], np.linspace(2, 30, 14))


@fit(
    log(1e-4, 3e-3),
    log(0.005, 0.2),
    real(0.05, 0.25),
    log(1e-4, 3e-3),
    log(2, 20),
    real(17, 28),
    log(1e-5, 3e-4),
    real(1.07, 1.13),
)
def life_table(a: float, b: float, c: float, d: float, e: float, f: float, g: float, h: float) -> Floats:
    """The law of Heligman and Pollard."""
    age = np.arange(1.0, 86, 2)
    return np.asarray(np.log(a ** ((age + b) ** c) + d * np.exp(-e * np.log(age / f) ** 2) + g * h**age))


@fit(
    real(2, 6),
    *(v for at in (1e2, 1e5) for v in (log(1, 60), log(0.03 / at, 30 / at), real(0.4, 1), real(0.3, 1))),
)
def dielectric_loss(*p: float) -> Floats:
    """Two relaxations of Havriliak and Negami."""
    s = 1j * np.geomspace(0.1, 1e8, 36)
    e = p[0] + sum(p[i] / (1 + (s * p[i + 1]) ** p[i + 2]) ** p[i + 3] for i in (1, 5))
    return np.array([np.real(e), np.log(-np.asarray(e).imag)])


@fit(*[log(0.1, 3)] * 10, noise=0.03)
def kinase_cascade(*k: float) -> Floats:
    def rates(t: float, a: float, b: float, c: float) -> list[float]:
        return [
            k[0] * math.exp(-k[1] * t) * (1 - a) / (1 + 5 * k[2] * c) - k[3] * a,
            3 * k[4] * a * (1 - b) - k[5] * b / (k[6] + b),
            3 * k[7] * b * (1 - c) - k[8] * c / (k[9] + c),
        ]

    return solve(rates, [0, 0, 0], np.geomspace(0.1, 8, 14))


@fit(*[real(0.3, 0.7), real(-0.1, 0.1)] * 2, *[real(-0.3, 0.3)] * 6, real(0.8, 1.2), noise=0.002)
def arm_calibration(*p: float) -> Floats:
    """The tip of a planar arm of three links, with errors in the joints' zeros and gearing."""
    angles, tip = np.zeros(24), np.full(24, p[8] + 1j * p[9])
    for joint, length in enumerate((p[0], p[2], 0.3 * p[10])):
        turned = 2 * np.sin(np.arange(24) * (0.7 + 0.6 * joint) + joint)
        angles = angles + p[4 + joint] + turned * (1 + (p[1], p[3], p[7] / 3)[joint])
        tip = tip + length * np.exp(1j * angles)
    return np.array([tip.real, tip.imag])


@fit(*(v for at in (420, 490, 560, 640) for v in (log(0.1, 1), real(at - 35, at + 35), log(12, 45))))
def pyrolysis_peaks(*p: float) -> Floats:
    z = [(np.linspace(340, 720, 70) - p[i + 1]) / p[i + 2] for i in range(0, 12, 3)]
    return np.asarray(sum(p[3 * i] * np.exp(1 + z[i] - np.exp(z[i])) for i in range(4)))


@fit(log(3, 40), real(5, 60), real(0, 0.5), real(0, 6.3), real(0, 6.3), noise=0.1, basins=True)
def radial_velocity(
    period: float, amplitude: float, eccentricity: float, periastron: float, phase: float
) -> Floats:
    mean = 2 * np.pi * (np.linspace(0, 60, 40) + np.sin(np.arange(40.0) ** 2)) / period + phase
    anomaly = mean
    for _ in range(6):
        anomaly = anomaly - (anomaly - eccentricity * np.sin(anomaly) - mean) / (
            1 - eccentricity * np.cos(anomaly)
        )
    true = 2 * np.arctan(math.sqrt((1 + eccentricity) / (1 - eccentricity)) * np.tan(anomaly / 2))
    return np.asarray(amplitude * (np.cos(true + periastron) + eccentricity * math.cos(periastron)))


@fit(*[real(0.3, 2), real(1, 12), log(0.05, 0.6)] * 2, noise=0.1, basins=True)
def free_induction(*p: float) -> Floats:
    t = np.linspace(0, 7, 60)
    return np.asarray(sum(p[i] * np.cos(p[i + 1] * t) * np.exp(-p[i + 2] * t) for i in (0, 3)))


@fit(real(1, 50), log(0.03, 0.3), real(0, 10), real(0.5, 2), noise=0.05, basins=True)
def hardening_spring(stiffness: float, damping: float, cubic: float, release: float) -> Floats:
    t = np.linspace(0.2, 6, 30)
    return solve(lambda _, x, v: [v, -damping * v - stiffness * x - cubic * x**3], [release, 0], t)[:1]


@fit(real(0.2, 1), real(1, 9), real(-0.8, 0.8), real(1, 9), real(4, 7), noise=0.1, basins=True)
def two_echoes(first: float, near: float, second: float, far: float, carrier: float) -> Floats:
    t = np.linspace(0, 10, 110)
    echoes = (first, t - near), (second, t - far)
    return np.asarray(sum(size * np.exp(-(lag**2)) * np.cos(carrier * lag) for size, lag in echoes))


@fit(real(20, 400), log(0.005, 0.05), log(0.1, 10), log(1e-6, 1e-3), basins=True)
def sphere_scattering(radius: float, spread: float, scale: float, background: float) -> Floats:
    nodes, weights = np.polynomial.hermite_e.hermegauss(7)
    x = np.outer(radius * (1 + spread * nodes), np.linspace(0.02, 0.2, 60))
    return np.asarray(
        np.log(scale * weights @ (3 * (np.sin(x) - x * np.cos(x)) / x**3) ** 2 + background / 100)
    )


@fit(*[real(-10, 10), real(-10, 10), real(0.5, 4)] * 3, log(0.6, 1.5), noise=0.05, basins=True)
def buried_masses(*p: float) -> Floats:
    x, y = np.meshgrid(np.linspace(-10, 10, 14), np.linspace(-10, 10, 14))
    pulls = (p[i + 2] * p[9] / ((x - p[i]) ** 2 + (y - p[i + 1]) ** 2 + p[9] ** 2) ** 1.5 for i in (0, 3, 6))
    return np.ravel(sum(pulls))


@fit(*[log(0.1, 10)] * 4, log(0.005, 0.05), noise=0.05, basins=True)
def shaft_receptance(*p: float) -> Floats:
    k = np.array([*p[:4], 0])
    squares, modes = np.linalg.eigh(np.diag(k[:-1] + k[1:]) - np.diag(k[1:-1], 1) - np.diag(k[1:-1], -1))
    w = np.linspace(0.1, 4.5, 80)[:, None]
    response = modes[-1] ** 2 / (squares - w * w + 2j * p[4] * w * np.sqrt(squares))
    return np.asarray(np.log(abs(response.sum(axis=1))))


@fit(real(-1, 1), real(-1, 1), real(0.3, 1), real(0.3, 1), real(-3.2, 3.2), noise=0.1, basins=True)
def antenna_bearings(first: float, second: float, strong: float, weak: float, phase: float) -> Floats:
    k = np.pi * np.arange(14)
    signal = strong * np.exp(1j * k * first) + weak * np.exp(1j * (k * second + phase))
    return np.array([signal.real, signal.imag])
