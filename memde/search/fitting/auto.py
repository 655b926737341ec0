"""`auto` for fits: searches on models of each residual.

The `auto` for one objective, which this extends, takes what those models cannot, and shares a large budget.
"""

from dataclasses import field

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import retire, state
from memde.search.auto.scheduler import Auto
from memde.search.fitting import starts, tuning
from memde.search.fitting.axes import Axes
from memde.search.fitting.multistart import Multistart, Note
from memde.search.fitting.rows import best_first, points_at
from memde.search.points import Points
from memde.search.protocol import Context, Proposal

# These kept results of their own. A run that holds them goes on from its record.
retire("FitAuto", "FitMultistart", "FitRecord", "FitSearch")


@state("FitScheduler")
class FitAuto(Auto):
    multistart: Multistart = field(default_factory=Multistart)
    notes: dict[int, Note | None] = field(default_factory=dict)  # of its own rounds, whose tags are negative
    own_rounds: int = 0
    scalar_runs: int = 0  # those of the searches on the misfit alone
    shown: Points | None = None  # the best that those know

    def _applies(self, context: Context) -> bool:
        ordered = int(np.count_nonzero(~context.space.categorical))
        # The searches on the misfit alone switch `model` off if it is of no use to them.
        wanted = self.model or self.shown is not None
        return wanted and 0 < ordered <= tuning.MOST_VARIABLES

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        if not (wanted and self._applies(context)):
            return super().propose(context, wanted)
        axes, multistart = Axes(context.space), self.multistart
        # A round comes back only when it is whole, so it is small unless the batch is large.
        count = max(1, wanted // tuning.ROUNDS_IN_A_BATCH)
        missing = tuning.first_sample(context) - context.observed.total
        if not self.own_rounds and (first := context.unused_starts or missing) > 0:
            return self._round(starts.first_points(context, axes, first), "initial")
        if not multistart.can_start(context):
            return self._round(starts.random_points(context, axes, count), "initial")
        if found := multistart.search(context, axes):
            point, note = found
            return self._round(point.u[None], point.step, note)
        if self.scalar_runs < tuning.scalar_runs(context):
            return self._scalar_round(context, wanted)
        return self._round(*multistart.candidates(context, axes, count))

    def _round(self, u: Floats, step: str, note: Note | None = None) -> Proposal:
        self.own_rounds += 1
        self.notes[-self.own_rounds] = note
        return Proposal(u, step, -self.own_rounds)

    def _scalar_round(self, context: Context, wanted: int) -> Proposal | None:
        observed = context.observed
        best = points_at(observed, best_first(observed)[:1])
        if self.shown is None:
            super().adopt(
                context, points_at(observed, np.flatnonzero(self.multistart.may_start(context))) + best
            )
            self.shown = best
        elif best.beats(self.shown)[0]:
            super().adopt(context, best[:])
            self.shown = best
        proposal = super().propose(context, wanted)
        self.scalar_runs += len(proposal.u) if proposal else 0
        return proposal

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        if tag < 0:
            return self.multistart.absorb(context, self.notes.pop(tag))
        if self.shown:
            self._note_scalar_best(context, self.shown)
        return super().absorb(context, tag, results)

    def _note_scalar_best(self, context: Context, shown: Points) -> None:
        """If the searches on the misfit alone have clearly won, a search on the residuals starts there."""
        observed = context.observed
        rows = best_first(observed)
        rows = rows[np.isin(observed.ids[rows], context.new_ids)][:1]
        best = points_at(observed, rows)
        if best.beats(shown).any():
            self.shown = best
            if self.multistart.clearly_beaten(best):
                self.multistart.offer_starts(context, observed.ids[rows])

    def adopt(self, context: Context, results: Points) -> None:
        if self._applies(context):
            self.multistart.offer_starts(context, context.new_ids)
        else:
            super().adopt(context, results)
