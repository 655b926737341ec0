"""The arms that run a local search: each one's share, its turn, and where it starts."""

import math
from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.search.auto import tuning
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.shared import Shared
from memde.search.local.cma import default_samples
from memde.search.local.lattice import Lattice, integers
from memde.search.local.lines import Lines
from memde.search.local.mixed_cma import ContinuousCMA, MixedCMA
from memde.search.local.neighbours import Neighbours, changes
from memde.search.local.sqp import SQP
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import SingleSearch


@state("SearchArm")
class SearchArm(Arm):
    search: SingleSearch = field(kw_only=True)
    points: Points | None = None  # that its search under way works on, the start first
    out: int = 0  # rounds of that search
    searches: int = 0  # finished
    knows_best: bool = False  # whether it has started from the best point, or found it
    holds_best: bool = False  # whether its search under way has found it

    asynchronous: ClassVar[bool] = False

    @property
    def step(self) -> str:
        return self.search.name

    @property
    def under_way(self) -> bool:
        return self.points is not None

    def turn(self, context: Context, shared: Shared) -> int:
        if not context.constrained:
            return tuning.TURN * context.dimension
        short = tuning.CONSTRAINED_ASYNCHRONOUS_TURN if self.asynchronous else tuning.CONSTRAINED_TURN
        return short * context.dimension

    def ready(self, context: Context, shared: Shared) -> bool:
        return shared.started and (not self.out or (self.asynchronous and context.workers > 1))

    def prepare(self, context: Context, shared: Shared) -> Points:
        """Set its search up. Returns the points for it to work on."""
        return shared.best[:]

    def finish(self, context: Context, shared: Shared) -> None:
        """Its search has ended. It may leave something for the other arms."""
        return

    def propose(self, context: Context, shared: Shared) -> Offer | None:
        if self.points is None:
            self.points = self.prepare(context, shared)
            self.knows_best, self.holds_best = True, False
            self.search.begin(context, self.points, np.zeros(1, np.int64))
        if self.gives_up(context, shared):
            u = None
        elif self.asynchronous and context.workers > 1:
            u = self.search.draw(context, 1)
        else:
            u = self.search.propose(context, self.points)
        if u is None:
            self.finish(context, shared)
            self.points, self.out, self.searches = None, 0, self.searches + 1
            return None
        self.out += 1
        return Offer(u, self.step, self.searches)

    def gives_up(self, context: Context, shared: Shared) -> bool:
        """Whether the pace of its search shows that it will not reach the best."""
        early = self.asynchronous and context.progress < tuning.LATE
        least = shared.minimum_gain(context) if early else 0.0
        if shared.best.v[0] > 0 or (self.holds_best and not least):
            return False
        return bool(self.search.outlook(context) > shared.best.f[0] - least)

    def absorb(self, context: Context, shared: Shared, note: int, results: Points) -> int:
        if note != self.searches or self.points is None:  # from a search that has ended
            return 0
        self.out -= 1
        return self.search.absorb(context, self.points, results)

    def note_best(self, context: Context, shared: Shared, *, own: bool) -> None:
        self.knows_best = self.holds_best = own


@state("LinesSearchArm")
class LinesArm(SearchArm):
    search: Lines = field(default_factory=Lines)

    def share(self, context: Context, shared: Shared) -> float:
        return tuning.LINES_SHARE if self.search.additive else tuning.LINES_SHARE_IF_NO_SUM

    def priority(self, context: Context, shared: Shared) -> int:
        """Its test costs two evaluations, and on a sum no other search comes near it."""
        d = context.dimension
        if self.account.total or context.budget < tuning.SUM_TEST_BUDGET * d or context.workers > 1:
            return 0
        misleading = d < tuning.SUM_TEST_VARIABLES and tuning.few_runs(context)
        waits = context.imported or context.updated or misleading  # for the end of the models' first region
        return tuning.SUM_TEST if shared.converged or not waits else 0

    def prepare(self, context: Context, shared: Shared) -> Points:
        if context.can_model and tuning.few_runs(context):
            self.search.patience = max(3, round(tuning.LINES_PATIENCE * context.budget / context.dimension))
        else:
            self.search.patience = Lines().patience
        return shared.best + shared.members


