"""The problems that are held out. `auto` must not be tuned on them."""

import math

import numpy as np

from benchmarks.common.problem import at_least, at_most, integer, log, one_of, real
from benchmarks.conditions.problem import Design, conditional

_HERTZ = np.linspace(60, 700, 65)
_WAVENUMBERS = 2 * np.pi * _HERTZ / 480 * (1 - 0.01j)
_EXHAUST = 0.03 + np.exp(-np.square((_HERTZ - 120) / 25))


@conditional(
    [at_most(22)],
    chambers=integer(1, 3),
    length1=real(0.08, 0.7),
    ratio1=log(3, 25),
    pipe2=real(0.05, 0.7).only_if("chambers >= 2"),
    length2=real(0.08, 0.7).only_if("chambers >= 2"),
    ratio2=log(3, 25).only_if("chambers >= 2"),
    pipe3=real(0.05, 0.7).only_if("chambers >= 3"),
    length3=real(0.08, 0.7).only_if("chambers >= 3"),
    ratio3=log(3, 25).only_if("chambers >= 3"),
    resonator=one_of("no", "yes"),
    tuning=log(60, 600).only_if('resonator == "yes"'),
    litres=log(1, 12).only_if('resonator == "yes"'),
)
def exhaust_silencer(p: Design) -> list[float]:
    """The share of an exhaust's sound pressure that passes, within the silencer's volume (l)."""
    pressure, flow, litres = np.ones(65, complex), np.ones(65, complex), p.get("litres", 0)
    ducts = []
    for i in range(1, p["chambers"] + 1):
        ducts += [(p.get(f"pipe{i}", 0), 1), (p[f"length{i}"], p[f"ratio{i}"])]
        litres += 4 + 2 * (p[f"length{i}"] * p[f"ratio{i}"] + p.get(f"pipe{i}", 0))
    for length, ratio in ducts:
        cos, sin = np.cos(_WAVENUMBERS * length), 1j * np.sin(_WAVENUMBERS * length)
        pressure, flow = cos * pressure + sin * flow / ratio, sin * ratio * pressure + cos * flow
    if p["resonator"] == "yes":
        detuning = _HERTZ / p["tuning"]
        flow = flow + pressure * 0.5j * _WAVENUMBERS * p["litres"] / (1 - detuning**2 + 0.1j * detuning)
    passed = np.linalg.norm(2 * _EXHAUST / np.abs(pressure + flow)) / np.linalg.norm(_EXHAUST)
    return [float(passed), litres]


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


_LIGHT = np.linspace(420, 700, 15)
_INDICES = {"fluoride": 1.38, "titania": 2.3}


@conditional(
    layers=integer(1, 4),
    material1=one_of(*_INDICES),
    nm1=log(8, 200),
    material2=one_of(*_INDICES).only_if("layers >= 2"),
    nm2=log(8, 200).only_if("layers >= 2"),
    material3=one_of(*_INDICES).only_if("layers >= 3"),
    nm3=log(8, 200).only_if("layers >= 3"),
    material4=one_of(*_INDICES).only_if("layers >= 4"),
    nm4=log(8, 200).only_if("layers >= 4"),
)
def lens_coating(p: Design) -> float:
    """Mean reflectance (%) of a coated lens, plus a price for each layer. The first layer faces the air."""
    admittance = np.full(15, 1.62, complex)
    for i in range(p["layers"], 0, -1):
        index = _INDICES[p[f"material{i}"]]
        tangent = 1j * np.tan(2 * np.pi * index * p[f"nm{i}"] / _LIGHT)
        admittance = (admittance + index * tangent) / (1 + admittance * tangent / index)
    return float(100 * np.mean(np.abs((1 - admittance) / (1 + admittance)) ** 2) + 0.1 * p["layers"])
