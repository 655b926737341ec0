"""The problems that are held out. `auto` must not be tuned on them."""

import math

import numpy as np

from benchmarks.common.problem import Floats, at_most, integer, log, one_of, real
from benchmarks.conditions.problem import Design, conditional


@conditional(
    strut=log(0.1, 1),
    blanket=log(3, 60),
    shields=integer(0, 2),
    kelvin1=log(40, 150).only_if("shields >= 1"),
    anchor1=real(0.1, 0.9).only_if("shields >= 1"),
    kelvin2=log(8, 35).only_if("shields >= 2"),
    anchor2=real(0.1, 0.9).only_if("shields >= 2"),
)
def helium_cryostat(p: Design) -> float:
    """Price of a vessel at 4.2 K and its refrigerator, by its steel struts (m) and its blanket (mm).

    Each cooled shield is anchored to the struts, at a share of the length that is left.
    """
    shields = range(1, p["shields"] + 1)
    kelvin = np.array([295, *(p[f"kelvin{i}"] for i in shields), 4.2])
    left = p["strut"] * np.cumprod([1, *(1 - p[f"anchor{i}"] for i in shields)])
    section, conductivity_integral = 2e-4 * math.hypot(1, p["strut"] / 0.4), kelvin**2 / (22 + kelvin / 40)
    conducted = section * np.diff(conductivity_integral) / np.diff(left, append=0)
    emissivities = np.array([1 / (30 + 25 * p["blanket"]) + 5e-4, *(0.03 for _ in shields)])
    inward = conducted - 6 * 5.67e-8 * emissivities * np.diff(kelvin**4)
    removed = np.maximum(-np.diff(inward, append=-0.05), 0)  # the instruments give off 0.05 W
    carnot_work = removed @ (295 / kelvin[1:] - 1)
    return float(3 * carnot_work**0.7 + 5 * p["shields"] + 25 * p["strut"] + 0.25 * p["blanket"])


@conditional(
    grind=log(60, 250),
    collector=log(5, 100),
    rougher=log(4, 40),
    cleaners=integer(0, 2),
    cleaner1=log(2, 25).only_if("cleaners >= 1"),
    cleaner2=log(2, 25).only_if("cleaners >= 2"),
    regrind=one_of("no", "yes").only_if("cleaners >= 1"),
    regrind_to=log(15, 55).only_if('regrind == "yes"'),
)
def flotation_circuit(p: Design) -> float:
    """Cost and lost copper for a tonne of ore, by the grinds (µm), a dose (g/t) and the minutes in each bank.

    The particles are free mineral, locked ones of which 30% is mineral, and waste rock.
    """
    size, dose = p["grind"], p["collector"]

    def floated(microns: float, minutes: float) -> Floats:
        sticking = dose / (dose + 15) * math.exp(-((math.log(microns / 60) / 1.4) ** 2))
        rates = np.array([sticking, 0.3 * sticking, 0.004 * (1 + dose / 40) * (1 + 50 / microns)])
        return np.asarray(1 - (1 + rates * minutes / 4) ** -4)

    locked = 0.029 / 0.3 / (1 + (160 / size) ** 2)
    tonnes = np.array([0.029 - 0.3 * locked, locked, 0.971 - 0.7 * locked]) * floated(size, p["rougher"])
    cost = 60 / math.sqrt(size) + 0.006 * dose + 0.12 * p["rougher"] ** 0.8
    if "regrind_to" in p:
        cost += 0.5 + 90 * tonnes.sum() * (p["regrind_to"] ** -0.5 - size**-0.5)
        tonnes += tonnes[1] * (1 - p["regrind_to"] / size) * np.array([0.3, -1, 0.7])
        size = p["regrind_to"]
    for i in range(1, p["cleaners"] + 1):
        cost += 0.4 + 0.25 * (tonnes.sum() * p[f"cleaner{i}"]) ** 0.8
        tonnes *= floated(size, p[f"cleaner{i}"])
    recovery = (tonnes[0] + 0.3 * tonnes[1]) / 0.029
    return float(cost + 80 * (1 - recovery) + 110 * tonnes.sum())


