"""A local search that takes one evaluation for a step, on models of the results near its best point.

Trust regions on Gaussian processes are from Eriksson and Poloczek, "Scalable constrained Bayesian
optimization". The goal is the target of Jones, "A taxonomy of global optimization methods based on
response surfaces".
"""

import math
from dataclasses import field

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.models.acquisition import Acquisition
from memde.models.model import Model
from memde.models.observations import Observations
from memde.models.penalties import HUGE
from memde.problem.settings import has_settings
from memde.search.local.candidates import most_informative, most_promising
from memde.search.protocol import Context

# In standard deviations: below the objective's mean, in turn; and above each constraint's.
OPTIMISM, LEAST_BATCH_OPTIMISM = (1.7, 0.7, 3.0), 0.3
FORMULA_OPTIMISM = 0.25  # times that, where formulas predict, since each run then tells a whole curve
CAUTION, LAST_CAUTION = 0.3, 1.0
FADE = 2  # evaluations for each variable, before the end, over which the optimism fades

# The radius is a share of each range. D^0.7 steps in a row without gain shrink it once.
FIRST_RADIUS, MOST_RADIUS, LEAST_RADIUS = 0.3, 0.5, 1e-10
GROWTH, KEPT, SHRINKAGE = 1.5, 0.8, 0.68  # of a successful step; of the radius then; and of it otherwise
STREAK = 2  # and D more failures in a row, after which every further one shrinks it
MOST_ASPECT = 3.0  # of a side to the radius
# Of the radius, in turn, between the points of a batch. A model of few results can be far too sure.
SPACINGS = 0.02, 0.3, 0.005, 0.1
THINNING = 0.03  # of the radius
REPEAT = 1e-4  # of the radius: a point this near to a known one is not worth running

# When it ends.
SMALL_STEPS = 2  # in a row, that promise less than the tolerance
PATIENCE, PATIENCE_PER_VARIABLE = 6, 2.5  # steps without a gain that counts
HOPEFUL = 0.6  # of a step, which does not count against that if it promised such a gain
TOLERANCE, SLOW = 1e-6, 1e-3  # of the objective's size, or of the first results' range if that is less
SLOW_UNTIL = 4  # evaluations for each variable, before the end; with fewer left, no restart pays
DEFICIT_SHARE = 0.03  # of what it lacks to the best: less than this counts for nothing
VIOLATION_GAIN = 0.8  # of the violation: what it must fall to for a gain that counts
GOAL_SIZE = 0.3  # of the way from the best to a goal: the unit in which a goal is missed

# Under noise.
EXPLOIT_EVERY, LAST_EXPLOITS = 4, 2  # steps at the model's optimum, so that `best` can be there
CENTRE_CAUTION = 0.5


