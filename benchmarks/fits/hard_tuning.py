"""The hard fits that `auto` may be tuned on."""

import numpy as np

from benchmarks.common.problem import Floats, log, real
from benchmarks.fits.problem import fit, solve


@fit(log(0.5, 5), real(0, 10), log(0.1, 0.8), real(0, 2), real(0, 3), log(1, 10))
def line_on_a_slope(
    height: float, place: float, width: float, floor: float, tail: float, reach: float
) -> Floats:
    x = np.linspace(0, 10, 120)
    return np.asarray(height * np.exp(-(((x - place) / width) ** 2) / 2) + floor + tail * np.exp(-x / reach))


@fit(real(3.6, 4.4), real(5.5, 7), log(0.15, 0.6), real(0, 1), *[log(0.5, 10)] * 7, noise=0.03)
def powder_pattern(a: float, c: float, width: float, background: float, *intensities: float) -> Floats:
    """Seven reflections of a tetragonal crystal, whose places follow from its two lattice constants."""
    planar, axial = np.array([[1, 1, 0, 2, 2, 1, 4], [0, 1, 4, 0, 1, 4, 0]])
    angles = 2 * np.degrees(np.arcsin(0.77 * np.sqrt(planar / a**2 + axial / c**2)))
    offsets = np.linspace(18, 54, 180)[:, None] - angles
    return np.asarray(background + 1 / (1 + (offsets / width) ** 2) @ np.array(intensities))


@fit(*[log(0.5, 4), real(0, 10), log(0.3, 1.2)] * 4, real(0, 1), real(-0.1, 0.1), noise=0.01)
def four_bands(*p: float) -> Floats:
    """Any band can lie anywhere."""
    x = np.linspace(-1, 11, 140)
    heights, places, widths = np.reshape(p[:12], (4, 3)).T
    return np.asarray(np.exp(-(((x[:, None] - places) / widths) ** 2) / 2) @ heights + p[12] + p[13] * x)


@fit(*[real(0.3, 2), real(1, 14), real(-3.2, 3.2), log(0.1, 0.8)] * 3, noise=0.05)
def struck_bell(*p: float) -> Floats:
    t = np.linspace(0, 6, 120)[:, None]
    sizes, frequencies, phases, dampings = np.reshape(p, (3, 4)).T
    return np.asarray((np.cos(frequencies * t + phases) * np.exp(-dampings * t)) @ sizes)


@fit(*[log(0.01, 1e5)] * 10, start=[1] * 10, noise=0.01)
def photocycle(*k: float) -> Floats:
    """Five states in a row, the last of which decays, with rates over seven decades."""
    rates = np.diag(k[:4], -1) + np.diag(k[4:8], 1)
    rates[4, 1] = k[8]
    rates -= np.diag(rates.sum(axis=0) + np.array([0, 0, 0, 0, k[9]]))
    exponents, modes = np.linalg.eig(rates)
    amounts = np.linalg.solve(modes, np.eye(5)[0])[:, None] * np.exp(
        np.outer(exponents, np.geomspace(1e-5, 100, 36))
    )
    return np.asarray(
        np.array([[1, 0.6, 0.1, 0, 0.2], [0, 0.5, 1, 0.2, 0], [0.1, 0, 0.3, 1, 0.7]]) @ (modes @ amounts).real
    )


@fit(
    *[log(0.01, 1), log(1e2, 1e5), log(1, 1e3), log(0.1, 100), log(1e-3, 1)] * 2,
    start=[0.01, 100, 1, 0.1, 1] * 2,
)
def radical_chain(*k: float) -> Floats:
    """Two short-lived radicals carry a reaction, so the equations are stiff."""

    def rates(t: float, fuel: float, r: float, middle: float, s: float) -> list[float]:
        first, second = k[2] * r * fuel, k[7] * s * middle
        return [
            -k[0] * fuel - first + k[4] * middle,
            k[0] * fuel - k[1] * r * r - k[3] * r + k[8] * s,
            first - second - (k[4] + k[5]) * middle,
            k[5] * middle - k[6] * s * s + k[3] * r - (k[8] + k[9]) * s,
        ]

    return solve(rates, [1, 0, 0, 0], np.geomspace(1e-3, 30, 20))


@fit(
    log(0.1, 10), *[log(1, 100), log(1e-6, 100), real(0.6, 1)] * 6, start=[1, *[10, 1, 0.8] * 6], noise=0.003
)
def six_arcs(series: float, *p: float) -> Floats:
    """An impedance of six depressed arcs. The start has them all in one place."""
    resistances, times, powers = np.reshape(p, (6, 3)).T
    z = series + 1 / (1 + (1j * np.geomspace(1e-3, 1e7, 60)[:, None] * times) ** powers) @ resistances
    return np.array([z.real, z.imag])