@conditional(
    [at_most(1), at_most(25), at_most(1)],
    kind=one_of("pad", "piles"),
    thickness=real(0.4, 1.5),
    width=real(2.5, 8).only_if('kind == "pad"'),
    depth=real(0.8, 4).only_if('kind == "pad"'),
    stone_columns=one_of("no", "yes").only_if('kind == "pad"'),
    stone_share=real(0.1, 0.4).only_if('stone_columns == "yes"'),
    piles=integer(3, 6).only_if('kind == "piles"'),
    length=real(8, 30).only_if('kind == "piles"'),
    diameter=real(0.3, 1.2).only_if('kind == "piles"'),
)
def column_foundation(p: Design) -> list[float]:
    """Price of a foundation for 2,500 kN on clay, within bearing, settlement (mm) and punching."""

    def strength(depth: float) -> float:
        return 35 + 4 * depth

    thickness = p["thickness"]
    if p["kind"] == "pad":
        width, depth, stone = p["width"], p["depth"], p.get("stone_share", 0)
        capacity = 6.2 * strength(depth + width / 4) * (1 + 0.2 * depth / width) * (1 + 2 * stone) * width**2
        stiffness = 280 * strength(depth + width / 2) * (1 + 3 * stone) * width
        price = 0.04 * (width + depth) ** 2 * depth + (3 + 0.25 * stone * width**3 if stone else 0)
    else:
        count, length, diameter = p["piles"], p["length"], p["diameter"]
        width, base = diameter * (3 * math.sqrt(count) - 1.5), math.pi * diameter**2 / 4
        shaft = 0.6 * strength(length / 2) * math.pi * diameter * length
        capacity = count * (shaft + 9 * strength(length) * base)
        stiffness = math.sqrt(count) / (1 / (130 * strength(length / 2) * length) + length / (6e7 * base))
        price = 3 + count * (0.3 + length * (1 + length / 60) * (0.02 + 0.2 * base))
    load = 2_500 + 6 * width**2 * thickness
    punching = 2_500 / (4 * (0.5 + thickness) * thickness * 800)
    price += width**2 * (0.2 * thickness + 0.06 / thickness)
    return [price, 2.5 * load / capacity, 1e3 * load / stiffness, punching]


# One day of each month, in steps of three hours.
_HOURS, _MONTHS = np.tile(np.arange(1.5, 24, 3), 12), np.repeat(np.arange(12), 8)
_DECLINATIONS, _LATITUDE = -0.41 * np.cos(np.pi * (_MONTHS + 0.8) / 6), 0.65
_WEATHER = np.random.default_rng(7)
_CLEARNESS = _WEATHER.uniform(0.35, 0.95, 12)[_MONTHS]
_WINDS = np.convolve(6 * _WEATHER.weibull(2, 98), np.ones(3) / 3, "valid")  # m/s, at 10 m
_DEMAND = 70 + 30 * np.sin(np.pi * _HOURS / 24) ** 2 + 50 * np.exp(-np.square((_HOURS - 19.5) / 2.5))  # kW


def _sun_on(tilt: float) -> Floats:
    """The cosine of the sun's angle to a plane that is tilted towards the equator."""
    slope, hour_angles = _LATITUDE - tilt, np.pi * (_HOURS - 12) / 12
    seasonal = np.sin(_DECLINATIONS) * math.sin(slope)
    return np.asarray(np.maximum(seasonal + np.cos(_DECLINATIONS) * math.cos(slope) * np.cos(hour_angles), 0))


