"""The arm of the search on models. It opens a run, and has a small budget to itself."""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.models.surrogate import has_many_axes
from memde.problem.space import Space
from memde.search.auto import tuning
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.shared import Shared
from memde.search.local.restarts import ModelStep, Restarts
from memde.search.local.structures import structural_axes
from memde.search.local.trust_region import TrustRegion
from memde.search.points import Points
from memde.search.protocol import Context


@state("ModelArm")
class ModelArm(Arm):
    search: Restarts = field(default_factory=Restarts)
    fruitless: int = 0  # regions that have ended since the best last moved
    place: Floats | None = None  # of the best then

    exclusive: ClassVar[bool] = True

    def share(self, context: Context, shared: Shared) -> float:
        per_variable = context.budget / context.dimension
        if self.account.total > max(tuning.MODEL_MOST_STEPS, self._for_many(context)):
            return tuning.NO_SHARE
        if context.constrained or context.noisy:
            factor = tuning.MODEL_FRUITLESS_SHARE if self.fruitless >= tuning.MODEL_FRUITLESS else 1
            return tuning.MODEL_FULL_BUDGET_CONSTRAINED / per_variable * factor
        return (tuning.MODEL_FULL_BUDGET / per_variable) ** 3

    def turn(self, context: Context, shared: Shared) -> int:
        d = context.dimension
        if tuning.many_runs(context):
            return tuning.MODEL_SHORT_TURN * d
        length = tuning.MODEL_TURN_CONSTRAINED if context.constrained else tuning.MODEL_TURN
        return min(length * d, max(tuning.MODEL_LONGEST_TURN, self._for_many(context)))

    @staticmethod
    def _for_many(context: Context) -> int:
        """With many variables, a search needs this many steps, which are cheaper for being mostly probes."""
        return tuning.MODEL_TURN * context.dimension if has_many_axes(context.space) else 0

    def priority(self, context: Context, shared: Shared) -> int:
        return tuning.OPENING if tuning.few_runs(context) or not self.account.total else 0

    def ready(self, context: Context, shared: Shared) -> bool:
        return context.pending < tuning.MODEL_MOST_PENDING and context.observed.varied

    def note_best(self, context: Context, shared: Shared, *, own: bool) -> None:
        self.search.polished = False
        other_structure = not own and self._has_other_structure(context.space, shared.best.u)
        if self.place is None or np.abs(shared.best.u - self.place).max() > tuning.MODEL_ELSEWHERE:
            self.fruitless, self.place, shared.settled = 0, shared.best.u.copy(), False
        if not own and (not self.account.spent or other_structure):
            self.search.begin(TrustRegion())

    def _has_other_structure(self, space: Space, u: Floats) -> bool:
        """Then the size of the present region says nothing about the new best."""
        if self.place is None:
            return False
        return bool((space.snap(u) != space.snap(self.place))[0, structural_axes(space)].any())

    def propose(self, context: Context, shared: Shared) -> Offer | None:
        if self.search.end_if_due(context):
            first = not shared.converged  # after which `lines` may test for a sum
            shared.converged = shared.settled = True
            self.fruitless += 1
            done = not context.constrained or self.fruitless >= tuning.MODEL_FRUITLESS
            if done and (first or not tuning.few_runs(context)):
                return None
        u, step = self.search.propose(context, explore=not tuning.many_runs(context))
        return Offer(u[None], "screened" if step.region is None else "model", step)

    def absorb(self, context: Context, shared: Shared, note: ModelStep, results: Points) -> int:
        return int(self.search.learn(context, note, float(results.f[0])))
