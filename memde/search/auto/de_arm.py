"""The arm of the DE. It also fills in wherever no other arm is ready."""

import math

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.search.auto import tuning
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.sampling import latin_hypercube
from memde.search.auto.shared import Shared
from memde.search.auto.steady_state import FINAL_SIZE, Trials
from memde.search.points import Points
from memde.search.protocol import Context


def population_size(context: Context, first: int | None) -> int:
    """It shrinks as the budget is spent. `first` is the size at the start, if the user has set it."""
    d = context.dimension
    wanted = round(tuning.DE_MEMBERS_FACTOR * math.sqrt(context.budget * d))
    most = min(tuning.DE_MEMBERS_PER_VARIABLE * d, tuning.DE_MOST_MEMBERS)
    first = first or max(tuning.DE_LEAST_MEMBERS, min(most, wanted))
    return max(FINAL_SIZE, round(first + (FINAL_SIZE - first) * context.progress))


@state("PopulationArm")
class DEArm(Arm):
    population: int | None = None  # at the start, if the user has set it
    sample_size: int = FINAL_SIZE  # of the first sample, which gives the first members
    tries_mean: bool = False  # whether the mean of that sample's better half is still to be evaluated
    drawn: int = 0  # new members that are out

    def share(self, context: Context, shared: Shared) -> float:
        full = tuning.DE_FULL_BUDGET_CONSTRAINED if context.constrained else tuning.DE_FULL_BUDGET
        return min(1.0, context.budget / context.dimension / full)

    def turn(self, context: Context, shared: Shared) -> int:
        return max(2 * len(shared.de), int(tuning.DE_TURN * context.budget))

    def ready(self, context: Context, shared: Shared) -> bool:
        return shared.started

    def urgent(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        if not (self.tries_mean and shared.started and len(shared.de) >= self.sample_size):
            return None
        self.tries_mean = False
        self.drawn += 1
        return Offer(_mean_of_better_half(shared.members), "initial")

    def propose(self, context: Context, shared: Shared) -> Offer | None:
        return self.fill(context, shared, len(shared.de) if context.workers == 1 else 1)

    def fill(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        """Trials, or random points while members are missing."""
        if not shared.started:
            return None
        size = population_size(context, self.population)
        missing = min(size - len(shared.de) - self.drawn, wanted)
        if missing > 0:
            self.drawn += missing
            return Offer(latin_hypercube(context, missing), "initial")
        shared.de.shrink(size)
        u, trials = shared.de.propose(context, wanted)
        return Offer(u, "lshade", trials)

    def absorb(self, context: Context, shared: Shared, note: Trials | None, results: Points) -> int:
        if note is not None:
            return shared.de.absorb(context, note, results)
        self.drawn -= len(results)
        shared.de.join(results)
        return 0

    def adopt(self, context: Context, shared: Shared, results: Points) -> None:
        most = max(self.sample_size, population_size(context, self.population))
        shared.de.join(results[np.sort(results.order()[:most])])
        shared.started |= len(shared.de) >= FINAL_SIZE and bool(shared.best.beats(shared.members).any())
        if not shared.started:  # failures or equal results, of which there may be any number
            shared.de.shrink(self.sample_size)


def _mean_of_better_half(members: Points) -> Floats:
    """With weights that fall with the rank. In a single basin it tends to beat every member."""
    half = len(members) // 2
    weights = np.log((half + 0.5) / np.arange(1, half + 1))
    return np.asarray(np.clip(weights @ members.u[members.order()[:half]] / weights.sum(), 0, 1)[None])
