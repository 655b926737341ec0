"""Optimization on the local models, with steps and whole numbers taken as continuous.

Choices are held, and so are inactive variables and the counts that switch others on.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from memde.analysis.models import Models
from memde.analysis.sides import Side
from memde.base.arrays import Floats

DIFFERENCE = 2e-4  # of a range. A model's rounding errors would swamp a smaller one.
ITERATIONS = 40
MET = 0.01  # A solution may miss a side by this share of its easing.


def excesses(models: Models, sides: Sequence[Side], x: Floats) -> Floats:
    """(points, sides), each in units of its easing."""
    values = models.nearby((side.name for side in sides), x)
    columns = np.array([side.excess(values[side.name]) / side.ease for side in sides])
    return np.asarray(np.nan_to_num(columns.reshape(len(sides), len(x)).T, nan=1e6))


def minimum(models: Models, goal: Side | None, sides: Sequence[Side], start: Floats, box: Floats) -> Floats:
    """The point between the two rows of `box` with the goal's least excess, among those that meet the sides.

    Without a goal, the one whose largest excess is least. The caller checks what was reached.
    """
    from scipy.optimize import minimize

    space = models.evidence.space
    held = space.structural | ~space.active_variables(start[None])[0, space.free]
    free = np.array([i for i in space.free[~held] if box[0, i] < box[1, i]], np.int64)
    if not len(free):
        return start
    log, count = np.array([space.variables[i].log for i in free]), len(free)

    def linear(x: Floats) -> Floats:
        return np.where(log, np.log(np.where(log, x[..., free], 1)), x[..., free])

    origin, widths = linear(start), np.ptp(linear(space.ends()), axis=0)
    low, high = (linear(box) - origin) / widths

    def points(t: Floats) -> Floats:
        x, numbers = np.tile(start, (len(t), 1)), origin + t * widths
        x[:, free] = np.where(log, np.exp(np.where(log, numbers, 0)), numbers)
        return x.clip(*box)

    @lru_cache(1)
    def evaluated(key: bytes) -> tuple[Floats, Floats]:
        """The goal and the negated sides, and their slopes. A last coordinate bounds the largest excess."""
        t, largest = np.frombuffer(key)[:count].clip(low, high), np.frombuffer(key)[count]
        steps = DIFFERENCE * np.eye(count)
        below, above = np.maximum(t - steps, low), np.minimum(t + steps, high)
        y = excesses(models, [goal or sides[0], *sides], points(np.vstack([t, below, above])))
        slopes = (y[1 + count :] - y[1 : 1 + count]).T / (above - below).diagonal()
        values, slopes = y[0], np.column_stack([slopes, np.zeros(len(slopes))])
        if goal is None:
            values[0], slopes[0] = 2 * largest, np.eye(count + 1)[count] * 2
            values, slopes[:, count] = values - largest, slopes[:, count] - 1
        values[1:], slopes[1:] = -values[1:], -slopes[1:]
        return values, slopes

    def part(which: int, rows: int | slice) -> Callable[[Floats], Floats]:
        return lambda t: np.array(evaluated(t.tobytes())[which][rows])

    first = np.append(np.zeros(count), 0 if goal else excesses(models, sides, start[None]).max())
    limits = {"type": "ineq", "fun": part(0, slice(1, None)), "jac": part(1, slice(1, None))}
    result = minimize(
        part(0, 0),
        first,
        jac=part(1, 0),
        method="SLSQP",
        bounds=[*zip(low, high, strict=True), (-1, None)],
        constraints=[limits] if sides else [],
        options={"maxiter": ITERATIONS, "ftol": 1e-6},
    )
    return points(np.nan_to_num(result.x[None, :count])).ravel()