@state("TrustRegion")
class TrustRegion:
    """By default it starts from the best of all results."""

    start: int = 0  # the id of a result
    first_id: int = 0  # from which on results are its own
    radius: float = 0.0  # 0 until the results around its start have shown one
    goal: float | None = None  # an objective to reach, which counts as one more constraint
    polishing: bool = False  # whether it goes on to the last digit
    centre: int = 0  # an id
    steps: int = 0
    failures: int = 0  # in a row
    small: int = 0  # steps in a row that promised little
    idle: float = 0  # steps since its last gain that counts
    hopeful: bool = False  # whether its last step promised such a gain
    value: float = math.inf  # after that gain
    violation: float = math.inf
    #: Whether its models pass over results that lie close together, as they do where an earlier search ended.
    thinned: bool = field(default=False, metadata={"added": True})
    #: The settings that its results have, if it is the trial of one structure.
    structure: Floats | None = field(default=None, metadata={"added": True})

    def own(self, observed: Observations) -> Ints:
        """Its results, the best first."""
        order = ranked(observed, self.goal)[1]
        if self.structure is not None:
            alike = order[has_settings(observed.space, observed.points[order], self.structure)]
            order = alike if len(alike) else order
        own = order[(observed.ids[order] >= self.first_id) | (observed.ids[order] == self.start)]
        return own if len(own) else order

    def ended(self, context: Context) -> bool:
        patience = PATIENCE + PATIENCE_PER_VARIABLE * context.dimension + context.workers
        return self.small >= SMALL_STEPS or self.idle > patience or 0 < self.radius < LEAST_RADIUS

    def propose(self, context: Context, left: int) -> tuple[Floats, float]:
        """The next point, and its distance from the centre as a radius. It plans for `left` evaluations."""
        observed, pending = context.observed, context.under_way()
        model, centre = self._model(context, observed, pending)
        designing = context.noisy and left > LAST_EXPLOITS and self.steps % EXPLOIT_EVERY > 0
        optimism = 0.0 if designing else self._optimism(context, left, len(pending))
        if model.formulas:
            optimism *= FORMULA_OPTIMISM
        caution = CAUTION if left > context.dimension else LAST_CAUTION
        acquisition = Acquisition(model, optimism, caution, self.goal, context.region.limits)
        aspects = _aspects(observed, model)
        self.steps, self.idle, middle = self.steps + 1, self.idle + 1, acquisition.warped(observed.u[centre])
        if not self.radius:
            offsets = (acquisition.warped(observed.u[model.rows]) - middle) / aspects
            reach = np.sort(np.abs(offsets).max(axis=1))
            near = 2 * float(reach[min(len(reach) - 1, context.dimension + 1)])
            self.radius = FIRST_RADIUS if context.noisy else min(max(near, 10 * LEAST_RADIUS), FIRST_RADIUS)
        candidates = most_promising(context, acquisition, observed.u[centre], self.radius * aspects)
        if designing:
            return most_informative(context, acquisition, candidates[0], self.radius * aspects), 0.0
        if context.noisy:
            return candidates[0], 0.0
        if len(pending):
            others = acquisition.warped(np.vstack([observed.u[centre], pending]))
            offsets = (acquisition.warped(candidates)[:, None] - others) / aspects
            apart = np.abs(offsets).max(axis=2).min(axis=1)
            near = apart < SPACINGS[self.steps % len(SPACINGS)] * self.radius
            candidates = candidates[near.argsort(kind="stable")]
        u = self._first_new(context, candidates, np.vstack([observed.u[~observed.outside], pending]))
        self._note_progress(context, model, u, left, judge=len(pending) < max(1, context.workers // 2))
        step = np.abs((acquisition.warped(u) - middle) / aspects)
        return u, float(step[observed.features.ordered].max(initial=0))

    def _model(self, context: Context, observed: Observations, pending: Floats) -> tuple[Model, int]:
        """With the row of the centre, which under noise is the best by the model."""
        last = observed.order[observed.ids[observed.order] == self.centre]
        centre = int(last[0] if context.noisy and len(last) else self.own(observed)[0])
        spacing = THINNING * self.radius if self.thinned else 0.0
        model = Model.around(observed, context.surrogate, centre, pending, spacing)
        if context.noisy:
            scores = Acquisition(model, -CENTRE_CAUTION, 0).scores(observed.u[model.rows])
            centre = int(model.rows[np.where(observed.outside[model.rows], np.inf, scores).argmin()])
        self.centre = int(observed.ids[centre])
        return model, centre

    def _optimism(self, context: Context, left: int, pending: int) -> float:
        if context.noisy and left <= LAST_EXPLOITS:
            return 0.0
        fade = math.sqrt(min(1.0, max(0, left - 1) / (FADE * context.dimension + 1)))
        optimism = OPTIMISM[self.steps % len(OPTIMISM)] * fade
        if pending:
            return max(optimism, LEAST_BATCH_OPTIMISM)
        return optimism if context.workers == 1 else 0.0  # the rest of its batch explores

    def _first_new(self, context: Context, candidates: Floats, known: Floats) -> Floats:
        for u in candidates:
            if np.abs(known - u).max(axis=1).min() > REPEAT * self.radius:
                return np.asarray(u)
        self.small += SMALL_STEPS
        return np.asarray(context.random_points(1)[0])

    def _note_progress(self, context: Context, model: Model, u: Floats, left: int, *, judge: bool) -> None:
        """Later points of a batch promise little anyway, so they do not `judge` the search."""
        observed, centre = context.observed, model.rows[0]
        if violation := float(ranked(observed, self.goal)[0][centre]):
            if violation < VIOLATION_GAIN * self.violation:
                self.violation, self.idle = violation, 0
            return
        value, best = observed.y[[centre, observed.order[0]], 0].tolist()
        spread = first_range(observed)
        size = 0.0 if self.polishing else min(abs(best), spread)
        rounding = 1e-14 * abs(best) + 1e-16 * spread
        tolerance = max(TOLERANCE * size, rounding, DEFICIT_SHARE * (value - best))
        slow = 3 * tolerance
        if left > SLOW_UNTIL * context.dimension:
            slow = max(slow, SLOW * size)
        if value < self.value - slow:
            self.value, self.idle = value, 0
        mean, deviation = model.predict(np.array([u, observed.u[centre]]))
        hoped, now = model.posterior.warps[0].backward(mean[0] - [deviation[0, 0], 0]).tolist()
        self.hopeful = now - hoped > 3 * slow
        if self.hopeful:
            self.idle -= HOPEFUL
        if judge and self.small < SMALL_STEPS:
            self.small = self.small + 1 if now - hoped < tolerance else 0

    def learn(self, context: Context, length: float, *, won: bool) -> None:
        if context.noisy:
            return
        self.failures = 0 if won else self.failures + 1
        if self.failures > STREAK + context.dimension + 2 * context.workers:
            # The basin is narrower than the region.
            narrower = min(self.radius, max(3 * length, self.radius / 2))
            self.radius = narrower * SHRINKAGE ** (1 / context.workers)
        elif won:
            self.radius = min(MOST_RADIUS, max(KEPT * self.radius, GROWTH * length))
        else:
            self.radius *= SHRINKAGE ** (1 / max(context.dimension**0.7, context.workers))


def ranked(observed: Observations, goal: float | None) -> tuple[Floats, Ints]:
    """The violations and the order of the rows, with an objective above the goal as one more constraint."""
    if goal is None:
        return observed.violations, observed.order
    over = np.where(observed.succeeded, observed.y[:, 0], goal) - goal
    size = GOAL_SIZE * abs(over[observed.order[0]]) + 1e-300
    violations = observed.violations + np.minimum(np.maximum(over, 0), HUGE * size) / size
    return violations, np.lexsort((observed.y[:, 0], violations))[: len(observed.order)]


def first_range(observed: Observations) -> float:
    """How far the better of the first results lie from the best."""
    first = observed.y[observed.succeeded, 0][: observed.space.dimension + 3]
    return float(np.sort(np.abs(first - observed.y[observed.order[0], 0]))[len(first) // 3])


def _aspects(observed: Observations, model: Model) -> Floats:
    """The region's sides as multiples of its radius: longer where the objective changes slowly."""
    aspects, ordered = np.ones(observed.u.shape[1]), observed.features.ordered
    if len(ordered):
        logs = np.log(model.posterior.lengths[: len(ordered)] / observed.features.widths) / 2
        aspects[ordered] = np.minimum(np.maximum(np.exp(logs - logs.mean()), 1 / MOST_ASPECT), MOST_ASPECT)
    return aspects
