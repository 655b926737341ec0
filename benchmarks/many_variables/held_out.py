"""The problems that are held out. `auto` must not be tuned on them."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import gammainc

from benchmarks.common.calculix import calculix
from benchmarks.common.problem import Floats, at_least, at_most, integer, log, not_negative, real
from benchmarks.many_variables.problem import LargeProblem, large_problem

_NODES = np.arange(45).reshape(9, 5)  # in columns from the wall, 50 mm apart
_CORNERS = np.stack([_NODES[:-1, :-1], _NODES[1:, :-1], _NODES[1:, 1:], _NODES[:-1, 1:]], -1).reshape(32, 4)
_MESH = [
    "*NODE, NSET=NALL",
    *(f"{node + 1}, {50 * column}, {50 * row}" for (column, row), node in np.ndenumerate(_NODES)),
    "*ELEMENT, TYPE=CPS4, ELSET=EALL",
    *(", ".join(map(str, [element, *corners + 1])) for element, corners in enumerate(_CORNERS, 1)),
    "*NSET, NSET=WALL\n1, 2, 3, 4, 5\n*NSET, NSET=HOOK\n41\n*BOUNDARY\nWALL, 1, 2",
    "*MATERIAL, NAME=M\n*ELASTIC\n70000, 0.33",
]
_LOAD_STEP = [
    "*SOLID SECTION, ELSET=EALL, MATERIAL=M, NODAL THICKNESS\n10",
    "*STEP\n*STATIC\n*CLOAD\n41, 2, -20000\n25, 1, 12000",
    "*NODE PRINT, NSET=HOOK\nU\n*EL PRINT, ELSET=EALL\nS\n*END STEP",
]


@large_problem([real(2, 24)] * 45, [at_most(90)] * 32 + [at_most(1.4)], start=[16] * 45, program="ccx")
def milled_plate(thicknesses: Floats) -> Floats:
    """Mass (kg) of a bracket by its thickness (mm) at each node, within each element's stress and the sag."""
    nodal = [f"{node}, {thickness:.10g}" for node, thickness in enumerate(thicknesses, 1)]
    lines = calculix([*_MESH, "*NODAL THICKNESS", *nodal, *_LOAD_STEP])
    hook, *points = [words for words in lines if words and words[0].isdigit()]
    sx, sy, _, shear = np.array([words[2:6] for words in points], float).T
    mises = np.sqrt(sx**2 - sx * sy + sy**2 + 3 * shear**2).reshape(32, -1)
    mass = 2.7e-6 * 2_500 * thicknesses[_CORNERS].mean(axis=1).sum()
    return np.hstack([mass, mises.max(axis=1), -float(hook[2])])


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

_PART_PRICES, _IN_REPAIR = np.random.default_rng(22).lognormal([1.5, 1.2], [0.9, 0.6], (60, 2)).T
_USES = np.random.default_rng(23).dirichlet([0.6] * 4, 60).T  # each fleet's share of a part's failures


@large_problem([integer(0, 24)] * 60, [at_most(0.05), at_most(0.08), at_most(0.1), at_most(0.06)])
def spare_parts(stocks: Floats) -> Floats:
    """Price of a stock of 60 parts, within the share of each of four fleets that waits for one.

    The numbers in repair are Poisson's, as in Sherbrooke's METRIC. There is no start.
    """
    backorders = _IN_REPAIR * gammainc(stocks, _IN_REPAIR) - stocks * gammainc(stocks + 1, _IN_REPAIR)
    return np.append(_PART_PRICES @ stocks, -np.expm1(-_USES @ backorders / 24))


_STATIONS = np.linspace(0, 3_600, 37)
_HILLS = np.random.default_rng(24).uniform([200, -450, -25, 180], [3_400, 450, 45, 420], (14, 4))


def _ground(along: Floats, across: Floats) -> Floats:
    east, north, height, width = _HILLS.T[:, :, None]
    return np.asarray(
        (height * np.exp(-((along - east) ** 2 + (across - north) ** 2) / width**2)).sum(axis=0)
    )


_STRAIGHT = _ground(_STATIONS, np.zeros(37))


