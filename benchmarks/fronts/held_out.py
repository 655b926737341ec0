"""The fronts that are held out. Whoever tunes `auto` does not read this file."""

import numpy as np

from benchmarks.common.problem import Floats, at_least, at_most, integer, log, real
from benchmarks.fronts.problem import front


@front(2, log(1e-4, 0.01), log(1e-4, 0.01), real(1, 3), limits=[at_most(1e5)])
def two_bar_truss(left: Floats, right: Floats, depth: Floats) -> list[Floats]:
    long, short = np.hypot(4, depth), np.hypot(1, depth)
    stress = np.maximum(20 * long / (depth * left), 80 * short / (depth * right))
    return [left * long + right * short, stress, stress]


@front(2, *[real(-5, 5)] * 3)
def kursawe(*x: Floats) -> list[Floats]:
    near = np.sum([np.exp(-0.2 * np.hypot(x[i], x[i + 1])) for i in (0, 1)], axis=0)
    return [-1e4 * near, 0.01 * np.sum([abs(y) ** 0.8 + 5 * np.sin(y**3) for y in x], axis=0)]


@front(2, *[real(-1.2, 2)] * 4)
def fonseca_fleming(*x: Floats) -> list[Floats]:
    first, second = (-np.expm1(-np.sum([(y - at) ** 2 for y in x], axis=0)) for at in (0.5, -0.5))
    return [3e-9 * first, 70 * second]


@front(2, real(0, np.pi), real(0, np.pi), limits=[at_least(1), at_most(0.5)])
def tanaka(x: Floats, y: Floats) -> list[Floats]:
    return [
        1e3 * x,
        0.1 * y,
        x * x + y * y - 0.1 * np.cos(16 * np.arctan2(x, y)),
        (x - 0.5) ** 2 + (y - 0.5) ** 2,
    ]


@front(
    2,
    real(0.125, 5),
    real(0.1, 10),
    real(0.1, 10),
    real(0.125, 5),
    limits=[at_most(13_600), at_most(30_000), at_least(0), at_least(6000)],
)
def welded_cantilever(weld: Floats, length: Floats, height: Floats, width: Floats) -> list[Floats]:
    direct, arm = 6000 / (np.sqrt(2) * weld * length), np.hypot(length, weld + height) / 2
    twist = (
        6000
        * (14 + length / 2)
        * arm
        / (np.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4))
    )
    shear = np.sqrt(direct**2 + twist**2 + length * direct * twist / arm)
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
    buckling = 64746.022 * (1 - 0.0282346 * height) * height * width**3
    return [cost, 2.1952 / (height**3 * width), shear, 504_000 / (height**2 * width), width - weld, buckling]


@front(2, real(10, 80), real(10, 50), real(0.9, 5), real(0.9, 5), limits=[at_most(16)])
def i_beam(height: Floats, width: Floats, web: Floats, flange: Floats) -> list[Floats]:
    clear = height - 2 * flange
    strong = web * clear**3 + 2 * width * flange * (4 * flange**2 + 3 * height * clear)
    stress = 180_000 * height / strong + 15_000 * width / (clear * web**3 + 2 * flange * width**3)
    return [2 * width * flange + web * clear, 60_000 / strong, stress]


@front(2, *[log(8, 60)] * 8, limits=[at_most(250)])
def stepped_shaft(*diameter: Floats) -> list[Floats]:
    """Mass and tip deflection of a round cantilever of eight steps of 50 mm, under 600 N."""
    d = np.array(diameter)
    compliance = [((k + 1) ** 3 - k**3) * 50**3 / (3 * 2.1e5 * np.pi / 64 * d[k] ** 4) for k in range(8)]
    stress = np.max([600 * 50 * (k + 1) * 32 / (np.pi * d[k] ** 3) for k in range(8)], axis=0)
    return [7.85e-6 * 50 * np.pi / 4 * (d * d).sum(axis=0), 600 * np.sum(compliance, axis=0), stress]


@front(2, *[real(-1, 1)] * 7)
def wavy_front(*x: Floats) -> list[Floats]:
    """Convex and concave by turns, with every variable in the position along it."""
    along = np.mean(x[:3], axis=0) / 2 + 0.5
    off = sum((x[i] - 0.6 * np.cos(3 * along + 2 * i)) ** 2 for i in range(3, 7)) + (x[0] - x[1]) ** 2 / 2
    return [12 * (along + off / 2), 5e4 * (1 - along + 0.07 * np.sin(4 * np.pi * along) + off / 2)]


