"""Tuning problems on networks, grids and sites."""

import numpy as np
from scipy.special import gammainc

from benchmarks.common.problem import Floats, at_least, at_most, integer, log, real
from benchmarks.many_variables.problem import large_problem


def _pipe_grid() -> Floats:
    """For each pipe of a grid of 5 by 5 junctions, 1 where it starts and -1 where it ends."""
    nodes = np.eye(25).reshape(5, 5, 25)
    return np.vstack(
        [(nodes[:, :-1] - nodes[:, 1:]).reshape(-1, 25), (nodes[:-1] - nodes[1:]).reshape(-1, 25)]
    )


_PIPES = _pipe_grid()[:, 1:]  # The first junction is the reservoir.
_DEMANDS = np.random.default_rng(3).uniform(0.005, 0.03, 24)
_PIPE_LENGTHS = np.random.default_rng(4).uniform(300, 900, 40)


@large_problem([real(0.08, 0.7)] * 40, [at_least(30)] * 24, start=[0.2] * 40)
def looped_mains(diameters: Floats) -> Floats:
    """Cost of a water grid's pipes, with a head (m) at each junction. The start is far too narrow."""
    resistances = 10.67 * _PIPE_LENGTHS / (130**1.852 * diameters**4.87)
    flows = np.full(40, 0.05)
    for _ in range(14):
        losses = resistances * (np.abs(flows) + 1e-6) ** 0.852
        conductances = 1 / (1.852 * losses)
        rest = flows * (1 - losses * conductances)
        heads = np.linalg.solve(_PIPES.T @ (conductances[:, None] * _PIPES), -_DEMANDS - _PIPES.T @ rest)
        flows = rest + conductances * (_PIPES @ heads)
    return np.hstack([1.1 * _PIPE_LENGTHS @ diameters**1.5, 60 + heads])


_FAN_IN = np.random.default_rng(5).integers(8, size=(6, 8, 2))


@large_problem([integer(1, 30)] * 48, [at_most(50)] * 8)
def gate_sizes(x: Floats) -> Floats:
    """Area of six ranks of eight gates in whole fins, within the delay to each output. It has no start."""
    sizes, arrivals = x.reshape(6, 8), np.zeros(8)
    for rank in range(6):
        loads = np.full(8, 60.0 if rank == 5 else 3.0)
        if rank < 5:
            np.add.at(loads, _FAN_IN[rank + 1].ravel(), 1.33 * sizes[rank + 1].repeat(2))
        inputs = arrivals[_FAN_IN[rank]] if rank else 0.5 * sizes[0, :, None] * np.ones(2)
        arrivals = np.logaddexp(*inputs.T) + 2 + loads / sizes[rank]
    return np.hstack([x.sum(), arrivals])


_PART_PRICES, _IN_REPAIR = np.random.default_rng(22).lognormal([1.5, 1.2], [0.9, 0.6], (60, 2)).T
_USES = np.random.default_rng(23).dirichlet([0.6] * 4, 60).T  # each fleet's share of a part's failures


@large_problem([integer(0, 24)] * 60, [at_most(0.05), at_most(0.08), at_most(0.1), at_most(0.06)])
def spare_parts(stocks: Floats) -> Floats:
    """Price of a stock of 60 parts, within the share of each of four fleets that waits for one.

    The numbers in repair are Poisson's, as in Sherbrooke's METRIC. There is no start.
    """
    backorders = _IN_REPAIR * gammainc(stocks, _IN_REPAIR) - stocks * gammainc(stocks + 1, _IN_REPAIR)
    return np.append(_PART_PRICES @ stocks, -np.expm1(-_USES @ backorders / 24))


def _plate_links() -> Floats:
    cells = np.eye(64).reshape(8, 8, 64)
    return np.vstack(
        [(cells[:, :-1] - cells[:, 1:]).reshape(-1, 64), (cells[:-1] - cells[1:]).reshape(-1, 64)]
    )


_LINKS = _plate_links()


@large_problem([log(0.05, 20)] * 64)
def heat_spreader(thicknesses: Floats) -> float:
    """Mean temperature of a heated plate of 8 by 8 cells with one cooled cell, plus its metal's price."""
    conductances = 2 / (np.abs(_LINKS) @ (1 / thicknesses))
    matrix = _LINKS.T @ (conductances[:, None] * _LINKS)
    matrix[2, 2] += 2 * thicknesses[2]
    return float(np.linalg.solve(matrix, np.ones(64)).mean() + 0.25 * thicknesses.sum())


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


@large_problem(
    [real(0, 2_000)] * 36, start=[*np.tile(np.linspace(200, 1_800, 6), 3), *np.repeat([300, 1e3, 1_700], 6)]
)
def turbine_layout(x: Floats) -> float:
    """The share of 18 turbines' power that is lost to their Gaussian wakes, over 12 wind directions."""
    places = x[:18] + 1j * x[18:]
    directions = np.radians(np.arange(12) * 30 + 7)
    offsets = (places[:, None] - places) * np.exp(-1j * directions)[:, None, None]
    widths = 0.05 * np.abs(offsets.real) + 45
    behind = (1 + np.tanh(offsets.real / 50)) / 2 * (1 - np.eye(18))
    deficits = behind * 0.6 * (45 / widths) ** 2 * np.exp(-0.5 * (offsets.imag / widths) ** 2)
    power = ((1 - np.sqrt(np.square(deficits).sum(axis=2))) ** 3).mean(axis=1)
    return float(1 - np.average(power, weights=1.2 + np.cos(directions - 4)))
