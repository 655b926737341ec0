"""CMA-ES that holds its integers and choices still, since their changes drown the other variables' signal."""

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.numerics.gaussian import Gaussian
from memde.search.local.cma import CMA, default_samples
from memde.search.local.ranker import Forecast
from memde.search.points import Points
from memde.search.protocol import Context


@state("SettlingCMA")
class MixedCMA(CMA):
    """It moves all variables, and only the continuous ones once changes of the others no longer pay."""

    leader: Points | None = None  # its best so far, until the integers and choices have settled
    standing: int = 0  # generations since the leader's integers or choices changed
    #: A point with the settled values. The rest of the state is then about the continuous axes alone.
    anchor: Floats | None = None

    def start(self, context: Context, population: Points) -> None:
        self.leader, self.standing, self.anchor = None, 0, None
        super().start(context, population)

    def _settle(self, context: Context, anchor: Floats, gaussian: Gaussian) -> None:
        self.anchor = context.space.snap(anchor[None])[0].copy()
        self._start_with(context.continuous(), gaussian)

    def _next_decision(self, context: Context) -> int:
        return super()._next_decision(context if self.anchor is None else context.continuous())

    def _size(self, context: Context) -> int:
        """With the integers settled, as many fewer as there are fewer axes."""
        if self.anchor is None or self.samples is None:
            return super()._size(context)
        least = min(self.samples, max(default_samples(context.dimension), context.workers))
        return max(round(self.samples * (context.dimension / len(self.anchor))), least)

    def draw(self, context: Context, count: int) -> Floats | None:
        u = super().draw(context, count)
        return u if u is None else self._whole(context, u)

    def _whole(self, context: Context, u: Floats) -> Floats:
        if self.anchor is None:
            return u
        whole = np.tile(self.anchor, (len(u), 1))
        whole[:, context.region.space.levels == 0] = u
        return whole

    def _allowed(self, context: Context, u: Floats) -> Floats:
        if self.anchor is None or context.region.repair is None:
            return super()._allowed(context, u)
        return context.region.nearest(self._whole(context, u))[:, context.region.space.levels == 0]

    def learn(self, context: Context, results: Points) -> None:
        if self.anchor is not None:
            free = context.space.levels == 0
            results = results[(context.space.snap(results.u) == self.anchor)[:, ~free].all(axis=1)]
            context, results.u = context.continuous(), results.u[:, free]
        super().learn(context, results)

    def _go_on(self, context: Context, gaussian: Gaussian, forecast: Forecast | None) -> None:
        free = context.space.levels == 0
        if free.all() or (anchor := self._settled(context, gaussian)) is None:
            super()._go_on(context, gaussian, forecast)
        elif free.any():
            self._settle(context, anchor, gaussian.through(anchor, free))
        else:
            self._stop()

    def _settled(self, context: Context, gaussian: Gaussian) -> Floats | None:
        """Its best point, if that has kept its integers and choices for long enough."""
        assert self.results is not None
        top, levels = self.results[[self.results.best()]], context.space.levels
        top.u = context.space.snap(top.u)
        self.standing += 1
        if self.leader is None or top.key(0) < self.leader.key(0):
            if self.leader is None or (top.u != self.leader.u)[0, levels > 0].any():
                self.standing = 0
            self.leader = top
        narrow = (gaussian.deviations * levels).max() < 4  # or they still act as if continuous
        return self.leader.u[0] if narrow and self.standing >= self._window(context) else None


@state("SettledCMA")
class ContinuousCMA(MixedCMA):
    """It moves the continuous variables alone, and keeps the integers and choices of its start."""

    precision: Floats | None = None  # the next search's inverse covariance, if one is known

    def start(self, context: Context, population: Points) -> None:
        start, free = population.u[self.row], context.space.levels == 0
        if self.precision is None:
            self._settle(context, start, Gaussian.around(start[free], self.sigma))
        else:
            self._settle(context, start, Gaussian.of_precision(start[free], 1.0, self.precision))
            self.precision = None
