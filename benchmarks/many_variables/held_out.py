"""The problems that are held out. `auto` must not be tuned on them."""

import math
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh

from benchmarks.common.calculix import calculix
from benchmarks.common.problem import Floats, at_least, at_most, integer, log, real
from benchmarks.many_variables.problem import LargeProblem, large_problem

GRAVITY = 9.81

_ARC = np.linspace(math.asin(0.25), math.pi / 2, 35)  # of a 2:1 ellipse, from the manway to the flange
_MERIDIAN = np.append(1_000 * np.sin(_ARC) + 500j * np.cos(_ARC), 1_000 - 25j * np.arange(1, 7))  # r + iz
_BULGES = CubicSpline(np.linspace(0, 34, 12), np.eye(12, 11), bc_type=("natural", "clamped"))(
    np.arange(41).clip(max=34)
)
_RINGS = np.arange(1, 124).reshape(41, 3)  # the nodes inside, in the middle and outside
_HEAD_ELEMENTS = [
    ", ".join(map(str, [i + 1, *_RINGS[2 * i :][[0, 2, 2, 0, 1, 2, 1, 0], [0, 0, 2, 2, 0, 1, 2, 1]]]))
    for i in range(20)
]


def _normals(curve: Floats) -> Floats:
    tangents = np.gradient(curve, edge_order=2)
    return np.asarray(1j * tangents / np.abs(tangents))


@large_problem(
    [real(10, 70)] * 3 + [real(6, 36)] * 18 + [real(-40, 40)] * 11,
    [at_most(150)] * 20 + [at_least(1.4)],
    start=[60, 50, 36] + [22] * 18 + [0] * 11,
    program="ccx",
)
def dished_head(x: Floats) -> Floats:
    """Mass (kg) of a vessel's head at 2 MPa, by its thickness and its inner face's offset (mm).

    Each element's stress is limited, and the head must hold its volume (m³).
    """
    inside = _MERIDIAN + _BULGES @ x[21:] * _normals(_MERIDIAN)
    thicknesses = np.interp(np.arange(41) / 2, np.arange(21), x[:21])
    places = inside[:, None] + np.outer(thicknesses * _normals(inside), [0, 0.5, 1])
    nodes = [f"{node}, {place.real:.10g}, {place.imag:.10g}" for node, place in enumerate(places.flat, 1)]
    cover = 2 * np.pi * inside[0].real ** 2  # the force on the manway's cover
    lines = calculix(
        [
            *["*NODE, NSET=NALL", *nodes, "*ELEMENT, TYPE=CAX8R, ELSET=EALL", *_HEAD_ELEMENTS],
            "*BOUNDARY\n121, 2\n122, 2\n123, 2\n*MATERIAL, NAME=M\n*ELASTIC\n205000, 0.3",
            "*SOLID SECTION, ELSET=EALL, MATERIAL=M\n*STEP\n*STATIC\n*DLOAD\nEALL, P1, 2",
            f"*CLOAD\n2, 2, {cover:.10g}\n*EL PRINT, ELSET=EALL\nS\n*END STEP",
        ]
    )
    stresses = np.array([words[2:8] for words in lines if words and words[0].isdigit()], float)
    direct, shear = np.split(stresses, 2, axis=1)
    mises = np.sqrt(1.5 * (3 * direct.var(axis=1) + 2 * np.square(shear).sum(axis=1)))
    along = np.append(0, np.abs(np.diff(places[:, 1])).cumsum())
    mass = 7.85e-6 * np.trapezoid(2 * np.pi * places[:, 1].real * thicknesses, along)
    volume = -1e-9 * np.trapezoid(np.pi * inside.real**2, inside.imag)
    return np.hstack([mass, mises.reshape(20, -1).max(axis=1), volume])


