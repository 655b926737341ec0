"""The problems on which the search for many variables is tuned."""

import numpy as np

from benchmarks.common.problem import Floats, at_least, at_most, integer, log, real
from benchmarks.many_variables.problem import large_problem

SEGMENTS = 20


@large_problem(
    [real(1, 6)] * SEGMENTS + [real(5, 80)] * SEGMENTS,
    [at_most(14_000)] * SEGMENTS + [at_most(20)] * SEGMENTS + [at_most(2.5)],
    start=[5] * SEGMENTS + [60] * SEGMENTS,
)
def segmented_beam(x: Floats) -> Floats:
    """Volume (cm³) of a cantilever, within each segment's stress and slenderness, and the tip's sag."""
    widths, heights = np.split(x, 2)
    arms, load = np.linspace(500, 0, SEGMENTS + 1), 50_000
    stresses = 6 * load * arms[:-1] / (widths * heights**2)
    sag = (-np.diff(arms**3) * 4 * load / (2e7 * widths * heights**3)).sum()
    return np.hstack([(widths * heights).sum() * 500 / SEGMENTS, stresses, heights / widths, sag])


def _girder(bays: int) -> tuple[Floats, Floats]:
    """For a girder with crossed diagonals: each bar's length, and its strain by each free displacement."""
    nodes = np.array([(3.0 * i, 3.0 * j) for i in range(bays + 1) for j in range(2)])
    bars = [(0, 1)]
    for k in range(0, 2 * bays, 2):
        bars += [(k, k + 2), (k + 1, k + 3), (k, k + 3), (k + 1, k + 2), (k + 2, k + 3)]
    strains, lengths = np.zeros((len(bars), len(nodes), 2)), np.zeros(len(bars))
    for i, (a, b) in enumerate(bars):
        lengths[i] = np.linalg.norm(nodes[b] - nodes[a])
        strains[i, b] = (nodes[b] - nodes[a]) / lengths[i] ** 2
        strains[i, a] = -strains[i, b]
    return lengths, strains.reshape(len(bars), -1)


_BAR_LENGTHS, _BAR_STRAINS = _girder(12)


@large_problem([real(2, 80)] * 61, [at_most(160)] * 61 + [at_most(22)], start=[60] * 61)
def two_span_truss(areas: Floats) -> Floats:
    """Mass (kg) of a bridge on three supports, within each bar's stress (MPa) and the sag (mm).

    The traffic stands on either span or on both.
    """
    free = np.setdiff1d(np.arange(52), [0, 1, 29, 49])
    strains = _BAR_STRAINS[:, free]
    stiffness = strains.T @ ((21e6 * areas * _BAR_LENGTHS)[:, None] * strains)
    loads = np.zeros((52, 3))
    loads[5:29:4, 0], loads[33:49:4, 1] = -1.1e5, -1.4e5
    loads[:, 2] = loads[:, 0] + loads[:, 1]
    moves = np.linalg.solve(stiffness, loads[free])
    stresses = np.abs(2.1e5 * strains @ moves).max(axis=1)
    return np.hstack([0.785 * areas @ _BAR_LENGTHS, stresses, 1e3 * np.abs(moves).max()])


class _Body:
    """Stands in for a fitted model of a vehicle's body. Each response rests on a dozen panels or more."""

    def __init__(self, panels: int, responses: int) -> None:
        rng = np.random.default_rng(panels)
        self.masses = rng.lognormal(0, 0.7, panels)
        self.shares = rng.gamma(0.15, size=(responses, 3, panels))
        self.shares /= self.shares.sum(axis=2, keepdims=True)
        self.powers = rng.uniform(1, 2.5, (responses, 1, 1))
        self.ripples = rng.normal(0, 1.3, (responses, panels)) * np.sqrt(self.shares.mean(axis=1))
        self.phases = rng.uniform(0, 2 * np.pi, responses)
        self.first = self.responses(np.full(panels, 1.5)) * rng.uniform(1.01, 1.25, responses)

    def responses(self, gauges: Floats) -> Floats:
        """Three load paths side by side, each of panels in a row, and a change of the way it folds."""
        stiffness = (1 / (self.shares / gauges**self.powers).sum(axis=2)).sum(axis=1)
        return np.asarray((1 + 0.12 * np.sin(3 * self.ripples @ gauges + self.phases)) / stiffness)

    def __call__(self, gauges: Floats) -> Floats:
        return np.hstack([self.masses @ gauges, self.responses(gauges) / self.first])


