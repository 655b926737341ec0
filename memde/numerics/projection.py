"""The nearest points that meet some constraints, for many points at once."""

from collections.abc import Callable

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.numerics.qp import solve_qp

ITERATIONS, ACTIVE_SET_ITERATIONS = 60, 10  # of Gauss-Newton, and within each of its steps
PATIENCE = 4  # iterations in a row that bring the constraints no nearer
DENSE_UP_TO = 100  # axes, up to which a step that cycles is solved as a quadratic program

# Distances, in parts of the box.
DIFFERENCE, LONGEST_STEP = 1e-7, 0.7
MARGIN = 1e-13  # An inequality is aimed at from this far inside, so that rounding leaves it met.
EQUALITY_TOLERANCE = 1e-15
ON_BOUND = 1e-8  # A point this near to a bound is put on it, and the last corrections leave it there.


def linearized(f: Callable[[Floats], Floats], u: Floats, axes: Bools, high: Floats) -> tuple[Floats, Floats]:
    """Values (k, m), and slopes (k, m, n) along the n marked axes. One that is not finite counts as 0."""
    columns = np.flatnonzero(axes)
    h = np.where(u[:, axes] + DIFFERENCE > high[axes], -DIFFERENCE, DIFFERENCE)
    points = u[:, None].repeat(len(columns) + 1, axis=1)
    points[:, 1 + np.arange(len(columns)), columns] += h
    values = f(points.reshape(-1, u.shape[1]))
    values = values.reshape(*points.shape[:2], values.shape[1])
    with np.errstate(all="ignore"):
        slopes = (values[:, 1:] - values[:, :1]) / h[:, :, None]
    return values[:, 0], np.where(np.abs(slopes) < 1e150, slopes, 0.0).swapaxes(1, 2)


def project(
    f: Callable[[Floats], Floats],
    inequalities: int,
    u: Floats,
    axes: Bools,
    low: Floats,
    high: Floats,
    kept: Bools | None = None,
) -> tuple[Floats, Bools]:
    """Move along the marked axes of a box until f's first columns are at most 0, and its others are 0.

    Returns the points, and which of them got there. Columns that these axes do not change are passed over.
    `kept` marks the numbers of each point that must stay as they are.
    """
    kept = np.zeros(u.shape, bool) if kept is None else kept
    u, arrived = np.where(axes & ~kept, np.clip(u, low, high), u), np.zeros(len(u), bool)
    rows, least, idle = np.arange(len(u)), np.full(len(u), np.inf), np.zeros(len(u))
    for _ in range(ITERATIONS if axes.any() and len(u) else 0):
        c, slopes = linearized(f, u[rows], axes, high)
        if kept.any():
            slopes = np.where(kept[rows][:, None, axes], 0.0, slopes)
        defined = np.asarray(np.isfinite(c).all(axis=1))
        lengths = np.sqrt(np.square(slopes).sum(axis=2))  # which turn the constraints into distances
        lengths[lengths == 0] = np.inf
        with np.errstate(over="ignore"):
            c = np.clip(np.where(defined[:, None], c, 0) / lengths, -1e6, 1e6)
        equal = np.arange(c.shape[1]) >= inequalities
        missed = np.where(equal, np.abs(c) - EQUALITY_TOLERANCE, c).max(axis=1, initial=0)
        idle[rows] = np.where(missed < 0.99 * least[rows], 0, idle[rows] + 1)
        arrived[rows] = defined & (missed < MARGIN)
        least[rows] = np.minimum(least[rows], missed)
        going = (missed > 0) & (idle[rows] < np.where(missed < MARGIN, 1, PATIENCE))
        rows, c, slopes = rows[going], c[going], (slopes / lengths[:, :, None])[going]
        if not len(rows):
            break

        here = u[rows][:, axes]
        c += np.where(~equal & slopes.any(axis=2), MARGIN, 0.0)
        below, above = low[axes] - here, high[axes] - here
        stays = kept[rows][:, axes]
        below[stays] = above[stays] = 0
        far = missed[going, None] > 100 * ON_BOUND
        held = ((below == 0) | (above == 0)) & ~far & (idle[rows, None] == 0)
        steps = _shortest_steps(c, slopes, equal, np.where(held, 0.0, below), np.where(held, 0.0, above))
        steps *= LONGEST_STEP / np.abs(steps).max(axis=1, keepdims=True, initial=LONGEST_STEP)
        snap = np.where(far, ON_BOUND, 0.0)
        moved = np.where(steps <= below + snap, low[axes], here + steps)
        u[np.ix_(rows, axes)] = np.where(stays, here, np.where(steps >= above - snap, high[axes], moved))
    return u, arrived


def _shortest_steps(c: Floats, a: Floats, equal: Bools, low: Floats, high: Floats) -> Floats:
    """For each row, the shortest d between low and high with c + a d <= 0, or = 0.

    Hintermueller, Ito and Kunisch, "The primal-dual active set strategy as a semismooth Newton method".
    It can cycle, and those rows are solved one by one.
    """
    steps, free, active = np.zeros(low.shape), np.ones(low.shape, bool), equal | (c > 0)
    settled, ridge = np.zeros(len(c), bool), 1e-10 * np.eye(len(equal))
    for _ in range(ACTIVE_SET_ITERATIONS):
        rows = np.where(active[:, :, None] & free[:, None], a, 0.0)
        missed = np.where(active, c + (a @ np.where(free, 0, steps)[:, :, None])[:, :, 0], 0.0)
        multipliers = np.linalg.solve(rows @ rows.swapaxes(1, 2) + ridge, missed[:, :, None])
        unbounded = -(a * multipliers).sum(axis=1)
        steps = np.clip(unbounded, low, high)
        left = c + (a @ steps[:, :, None])[:, :, 0]
        was_free, was_active = free, active
        free = steps == unbounded
        active = equal | np.where(active, multipliers[:, :, 0] > 0, left > 0)
        settled = (free == was_free).all(axis=1) & (active == was_active).all(axis=1)
        if settled.all():
            break
    n = low.shape[1]
    if n > DENSE_UP_TO:
        return steps
    for i in np.flatnonzero(~settled):
        sides = np.vstack([a[i], -a[i, equal], np.eye(n), -np.eye(n)])
        slack = np.where(equal, 1e-9 * np.abs(c[i]).max(), 0.0)
        limits = np.concatenate([slack - c[i], (slack + c[i])[equal], high[i], -low[i]])
        if solution := solve_qp(np.eye(n), np.zeros(n), sides, limits):
            steps[i] = solution[0]
    return steps
