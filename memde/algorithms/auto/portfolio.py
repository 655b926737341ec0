"""Who gets the next evaluations.

Each arm, a local search or the DE, works in turns: a search until it ends or has had its stretch of
evaluations, or some generations. An arm's clock runs with the evaluations that it takes, divided by its
credit, and the arm furthest behind leads the next turn. Credit doubles with a new best in a new place, and
fades without. While the leader waits for results, idle workers get points from the other searches, and then
from the DE.
"""

import math
from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.algorithms.auto.flowing import FINAL_SIZE, Flight, FlowingDE
from memde.algorithms.options import count, flag
from memde.algorithms.searches.cma import CMA
from memde.algorithms.searches.lines import Lines
from memde.algorithms.searches.sqp import SQP
from memde.algorithms.steps import SingleSearch
from memde.arrays import Floats
from memde.limits import MAX_POPULATION
from memde.points import Points, excess, violation
from memde.protocol import Context, Proposal
from memde.state import state

DENSE_UP_TO = 400  # variables; beyond, matrices of D by D cost more than they earn
CROWD = 8  # workers; with fewer, a whole round of another search would keep the leader's points waiting
ELSEWHERE = 1e-3  # of a range: a new best this far from the old one earns credit


@state
class Arm:
    search: SingleSearch | None  # None for the DE
    team: Points | None = None  # the points that its search under way works on
    waiting: bool = False
    clock: float = 0.0
    credit: float = 1.0
    searches: int = 0  # finished
    spent: int = 0  # in this turn
    before: Floats = field(default_factory=lambda: np.zeros(0))  # where the best was when it began
    earned: bool = False


