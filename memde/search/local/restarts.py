"""Trust regions one after another, with steps all over the box between them."""

from dataclasses import field

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.models.observations import Observations
from memde.models.surrogate import Surrogate, has_many_axes
from memde.search.local import screening
from memde.search.local.entry import entry
from memde.search.local.slope_region import SlopeRegion, follows_slopes
from memde.search.local.trust_region import TrustRegion, ranked
from memde.search.protocol import Context

RESTART_RADIUS = 0.15  # also after an update
SAME_BASIN = 0.08  # of a range, from the end of an earlier region
ISOLATION = 0.25  # of the largest squared distance to a better result: what a start must have
MOST_STARTS = 400  # results, the best ones, among which a start is chosen
GOALS = (True, True, False)  # in turn, whether a restart under constraints has a goal
GOAL_SHARES = 0.05, 0.5  # of the way from the best to the lowest infeasible objective
EXPLORE_EVERY, EXPLORE_UNTIL = 5, 4  # steps; and evaluations for each variable, before the end
# Of the largest distance from known points, in turn, since a model can be sure of itself and wrong: Regis and
# Shoemaker, "Constrained global optimization of expensive black box functions using radial basis functions".
DISTANCES = 0.1, 0.85, 0.5
POLISH = 1.5  # evaluations for each variable, before the end, that go to the best point
SMALL_EXTENSION = 3  # evaluations for each variable


@state("ModelStep")
class ModelStep:
    region: int | None  # None for a step elsewhere
    length: float = 0.0


@state("Restarts")
class Restarts:
    region: TrustRegion | None = field(default_factory=TrustRegion)
    regions: int = 0  # before this one
    steps: int = 0
    exploring: int = 0  # steps elsewhere that are due before the next
    overall: Surrogate | None = None  # for the models of the whole box
    starts: list[Floats] = field(default_factory=list)
    ends: list[Floats] = field(default_factory=list)
    again: bool = False  # whether the last region stalled at the best point, which gets a second try
    polished: bool = False  # whether the best point is refined to its last digit
    budget: int = 0  # as last seen
    horizon: int = 0  # the evaluations to plan for

    def begin(self, region: TrustRegion | None) -> None:
        self.region, self.regions = region, self.regions + 1

    def end_if_due(self, context: Context) -> bool:
        """Returns whether a region has ended."""
        observed, region = context.observed, self.region
        if region is None or context.noisy or not len(observed.order):
            return False
        centre = int(region.own(observed)[0])
        at_earlier_end = self._distance(observed.u[centre]) < SAME_BASIN
        known = region.steps > 0 and centre != observed.order[0] and at_earlier_end
        if not (known or region.ended(context)):
            return False
        self.polished |= region.polishing
        if region.goal is not None and not known:  # the goal was too high, but the basin may be better
            self.begin(TrustRegion(int(observed.ids[centre]), int(observed.ids.max()) + 1, RESTART_RADIUS))
        else:
            self.again = region.hopeful and centre == observed.order[0] and not self.again
            self.ends.append(observed.u[centre].copy())
            self.begin(None)
            self.exploring = 1 + context.dimension // 2
        return True

    def propose(self, context: Context, *, explore: bool) -> tuple[Floats, ModelStep]:
        """With `explore`, the first region is interleaved with D steps elsewhere."""
        observed, left = context.observed, self._left(context)
        # With many variables every region follows slopes. With fewer, the later ones explore more widely.
        by_slopes = follows_slopes(context) and (has_many_axes(context.space) or not self.ends)
        self.overall = self.overall or type(context.surrogate)(noisy=False)
        if not len(observed.order) or (not self.steps and (context.updated or observed.outside.any())):
            self.steps += 1
            return entry(context, context.surrogate if context.noisy else self.overall), ModelStep(None)
        if context.updated and self.region and not (self.region.steps or self.ends):
            self.region.radius, self.region.thinned = RESTART_RADIUS, not context.noisy
        explore &= not by_slopes
        explore &= not context.updated or observed.total < EXPLORE_EVERY * context.dimension
        if left <= max(POLISH * context.dimension + 1, 2 * context.workers) and not self.polished:
            if self.region is None or self.region.own(observed)[0] != observed.order[0]:
                self.begin(TrustRegion())
            if self.region:
                self.region.polishing = True
        self.steps, d = self.steps + 1, context.dimension
        early = explore and self.steps < EXPLORE_EVERY * d and left > EXPLORE_UNTIL * d and not context.noisy
        if (early and self.steps % EXPLORE_EVERY == 0) or (self.region is None and self.exploring > 0):
            self.exploring -= 1
            distance = DISTANCES[0 if self.region else self.steps % len(DISTANCES)]
            return screening.elsewhere(context, self.overall, distance), ModelStep(None)
        self.region = self.region or self._next_region(context, observed)
        if by_slopes and not isinstance(self.region, SlopeRegion):
            self.region = SlopeRegion.like(self.region)
        u, length = self.region.propose(context, left)
        return u, ModelStep(self.regions, length)

    def learn(self, context: Context, step: ModelStep, value: float) -> bool:
        """For the latest result. Returns whether it was a success."""
        observed, region = context.observed, self.region if step.region == self.regions else None
        order = region.own(observed) if region and len(observed.order) else observed.order
        won = bool(len(order) and order[0] == len(observed) - 1 and observed.y[-1, 0] == value)
        if region:
            region.learn(context, step.length, won=won)
        return won

    def _left(self, context: Context) -> int:
        """A budget that has been raised by a little is likely to be raised again."""
        if context.budget != self.budget:
            margin = SMALL_EXTENSION * context.dimension
            again = self.budget > 0 and context.budget - self.budget < margin
            self.budget = context.budget
            self.horizon = context.budget + margin if again else context.budget
        return self.horizon - context.spent

    def _distance(self, u: Floats) -> float:
        """To the nearest end of an earlier region."""
        return float(np.abs(np.reshape(self.ends, (-1, len(u))) - u).max(axis=1).min(initial=np.inf))

    def _next_region(self, context: Context, observed: Observations) -> TrustRegion:
        """From the best of the results that lie far from all better ones, and from earlier regions.

        Preuss, "Niching the CMA-ES via nearest-better clustering".
        """
        new_best_elsewhere = self._distance(observed.u[observed.order[0]]) > 1e-3
        if self.again or new_best_elsewhere:
            return TrustRegion()
        goal = _goal(context, observed) if GOALS[len(self.starts) % len(GOALS)] else None
        order = ranked(observed, goal)[1][:MOST_STARTS]
        u = observed.u[order]
        better = np.where(np.tri(len(u), k=-1, dtype=bool), screening.squared_distances(u, u), np.inf)
        earlier = screening.squared_distances(u, np.array(self.ends + self.starts))
        apart = np.maximum(np.minimum(better.min(axis=1), earlier.min(axis=1)), 0)
        row = order[np.flatnonzero(apart >= ISOLATION * apart.max())[0]]
        self.starts.append(observed.u[row].copy())
        return TrustRegion(int(observed.ids[row]), int(observed.ids.max()) + 1, RESTART_RADIUS, goal)


def _goal(context: Context, observed: Observations) -> float | None:
    """An objective that no feasible result reaches so far.

    Without one, every search would end in whichever basin is feasible most easily.
    """
    best, lowest = float(observed.y[observed.order[0], 0]), float(observed.y[observed.order, 0].min())
    if observed.violations[observed.order[0]] or lowest == best:
        return None
    if context.target is not None and context.target < best:
        return context.target
    return best - context.rng.uniform(*GOAL_SHARES) * (best - lowest)
