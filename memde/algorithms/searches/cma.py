"""CMA-ES from one member, which evaluates only as much of a generation as its surrogate cannot rank."""

import math
from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.algorithms.numerics.gaussian import Gaussian
from memde.algorithms.numerics.surrogate import Surrogate, kendall_tau, terms
from memde.algorithms.options import count, flag, number
from memde.algorithms.steps import SingleSearch
from memde.arrays import Floats, Ints
from memde.limits import MAX_POPULATION
from memde.points import Points
from memde.protocol import Context
from memde.state import state

TRUSTED = 0.85  # Kendall's tau at which the surrogate ranks the rest of a generation
HOPELESS = 0.4  # below this, it rests for some generations


@state
class Generation:
    u: Floats
    foreign: Floats  # 1 where a point was moved or injected
    waiting: Ints  # the rows not evaluated, the most promising first
    evaluated: Ints
    results: Points | None = None


@state
class CMA(SingleSearch):
    name: ClassVar[str] = "cma"

    sigma: float = number(0.2, "the first deviation, as a share of each range", 1e-12, 1)
    samples: int | None = count(
        None, "lambda, the points in a generation; by default 4 + 3 ln D", 4, MAX_POPULATION
    )
    surrogate: bool = flag(True, "whether a quadratic model may stand in for evaluations")

    gaussian: Gaussian | None = None
    current: Generation | None = None
    recent: Points | None = None  # what the surrogate is fitted to, oldest first
    hint: Floats | None = None  # the surrogate's minimizer, for the next generation
    resting: int = 0
    rest: int = 0
    bests: list[list[float]] = field(default_factory=list)  # each generation's violation and objective

    def size(self, context: Context) -> int:
        return self.samples or 4 + int(3 * math.log(context.dimension))

    def start(self, context: Context, population: Points) -> None:
        self.gaussian = Gaussian.around(population.u[self.row], self.sigma)
        self.current = self.hint = None
        self.recent, self.bests, self.resting, self.rest = None, [], 0, 0

    def propose(self, context: Context, population: Points) -> Floats | None:
        if self.gaussian is None:
            return None
        if self.current is None:
            self.current = self._sample(context, self.gaussian)
        g = self.current
        chunk = max(1 + len(g.u) // 50, math.ceil(len(g.evaluated) / 2), context.workers)
        if not self._modelling(context):
            chunk = len(g.u)
        return g.u[g.waiting[:chunk]]

    def _modelling(self, context: Context) -> bool:
        return self.surrogate and not self.resting and len(self.recent or ()) >= context.dimension + 2

    def _sample(self, context: Context, gaussian: Gaussian) -> Generation:
        levels, size = context.space.levels, self.size(context)
        if levels.any():
            floor = np.where(
                levels > 0, min(0.25, 0.5 * math.sqrt(2 / len(levels))) / np.maximum(levels, 1), 0
            )
            gaussian.stretch = gaussian.stretch * np.maximum(1, floor / gaussian.deviations)
        drawn = gaussian.colour(context.rng.standard_normal((size, context.dimension)))
        injected = np.zeros(size, bool)
        if self.hint is not None:
            drawn[0], injected[0], self.hint = self.hint, True, None
        u = np.clip(drawn, 0, 1)
        order = np.arange(size)
        if self._modelling(context) and (model := self._fit(gaussian)):
            order = model.predict(gaussian.whiten(context.space.snap(u))).argsort(kind="stable")
        return Generation(u, (injected | (u != drawn).any(axis=1)).astype(float), order, order[:0])

    def _fit(self, gaussian: Gaussian) -> Surrogate | None:
        assert self.recent is not None
        return Surrogate.fit(gaussian.whiten(self.recent.u), self.recent.f)

    def learn(self, context: Context, results: Points) -> None:
        g, gaussian, k = self.current, self.gaussian, len(results)
        assert g is not None and gaussian is not None
        g.evaluated, g.waiting = np.concatenate([g.evaluated, g.waiting[:k]]), g.waiting[k:]
        g.results = results[:] if g.results is None else g.results + results
        predicted = (
            self._consult(context, gaussian, g, results) if self.surrogate and not results.c.size else None
        )
        if len(g.waiting) == 0:
            order = g.evaluated[g.results.order()]
        elif predicted is not None:
            predicted[g.evaluated[~g.results.succeeded]] = np.inf
            order = predicted.argsort(kind="stable")
        else:
            return
        gaussian.update(g.u[order], g.foreign[order] > 0)
        self.bests.append(list(g.results.key(g.results.best())))
        self.current, self.resting = None, max(0, self.resting - 1)
        if self._finished(context, gaussian):
            self.gaussian = self.recent = None

    def _consult(self, context: Context, gaussian: Gaussian, g: Generation, results: Points) -> Floats | None:
        """Give the surrogate new results. Returns its values for the generation if it can be trusted."""
        d = context.dimension
        fresh = results[results.order()[::-1]]
        fresh = fresh[np.abs(fresh.f) < 1e150]
        fresh.u = context.space.snap(fresh.u)
        self.recent = (fresh if self.recent is None else self.recent + fresh)[-max(len(g.u), 2 * terms(d)) :]
        if not self._modelling(context):
            return None
        model = self._fit(gaussian)
        last = max(15, min(int(1.2 * len(g.evaluated)), int(0.75 * len(g.u))))
        tau = (
            kendall_tau(model.predict(gaussian.whiten(self.recent.u[-last:])), self.recent.f[-last:])
            if model
            else 0
        )
        if model is None or (len(g.waiting) == 0 and tau < HOPELESS and len(self.recent) >= 2 * terms(d)):
            self.resting = self.rest = min(2 * self.rest + 2, 32)
            return None
        predicted = model.predict(gaussian.whiten(context.space.snap(g.u)))
        g.waiting = g.waiting[predicted[g.waiting].argsort(kind="stable")]
        if tau >= TRUSTED or len(g.waiting) == 0:
            self.hint = gaussian.colour(model.minimizer(d)[None])[0]
        if tau < TRUSTED:
            return None
        self.rest = 0
        return predicted

    def _finished(self, context: Context, gaussian: Gaussian) -> bool:
        d, size, deviations = context.dimension, self.size(context), gaussian.deviations
        continuous = deviations[context.space.levels == 0]
        if (len(continuous) and continuous.max() < 1e-13) or gaussian.lengths[-1] > 3e7 * gaussian.lengths[0]:
            return True
        if not deviations.max() < 100:
            return True
        window = 10 + math.ceil(10 * d / size)
        self.bests = self.bests[-8 * window :]
        if len(self.bests) >= window:
            (low_v, low_f), (high_v, high_f) = min(self.bests[-window:]), max(self.bests[-window:])
            if low_v == high_v and not high_f - low_f > 1e-13 * abs(low_f):
                return True
        if len(self.bests) < 8 * window:
            return False
        early, late = sorted(self.bests[: 2 * window]), sorted(self.bests[-2 * window :])
        return late[0] >= early[0] and late[window] >= early[window]