@state
class Auto:
    population: int | None = count(
        None,
        "the DE's members at the start; by default from budget and dimension",
        FINAL_SIZE,
        MAX_POPULATION,
    )
    lines: bool = flag(True, "search along the axes, if the objective is a sum over its variables")
    sqp: bool = flag(True, "take quasi-Newton steps with the slope of each constraint")
    cma: bool = flag(True, "run CMA-ES, restarted with ever larger generations")
    surrogate: bool = flag(True, "let a quadratic model stand in for some of CMA-ES's evaluations")

    de: FlowingDE = field(default_factory=FlowingDE)
    arms: list[Arm] = field(default_factory=list)  # a round of arm i has the tag -1 - i
    leader: int | None = None
    flights: dict[int, Flight | None] = field(
        default_factory=dict
    )  # the DE's rounds by tag; None for a sample
    next_tag: int = 0
    sampling: int = 0  # random points that are out
    best: Points | None = None
    polished: bool = False  # whether SQP has started from the best, or found it
    scales: Floats | None = None  # of the constraints

    distinct: ClassVar[bool] = True

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        if not self.arms:
            searches = [Lines()] * self.lines
            dense = [SQP()] * self.sqp + [CMA(surrogate=self.surrogate)] * self.cma
            self.arms = [
                Arm(search) for search in (*searches, *dense * (context.dimension <= DENSE_UP_TO), None)
            ]
        missing = min(self._size(context), context.dimension + 3) - len(self.de) - self.sampling
        if missing > 0 or not self.next_tag:
            return self._sample(context, max(1, missing))
        if len(self.de) < FINAL_SIZE or (self.sampling and self.leader is None and not wanted):
            return self._sample(context, wanted) if wanted else None
        while True:
            if self.leader is None:
                self.leader = min(range(len(self.arms)), key=lambda i: self.arms[i].clock)
            if self.arms[self.leader].waiting:
                break
            if proposal := self._advance(context, self.leader):
                return proposal
        if not wanted:
            return None
        now = self._clock(context, self.arms[self.leader])
        for i, arm in enumerate(self.arms):
            welcome = self._clock(context, arm) <= now or (arm.team is not None and context.workers >= CROWD)
            busy = arm.waiting or not welcome
            if context.workers > 1 and arm.search and not busy and (proposal := self._advance(context, i)):
                return proposal
        return self._generation(context, 1 if context.workers > 1 else wanted)

    def _size(self, context: Context) -> int:
        """The DE's population, which shrinks as the budget is spent."""
        d = context.dimension
        first = self.population or max(8, min(18 * d, 1_000, round(math.sqrt(context.budget * d) / 8)))
        return max(FINAL_SIZE, round(first + (FINAL_SIZE - first) * context.progress))

    @property
    def _constrained(self) -> bool:
        return self.best is not None and self.best.c.size > 0

    def _share(self, context: Context, arm: Arm) -> float:
        """What an arm is worth before it has earned anything. DE pays off only with many evaluations."""
        constrained = self._constrained
        if arm.search is None:
            return 1.0 if constrained else min(1.0, context.budget / context.dimension / 8_000)
        if isinstance(arm.search, Lines):
            return 0.1 if arm.search.additive else 1e-4
        if isinstance(arm.search, SQP):
            return 1.0 if constrained else 0.2
        return 0.3 if constrained else 1.0

    def _clock(self, context: Context, arm: Arm) -> float:
        """An arm's clock, with its present turn so far."""
        return arm.clock + arm.spent / (self._share(context, arm) * arm.credit)

    def _stretch(self, context: Context, search: SingleSearch) -> int:
        """The evaluations after which a search lets the others have a turn."""
        if not self._constrained:
            return 300 * context.dimension
        evaluations = 60 * context.dimension
        return min(evaluations, 1 + context.budget // 10) if isinstance(search, CMA) else evaluations

    def _advance(self, context: Context, index: int) -> Proposal | None:
        """An arm's next round, or None if its turn ends here."""
        arm = self.arms[index]
        if arm.team is None:
            self._begin(context, arm)
        assert arm.team is not None and self.best is not None
        if arm.spent == 0:
            arm.earned, arm.before = False, self.best.u[0].copy()
        proposal = None
        if arm.search is None:
            if arm.spent < max(2 * len(self.de), context.budget // 100):
                proposal = self._generation(context, len(self.de) if context.workers == 1 else 1)
            else:
                arm.team = None
        elif arm.spent < self._stretch(context, arm.search):
            u = arm.search.propose(context, arm.team)
            if u is None:
                arm.team, arm.searches = None, arm.searches + 1
            else:
                proposal = Proposal(u, arm.search.name, -1 - index)
        if proposal:
            arm.spent += len(proposal.u)
            arm.waiting = arm.search is not None or context.workers == 1
            return proposal
        arm.credit = min(8.0, max(2 * arm.credit, 1.0)) if arm.earned else max(0.25, 0.8 * arm.credit)
        arm.spent = max(arm.spent, 1)
        arm.clock, arm.spent = self._clock(context, arm), 0
        if index == self.leader:
            self.leader = None
        return None

    def _begin(self, context: Context, arm: Arm) -> None:
        assert self.best is not None and self.de.population is not None
        search, members = arm.search, self.de.population
        if search is None and context.progress > 0.7 and self.best.beats(members).all():
            self.de.join(self.best)  # no sooner, or the DE would gather around a local optimum
        arm.team = self.best[:]
        if isinstance(search, Lines):
            arm.team += members
        elif isinstance(search, SQP):
            if self.polished:
                arm.team = self._unevaluated(_elsewhere(context, self.best.u[0], arm.searches))
            self.polished = True
        elif isinstance(search, CMA):
            default = 4 + int(3 * math.log(context.dimension))
            affordable = (context.budget - context.spent) // (60 + 6 * context.dimension)
            search.samples = max(
                default, context.workers, min(default * 2 ** min(arm.searches, 7), affordable)
            )
            if arm.searches:
                arm.team = self._unevaluated(0.1 + 0.8 * context.rng.random(context.dimension))
        if search:
            search.begin(context, arm.team, np.zeros(1, np.int64))

    def _unevaluated(self, u: Floats) -> Points:
        assert self.best is not None
        return Points(u[None], np.full(1, np.inf), np.full(1, np.inf), np.full_like(self.best.c, np.nan))

    def _launch(self, u: Floats, step: str, flight: Flight | None) -> Proposal:
        self.next_tag += 1
        self.flights[self.next_tag] = flight
        return Proposal(u, step, self.next_tag)

    def _sample(self, context: Context, count: int) -> Proposal:
        """A Latin hypercube."""
        self.sampling += count
        cells = context.rng.random((count, context.dimension)).argsort(axis=0)
        return self._launch((cells + context.rng.random(cells.shape)) / count, "initial", None)

    def _generation(self, context: Context, count: int) -> Proposal:
        size = self._size(context)
        if (missing := size - len(self.de) - self.sampling) > 0:
            return self._sample(context, min(missing, count))
        self.de.shrink(size)
        u, flight = self.de.propose(context, count)
        return self._launch(u, "lshade", flight)

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        arm = self.arms[-1 - tag if tag < 0 else -1]
        arm.waiting = False
        if self._take(context, results) and self.best:
            arm.earned |= len(arm.before) > 0 and bool(np.abs(self.best.u[0] - arm.before).max() > ELSEWHERE)
            self.polished = isinstance(arm.search, SQP)
        if arm.search and arm.team:
            return arm.search.absorb(context, arm.team, results)
        if flight := self.flights.pop(tag):
            return self.de.absorb(context, flight, results)
        self.sampling -= len(results)
        self.de.join(results)
        return 0

    def adopt(self, context: Context, results: Points) -> None:
        if self._take(context, results):
            self.polished = False
        self.de.join(results[results.order()[: self._size(context)]])

    def _take(self, context: Context, results: Points) -> bool:
        """Measure violations in the constraints' own first sizes. Returns whether the best improved."""
        fine = results.succeeded
        if self.scales is None and fine.any():
            self.scales = np.maximum(np.abs(results.c[fine]).max(axis=0), 1e-300)
            self.scales[self.scales == 1e-300] = 1.0
        if self.scales is not None and len(self.scales):
            with np.errstate(over="ignore"):
                results.v[fine] = violation(excess(results.c[fine], context.tolerances) / self.scales)
        row = results.best()
        if self.best is not None and results.key(row) >= self.best.key(0):
            return False
        self.best = results[[row]]
        return True


def _elsewhere(context: Context, best: Floats, turn: int) -> Floats:
    """A new start for SQP: in turn the best with each change of one discrete variable, and a random point.

    Another choice often looks worse until the continuous variables have been fitted to it.
    """
    space, changes = context.space, []
    for axis in np.flatnonzero(space.levels > 1).tolist():
        levels = int(space.levels[axis])
        cell = min(int(best[axis] * levels), levels - 1)
        near = range(levels) if space.categorical[axis] else range(max(0, cell - 1), min(levels, cell + 2))
        changes += [(axis, (other + 0.5) / levels) for other in near if other != cell]
    index = (turn - 1) % (len(changes) + 1)
    if index == len(changes):
        return context.rng.random(context.dimension)
    u = best.copy()
    u[changes[index][0]] = changes[index][1]
    return u