@conditional(
    [at_most(0.15)],
    solar=log(50, 1_500),
    tilt=real(10, 60),
    wind=one_of("no", "yes"),
    rotor=real(15, 50).only_if('wind == "yes"'),
    hub=real(30, 80).only_if('wind == "yes"'),
    storage=one_of("none", "battery", "pumped"),
    capacity=log(100, 5_000).only_if('storage != "none"'),
    power=log(20, 400).only_if('storage != "none"'),
    penstock=log(0.15, 0.8).only_if('storage == "pumped"'),
)
def island_grid(p: Design) -> list[float]:
    """Yearly cost of a village's electricity, within the share that diesel supplies (kW, kWh and m)."""
    supply = p["solar"] * _CLEARNESS * _sun_on(math.radians(p["tilt"])) * (_sun_on(0) > 0)
    cost = 0.13 * p["solar"]
    if p["wind"] == "yes":
        speeds = _WINDS * (p["hub"] / 10) ** 0.14
        supply = supply + 0.25 * p["rotor"] ** 2 * np.tanh((speeds / 11) ** 3)
        cost += 20 + 0.045 * p["rotor"] ** 2.1 + 1.5e-4 * p["rotor"] * p["hub"] ** 2
    capacity, power, efficiency = p.get("capacity", 0), p.get("power", 0), 0.94
    if p["storage"] == "battery":
        cost += 4 + 0.06 * capacity + 0.04 * power
    if p["storage"] == "pumped":
        efficiency = 0.85 / (1 + 1.5e-8 * power**2 / p["penstock"] ** 5)
        cost += 15 + 0.1 * capacity**0.7 + 0.09 * power + 30 * p["penstock"]
    stored, diesel = 0.0, 0.0
    for surplus in (supply - _DEMAND).tolist():
        if surplus > 0:
            stored = min(stored + 3 * efficiency * min(surplus, power), capacity)
        else:
            drawn = min(-surplus, power, stored * efficiency / 3)
            stored, diesel = stored - 3 * drawn / efficiency, diesel - surplus - drawn
    share = diesel / _DEMAND.sum()
    return [cost + 300 * share, share]


@conditional(
    [at_most(200), at_most(30)],
    bar=real(50, 80),
    area=log(1_000, 8_000),
    brine_stage=one_of("no", "yes"),
    brine_area=log(300, 4_000).only_if('brine_stage == "yes"'),
    boost=real(0, 30).only_if('brine_stage == "yes"'),
    recovery=one_of("none", "turbine", "exchanger"),
    exchanger_size=log(30, 200).only_if('recovery == "exchanger"'),
    second_pass=one_of("no", "yes"),
    pass_share=real(0.1, 1).only_if('second_pass == "yes"'),
    pass_flux=real(20, 45).only_if('second_pass == "yes"'),
)
def desalination_plant(p: Design) -> list[float]:
    """Cost of 1 m³ by reverse osmosis of 100 m³/h, within its salt (mg/l) and the highest flux (l/m²h)."""
    brine, bar, salt, highest_flux = 100.0, p["bar"], 0.0, 0.0
    pumping, cost = 100 * bar, 12.0  # the pumping is in bar m³/h
    stages = [(p["area"], 0), *([(p["brine_area"], p["boost"])] if "boost" in p else [])]
    for area, boost in stages:
        bar, pumping = bar + boost, pumping + boost * brine
        cost += 1 + 0.002 * area * (0.5 + (bar / 90) ** 2)
        for _ in range(7):  # the elements of a pressure vessel
            osmotic = 29.6 * 100 / brine
            permeance = 1.2e-3 / (1 + 0.012 * osmotic)  # lessened by the salt that gathers at the membrane
            water = brine * max(1 - osmotic / bar, 0) * -math.expm1(-permeance * bar * area / 7 / brine)
            salt += 7e-5 * area / 7 * 38_000 * 100 / (brine - water / 2)
            brine, bar, highest_flux = brine - water, bar - 0.3, max(highest_flux, 7e3 * water / area)
    if p["recovery"] == "turbine":
        pumping, cost = pumping - 0.72 * bar * brine, cost + 1
    if p["recovery"] == "exchanger":
        lost = 0.02 + 3e-4 * p["exchanger_size"] + 0.03 * (brine / p["exchanger_size"]) ** 2
        pumping, cost = pumping - bar * brine / (1 + lost), cost + 1.5 + 0.02 * p["exchanger_size"]
    product = 100 - brine
    if p["second_pass"] == "yes":
        treated, flux = p["pass_share"] * product, p["pass_flux"]
        pumping, cost = pumping + treated * (2 + flux / 3), cost + 0.8 + 1.2 * treated / flux
        product, salt = product - 0.1 * treated, salt * (1 - p["pass_share"] * (1 - 0.6 / flux))
    return [(cost + 0.12 * pumping / 36 / 0.85) / product, salt / product, highest_flux]


