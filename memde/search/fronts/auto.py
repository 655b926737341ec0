"""`auto` for several objectives: the models open a run, and then share it with a DE by what each earns."""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.base.limits import MAX_POPULATION
from memde.models.penalties import HUGE
from memde.models.surrogates import can_model
from memde.search.auto.sampling import first_sample, latin_hypercube
from memde.search.fronts import tuning
from memde.search.fronts.models import Fits
from memde.search.fronts.planning import Planner
from memde.search.fronts.record import Record
from memde.search.fronts.steady_state import KINDS, SteadyState
from memde.search.fronts.variation import redrawn
from memde.search.fronts.volumes import gain
from memde.search.options import count, flag
from memde.search.points import Points
from memde.search.protocol import Context, Proposal

# The tags of rounds. Each kind of the DE's trials has its place in KINDS. A sample has no earnings.
MODEL, SAMPLE = len(KINDS), len(KINDS) + 1
NO_EARNINGS = 1e-30


@state("FrontAuto")
class FrontAuto:
    """Each round is one point, so that every result informs the next proposal."""

    population: int | None = count(None, "the DE's members; by default from the budget", 4, MAX_POPULATION)
    model: bool = flag(True, "take steps on models of each objective and constraint")

    record: Record | None = None
    de: SteadyState = field(default_factory=SteadyState)
    fits: Fits = field(default_factory=Fits)
    sample: Floats | None = None  # what is left of the first
    planned: Floats | None = None  # by the models, and not yet proposed
    plans: int = 0
    modelled: int = 0  # evaluations
    repeated: bool = False  # whether the last point had been proposed before
    #: For each tag, fading sums of the hypervolume that it gained and of its evaluations.
    earnings: Floats = field(default_factory=lambda: np.zeros((2, MODEL + 1)))

    distinct: ClassVar[bool] = True
    reads_archive: ClassVar[bool] = False

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        if not wanted:
            return None
        record = self.record
        if self.sample is None:
            self.sample = self._first_sample(context)
        if len(self.sample):
            u, self.sample = self.sample[:1], self.sample[1:]
            return Proposal(u, "initial", SAMPLE)
        if record is None or not record.varied():
            return Proposal(latin_hypercube(context, 1), "initial", SAMPLE)
        late = context.spent >= tuning.MODEL_ALONE * context.dimension and record.on_front.any()
        early = context.spent < min(tuning.REDRAW_EARLY_UNTIL * context.dimension, context.budget / 2)
        if late and context.rng.random() < (tuning.REDRAW_EARLY_SHARE if early else tuning.REDRAW_SHARE):
            return Proposal(redrawn(context, record.u[record.on_front]), "de", SAMPLE)
        tag = self._next_tag(context, record)
        if tag == MODEL:
            if self.planned is None or not len(self.planned):
                self.planned = self._plan(context, record)
            if len(self.planned):
                u, self.planned, self.modelled = self.planned[:1], self.planned[1:], self.modelled + 1
                return Proposal(u, "model", MODEL)
            tag = int(context.rng.integers(len(KINDS)))
        return Proposal(self.de.trial(context, record, tag), "de", tag)

    def _can_model(self, context: Context) -> bool:
        constraints = 0 if self.record is None else len(self.record.sizes)
        return self.model and can_model(context.space, constraints)

    def _first_sample(self, context: Context) -> Floats:
        """Imported results take its place."""
        modelled, known = self._can_model(context), 0 if self.record is None else self.record.total
        size = context.dimension + 2 if modelled else SteadyState.size(context, self.population)
        if not (size := max(size - known, context.unused_starts)):
            return context.starts[:0]
        return first_sample(context, size) if modelled else latin_hypercube(context, size)

    def _next_tag(self, context: Context, record: Record) -> int:
        gains, counts = self.earnings
        rates = gains / (counts + 1e-9) + NO_EARNINGS
        free = context.pending < tuning.MOST_PENDING and not self.repeated
        if free and self.modelled < tuning.MODEL_MOST_STEPS and self._can_model(context):
            odds = (rates[MODEL] / (gains[:MODEL].sum() / (counts[:MODEL].sum() + 1e-9) + NO_EARNINGS)) ** 2
            share = np.clip(odds / (1 + odds), tuning.LEAST_MODEL_SHARE, tuning.MOST_MODEL_SHARE)
            if self.modelled < tuning.MODEL_ALONE * context.dimension or context.rng.random() < share:
                return MODEL
        earned = rates[:MODEL] / rates[:MODEL].sum()
        return int(context.rng.choice(MODEL, p=tuning.EVEN_SHARE / MODEL + (1 - tuning.EVEN_SHARE) * earned))

    def _plan(self, context: Context, record: Record) -> Floats:
        self.plans += 1
        # A small front may have collapsed, and a full one may be one piece of several.
        full = record.on_front.sum() >= tuning.FULL_FRONT ** (record.objectives - 1)
        later = max(0, self.modelled - tuning.EARLY * context.dimension)
        cycle = tuning.SHORT_CYCLE if record.has_small_front or (full and not later) else tuning.CYCLE
        if self.plans <= tuning.FIRST_ENDS * record.objectives or self.plans % cycle == 0:
            return Planner(context, record, self.fits, tuning.END).plan(1)
        if self.plans % cycle == cycle // 2:
            return Planner(context, record, self.fits, tuning.ELSEWHERE).plan(1)
        length = min(tuning.LONGEST_PLAN, 1 + later // tuning.RESULTS_PER_POINT)
        return Planner(context, record, self.fits, tuning.GAP).plan(length)

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        record = self._record(context, results)
        total, before = record.total, record.f[record.on_front]
        self._take(context, results)
        self.repeated = record.total == total
        joined = not self.repeated and bool(record.on_front[-1])
        if tag != SAMPLE:
            self.earnings *= tuning.MEMORY
            self.earnings[1, tag] += 1
            if joined:
                earned = gain(record.scale(record.f[-1]), record.scale(before), 1 + tuning.MARGIN)
                self.earnings[0, tag] += min(earned, 1.0)
        return int(joined)

    def adopt(self, context: Context, results: Points) -> None:
        self.planned = None
        self._take(context, results)

    def _take(self, context: Context, results: Points) -> None:
        record = self._record(context, results)
        if (diverged := context.diverged(record.f)).any():  # they came before the results that show it
            record.fail(diverged)
            self.de.y[context.diverged(self.de.y[:, : record.objectives])] = HUGE
        u, y = record.add(results)
        self.de.take(record, u, y, SteadyState.size(context, self.population))

    def inform(self, context: Context, results: Points) -> None:
        self._record(context, results).add(results, allowed=False)

    def _record(self, context: Context, results: Points) -> Record:
        self.record = self.record or Record.empty(context, results.c.shape[1])
        return self.record
