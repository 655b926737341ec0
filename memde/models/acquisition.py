"""What a point promises: the objective's lower confidence bound, where the constraints' models allow it."""

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.models.model import Model
from memde.models.warps import LEAST_STRENGTH, nonzero, unwarp, warp
from memde.numerics.newton import descend
from memde.problem.repair import Repair

PRICE = 30.0  # Missing a constraint by its spread costs this many spreads of the objective.
GOAL_WEIGHT = 3.0  # Missing the goal counts this many times as much as missing a constraint.
LIMIT_WEIGHT = 10.0  # So does missing a limit on inputs by half a region's side.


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
        self._on_inputs = limits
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
        return np.where(v >= 1, 1.0, np.minimum(unwarp(np.maximum(v, 0), self._strengths), 1))

    def scores(self, u: Floats) -> Floats:
        """Lower is better."""
        mean, deviation = self._posterior.predict(self._features(u))
        bounds = mean + self._multiples[:, None] * deviation
        missed = self._inequalities.excess(bounds).max(axis=0, initial=0)
        return np.asarray(bounds[0] + PRICE * missed)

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
        free = free & (high > low)
        if not free.any():
            return u[None]
        x, start = self._features(u[None]), self.warped(u)
        columns = np.flatnonzero(free[self._features.ordered])
        strengths, origin = self._strengths[free], start[free]
        widths, growth = np.minimum(high - low, 1)[free] / 2, np.expm1(strengths)
        offsets, lengths = self._features.offsets[columns], self._features.widths[columns]
        weights: list[Floats] = []  # of the limits on inputs, from their first slopes

        def bounds(s: Floats) -> tuple[Floats, Floats]:
            points, grown = x.repeat(len(s), axis=0), np.expm1(strengths * (origin + widths * s))
            along, by_s = grown / growth, (grown + 1) * (widths * strengths / growth)
            points[:, columns] = offsets + lengths * along
            values, slopes = self._posterior.bounds(points, self._multiples)
            slopes = slopes[:, :, columns] * (by_s * lengths)
            values = np.concatenate([values[:1], self._inequalities.excess(values)])
            slopes = np.concatenate([slopes[:1], self._inequalities.slopes(slopes)])
            if self._on_inputs is None:
                return values, slopes
            points = np.tile(u, (len(s), 1))
            points[:, free] = along
            c, by_u = self._on_inputs.slopes(points, free)
            exact = by_u.swapaxes(0, 1) * by_s
            if not weights:
                sizes = np.linalg.norm(exact[:, 0], axis=1, keepdims=True)
                weights.append(LIMIT_WEIGHT / np.where(sizes > 0, sizes, np.inf))
            return np.vstack([values, c.T * weights[0]]), np.vstack([slopes, exact * weights[0][:, None]])

        below, above = (low - start)[free] / widths, (high - start)[free] / widths
        s = descend(bounds, below, above, PRICE)
        path = np.tile(start, (len(s), 1))
        path[:, free] = np.where(
            s <= below + 1e-7, low[free], np.where(s >= above - 1e-7, high[free], origin + widths * s)
        )
        return np.vstack([u, np.where(free, self.plain(path), u)])
