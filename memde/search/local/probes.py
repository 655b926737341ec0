"""Points near a centre that measure the slopes which a model knows least."""

import numpy as np

from memde.base.arrays import Floats
from memde.models.model import Model
from memde.models.warps import warp
from memde.search.local.neighbours import changes
from memde.search.protocol import Context

POWER_STEPS, NOISY_POWER_STEPS = 6, 1  # towards the least known direction, from a random one
ON_BOUND = 1e-6
SURE = 5.0  # deviations of a slope, beyond which a variable is surely pressed against its bound
# This share of the probes tests the variables that seem idle, which have so many times the shortest length.
IDLE_SHARE, IDLE = 0.07, 30
# A probe is made longer by such a factor, until the model's deviation there is so many times the noise.
STRETCHES, ABOVE_NOISE = (1, 2, 4, 8, 16), 2.0


class Prober:
    """For the sum of the model's outputs with these `weights`.

    The continuous variables move together. An integer or a choice changes alone, about as often as its share
    of the uncertainty says. Moves and `length` are in the model's features, as their warps stretch them at
    the centre.
    """

    def __init__(
        self, context: Context, model: Model, centre: Floats, weights: Floats, length: float
    ) -> None:
        space, features, posterior = context.space, model.observed.features, model.posterior
        self._context, self._model, self._weights, self._length = context, model, weights, length
        self._centre = space.snap(centre[None])[0]
        x = features(self._centre[None])
        scales = 1 / warp(x[0], posterior.input_strengths)[1]
        self._axes = axes = features.ordered  # They are the first features.
        self._to_axes = scales[: len(axes)] / features.widths
        self._slopes = weights @ posterior.bounds(x, np.zeros(len(weights)))[1][:, 0] * scales
        covariance = posterior.slope_covariance(x[0], weights) * np.outer(scales, scales)
        active = space.active(self._centre[None])[0, axes]
        relevance = np.ones(features.count)
        relevance[: len(axes)] = active * self._chance_to_move(covariance)
        self._covariance = covariance * np.outer(relevance, relevance)
        self._together = np.zeros(features.count, bool)
        self._together[: len(axes)] = active & ((space.levels[axes] == 0) | context.noisy)
        self._idle = self._together & (posterior.lengths > IDLE * posterior.lengths.min())
        self._projection = self._along_equalities()
        self._singles = self._single_changes()
        self._single_moves = (features(self._singles) - x) / scales

    def _chance_to_move(self, covariance: Floats) -> Floats:
        """For each ordered axis. It is small if the slope presses the variable against a bound."""
        count, ends = len(self._axes), np.array([[0.0], [1.0]]).repeat(len(self._centre), axis=1)
        low, high = self._context.space.box.snap(ends)[:, self._axes]
        here, slopes = self._centre[self._axes], self._slopes[:count]
        pressure = np.where(here <= low + ON_BOUND, slopes, np.where(here >= high - ON_BOUND, -slopes, 0))
        deviations = pressure / np.sqrt(np.abs(covariance.diagonal()[:count]) + 1e-300)
        return np.asarray(np.exp(-np.square(deviations.clip(0, SURE)) / 4))

    def _along_equalities(self) -> Floats:
        """The projection on the features that move together, within any equalities on the inputs."""
        projection, limits = np.diag(self._together.astype(float)), self._context.region.limits
        if limits and limits.equalities:
            slopes = limits.slopes(self._centre[None], ~self._context.space.categorical)[1]
            rows = np.zeros((limits.equalities, len(projection)))
            rows[:, : len(self._axes)] = slopes[0, -limits.equalities :] * self._to_axes
            rows *= self._together
            projection -= np.linalg.pinv(rows) @ rows
        return projection

    def _single_changes(self) -> Floats:
        """The centre with each other choice, and with each integer moved by about the length."""
        space, strides = self._context.space, np.ones(len(self._centre), np.int64)
        strides[self._axes] = np.maximum(1, self._length * self._to_axes * space.levels[self._axes])
        found = changes(space, self._centre, strides)
        u = np.tile(self._centre, (len(found), 1))
        for row, (axis, place) in enumerate(found):
            u[row, axis] = place
        return u

    def next(self) -> Floats:
        """A further probe. Those before it count as known."""
        moves, covariance = self._single_moves, self._covariance
        unknown = np.abs((moves @ covariance) * moves).sum(axis=1) / (np.square(moves).sum(axis=1) + 1e-300)
        of_singles = unknown.sum() / 2  # An integer has two changes, and a choice's share their variance too.
        of_others = np.abs(covariance.diagonal()[self._together]).sum()
        if len(moves) and self._context.rng.random() * (of_singles + of_others) >= of_others:
            downhill = moves @ self._slopes < 0
            chosen = int((unknown * np.where(downhill, 1.01, 1)).argmax())
            u, move = self._singles[chosen], moves[chosen]
            self._singles = np.delete(self._singles, chosen, axis=0)
            self._single_moves = np.delete(moves, chosen, axis=0)
        else:
            move = self._least_known_direction()
            u = self._above_the_noise(move[: len(self._axes)] * self._to_axes)
        seen = covariance @ move
        if (variance := move @ seen) > 0:
            self._covariance = covariance - np.outer(seen, seen / variance)
        return np.asarray(self._context.space.snap(u[None])[0])

    def _least_known_direction(self) -> Floats:
        """Downhill, and of the probes' length."""
        rng, noisy = self._context.rng, self._context.noisy
        move = rng.standard_normal(len(self._slopes))
        if self._idle.any() and rng.random() < IDLE_SHARE:
            move = self._projection @ (self._idle * move)
        else:
            move = self._projection @ move
            for _ in range(NOISY_POWER_STEPS if noisy else POWER_STEPS):
                further = self._projection @ (self._covariance @ move)
                move = further / np.abs(further).max() if further.any() else move
        sign = -1 if move @ self._slopes > 0 and not noisy else 1
        return np.asarray(sign * self._length / (np.linalg.norm(move) or 1) * move)

    def _above_the_noise(self, move: Floats) -> Floats:
        u = np.array([self._moved(stretch * move) for stretch in STRETCHES])
        posterior, squares = self._model.posterior, np.square(self._weights)
        variances = squares @ np.square(posterior.predict(self._model.observed.features(u))[1])
        clear = variances >= ABOVE_NOISE**2 * (squares @ np.square(posterior.noise))
        return np.asarray(u[clear.argmax() if clear.any() else len(u) // 2])

    def _moved(self, move: Floats) -> Floats:
        """A variable that would leave its bounds goes the other way. So do all, if that keeps the limits."""
        both, moves = np.tile(self._centre, (2, 1)), np.array([move, -move])
        places = both[:, self._axes] + moves
        both[:, self._axes] = np.where((places < 0) | (places > 1), places - 2 * moves, places).clip(0, 1)
        limits = self._context.region.limits
        return np.asarray(both[int(limits.inequalities_met(both).argmax()) if limits else 0])
