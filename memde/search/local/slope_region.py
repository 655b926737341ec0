"""The trust region for many variables. It alternates steps on the models with probes of their slopes.

With many variables, a model's optimum is soon reached, and further gains lie along directions in which its
slopes are out of date. A probe measures the slope that is least known. With many constraints at their limits,
a bold step nearly always misses some. So the centre may be infeasible, and every third step keeps a margin.
"""

from copy import copy
from dataclasses import field

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.models.acquisition import Acquisition
from memde.models.model import Model
from memde.models.observations import Observations
from memde.models.shared_processes import SharedProcesses
from memde.models.surrogate import Surrogate, has_many_axes
from memde.search.local.blend import blend
from memde.search.local.prices import Prices, of_inequalities
from memde.search.local.probes import Prober
from memde.search.local.rounding import Rounding
from memde.search.local.trust_region import REPEAT, TrustRegion
from memde.search.protocol import Context

LEAST_AXES = 6  # With fewer, the other kind of region does as well.

# The radius is a share of each range. Under noise it does not change.
FIRST_RADIUS, NOISY_RADIUS, MOST_RADIUS, LEAST_RADIUS = 0.15, 0.07, 0.4, 1e-5
GOOD = 0.3  # of the gain that a step promised
GROWTH, KEPT = 1.5, 0.95  # of a good step, and of the radius then
SHRINKAGE = 0.87  # of the radius, after a step without gain

# Margins, in standard deviations of each constraint. That of a cautious step follows how often those miss.
BOLD_CAUTION, CAUTION_INTERVAL = 0.2, 3
FIRST_CAUTION, LEAST_CAUTION, MOST_CAUTION = 2.0, 0.7, 20.0
MORE_CAUTION, LESS_CAUTION = 1.4, 0.8
BOLD_PRICES, CAUTIOUS_PRICES = 2, 100  # factors on the prices, for the choice of a step's point
LAST_STEPS, LAST_RADIUS = 4, 0.3  # So many last runs are cautious steps, in this share of the radius.
LAST_BLENDS = 2  # So many of them may do without the models, if the others have missed.

# Probes are as long as the radius, within these limits. The pieces of formulas need more exact slopes.
SHORTEST_PROBE, LONGEST_PROBE, LONGEST_FORMULA_PROBE = 0.003, 0.1, 0.04
# So many follow a step with few variables, and under noise. With many variables or with formulas, one follows
# for so many of the variables that matter.
FEW_PROBES, NOISY_PROBES, VARIABLES_PER_PROBE = 2, 5, 30
FAST = 2.0  # times the recent gain for each run: a step that gains so much is followed by another at once
NO_PROBES = 8  # among so many last runs
# A batch has one step for so many workers, with these multiples of the radius in turn. Probes fill the rest.
WORKERS_PER_STEP, BATCH_RADII = 4, (1.0, 0.4, 2.0)

RELEVANT_LENGTH = 3.0  # times the shortest: up to this, a variable matters in full
# It ends when so many runs, and so many for each variable that matters, add less than this share to its gain.
PATIENCE, PATIENCE_PER_VARIABLE, SLOW = 10, 2, 1e-4


def follows_slopes(context: Context) -> bool:
    """Whether a study opens with moves of groups, and its first region is of this kind.

    Slopes do not lead from one set of ingredients to another. Under noise and for a front, they gain
    nothing unless there are many variables.
    """
    space, limits = context.space, context.region.limits
    if limits and limits.switches:
        return False
    suitable = context.objectives == 1 and not context.noisy
    return has_many_axes(space) or (suitable and int(np.count_nonzero(~space.structural)) >= LEAST_AXES)


@state("SlopeStep")
class Step:
    length: float
    centre: int  # an id
    promised: float  # the objective, by the model
    cautious: bool


