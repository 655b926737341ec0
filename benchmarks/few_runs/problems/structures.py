"""Beams, trusses, shells and panels."""

import numpy as np

from benchmarks.common.problem import at_least, at_most, choice, integer, log, not_negative, problem, real


@problem(
    real(0.125, 2),
    real(0.1, 10),
    real(0.1, 10),
    real(0.1, 2),
    limits=[at_most(13_600), at_most(30_000), at_most(0.25), at_least(6_000), not_negative(1)],
)
def welded_beam(weld: float, length: float, depth: float, width: float) -> list[float]:
    """Cost of a bar welded to a wall, within shear, bending, deflection and buckling. Inches and pounds."""
    load, span, young, shear = 6_000, 14, 30e6, 12e6
    radius = np.hypot(length, weld + depth) / 2
    polar = 2 * np.sqrt(2) * weld * length * (length**2 / 12 + (weld + depth) ** 2 / 4)
    direct, twist = load / (np.sqrt(2) * weld * length), load * (span + length / 2) * radius / polar
    buckling = 4.013 * young * depth * width**3 / (6 * span**2)
    return [
        1.10471 * weld**2 * length + 0.04811 * depth * width * (span + length),
        np.sqrt(direct**2 + direct * twist * length / radius + twist**2),
        6 * load * span / (width * depth**2),
        4 * load * span**3 / (young * depth**3 * width),
        buckling * (1 - depth / (2 * span) * np.sqrt(young / (4 * shear))),
        width - weld,
    ]


@problem(
    integer(1, 40),
    integer(1, 40),
    real(10, 100),
    real(10, 200),
    limits=[at_least(1), at_least(1), at_least(1_296_000)],
)
def pressure_vessel(shell_gauge: float, head_gauge: float, radius: float, length: float) -> list[float]:
    """Cost of a tank with round heads, from plate that comes in sixteenths of an inch."""
    shell, head = shell_gauge / 16, head_gauge / 16
    steel = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return [
        steel + shell**2 * (3.1661 * length + 19.84 * radius),
        shell / (0.0193 * radius),
        head / (0.00954 * radius),
        np.pi * radius**2 * (length + 4 * radius / 3),
    ]


_NODES = 360.0 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])
_BARS = np.array([(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)])
_SPANS = _NODES[_BARS[:, 1]] - _NODES[_BARS[:, 0]]
_LENGTHS = np.hypot(*_SPANS.T)
_INCIDENCE = np.eye(6)[_BARS[:, 1], :4] - np.eye(6)[_BARS[:, 0], :4]  # the last two nodes are fixed
_STRETCH = (_INCIDENCE[:, :, None] * (_SPANS / _LENGTHS[:, None])[:, None, :]).reshape(10, 8)


@problem(*[real(0.1, 35)] * 10, limits=[at_most(25)] * 10 + [at_most(2)] * 2)
def ten_bar_truss(*areas: float) -> list[float]:
    """Weight of a two-bay cantilever truss, within each bar's stress (ksi) and the tips' sag (inches)."""
    stiffness = _STRETCH.T * (1e4 * np.array(areas) / _LENGTHS) @ _STRETCH
    shift = np.linalg.solve(stiffness, [0, 0, 0, -100.0, 0, 0, 0, -100.0])
    return [0.1 * _LENGTHS @ areas, *abs(1e4 * _STRETCH @ shift / _LENGTHS), -shift[1], -shift[3]]


@problem(
    *[real(1, 5)] * 5, *[real(30, 65)] * 5, limits=[at_most(14_000)] * 5 + [at_most(20)] * 5 + [at_most(2.7)]
)
def stepped_cantilever(*sizes: float) -> list[float]:
    """Volume of a beam of five rectangular steps, within stress, slenderness and deflection. N and cm."""
    width, height = np.reshape(sizes, (2, 5))
    arm = np.arange(500.0, 0, -100)
    deflection = (50_000 * (arm**3 - (arm - 100) ** 3) / (3 * 2e7 * width * height**3 / 12)).sum()
    return [100 * width @ height, *(6 * 50_000 * arm / (width * height**2)), *(height / width), deflection]


