"""The fronts that `auto` may be tuned on."""

import numpy as np

from benchmarks.common.problem import Floats, at_least, at_most, integer, log, real
from benchmarks.fronts.problem import front


@front(2, real(1, 3), real(1.414, 3), real(1.414, 3), real(1, 3))
def four_bar_truss(a: Floats, b: Floats, c: Floats, d: Floats) -> list[Floats]:
    root = np.sqrt(2)
    return [200 * (2 * a + root * b + root * c + d), 0.01 * (2 / a + 2 * root / b - 2 * root / c + 2 / d)]


@front(
    2,
    real(55, 80),
    real(75, 110),
    real(1000, 3000),
    integer(2, 20),
    limits=[at_least(20), at_most(0.4), at_most(1), at_least(900)],
)
def disc_brake(inner: Floats, outer: Floats, force: Floats, faces: Floats) -> list[Floats]:
    area, cubes = outer**2 - inner**2, outer**3 - inner**3
    torque = 0.0266 * force * faces * cubes / area
    mass, time = 4.9e-5 * area * (faces - 1), 9.82e6 * area / (force * faces * cubes)
    return [mass, time, outer - inner, force / (3.14 * area), 2.22e-3 * force * cubes / area**2, torque]


@front(2, *[real(0, 1)] * 6)
def concave_bend(*x: Floats) -> list[Floats]:
    """ZDT2's front, on a curved set inside the box."""
    g = 1 + 3 * sum((x[i] - 0.5 - 0.3 * np.sin(2.5 * x[0] + i)) ** 2 for i in range(1, 6))
    return [250 * x[0], 0.004 * (g - x[0] ** 2 / g)]


@front(2, *[real(0, 1)] * 4)
def five_pieces(*x: Floats) -> list[Floats]:
    """ZDT3's front, on a set inside the box."""
    g = 1 + 6 * sum((y - at) ** 2 for y, at in zip(x[1:], (0.23, 0.71, 0.36), strict=True))
    return [1e-6 * x[0], 40 * (1 + g - np.sqrt(g * x[0]) - x[0] * np.sin(10 * np.pi * x[0]))]


@front(
    2,
    real(0, 10),
    real(0, 10),
    real(1, 5),
    real(0, 6),
    real(1, 5),
    real(0, 10),
    limits=[at_least(2), at_most(6), at_most(2), at_most(2), at_most(4), at_least(4)],
)
def osyczka_kundu(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats, f: Floats) -> list[Floats]:
    gain = 25 * (a - 2) ** 2 + (b - 2) ** 2 + (c - 1) ** 2 + (d - 4) ** 2 + (e - 1) ** 2
    size = a * a + b * b + c * c + d * d + e * e + f * f
    return [-1e3 * gain, size, a + b, a + b, b - a, a - 3 * b, (c - 3) ** 2 + d, (e - 3) ** 2 + f]


@front(3, *[real(0, 1)] * 6)
def octant(*x: Floats) -> list[Floats]:
    """DTLZ2's front, on a tilted set."""
    radius = 1 + 2 * sum((x[i] - 0.2 - 0.1 * i * x[i % 2]) ** 2 for i in range(2, 6))
    up, around = np.pi / 2 * x[0], np.pi / 2 * x[1]
    return [
        900 * radius * np.cos(up) * np.cos(around),
        radius * np.cos(up) * np.sin(around),
        0.02 * radius * np.sin(up),
    ]


@front(3, log(1, 30), log(0.05, 3), log(3e3, 3e5), log(0.05, 2), real(0.02, 0.3))
def isolation_mount(
    mass: Floats, damping: Floats, stiffness: Floats, absorber: Floats, tuned: Floats
) -> list[Floats]:
    """Added mass, static sag, and the force passed on over a band, with a tuned absorber."""
    passed = []
    for w in (60, 90, 130, 190, 280):
        spring, small = stiffness + 300j * damping * w, absorber * (600 * tuned) ** 2 * (1 + 0.4j)
        moving = 10 + mass + absorber * small / (small - absorber * w * w)
        passed.append(abs(spring / (spring - moving * w * w)) ** 2)
    return [mass + absorber, np.log10(9810 * (10 + mass + absorber) / stiffness), 10 * np.log10(sum(passed))]


@front(4, real(10, 50), real(0.4, 2), real(1.5, 6), real(1, 6), real(50, 120), limits=[at_most(1.2)])
def heat_sink(height: Floats, fin: Floats, gap: Floats, speed: Floats, length: Floats) -> list[Floats]:
    """Thermal resistance, mass, fan power and volume of a finned plate 80 mm wide."""
    fins, film = 80 / (fin + gap), 3.9 * np.sqrt(speed / (1e-3 * length)) + 50 / gap
    reach = 1e-3 * height * np.sqrt(2 * film / (0.2 * fin))
    conductance = film * 2e-6 * fins * height * length * np.tanh(reach) / reach
    flow = 1e-6 * speed * fins * gap * height
    resistance = 1 / (1200 * flow * -np.expm1(-conductance / (1200 * flow)))
    drop = 0.22 * speed * length / gap**2 + 0.9 * speed**2
    return [
        resistance,
        2.7e-3 * length * (fins * fin * height + 320),
        drop * flow,
        80 * length * height,
        resistance,
    ]