@front(3, real(-3, 3), real(-3, 3))
def viennet(x: Floats, y: Floats) -> list[Floats]:
    r = x * x + y * y
    second = (3 * x - 2 * y + 4) ** 2 / 8 + (x - y + 1) ** 2 / 27 + 15
    return [0.01 * (r / 2 + np.sin(r)), 100 * second, 1 / (r + 1) - 1.1 * np.exp(-r)]


@front(3, *[real(0, 1)] * 5)
def four_patches(*x: Floats) -> list[Floats]:
    """DTLZ7's front, on a set inside the box."""
    g = 2 + 9 * sum((y - at) ** 2 for y, at in zip(x[2:], (0.8, 0.3, 0.65), strict=True))
    return [60 * x[0], 1e-3 * x[1], 3 * g - np.sum([y * (1 + np.sin(3 * np.pi * y)) for y in x[:2]], axis=0)]


@front(3, real(60, 300), real(0.05, 0.6), integer(1, 6), real(0.4, 1.6), limits=[at_most(7), at_most(6.3)])
def turning(speed: Floats, feed: Floats, passes: Floats, nose: Floats) -> list[Floats]:
    """Time, tool wear and roughness in removing 6 mm, within the lathe's power."""
    depth, cutting = 6 / passes, 60 * passes / (speed * feed)
    life = (420 / (speed * feed**0.35 * depth**0.15)) ** 4 * (1.3 - 0.3 * (nose - 0.9) ** 2)
    roughness = 32 * feed**2 / nose + 0.25 * nose * depth + 40 / speed
    return [
        cutting + 0.3 * passes,
        np.log10(cutting / life),
        roughness,
        0.03 * speed * feed**0.75 * depth,
        roughness,
    ]


@front(3, *[real(310, 400), log(1, 40)] * 3, limits=[at_least(0.3)])
def three_reactors(*x: Floats) -> list[Floats]:
    """A to B to C in stirred tanks: the yield of B, the time spent, and the heat."""
    a, b = np.ones_like(x[0]), np.zeros_like(x[0])
    for heat, time in zip(x[::2], x[1::2], strict=True):
        first = time * 0.08 * np.exp(5000 * (1 / 350 - 1 / heat))
        a = a / (1 + first)
        b = (b + first * a) / (1 + time * 0.015 * np.exp(8000 * (1 / 350 - 1 / heat)))
    return [-b, 60 * np.sum(x[1::2], axis=0), 4.2e3 * (np.max(x[::2], axis=0) - 300), b]


@front(4, log(1e5, 2e6), log(2e-6, 1e-4), log(5e-6, 3e-4), log(0.3, 10), limits=[at_most(2), at_most(0.05)])
def buck_converter(
    frequency: Floats, inductance: Floats, capacitance: Floats, switch: Floats
) -> list[Floats]:
    """Loss, volume, ripple and droop after a load step, from 12 V to 5 V at 3 A."""
    swing = 35 / 12 / (frequency * inductance)
    loss = (9 + swing**2 / 12) * (0.03 / switch + 6 * np.sqrt(inductance)) + frequency * (
        2e-7 + 1e-7 * switch
    )
    ripple = swing * (1 / (8 * frequency * capacitance) + 2e-7 / capacitance)
    volume = 2e6 * (inductance * (3 + swing / 2) ** 2) ** 0.75 + 8e6 * capacitance + 30 * switch
    return [loss, volume, 20 * np.log10(ripple), np.log10(0.45 * inductance / capacitance), swing, ripple]


@front(4, *[real(0, 10)] * 5)
def four_sites(*x: Floats) -> list[Floats]:
    """The distances to four points, each in its own measure."""
    sites = [(2, 3, 7, 1, 6), (8, 2, 6, 3, 8), (6, 8, 9, 2, 5), (3, 6, 4, 5, 9)]
    return [
        100.0**k
        * np.sum([(1 + (i + k) % 3) * (x[i] - at) ** 2 for i, at in enumerate(site)], axis=0)
        ** (0.4 + 0.2 * k)
        for k, site in enumerate(sites)
    ]
