"""CMA-ES's surrogate at work: what it is fitted to, when it is trusted, and what it proposes."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.numerics.gaussian import Gaussian
from memde.numerics.quadratic import Quadratic, kendall_tau, terms
from memde.search.merit import outputs
from memde.search.points import Points
from memde.search.protocol import Context

TRUSTED = 0.85  # Kendall's tau at which the surrogate ranks the rest of a generation
UNRELIABLE = 0.4  # below this, it rests for some generations


@dataclass
class Forecast:
    """A fitted model, with the coordinates that it was fitted in."""

    context: Context
    model: Quadratic
    frame: Gaussian
    sizes: Floats  # of the constraints
    tau: float = 0.0  # Kendall's, between the model and the latest results

    def scores(self, u: Floats) -> Floats:
        """Lower is better."""
        return self.scored(self.model.predict(self.frame.whiten(self.context.space.snap(u))))

    def scored(self, y: Floats) -> Floats:
        """The objective, or with constraints the rank by violation and objective."""
        if y.shape[1] == 1:
            return y[:, 0]
        violation = np.square(np.maximum(y[:, 1:], 0) / self.sizes).sum(axis=1)
        return np.lexsort((y[:, 0], violation)).argsort().astype(float)

    def hint(self) -> Floats | None:
        """The model's best point."""
        d, frame = self.context.dimension, self.frame
        if not len(self.sizes):
            return frame.colour(self.model.minimizer(d)[None])
        margins = self.model.errors[1:] + 1e-9 * self.sizes
        if p := len(self.context.tolerances):  # the two sides of an equality must leave room between them
            margins[-2 * p :] = np.minimum(margins[-2 * p :], np.tile(self.context.tolerances, 2))
        steps, mean = (frame.colour(np.eye(d)) - frame.mean).T, np.clip(frame.mean, 0, 1)
        z = self.model.feasible_minimizer(
            margins, np.vstack([steps, -steps]), np.concatenate([1 - mean, mean])
        )
        return None if z is None or not np.isfinite(z).all() else frame.colour(z[None])


@state("Adviser")
class Ranker:
    recent: Points | None = None  # oldest first
    resting: int = 0  # generations that are left of a rest
    rest: int = 0  # the length of the last rest; each is twice as long, until the model is trusted again

    def ready(self, context: Context) -> bool:
        return not self.resting and len(self.recent or ()) >= context.dimension + 2

    def note(self, context: Context, results: Points, generation: int) -> None:
        fresh = results[results.order()[::-1]] if len(results) > 1 else results[:]
        usable = np.abs(fresh.f) < 1e100
        if fresh.c.size:
            usable &= (np.abs(fresh.c) < 1e100).all(axis=1)
        if not usable.all():
            fresh = fresh[usable]
        fresh.u = context.space.snap(fresh.u)
        self.recent = fresh if self.recent is None else self.recent + fresh
        if len(self.recent) > (room := max(generation, 2 * terms(context.dimension))):
            self.recent = self.recent[-room:]

    def fit(self, context: Context, gaussian: Gaussian, judged_on: int, *, complete: bool) -> Forecast | None:
        """A new model, with how well it ranks the latest results. `complete` is whether a generation is."""
        recent = self.recent
        if recent is None or not self.ready(context):
            return None
        order, z, y = recent.order(), gaussian.whiten(recent.u), outputs(recent, context.tolerances)
        forecast = None
        with np.errstate(all="ignore"):  # a model that overflows is caught as not finite
            if context.constrained:
                model, y = _fit_compressed(z, y, order)
            else:
                model = Quadratic.fit(z[order], y[order])
            if model:
                forecast = Forecast(context, model, copy(gaussian), np.abs(y[:, 1:]).max(axis=0) + 1e-300)
                guessed = forecast.scored(model.predict(z[-judged_on:]))
                forecast.tau = kendall_tau(guessed, forecast.scored(y[-judged_on:]))
        had_its_chance = complete and len(recent) >= 2 * terms(context.dimension)
        if forecast is None or (had_its_chance and forecast.tau < UNRELIABLE):
            self.resting = self.rest = min(2 * self.rest + 2, 32)
            return None
        if forecast.tau >= TRUSTED:
            self.rest = 0
        return forecast


def _fit_compressed(z: Floats, y: Floats, order: Ints) -> tuple[Quadratic | None, Floats]:
    """A model of each output as it is, or with its large values compressed, whichever fits better.

    Far from its limit, a constraint can be larger by orders of magnitude, and would decide the whole fit. The
    compression keeps signs and order. Also returns the outputs in the form that was chosen.
    """
    y = np.column_stack([y[:, 0] - y[:, 0].min(), y[:, 1:]])
    knee = np.sort(np.abs(y), axis=0)[3 * len(y) // 10] + 1e-300
    both, count = np.hstack([y, knee * np.arcsinh(y / knee)]), y.shape[1]
    model = Quadratic.fit(z[order], both[order])
    if model is None:
        return None, y
    fitted = both[order[: 3 * len(y) // 4]]
    misfit = model.errors / (np.abs(fitted - fitted.mean(axis=0)).mean(axis=0) + 1e-300)
    chosen = np.arange(count) + np.where(misfit[count:] < misfit[:count], count, 0)
    return Quadratic(model.level, model.coefficients[:, chosen], model.errors[chosen]), both[:, chosen]