@state("NeighboursSearchArm")
class NeighboursArm(SearchArm):
    search: Neighbours = field(default_factory=Neighbours)

    @property
    def idle(self) -> bool:
        return self.knows_best and not self.under_way

    def share(self, context: Context, shared: Shared) -> float:
        return tuning.NEIGHBOURS_SHARE


@state("LatticeSearchArm")
class LatticeArm(SearchArm):
    search: Lattice = field(default_factory=Lattice)

    asynchronous: ClassVar[bool] = True

    def share(self, context: Context, shared: Shared) -> float:
        return tuning.LATTICE_SHARE * (integers(context.space) / context.dimension) ** 2


@state("SQPSearchArm")
class SQPArm(SearchArm):
    """Another integer or choice often looks worse until the continuous variables have been fitted to it."""

    search: SQP = field(default_factory=SQP)
    restarts: int = 1  # its starts elsewhere, since it last started from the best
    centre: list[float] = field(default_factory=list)  # the best's integers and choices, when it last looked
    untried: list[list[float]] = field(default_factory=list)  # changes of those: an axis and its new value

    def share(self, context: Context, shared: Shared) -> float:
        return 1.0 if context.constrained else tuning.SQP_SHARE

    def priority(self, context: Context, shared: Shared) -> int:
        """No other arm is good at this, least of all with choices, which have no order."""
        if not self.untried:
            return 0
        choice = context.space.categorical[int(self.untried[0][0])]
        part = tuning.SQP_PRIORITY_CHOICES if choice else tuning.SQP_PRIORITY_INTEGERS
        return tuning.FOLLOW_UP if self.account.total + self.account.spent < part * context.budget else 0

    def prepare(self, context: Context, shared: Shared) -> Points:
        """From a best that is new to it, else from a change of the best's integers, else from anywhere."""
        self._list_changes(context, shared.best)
        self.search.warm = False
        # Another search's polishing must not keep it from ever looking elsewhere.
        was_in_vain = self.restarts == 0 and self.account.credit < 1
        if not (self.knows_best or was_in_vain):
            self.restarts = 0
            return shared.best[:]
        self.restarts += 1
        if not self.untried:
            return _anywhere(context, shared.best)
        u = shared.best.u[0].copy()
        axis, value = self.untried.pop(0)
        u[int(axis)], self.search.warm = value, True
        return _unevaluated(u, shared.best)

    def _list_changes(self, context: Context, best: Points) -> None:
        """Whenever the best has other integers or choices. The choices come first."""
        space = context.space
        centre = space.snap(best.u)[0, space.levels > 0].tolist()
        if centre != self.centre:
            found = changes(space, best.u[0], np.ones(context.dimension, np.int64))
            shuffled = (found[i] for i in context.rng.permutation(len(found)))
            self.centre = centre
            self.untried = [list(c) for c in sorted(shuffled, key=lambda c: not space.categorical[c[0]])]

    def gives_up(self, context: Context, shared: Shared) -> bool:
        return self._on_ripples(context, shared) or super().gives_up(context, shared)

    def _on_ripples(self, context: Context, shared: Shared) -> bool:
        """Its first turn could spend a small budget on the nearest ripple. A user's start is worth that."""
        d, before = context.dimension, self.account.before or shared.best
        if self.searches or context.budget > min(tuning.TURN, tuning.RIPPLES_BUDGET * d) * d:
            return False
        if context.imported or context.updated or (context.starts == before.u).all(axis=1).any():
            return False
        # Along many axes, the ripples' curvatures partly cancel.
        limit = max(tuning.RIPPLES_LEAST, tuning.RIPPLES_IN_ONE_VARIABLE / math.sqrt(d))
        return self.search.overshoot(context, shared.members) > limit

    def finish(self, context: Context, shared: Shared) -> None:
        """Where noise or a kink has stopped it at the best point, a scout takes over its curvature."""
        if self.holds_best:
            shared.precision = self.search.precision()


