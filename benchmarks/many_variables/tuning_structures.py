"""Tuning problems that size a structure or shape a wing."""

import numpy as np

from benchmarks.common.calculix import calculix
from benchmarks.common.problem import Floats, at_least, at_most, real
from benchmarks.many_variables.problem import LargeProblem, large_problem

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
