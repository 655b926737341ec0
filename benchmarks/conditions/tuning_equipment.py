"""Tuning problems in which equipment is sized for the least cost."""

import math

from benchmarks.common.problem import at_least, at_most, integer, log, one_of, real
from benchmarks.conditions.problem import Design, conditional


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


# The best exhaust speed (m/s), the tanks' mass for a tonne of propellant, and the price of a dry tonne.
_FUELS = {"solid": (2_800.0, 0.1, 0.8), "kerosene": (3_500.0, 0.045, 1.2), "hydrogen": (4_650.0, 0.1, 2.0)}


@conditional(
    [at_least(9_400)],
    stages=integer(2, 3),
    fuel1=one_of("solid", "kerosene"),
    tonnes1=log(30, 600),
    bar1=log(30, 300).only_if('fuel1 == "kerosene"'),
    fuel2=one_of("solid", "kerosene", "hydrogen"),
    tonnes2=log(5, 150),
    bar2=log(30, 300).only_if('fuel2 != "solid"'),
    fuel3=one_of("solid", "hydrogen").only_if("stages == 3"),
    tonnes3=log(1, 40).only_if("stages == 3"),
    bar3=log(30, 300).only_if('fuel3 == "hydrogen"'),
)
def launch_vehicle(p: Design) -> list[float]:
    """Price of a launcher for 4 t, by each stage's fuel and chamber pressure, within its final speed."""
    mass, price, gain = 4.0, 0.0, 0.0
    for i in range(p["stages"], 0, -1):
        speed, tanks, rate = _FUELS[p[f"fuel{i}"]]
        propellant, bar = p[f"tonnes{i}"], p.get(f"bar{i}", 0)
        engine = (0.02 if i == 1 else 0.01) * (mass + propellant) * (0.7 + bar / 250) if bar else 0
        dry = 0.3 + tanks * propellant + engine
        speed *= 1 - (1.6 if i == 1 else 0.5) / math.sqrt(bar or 150)
        gain += speed * math.log((mass + dry + propellant) / (mass + dry))
        mass += dry + propellant
        price += 4 + rate * dry**0.8 + 0.02 * propellant + 2 * engine**0.6 * (1 + (bar / 150) ** 2)
    return [price, gain]


@conditional(
    [at_most(1)] * 3,
    section=one_of("tube", "box", "lattice"),
    diameter=log(80, 600).only_if('section == "tube"'),
    wall=log(1, 16).only_if('section != "lattice"'),
    width=log(80, 600).only_if('section != "tube"'),
    ribs=one_of("no", "yes").only_if('section == "box"'),
    rib_height=log(8, 60).only_if('ribs == "yes"'),
    rib_wall=log(1, 8).only_if('ribs == "yes"'),
    chord=log(12, 70).only_if('section == "lattice"'),
    bay=log(150, 1_500).only_if('section == "lattice"'),
    brace=log(4, 25).only_if('section == "lattice"'),
)
def crane_strut(p: Design) -> list[float]:
    """Price of a strut of 9 m for 400 kN, within yield, and overall and local buckling (sizes in mm)."""
    young, load, length, shear_give = 2.1e5, 4e5, 9_000, 0.0
    if p["section"] == "tube":
        area = math.pi * p["diameter"] * p["wall"]
        inertia, local = area * p["diameter"] ** 2 / 8, 0.12 * young * p["wall"] / p["diameter"]
        steel, work = area, 15 + 0.08 * p["diameter"]
    elif p["section"] == "box":
        rib = p.get("rib_height", 0) * p.get("rib_wall", 0)
        area = 4 * (p["width"] * p["wall"] + rib)
        inertia, factor = area * p["width"] ** 2 / 6, 4.0
        if rib:
            rigidity = 3.6 * rib * p["rib_height"] ** 2 / (p["width"] * p["wall"] ** 3)
            factor = 1 / (1 / 20 + 1 / (3 + 2 * math.sqrt(1 + 2 * rigidity)))
        local = 0.6 * factor * young * (p["wall"] / p["width"]) ** 2
        if rib:
            local = min(local, 0.39 * young * (p["rib_wall"] / p["rib_height"]) ** 2)
        steel, work = area, 55 if rib else 35
    else:
        area, brace = math.pi * p["chord"] ** 2, math.pi * p["brace"] ** 2 / 4
        diagonal = math.hypot(p["bay"], p["width"])
        inertia, local = area * p["width"] ** 2 / 4, 0.4 * young * (p["chord"] / p["bay"]) ** 2
        shear_give = diagonal**3 / (2 * young * brace * p["bay"] * p["width"] ** 2)
        steel, work = area + 4 * brace * diagonal / p["bay"], 20 + 3 * length / p["bay"]
    overall = 1.7 * load * (length**2 / (math.pi**2 * young * inertia) + shear_give)
    return [7.85e-6 * length * steel + work, load / area / 235, overall, load / area / local]


@conditional(
    ratio=log(4, 45),
    firing=real(1_150, 1_700),
    intercooler=one_of("no", "yes"),
    cooled_at=real(0.1, 0.9).only_if('intercooler == "yes"'),
    recovery=one_of("none", "recuperator", "steam"),
    transfer_units=log(0.5, 30).only_if('recovery == "recuperator"'),
    boiling=real(420, 620).only_if('recovery == "steam"'),
    pinch=log(3, 80).only_if('recovery == "steam"'),
    second_drum=one_of("no", "yes").only_if('recovery == "steam"'),
    second_boiling=real(380, 520).only_if('second_drum == "yes"'),
)
def gas_turbine(p: Design) -> float:
    """Cost of a plant's electricity. Heat and work are in kelvins of its air."""
    ratio, firing, split = p["ratio"], p["firing"], p.get("cooled_at", 0)
    compressed = (310 if split else 288) * ratio ** (0.32 * (1 - split))
    work = -(compressed - (310 if split else 288)) - 288 * (ratio ** (0.32 * split) - 1)
    units = p.get("transfer_units", 0)
    exhaust = firing * (ratio * (0.95 - 0.02 * bool(split)) / (1 + 0.006 * units)) ** -0.225
    work += 1.12 * (firing - exhaust) * (1 - 0.08 * ((firing - 1_150) / 550) ** 2)
    heat = 1.12 * (firing - compressed - units / (1 + units) * (exhaust - compressed))
    plant = 3_000 + 500 * math.log(ratio) ** 1.5 + 500 * math.exp((firing - 1_400) / 130) + 900 * bool(split)
    plant += (500 + 330 * units) * bool(units)
    for boiling in sorted((p[name] for name in ("boiling", "second_boiling") if name in p), reverse=True):
        raised = max(exhaust - boiling - p["pinch"], 0)
        work += 1.12 * raised * 0.8 * (1 - 305 / boiling)
        plant += 1_400 + 700 * math.log1p(raised / p["pinch"]) + 5 * raised
        exhaust -= raised
    return float((plant + 22 * heat) / max(work, 20))
