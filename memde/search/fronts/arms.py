"""The arms of `auto` for several objectives. A round is one point, so every result informs the next."""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.shared import Shared
from memde.search.auto.tuning import MODEL_MOST_PENDING, MODEL_TURN, NO_SHARE
from memde.search.fronts import tuning
from memde.search.fronts.planning import Planner, has_small_front
from memde.search.fronts.steady_state import KINDS, SteadyState
from memde.search.fronts.variation import redrawn
from memde.search.points import Points
from memde.search.protocol import Context


@state("FrontArm")
class FrontArm(Arm):
    """Its successes are the results that join the front."""

    def ready(self, context: Context, shared: Shared) -> bool:
        return context.observed.varied

    def absorb(self, context: Context, shared: Shared, note: None, results: Points) -> int:
        observed = context.observed
        return int(np.count_nonzero(observed.front.contains[observed.rows_of(context.new_ids)]))


@state("FrontModelArm")
class FrontModelArm(FrontArm):
    """Steps on models of each objective and constraint. They open a run, and then take turns with the DE."""

    planned: list[Floats] = field(default_factory=list)  # points that are not yet proposed
    plans: int = 0
    steps: int = 0

    def share(self, context: Context, shared: Shared) -> float:
        return 1.0 if self.steps < tuning.MODEL_MOST_STEPS else NO_SHARE

    def ready(self, context: Context, shared: Shared) -> bool:
        return context.pending < MODEL_MOST_PENDING and context.observed.varied

    def urgent(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        opening = self.steps < MODEL_TURN * context.dimension
        return self.propose(context, shared) if opening and self.ready(context, shared) else None

    def propose(self, context: Context, shared: Shared) -> Offer | None:
        self.planned = self.planned or list(self._plan(context))
        if not self.planned:
            return None
        self.steps += 1
        return Offer(self.planned.pop(0)[None], "model")

    def adopt(self, context: Context, shared: Shared, results: Points) -> None:
        self.planned = []

    def _plan(self, context: Context) -> Floats:
        """Most plans fill gaps in the front. In each cycle, one goes to an end and one looks elsewhere."""
        observed = context.observed
        self.plans += 1
        # A small front may have collapsed, and a full one may be one piece of several.
        full = len(observed.front) >= tuning.FULL_FRONT ** (observed.objectives - 1)
        later = max(0, self.steps - tuning.EARLY * context.dimension)
        cycle = tuning.SHORT_CYCLE if has_small_front(observed) or (full and not later) else tuning.CYCLE
        if self.plans <= tuning.FIRST_ENDS * observed.objectives or self.plans % cycle == 0:
            return Planner(context, tuning.END).plan(1)
        if self.plans % cycle == cycle // 2:
            return Planner(context, tuning.ELSEWHERE).plan(1)
        length = min(tuning.LONGEST_PLAN, 1 + later // tuning.RESULTS_PER_POINT)
        return Planner(context, tuning.GAP).plan(length)


@state("FrontDEArm")
class FrontDEArm(FrontArm):
    """A DE whose members are selected among the results of all arms."""

    population: int | None = None  # if the user has set it
    de: SteadyState = field(default_factory=SteadyState)
    seen: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # the ids of the results it has had

    def propose(self, context: Context, shared: Shared) -> Offer:
        observed = context.observed
        new = np.flatnonzero(~np.isin(observed.ids, self.seen) & ~observed.outside)
        self.seen = observed.ids.copy()
        self.de.take(observed, new, SteadyState.size(context, self.population))
        return Offer(self.de.trial(context, int(context.rng.integers(len(KINDS)))), "de")

    def fill(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        return self.propose(context, shared) if self.ready(context, shared) else None


@state("FrontRedrawArm")
class RedrawArm(FrontArm):
    """Points of the front with one variable redrawn, at fixed intervals, whatever they earn.

    Local models cannot see a distant piece of the front, and one that is found late cannot be filled.
    """

    takes_turns: ClassVar[bool] = False

    def urgent(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        observed, d = context.observed, context.dimension
        early = context.spent < min(tuning.REDRAW_EARLY_UNTIL * d, context.budget / 2)
        interval = tuning.REDRAW_EARLY_INTERVAL if early else tuning.REDRAW_INTERVAL
        if context.spent < MODEL_TURN * d or context.spent % interval or not len(observed.front):
            return None
        return Offer(redrawn(context, observed.u[observed.front.rows]), "de")
