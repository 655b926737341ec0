"""The arm of the DE. It also draws the first sample, and fills in wherever no other arm is ready."""

import math

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.search.auto import tuning
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.sampling import first_sample, latin_hypercube
from memde.search.auto.shared import Shared
from memde.search.auto.steady_state import FINAL_SIZE, Trials
from memde.search.points import Points
from memde.search.protocol import Context


@state("DEArm")
class DEArm(Arm):
    population: int | None = None  # at the start, if the user has set it
    modelled: bool = False  # whether models take over after the first sample
    sampled: bool = False
    averaged: bool = False

    def share(self, context: Context, shared: Shared) -> float:
        full = tuning.DE_FULL_BUDGET_CONSTRAINED if context.constrained else tuning.DE_FULL_BUDGET
        return min(1.0, context.budget / context.dimension / full)

    def turn(self, context: Context, shared: Shared) -> int:
        return max(2 * len(shared.de), int(tuning.DE_TURN * context.budget))

    def ready(self, context: Context, shared: Shared) -> bool:
        return shared.started

    def size(self, context: Context) -> int:
        """The population, which shrinks as the budget is spent."""
        d = context.dimension
        wanted = round(tuning.DE_MEMBERS_FACTOR * math.sqrt(context.budget * d))
        most = min(tuning.DE_MEMBERS_PER_VARIABLE * d, tuning.DE_MOST_MEMBERS)
        first = self.population or max(tuning.DE_LEAST_MEMBERS, min(most, wanted))
        return max(FINAL_SIZE, round(first + (FINAL_SIZE - first) * context.progress))

    def _first_size(self, context: Context) -> int:
        if not self.modelled:
            return min(self.size(context), context.dimension + 3)
        limits = context.region.limits
        return max(FINAL_SIZE, context.dimension + 2 - (limits.equalities if limits else 0))

    def opening(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        """What must be evaluated before any search. Earlier results take the place of the first sample."""
        first = self._first_size(context)
        missing = first - context.spent - context.imported + context.unusable
        if not self.sampled and (missing > 0 or context.unused_starts):
            self.sampled, count = True, max(missing, context.unused_starts)
            count = max(count, wanted) if missing > 0 else count
            shared.sampling += count
            return Offer((first_sample if self.modelled else latin_hypercube)(context, count), "initial")
        if not (shared.started or shared.sampling):
            shared.de.shrink(first)
        if not self.modelled and shared.started and not self.averaged and len(shared.de) >= first:
            self.averaged, shared.sampling = True, shared.sampling + 1
            return Offer(_mean_of_better_half(shared.members), "initial")
        return None

    def propose(self, context: Context, shared: Shared) -> Offer:
        # No sooner, or the DE would gather around a local optimum.
        late = self.account.spent == 0 and context.progress > tuning.LATE
        if late and shared.best.beats(shared.members).all():
            shared.de.join(shared.best)
        return self.fill(context, shared, len(shared.de) if context.workers == 1 else 1)

    def fill(self, context: Context, shared: Shared, count: int) -> Offer:
        """Up to `count` trials, or random points while members are missing."""
        size = self.size(context)
        missing = size - len(shared.de) - shared.sampling if shared.started else count
        if missing > 0:
            shared.sampling += min(missing, count)
            return Offer(latin_hypercube(context, min(missing, count)), "initial")
        shared.de.shrink(size)
        u, trials = shared.de.propose(context, count)
        return Offer(u, "lshade", trials)

    def absorb(self, context: Context, shared: Shared, note: Trials | None, results: Points) -> int:
        if note is not None:
            return shared.de.absorb(context, note, results)
        shared.sampling -= len(results)
        self.join(shared, results)
        return 0

    def join(self, shared: Shared, results: Points) -> None:
        shared.de.join(results)
        shared.started |= len(shared.de) >= FINAL_SIZE and bool(shared.best.beats(shared.members).any())


def _mean_of_better_half(members: Points) -> Floats:
    """With weights that fall with the rank. In a single basin it tends to beat every member."""
    half = len(members) // 2
    weights = np.log((half + 0.5) / np.arange(1, half + 1))
    return np.asarray(np.clip(weights @ members.u[members.order()[:half]] / weights.sum(), 0, 1)[None])
