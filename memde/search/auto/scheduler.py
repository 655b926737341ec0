"""Which arm gets the next evaluations.

Arms work in turns: until a search ends, or has had its turn's evaluations. The next turn goes to the highest
priority, and among equals to the arm whose clock is furthest behind.

With several workers, the arms that must wait for their results go first, and the others fill the rest.
"""

import math
from dataclasses import field
from typing import Any, ClassVar

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.base.limits import MAX_POPULATION
from memde.models.violations import excess, violation
from memde.search.auto import tuning
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.de_arm import DEArm
from memde.search.auto.model_arm import ModelArm
from memde.search.auto.search_arms import (
    CMAArm,
    LatticeArm,
    LinesArm,
    NeighboursArm,
    ScoutArm,
    SQPArm,
    precision_of_cluster,
)
from memde.search.auto.shared import Shared
from memde.search.auto.steady_state import FINAL_SIZE
from memde.search.local.lattice import integers
from memde.search.local.mixed_cma import ContinuousCMA, MixedCMA
from memde.search.options import count, flag
from memde.search.points import Points
from memde.search.protocol import Context, Proposal


@state("PendingRound")
class PendingRound:
    arm: int
    note: Any


def _no_best() -> Shared:
    return Shared(Points(np.zeros((1, 0)), np.full(1, math.inf), np.full(1, math.inf), np.zeros((1, 0))))


