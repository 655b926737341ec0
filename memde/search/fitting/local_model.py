"""The residuals and constraints around one point: the best step, and the best probe of the slopes."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.models.observations import Observations
from memde.models.violations import excess, linear_violation
from memde.numerics.qp import solve_qp
from memde.search.fitting import tuning
from memde.search.fitting.axes import Axes
from memde.search.fitting.loss import Loss
from memde.search.fitting.rows import has_residuals
from memde.search.fitting.subproblem import StepLimits, damped_step
from memde.search.fitting.taylor import Changes, Lengths, Taylor
from memde.search.points import Points
from memde.search.protocol import Context


class PredictedStep(NamedTuple):
    u: Floats
    length: float
    f: float  # predicted, as is c
    c: Floats
    multipliers: Floats  # of the constraints


class LocalModel:
    """Offsets from the centre are counted in `scale`, on the axes that are not choices."""

    def __init__(
        self, context: Context, axes: Axes, centre: Points, residuals: Floats, scale: Floats, lengths: Lengths
    ) -> None:
        self._context, self._axes, self.centre = context, axes, centre
        self.ordered = np.flatnonzero(~context.space.categorical)
        self._z, self._scale = axes.of(centre.u)[0], scale[self.ordered]
        self._active = context.observed.space.active(centre.u)[0]
        self.count = len(residuals)
        self.loss = Loss(context.fits, self.count)
        self._outputs = np.append(self.loss.removed(residuals), centre.c[0])
        self.cells = axes.cells(centre.u[0])[self.ordered] / self._scale
        if limits := context.region.limits:
            self.cells[limits.absent(centre.u)[0, self.ordered]] = np.inf

        observed = context.observed
        s = self.offsets(_true_places(observed))
        distances = np.linalg.norm(s, axis=1)
        # Results that lie within each other's noise must not displace those that show the slopes.
        keys = distances + (0.3 * lengths.noise) ** 2 / np.maximum(distances, 1e-300)
        order = keys.argsort(kind="stable")
        order = order[np.isfinite(keys[order]) & (distances[order] > 0)]
        near = order[: tuning.edge_rows(len(self.ordered))]
        self._failed, self._succeeded = s[near[~observed.succeeded[near]]], s[near[observed.succeeded[near]]]
        self._seen = s[order]
        most = tuning.modelled_rows(len(self.ordered), noisy=context.noisy)
        rows = order[has_residuals(observed)[order]][:most]
        outputs = np.hstack([self.loss.removed(observed.residuals[rows]), observed.c[rows]])
        self.changes = Changes(
            np.vstack([np.zeros(len(self.ordered)), s[rows]]),
            np.vstack([np.zeros(len(self._outputs)), outputs - self._outputs]),
            self.count,
        )
        self.taylor = Taylor(self.changes, lengths)

    def offsets(self, u: Floats) -> Floats:
        """NaN for a point with other choices, or other active variables."""
        space = self._context.observed.space
        change = np.where(self._active, self._axes.of(u) - self._z, 0.0)
        s = change[:, self.ordered] / self._scale
        s[(np.abs(change[:, space.categorical]) > 1e-9).any(axis=1)] = np.nan
        if space.conditions:
            s[(space.active(np.nan_to_num(u)) != self._active).any(axis=1)] = np.nan
        return np.asarray(s)

    def points(self, s: Floats) -> Floats:
        z = np.tile(self._z, (len(s), 1))
        z[:, self.ordered] += s * self._scale
        z[:, self.ordered] = np.where(s <= self._bounds[0], 0, z[:, self.ordered])
        z[:, self.ordered] = np.where(s >= self._bounds[1], 1, z[:, self.ordered])
        return np.where(z == self._z, self.centre.u, self._axes.cube(z))

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        return -self._z[self.ordered] / self._scale, (1 - self._z[self.ordered]) / self._scale

    @property
    def jacobian(self) -> Floats:
        """(axes, residuals), weighted as the loss does at the centre."""
        return self.taylor.slopes[:, : self.count] * self._weights

    @cached_property
    def _weights(self) -> Floats:
        return self.loss.weights(self.smoothed[: self.count])

    @cached_property
    def smoothed(self) -> Floats:
        """The centre's residuals and constraints. Only under noise does the model know them better."""
        if not self._context.noisy:
            return self._outputs
        return self._outputs + self.taylor.change(np.zeros(len(self.ordered)))

    def _predicted(self, s: Floats) -> Floats:
        return self._shift + self.taylor.change(s)

    @cached_property
    def _shift(self) -> Floats:
        return self.smoothed - self.taylor.change(np.zeros(len(self.ordered)))

    def movable(self, radius: float) -> Bools:
        """The continuous axes, and those whose next value is within reach."""
        return self.cells <= tuning.LEVEL_REACH * radius

    def step(self, radius: float, held: Floats | None = None) -> PredictedStep:
        """Gauss-Newton on the models, again with their curvature, and with integers rounded in turn.

        The axes that cannot move stay at the centre, or else at the `held` offsets.
        """
        reach = np.where(self.movable(radius), np.inf, 0.0)
        low, high = np.maximum(self._bounds[0], -reach), np.minimum(self._bounds[1], reach)
        start = np.zeros(len(low))
        if held is not None:
            start = np.where(reach > 0, 0.0, held)
            low, high, radius = low + start, high + start, math.hypot(radius, *start)
        s, multipliers = self._solve(start, np.zeros(0), radius, low, high)
        if self.loss.robust:  # far from the fit every measurement is an outlier, and squares find the way
            plain = self._solve(start, np.zeros(0), radius, low, high, weighted=False)
            s, multipliers = min((s, multipliers), plain, key=lambda solved: self._rank(solved[0]))
        if self.loss.robust:
            corrections = tuning.REWEIGHTINGS
        else:
            corrections = tuning.CORRECTIONS if self.taylor.spare > 0 else 0
        for _ in range(corrections):
            better, new = self._solve(s, multipliers, radius, low, high)
            if self._rank(better) >= self._rank(s):
                break
            s, multipliers = better, new
        levelled = np.flatnonzero((self.cells > 0) & (reach > 0))
        effects = np.linalg.norm(self.jacobian[levelled], axis=1) * self.cells[levelled]
        count = min(len(levelled), tuning.ROUNDING_GROUPS)
        groups = np.array_split(levelled[np.argsort(-effects)], count) if count else []
        for group in groups:
            low[group] = high[group] = self.offsets(self.points(s[None]))[0, group]
            s, multipliers = self._solve(s, multipliers, radius, low, high)
        u = self._context.region.nearest(self.points(s[None]))
        s = np.nan_to_num(self.offsets(u)[0])
        r, c = np.split(self._predicted(s), [self.count])
        return PredictedStep(u[0], float(np.linalg.norm(s)), self.loss.misfit(r), c, multipliers)

    def _rank(self, s: Floats) -> tuple[float, float]:
        r, c = np.split(self._predicted(s), [self.count])
        if not len(c):
            return 0.0, self.loss.misfit(r)
        sizes = np.linalg.norm(self.taylor.slopes[:, self.count :], axis=0) + 1e-150
        over = excess((c + self._margins(s) / 2)[None], self._context.tolerances)
        return float(linear_violation(over, sizes)[0]), self.loss.misfit(r)

    def _margins(self, s: Floats) -> Floats:
        """The best trial must be feasible, so a step keeps the model's error between itself and a limit."""
        margins = tuning.MARGIN * self._constraint_errors * self.taylor.deviation(s)
        margins += 1e-12 * np.linalg.norm(self.taylor.slopes[:, self.count :], axis=0)
        margins += 0.01 * np.maximum(self._outputs[self.count :], 0)
        margins[len(margins) - len(self._context.tolerances) :] = 0
        return margins

    def _solve(
        self,
        s: Floats,
        multipliers: Floats,
        radius: float,
        low: Floats,
        high: Floats,
        *,
        weighted: bool = True,
    ) -> tuple[Floats, Floats]:
        """With the models made linear at s. The constraints' curvature joins as further residuals."""
        slopes = self.taylor.slopes_at(s)
        predicted = self._predicted(s)
        r, c = np.split(predicted - s @ slopes, [self.count])
        weights = self.loss.weights(predicted[: self.count]) if weighted else 1.0
        jacobian, r = slopes[:, : self.count] * weights, r * weights
        a, b = self._known_limits
        if not len(c):
            return damped_step(jacobian, r, StepLimits(radius, low, high, a, b))[0], c
        if multipliers.any():
            values, vectors = np.linalg.eigh(self.taylor.hessian(np.append(np.zeros_like(r), multipliers)))
            root = vectors * np.sqrt(np.maximum(values, 0) / 2)
            jacobian, r = np.hstack([jacobian, root]), np.append(r, -s @ root)
        half, rows = self._context.tolerances / 2, slopes[:, self.count :].T
        count, first = len(c), len(c) - len(half)
        room = np.append(np.zeros(first), half) - c - self._margins(s)
        a, b = np.vstack([rows, -rows[first:], a]), np.concatenate([room, c[first:] + half, b])
        s, multipliers = damped_step(jacobian, r, StepLimits(radius, low, high, a, b))
        multipliers[first:count] -= multipliers[count : 2 * count - first]
        return s, multipliers[:count]

    @cached_property
    def _constraint_errors(self) -> Floats:
        count = len(self._outputs) - self.count
        return self.taylor.curvature_of(np.eye(len(self._outputs), count, -self.count))

    @cached_property
    def _input_limits(self) -> tuple[Floats, Floats]:
        """As a s <= b. The equalities come last, each as two rows."""
        if (limits := self._context.region.limits) is None:
            return np.zeros((0, len(self.ordered))), np.zeros(0)
        c, slopes = limits.slopes(self.centre.u, ~self._context.space.categorical)
        a = np.nan_to_num(slopes[0], posinf=0, neginf=0) * self._scale
        return a / self._axes.stretch(self.centre.u[0])[self.ordered], np.maximum(-np.nan_to_num(c[0]), 0)

    @cached_property
    def _known_limits(self) -> tuple[Floats, Floats]:
        """The limits on inputs, and the edge of a failing region."""
        a, b = self._input_limits
        edge = self._edge()
        return (a, b) if edge is None else (np.vstack([a, edge[0]]), np.append(b, edge[1]))

    def _edge(self) -> tuple[Floats, float] | None:
        """The plane with the widest margin between failures and successes. Failures by chance allow none."""
        if len(self._failed) < tuning.EDGE_FAILURES:
            return None
        unit, d = float(np.linalg.norm(self._failed, axis=1).mean()), len(self.ordered)
        good = np.vstack([np.zeros(d), self._succeeded])
        signs = np.append(np.ones(len(good)), -np.ones(len(self._failed)))
        rows = np.column_stack([np.vstack([good, self._failed]) / unit, -np.ones(len(signs))])
        rows *= signs[:, None]
        found = solve_qp(np.diag([*[1.0] * d, 1e-4]), np.zeros(d + 1), rows, -np.ones(len(signs)))
        return None if found is None else (found[0][:d] / unit, float(found[0][d]) - tuning.EDGE_CAUTION)

    def covariance(self, radius: float, pending: Floats | None = None) -> Floats:
        """Of the slopes along which a step can go, as it will be when the pending points are in."""
        covariance = self.taylor.covariance
        if pending is not None and len(pending):
            s = self.offsets(pending)
            s = s[np.isfinite(s).all(axis=1)]
            covariance = informed(covariance, s, self.taylor.lengths)
        across = self._directions(radius)
        return np.asarray(across @ covariance @ across)

    def _directions(self, radius: float) -> Floats:
        """The projection on the movable axes, within any equalities on the inputs."""
        movable, limits = self.movable(radius), self._context.space.limits
        projection = np.diag(movable.astype(float))
        if limits and (count := len(limits.names) - limits.inequalities):
            rows = np.where(movable, self._input_limits[0][-count:], 0.0)
            projection -= np.linalg.pinv(rows) @ rows
        return projection

    def probe(self, covariance: Floats, length: float, base: Floats | None = None) -> Floats | None:
        """The point at this distance from `base`, or the centre, that tells most about the slopes."""
        d = len(covariance)
        origin = np.zeros(d) if base is None else self.offsets(base[None])[0]
        worst = np.linalg.eigh(covariance)[1][:, -1]
        along = np.argsort(-covariance.diagonal(), kind="stable")[: tuning.PROBED_AXES]
        along = along[covariance.diagonal()[along] > 0]
        moves = np.vstack([np.diag(np.maximum(length, np.minimum(self.cells, 1e9)))[along], length * worst])
        moves = np.vstack([moves, -moves])
        u = self._context.region.nearest(self.points(origin + moves))
        s = np.nan_to_num(self.offsets(u))
        moves = s - origin
        seen, squares = moves @ covariance, np.square(moves).sum(axis=1)
        gains = np.square(seen).sum(axis=1) / (
            np.abs((seen * moves).sum(axis=1)) + self.taylor.lengths.variance(squares)
        )
        gains *= np.minimum(squares / length**2, 1)
        downhill = moves @ (self.jacobian @ (self._outputs[: self.count] * self._weights)) < 0
        gains *= np.where(downhill, 1.02, 1)
        if len(self._failed):
            nearest = np.linalg.norm(s[:, None] - self._failed, axis=2).min(axis=1)
            gains *= np.minimum(nearest / (1.5 * length), 1) ** 2
        if len(self._seen) and not self._context.noisy:
            nearest = np.abs(s[:, None] - self._seen[: 4 * d]).max(axis=2).min(axis=1)
            gains[nearest <= 1e-6 * length] = 0  # A repeat would tell nothing.
        return u[gains.argmax()] if gains.max() > 0 else None

    def hidden_gain(self, radius: float) -> float:
        """What a step might gain that the errors of the slopes conceal."""
        if self.taylor.spare < 2:
            return math.inf
        r = self.smoothed.copy()
        r[: self.count] *= self._weights**2
        r[self.count :] = 0
        values, vectors = np.linalg.eigh(self.jacobian @ self.jacobian.T)
        variances = np.abs(((self.covariance(radius) @ vectors) * vectors).sum(axis=0))
        errors = self.taylor.curvature_of(r[:, None])[0] * np.sqrt(variances)
        return float((errors**2 / (np.abs(values) + errors / tuning.FIRST_RADIUS + 1e-300)).sum())


def _true_places(observed: Observations) -> Floats:
    """As `observed.u`, but beyond the cube for a trial outside the bounds. NaN if it has no place there."""
    u, outside = observed.u.copy(), observed.points[observed.outside]
    if len(outside):
        placed = observed.space.has_place(outside)
        u[observed.outside] = np.where(placed[:, None], observed.space.locate(outside), np.nan)
    return u


def informed(covariance: Floats, s: Floats, lengths: Lengths) -> Floats:
    """The covariance of the slopes after results at these offsets."""
    if not len(s):
        return covariance
    values, vectors = np.linalg.eigh(covariance)
    root = vectors / np.sqrt(np.maximum(values, 1e-15 * values[-1]))
    rows = np.vstack([s / np.sqrt(lengths.variance(np.square(s).sum(axis=1)))[:, None], root.T])
    inverse = np.linalg.inv(np.linalg.qr(rows, mode="r"))
    return np.asarray(inverse @ inverse.T)
