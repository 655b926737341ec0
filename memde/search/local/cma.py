"""CMA-ES from one member, which evaluates only as much of a generation as its surrogate cannot rank.

It need not wait for a generation. It can be asked for more points at any time, and moves on whenever it
has a generation's worth of results, also if some of them were drawn a generation earlier.
"""

import math
from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.codec import state
from memde.base.limits import MAX_POPULATION
from memde.numerics.gaussian import Gaussian
from memde.search.local.ranker import TRUSTED, Forecast, Ranker
from memde.search.options import count, flag, number
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import SingleSearch

# A model cannot see a failing region, and would lead straight into it. So these shares of a generation must
# succeed for the model to rank the rest, and for it to go on without a rest.
SUCCESSES_TO_RANK, SUCCESSES_TO_GO_ON = 0.75, 0.7
REST_AFTER_FAILURES = 6  # generations


def default_samples(dimension: int) -> int:
    return 4 + int(3 * math.log(dimension))


@state("CMA")
class CMA(SingleSearch):
    name: ClassVar[str] = "cma"

    sigma: float = number(0.2, "the first deviation, as a share of each range", 1e-12, 1)
    samples: int | None = count(
        None, "lambda, the points in a generation; by default 4 + 3 ln D", 4, MAX_POPULATION
    )
    surrogate: bool = flag(True, "whether a quadratic model may stand in for evaluations")

    gaussian: Gaussian | None = None
    ranker: Ranker = field(default_factory=Ranker, metadata={"stored": "adviser"})
    #: This generation, the most promising first.
    drawn: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    handed: int = 0  # of those
    hinted: bool = False  # whether the first is the model's best point
    results: Points | None = None  # since the last generation ended
    consulted: int = 0  # how many of them there were when the ranker was last asked
    bests: list[list[float]] = field(default_factory=list)  # each generation's violation and objective
    spread: float = 0.0  # from the best objective to the median, if the last generation was evaluated in full

    def start(self, context: Context, population: Points) -> None:
        self._start_with(context, Gaussian.around(population.u[self.row], self.sigma))

    def _start_with(self, context: Context, gaussian: Gaussian) -> None:
        self.gaussian, self.ranker, self.bests = gaussian, Ranker(), []
        self._begin_generation(context, gaussian, None)

    def propose(self, context: Context, population: Points) -> Floats | None:
        """What it needs before its next decision."""
        return self.draw(context, max(1, self._next_decision(context) - len(self.results or ())))

    def draw(self, context: Context, count: int) -> Floats | None:
        if self.gaussian is None:
            return None
        if self.handed == len(self.drawn):
            return self._sample(context, self.gaussian, count)
        first, self.handed = self.handed, min(len(self.drawn), self.handed + count)
        return self.drawn[first : self.handed].copy()

    def _size(self, context: Context) -> int:
        return self.samples or default_samples(context.dimension)

    def _next_decision(self, context: Context) -> int:
        """The number of results at which it next asks the model whether the generation can end."""
        size = len(self.drawn)
        if not self.ranker.ready(context):
            return size
        more = max(1 + size // 50, math.ceil(self.consulted / 2), context.workers // 4)
        return min(size, self.consulted + more)

    def _sample(self, context: Context, gaussian: Gaussian, count: int) -> Floats:
        u = gaussian.colour(context.rng.standard_normal((count, len(gaussian.mean))))
        return self._allowed(context, np.minimum(np.maximum(u, 0.0), 1.0))

    def _allowed(self, context: Context, u: Floats) -> Floats:
        return context.region.nearest(u)

    def _begin_generation(self, context: Context, gaussian: Gaussian, forecast: Forecast | None) -> None:
        levels = context.space.levels
        if levels.any():  # the spread of a discrete variable must still reach its next values
            cells = min(0.25, 0.5 * math.sqrt(2 / len(levels)))
            floor = np.where(levels > 0, cells / np.maximum(levels, 1), 0)
            gaussian.stretch = gaussian.stretch * np.maximum(1, floor / gaussian.deviations)
        self.drawn = self._sample(context, gaussian, self._size(context))
        self.handed, self.results, self.consulted, self.hinted = 0, None, 0, False
        if forecast:
            with np.errstate(all="ignore"):
                hint = forecast.hint()
                self.drawn = self.drawn[forecast.scores(self.drawn).argsort(kind="stable")]
            if hint is not None:
                self.hinted = True
                hint = self._allowed(context, np.minimum(np.maximum(hint, 0.0), 1.0))
                self.drawn = np.concatenate([hint, self.drawn[:-1]])

    def learn(self, context: Context, results: Points) -> None:
        gaussian, size = self.gaussian, len(self.drawn)
        if gaussian is None:
            return
        due = self._next_decision(context)
        self.results = known = results[:] if self.results is None else self.results + results
        if self.surrogate:
            self.ranker.note(context, results, size)
        if len(known) < due:
            return
        self.consulted, complete = len(known), len(known) >= size
        judged_on = max(15, min(int(1.2 * len(known)), int(0.75 * size)))
        forecast = self.ranker.fit(context, gaussian, judged_on, complete=complete)
        if complete:
            order = known.order()
            low, middle = known.f[order[[0, len(order) // 2]]].tolist()
            ranked, self.spread = known.u[order], abs(middle - low)
        elif forecast and (guessed := self._ranked_by_model(forecast, known)) is not None:
            ranked, self.spread = guessed, 0.0
        else:
            return
        gaussian.update(ranked, self._foreign(context, ranked))
        if complete and np.mean(known.succeeded) <= SUCCESSES_TO_GO_ON:
            self.ranker.resting, forecast = max(self.ranker.resting, REST_AFTER_FAILURES), None
        self.bests.append(list(known.key(known.best())))
        self.ranker.resting = max(0, self.ranker.resting - 1)
        if self._finished(context, gaussian):
            self._stop()
        else:
            self._go_on(context, gaussian, forecast)

    def _ranked_by_model(self, forecast: Forecast, known: Points) -> Floats | None:
        """The generation, best first. If the model is not trusted, it only sorts what is yet to go out."""
        scores = forecast.scores(self.drawn)
        if forecast.tau < TRUSTED or np.mean(known.succeeded) < SUCCESSES_TO_RANK:
            rest = self.drawn[self.handed :]
            rest[:] = rest[scores[self.handed :].argsort(kind="stable")]
            return None
        for failed in known.u[~known.succeeded]:
            scores[(self.drawn == failed).all(axis=1)] = np.inf
        return self.drawn[scores.argsort(kind="stable")]

    def _foreign(self, context: Context, ranked: Floats) -> Bools:
        """The points that may not be as they were drawn: clipped, repaired, or the model's best."""
        foreign: Bools = ((ranked == 0) | (ranked == 1)).any(axis=1)
        foreign |= context.region.limits is not None
        if self.hinted:
            foreign |= (ranked == self.drawn[0]).all(axis=1)
        return foreign

    def _go_on(self, context: Context, gaussian: Gaussian, forecast: Forecast | None) -> None:
        """A generation has ended, and the search has not."""
        self._begin_generation(context, gaussian, forecast)

    def _stop(self) -> None:
        self.gaussian, self.ranker = None, Ranker()

    def _window(self, context: Context) -> int:
        """The generations over which it judges its progress."""
        return 10 + math.ceil(10 * context.dimension / len(self.drawn))

    def outlook(self, context: Context) -> float:
        recent = self.bests[-self._window(context) :]
        if len(recent) < self._window(context):
            return -math.inf
        values = [f for _, f in recent]
        return min(values) - 5 * max(max(values) - min(values), 2 * self.spread)

    def _finished(self, context: Context, gaussian: Gaussian) -> bool:
        """Whether the distribution has collapsed or diverged, or its bests are flat or have stalled."""
        deviations, window = gaussian.deviations, self._window(context)
        continuous = deviations[context.space.levels == 0]
        collapsed = len(continuous) and continuous.max() < 1e-13
        degenerate = gaussian.lengths[-1] > 3e7 * gaussian.lengths[0]
        if collapsed or degenerate or not deviations.max() < 100:
            return True
        self.bests = self.bests[-8 * window :]
        if len(self.bests) >= window:
            (low_v, low_f), (high_v, high_f) = min(self.bests[-window:]), max(self.bests[-window:])
            if low_v == high_v and not high_f - low_f > 1e-13 * abs(low_f):
                return True
        if len(self.bests) < 8 * window:
            return False
        early, late = sorted(self.bests[: 2 * window]), sorted(self.bests[-2 * window :])
        return late[0] >= early[0] and late[window] >= early[window]
