"""`auto` for fits: searches on models of each residual.

The `auto` for one objective, which this extends, takes what those models cannot, and shares a large budget.
"""

from dataclasses import field, replace

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.search.auto.scheduler import Auto
from memde.search.fitting import starts, tuning
from memde.search.fitting.axes import Axes
from memde.search.fitting.multistart import Multistart, Note
from memde.search.fitting.record import has_residuals
from memde.search.points import Points
from memde.search.protocol import Context, Proposal


@state("FitAuto")
class FitAuto(Auto):
    fits: Multistart | None = None  # from the first result on
    notes: dict[int, Note | None] = field(default_factory=dict)  # of its own rounds, whose tags are negative
    own_rounds: int = 0
    scalar_runs: int = 0  # those of the searches on the misfit alone
    shown: Points | None = None  # the best that those know

    def _applies(self, context: Context) -> bool:
        ordered = int(np.count_nonzero(~context.space.categorical))
        return self.fits is not None or (self.model and 0 < ordered <= tuning.MOST_VARIABLES)

    def _multistart(self, context: Context, results: Points) -> Multistart:
        self.fits = self.fits or Multistart.empty(context.dimension, results.c.shape[1])
        return self.fits

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        if not (wanted and self._applies(context)):
            return super().propose(context, wanted)
        axes, fits = Axes(context.space), self.fits
        # A round comes back only when it is whole, so it is small unless the batch is large.
        count = max(1, wanted // tuning.ROUNDS_IN_A_BATCH)
        missing = tuning.first_sample(context) - (fits.record.total if fits else 0)
        if not self.own_rounds and (first := context.unused_starts or missing) > 0:
            return self._round(starts.first_points(context, axes, first), "initial")
        if fits is None or not fits.can_start(context):
            return self._round(starts.random_points(context, axes, count), "initial")
        if found := fits.search(context, axes):
            offer, note = found
            return self._round(offer.u[None], offer.step, note)
        if self.scalar_runs < tuning.scalar_runs(context):
            return self._scalar_round(context, fits, wanted)
        return self._round(*fits.candidates(context, axes, count))

    def _round(self, u: Floats, step: str, note: Note | None = None) -> Proposal:
        self.own_rounds += 1
        self.notes[-self.own_rounds] = note
        return Proposal(u, step, -self.own_rounds)

    def _scalar_round(self, context: Context, fits: Multistart, wanted: int) -> Proposal | None:
        points = _scalar(fits.record.points)
        best = points[[points.best()]]
        if self.shown is None or best.beats(self.shown)[0]:
            super().adopt(context, points[fits.record.unused] + best if self.shown is None else best[:])
            self.shown = best
        proposal = super().propose(context, wanted)
        self.scalar_runs += len(proposal.u) if proposal else 0
        return proposal

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        if tag < 0:
            return self._multistart(context, results).absorb(context, self.notes.pop(tag), results)
        if self.fits and self.shown and (best := results[[results.best()]]).beats(self.shown)[0]:
            self.shown = _scalar(best)[:]
            self.fits.keep(context, best, unused=self.fits.clearly_beaten(best))
        return super().absorb(context, tag, _scalar(results))

    def adopt(self, context: Context, results: Points) -> None:
        if self._applies(context):
            self._multistart(context, results).keep(context, results, unused=True)
        else:
            super().adopt(context, _scalar(results))

    def inform(self, context: Context, results: Points) -> None:
        if self._applies(context) and (known := has_residuals(results)).any():
            self._multistart(context, results).record.add(results[known], unused=False)


def _scalar(results: Points) -> Points:
    return replace(results, vector=None)