def _railway(points: int) -> LargeProblem:
    places, section = np.linspace(0, 14_000, points + 2, retstep=True)
    grades = np.diff(22 * np.sin(places / 1_900) + 7 * np.sin(places / 640 + 1) + 0.002 * places) / section
    inner = places[1:-1]
    line_speeds = np.where(np.abs(inner - 8_500) < 700, 25.0, 44.0)
    braking_curve = np.sqrt(24**2 + 0.5 * np.maximum(np.abs(inner - 8_500) - 700, 0))
    usual = np.minimum(np.sqrt(0.7 * np.minimum(inner, 14_000 - inner)), braking_curve.clip(max=36))

    @large_problem(
        [real(5, limit) for limit in line_speeds.tolist()],
        [at_most(1)] * (points + 1) + [at_most(0.6)] * (points + 1) + [at_most(530)],
        start=usual.round(1).tolist(),
    )
    def train_run(speeds: Floats) -> Floats:
        """Energy (kWh) of a train of 220 t between two stops, by its speed (m/s) along the line.

        Each section has a limit on traction and on braking, and the timetable limits the seconds.
        """
        ends = np.pad(speeds, 1)
        means, accelerations = (ends[:-1] + ends[1:]) / 2, np.diff(ends**2) / (2 * section)
        forces = 220 * (1.08 * accelerations + GRAVITY * grades) + 2.5 + 0.03 * means + 0.006 * means**2  # kN
        pulling = (forces + np.hypot(forces, 4)) / 2
        seconds = section / means
        drawn = section * (pulling / 0.88 + 0.5 * (forces - pulling)) + seconds * (60 + 0.004 * forces**2)
        available = np.minimum(240, 4_400 / means)
        return np.hstack([drawn.sum() / 3_600, forces / available, -accelerations, seconds.sum()])

    return train_run


train_run = _railway(points=48)


def _feeder(farms: int) -> LargeProblem:
    rng = np.random.default_rng(31)
    paths = np.eye(farms)  # for each bus, the cables between it and the substation
    for bus in range(1, farms):
        paths[bus] += paths[max(bus - int(rng.integers(1, 4)), 0)]
    ratings, loads, lengths = rng.uniform([0.4, 0.1, 0.5], [1.6, 0.4, 1.5], (farms, 3)).T / farms
    impedances = lengths * (0.36 + 0.3j)  # per unit of 10 MVA
    ampacities = np.maximum(0.8 * paths.T @ ratings, 0.15)

    @large_problem(
        [real(0, 1)] * farms + [real(-0.44, 0.44)] * farms + [real(-0.1, 0.1)],
        [at_most(5)] * farms + [at_most(1)] * farms,
        start=[1] * farms + [0] * (farms + 1),
    )
    def solar_feeder(x: Floats) -> Floats:
        """Power (kW) that is curtailed or lost, by each inverter's active and reactive share and a STATCOM.

        Each bus's overvoltage (%) and each cable's loading are limited. The start's voltages are too high.
        """
        active, reactive = x[:-1].reshape(2, farms)
        powers = ratings * (active + 1j * reactive) - loads * (1 + 0.3j)
        powers[-1] += 1j * x[-1]
        volts = np.full(farms, 1.02 + 0j)
        for _ in range(15):
            currents = paths.T @ (powers / volts).conj()
            volts = 1.02 + paths @ (impedances * currents)
        in_inverters = 0.02 * ratings @ (active**2 + reactive**2) + 0.15 * x[-1] ** 2
        lost = ratings @ (1 - active) + impedances.real @ np.abs(currents) ** 2 + in_inverters
        return np.hstack([1e4 * lost, 100 * (np.abs(volts) - 1), np.abs(currents) / ampacities])

    return solar_feeder


solar_feeder = _feeder(farms=20)

_BAYS = np.arange(44) * 12 + 6  # m along the road, which is 9 m before the barrier
_ALONG, _BEHIND, _WINDOWS = np.random.default_rng(32).uniform([90, 20, 2], [440, 90, 6], (12, 3)).T[..., None]
_OCTAVES, _TRAFFIC = np.array([[250, 500, 1_000, 2_000], [0.1, 0.22, 0.45, 0.23]])


def _noise_by_bay(heights: Floats) -> Floats:
    """The sound energy that reaches each house over each bay, by Maekawa's screening."""
    to_house = np.hypot(_BAYS - _ALONG, _BEHIND)
    to_road = to_house * 9 / _BEHIND
    direct = np.hypot(to_road + to_house, _WINDOWS - 0.5)
    detours = np.hypot(to_road, heights - 0.5) + np.hypot(to_house, heights - _WINDOWS) - direct
    sides = np.sign(heights - 0.5 - (_WINDOWS - 0.5) * 9 / (9 + _BEHIND))
    fresnel = (sides * detours)[..., None] * 2 * _OCTAVES / 340
    passed = 1 / (3 + 20 * fresnel).clip(1, 100) @ _TRAFFIC
    return np.asarray(3e8 * 12 / to_house**2 * _BEHIND / (9 + _BEHIND) * passed / np.pi)


@large_problem([integer(0, 14)] * 44, [at_most(57)] * 12)
def noise_barrier(planks: Floats) -> Floats:
    """Price of a barrier by the planks of 0.5 m in each bay, within the noise (dB) at 12 houses."""
    heights = planks / 2
    return np.append(
        (1.8 * heights + 0.2 * heights**2).sum(), 10 * np.log10(_noise_by_bay(heights).sum(axis=1))
    )


