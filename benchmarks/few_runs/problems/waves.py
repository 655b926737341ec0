"""Optics, antennas, microwaves, acoustics, magnets and digital filters."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from benchmarks.common.problem import at_least, at_most, integer, log, problem, real


def _reflection(source: float, sections: Iterable[tuple[float, Any]], load: float) -> Any:
    """Reflection of a cascade of lines or films, each an impedance and a phase, listed from the load."""
    seen: Any = load
    for impedance, phase in sections:
        cosine, sine = np.cos(phase), 1j * np.sin(phase)
        seen = impedance * (seen * cosine + impedance * sine) / (impedance * cosine + seen * sine)
    return abs((seen - source) / (seen + source))


@problem(*[real(5, 180)] * 6)
def antireflection_coating(*thicknesses: float) -> float:
    """Mean reflectance (%) of glass over the visible band, under six films (nm) of two materials."""
    wavelengths = np.linspace(420, 700, 29)
    films = [(n, 2 * np.pi * n * d / wavelengths) for n, d in zip((2.1, 1.38) * 3, thicknesses, strict=True)]
    return float(100 * np.mean(_reflection(1.0, films, 1.52) ** 2))


@problem(real(50, 200), real(80, 350), real(150, 500), *[real(10, 40)] * 3)
def impedance_transformer(*lines: float) -> float:
    """Worst reflection from 2 to 5 GHz of three lines (ohms, mm) between 50 and 500 ohms."""
    wavenumbers = 2 * np.pi * np.linspace(2, 5, 31) / 299.8
    sections = [(lines[i], wavenumbers * lines[3 + i]) for i in (2, 1, 0)]
    return float(_reflection(50, sections, 500).max())


@problem(
    *[real(0.05, 0.6)] * 3, real(0.06, 0.3), real(0.06, 0.3), limits=[at_most(0.9), at_most(20), at_least(6)]
)
def muffler(first: float, link: float, second: float, bore1: float, bore2: float) -> list[float]:
    """Minus the mean transmission loss (dB) of two chambers, within length, litres and the least loss."""
    k = 2 * np.pi * np.linspace(150, 700, 45) / 400
    parts = [((0.045 / bore2) ** 2, k * second), (1.0, k * link), ((0.045 / bore1) ** 2, k * first)]
    loss = -10 * np.log10(1 - _reflection(1.0, parts, 1.0) ** 2)
    return [
        -loss.mean(),
        first + link + second,
        250 * np.pi * (first * bore1**2 + second * bore2**2),
        loss.min(),
    ]


@problem(*[real(0.3, 1.0)] * 7)
def antenna_array(*spacings: float) -> float:
    """Highest side lobe (dB) of fourteen equal elements, by their symmetric spacings in wavelengths."""
    positions = np.cumsum(spacings) - spacings[0] / 2
    pattern = np.cos(2 * np.pi * np.outer(np.linspace(0.15, 1, 250), positions)).mean(axis=1)
    return float(20 * np.log10(abs(pattern).max()))


_BANDS = np.append(np.linspace(0, 0.3, 40), np.linspace(0.45, 1, 70))
_COSINES = 2 * np.cos(np.pi * np.outer(_BANDS, np.arange(9) + 0.5))


@problem(*[real(-0.2, 0.5)] * 9)
def fir_filter(*taps: float) -> float:
    """Largest weighted ripple of a symmetric low-pass filter of 18 taps."""
    passed = _BANDS <= 0.3
    return float((abs(_COSINES @ taps - passed) * np.where(passed, 1, 3)).max())


@problem(real(-0.01, 0.04), real(-0.05, 0.01), real(-0.05, 0.01), real(-0.02, 0.02), real(0.5, 6))
def doublet_lens(c1: float, c2: float, c3: float, c4: float, air: float) -> float:
    """RMS spot (um) 95 mm behind an air-spaced doublet, by its curvatures. Fails if a ray misses."""
    crown, flint = np.array([[1.5224], [1.5168], [1.5143]]), np.array([[1.6321], [1.62], [1.615]])
    y, z = np.tile(np.linspace(2, 14, 7), (3, 1)), np.zeros((3, 7))
    sine, cosine, before = np.zeros((3, 7)), np.ones((3, 7)), np.ones((3, 1))
    for c, after, distance in ((c1, crown, 6), (c2, crown**0, air), (c3, flint, 3), (c4, crown**0, 95)):
        f, g = c * (y**2 + z**2) - 2 * z, cosine - c * (y * sine + z * cosine)
        incident = np.sqrt(g**2 - c * f)
        y, z = y + sine * f / (g + incident), z + cosine * f / (g + incident)
        ratio = before / after
        bend = np.sqrt(1 - ratio**2 * (1 - incident**2)) - ratio * incident
        sine, cosine = ratio * sine - bend * c * y, ratio * cosine + bend * (1 - c * z)
        z, before = z - distance, after
    return float(1e3 * np.sqrt(np.mean((y - z * sine / cosine) ** 2)))


@problem(real(0.02, 0.3), real(0.2, 0.8), integer(10, 120), integer(10, 120), log(0.5, 20))
def field_coils(inner: float, outer: float, inner_turns: float, outer_turns: float, current: float) -> float:
    """RMS error (uT) of two coil pairs from 1 mT along the axis, with a charge for their power."""
    z, field = np.linspace(0, 0.3, 16), np.zeros(16)
    for place, turns in ((inner, inner_turns), (outer, outer_turns)):
        for side in (place, -place):
            field += 0.2 * np.pi * turns * current * 0.16 / (0.16 + (z - side) ** 2) ** 1.5
    copper = inner_turns + outer_turns
    return float(np.sqrt(np.mean((field - 1_000) ** 2)) + 5e-4 * copper * current**2 + 0.04 * copper)
