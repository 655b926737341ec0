"""The protocol that DE engines and local searches share: propose points, absorb their results."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.checks import Scalar
from memde.base.codec import state
from memde.search.points import Points
from memde.search.protocol import Context


class Step(ABC):
    """A `@state` dataclass that improves a population in place."""

    #: What its trials are recorded as, and what the `engine` or `local_search` option calls it.
    name: ClassVar[str]

    @property
    def members(self) -> int:
        """The smallest population that it can work with."""
        return 2

    @abstractmethod
    def propose(self, context: Context, population: Points) -> Floats | None:
        """The next points, inside the cube. A local search gives None when it has finished."""

    @abstractmethod
    def absorb(self, context: Context, population: Points, results: Points) -> int:
        """Take the results of the last proposal, and return how many were strict gains."""


class Engine(Step):
    """Each proposal is one generation."""

    @abstractmethod
    def size(self, dimension: int, progress: float) -> int:
        """The population it wants when this share of the budget is spent."""

    @abstractmethod
    def propose(self, context: Context, population: Points) -> Floats: ...


class LocalSearch(Step):
    """Works on several members at once, so that their points are evaluated side by side."""

    #: Where its defaults for the schedule's options differ from the schedule's own.
    schedule: ClassVar[dict[str, Scalar]] = {}

    @abstractmethod
    def begin(self, context: Context, population: Points, rows: Ints) -> None:
        """Start a search from each of these members, none of them a failure."""

    def begin_first(self, context: Context, population: Points) -> None:
        """Start a search on the initial population, if it has one for that."""
        return

    def spacing(self, context: Context, population: Points) -> int:
        """The evaluations from one activation to the next, unless the `interval` option is set."""
        return 0


def replace_if_better(population: Points, rows: Ints, results: Points) -> Bools:
    """Let each result replace the member in its row if it is strictly better. Returns which did."""
    won = results.beats(population[rows])
    if won.any():
        population[rows[won]] = results[won]
    return won


@state("SingleSearch")
class SingleSearch(LocalSearch):
    """A search with too much state to run many at once. It takes the best of the members that it is given."""

    row: int = 0

    @abstractmethod
    def start(self, context: Context, population: Points) -> None: ...

    @abstractmethod
    def learn(self, context: Context, results: Points) -> None: ...

    def draw(self, context: Context, count: int) -> Floats | None:
        """Up to `count` more points while others are out; None when it has finished.

        Only a search that learns from results in whatever order they come offers this.
        """
        raise NotImplementedError

    def outlook(self, context: Context) -> float:
        """A hopeful guess of the lowest objective that it could still reach."""
        return -np.inf

    def begin(self, context: Context, population: Points, rows: Ints) -> None:
        self.row = int(rows[population[rows].best()])
        self.start(context, population)

    def absorb(self, context: Context, population: Points, results: Points) -> int:
        gains = 0
        if results.key(results.best()) < population.key(self.row):
            gains = int(np.count_nonzero(results.beats(population[[self.row]])))
            population[[self.row]] = results[[results.best()]]
        self.learn(context, results)
        return gains