_BODY = _Body(120, 70)


@large_problem([real(0.7, 2.2)] * 120, [at_most(1)] * 70, start=[1.5] * 120)
def body_gauges(gauges: Floats) -> Floats:
    """Mass of a body by its panels' gauges (mm), within 70 responses over their limits."""
    return _BODY(gauges)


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


_MINOR = np.random.default_rng(6).normal(0, 1, (5, 56)) * 0.02 * np.geomspace(1, 1e-3, 56)
_SHUFFLED = np.random.default_rng(7).permutation(60)


@large_problem(
    [([real(0.1, 2), real(0.5, 10), real(0.5, 10), real(0.1, 2)] + [real(-1, 1)] * 56)[i] for i in _SHUFFLED],
    [at_most(13_600), at_most(30_000), at_least(6_000), at_most(0.25)],
    start=np.array([1, 5, 7, 1] + [0] * 56)[_SHUFFLED].tolist(),
)
def bracket_in_assembly(x: Floats) -> Floats:
    """Cost of a welded bracket among an assembly's 60 dimensions, of which four matter much."""
    weld, length, depth, width, *others = x[np.argsort(_SHUFFLED)]
    radius = np.hypot(length, weld + depth) / 2
    direct = 6_000 / (2**0.5 * weld * length)
    twist = (
        6_000
        * (14 + length / 2)
        * radius
        / (2**0.5 * weld * length * (length**2 / 12 + (weld + depth) ** 2 / 4))
    )
    outputs = [
        1.105 * weld**2 * length + 0.0481 * depth * width * (14 + length),
        np.sqrt(direct**2 + twist**2 + length * direct * twist / radius),
        504_000 / (depth**2 * width),
        64_746 * (1 - 0.0282 * depth) * depth * width**3,
        2.195 / (depth**3 * width),
    ]
    return np.asarray(np.array(outputs) * np.exp(_MINOR @ np.sin(others)))


@large_problem([real(-1, 1.5)] * 40, start=[0] * 40)
def oscillator_control(forces: Floats) -> float:
    """The squared state and effort of Van der Pol's oscillator, steered to rest in 40 intervals."""
    place, speed, cost = 1.0, 0.0, 0.0
    for force in forces.repeat(3).tolist():
        speed += 0.05 * ((1 - place**2) * speed - place + force)
        place += 0.05 * speed
        cost += 0.05 * (place**2 + speed**2 + 0.3 * force**2)
    return cost


_WAVELENGTHS = np.linspace(420, 780, 37)


@large_problem([real(10, 200)] * 32, start=[72, 115] * 16)
def edge_filter(thicknesses: Floats) -> float:
    """RMS error in the transmittance of 32 layers (nm) that should pass below 560 nm and block above 600."""
    electric, magnetic = np.ones(37, complex), np.full(37, 1.52, complex)
    for thickness, index in zip(thicknesses, [2.3, 1.46] * 16, strict=True):
        phase = 2 * np.pi * index * thickness / _WAVELENGTHS
        cos, sin = np.cos(phase), 1j * np.sin(phase)
        electric, magnetic = cos * electric + sin * magnetic / index, sin * index * electric + cos * magnetic
    passed = 4 * 1.52 / np.abs(electric + magnetic) ** 2
    return float(np.sqrt(np.mean((passed - np.interp(_WAVELENGTHS, [560, 600], [1, 0])) ** 2)))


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
