"""Optimization on the local models, with steps and whole numbers taken as continuous.

Choices are held, and so are inactive variables and the counts that switch others on.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from memde.analysis.models import Models
from memde.analysis.sides import Side
from memde.base.arrays import Floats
from memde.problem.space import Space

DIFFERENCE = 2e-4  # of a range. A model's rounding errors would swamp a smaller one.
ITERATIONS = 40
MET = 0.01  # A solution may miss a side by this share of its easing.
LEAST_GAIN = 1e-3  # in units of the goal's easing
SURE_RESULTS = 4  # for each variable. With fewer, a gain's standard error can be far too small.


class Gain(NamedTuple):
    """In the objective, from easing a limit."""

    amount: float  # 0 where it is expected to gain nothing
    error: float  # NaN if it was not worked out, and the amount is good only for ranking it


UNKNOWN = Gain(1.0, math.inf)


class Coordinates:
    """Shares of their ranges by which variables move from `start`, between the two rows of `box`."""

    def __init__(self, space: Space, start: Floats, box: Floats) -> None:
        self._start, self._box = start, box
        held = space.structural | ~space.active_variables(start[None])[0, space.free]
        self.free = np.array([i for i in space.free[~held] if box[0, i] < box[1, i]], np.int64)
        self._log = np.array([space.variables[i].log for i in self.free], bool)
        self._origin, self._widths = self._linear(start), np.ptp(self._linear(space.ends()), axis=0)
        self.low, self.high = self.of(box)

    def _linear(self, x: Floats) -> Floats:
        return np.where(self._log, np.log(np.where(self._log, x[..., self.free], 1)), x[..., self.free])

    def of(self, x: Floats) -> Floats:
        return np.asarray((self._linear(x) - self._origin) / self._widths)

    def points(self, t: Floats) -> Floats:
        x, numbers = np.tile(self._start, (len(t), 1)), self._origin + t * self._widths
        x[:, self.free] = np.where(self._log, np.exp(np.where(self._log, numbers, 0)), numbers)
        return x.clip(*self._box)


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

    axes = Coordinates(models.evidence.space, start, box)
    count, low, high, points = len(axes.free), axes.low, axes.high, axes.points
    if not count:
        return start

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
