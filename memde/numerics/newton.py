"""Newton's method in a box, for a cheap function whose gradients come for many points at once."""

from collections.abc import Callable

import numpy as np

from memde.base.arrays import Floats
from memde.numerics.qp import solve_qp

DIFFERENCE = 1e-4
ITERATIONS, CONSTRAINED_ITERATIONS = 5, 7
ENOUGH = 0.01  # a step that promises this share of the gain so far is the last


def descend(f: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats, price: float) -> Floats:
    """The points on a way down from the origin, in a box whose sides are about 1 long.

    `f` gives values (1 + m, k) and gradients (1 + m, k, D). The first value is minimized, plus `price` times
    the largest of the others if that is positive.
    """
    d = len(low)
    s, step, radius = np.zeros(d), np.zeros(d), 2.0
    offsets = np.eye(d + 1, d, -1)  # the point itself, and a difference along each axis
    multipliers, first_value, lowest, path = None, None, np.inf, []
    for _ in range(CONSTRAINED_ITERATIONS):
        h = np.where(s + DIFFERENCE > high, -DIFFERENCE, DIFFERENCE)
        values, gradients = f(s + offsets * h)
        if not np.isfinite(gradients).all() or np.isnan(values).any():
            break
        merit = values[0, 0] + price * values[1:, 0].max(initial=0)
        if merit >= lowest:
            radius = np.abs(step).max() / 2.5
        # Along a curved constraint the merit rises on good steps too, so there it never goes back.
        if merit < lowest or len(values) > 1:
            base, here, slopes = s, values[:, 0], gradients[:, 0]
            curvatures = (gradients[:, 1:] - gradients[:, :1]) / h[:, None]
        if first_value is None:
            first_value = values[0, 0]
        lowest = min(lowest, merit)
        hessian = curvatures[0] if multipliers is None else curvatures[0] + (curvatures[1:].T @ multipliers)
        below, above = np.maximum(low - base, -radius), np.minimum(high - base, radius)
        found = _step(here, slopes, hessian, below, above, price)
        if found is None:
            break
        step, multipliers = found
        s = np.minimum(np.maximum(base + step, low), high)
        path.append(s)
        promises_little = abs(slopes[0] @ step) <= ENOUGH * abs(first_value - here[0])
        if promises_little or np.abs(step).max() < 1e-9 or (len(values) == 1 and len(path) == ITERATIONS):
            break
    return np.array(path).reshape(-1, d)


def _step(
    values: Floats, slopes: Floats, hessian: Floats, low: Floats, high: Floats, price: float
) -> tuple[Floats, Floats | None] | None:
    """The step of a convex quadratic model, and the constraints' multipliers."""
    d, m = len(low), len(values) - 1
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    least = 1e-3 * float(np.sqrt(slopes[0] @ slopes[0])) + 1e-9 * abs(curvatures).max() + 1e-12
    curvatures = np.maximum(np.maximum(curvatures, -0.3 * curvatures), least)
    if not m:
        step = axes @ (slopes[0] @ axes / -curvatures)
        if (step >= low).all() and (step <= high).all():
            return step, None
    n = d + 1 if m else d  # the last unknown is a slack for all the constraints, so there is always a step
    convex, a = np.zeros((n, n)), np.vstack([np.zeros((m, n)), -np.eye(n), np.eye(d, n)])
    convex[:d, :d], a[:m, :d] = (axes * curvatures) @ axes.T, slopes[1:]
    if not m:
        solution = solve_qp(convex, slopes[0], a, np.concatenate([-low, high]))
        return None if solution is None else (solution[0], None)
    convex[d, d], a[:m, d] = price / max(np.abs(slopes[1:]).max(), 1e-12), -1
    b = np.concatenate([-values[1:], -low, [0], high])
    solution = solve_qp(convex, np.append(slopes[0], price), a, b)
    return None if solution is None else (solution[0][:d], solution[1][:m])
