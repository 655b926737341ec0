"""Tuning problems of waves, vibration and control."""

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
