"""The problems on which the search among structures is tuned."""

import math

import numpy as np

from benchmarks.common.physics import step_response
from benchmarks.common.problem import at_most, integer, log, one_of, real
from benchmarks.conditions.problem import Design, conditional

_RADIANS = 2 * np.pi * np.linspace(0.7, 1.3, 15)  # in a nanosecond


@conditional(
    stages=integer(1, 3),
    l1=log(0.2, 20),
    c1=log(0.3, 30),
    l2=log(0.2, 20).only_if("stages >= 2"),
    c2=log(0.3, 30).only_if("stages >= 2"),
    l3=log(0.2, 20).only_if("stages >= 3"),
    c3=log(0.3, 30).only_if("stages >= 3"),
)
def matching_network(p: Design) -> float:
    """Mean loss (dB) from 50 ohms into 5, through stages of a lossy coil (nH) and a capacitor (pF)."""
    volts, amperes = np.full(15, 5, complex), np.ones(15, complex)
    for i in range(1, p["stages"] + 1):
        volts = volts + amperes * _RADIANS * p[f"l{i}"] * (1j + 1 / 60)
        amperes = amperes + volts * 1e-3j * _RADIANS * p[f"c{i}"]
    return float(np.mean(10 * np.log10(np.abs(volts + 50 * amperes) ** 2 / (4 * 50 * 5))))


_SHAKING = 2 * np.pi * np.geomspace(3, 60, 150)
_FORCES = 0.02 + np.exp(-np.square((_SHAKING / (2 * np.pi) - 16) / 1.5))


@conditional(
    [at_most(5)],
    mount=one_of("rubber", "spring"),
    stiffness=log(1e5, 3e6),
    loss=real(0.05, 0.25).only_if('mount == "rubber"'),
    dashpot=log(100, 2e4).only_if('mount == "spring"'),
    raft=one_of("no", "yes"),
    raft_mass=log(10, 150).only_if('raft == "yes"'),
    raft_stiffness=log(2e5, 1e7).only_if('raft == "yes"'),
    absorber=one_of("no", "yes").only_if('raft == "yes"'),
    absorber_mass=log(2, 40).only_if('absorber == "yes"'),
    absorber_hertz=log(5, 40).only_if('absorber == "yes"'),
    absorber_damping=log(0.02, 0.4).only_if('absorber == "yes"'),
)
def pump_mount(p: Design) -> list[float]:
    """The force that a pump of 100 kg passes to the floor, plus a price on added mass, within a sag (mm)."""
    s = 1j * _SHAKING
    upper = (
        p["stiffness"] * (1 + 1j * p["loss"]) if p["mount"] == "rubber" else p["stiffness"] + p["dashpot"] * s
    )
    sag, added = 981e3 / p["stiffness"], p.get("raft_mass", 0) + p.get("absorber_mass", 0)
    passed = upper / (upper + 100 * s**2)
    if p["raft"] == "yes":
        lower, inertia = p["raft_stiffness"] * (1 + 0.15j), p["raft_mass"] * s**2
        if p["absorber"] == "yes":
            natural = 2 * np.pi * p["absorber_hertz"]
            spring = natural**2 + 2 * p["absorber_damping"] * natural * s
            inertia = inertia + p["absorber_mass"] * s**2 * spring / (spring + s**2)
        passed = passed * lower / (lower + inertia + passed * 100 * s**2)
        sag += 9.81e3 * (100 + added) / p["raft_stiffness"]
    return [np.linalg.norm(_FORCES * np.abs(passed)) / np.linalg.norm(_FORCES) + 4e-4 * added, sag]


