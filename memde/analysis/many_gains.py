"""With many variables: what easing each limit gains, from one quadratic program at the best trial.

An optimization on the models for each of hundreds of limits would take too long. The program is solved with
the limits as they are, and again with each one eased whose multiplier promises most. By the envelope theorem,
a gain's error is that of the Lagrangian's change between the two solutions.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memde.analysis.programs import DIFFERENCE, LEAST_GAIN, SURE_RESULTS, UNKNOWN, Coordinates, Gain, excesses
from memde.analysis.shared_models import SharedModels
from memde.analysis.sides import BOUND, NEAR, Side
from memde.base.arrays import Floats
from memde.numerics.qp import solve_qp

# So many limits are eased: this work over the cube of the number of variables, and at least the second.
WORK, LEAST_EASED = 3e8, 10
LEAST_CURVATURE = 1e-2  # as a share of the objective's slope, over a whole range
TOLERANCE = 1e-7
SURE = 2.0  # A gain is known if it is so many standard errors.
# A multiplier of 0 is believed if the Lagrangian's slopes are known to this share of the objective's.
SLOPE_DOUBT = 0.3
# A path shows the curvature in few directions. Its error is the first share of it, or with fewer than
# SURE_RESULTS for each variable the second.
CURVATURE_ERROR, EARLY_CURVATURE_ERROR = 0.4, 1.0


class _Solution(NamedTuple):
    t: Floats
    multipliers: Floats  # of the program's rows


class _Program:
    """Its rows are the sides, in units of their easing, then the lower ends of the box, then the upper."""

    def __init__(self, models: SharedModels, goal: Side, sides: Sequence[Side], box: Floats) -> None:
        self._models, self._sides = models, [goal, *sides]
        # It reaches to the eased bounds, which the rows then take back.
        wider = box.copy()
        for side in models.bounds:
            wider[int(side.sign > 0), side.column] = side.eased
        self.axes = axes = Coordinates(models.evidence.space, models.evidence.centre, wider)
        self.count = count = len(axes.free)
        # Three points along each axis, which are moved inwards at its ends.
        middles = np.zeros(count).clip(axes.low + DIFFERENCE, axes.high - DIFFERENCE)
        steps = [np.diag(middles + shift) for shift in (-DIFFERENCE, 0, DIFFERENCE)]
        points = axes.points(np.vstack([np.zeros(count), *steps]))
        here, below, middle, above = np.split(excesses(models, self._sides, points), 1 + count * np.arange(3))
        slopes = (above - below).T / (2 * DIFFERENCE)
        exact = [models.is_exact(side.name) for side in self._sides]
        self._exact_curvatures = (above - 2 * middle + below) / DIFFERENCE**2 * exact
        _, before, _, after = np.split(models.placed(points), 1 + count * np.arange(3))
        self._to_features = (after - before) / (2 * DIFFERENCE)
        low, high = axes.of(box)
        self.gradient, self._a = slopes[0], np.vstack([slopes[1:], -np.eye(count), np.eye(count)])
        self.room: Floats = np.maximum(np.concatenate([-here[0, 1:], -low, high]), TOLERANCE)
        self._hessian = np.eye(count) * (np.linalg.norm(self.gradient) + TOLERANCE)

    def _weights(self, multipliers: Floats) -> dict[str, float]:
        """Of the outputs, in the Lagrangian."""
        weights: dict[str, float] = {}
        for side, multiplier in zip(self._sides, [1.0, *multipliers.tolist()], strict=False):
            weights[side.name] = weights.get(side.name, 0.0) + multiplier * side.sign / side.ease
        return weights

    def _place(self, t: Floats) -> Floats:
        return np.asarray(self._models.placed(self.axes.points(t[None]))[0])

    def curve(self, multipliers: Floats) -> None:
        """Give it the curvature of the Lagrangian, made convex."""
        weights, point = self._weights(multipliers), self._place(np.zeros(self.count))
        hessian = np.diag(self._exact_curvatures @ np.append(1, multipliers[: len(self._sides) - 1]))
        for model in self._models.joint:
            hessian += self._to_features @ model.curvature(point, weights) @ self._to_features.T
        curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian + hessian.T) / 2)
        least = LEAST_CURVATURE * np.linalg.norm(self.gradient) + TOLERANCE
        self._hessian = (directions * np.maximum(np.abs(curvatures), least)) @ directions.T

    def slope_covariance(self, t: Floats, multipliers: Floats) -> Floats:
        """Of the Lagrangian."""
        weights, point = self._weights(multipliers), self._place(t)
        each = (model.slope_covariance(point, weights) for model in self._models.joint)
        return np.asarray(self._to_features @ sum(each, np.zeros((len(point),) * 2)) @ self._to_features.T)

    def solve(self, room: Floats, near: _Solution | None) -> _Solution | None:
        """It starts with the rows that bind at or near a like solution, and adds those that it breaks."""
        rows = self.room - self._a @ near.t < NEAR / 10 if near else self.room < NEAR
        while solved := solve_qp(self._hessian, self.gradient, self._a[rows], room[rows]):
            broken = ~rows & (self._a @ solved[0] > room + TOLERANCE)
            if not broken.any():
                multipliers = np.zeros(len(room))
                multipliers[rows] = solved[1]
                return _Solution(solved[0], multipliers)
            rows |= broken
        return None

    def gain(self, base: _Solution, eased: _Solution) -> Gain:
        """In units of the goal's easing.

        The program is only an expansion of the models. So they judge its two solutions too, with what it
        mistakes of each side at that side's price, and the difference counts as an error.
        """
        step, middle, count = eased.t - base.t, (base.t + eased.t) / 2, len(self._sides) - 1
        prices = (base.multipliers + eased.multipliers) / 2
        planned = -float((self.gradient + self._hessian @ middle) @ step)
        before, after = excesses(self._models, self._sides, self.axes.points(np.array([base.t, eased.t])))
        mistaken = after[1:] - before[1:] - self._a[:count] @ step
        judged = float(before[0] - after[0] - prices[:count] @ mistaken)
        of_slopes = math.sqrt(abs(step @ self.slope_covariance(middle, prices) @ step))
        is_early = len(self._models.evidence.ids) < SURE_RESULTS * self.count
        of_curvature = (
            (EARLY_CURVATURE_ERROR if is_early else CURVATURE_ERROR) * float(step @ self._hessian @ step) / 2
        )
        return Gain((planned + judged) / 2, math.hypot(of_slopes, of_curvature, judged - planned))

    def easing(self, side: Side) -> Floats:
        """By how much it widens the room of each row. Both sides of an equality move."""
        more, sides = np.zeros(len(self.room)), self._sides[1:]
        if side.kind != BOUND:
            more[: len(sides)] = [
                s.name == side.name and s.word == side.word and s.kind == side.kind for s in sides
            ]
        elif side.column in self.axes.free:
            axis = int(self.axes.free.searchsorted(side.column))
            row = len(sides) + axis + (self.count if side.sign > 0 else 0)
            more[row] = (self.axes.high if side.sign > 0 else -self.axes.low)[axis] - self.room[row]
        return more


def gains_of(models: SharedModels, goal: Side, sides: list[Side], box: Floats) -> dict[Side, Gain]:
    """For the followed sides and the bounds, or for none if the program has no solution."""
    program = _Program(models, goal, sides, box)
    base = program.solve(program.room, None) if program.count else None
    for _ in range(2):  # The curvature rests on the multipliers, and they on it.
        if base:
            program.curve(base.multipliers)
            base = program.solve(program.room, base)
    if base is None:
        return {}
    doubt = math.sqrt(abs(program.slope_covariance(*base).trace()))
    gains = dict.fromkeys([*models.followed, *models.bounds], Gain(0.0, 0.0))
    if doubt > SLOPE_DOUBT * np.linalg.norm(program.gradient):
        at_best = models.evidence.at_best
        near = (side for side in models.followed if side.excess(at_best[side.name]) > -NEAR * side.ease)
        gains |= dict.fromkeys([*near, *models.bounds], UNKNOWN)
    binding = {side.name for side, multiplier in zip(sides, base.multipliers, strict=False) if multiplier}
    easings = {side: program.easing(side) for side in gains if side.name in binding or side.kind == BOUND}
    # In a convex program, no gain exceeds its multiplier times the easing.
    promises = {side: float(base.multipliers @ easing) for side, easing in easings.items()}
    ranked = sorted((side for side in promises if promises[side] > LEAST_GAIN), key=lambda s: -promises[s])
    most = max(LEAST_EASED, int(WORK / program.count**3))
    gains |= {side: Gain(promises[side] * goal.ease, math.nan) for side in ranked[most:]}
    for side in ranked[:most]:
        eased = program.solve(program.room + easings[side], base)
        amount, error = program.gain(base, eased) if eased else UNKNOWN
        is_known = amount > max(LEAST_GAIN, SURE * error)
        gains[side] = Gain(amount * goal.ease, error * goal.ease) if is_known else UNKNOWN
    return gains