_MICRONS = np.geomspace(0.3, 80, 20)
_DUST = np.exp(-np.square(np.log(_MICRONS / 10)) / 2)
_DUST /= _DUST.sum()


@conditional(
    cyclones=one_of("no", "yes"),
    cyclone_diameter=log(0.2, 2).only_if('cyclones == "yes"'),
    inlet_speed=real(8, 28).only_if('cyclones == "yes"'),
    collector=one_of("precipitator", "scrubber", "bags"),
    plates=log(500, 8_000).only_if('collector == "precipitator"'),
    field=real(2, 5).only_if('collector == "precipitator"'),
    conditioning=one_of("no", "yes").only_if('collector == "precipitator"'),
    ppm=log(2, 40).only_if('conditioning == "yes"'),
    throat_speed=real(40, 130).only_if('collector == "scrubber"'),
    water=log(0.4, 2.5).only_if('collector == "scrubber"'),
    face_speed=log(0.008, 0.04).only_if('collector == "bags"'),
    interval=log(2, 120).only_if('collector == "bags"'),
)
def dust_collector(p: Design) -> float:
    """Yearly cost of cleaning 30 m³/s of flue gas that has 10 g/m³ of ash, with a charge on what escapes."""
    dust, pascals, cost = _DUST, 0.0, 0.0
    if p["cyclones"] == "yes":
        diameter, speed = p["cyclone_diameter"], p["inlet_speed"]
        dust = dust / (1 + np.square(_MICRONS / (25 * math.sqrt(diameter / speed))))  # Lapple's cut size
        pascals, cost = 3.6 * speed**2, 8 + (240 / (speed * diameter**2)) ** 0.8 * (0.2 + diameter**1.5)
    if p["collector"] == "precipitator":
        plates, ppm = p["plates"], p.get("ppm", 0)
        back_corona = (p["field"] / (3 + 2 * ppm / (ppm + 10))) ** 6
        drift = 0.003 * p["field"] ** 2 * (_MICRONS + 0.5) / (1 + back_corona) / (1 + 0.3 * dust.sum())
        escaped = dust @ (np.exp(-drift * plates / 30) + 5e-4)  # Deutsch's equation, and losses in rapping
        pascals += 200
        cost += 30 + 0.2 * plates**0.8 + 2e-4 * plates * p["field"] ** 3 + (15 + 0.8 * ppm if ppm else 0)
    elif p["collector"] == "scrubber":
        speed, water = p["throat_speed"], p["water"]
        impaction = 5 * _MICRONS * (_MICRONS + 0.2) * speed / (5_000 / speed + 29 * water**1.5)
        escaped = dust @ np.exp(-1.2 * water * np.sqrt(impaction))  # Johnstone's equation
        pascals += 0.85 * water * speed**2
        cost += 25 + 25 * water + 90 * dust.sum()
    else:
        speed, minutes = p["face_speed"], p["interval"]
        cake = 0.3 * speed * minutes * (dust @ np.sqrt(10 / _MICRONS))  # in kg/m², where fine ash counts more
        escaped = dust.sum() * 1e-3 * (speed / 0.02) ** 1.5 * (1 + 10 / minutes)
        pascals += 300 + speed * (4e4 + 1.5e5 * cake)
        cost += 25 + 0.25 * (30 / speed) ** 0.8 + 0.02 * 30 / speed * math.sqrt(30 / minutes)
    return float(cost + 0.034 * pascals + 2e4 * escaped)
