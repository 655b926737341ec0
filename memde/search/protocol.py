"""What passes between a run and its algorithm: rounds of proposed points out, their results back."""

from collections.abc import Callable
from copy import copy
from typing import Protocol

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.models.observations import Observations
from memde.models.surrogate import Surrogate
from memde.problem.fits import Fit
from memde.problem.region import Region
from memde.problem.space import Space
from memde.search.points import Points


class Context:
    """What every part of an algorithm may know about the run. Only the generator is theirs to change."""

    #: The results so far. They stay empty unless the study is noisy or the algorithm asks for them, and with
    #: one objective also if no model could read them.
    observed: Observations
    #: The state of their models. It is there only if `can_model`.
    surrogate: Surrogate

    def __init__(
        self, space: Space, tolerances: Floats, rng: np.random.Generator, *, constrained: bool = False
    ) -> None:
        self.constrained = constrained
        self.space = space
        #: What the limits on inputs allow. The run moves every proposed point there.
        self.region = Region(space)
        self.dimension = space.dimension
        self.tolerances = tolerances  # of the equalities, which are the last columns of Points.c
        self.rng = rng
        self.starts = np.zeros((0, self.dimension))  # the user's, in the cube
        self.imported = 0  # results that the user has supplied
        self.updated = False  # whether the study has changed since results came in
        self.unusable = 0  # results that tell its algorithm nothing, such as those that lack an output
        self.budget = self.first_budget = 0
        #: Evaluations in the rounds proposed so far. Unlike the results told, callers cannot affect it.
        self.spent = 0
        self.workers = 1
        #: Trials that are out. The papers' algorithms do not look at this.
        self.pending = 0
        #: The points of the cube that are proposed and have no result yet.
        self.under_way: Callable[[], Floats] = lambda: self.starts[:0]
        self.unused_starts = 0  # which will replace the first points of the next rounds
        self.noisy = False
        self.seed = 0
        self.objectives = 1
        self.fits: tuple[Fit, ...] = ()  # if there are any, the observations have residuals
        self.target: float | None = None  # of the objective to minimize
        self.can_model = False
        #: The ids of the results that are being absorbed or adopted. A repeated point has none.
        self.new_ids: Ints = np.zeros(0, np.int64)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return min(1.0, self.spent / self.budget)

    @property
    def fixed(self) -> dict[int, float]:
        """The axes that the present ask has set, with their places in the cube. The run enforces them.

        `space.active` is false for them, `space.snap` puts them there, and `region` has only such points.
        """
        return self.space.fixed

    def distances_from_settings(self) -> Floats:
        """Of each observed result, as models see it."""
        observed = self.observed
        return np.asarray(np.linalg.norm(observed.features(self.space.snap(observed.u)) - observed.x, axis=1))

    def within(self, region: Region) -> "Context":
        """The same run, for a search in which some settings are fixed. The observations stay those of all."""
        part = copy(self)
        part.space, part.region = region.space, region
        return part

    def random_points(self, count: int) -> Floats:
        """From all over the region that the limits on inputs allow."""
        return self.region.filled(self.rng.random((count, self.dimension)), self.rng)

    def continuous(self) -> "Context":
        """The same run, with its continuous variables alone. The region stays that of the whole cube."""
        if not self.space.levels.any():
            return self
        part = copy(self)
        part.space, part.dimension = self.space.continuous, self.space.continuous.dimension
        return part


@state("Proposal")
class Proposal:
    """A round: points whose results the algorithm wants back together."""

    u: Floats  # (k, D) in the unit cube, k >= 1
    step: str  # the name under which its trials are recorded
    tag: int = 0  # the algorithm's own mark, to tell its open rounds apart


class Algorithm(Protocol):
    """A `@state` dataclass. The run deals with ids, budget, duplicates and partial tells for it."""

    @property
    def distinct(self) -> bool:
        """Whether a point proposed again gets its earlier result in place of an evaluation."""

    @property
    def reads_observations(self) -> bool:
        """Whether the context should have the results so far."""

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        """The next round, of any size, or None to wait. Earlier rounds may still be open.

        `wanted` is how many points a caller would take now. With 0, nobody is idle: propose only
        what the search needs next. If it gives None, it must have changed nothing.
        """

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        """Take a whole round, in the order proposed, and return how many of its trials were successes.

        The points are those evaluated: a start point, an allowed or an unseen one may stand in for one.
        """

    def adopt(self, context: Context, results: Points) -> None:
        """Take results that it did not propose: imported ones, or the record in a rebuild."""
