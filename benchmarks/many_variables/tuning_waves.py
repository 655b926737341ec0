"""Tuning problems with waves, beams and spins."""

import math

import numpy as np

from benchmarks.common.problem import Floats, real
from benchmarks.many_variables.problem import LargeProblem, large_problem

_WAVELENGTHS = np.linspace(420, 780, 37)


@large_problem([real(10, 200)] * 32, start=[72, 115] * 16)
def edge_filter(thicknesses: Floats) -> float:
    """RMS error in the transmittance of 32 layers (nm) that should pass below 560 nm and block above 600."""
    electric, magnetic = np.ones(37, complex), np.full(37, 1.52, complex)
    for thickness, index in zip(thicknesses, [2.3, 1.46] * 16, strict=True):
        phase = 2 * np.pi * index * thickness / _WAVELENGTHS
        cos, sin = np.cos(phase), 1j * np.sin(phase)
        electric, magnetic = cos * electric + sin * magnetic / index, sin * index * electric + cos * magnetic
    passed = 4 * 1.52 / np.abs(electric + magnetic) ** 2
    return float(np.sqrt(np.mean((passed - np.interp(_WAVELENGTHS, [560, 600], [1, 0])) ** 2)))


def _array(elements: int) -> LargeProblem:
    places, directions = np.linspace(-1, 1, elements), np.linspace(-0.9, 0.9, 181)
    feed = np.exp(-0.8 * places**2)
    steering = feed / feed.sum() * np.exp(1j * np.pi * elements / 2 * np.outer(directions, places))
    wanted = np.interp(directions, [-0.2, -0.14, 0, 0.4, 0.46], [0, 1, 0.9, 0.45, 0])
    wanted *= np.linalg.norm(feed) / feed.sum() * np.sqrt(2 / np.trapezoid(wanted**2, directions))
    defocus = -0.3 * np.pi * elements / 4 * places * (places + 0.6)

    @large_problem([real(-math.pi, math.pi)] * elements, start=[0] * elements)
    def shaped_beam(trims: Floats) -> float:
        """Relative error in the pattern of a phased array, by the trim of each phase from a plain defocus."""
        pattern = np.abs(steering @ np.exp(1j * (defocus + trims)))
        return float(np.linalg.norm(pattern - wanted) / np.linalg.norm(wanted))

    return shaped_beam


shaped_beam = _array(elements=150)


_MAIN_MAGNETS = np.arange(4, 72, 12)
_NOMINAL = np.zeros(72)
_NOMINAL[_MAIN_MAGNETS] = [0.3, -0.3] * 3


@large_problem(
    [real(-0.8, 0.8) if i in _MAIN_MAGNETS else real(-0.002, 0.002) for i in range(72)],
    start=_NOMINAL.tolist(),
)
def beam_line(strengths: Floats) -> float:
    """The logarithm of a beam's size on its target, by six quadrupoles and 66 weak trim coils (1/m).

    Three energies are traced in both planes, and a wide beam on the way adds a halo.
    """
    factors = np.outer([1, -1], [0.98, 1, 1.02]).reshape(6, 1)
    places, slopes, halo = np.tile([1.5, 0.0], (6, 1)), np.tile([0.2, 0.5], (6, 1)), np.zeros((6, 2))
    for strength in strengths:
        slopes = slopes - strength * factors * places
        places = places + 0.25 * slopes
        halo += places**2
    return float(np.log(np.square(places).sum() / 3 + 2e-5 * halo.sum()) / 2)


_DETUNINGS, _FIELDS = (grid.ravel() for grid in np.meshgrid(np.linspace(-1.2, 1.2, 9), [0.85, 1, 1.15]))


def _pulse(segments: int) -> LargeProblem:
    sweep = 2.5 * np.linspace(-1, 1, segments) ** 2 - 1

    @large_problem([real(-math.pi, math.pi)] * segments, start=sweep.tolist())
    def inversion_pulse(phases: Floats) -> float:
        """The share of spins that a pulse of constant power leaves, over offsets and field errors."""
        rates = np.hypot(_DETUNINGS, _FIELDS)
        turns = rates * 7 / segments
        stays, flips = (
            np.cos(turns) - 1j * np.sin(turns) * _DETUNINGS / rates,
            np.sin(turns) * _FIELDS / rates,
        )
        up, down = np.ones(27, complex), np.zeros(27, complex)
        for phasor in np.exp(1j * phases):
            up, down = stays * up - flips / phasor * down, flips * phasor * up + stays.conj() * down
        return float(np.mean(np.abs(up) ** 2))

    return inversion_pulse


inversion_pulse = _pulse(segments=30)
