"""The arm that gives each structure a fair trial.

A choice looks bad for as long as the variables that go with it are untuned, so a search that follows the best
result drops it for good. Here each other structure is a contender, with a search in which its choices are
fixed. Runs go to the contenders in inverse proportion to their ranks, as they do over the rounds of
successive halving, and to their numbers of variables.
"""

import math
from dataclasses import field
from functools import cached_property
from typing import ClassVar

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.models.observations import Observations
from memde.models.surrogate import Surrogate
from memde.problem.region import Region
from memde.problem.settings import FixedSpace, has_settings
from memde.search.auto import tuning
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.shared import Shared
from memde.search.local import screening, structures
from memde.search.local.restarts import DISTANCES, RESTART_RADIUS
from memde.search.local.trust_region import FIRST_RADIUS, VIOLATION_GAIN, TrustRegion, first_range
from memde.search.points import Points
from memde.search.protocol import Context

STEP = "structure"
SAME = 1e-3  # of a range: a first point this near to a known one is not worth running


@state("Contender")
class Contender:
    structure: Floats
    size: int  # how many variables it leaves to tune
    runs: int = 0  # that this arm has given it
    first_points: int = 1  # that it has yet to borrow from the leader
    dropped: bool = False
    region: TrustRegion | None = None
    exploring: int = 0  # steps all over its box that are due before its next region


@state("ContenderStep")
class ContenderStep:
    contender: int
    length: float | None = None  # if its trust region has made the step


