"""The arms of `auto`: what each is worth at first, how long its turn is, and where it starts."""

import math

import numpy as np

from memde.algorithms.searches.cma import CMA, default_samples
from memde.algorithms.searches.lines import Lines
from memde.algorithms.searches.neighbours import Neighbours, changes
from memde.algorithms.searches.sqp import SQP
from memde.algorithms.steps import SingleSearch
from memde.arrays import Floats
from memde.points import Points
from memde.protocol import Context
from memde.state import state

ELSEWHERE = 1e-3  # of a range: a new best this far from the old one earns credit


@state
class Arm:
    search: SingleSearch | None  # None for the DE
    team: Points | None = None  # the points that its search under way works on
    out: int = 0  # rounds of that search
    clock: float = 0.0
    credit: float = 1.0
    searches: int = 0  # finished
    spent: int = 0  # in this turn
    before: Points | None = None  # the best when the turn began
    earned: bool = False
    knows_best: bool = False  # whether it has started from the best point, or found it
    holds_best: bool = False  # whether its search under way has found it
    excursions: int = 1  # SQP's starts elsewhere, since it last started from the best

    @property
    def flows(self) -> bool:
        """Whether it can give more points while some are out."""
        return self.search is None or isinstance(self.search, CMA)

    def share(self, context: Context) -> float:
        """What it is worth before it has earned anything. DE pays off only with many evaluations."""
        search = self.search
        if search is None:
            return min(1.0, context.budget / context.dimension / (2_000 if context.constrained else 8_000))
        if isinstance(search, Lines):
            return 0.1 if search.additive else 1e-4
        if isinstance(search, Neighbours):
            return 0.3
        if isinstance(search, SQP):
            return 1.0 if context.constrained else 0.2
        return 1.0

    def time(self, context: Context) -> float:
        """Its clock, with the present turn so far."""
        return self.clock + self.spent / (self.share(context) * self.credit) if self.spent else self.clock

    def stretch(self, context: Context, members: int) -> int:
        """The evaluations after which it lets the others have a turn."""
        if self.search is None:
            return max(2 * members, context.budget // 100)
        if not context.constrained:
            return 300 * context.dimension
        return (30 if self.flows else 60) * context.dimension

    def begin(self, context: Context, best: Points, members: Points) -> None:
        search, self.team = self.search, best[:]
        if isinstance(search, Lines):
            self.team += members
        elif isinstance(search, SQP):
            # Another search's polishing must not keep it from ever looking elsewhere.
            if self.knows_best or (self.excursions == 0 and self.credit < 1):
                self.team = _unevaluated(_elsewhere(context, best.u[0], self.excursions), best)
                self.excursions += 1
            else:
                self.excursions = 0
        elif isinstance(search, CMA):
            default = default_samples(context.dimension)
            first = 1 if context.constrained else min(3, max(1, context.budget / context.dimension / 400))
            affordable = (context.budget - context.spent) // (100 + 8 * context.dimension)
            search.samples = max(
                default, context.workers, min(round(default * first * 3 ** min(self.searches, 4)), affordable)
            )
            if self.searches:
                self.team = _unevaluated(0.1 + 0.8 * context.rng.random(context.dimension), best)
        self.knows_best, self.holds_best = True, False
        if search:
            search.begin(context, self.team, np.zeros(1, np.int64))

    def note_best(self, best: Points, trifle: float) -> None:
        """It has found a new best. A gain of at most `trifle` earns nothing."""
        self.knows_best = self.holds_best = True
        if self.before is not None and (self.before.v[0] > 0 or self.before.f[0] - best.f[0] > trifle):
            self.earned |= bool(np.abs(best.u - self.before.u).max() > ELSEWHERE)

    def end_search(self) -> None:
        self.team, self.out, self.searches = None, 0, self.searches + 1

    def end_turn(self, context: Context) -> None:
        self.credit = min(8.0, max(2 * self.credit, 1.0)) if self.earned else max(0.25, 0.8 * self.credit)
        self.spent = max(self.spent, 1)
        self.clock, self.spent = self.time(context), 0


def _unevaluated(u: Floats, like: Points) -> Points:
    return Points(u[None], np.full(1, math.inf), np.full(1, math.inf), np.full_like(like.c, np.nan))


def _elsewhere(context: Context, best: Floats, turn: int) -> Floats:
    """A new start for SQP: in turn the best with each change of one discrete variable, and a random point.

    Another choice often looks worse until the continuous variables have been fitted to it.
    """
    found = changes(context.space, best, np.ones(len(best), np.int64))
    index = turn % (len(found) + 1)
    if index == len(found):
        return context.rng.random(context.dimension)
    u = best.copy()
    u[found[index][0]] = found[index][1]
    return u