@state("SlopeRegion")
class SlopeRegion(TrustRegion):
    prices: Prices = field(default_factory=Prices)
    surrogate: Surrogate | None = None  # its own, where the study's is of the other kind
    out: list[Step] = field(default_factory=list)
    owed: int = 0  # probes that are due before the next step
    planned: list[Floats] = field(default_factory=list)  # probes
    caution: float = FIRST_CAUTION
    relevant: float = 0.0  # about how many variables matter

    @classmethod
    def like(cls, new: TrustRegion) -> "SlopeRegion":
        """In the place of a region that has not begun."""
        return cls(new.start, new.first_id, new.radius, polishing=new.polishing)

    def ended(self, context: Context) -> bool:
        if 0 < self.radius < LEAST_RADIUS:
            return True
        patience = round(PATIENCE + PATIENCE_PER_VARIABLE * self.relevant + context.workers)
        if self.idle <= patience or self.polishing:
            return False
        merits = self.prices.merits(context.observed)[np.sort(self.own(context.observed))]
        earlier, best = merits[:-patience].min(initial=np.inf), merits.min()
        return bool(earlier - best <= SLOW * (merits[0] - best))

    def propose(self, context: Context, left: int) -> tuple[Floats, float]:
        """A probe has the length 0."""
        self.idle += 1
        self.radius = self.radius or (NOISY_RADIUS if context.noisy else FIRST_RADIUS)
        if left <= NO_PROBES:
            self.planned, self.owed = [], 0
        if self.planned:
            return self.planned.pop(0), 0.0
        if not isinstance(context.surrogate, SharedProcesses):
            context = copy(context)
            context.surrogate = self.surrogate = self.surrogate or SharedProcesses(context.noisy)
        observed, pending = context.observed, context.under_way()
        model, centre = self._model(context, observed, pending)
        if left <= LAST_BLENDS and not context.noisy and (safe := blend(observed, centre)) is not None:
            u = context.space.snap(context.region.nearest(safe[None]))[0]
            if not (np.vstack([observed.u, pending]) == u).all(axis=1).any():
                return u, 0.0
        lengths = model.posterior.lengths
        self.relevant = float(np.minimum(RELEVANT_LENGTH * lengths.min() / lengths, 1).sum())
        room_for_a_step = len(self.out) * WORKERS_PER_STEP < context.workers or left <= NO_PROBES
        if room_for_a_step and not self.owed:
            u, step = self._step(context, model, centre, left)
            known = pending if context.noisy else np.vstack([observed.u, pending])
            if np.abs(known - u).max(axis=1).min(initial=1) > REPEAT * self.radius:
                self.out.append(step)
                return u, step.length
            self.radius *= SHRINKAGE
        longest = LONGEST_FORMULA_PROBE if model.formulas else LONGEST_PROBE
        length = min(max(self.radius, SHORTEST_PROBE), longest)
        prober = Prober(context, model, observed.u[centre], self.prices.weights(model), length)
        count = self.owed or max(1, context.workers - context.pending)
        self.planned, self.owed = [prober.next() for _ in range(count)], 0
        return self.planned.pop(0), 0.0

    def _model(self, context: Context, observed: Observations, pending: Floats) -> tuple[Model, int]:
        if context.noisy:
            return super()._model(context, observed, pending)
        own = self.own(observed)
        centre = int(own[self.prices.merits(observed)[own].argmin()])
        return Model.around(observed, context.surrogate, centre, pending), centre

    def _step(self, context: Context, model: Model, centre: int, left: int) -> tuple[Floats, Step]:
        self.steps += 1
        space, radius = context.space, self.radius * BATCH_RADII[len(self.out) % len(BATCH_RADII)]
        cautious = context.noisy or self.steps % CAUTION_INTERVAL == 0
        caution = self.caution if cautious else BOLD_CAUTION
        if context.constrained and left <= max(LAST_STEPS, context.workers):
            cautious, caution, radius = True, self.caution * (1 + len(self.out) / 2), LAST_RADIUS * radius
        acquisition = Acquisition(model, 0.0, caution, limits=context.region.limits)
        start = space.snap(model.observed.u[[centre]])[0]
        low, high = _sides(context, acquisition, start, radius)
        solution = acquisition.solve(start, space.active(start[None])[0] & ~space.structural, low, high)
        self.prices.note(model, solution)
        prices = (CAUTIOUS_PRICES if cautious else BOLD_PRICES) * of_inequalities(solution)
        rounding = Rounding(context, acquisition, low, high, prices)
        u = rounding.rounded(rounding.best(solution.path[-max(1, len(solution.path) - 1) :]))
        u = space.snap(context.region.nearest(u[None]))[0]
        promised = float(model.posterior.warps[0].backward(model.predict(u[None])[0][0])[0])
        moves = np.abs(acquisition.warped(u) - acquisition.warped(start))[~space.categorical]
        return u, Step(max(float(moves.max()), 1e-12), int(model.observed.ids[centre]), promised, cautious)

    def learn(self, context: Context, length: float, *, won: bool) -> None:
        """The result is the last of the observations."""
        if not (step := next((step for step in self.out if step.length == length), None)):
            return
        self.out.remove(step)
        observed = context.observed
        fast = not context.noisy and self._adapt_radius(context, step)
        if step.cautious and observed.succeeded[-1] and observed.violations.min() == 0:
            self.caution *= MORE_CAUTION if observed.violations[-1] else LESS_CAUTION
            self.caution = min(max(self.caution, LEAST_CAUTION), MOST_CAUTION)
        if not fast and context.workers == 1:
            sparing = has_many_axes(context.space) or observed.read is not None
            least = NOISY_PROBES if context.noisy else 1 if sparing else FEW_PROBES
            self.owed = max(least, round(self.relevant / VARIABLES_PER_PROBE))

    def _adapt_radius(self, context: Context, step: Step) -> bool:
        """Returns whether the step gained much."""
        merits = self.prices.merits(context.observed)
        if not len(before := merits[context.observed.ids == step.centre]):
            return False
        gain, promised = before[0] - merits[-1], before[0] - step.promised
        if promised > 0 and not gain > 0:
            self.radius *= SHRINKAGE
        if not gain > max(0, GOOD * promised):
            return False
        self.radius = min(MOST_RADIUS, max(KEPT * self.radius, GROWTH * step.length))
        recent = context.dimension // 2
        earlier = merits[: max(context.dimension + 1, len(merits) - recent)].min()
        return bool(gain > FAST * (earlier - merits.min()) / recent)


def _sides(
    context: Context, acquisition: Acquisition, centre: Floats, radius: float
) -> tuple[Floats, Floats]:
    """Of the region, in warped coordinates. An integer can always reach its next values."""
    middle, steps = acquisition.warped(centre), (context.space.levels > 0).astype(np.int64)
    below, above = acquisition.warped(
        context.space.shifted(np.array([centre] * 2), np.array([-steps, steps]))
    )
    return np.minimum(middle - radius, below).clip(0, 1), np.maximum(middle + radius, above).clip(0, 1)