@state("ContendersArm")
class ContendersArm(Arm):
    """What the trials for one objective and for several have in common. Its runs go before any turn."""

    axes: Bools = field(kw_only=True)  # that make up a structure
    contenders: list[Contender] = field(default_factory=list)
    listed_for: Floats | None = None  # the leader's structure, when the contenders were last listed
    surrogate: Surrogate | None = None  # its own, so that the leader's models stay as they are
    runs: int = 0
    owed: float = 0.0  # runs, by its share of those that were proposed up to `counted`
    counted: int = 0

    takes_turns: ClassVar[bool] = False

    def _present_share(self, context: Context, shared: Shared) -> float:
        """Of the runs that are being proposed now."""
        raise NotImplementedError

    def _standings(self, observed: Observations) -> tuple[Ints, int]:
        """The rows from the best to the worst, and how many of them lead."""
        raise NotImplementedError

    def _search(self, context: Context, shared: Shared, index: int) -> Offer | None:
        """A step of a contender that has results, in the context of its structure. None if it is over."""
        raise NotImplementedError

    def urgent(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        observed = context.observed
        if not (observed.varied and len(observed.order) and self._is_due(context, shared)):
            return None
        order, leaders = self._standings(observed)
        leader = observed.u[order[self.runs % leaders]]
        self._list(context, leader)
        for index, rows in self._by_claim(context, order, leaders):
            within = self._within(context, index)
            if not within.region.has_points:
                continue
            offer = self._first_point(within, index, leader, rows)
            if offer is None and len(rows):
                offer = self._search(within, shared, index)
            if offer is not None:
                self.runs += 1
                self.contenders[index].runs += 1
                return offer
        return None

    def _is_due(self, context: Context, shared: Shared) -> bool:
        d = context.dimension
        if context.pending >= tuning.MODEL_MOST_PENDING or self.runs >= tuning.STRUCTURE_MOST_RUNS * d:
            return False
        if context.spent < tuning.STRUCTURE_FROM * d:
            return False
        earned = self._present_share(context, shared) * min(1, context.spent - self.counted)
        self.owed, self.counted = self.owed + earned, context.spent
        if due := self.owed >= 1:
            self.owed -= 1
        return due

    def _list(self, context: Context, leader: Floats) -> None:
        """Adds the structures that a new leader has brought within reach."""
        space = context.space
        leading = structures.structures_of(space, self.axes, leader[None])[0]
        if self.listed_for is not None and np.array_equal(leading, self.listed_for, equal_nan=True):
            return
        self.listed_for, known = leading, [contender.structure for contender in self.contenders]
        found = np.vstack([*known, structures.worth_trying(context, self.axes, leader)])
        new = structures.distinct(found)[len(known) :]
        room = min(structures.MOST_LISTED, tuning.MOST_CONTENDERS - len(known))
        for structure in new[context.rng.permutation(len(new))[:room]]:
            x = np.where(np.isnan(structure), space.box.decode(leader[None]), structure)
            size = np.count_nonzero(space.active(space.box.encode(x))[0] & ~self.axes)
            self.contenders.append(Contender(structure, int(size)))

    def _by_claim(self, context: Context, order: Ints, leaders: int) -> list[tuple[int, Ints]]:
        """The contenders that do not lead, with their rows. The one that is owed the next run is first."""
        points, places = context.space.designs(context.observed.points[order]), {}
        for index, contender in enumerate(self.contenders):
            own = np.flatnonzero(has_settings(context.space, points, contender.structure))
            if not (len(own) and own[0] < leaders):
                places[index] = own
        claims = {}
        for rank, index in enumerate(sorted(places, key=lambda i: places[i].min(initial=len(order))), 1):
            contender = self.contenders[index]
            weight = 1 / (rank * (contender.size + 1))  # A small one has had its fair trial soonest.
            if contender.dropped:  # A second trial is worth most where there is most room to hide a basin.
                weight = (contender.size + 1) ** 2 / math.sqrt(rank)
            claims[index] = contender.dropped, (contender.runs + 1) / weight
        return [(index, order[places[index]]) for index in sorted(claims, key=claims.__getitem__)]

    @cached_property
    def _regions(self) -> dict[int, Region]:
        return {}

    def _within(self, context: Context, index: int) -> Context:
        if index not in self._regions:
            self._regions[index] = Region(FixedSpace(context.space, self.contenders[index].structure))
        within = context.within(self._regions[index])
        within.surrogate = self.surrogate = self.surrogate or type(context.surrogate)(context.noisy)
        return within

    def _first_point(self, context: Context, index: int, leader: Floats, rows: Ints) -> Offer | None:
        """The leader's variables in this structure, once and again for each variable that only this has.

        Those are first as in its best result, and then random. Until it has a success, all are random.
        """
        observed, contender, u = context.observed, self.contenders[index], leader[None]
        new = context.space.active(u) & ~observed.space.active(u)
        if not contender.runs:
            contender.first_points += int(new.sum())
            u = np.where(new, observed.u[rows[0]], u) if len(rows) else u
        elif contender.first_points:
            u = np.where(new, context.random_points(1), u)
        elif not len(rows) and contender.runs <= contender.size + 1:
            u = context.random_points(1)
        else:
            return None
        contender.first_points = max(0, contender.first_points - 1)
        u = context.space.snap(context.region.nearest(u))
        is_known = np.abs(np.vstack([observed.u, context.under_way()]) - u).max(axis=1).min() < SAME
        if is_known and len(rows):
            contender.first_points = contender.first_points if contender.runs else 0
            return None
        return Offer(u, STEP, ContenderStep(index))


@state("StructureArm")
class StructureArm(ContendersArm):
    """For one objective. It has few runs while the leader gains fast, and most once that has converged."""

    overall: Surrogate | None = None  # for the models of a whole box

    def _present_share(self, context: Context, shared: Shared) -> float:
        observed, d, left = context.observed, context.dimension, context.budget - context.spent
        if shared.settled:
            return tuning.STRUCTURE_SHARE_SETTLED if left > tuning.STRUCTURE_LAST_RUNS * d else 0.0
        if context.progress >= tuning.STRUCTURE_UNTIL:
            return 0.0
        gain = _latest_gain(observed, observed.order, np.arange(len(observed)), d + 2)
        if gain < tuning.SLOW_LEADER * first_range(observed):
            return tuning.STRUCTURE_SHARE_SLOW
        is_late = context.progress >= tuning.STRUCTURE_LATE
        return tuning.STRUCTURE_SHARE_LATE if is_late else tuning.STRUCTURE_SHARE

    def _standings(self, observed: Observations) -> tuple[Ints, int]:
        return observed.order, 1

    def _search(self, context: Context, shared: Shared, index: int) -> Offer | None:
        contender = self.contenders[index]
        if contender.dropped:
            if not (shared.settled and contender.size):
                return None
            first_id = int(context.observed.ids.max()) + 1
            contender.region = TrustRegion(
                0, first_id, RESTART_RADIUS, thinned=True, structure=contender.structure
            )
            contender.dropped, contender.exploring = False, 1 + contender.size // 2
        if contender.exploring:
            contender.exploring -= 1
            self.overall = self.overall or type(context.surrogate)(noisy=False)
            u = screening.elsewhere(context, self.overall, DISTANCES[contender.runs % len(DISTANCES)])
            return Offer(u[None], STEP, ContenderStep(index))
        region = contender.region or TrustRegion(
            radius=FIRST_RADIUS, thinned=True, structure=contender.structure
        )
        contender.region, contender.dropped = region, _is_hopeless(context, region, contender.size)
        if contender.dropped:
            return None
        u, length = region.propose(context, context.budget - context.spent)
        return Offer(context.space.snap(u[None]), STEP, ContenderStep(index, length))

    def absorb(self, context: Context, shared: Shared, note: ContenderStep, results: Points) -> int:
        observed, region = context.observed, self.contenders[note.contender].region
        if region is None or not len(observed.order):
            return 0
        won = bool(np.isin(observed.ids[region.own(observed)[0]], context.new_ids))
        if note.length is not None:
            region.learn(context, note.length, won=won)
        return int(won)


def _is_hopeless(context: Context, region: TrustRegion, size: int) -> bool:
    """Whether a contender has had a fair trial, and its pace shows that it will not catch up."""
    observed, window = context.observed, size + 2
    own, fair = region.own(observed), tuning.FAIR_TRIAL * size + 2
    if not size or region.steps > 2 * fair > 2 * len(own):  # few of its steps bring a new success
        return True
    if not context.noisy and (observed.y[: own[0]] == observed.y[own[0]]).all(axis=1).any():
        return True  # Its best repeats an earlier result, so its choices seem to have no effect.
    if len(own) < fair:
        if region.ended(context):  # a model of so few results is too sure of itself
            region.small, region.idle, region.radius = 0, 0, FIRST_RADIUS
        return False
    deficit = max(0.0, observed.y[own[0], 0] - observed.y[observed.order[0], 0])
    has_a_pace = max(region.steps, len(own) - window) >= window
    is_slow = has_a_pace and _latest_gain(observed, own, np.sort(own), window) <= tuning.CATCHING_UP * deficit
    return bool(is_slow) or region.ended(context)


def _latest_gain(observed: Observations, order: Ints, rows: Ints, count: int) -> float:
    """What the last so many `rows` have gained on those before. `order` has their successes, the best first.

    It is infinite if they are the first, or have clearly lessened a violation.
    """
    before = order[np.isin(order, rows[:-count])]
    if not len(before):
        return math.inf
    then, now = observed.violations[[before[0], order[0]]]
    if then > 0:
        return math.inf if now < VIOLATION_GAIN * then else 0.0
    return float(observed.y[before[0], 0] - observed.y[order[0], 0])