@large_problem(
    [real(-300, 300)] * 35 + [real(-40, 80)] * 35,
    [at_most(0.05)] * 72 + [at_most(1 / 400)] * 70,
    start=[0] * 35 + _STRAIGHT[1:-1].round(1).tolist(),
)
def road_alignment(x: Floats) -> Floats:
    """Cost of a road by its offset and level (m) at 35 stations, within each grade and curvature.

    The start follows the ground in a straight line, and is too steep.
    """
    offsets, levels = np.pad(x[:35], 1), np.hstack([_STRAIGHT[0], x[35:], _STRAIGHT[-1]])
    lengths = np.hypot(100, np.diff(offsets))
    spans = np.convolve(lengths, [0.5, 0.5])
    fill = levels - _ground(_STATIONS, offsets)
    sections = 12 * (np.hypot(fill, 0.5) - 0.25 * fill) + 1.5 * fill**2
    curvatures = np.diff(np.arctan(np.diff(offsets) / 100)) / spans[1:-1]
    cost = 4e-4 * lengths.sum() + 1.2e-5 * spans @ sections
    grades = np.diff(levels) / lengths
    return np.hstack([cost, grades, -grades, curvatures, -curvatures])


_ANGLES = (np.arange(24) + 0.5) * np.pi / 48  # along the half span, from the tip to the root
_HARMONICS = 2 * np.arange(24) + 1
_SINES = np.sin(np.outer(_ANGLES, _HARMONICS))


def _wing(chords: int, twists: int) -> LargeProblem:
    places = np.cos(_ANGLES)
    widths = 7.5 * np.sin(_ANGLES) * np.pi / 48
    arms = 7.5 * np.maximum(places - places[:, None], 0)

    @large_problem(
        [real(0.25, 1.6)] * chords + [real(-2, 12)] * twists,
        [at_least(5_000)] + [at_most(0.62)] * 24 + [at_most(4_000)] * 24,
        start=[1.5] * chords + [4] * twists,
    )
    def wing_planform(x: Floats) -> Floats:
        """A wing's drag (N) by its lifting line, within its lift and each station's stall and stress."""
        chord, twist = (np.interp(places, np.linspace(0, 1, len(y)), y) for y in np.split(x, [chords]))
        matrix = _SINES * (60 / (2 * np.pi * chord[:, None]) + _HARMONICS / np.sin(_ANGLES)[:, None])
        series = np.linalg.solve(matrix, np.radians(twist + 1))
        section_lift = 60 * _SINES @ series / chord
        section_drag = (0.007 + 0.012 * (section_lift - 0.4) ** 2) / chord**0.3
        lifts = 550 * section_lift * chord * widths
        drag = 550 * (np.pi * 15**2 * _HARMONICS @ series**2 + 2 * section_drag @ (chord * widths))
        return np.hstack([drag, 2 * lifts.sum(), section_lift, arms @ lifts / chord**2])

    return wing_planform


wing_planform = _wing(chords=19, twists=19)


def _array(elements: int) -> LargeProblem:
    places, directions = np.linspace(-1, 1, elements), np.linspace(-0.9, 0.9, 181)
    feed = np.exp(-0.8 * places**2)
    steering = feed / feed.sum() * np.exp(1j * np.pi * elements / 2 * np.outer(directions, places))
    wanted = np.interp(directions, [-0.2, -0.14, 0, 0.4, 0.46], [0, 1, 0.9, 0.45, 0])
    wanted *= np.linalg.norm(feed) / feed.sum() * np.sqrt(2 / np.trapezoid(wanted**2, directions))
    defocus = -0.3 * np.pi * elements / 4 * places * (places + 0.6)

    @large_problem([real(-math.pi, math.pi)] * elements, start=[0] * elements)
    def shaped_beam(trims: Floats) -> float:
        """Relative error in the pattern of a phased array, by the trim of each phase from a plain defocus."""
        pattern = np.abs(steering @ np.exp(1j * (defocus + trims)))
        return float(np.linalg.norm(pattern - wanted) / np.linalg.norm(wanted))

    return shaped_beam


shaped_beam = _array(elements=150)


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


