"""The points that the models expect to add the most hypervolume, weighed by their chance to be feasible."""

import math

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.models.model import MOST_MODELLED, Model, nearest_first, up_to_successes
from memde.models.observations import Observations
from memde.models.surrogate import Purpose, has_many_axes
from memde.numerics.newton import descend, from_gradients
from memde.search.fronts import predictions, tuning
from memde.search.fronts.tuning import Aim
from memde.search.fronts.variation import around, offspring
from memde.search.fronts.volumes import Boxes, gain
from memde.search.local.screening import squared_distances
from memde.search.protocol import Context

SAME = 1e-12  # a squared distance in the cube
NO_GAIN = 1e-200
LIKELY = math.log(0.5)


def has_small_front(observed: Observations) -> bool:
    return len(observed.front) < tuning.SMALL_FRONT * observed.objectives


def _centre(context: Context, aim: Aim, *, whole: bool) -> int:
    """The row around which to model. A model of the `whole` box has the middle of the front as its centre."""
    rng, observed, front = context.rng, context.observed, context.observed.front
    leaders = front.rows if len(front) else observed.successes[:3]
    if whole:
        x = observed.x[leaders]
        return int(leaders[np.square(x - x.mean(axis=0)).sum(axis=1).argmin()])
    if not len(front):
        return int(rng.choice(leaders))
    if aim is tuning.END:
        return int(leaders[observed.f[leaders, rng.integers(observed.objectives)].argmin()])
    # A point that adds much to the hypervolume has gaps around it.
    f, drawn = front.scaled, rng.permutation(len(front))[: tuning.FOCUS_DRAWS]
    gains = np.array([gain(f[i], np.delete(f, i, axis=0), 1 + tuning.MARGIN) for i in drawn]) + NO_GAIN
    return int(leaders[rng.choice(drawn, p=gains / gains.sum())])


