"""The step of Levenberg and Marquardt, inside bounds and linear constraints."""

from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats
from memde.numerics.qp import solve_qp

LEAST_DAMPING = 1e-15  # of the largest curvature
SHARES = (1.0, 0.5, 0.2, 0.05, 0.0)  # of the violations: a step removes the first that it can


class StepLimits(NamedTuple):
    """Steps s with low <= s <= high, a s <= b, and a length of about `radius` at most."""

    radius: float
    low: Floats
    high: Floats
    a: Floats
    b: Floats


def damped_step(slopes: Floats, residuals: Floats, limits: StepLimits) -> tuple[Floats, Floats]:
    """Minimizes |residuals + s slopes|^2. Returns s, and the multipliers of the constraints."""
    radius, low, high, a, b = limits
    step, multipliers = np.where(low == high, low, 0.0), np.zeros(len(b))
    residuals, b = residuals + step @ slopes, b - a @ step
    gradient, free = slopes @ residuals, low < high
    if not len(b):  # what is pressed against its bound stays there
        free &= ~((low == 0) & (gradient > 0)) & ~((high == 0) & (gradient < 0))
    if not free.any():
        return step, multipliers
    size = float(np.abs(slopes[free]).max()) or 1.0
    jacobian, gradient = slopes[free] / size, gradient[free] / size**2
    values, vectors = np.linalg.eigh(jacobian @ jacobian.T)
    values, along = np.maximum(values, 0), gradient @ vectors
    least = LEAST_DAMPING * max(values[-1], 1.0)
    damping = _damping(values, along, radius, least)
    s, low, high, a = -vectors @ (along / (values + damping)), low[free], high[free], a[:, free]
    if (s < low).any() or (s > high).any() or (a @ s > b).any():
        inner = StepLimits(radius, np.maximum(low, -radius), np.minimum(high, radius), a, b)
        s, multipliers = _constrained((vectors * values) @ vectors.T, gradient, damping, 1e3 * least, inner)
    step[free] = s
    return step, 2 * size**2 * multipliers


def _damping(values: Floats, along: Floats, radius: float, least: float) -> float:
    """Newton's method on 1 / length: Moré, "The Levenberg-Marquardt algorithm: implementation and theory"."""
    damping = least
    for _ in range(20):
        s = along / (values + damping)
        if (length := float(np.sqrt(s @ s))) <= 1.02 * radius:
            break
        damping += (length / radius - 1) / float((s / length) ** 2 @ (1 / (values + damping)))
    return damping


def _constrained(
    hessian: Floats, gradient: Floats, damping: float, least: float, limits: StepLimits
) -> tuple[Floats, Floats]:
    """The damping falls while the constraints keep the step well inside the radius."""
    radius, low, high, a, b = limits
    eye, moving = np.eye(len(low)), a.any(axis=1)
    rows, damping = np.vstack([a[moving], eye, -eye]), max(damping, least)
    step, multipliers = np.zeros(len(low)), np.zeros(len(b))
    for share in SHARES if (b < 0).any() else SHARES[:1]:
        room = np.concatenate([np.where(b < 0, share * b, b)[moving], high, -low])
        if found := solve_qp(hessian + damping * eye, gradient, rows, room):
            break
    else:
        return step, multipliers
    while damping > least and np.linalg.norm(found[0]) < radius / 2:
        damping = max(damping / 8, least)
        longer = solve_qp(hessian + damping * eye, gradient, rows, room)
        if longer is None or np.linalg.norm(longer[0]) > 1.5 * radius:
            break
        found, before = longer, found[0]
        if np.linalg.norm(found[0] - before) < 1e-3 * np.linalg.norm(before):
            break
    step, count = np.clip(found[0], low, high), np.count_nonzero(moving)
    multipliers[moving] = found[1][:count]
    at_high, at_low = np.split(found[1][count:] > 0, 2)
    return np.where(at_high, high, np.where(at_low, low, step)), multipliers