_CELLS = np.arange(100).reshape(10, 10)
_FACES = np.hstack(
    [[_CELLS[:, :-1].ravel(), _CELLS[:, 1:].ravel()], [_CELLS[:-1].ravel(), _CELLS[1:].ravel()]]
)
_DROPS = np.eye(100)[_FACES[0]] - np.eye(100)[_FACES[1]]
_BOREHOLES = [16, 23, 38, 45, 52, 67, 74, 88]
_PUMPING = 0.02 - 1.2 * np.eye(100)[45] - 0.8 * np.eye(100)[67]


def _heads(transmissivities: Floats) -> Floats:
    """At the boreholes of an aquifer of 10 by 10 cells, with a river along one side."""
    matrix = _DROPS.T @ (2 / (1 / transmissivities[_FACES]).sum(axis=0)[:, None] * _DROPS)
    matrix[_CELLS[:, 0], _CELLS[:, 0]] += 2 * transmissivities[_CELLS[:, 0]]
    return np.asarray(np.linalg.solve(matrix, _PUMPING)[_BOREHOLES])


_MEASURED_HEADS = _heads(np.exp(1.4 * np.sin(0.7 * (_CELLS // 10) + 1) * np.cos(0.5 * (_CELLS % 10))).ravel())


@large_problem([log(0.03, 30)] * 100)
def aquifer_cells(transmissivities: Floats) -> float:
    """Misfit of eight heads, with a weak prior. Few cells, and few mixtures of cells, matter much."""
    misfit = np.square((_heads(transmissivities) - _MEASURED_HEADS) / 0.05).sum()
    return float(np.sqrt(misfit + 0.02 * np.square(np.log(transmissivities)).sum()))


_MAIN_MAGNETS = np.arange(4, 72, 12)
_NOMINAL = np.zeros(72)
_NOMINAL[_MAIN_MAGNETS] = [0.3, -0.3] * 3


@large_problem(
    [real(-0.8, 0.8) if i in _MAIN_MAGNETS else real(-0.002, 0.002) for i in range(72)],
    start=_NOMINAL.tolist(),
)
def beam_line(strengths: Floats) -> float:
    """The logarithm of a beam's size on its target, by six quadrupoles and 66 weak trim coils (1/m).

    Three energies are traced in both planes, and a wide beam on the way adds a halo.
    """
    factors = np.outer([1, -1], [0.98, 1, 1.02]).reshape(6, 1)
    places, slopes, halo = np.tile([1.5, 0.0], (6, 1)), np.tile([0.2, 0.5], (6, 1)), np.zeros((6, 2))
    for strength in strengths:
        slopes = slopes - strength * factors * places
        places = places + 0.25 * slopes
        halo += places**2
    return float(np.log(np.square(places).sum() / 3 + 2e-5 * halo.sum()) / 2)


_DETUNINGS, _FIELDS = (grid.ravel() for grid in np.meshgrid(np.linspace(-1.2, 1.2, 9), [0.85, 1, 1.15]))


def _pulse(segments: int) -> LargeProblem:
    sweep = 2.5 * np.linspace(-1, 1, segments) ** 2 - 1

    @large_problem([real(-math.pi, math.pi)] * segments, start=sweep.tolist())
    def inversion_pulse(phases: Floats) -> float:
        """The share of spins that a pulse of constant power leaves, over offsets and field errors."""
        rates = np.hypot(_DETUNINGS, _FIELDS)
        turns = rates * 7 / segments
        stays, flips = (
            np.cos(turns) - 1j * np.sin(turns) * _DETUNINGS / rates,
            np.sin(turns) * _FIELDS / rates,
        )
        up, down = np.ones(27, complex), np.zeros(27, complex)
        for phasor in np.exp(1j * phases):
            up, down = stays * up - flips / phasor * down, flips * phasor * up + stays.conj() * down
        return float(np.mean(np.abs(up) ** 2))

    return inversion_pulse


inversion_pulse = _pulse(segments=30)


def resized(size: int) -> list[LargeProblem]:
    """Four of the problems with that many variables, which must be a multiple of 5."""
    problems = _heating(5, size // 5), _wing(size - size // 2, size // 2), _array(size), _pulse(size)
    return [replace(problem, name=f"{problem.name}_{size}") for problem in problems]