@state("Scheduler")
class Auto:
    population: int | None = count(
        None,
        "the DE's members at the start; by default from budget and dimension",
        FINAL_SIZE,
        MAX_POPULATION,
    )
    model: bool = flag(True, "take steps on models of the objective and of each constraint")
    lines: bool = flag(True, "search along the axes, if the objective is a sum over its variables")
    sqp: bool = flag(True, "take quasi-Newton steps with the slope of each constraint")
    neighbours: bool = flag(True, "try the next integers and the other choices around each new best")
    cma: bool = flag(True, "run CMA-ES, restarted with ever larger generations")
    scout: bool = flag(True, "run small CMA-ES searches, around the best point and elsewhere")
    lattice: bool = flag(True, "step by whole differences between points, for coupled integers")
    surrogate: bool = flag(True, "let a quadratic model stand in for some of CMA-ES's evaluations")

    shared: Shared = field(default_factory=_no_best)
    searches: list[Arm] | None = None
    de: DEArm = field(default_factory=DEArm)
    leader: int | None = None  # whose turn it is
    rounds: dict[int, PendingRound] = field(default_factory=dict)  # by tag
    next_tag: int = 0
    highest: float = -math.inf  # the least penalty, or else the highest result
    scales: Floats | None = None  # of the constraints
    workers: float = 1.0  # how many evaluations have lately been under way at once

    distinct: ClassVar[bool] = True
    reads_observations: ClassVar[bool] = True

    def _prepare(self, context: Context) -> list[Arm]:
        """Returns the arms. Callers who ask for many points at once are many workers, whatever they said."""
        context.workers = max(context.workers, round(self.workers))
        if self.searches is None:
            plain = not (context.imported or context.updated or context.space.levels.any())
            self.model &= context.can_model and not (plain and tuning.many_runs(context))
            self.searches, self.de = (
                self._first_arms(context),
                DEArm(population=self.population, modelled=self.model),
            )
        return [*self.searches, self.de]

    def _first_arms(self, context: Context) -> list[Arm]:
        space, dense = context.space, context.dimension <= tuning.DENSE_UP_TO
        smooth, exact = dense and not space.levels.all(), not context.noisy
        first: list[tuple[Arm, bool]] = [
            (LinesArm(), self.lines and exact and not (context.constrained or context.region.limits)),
            (NeighboursArm(), self.neighbours and exact and bool((space.levels > 1).any())),
            (SQPArm(), self.sqp and exact and smooth),
            (CMAArm(search=MixedCMA(surrogate=self.surrogate)), self.cma and dense),
        ]
        if context.constrained:  # a model of the constraints finds what is feasible sooner than their slopes
            first.reverse()
        listed = [
            (ModelArm(), self.model),
            *first,
            (LatticeArm(), self.lattice and exact and integers(space) > 1),
            (ScoutArm(search=ContinuousCMA(surrogate=self.surrogate)), self.scout and exact and smooth),
        ]
        return [arm for arm, used in listed if used]

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        if not wanted:  # and nothing may change, since an ask that gives nothing is not written down
            return None
        at_once = min(context.pending + wanted, context.budget // tuning.ROUNDS_AT_LEAST)
        self.workers = max(at_once, tuning.WORKERS_DECAY * self.workers)
        arms = self._prepare(context)
        arm: Arm | None = self.de
        offer = self.de.opening(context, self.shared, wanted)
        while offer is None:
            arm = self._next_arm(context, arms)
            offer = self._advance(context, arms, arm) if arm else self.de.fill(context, self.shared, wanted)
        self.next_tag += 1
        self.rounds[self.next_tag] = PendingRound(arms.index(arm or self.de), offer.note)
        return Proposal(offer.u, offer.step, self.next_tag)

    def _next_arm(self, context: Context, arms: list[Arm]) -> Arm | None:
        """None if every arm that could go on must wait for results."""
        shared = self.shared
        if self.leader is None:
            ranks = [(-arm.priority(context, shared), arm.time(context, shared)) for arm in arms]
            self.leader = ranks.index(min(ranks))
        leader = arms[self.leader]
        if context.workers >= tuning.MANY_WORKERS and not leader.exclusive:
            now = leader.time(context, shared)
            for arm in arms:
                due = not arm.asynchronous and (
                    arm is leader or arm.under_way or arm.time(context, shared) <= now
                )
                if due and arm.ready(context, shared):
                    return arm
        if leader.ready(context, shared):
            return leader
        if context.workers == 1:
            return None
        others = [
            arm for arm in arms if arm.asynchronous and not arm.exclusive and arm.ready(context, shared)
        ]
        return min(others, key=lambda arm: arm.time(context, shared), default=None)

    def _advance(self, context: Context, arms: list[Arm], arm: Arm) -> Offer | None:
        """An arm's next round, or None if its turn ends here."""
        shared, account = self.shared, arm.account
        if account.spent == 0:
            account.earned, account.before = False, shared.best
        if account.spent < arm.turn(context, shared):
            if arm.idle(shared):  # it must not save up time meanwhile
                behind = min(other.time(context, shared) for other in arms if other is not arm)
                account.clock = max(account.clock, behind)
            elif offer := arm.propose(context, shared):
                account.spent += len(offer.u)
                return offer
        arm.end_turn(context, shared)
        account.end_turn(arm.share(context, shared))
        if self.leader is not None and arm is arms[self.leader]:
            self.leader = None
        return None

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        arms, round = self._prepare(context), self.rounds.pop(tag)
        self._take(context, arms, results, arms[round.arm])
        return arms[round.arm].absorb(context, self.shared, round.note, results)

    def adopt(self, context: Context, results: Points) -> None:
        self._take(context, self._prepare(context), results, None)
        self.de.join(self.shared, results[results.order()[: self.de.size(context)]])
        if self.scout and (precision := precision_of_cluster(context, results)) is not None:
            self.shared.precision = precision

    def _fail_penalties(self, context: Context, results: Points) -> None:
        highest = results.f.max(where=results.succeeded, initial=-math.inf)
        if context.can_model and highest >= self.highest:
            level = float(context.observed.penalty_levels[0])
            self.highest = min(float(highest), level)
            results.v[results.f >= level] = results.f[results.f >= level] = math.inf

    def _take(self, context: Context, arms: list[Arm], results: Points, finder: Arm | None) -> None:
        """Measure violations in the constraints' own first sizes, and keep the best."""
        shared = self.shared
        self._fail_penalties(context, results)
        if context.constrained and (fine := results.succeeded).any():
            if self.scales is None:
                sizes = np.abs(results.c[fine]).max(axis=0)
                self.scales = np.where(sizes > 1e-300, sizes, 1.0)
            with np.errstate(over="ignore"):
                results.v[fine] = violation(excess(results.c[fine], context.tolerances) / self.scales)
        row = results.best()
        if shared.best.u.size and results.key(row) >= shared.best.key(0):
            return
        shared.best = results[[row]]
        if shared.first_value is None and shared.best.v[0] == 0:
            shared.first_value = float(shared.best.f[0])
        for arm in arms:
            arm.note_best(shared, own=arm is finder)
        if finder is not None:
            finder.account.note_best(shared.best, shared.minimum_gain(context))
