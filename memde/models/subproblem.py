"""The best point of a model in a box, by Newton's method."""

import math
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats
from memde.models.box import Box
from memde.models.formula_rows import FormulaRows
from memde.models.model import Inequalities, Model
from memde.numerics.newton import Expand, Expansion, descend, from_gradients
from memde.problem.repair import Repair

PRICE = 30.0  # Missing a constraint by its spread costs this many spreads of the objective.
FORMULA_PRICE = 1_000.0  # The same with formulas, whose kinks leave thin regions that a model can still hit.
LIMIT_WEIGHT = 10.0  # Missing a limit on inputs by half a region's side counts this many times as much.


def price_of(model: Model) -> float:
    return FORMULA_PRICE if model.formulas else PRICE


class Solution(NamedTuple):
    path: Floats  # rows of the cube, from the start on
    multipliers: Floats  # of the inequalities, in the model's units
    ratios: Floats  # the objective's slope over each inequality's, which is the size of a multiplier


class Subproblem:
    """Its rows are the objective's bound, the inequalities, and then the limits on inputs.

    A bound is an output's mean plus its multiple of the deviation.
    """

    def __init__(
        self, model: Model, multiples: Floats, inequalities: Inequalities, limits: Repair | None, box: Box
    ) -> None:
        self._model, self._multiples, self._inequalities = model, multiples, inequalities
        self._limits, self._box = limits, box
        features = model.observed.features
        self._x, self._columns = features(box.u[None]), np.flatnonzero(box.free[features.ordered])
        self._offsets, self._lengths = features.offsets[self._columns], features.widths[self._columns]
        self._limit_weights: Floats | None = None  # from their first slopes

    def solve(self) -> Solution:
        box, model, count = self._box, self._model, len(self._inequalities.signs)
        if model.formulas or (model.is_large and self._limits):
            rows = FormulaRows(model, self._multiples, self._inequalities, self._limits, box)
            return self._by_distances(lambda s: self._with_formulas(rows, s), rows.below, rows.above)
        if model.is_large:
            return self._by_distances(self._of_posterior, box.below, box.above)
        found = descend(from_gradients(self._rows_and_limits, box.above), box.below, box.above, PRICE)
        multipliers = np.zeros(count) if found.multipliers is None else found.multipliers[:count]
        return Solution(box.path(found.path), multipliers, np.ones(count))

    def _by_distances(self, expand: Expand, below: Floats, above: Floats) -> Solution:
        """Each row is divided by its slope. Many rows have spreads that are too unlike to be weighed by."""
        first, count = expand(np.zeros(len(below))), len(self._inequalities.signs)
        sizes = np.linalg.norm(first.slopes, axis=1) + 1e-9 * np.abs(first.values) + 1e-100

        def scaled(s: Floats) -> Expansion:
            values, slopes, curvature = expand(s) if s.any() else first
            return Expansion(values / sizes, slopes / sizes[:, None], lambda w: curvature(w / sizes))

        found = descend(scaled, below, above, price_of(self._model) * math.sqrt(max(1, count)))
        ratios = np.nan_to_num(sizes[0] / sizes[1 : 1 + count])
        multipliers = np.zeros(count) if found.multipliers is None else found.multipliers[:count] * ratios
        return Solution(self._box.path(found.path[:, : len(self._box.above)]), multipliers, ratios)

    def _features(self, s: Floats) -> tuple[Floats, Floats]:
        """The points, and the derivatives of their free features."""
        along, by_s = self._box.along(s)
        points = self._x.repeat(len(s), axis=0)
        points[:, self._columns] = self._offsets + self._lengths * along
        return points, by_s * self._lengths

    def _rows(self, s: Floats) -> tuple[Floats, Floats]:
        """The posterior's, with their gradients."""
        points, by_s = self._features(s)
        values, slopes = self._model.posterior.bounds(points, self._multiples)
        slopes = slopes[:, :, self._columns] * by_s
        values = np.concatenate([values[:1], self._inequalities.excess(values)])
        return values, np.concatenate([slopes[:1], self._inequalities.slopes(slopes)])

    def _rows_and_limits(self, s: Floats) -> tuple[Floats, Floats]:
        values, slopes = self._rows(s)
        if self._limits is None:
            return values, slopes
        c, by_u = self._limits.slopes(self._box.points(s), self._box.free)
        exact = by_u.swapaxes(0, 1) * self._box.along(s)[1]
        if self._limit_weights is None:
            sizes = np.linalg.norm(exact[:, 0], axis=1, keepdims=True)
            self._limit_weights = LIMIT_WEIGHT / np.where(sizes > 0, sizes, np.inf)
        weights = self._limit_weights
        return np.vstack([values, c.T * weights]), np.vstack([slopes, exact * weights[:, None]])

    def _of_posterior(self, s: Floats) -> Expansion:
        box, inequalities = self._box, self._inequalities
        if not self._model.is_large:
            return from_gradients(self._rows, box.above)(s)
        values, slopes = (each[:, 0] for each in self._rows(s[None]))
        point, by_s = (each[0] for each in self._features(s[None]))

        def curvature(weights: Floats) -> Floats:
            by_output = np.zeros(len(self._multiples))
            np.add.at(
                by_output, np.append(0, inequalities.outputs), weights * np.append(1, inequalities.signs)
            )
            # At a result the deviation has a tip, whose curvature would keep the first step from leaving it.
            multiples = self._multiples if s.any() else 0 * self._multiples
            hessian = self._model.posterior.curvature(point, multiples, by_output)
            of_warps = np.diag(weights @ slopes * box.strengths * box.widths)
            return np.asarray(hessian[np.ix_(self._columns, self._columns)] * np.outer(by_s, by_s) + of_warps)

        return Expansion(values, slopes, curvature)

    def _with_formulas(self, formulas: FormulaRows, coordinates: Floats) -> Expansion:
        """The rows of the formulas, with the posterior's filled in."""
        whole, plain, d = formulas.expand(coordinates), ~formulas.own, len(self._box.above)
        if not plain.any():
            return whole
        part, rows = self._of_posterior(coordinates[:d]), np.flatnonzero(plain)
        whole.values[rows], whole.slopes[rows, :d] = part.values[rows], part.slopes[rows]

        def curvature(weights: Floats) -> Floats:
            hessian = whole.curvature(weights)
            hessian[:d, :d] += part.curvature(weights[: len(plain)] * plain)
            return hessian

        return whole._replace(curvature=curvature)
