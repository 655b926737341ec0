"""Derivatives from differences, with steps that follow the noise in the results.

More and Wild, "Estimating computational noise" and "Estimating derivatives of noisy simulations".
"""

import numpy as np

from memde.base.arrays import Floats

PROBE = np.array([-1.0, -0.71, -0.29, 0.37, 0.63, 1.0])  # uneven, or rounded outputs could fall on a line
EPSILON = float(np.finfo(float).eps)


def noise_of(t: Floats, changes: Floats) -> Floats:
    """For each column of outputs at the places t along a short line, their scatter around a cubic."""
    if len(t) < 5:
        return np.zeros(changes.shape[1])
    powers = np.vander(t, 4)
    residuals = changes - powers @ np.linalg.lstsq(powers, changes, rcond=None)[0]
    return np.asarray(np.sqrt((residuals**2).sum(axis=0) / (len(t) - 4)))


def slopes(
    first: Floats, first_changes: Floats, second: Floats, second_changes: Floats
) -> tuple[Floats, Floats]:
    """First and second derivatives (axes, outputs) from two offsets along each axis.

    A failure is NaN. With one result the slope is one-sided, with none it is zero; the curvature is then NaN.
    """
    a, b = first_changes / first[:, None], second_changes / second[:, None]
    curvature = 2 * (a - b) / (first - second)[:, None]
    slope = np.where(np.isnan(curvature), np.where(np.isnan(a), b, a), a - curvature * first[:, None] / 2)
    return np.nan_to_num(slope, nan=0.0), curvature
