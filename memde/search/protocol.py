"""What passes between a run and its algorithm: rounds of proposed points out, their results back."""

from collections.abc import Callable
from copy import copy
from typing import Protocol, runtime_checkable

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.codec import state
from memde.models.archive import Archive
from memde.models.data import Data
from memde.models.surrogates import Surrogates
from memde.problem.fits import Fit
from memde.problem.region import Region
from memde.problem.space import Space
from memde.search.points import Points


class Context:
    """What every part of an algorithm may know about the run. Only the generator is theirs to change."""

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
        #: Which rows of objectives have turned out to be diverged. New results of that kind come as failures.
        self.diverged: Callable[[Floats], Bools] = lambda f: np.zeros(len(f), bool)
        self.unused_starts = 0  # which will replace the first points of the next rounds
        self.noisy = False
        self.seed = 0
        self.objectives = 1
        self.fits: tuple[Fit, ...] = ()  # if there are any, results come with residuals
        self.target: float | None = None  # of the objective to minimize
        #: The results so far, if the study can be modelled and needs them, and the state of their models.
        self.archive: Archive | None = None
        self.surrogates = Surrogates(noisy=False)
        self._data: Data | None = None

    def data(self) -> Data:
        """The archive as models read it."""
        assert self.archive is not None
        if self._data is None or self._data.total != self.archive.total:
            self._data = Data(self.archive, self.space, self.tolerances)
        return self._data

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return min(1.0, self.spent / self.budget)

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
    """A `@state` dataclass. Ids, budget, duplicates and partial tells never reach it."""

    @property
    def distinct(self) -> bool:
        """Whether a point proposed again gets its earlier result in place of an evaluation."""

    @property
    def reads_archive(self) -> bool:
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


@runtime_checkable
class Informed(Protocol):
    """An algorithm that keeps its own record of `Points.vector`."""

    def inform(self, context: Context, results: Points) -> None:
        """Take results at points that the study does not allow, and that may lie beyond the cube.

        They have their `vector` and `c`, but an infinite f and violation.
        """
