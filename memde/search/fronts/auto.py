"""`auto` for several objectives: the models open a run, and then share it with a DE by what each earns."""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import retire, state
from memde.base.limits import MAX_POPULATION
from memde.models.observations import Observations
from memde.search.auto.sampling import first_sample, latin_hypercube
from memde.search.fronts import tuning
from memde.search.fronts.planning import Planner, has_small_front
from memde.search.fronts.steady_state import KINDS, SteadyState
from memde.search.fronts.variation import redrawn
from memde.search.fronts.volumes import gain
from memde.search.options import count, flag
from memde.search.points import Points
from memde.search.protocol import Context, Proposal

# The tags of rounds. Each kind of the DE's trials has its place in KINDS. A sample has no earnings.
MODEL, SAMPLE = len(KINDS), len(KINDS) + 1
NO_EARNINGS = 1e-30

# These kept results and models of their own. A run that holds them goes on from its record.
retire("FrontAuto", "FrontRecord", "FrontFits")


@state("FrontScheduler")
class FrontAuto:
    """Each round is one point, so that every result informs the next proposal."""

    population: int | None = count(None, "the DE's members; by default from the budget", 4, MAX_POPULATION)
    model: bool = flag(True, "take steps on models of each objective and constraint")

    de: SteadyState = field(default_factory=SteadyState)
    sample: Floats | None = None  # what is left of the first
    planned: Floats | None = None  # by the models, and not yet proposed
    plans: int = 0
    modelled: int = 0  # evaluations
    repeated: bool = False  # whether the last point had been proposed before
    #: For each tag, fading sums of the hypervolume that it gained and of its evaluations.
    earnings: Floats = field(default_factory=lambda: np.zeros((2, MODEL + 1)))

    distinct: ClassVar[bool] = True
    reads_observations: ClassVar[bool] = True

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        if not wanted:
            return None
        observed = context.observed
        if self.sample is None:
            self.sample = self._first_sample(context)
        if len(self.sample):
            u, self.sample = self.sample[:1], self.sample[1:]
            return Proposal(u, "initial", SAMPLE)
        if not observed.varied:
            return Proposal(latin_hypercube(context, 1), "initial", SAMPLE)
        late = context.spent >= tuning.MODEL_ALONE * context.dimension and len(observed.front)
        early = context.spent < min(tuning.REDRAW_EARLY_UNTIL * context.dimension, context.budget / 2)
        if late and context.rng.random() < (tuning.REDRAW_EARLY_SHARE if early else tuning.REDRAW_SHARE):
            return Proposal(redrawn(context, observed.u[observed.front.rows]), "de", SAMPLE)
        tag = self._next_tag(context)
        if tag == MODEL:
            if self.planned is None or not len(self.planned):
                self.planned = self._plan(context)
            if len(self.planned):
                u, self.planned, self.modelled = self.planned[:1], self.planned[1:], self.modelled + 1
                return Proposal(u, "model", MODEL)
            tag = int(context.rng.integers(len(KINDS)))
        return Proposal(self.de.trial(context, tag), "de", tag)

    def _can_model(self, context: Context) -> bool:
        return self.model and context.can_model

    def _first_sample(self, context: Context) -> Floats:
        """Imported results take its place."""
        modelled, known = self._can_model(context), context.observed.total
        size = context.dimension + 2 if modelled else SteadyState.size(context, self.population)
        if not (size := max(size - known, context.unused_starts)):
            return context.starts[:0]
        return first_sample(context, size) if modelled else latin_hypercube(context, size)

    def _next_tag(self, context: Context) -> int:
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

    def _plan(self, context: Context) -> Floats:
        observed = context.observed
        self.plans += 1
        # A small front may have collapsed, and a full one may be one piece of several.
        full = len(observed.front) >= tuning.FULL_FRONT ** (observed.objectives - 1)
        later = max(0, self.modelled - tuning.EARLY * context.dimension)
        cycle = tuning.SHORT_CYCLE if has_small_front(observed) or (full and not later) else tuning.CYCLE
        if self.plans <= tuning.FIRST_ENDS * observed.objectives or self.plans % cycle == 0:
            return Planner(context, tuning.END).plan(1)
        if self.plans % cycle == cycle // 2:
            return Planner(context, tuning.ELSEWHERE).plan(1)
        length = min(tuning.LONGEST_PLAN, 1 + later // tuning.RESULTS_PER_POINT)
        return Planner(context, tuning.GAP).plan(length)

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        observed, rows = context.observed, self._take(context)
        self.repeated = not len(context.new_ids)
        joined = bool(observed.front.contains[rows].any())
        if tag != SAMPLE:
            self.earnings *= tuning.MEMORY
            self.earnings[1, tag] += 1
            if joined:
                self.earnings[0, tag] += min(_gain_of(observed, rows[0]), 1.0)
        return int(joined)

    def adopt(self, context: Context, results: Points) -> None:
        self.planned = None
        self._take(context)

    def _take(self, context: Context) -> Ints:
        """Offer the new results to the DE. Returns their rows."""
        observed = context.observed
        rows = observed.rows_of(context.new_ids)
        rows = rows[~observed.outside[rows]]
        self.de.take(observed, rows, SteadyState.size(context, self.population))
        return rows


def _gain_of(observed: Observations, row: int) -> float:
    """The hypervolume that a result has added to that of all other feasible ones."""
    others = observed.violations == 0
    others[row] = False
    scale = observed.front.scale
    return gain(scale(observed.f[row]), scale(observed.f[others]), 1 + tuning.MARGIN)