@state("CMASearchArm")
class CMAArm(SearchArm):
    search: MixedCMA = field(default_factory=MixedCMA)

    asynchronous: ClassVar[bool] = True

    def prepare(self, context: Context, shared: Shared) -> Points:
        d, default = context.dimension, default_samples(context.dimension)
        first = min(tuning.CMA_GROWTH, max(1, context.budget / d / tuning.CMA_LARGER_BUDGET))
        continuous = tuning.CMA_CONTINUOUS_GENERATIONS + tuning.CMA_GENERATIONS_PER_VARIABLE * d
        generations = tuning.CMA_GENERATIONS + continuous * np.mean(context.space.levels == 0)
        affordable = int((context.budget - context.spent) / generations)
        growth = tuning.CMA_GROWTH ** min(self.searches, tuning.CMA_MOST_GROWTHS)
        wanted = round(default * (1 if context.constrained else first) * growth)
        self.search.samples = max(default, context.workers, min(wanted, affordable))
        return _anywhere(context, shared.best) if self.searches else shared.best[:]


@state("ScoutSearchArm")
class ScoutArm(SearchArm):
    """Small CMA-ES searches, which follow the narrow basins that the large ones average away.

    Hansen, "Benchmarking a BI-population CMA-ES on the BBOB-2009 function testbed".
    """

    search: ContinuousCMA = field(default_factory=ContinuousCMA)

    asynchronous: ClassVar[bool] = True

    @property
    def step(self) -> str:
        return "scout"

    def share(self, context: Context, shared: Shared) -> float:
        share = tuning.SCOUT_SHARE_CONSTRAINED if context.constrained else tuning.SCOUT_SHARE
        return share * min(1.0, tuning.SCOUT_FULL_BUDGET * context.dimension / context.budget)

    def priority(self, context: Context, shared: Shared) -> int:
        return 0 if shared.precision is None else tuning.FOLLOW_UP

    def adopt(self, context: Context, shared: Shared, results: Points) -> None:
        if (precision := _precision_of_cluster(context, results)) is not None:
            shared.precision = precision

    def gives_up(self, context: Context, shared: Shared) -> bool:
        return shared.precision is not None or super().gives_up(context, shared)

    def prepare(self, context: Context, shared: Shared) -> Points:
        """It refines a best that is new to it, and otherwise starts anywhere."""
        search = self.search
        search.samples = max(default_samples(context.dimension), context.workers)
        search.precision, shared.precision = shared.precision, None
        if not self.knows_best or search.precision is not None:
            search.sigma = 10**tuning.SCOUT_AT_BEST
        elif context.space.levels.any():  # it moves no integers, so it keeps the best's
            search.sigma = 10 ** context.rng.uniform(tuning.SCOUT_AT_BEST, tuning.SCOUT_ELSEWHERE[1])
        else:
            search.sigma = 10 ** context.rng.uniform(*tuning.SCOUT_ELSEWHERE)
            return _anywhere(context, shared.best)
        return shared.best[:]


def _precision_of_cluster(context: Context, results: Points) -> Floats | None:
    """The inverse covariance of the best results, if they lie as close together as a search leaves them."""
    free = context.space.levels == 0
    count = tuning.CLUSTER_ROWS * np.count_nonzero(free)
    if not 0 < 2 * count <= np.count_nonzero(results.succeeded) or context.dimension > tuning.DENSE_UP_TO:
        return None
    offsets = results.u[results.order()[:count]][:, free]
    offsets = offsets[1:] - offsets[0]
    variances, axes = np.linalg.eigh(offsets.T @ offsets / count)
    if not 0 < variances[-1] < tuning.CLUSTER_WIDTH**2:
        return None
    return np.asarray((axes / np.maximum(variances, 1e-10 * variances[-1])) @ axes.T)


def _anywhere(context: Context, like: Points) -> Points:
    return _unevaluated(context.random_points(1)[0], like)


def _unevaluated(u: Floats, like: Points) -> Points:
    return Points(u[None], np.full(1, math.inf), np.full(1, math.inf), np.full_like(like.c, np.nan))
