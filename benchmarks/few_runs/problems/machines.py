"""Springs, gears, bearings, brakes, linkages and rotors."""

import numpy as np

from benchmarks.common.problem import at_least, at_most, integer, problem, real


@problem(
    real(0.05, 0.2),
    real(0.25, 1.3),
    real(2, 15),
    limits=[at_least(0.5), at_most(80_000), at_least(100), at_most(1.5)],
)
def coil_spring(wire: float, coil: float, turns: float) -> list[float]:
    """Wire volume of a spring, within travel, shear stress, surge and diameter. Inches and pounds."""
    index = coil / wire
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    return [
        (turns + 2) * coil * wire**2,
        80 * coil**3 * turns / (1.15e7 * wire**4),
        80 * wahl * coil / (np.pi * wire**3),
        14_045 * wire / (coil**2 * turns),
        coil + wire,
    ]


@problem(
    real(2.6, 3.6),
    real(0.7, 0.8),
    integer(17, 28),
    real(7.3, 8.3),
    real(7.3, 8.3),
    real(2.9, 3.9),
    real(5, 5.5),
    limits=[*map(at_most, (1, 1, 1, 1, 1_100, 850, 40, 12)), at_least(5), at_least(1.9), at_least(1.9)],
)
def speed_reducer(
    face: float, module: float, teeth: float, l1: float, l2: float, d1: float, d2: float
) -> list[float]:
    """Golinski's gearbox: weight within the stresses of teeth and shafts, and the shafts' deflections."""
    pitch = module * teeth
    gears = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    shafts = 7.4777 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    return [
        gears + shafts - 1.508 * face * (d1**2 + d2**2),
        27 / (face * module * pitch),
        397.5 / (face * pitch**2),
        1.93 * l1**3 / (pitch * d1**4),
        1.93 * l2**3 / (pitch * d2**4),
        np.sqrt((745 * l1 / pitch) ** 2 + 16.9e6) / (0.1 * d1**3),
        np.sqrt((745 * l2 / pitch) ** 2 + 157.5e6) / (0.1 * d2**3),
        pitch,
        face / module,
        face / module,
        l1 - 1.5 * d1,
        l2 - 1.1 * d2,
    ]


@problem(*[integer(12, 60)] * 4)
def gear_train(driver1: float, driven1: float, driver2: float, driven2: float) -> float:
    """Percent error of a two-stage reduction of 6.931, with a charge for unequal centre distances."""
    error = 100 * abs(driven1 * driven2 / (driver1 * driver2) / 6.931 - 1)
    return error + 0.2 * abs(driver1 + driven1 - driver2 - driven2)


@problem(
    real(1, 16),
    real(1, 16),
    real(1e-6, 16e-6),
    real(1, 16),
    limits=[at_least(101_000), at_most(1_000), at_most(50), at_least(0.001), at_most(5_000)],
)
def thrust_bearing(outer: float, recess: float, viscosity: float, flow: float) -> list[float]:
    """Power loss of a hydrostatic bearing, within load, pressure, heating and film. Much of the box fails."""
    heating = 2 * (10 ** ((10.04 - np.log10(np.log10(8.122e6 * viscosity + 0.8))) / 3.55) - 560)
    if recess >= outer or heating <= 0:
        return [np.nan]
    friction = 9_336 * flow * 0.0307 * 0.5 * heating
    film = (25 * np.pi) ** 2 * np.pi * viscosity * (outer**4 - recess**4) / (2 * friction)
    pressure = 6 * viscosity * flow * np.log(outer / recess) / (np.pi * film**3)
    land = np.pi * (outer**2 - recess**2)
    load = pressure * land / (2 * np.log(outer / recess))
    return [(flow * pressure / 0.7 + friction) / 12, load, pressure, heating, film, load / land]


@problem(
    real(55, 80),
    real(81, 110),
    real(1_000, 3_000),
    integer(2, 20),
    limits=[at_least(20), at_most(0.4), at_most(1), at_most(4)],
)
def disc_brake(inner: float, outer: float, force: float, surfaces: float) -> list[float]:
    """Mass of a multiple-disc brake, within lining width, pressure, heating and stopping time."""
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    return [
        4.9e-5 * squares * (surfaces - 1),
        outer - inner,
        force / (np.pi * squares),
        2.22e-3 * force * cubes / squares**2,
        9.82e6 * squares / (force * surfaces * cubes),
    ]


@problem(real(10, 80), real(40, 200), real(30, 160), real(0, 180))
def four_bar_linkage(crank: float, coupler: float, rocker: float, start: float) -> float:
    """RMS error (degrees) of a linkage that is to generate a logarithm. Fails if it cannot be built."""
    stroke = np.linspace(0, 1, 25)
    pin = crank * np.exp(1j * np.radians(start + 110 * stroke)) - 100
    opening = np.arccos((rocker**2 + abs(pin) ** 2 - coupler**2) / (2 * rocker * abs(pin)))
    return float(np.std(np.degrees(np.unwrap(np.angle(pin)) - opening) - 55 * np.log2(1 + stroke)))


_PLANES = np.array([0.15, 0.5, 0.8])
_MODES, _SPEEDS = np.arange(1, 4), np.array([[20], [38], [70], [140], [175], [300]])
_GAINS = _SPEEDS**2 / ((42 * _MODES**2) ** 2 - _SPEEDS**2 + 5j * _SPEEDS * _MODES**2)


@problem(*[real(0, 60)] * 3, *[real(0, 360)] * 3)
def rotor_balancing(*weights: float) -> float:
    """RMS vibration of a flexible rotor at six speeds, by a mass and an angle in three planes."""
    mass, angle = np.reshape(weights, (2, 3))
    unbalance = [*(mass * np.exp(1j * np.radians(angle))), 21 + 9j, -8 + 19j, 6 - 14j]
    modal = np.sin(np.pi * np.outer(_MODES, [*_PLANES, 0.27, 0.58, 0.9])) @ unbalance
    probes = (_GAINS * modal) @ np.sin(np.pi * np.outer(_MODES, [0.1, 0.85]))
    return float(np.sqrt(np.mean(abs(probes) ** 2) + 0.01 * mass @ mass))
