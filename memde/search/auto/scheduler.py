"""Which arm gets the next evaluations.

Arms work in turns: until a search ends, or has had its turn's evaluations. The next turn goes to the highest
priority, and among equals to the arm whose clock is furthest behind. A reward slows an arm's clock.

With several workers, the arms that must wait for their results go first, and the others fill the rest.
"""

from dataclasses import field
from functools import cached_property
from typing import Any

from memde.base.codec import state
from memde.search.auto import tuning
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.reward import Gain, Reward
from memde.search.auto.shared import Shared
from memde.search.points import Points
from memde.search.protocol import Context, Proposal


@state("PendingRound")
class PendingRound:
    arm: int
    note: Any


@state("ArmScheduler")
class Scheduler:
    arms: list[Arm]  # Among equals, the first has the next turn and the last fills a batch.
    reward: Reward

    shared: Shared = field(default_factory=Shared)
    leader: int | None = None  # whose turn it is, among those that take turns
    rounds: dict[int, PendingRound] = field(default_factory=dict)  # by tag
    next_tag: int = 0
    workers: float = 1.0  # how many evaluations have lately been under way at once

    def propose(self, context: Context, wanted: int) -> Proposal:
        at_once = min(context.pending + wanted, context.budget // tuning.ROUNDS_AT_LEAST)
        self.workers = max(at_once, tuning.WORKERS_DECAY * self.workers)
        self._count_workers(context)
        arm, offer = self._urgent(context, wanted) or self._in_turn(context) or self._filler(context, wanted)
        self.next_tag += 1
        self.rounds[self.next_tag] = PendingRound(self.arms.index(arm), offer.note)
        return Proposal(offer.u, offer.step, self.next_tag)

    def _count_workers(self, context: Context) -> None:
        """Callers who ask for many points at once are many workers, whatever they said."""
        context.workers = max(context.workers, round(self.workers))

    def _urgent(self, context: Context, wanted: int) -> tuple[Arm, Offer] | None:
        for arm in self.arms:
            if offer := arm.urgent(context, self.shared, wanted):
                return arm, offer
        return None

    def _in_turn(self, context: Context) -> tuple[Arm, Offer] | None:
        while arm := self._next_arm(context):
            if offer := self._advance(context, arm):
                return arm, offer
        return None

    def _filler(self, context: Context, wanted: int) -> tuple[Arm, Offer]:
        for arm in reversed(self.arms):
            if offer := arm.fill(context, self.shared, wanted):
                return arm, offer
        raise AssertionError("the arm of the first sample can always fill a batch")

    @cached_property
    def _taking_turns(self) -> list[Arm]:
        return [arm for arm in self.arms if arm.takes_turns]

    def _next_arm(self, context: Context) -> Arm | None:
        """None if every arm that could go on must wait for results."""
        arms, shared = self._taking_turns, self.shared
        if self.leader is None:
            ranks = [(-arm.priority(context, shared), arm.time(context, shared)) for arm in arms]
            self.leader = ranks.index(min(ranks))
        leader = arms[self.leader]
        if context.workers >= tuning.MANY_WORKERS and not leader.exclusive:
            now = leader.time(context, shared)
            for arm in (arm for arm in arms if not arm.asynchronous):
                due = arm is leader or arm.under_way or arm.time(context, shared) <= now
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

    def _advance(self, context: Context, arm: Arm) -> Offer | None:
        """An arm's next round, or None if its turn ends here."""
        shared, account = self.shared, arm.account
        if account.spent == 0:
            account.before = shared.best
        if account.spent < arm.turn(context, shared):
            if arm.idle:  # it must not save up time meanwhile
                behind = min(other.time(context, shared) for other in self._taking_turns if other is not arm)
                account.clock = max(account.clock, behind)
            elif offer := arm.propose(context, shared):
                account.spent += len(offer.u)
                return offer
        arm.end_turn(context, shared)
        account.end_turn(arm.share(context, shared))
        if self.leader is not None and arm is self._taking_turns[self.leader]:
            self.leader = None
        return None

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        round = self.rounds.pop(tag)
        arm = self.arms[round.arm]
        if arm.samples_for_all:
            self.adopt(context, results)
        else:
            self._judge(context, results, arm)
        return arm.absorb(context, self.shared, round.note, results)

    def adopt(self, context: Context, results: Points) -> None:
        self._judge(context, results, None)
        for arm in self.arms:
            arm.adopt(context, self.shared, results)

    def _judge(self, context: Context, results: Points, finder: Arm | None) -> None:
        self._count_workers(context)
        gain = self.reward.judge(context, self.shared, results, finder.account.before if finder else None)
        if gain is not Gain.NONE:
            for arm in self.arms:
                arm.note_best(context, self.shared, own=arm is finder)
        if finder and gain is Gain.REWARDED:
            finder.account.earned = True