_LATTICE = (np.arange(10) + 0.5 + 1j * (np.arange(10)[:, None] + 0.5)).ravel()
_BUNDLES = _LATTICE[np.abs(_LATTICE) < 10.3]  # a quarter of the core, in pitches of 15 cm
_ADJACENT = np.isclose(np.abs(_BUNDLES[:, None] - _BUNDLES), 1).astype(float)
_OPEN_FACES = 4 - _ADJACENT.sum(axis=1) - (_BUNDLES.real < 1) - (_BUNDLES.imag < 1)
_LEAKAGE = 70 / 15**2 * (np.diag(_ADJACENT.sum(axis=1) + 0.6 * _OPEN_FACES) - _ADJACENT)


@large_problem(
    [real(1.5, 4.95)] * len(_BUNDLES),
    [at_most(1.4)] * len(_BUNDLES) + [at_least(6)],
    start=np.select([np.abs(_BUNDLES) < 5, np.abs(_BUNDLES) < 8], [3.3, 3.5], 4.4).tolist(),
)
def core_enrichment(percent: Floats) -> Floats:
    """Mean price ($/kg) of a reactor's fuel, within each bundle's relative power and the reactivity (%).

    The flux is that of one-group diffusion.
    """
    multiplication = 1.5 * percent / (percent + 1.1)
    weights = np.sqrt(multiplication)
    losses = (np.eye(len(percent)) * 1.005 + _LEAKAGE) / np.outer(weights, weights)
    (inverse_k,), mode = eigh(losses, subset_by_index=(0, 0))
    powers = weights * np.abs(mode[:, 0])

    def potential(share: Floats | float) -> Floats:
        return np.asarray((2 * share - 1) * np.log(share / (1 - share)))

    feed = (percent - 0.25) / (0.711 - 0.25)
    separation = potential(percent / 100) + (feed - 1) * potential(0.0025) - feed * potential(0.00711)
    return np.hstack([np.mean(150 * feed + 120 * separation), powers / powers.mean(), 100 * (1 - inverse_k)])


def _survey(stations: int) -> LargeProblem:
    rng, shots = np.random.default_rng(33), stations // 2
    pairs = [(s, r) for s in range(shots) for r in range(stations - shots) if abs(s - r) <= 6]
    shot, receiver = np.array(sorted(pairs, key=sum)).T
    _, firsts, midpoint, folds = np.unique(
        shot + receiver, return_index=True, return_inverse=True, return_counts=True
    )
    hertz = np.arange(8, 64, 4)
    ricker = (hertz / 30) ** 2 * np.exp(-((hertz / 30) ** 2))

    def shifts(delays: Floats) -> Floats:
        phasors = np.exp(2e-3j * np.pi * np.outer(delays, hertz))
        return np.asarray(phasors[shot] * phasors[shots + receiver])

    weathering = rng.normal(0, 8, stations).clip(-22, 22)
    noise = rng.normal(0, 0.4, (len(pairs), len(hertz), 2)) @ [1, 1j]
    traces = ricker * (shifts(-weathering) + noise)
    greatest = folds[midpoint] @ np.square(np.abs(traces)).sum(axis=1)

    @large_problem([real(-25, 25)] * stations, start=[0] * stations)
    def seismic_statics(delays: Floats) -> float:
        """The share of a line's stack power that is missing, by each shot's and receiver's static (ms)."""
        stacks = np.add.reduceat(traces * shifts(delays), firsts)
        return float(1 - np.square(np.abs(stacks)).sum() / greatest)

    return seismic_statics


seismic_statics = _survey(stations=130)

_BANKS = 0.2 * np.arange(18) + 0.35 * np.sin(0.8 * np.arange(18))  # m, every 100 m from the outfall
_TO_EVEN_BED = _BANKS + 3.5 - 0.2 * np.arange(18)
_LAND_PRICES = 30 + 260 * np.exp(-np.square((np.arange(18) - 10) / 3))