@conditional(
    [at_most(55), at_most(36)],
    coolant=one_of("air", "water"),
    base=real(2, 15),
    fin_height=real(15, 90).only_if('coolant == "air"'),
    fin_gap=log(1, 12).only_if('coolant == "air"'),
    fan=one_of("no", "yes").only_if('coolant == "air"'),
    fan_speed=log(600, 5_000).only_if('fan == "yes"'),
    pipes=one_of("no", "yes").only_if('coolant == "air"'),
    pipe_diameter=real(3, 10).only_if('pipes == "yes"'),
    flow=log(0.2, 5).only_if('coolant == "water"'),
    channel=log(0.3, 3).only_if('coolant == "water"'),
    radiator=log(0.05, 1.5).only_if('coolant == "water"'),
)
def chip_cooler(p: Design) -> list[float]:
    """Price of a cooler for 110 W, within the chip's rise in temperature (K) and the noise (dB)."""
    pipe = p.get("pipe_diameter", 0)
    resistance = 0.08 + 1 / (1.3 * p["base"] + 0.25 * pipe**2) + 0.003 * p["base"]
    price = 2 + 0.45 * p["base"] + (3 + 0.5 * pipe if pipe else 0)
    if p["coolant"] == "water":
        resistance += (
            0.06 * p["channel"] ** 0.7 / p["flow"] ** 0.4 + 0.0144 / p["flow"] + 0.03 / p["radiator"]
        )
        pumping = p["flow"] ** 2 / p["channel"] ** 2
        price += 7 + 22 * p["radiator"] + 1.5 / p["channel"] + 0.8 * pumping**0.6
        return [price, 110 * resistance, 24 + 6 * math.log10(1 + pumping)]
    gap, height, speed = p["fin_gap"], 1e-3 * p["fin_height"], p.get("fan_speed", 0)
    fins = 100 / (gap + 0.6)
    velocity = (0.25 + 1.6e-3 * speed) * gap**2 / (gap**2 + 5)
    film = math.hypot(12 * math.sqrt(velocity), 3)
    depth = height * math.sqrt(2 * film / (200 * 6e-4))
    surface, air = 0.2 * fins * height * film * math.tanh(depth) / depth, 1.2 * velocity * fins * gap * height
    resistance += 1 / (air * -math.expm1(-surface / air))
    price += 3 * fins * height + (2.5 + 4e-4 * speed if speed else 0)
    return [price, 110 * resistance, 10 * math.log10(30 + (speed / 420) ** 5)]


_SECONDS = np.linspace(0, 15, 200)


@conditional(
    gain=log(0.1, 20),
    lead=one_of("no", "yes"),
    lead_zero=log(0.2, 5).only_if('lead == "yes"'),
    lead_ratio=log(2, 30).only_if('lead == "yes"'),
    filter=one_of("none", "lowpass", "notch"),
    cutoff=log(1, 40).only_if('filter == "lowpass"'),
    notch=log(2, 20).only_if('filter == "notch"'),
    notch_width=log(0.2, 2).only_if('filter == "notch"'),
    notch_depth=log(0.01, 0.7).only_if('filter == "notch"'),
)
def flexible_servo(p: Design) -> float:
    """The logarithm of a servo's squared error and effort after a step. Its shaft rings at 5 rad/s."""
    above, below = np.array([p["gain"]]), np.ones(1)
    if p["lead"] == "yes":
        above = np.convolve(above, [1 / p["lead_zero"], 1])
        below = np.convolve(below, [1 / (p["lead_zero"] * p["lead_ratio"]), 1])
    if p["filter"] == "lowpass":
        below = np.convolve(below, [1 / p["cutoff"] ** 2, 1.4 / p["cutoff"], 1])
    if p["filter"] == "notch":
        width = 2 * p["notch_width"] / p["notch"]
        above = np.convolve(above, [1 / p["notch"] ** 2, p["notch_depth"] * width, 1])
        below = np.convolve(below, [1 / p["notch"] ** 2, width, 1])
    plant = np.convolve([1, 0.6, 0], [1 / 25, 0.012, 1])
    loop = np.polyadd(np.convolve(below, plant), above)
    error = 1 - step_response(above, loop, _SECONDS)
    effort = step_response(np.convolve(above, plant), loop, _SECONDS)
    return float(np.log10(np.trapezoid(error**2 + 0.003 * effort**2, _SECONDS)))


@conditional(
    reactors=integer(1, 3),
    kind1=one_of("tank", "tube"),
    volume1=log(0.2, 20),
    kelvin1=real(320, 420),
    kind2=one_of("tank", "tube").only_if("reactors >= 2"),
    volume2=log(0.2, 20).only_if("reactors >= 2"),
    kelvin2=real(320, 420).only_if("reactors >= 2"),
    kind3=one_of("tank", "tube").only_if("reactors >= 3"),
    volume3=log(0.2, 20).only_if("reactors >= 3"),
    kelvin3=real(320, 420).only_if("reactors >= 3"),
)
def reactor_train(p: Design) -> float:
    """Cost of the vessels and of the feed left over, for a reversible reaction that gives off heat."""
    converted, cost = 0.0, 0.0
    for i in range(1, p["reactors"] + 1):
        coldness, volume = 1 / p[f"kelvin{i}"] - 1 / 360, p[f"volume{i}"]
        forward, backward = math.exp(-6_000 * coldness), 0.12 * math.exp(-12_000 * coldness)
        turnover, equilibrium = (forward + backward) * volume, forward / (forward + backward)
        is_tank = p[f"kind{i}"] == "tank"
        left = 1 / (1 + turnover) if is_tank else math.exp(-turnover)
        converted = equilibrium + (converted - equilibrium) * left
        cost += 6 + (2.2 if is_tank else 4) * volume**0.6
    return cost + 100 * (1 - converted)
