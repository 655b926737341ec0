"""The arm of `auto` for fits: searches on models of each residual, and the candidates for their starts."""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.codec import state
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.shared import Shared
from memde.search.auto.tuning import OPENING
from memde.search.fitting import starts, tuning
from memde.search.fitting.axes import Axes
from memde.search.fitting.multistart import Multistart, Note
from memde.search.fitting.rows import best_first
from memde.search.points import Points
from memde.search.protocol import Context


@state("FitArm")
class FitArm(Arm):
    """A search under way goes before any turn. The arm's turns go to candidates for the next start.

    It has a small budget to itself. In a large one, the searches on the misfit alone take turns with it.
    """

    multistart: Multistart = field(default_factory=Multistart)

    exclusive: ClassVar[bool] = True

    def priority(self, context: Context, shared: Shared) -> int:
        return OPENING if context.spent < tuning.runs_alone(context) else 0

    def turn(self, context: Context, shared: Shared) -> int:
        return tuning.between_searches(context)

    def urgent(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        if not self.multistart.can_start(context):
            return None
        found = self.multistart.search(context, Axes(context.space))
        if found is None:
            return None
        point, note = found
        return Offer(point.u[None], point.step, note)

    def propose(self, context: Context, shared: Shared) -> Offer:
        # A round comes back only when it is whole, so it is small unless there are many workers.
        axes, count = Axes(context.space), max(1, context.workers // tuning.ROUNDS_IN_A_BATCH)
        if not self.multistart.can_start(context):
            return Offer(starts.random_points(context, axes, count), "initial")
        return Offer(*self.multistart.candidates(context, axes, count))

    def absorb(self, context: Context, shared: Shared, note: Note | None, results: Points) -> int:
        return self.multistart.absorb(context, note)

    def adopt(self, context: Context, shared: Shared, results: Points) -> None:
        self.multistart.offer_starts(context, context.new_ids)

    def note_best(self, context: Context, shared: Shared, *, own: bool) -> None:
        """If a search on the misfit alone has clearly won, a search on the residuals starts there."""
        if not own and self.multistart.clearly_beaten(shared.best):
            best = context.observed.ids[best_first(context.observed)[:1]]
            self.multistart.offer_starts(context, np.intersect1d(best, context.new_ids))