@large_problem([real(10, 24)] * 18 + [real(2, 4.5)] * 18, start=[18] * 18 + _TO_EVEN_BED.round(2).tolist())
def flood_channel(x: Floats) -> float:
    """Price (millions) of a channel for 70 m³/s and its flood walls, by 18 sections' width and depth (m).

    The backwater is marched up from the outfall, and the run fails where a section chokes the flow.
    """
    widths, cuts = x.reshape(2, 18)
    head, levels = -0.6, []
    for width, bed in zip(widths.tolist(), (_BANKS - cuts).tolist(), strict=True):
        energy, critical = head - bed, 1.5 * ((70 / width) ** 2 / GRAVITY) ** (1 / 3)
        if energy <= critical:
            return math.nan
        depth = energy / 3 * (1 + 2 * math.cos(math.acos(1 - 2 * (critical / energy) ** 3) / 3))
        radius = width * depth / (width + 2 * depth)
        head += 100 * (0.025 * 70 / (width * depth)) ** 2 / radius ** (4 / 3)
        levels.append(bed + depth)
    walls = np.logaddexp(0, (np.array(levels) + 0.6 - _BANKS) / 0.1) * 0.1
    per_metre = widths * (_LAND_PRICES + 14 * cuts + 3 * cuts**2) + 60 * cuts**2 + 700 * walls * (1 + walls)
    transitions = 600 * np.square(np.diff(widths)) + 20_000 * np.square(np.diff(_BANKS - cuts))
    return float(100 * per_metre.sum() + transitions.sum()) / 1e6


_LAYER_TOPS = 10 * np.linspace(0, 1, 33) ** 1.5  # km, from the ground
_ALTITUDES = (_LAYER_TOPS[:-1] + _LAYER_TOPS[1:]) / 2
_USUAL_KELVIN, _USUAL_VAPOUR = 286 - 6.5 * _ALTITUDES, 7 * np.exp(-_ALTITUDES / 2)  # g/m³
_PRESSURES = np.exp(-_ALTITUDES / 8)
_FROM_LINE = np.array([0, 0.8, 1.6, 4, 9.2] + [30] * 7)[:, None]  # GHz from the line of water
_OXYGEN = np.array([0.003] * 5 + [0.1, 0.17, 0.45, 0.9, 1.9, 2.6, 3.0])[:, None]  # Np/km at the ground
_WHITENING = np.linalg.inv(np.linalg.cholesky(np.exp(-np.abs(_ALTITUDES[:, None] - _ALTITUDES) / 1.5)))


def _brightness(kelvin: Floats, vapour: Floats) -> Floats:
    """The sky's temperature at the zenith, in five channels of water vapour and seven of oxygen."""
    widths = 2.8 * _PRESSURES * (300 / kelvin) ** 0.6
    water = vapour * (0.013 * widths / (_FROM_LINE**2 + widths**2) + 0.001 * _PRESSURES)
    opacities = (water + _OXYGEN * _PRESSURES**1.6 * (288 / kelvin) ** 2.5) * np.diff(_LAYER_TOPS)
    reaching = np.exp(-opacities.cumsum(axis=1))
    return np.asarray((np.expm1(opacities) * reaching) @ kelvin + 2.7 * reaching[:, -1])


_SKY = _brightness(
    _USUAL_KELVIN + 4 * np.cos(_ALTITUDES / 2.2) - 9 * np.exp(-_ALTITUDES / 0.4),
    _USUAL_VAPOUR * np.exp(0.5 * np.sin(1.3 * _ALTITUDES - 0.8)),
) + np.random.default_rng(34).normal(0, 0.2, 12)


@large_problem(
    [real(kelvin - 15, kelvin + 15) for kelvin in _USUAL_KELVIN.tolist()]
    + [log(vapour / 4, vapour * 3) for vapour in _USUAL_VAPOUR.tolist()]
)
def radiometer_profile(x: Floats) -> float:
    """RMS misfit of 12 channels and of the climate's prior, by 32 layers' temperature and humidity."""
    kelvin, vapour = x.reshape(2, 32)
    anomalies = np.column_stack([(kelvin - _USUAL_KELVIN) / 6, np.log(vapour / _USUAL_VAPOUR) / 0.6])
    residuals = np.append((_brightness(kelvin, vapour) - _SKY) / 0.2, _WHITENING @ anomalies)
    return float(np.sqrt(np.mean(residuals**2)))


_FRAMES, _WATERLINES = np.linspace(-1, 1, 41), np.linspace(0, 1, 9)  # stern to bow, and surface to keel
_FAIRING_ALONG = CubicSpline(np.linspace(-1, 1, 11), np.eye(11)[:, 1:-1])(_FRAMES)
_FAIRING_DOWN = CubicSpline(np.linspace(0, 1, 6), np.eye(6)[:, :-1])(_WATERLINES)


