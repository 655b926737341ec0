"""Newton's method in a box, for a cheap function and its constraints."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats
from memde.numerics.qp import solve_qp

DIFFERENCE = 1e-4  # for second derivatives from gradients
VALUE_DIFFERENCE = 5e-3  # for those from values
ITERATIONS, CONSTRAINED_ITERATIONS = 5, 7
ENOUGH = 0.01  # a step that promises this share of the gain so far is the last
MANY_CONSTRAINTS = 40  # beyond this number, those that a step cannot reach are left out of it


class Expansion(NamedTuple):
    """An objective and m constraints around a point."""

    values: Floats  # (1 + m,)
    slopes: Floats  # (1 + m, D)
    curvature: Callable[[Floats], Floats]  # of their sum with these weights


Expand = Callable[[Floats], Expansion]


class Descent(NamedTuple):
    path: Floats
    multipliers: Floats | None  # of the constraints, in its last step


def from_gradients(f: Callable[[Floats], tuple[Floats, Floats]], high: Floats) -> Expand:
    """`f` gives values (1 + m, k) and gradients (1 + m, k, D) for k points, which stay below `high`."""
    offsets = np.eye(len(high) + 1, len(high), -1)  # the point itself, and a difference along each axis

    def expand(s: Floats) -> Expansion:
        h = np.where(s + DIFFERENCE > high, -DIFFERENCE, DIFFERENCE)
        values, gradients = f(s + offsets * h)
        curvatures = (gradients[:, 1:] - gradients[:, :1]) / h[:, None]

        def curvature(weights: Floats) -> Floats:
            return np.asarray(weights[0] * curvatures[0] + curvatures[1:].T @ weights[1:])

        return Expansion(values[:, 0], gradients[:, 0], curvature)

    return expand


def from_values(f: Callable[[Floats], Floats], high: Floats, *, mixed: bool) -> Expand:
    """`f` gives values (1 + m, k). Without `mixed` second derivatives it needs only 2 D + 1 points."""
    d = len(high)
    first, second = np.triu_indices(d) if mixed else np.diag_indices(d)
    eye = np.eye(d)
    offsets = np.vstack([np.zeros(d), eye, eye[first] + eye[second]])

    def expand(s: Floats) -> Expansion:
        h = np.where(s + 2 * VALUE_DIFFERENCE > high, -VALUE_DIFFERENCE, VALUE_DIFFERENCE)
        here, once, twice = np.split(f(s + offsets * h), [1, d + 1], axis=1)
        seconds = (twice - once[:, first] - once[:, second] + here) / (h[first] * h[second])

        def curvature(weights: Floats) -> Floats:
            hessian = np.zeros((d, d))
            hessian[first, second] = weights @ seconds
            return hessian + np.triu(hessian, 1).T

        return Expansion(here[:, 0], (once - here) / h - seconds[:, first == second] * h / 2, curvature)

    return expand


def descend(expand: Expand, low: Floats, high: Floats, price: float) -> Descent:
    """The points on a way down from the origin, in a box whose sides are about 1 long.

    The objective is minimized, plus `price` times the largest constraint if that is positive.
    """
    d = len(low)
    s, step, radius = np.zeros(d), np.zeros(d), 2.0
    multipliers, first_value, lowest, path = None, None, np.inf, []
    for _ in range(CONSTRAINED_ITERATIONS):
        values, slopes, _ = expansion = expand(s)
        if not np.isfinite(slopes).all() or np.isnan(values).any():
            break
        merit = values[0] + price * values[1:].max(initial=0)
        if merit >= lowest:
            radius = np.abs(step).max() / 2.5
        # Along a curved constraint the merit rises on good steps too, so there it never goes back.
        if merit < lowest or len(values) > 1:
            base, here = s, expansion
        if first_value is None:
            first_value = values[0]
        lowest = min(lowest, merit)
        hessian = here.curvature(
            np.append(1, np.zeros(len(values) - 1) if multipliers is None else multipliers)
        )
        if not np.isfinite(hessian).all():
            break
        below, above = np.maximum(low - base, -radius), np.minimum(high - base, radius)
        found = _step_among_near(here.values, here.slopes, hessian, below, above, price)
        if found is None:
            break
        step, multipliers = found
        s = np.minimum(np.maximum(base + step, low), high)
        path.append(s)
        promises_little = abs(here.slopes[0] @ step) <= ENOUGH * abs(first_value - here.values[0])
        if promises_little or np.abs(step).max() < 1e-9 or (len(values) == 1 and len(path) == ITERATIONS):
            break
    return Descent(np.array(path).reshape(-1, d), multipliers)


def _step_among_near(
    values: Floats, slopes: Floats, hessian: Floats, low: Floats, high: Floats, price: float
) -> tuple[Floats, Floats | None] | None:
    if len(values) <= 1 + MANY_CONSTRAINTS:
        return _step(values, slopes, hessian, low, high, price)
    near = values + np.maximum(slopes * low, slopes * high).sum(axis=1) > 0
    near[0] = True
    if (found := _step(values[near], slopes[near], hessian, low, high, price)) is None:
        return None
    multipliers = np.zeros(len(values) - 1)
    multipliers[near[1:]] = () if found[1] is None else found[1]
    return found[0], multipliers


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
