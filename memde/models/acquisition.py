"""What a point promises: the objective's lower confidence bound, where the constraints' models allow it."""

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.models.box import Box
from memde.models.model import Model
from memde.models.subproblem import Solution, Subproblem, price_of
from memde.models.warps import LEAST_STRENGTH, into_cube, nonzero, warp
from memde.problem.repair import Repair

GOAL_WEIGHT = 3.0  # Missing the goal counts this many times as much as missing a constraint.
# With formulas, a way down that does not end within this share of its gain from its best point is taken up
# again from there, in a box that is so many times narrower.
MOST_RETRIES, NEAR_BEST, NARROWER = 3, 0.02, 4.0


class Acquisition:
    """`optimism` and `caution` are in standard deviations, of the objective and of the constraints."""

    def __init__(
        self,
        model: Model,
        optimism: float,
        caution: float,
        goal: float | None = None,
        limits: Repair | None = None,
    ) -> None:
        self._model, self._on_inputs = model, limits
        self._features, self._posterior = model.observed.features, model.posterior
        self._multiples = np.where(model.one_sided, caution, 0.0)
        self._multiples[0] = -optimism
        self._inequalities = model.inequalities
        if goal is not None:
            limit = GOAL_WEIGHT * self._posterior.warps[0].of(goal)
            self._inequalities = self._inequalities.plus(0, GOAL_WEIGHT, limit)
        # If trials lie beyond the bounds, an axis is only a part of its feature. A part of a warp is a
        # weaker warp.
        features = self._features
        strengths = self._posterior.input_strengths[: len(features.ordered)]
        growth = np.expm1(strengths)
        of_part = nonzero(np.log1p(growth * features.widths / (1 + growth * features.offsets)))
        self._strengths = np.full(model.observed.space.dimension, LEAST_STRENGTH)
        self._strengths[features.ordered] = np.where(features.widths < 1, of_part, strengths)

    def warped(self, u: Floats) -> Floats:
        """In the coordinates of the objective's model, in which regions are boxes."""
        return warp(u, self._strengths)[0]

    def plain(self, v: Floats) -> Floats:
        return into_cube(v, self._strengths)

    def scores(self, u: Floats) -> Floats:
        """Lower is better."""
        rows = self._rows(u)
        return np.asarray(rows[0] + price_of(self._model) * rows[1:].max(axis=0, initial=0))

    def merits(self, u: Floats, prices: Floats) -> Floats:
        """The same, where each inequality has a price of its own."""
        rows = self._rows(u)
        return np.asarray(rows[0] + prices @ np.maximum(rows[1:], 0))

    def _rows(self, u: Floats) -> Floats:
        """The objective's bound, and then by how much each inequality is missed."""
        mean, deviation = self._model.predict(u)
        bounds = mean + self._multiples[:, None] * deviation
        return np.vstack([bounds[0], self._inequalities.excess(bounds)])

    def information(self, u: Floats) -> Floats:
        """How much a result at each point would tell about which of them beat the first.

        The second-order term of the knowledge gradient, summed over the pairs: Frazier, Powell and Dayanik,
        "The knowledge-gradient policy for correlated normal beliefs".
        """
        scores, covariances = self.scores(u), self._posterior.covariances(self._features(u))
        differences = covariances - covariances[0]
        spreads = np.sqrt(np.maximum(differences.diagonal() - differences[:, 0], 0)) + 1e-12
        weights = np.exp(-0.5 * np.minimum(np.square((scores - scores[0]) / spreads), 1_000)) / spreads
        weights[spreads < 1e-7] = 0
        variances = np.maximum(covariances.diagonal(), 0) + self._posterior.noise[0] ** 2 + 1e-18
        return np.asarray(weights @ np.square(differences) / variances)

    def refine(self, u: Floats, free: Bools, low: Floats, high: Floats) -> Floats:
        """Points on a way down from u, on the free axes and between these warped limits.

        Integers count as continuous.
        """
        return self.solve(u, free, low, high).path

    def solve(self, u: Floats, free: Bools, low: Floats, high: Floats) -> Solution:
        """The same, with what the inequalities cost there."""
        count = len(self._inequalities.signs)
        if not (free := free & (high > low)).any():
            return Solution(u[None], np.zeros(count), np.ones(count))
        solution = self._descend(u, free, low, high)
        if self._model.formulas:
            return solution._replace(path=self._retried(solution.path, free, low, high))
        return solution

    def _retried(self, path: Floats, free: Bools, low: Floats, high: Floats) -> Floats:
        """The pieces of a formula's kinks can be so curved that Newton's steps leap across the optimum."""
        reach = float((high - low)[free].max())
        for _ in range(MOST_RETRIES):
            scores = self.scores(path)
            if scores[-1] - scores.min() <= NEAR_BEST * (scores[0] - scores.min()):
                break
            best, reach = path[scores.argmin()], reach / NARROWER
            middle = self.warped(best)
            further = self._descend(
                best, free, np.maximum(low, middle - reach), np.minimum(high, middle + reach)
            )
            path = np.vstack([path, further.path])
        return path

    def _descend(self, u: Floats, free: Bools, low: Floats, high: Floats) -> Solution:
        box = Box(u, free, low, high, self._strengths)
        return Subproblem(self._model, self._multiples, self._inequalities, self._on_inputs, box).solve()
