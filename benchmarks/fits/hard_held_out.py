"""The hard fits that are held out. Whoever tunes `auto` does not read this file."""

import numpy as np
from scipy.special import erfc, expit

from benchmarks.common.problem import Floats, log, real
from benchmarks.fits.problem import fit, solve


@fit(
    real(0.5, 9.5),
    log(0.3, 2),
    log(0.005, 0.03),
    log(0.03, 0.2),
    real(-2e-3, 2e-3),
    real(0.99, 1.01),
    noise=0.08,
)
def planet_transit(
    middle: float, length: float, depth: float, edge: float, drift: float, level: float
) -> Floats:
    t = np.linspace(0, 10, 130)
    return np.asarray((level + drift * (t - 5)) * (1 - depth * expit((length / 2 - abs(t - middle)) / edge)))


@fit(*[log(0.5, 5), real(2, 10), log(0.15, 0.6), log(0.2, 1.2)] * 3)
def tailing_chromatogram(*p: float) -> Floats:
    """Three Gaussian peaks with exponential tails."""
    areas, places, widths, tails = np.reshape(p, (3, 4)).T
    late = np.linspace(0, 14, 140)[:, None] - places
    shapes = np.exp((widths / tails) ** 2 / 2 - late / tails) * erfc(
        (widths / tails - late / widths) / 2**0.5
    )
    return np.asarray(shapes @ (areas / (2 * tails)))


@fit(
    *(
        v
        for at in (1_200, 1_340, 1_480, 1_570, 1_620)
        for v in (log(0.3, 6), real(at - 90, at + 90), log(12, 90))
    ),
    real(0, 1),
    real(0, 1),
    real(-1, 1),
    noise=0.01,
)
def raman_bands(*p: float) -> Floats:
    """Five overlapping bands that are partly Lorentzian, on a sloping background."""
    x = np.linspace(1_000, 1_800, 160)
    heights, places, widths = np.reshape(p[:15], (5, 3)).T
    squares = ((x[:, None] - places) / widths) ** 2
    return np.asarray(
        (p[15] / (1 + squares) + (1 - p[15]) * 0.5**squares) @ heights + p[16] + p[17] * x / 1e3
    )


@fit(*[real(10, 100), log(0.01, 0.08), real(-2, 2)] * 4, real(-2e-4, 2e-4), noise=0.03)
def modal_test(*p: float) -> Floats:
    hertz = np.linspace(5, 110, 110)[:, None]
    naturals, dampings, residues = np.reshape(p[:12], (4, 3)).T
    response = hertz[:, 0] * (
        1 / (naturals**2 - hertz**2 + 2j * dampings * naturals * hertz) @ residues + p[12]
    )
    return np.array([response.real, response.imag])


@fit(
    *[real(1, 7), real(0.3, 1.5), real(-3.2, 3.2), real(0, 0.5)] * 2, real(-1, 1), real(-0.1, 0.1), noise=0.08
)
def double_mode_star(*p: float) -> Floats:
    """Two pulsations with an overtone each, seen at uneven times."""
    t = np.linspace(0, 12, 100) + 0.2 * np.sin(np.arange(100.0) ** 2)
    frequencies, sizes, phases, overtones = np.reshape(p[:8], (2, 4)).T
    angles = t[:, None] * frequencies + phases
    return np.asarray((np.sin(angles) + overtones * np.sin(2 * angles)) @ sizes + p[8] + p[9] * t)


@fit(*[real(3, 30), real(0.3, 2.5), real(0.1, 0.8)] * 3, log(0.5, 2), noise=0.01)
def xray_reflectivity(*p: float) -> Floats:
    """Three layers by their thickness (nm), density and roughness, with single scattering."""
    q = np.linspace(0.4, 3, 130)[:, None]
    thicknesses, densities, roughnesses = np.reshape(p[:9], (3, 3)).T
    jumps, depths = np.diff([0, *densities, 1]), np.append(0, thicknesses.cumsum())
    amplitude = np.exp(1j * q * depths - (q * np.append(roughnesses, 0.3)) ** 2 / 2) @ jumps
    return np.asarray(np.log(p[9] * (abs(amplitude) ** 2 + 0.02) / q[:, 0] ** 4))


@fit(
    *[log(10, 1e5), log(1, 1e4), log(0.3, 300)] * 3, log(1e-3, 1), log(1e-3, 1), start=[10, 1, 1] * 3 + [1, 1]
)
def inhibited_enzyme(*k: float) -> Floats:
    """Binding is far faster than turnover, so the equations are stiff. The product binds too."""

    def rates(
        t: float, substrate: float, bound: float, turned: float, product: float, stuck: float
    ) -> list[float]:
        free = 0.05 - bound - turned - stuck
        binding, turning = k[0] * free * substrate - k[1] * bound, k[2] * bound - k[5] * turned
        leaving, sticking = (
            k[4] * turned - k[3] * free * product,
            1e-3 * (k[6] * free * product - k[7] * stuck),
        )
        lost = 1e-2 * k[8] * stuck
        return [
            -binding - k[9] * substrate,
            binding - turning,
            turning - leaving,
            leaving - sticking - k[10] * product,
            sticking - lost,
        ]

    return solve(rates, [1, 0, 0, 0, 0], np.geomspace(1e-4, 50, 18))