class Planner:
    """One fit of the models, and a few generations of candidates that they alone rank."""

    def __init__(self, context: Context, aim: Aim) -> None:
        observed = context.observed
        self._context, self._observed, self._aim = context, observed, aim
        self._scale = observed.front.scale
        rows, self._whole = self._neighbourhood()
        pending, self._centre = context.under_way(), observed.u[rows[0]]
        self._known = np.vstack([observed.u[rows], pending])
        #: Squared distances: the most from the centre, and the least from a known point.
        self._reach = np.inf if self._whole else np.square(observed.u[rows] - self._centre).sum(axis=1).max()
        self._apart = -1.0 if context.noisy else SAME
        self._size = 0.5 if self._whole else math.sqrt(self._reach / context.dimension) + 1e-9  # of steps
        self._radius = aim.radius * math.sqrt(context.dimension)
        pending = pending[np.square(pending - self._centre).sum(axis=1) <= self._reach]
        sparse = observed.total < tuning.SPARSE_UP_TO * observed.features.count
        purpose = Purpose.WIDE_STEP if sparse else Purpose.STEP
        most = MOST_MODELLED if has_many_axes(context.space) else None  # constraints
        self._model = Model(observed, context.surrogate, rows, pending, purpose, most)
        self._front = self._believed_front(pending)
        self._parents = self._leaders()

    def _neighbourhood(self) -> tuple[Ints, bool]:
        """The rows to model, the centre first, and whether that is all of them."""
        context, observed = self._context, self._observed
        most = context.surrogate.most_rows(observed.features)
        whole = bool(observed.succeeded.sum() <= most)
        order = nearest_first(observed.x, _centre(context, self._aim, whole=whole))
        if whole:
            return order, True
        if not context.noisy:
            most = min(most, max(tuning.LOCAL_ROWS, tuning.LOCAL_ROWS_PER_FEATURE * observed.features.count))
        return up_to_successes(observed, order, most), False

    def _leaders(self) -> Floats:
        """The points from which candidates are made."""
        observed, rows = self._observed, self._model.rows
        leading = rows[observed.front.contains[rows]]
        more = observed.front.runners_up(rows, max(0, tuning.LEAST_PARENTS - len(leading)))
        return observed.u[np.append(leading, more)]

    def _told_front(self) -> Bools:
        """The results that a new point has to add to."""
        return self._observed.front.contains.copy()

    def _believed_front(self, pending: Floats) -> Floats:
        """With the pending points at their predicted values; under noise, the modelled results too."""
        observed, rows = self._observed, self._model.rows
        told, predicted = self._told_front(), pending
        if self._context.noisy:  # Lucky draws would hide every gain.
            told[rows] = False
            modelled = self._context.space.at_rest(observed.u[rows[~observed.outside[rows]]])
            predicted = np.vstack([modelled, pending])
        if not len(predicted):
            return self._scale(observed.f[told])
        mean, _, feasible = predictions.predict(self._model, predicted)
        return self._scale(np.vstack([observed.f[told], mean[feasible > LIKELY]]))

    def plan(self, count: int) -> Floats:
        """At most `count` new points, the best first."""
        context = self._context
        u = self._usable(around(context, self._parents, self._size, tuning.CANDIDATES, anywhere=self._whole))
        if not len(u):
            return u
        if self._aim.apart:
            distances = squared_distances(u, self._known).min(axis=1)
            self._apart = max(self._apart, float(np.quantile(distances, self._aim.apart)))
            u = u[distances >= self._apart]
        predicted = self._predict(u)
        self._boxes = Boxes(self._front, *self._corners(*predicted))
        scores = self._scores(*predicted)
        # A single point gets two generations with Newton's steps between them. A longer plan gets one.
        for refining in (False, True, False) if count == 1 else (False,):
            elite = u[np.argsort(-scores, kind="stable")[: tuning.ELITE * count]]
            if refining:
                new = self._usable(self._refined(elite[0]))
            else:
                new = self._usable(offspring(context, elite, self._parents, self._size, tuning.OFFSPRING))
            if len(new):
                u, scores = np.vstack([u, new]), np.append(scores, self._scores(*self._predict(new)))
        order = np.argsort(-scores, kind="stable")
        if count == 1 or not len(self._observed.front):
            return u[order[:1]]
        return self._one_after_another(u[order[: tuning.ELITE * count]], count, scores.max())

    def _one_after_another(self, u: Floats, count: int, best: float) -> Floats:
        """From the first on. Each chosen point joins the front at a hopeful value."""
        mean, deviation, feasible = self._predict(u)
        chosen, left = [0], np.ones(len(u), bool)
        while len(chosen) < count:
            self._boxes.remove(mean[chosen[-1]] - deviation[chosen[-1]])
            left &= np.square(u - u[chosen[-1]]).sum(axis=1) > SAME
            scores = np.where(left, self._scores(mean, deviation, feasible), -np.inf)
            if scores.max() < best - tuning.PLAN_DROP:
                break
            chosen.append(int(scores.argmax()))
        return u[chosen]

    def _corners(self, mean: Floats, deviation: Floats, feasible: Floats) -> tuple[Floats, Floats]:
        """Of the region in which gains count.

        Without a lower corner, the uncertainty in the box's corners promises more than any gap. With a
        reference point that is always near, a short front would only creep towards its ends.
        """
        observed, likely = self._observed, feasible >= min(LIKELY, feasible.max())
        low = np.minimum((mean + deviation)[likely].min(axis=0), 0) - self._aim.beyond
        if not self._whole:  # the rest of the front is out of reach, and would only add boxes
            low = np.maximum(low, (mean - 3 * deviation).min(axis=0).clip(None, 1) - 0.02)
        wide = np.maximum(2, np.quantile(self._scale(observed.front.first), tuning.WIDE_QUANTILE, axis=0))
        early = max(0.0, 1 - observed.total / (tuning.EARLY * self._context.dimension))
        share = 1.0 if self._aim.wide or has_small_front(observed) else early
        return low, share * wide + (1 - share) * (1 + tuning.MARGIN)

    def _predict(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        mean, deviation, feasible = predictions.predict(self._model, u)
        deviation = np.clip(self._aim.optimism * deviation / self._scale.span, 1e-9, 1e6)
        return self._scale(mean), deviation, feasible

    def _scores(self, mean: Floats, deviation: Floats, feasible: Floats) -> Floats:
        """Logarithms. Until a point is feasible, only that counts."""
        if not len(self._observed.front):
            return feasible
        return np.asarray(np.log(self._boxes.expected_gain(mean, deviation) + NO_GAIN) + feasible)

    def _usable(self, u: Floats) -> Floats:
        """As they would be evaluated, where the models can be trusted, and without the known ones."""
        space, u, ordered = self._context.space, u.clip(0, 1), ~self._context.space.categorical
        if self._whole:
            nearest = squared_distances(u[:, ordered], self._parents[:, ordered]).argmin(axis=1)
            steps = np.where(ordered, u - self._parents[nearest], 0.0)
            lengths = np.sqrt(np.square(steps).sum(axis=1, keepdims=True))
            shortened = u - steps * (1 - self._radius / np.maximum(lengths, self._radius))
            to_next_integer = np.abs(np.abs(steps) * space.levels - 1) < 0.5
            u = np.where(to_next_integer, u, shortened)
        u = space.snap(self._context.region.nearest(u))
        u = u[np.square(u - self._centre).sum(axis=1) <= 1.5 * self._reach]
        return np.asarray(u[squared_distances(u, self._known).min(axis=1) >= self._apart])

    def _refined(self, start: Floats) -> Floats:
        """Points on Newton's way from the start to more expected gain, within the constraints' models."""
        space, m = self._context.space, self._observed.objectives
        free, limits = (space.levels == 0) & space.active(start[None])[0], self._context.region.limits
        if limits:
            free &= ~limits.absent(start[None])[0]
        if not free.any():
            return start[None]
        columns, width = free[~space.categorical], min(self._size / 2, self._radius)
        deviation = np.maximum(self._predict(start[None])[1], tuning.SMOOTH)
        h, optimism = 1e-3 * deviation, tuning.NEWTON_OPTIMISM * self._aim.optimism

        def moved(s: Floats) -> Floats:
            u = np.tile(start, (len(s), 1))
            u[:, free] += width * s
            return u.clip(0, 1)

        def losses(s: Floats) -> tuple[Floats, Floats]:
            values, slopes = predictions.bounds(self._model, moved(s), optimism, tuning.CAUTION)
            slopes = slopes[:, :, columns]
            if limits:
                c, along = limits.slopes(moved(s), free)
                values, slopes = np.vstack([values, c.T]), np.concatenate([slopes, along.swapaxes(0, 1)])
            f = (self._scale(values[:m].T)[:, None] + h * np.eye(m + 1, m, -1)).reshape(-1, m)
            loss = -self._scores(f, deviation.repeat(len(f), axis=0), np.zeros(len(f))).reshape(len(s), -1)
            gradient = np.einsum(
                "kj,jkd->kd", (loss[:, 1:] - loss[:, :1]) / (h * self._scale.span), slopes[:m]
            )
            return np.vstack([loss[:, 0], values[m:]]), width * np.concatenate([gradient[None], slopes[m:]])

        low, high = np.maximum(-start[free] / width, -1), np.minimum((1 - start[free]) / width, 1)
        path = moved(descend(from_gradients(losses, high), low, high, tuning.PRICE).path)
        return path[np.isfinite(path).all(axis=1)]
