"""Trust regions one after another, with steps all over the box between them."""

from dataclasses import field

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.models.data import Data
from memde.models.surrogates import Surrogates
from memde.search.local import screening
from memde.search.local.entry import entry
from memde.search.local.trust_region import TrustRegion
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
class Step:
    region: int | None  # None for a step elsewhere
    length: float = 0.0


@state("Restarts")
class Restarts:
    region: TrustRegion | None = field(default_factory=TrustRegion)
    regions: int = 0  # before this one
    steps: int = 0
    exploring: int = 0  # steps elsewhere that are due before the next
    overall: Surrogates = field(default_factory=lambda: Surrogates(noisy=False))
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
        data, region = context.data(), self.region
        if region is None or context.noisy or not len(data.order):
            return False
        centre = int(region.own(data)[0])
        known = region.steps > 0 and centre != data.order[0] and self._distance(data.u[centre]) < SAME_BASIN
        if not (known or region.ended(context)):
            return False
        self.polished |= region.polishing
        if region.goal is not None and not known:  # the goal was too high, but the basin may be better
            self.begin(TrustRegion(int(data.ids[centre]), int(data.ids.max()) + 1, RESTART_RADIUS))
        else:
            self.again = region.hopeful and centre == data.order[0] and not self.again
            self.ends.append(data.u[centre].copy())
            self.begin(None)
            self.exploring = 1 + context.dimension // 2
        return True

    def propose(self, context: Context, *, explore: bool) -> tuple[Floats, Step]:
        """With `explore`, the first region is interleaved with D steps elsewhere."""
        data, left = context.data(), self._left(context)
        if not len(data.order) or (not self.steps and (context.updated or data.outside.any())):
            self.steps += 1
            return entry(context, context.surrogates if context.noisy else self.overall), Step(None)
        if context.updated and self.region and not (self.region.steps or self.ends):
            self.region.radius, self.region.thinned = RESTART_RADIUS, not context.noisy
        explore &= not context.updated or data.total < EXPLORE_EVERY * context.dimension
        if left <= max(POLISH * context.dimension + 1, 2 * context.workers) and not self.polished:
            if self.region is None or self.region.own(data)[0] != data.order[0]:
                self.begin(TrustRegion())
            if self.region:
                self.region.polishing = True
        self.steps, d = self.steps + 1, context.dimension
        early = explore and self.steps < EXPLORE_EVERY * d and left > EXPLORE_UNTIL * d and not context.noisy
        if (early and self.steps % EXPLORE_EVERY == 0) or (self.region is None and self.exploring > 0):
            self.exploring -= 1
            distance = DISTANCES[0 if self.region else self.steps % len(DISTANCES)]
            return screening.elsewhere(context, self.overall, distance), Step(None)
        self.region = self.region or self._next_region(context, data)
        u, length = self.region.propose(context, left)
        return u, Step(self.regions, length)

    def learn(self, context: Context, step: Step, value: float) -> bool:
        """For the latest result. Returns whether it was a success."""
        data, region = context.data(), self.region if step.region == self.regions else None
        order = region.own(data) if region and len(data.order) else data.order
        won = bool(len(order) and order[0] == len(data.y) - 1 and data.y[-1, 0] == value)
        if region:
            region.learn(context, step.length, won=won)
        return won

    def _left(self, context: Context) -> int:
        """A budget that has been raised by a little is likely to be raised again."""
        if context.budget != self.budget:
            margin = SMALL_EXTENSION * context.dimension
            again = self.budget > 0 and context.budget - self.budget < margin
            self.budget, self.horizon = context.budget, context.budget + margin * again
        return self.horizon - context.spent

    def _distance(self, u: Floats) -> float:
        """To the nearest end of an earlier region."""
        return float(np.abs(np.reshape(self.ends, (-1, len(u))) - u).max(axis=1).min(initial=np.inf))

    def _next_region(self, context: Context, data: Data) -> TrustRegion:
        """From the best of the results that lie far from all better ones, and from earlier regions.

        Preuss, "Niching the CMA-ES via nearest-better clustering".
        """
        if self.again or self._distance(data.u[data.order[0]]) > 1e-3:  # a step elsewhere found a new best
            return TrustRegion()
        goal = _goal(context, data) if GOALS[len(self.starts) % len(GOALS)] else None
        order = data.ranked(goal)[1][:MOST_STARTS]
        u = data.u[order]
        better = np.where(np.tri(len(u), k=-1, dtype=bool), screening.squared_distances(u, u), np.inf)
        earlier = screening.squared_distances(u, np.array(self.ends + self.starts))
        apart = np.maximum(np.minimum(better.min(axis=1), earlier.min(axis=1)), 0)
        row = order[np.flatnonzero(apart >= ISOLATION * apart.max())[0]]
        self.starts.append(data.u[row].copy())
        return TrustRegion(int(data.ids[row]), int(data.ids.max()) + 1, RESTART_RADIUS, goal)


def _goal(context: Context, data: Data) -> float | None:
    """An objective that no feasible result reaches so far.

    Without one, every search would end in whichever basin is feasible most easily.
    """
    best, lowest = float(data.y[data.order[0], 0]), float(data.y[data.order, 0].min())
    if data.violations[data.order[0]] or lowest == best:
        return None
    if context.target is not None and context.target < best:
        return context.target
    return best - context.rng.uniform(*GOAL_SHARES) * (best - lowest)