def _wave_resistance(breadths: Floats, along: Floats, down: Floats, speed: float) -> float:
    """Michell's integral (kN), from the half breadths by frame and waterline."""
    spread = np.linspace(0, 1.9, 60)
    waves = GRAVITY / speed**2 * np.cosh(spread)[:, None]
    decayed = np.exp(1j * waves * along) @ breadths * np.exp(-waves * np.cosh(spread)[:, None] * down)
    amplitudes = waves[:, 0] * np.abs(np.trapezoid(decayed, down)) * (along[1] - along[0])
    integral = np.trapezoid((amplitudes * np.cosh(spread)) ** 2, spread)
    return float(4 * 1.025 * GRAVITY**2 / (np.pi * speed**2) * integral)


@large_problem(
    [real(85, 125), real(13, 21), real(1.5, 4), real(1.5, 5), real(2, 8)] + [real(-0.05, 0.05)] * 45,
    start=[100, 17, 2.5, 3, 5] + [0] * 45,
)
def ferry_hull(x: Floats) -> float:
    """Yearly cost (thousands) of a hull of 5,000 m³ at 18 knots, with ballast for any lack of stability.

    Its length, its beam and the fullness of bow, stern and bilge matter much, and 45 offsets (m) little.
    """
    length, beam, bow, stern, bilge = x[:5]
    waterline = 1 - np.abs(_FRAMES) ** np.where(_FRAMES > 0, bow, stern)
    fairing = _FAIRING_ALONG @ x[5:].reshape(9, 5) @ _FAIRING_DOWN.T
    breadths, along = beam / 2 * np.outer(waterline, 1 - _WATERLINES**bilge) + fairing, _FRAMES * length / 2
    areas = 2 * np.trapezoid(breadths, along, axis=0)
    draught = 5_000 / np.trapezoid(areas, _WATERLINES)
    down, speed = draught * _WATERLINES, 9.26
    wetted = 2 * np.trapezoid(np.hypot(np.diff(breadths), down[1]).sum(axis=1), along)
    friction = 0.075 / (math.log10(speed * length / 1.19e-6) - 2) ** 2
    block = 5_000 / (length * beam * draught)
    form = 0.905 + 25.6 * block / ((length / beam) ** 2 * math.sqrt(beam / draught))  # Watanabe's factor
    resistance = 0.5125 * speed**2 * wetted * friction * form + _wave_resistance(breadths, along, down, speed)
    inertia = 2 / 3 * np.trapezoid(breadths[:, 0] ** 3, along)
    metacentre = (inertia - np.trapezoid(areas * down, down)) / 5_000  # above the water
    ballast = 0.2 * np.logaddexp(0, (2.5 - metacentre) / 0.2)
    return float(0.9 * resistance * speed + 0.5 * length * (beam + 2 * draught + 10) + 400 * ballast)


def _streets(signals: int) -> LargeProblem:
    rng, junctions = np.random.default_rng(35), np.arange(signals + 1)  # in rows of five
    streets = [(j, j + 1, 0) for j in junctions[:-1] if j % 5 < 4] + [(j, j + 5, 1) for j in junctions[:-5]]
    first, second, northward = np.array(streets).T
    upstream, downstream = np.append(first, second), np.append(second, first)
    travel = np.tile(rng.uniform(12, 40, len(streets)), 2)[:, None]  # s
    flows = rng.uniform(0.06, 0.18, (len(upstream), 1))  # vehicles a second
    green = np.where(np.tile(northward, 2)[:, None], np.arange(45) >= 24, np.arange(45) < 20)  # steps of 2 s
    green &= np.arange(45) < 43
    rates = 2j * np.pi * np.arange(23) / 90
    leaving = flows * (0.2 + 0.8 * green / green.mean(axis=1, keepdims=True))
    platoons = np.fft.rfft(leaving) * np.exp(-0.8 * travel * rates) / (1 + 0.28 * travel * rates)

    @large_problem([real(-45, 45)] * signals, start=[0] * signals)
    def signal_offsets(offsets: Floats) -> float:
        """The mean wait (s) at a town's signals, by each one's offset from the first in a cycle of 90 s.

        Platoons disperse as in Robertson's TRANSYT, and the queues are those of the second cycle.
        """
        starts = np.append(0, offsets)
        lags = np.outer(starts[downstream] - starts[upstream], rates)
        surplus = np.tile(2 * (np.fft.irfft(platoons * np.exp(lags), 45) - 0.5 * green), 2).cumsum(axis=1)
        queues = surplus - np.minimum.accumulate(surplus, axis=1)
        return float(queues[:, 45:].mean() / flows.mean())

    return signal_offsets


signal_offsets = _streets(signals=34)


def resized(size: int) -> list[LargeProblem]:
    """Four of the problems with that many variables, which must be odd."""
    problems = _railway(size), _feeder(size // 2), _survey(size), _streets(size)
    return [replace(problem, name=f"{problem.name}_{size}") for problem in problems]
