"""What a point promises: the objective's lower confidence bound, where the constraints' models allow it."""

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.models.data import Data
from memde.models.surrogates import FAILURES, Model
from memde.models.warps import LEAST_BEND, nonzero, unwarp, warp
from memde.numerics.newton import descend
from memde.problem.repair import Repair

PRICE = 30.0  # the objective's spreads that one spread of a missed constraint costs
GOAL_WEIGHT = 3.0  # beside a constraint
LIMIT_WEIGHT = 10.0  # the same, of a limit on inputs that is missed by half a region's side
# The chance of failure that a step may have; where chance brings more, this much above what most places have.
FAILURE_CHANCE, MORE_FAILURE_CHANCE = 0.35, 0.15
BAND_SHARE = 0.9  # of an equality's tolerance


class Acquisition:
    """`optimism` and `caution` are in standard deviations, of the objective and of the constraints."""

    def __init__(
        self,
        data: Data,
        model: Model,
        optimism: float,
        caution: float,
        goal: float | None = None,
        limits: Repair | None = None,
    ) -> None:
        self._on_inputs = limits
        self._features, self._processes = data.features, model.processes
        self._multiples = np.full(len(model.columns), float(caution))
        self._multiples[0] = -optimism
        sides: list[tuple[int, float, float]] = []  # a process, a sign, and the limit of their product
        for i, (column, output) in enumerate(zip(model.columns, model.processes.warps, strict=True)):
            if column == FAILURES:
                chances = np.sort(output.backward(model.processes.predict(data.x[model.rows])[0][i]))
                chance = float(chances[len(chances) // 4])
                sides.append(
                    (
                        i,
                        1,
                        float(output.forward(np.array(max(FAILURE_CHANCE, chance + MORE_FAILURE_CHANCE)))[0]),
                    )
                )
                self._multiples[i] = 0
            elif column and np.isnan(data.bands[column]):
                sides.append((i, 1, float(output.forward(np.array(0.0))[0]) - 1e-9))
            elif column:
                low, high = output.forward(BAND_SHARE * data.bands[column] * np.array([-1, 1]))[0].tolist()
                sides += [(i, 1, high), (i, -1, -low)]
                self._multiples[i] = 0
        if goal is not None:
            sides.append(
                (0, GOAL_WEIGHT, GOAL_WEIGHT * float(model.processes.warps[0].forward(np.array(goal))[0]))
            )
        table = np.array(sides).reshape(-1, 3)
        self._rows, self._signs, self._limits = table[:, 0].astype(np.int64), table[:, 1], table[:, 2]
        self._bends = np.full(data.u.shape[1], LEAST_BEND)
        features = data.features
        bends = model.processes.metric.bends[0, 0, : len(features.ordered)]
        growth = np.expm1(bends)  # a part of a warp is a warp with less bend
        part = nonzero(np.log1p(growth * features.widths / (1 + growth * features.offsets)))
        self._bends[features.ordered] = np.where(features.widths < 1, part, bends)

    def warped(self, u: Floats) -> Floats:
        """In the coordinates of the objective's model, in which regions are boxes."""
        return warp(u, self._bends)[0]

    def plain(self, v: Floats) -> Floats:
        return np.where(v >= 1, 1.0, np.minimum(unwarp(np.maximum(v, 0), self._bends), 1))

    def scores(self, u: Floats) -> Floats:
        """Lower is better."""
        mean, deviation = self._processes.predict(self._features(u))
        bounds = mean + self._multiples[:, None] * deviation
        missed = (self._signs[:, None] * bounds[self._rows] - self._limits[:, None]).max(axis=0, initial=0)
        return np.asarray(bounds[0] + PRICE * missed)

    def information(self, u: Floats) -> Floats:
        """How much a result at each point would tell about which of them beat the first.

        The second-order term of the knowledge gradient, summed over the pairs: Frazier, Powell and Dayanik,
        "The knowledge-gradient policy for correlated normal beliefs".
        """
        scores, covariances = self.scores(u), self._processes.covariances(self._features(u))
        differences = covariances - covariances[0]
        spreads = np.sqrt(np.maximum(differences.diagonal() - differences[:, 0], 0)) + 1e-12
        weights = np.exp(-0.5 * np.minimum(np.square((scores - scores[0]) / spreads), 1_000)) / spreads
        weights[spreads < 1e-7] = 0
        variances = np.maximum(covariances.diagonal(), 0) + self._processes.noise[0] ** 2 + 1e-18
        return np.asarray(weights @ np.square(differences) / variances)

    def refine(self, u: Floats, free: Bools, low: Floats, high: Floats) -> Floats:
        """Points on a way down from u, on the free axes and between these warped limits.

        Integers count as continuous.
        """
        free = free & (high > low)
        if not free.any():
            return u[None]
        x, start = self._features(u[None]), self.warped(u)
        columns, bends, origin = np.flatnonzero(free[self._features.ordered]), self._bends[free], start[free]
        widths, growth = np.minimum(high - low, 1)[free] / 2, np.expm1(bends)
        rows, signs, limits = (
            np.append(0, self._rows),
            np.append(1, self._signs)[:, None],
            np.append(0, self._limits)[:, None],
        )

        offsets, lengths = self._features.offsets[columns], self._features.widths[columns]
        weights: list[Floats] = []  # of the limits on inputs, from their first slopes

        def bounds(s: Floats) -> tuple[Floats, Floats]:
            points, grown = x.repeat(len(s), axis=0), np.expm1(bends * (origin + widths * s))
            along, by_s = grown / growth, (grown + 1) * (widths * bends / growth)
            points[:, columns] = offsets + lengths * along
            values, slopes = self._processes.bounds(points, self._multiples)
            values = signs * values[rows] - limits
            slopes = signs[:, None] * (slopes[:, :, columns] * (by_s * lengths))[rows]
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