# Modulus (MPa), density (kg/m3), strength (MPa), price per kg; a core has its shear modulus and strength.
_FACES = [(70e3, 2700, 250, 4), (20e3, 1800, 200, 5), (205e3, 7850, 300, 1.2), (65e3, 1550, 550, 45)]
_CORES = [(35, 100, 1.4, 14), (4, 40, 0.25, 6), (150, 150, 2.6, 9), (22, 60, 0.8, 16)]


@problem(
    choice(_FACES),
    choice(_CORES),
    real(0.3, 5),
    real(10, 150),
    limits=[at_most(8), at_least(2.5), at_least(2.5), at_most(110)],
)
def sandwich_panel(face: float, core: float, skin: float, depth: float) -> list[float]:
    """Mass per square metre of a floor panel, within sag (mm), two safety factors and a price."""
    young, face_density, strength, face_price = _FACES[int(face)]
    shear, core_density, core_strength, core_price = _CORES[int(core)]
    load, span, lever = 0.008, 2_400, depth + skin
    sag = 5 * load * span**4 / (192 * young * skin * lever**2) + load * span**2 / (8 * shear * lever)
    wrinkling = 0.5 * np.cbrt(young * 2.6 * shear**2)
    faces, filling = 2e-3 * skin * face_density, 1e-3 * depth * core_density
    return [
        faces + filling,
        sag,
        min(strength, wrinkling) * 8 * skin * lever / (load * span**2),
        core_strength * 2 * lever / (load * span),
        faces * face_price + filling * core_price,
    ]


@problem(*[real(0, 90)] * 6)
def laminate_buckling(*angles: float) -> float:
    """Minus the buckling load (N/mm) of a balanced, symmetric carbon plate under biaxial compression."""
    u1, u2, u3, u4, u5 = 76_370, 85_730, 19_710, 22_610, 26_880  # the ply's stiffness invariants, MPa
    weights = -2 / 3 * np.diff((0.25 * np.arange(6, -1, -1)) ** 3)
    total, twice, fourfold = (weights @ np.cos(k * np.radians(angles)) for k in (0, 2, 4))
    d11, d22 = (u1 * total + sign * u2 * twice + u3 * fourfold for sign in (1, -1))
    mixed = (u4 + 2 * u5) * total - 3 * u3 * fourfold
    along, across = (np.arange(1, 9)[:, None] / 1_000) ** 2, (np.arange(1, 4) / 250) ** 2
    loads = (d11 * along**2 + 2 * mixed * along * across + d22 * across**2) / (along + 0.5 * across)
    return float(-(np.pi**2) * loads.min())


@problem(real(0.05, 0.95), real(0.6, 1.3), real(0.6, 1.3), log(0.005, 0.5), log(0.005, 0.5))
def tuned_mass_dampers(share: float, tune1: float, tune2: float, zeta1: float, zeta2: float) -> float:
    """Peak amplification of a footbridge with two absorbers, which share 4% of its modal mass."""
    s = 1j * np.linspace(0.6, 1.4, 321)
    stiffness = s**2 + 0.02 * s + 1
    for mass, tune, zeta in ((0.04 * share, tune1, zeta1), (0.04 * (1 - share), tune2, zeta2)):
        link = tune**2 + 2 * zeta * tune * s
        stiffness += mass * s**2 * link / (s**2 + link)
    return float(1 / abs(stiffness).min())


@problem(*[real(2 * i - 3, 2 * i + 2) for i in range(1, 6)], *[real(-7, 1)] * 5)
def cable_shape(*coordinates: float) -> float:
    """Potential energy (J) of five unequal weights on an elastic cable between two towers."""
    x, y = np.reshape(coordinates, (2, 5))
    lengths = np.hypot(np.diff([0, *x, 12]), np.diff([0, *y, 1.5]))
    return float(450 * ((lengths - 2.1) ** 2).sum() + 9.81 * y @ [12, 30, 8, 20, 15])
