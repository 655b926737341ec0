"""The papers' template: generations of a DE engine, with a local search in between.

One round is open at a time, and it is absorbed whole. That is why batch sizes and the order of tells
cannot change the run.
"""

from typing import ClassVar

from memde.base.codec import state
from memde.search.papers.schedule import Schedule, chosen
from memde.search.points import Points
from memde.search.protocol import Context, Proposal
from memde.search.steps import Engine, LocalSearch

SAMPLE, GENERATION, SEARCH = range(3)


@state("Memetic")
class Memetic:
    engine: Engine
    search: LocalSearch | None
    schedule: Schedule
    population: Points | None = None
    arrivals: Points | None = None  # adopted results, which join between generations
    waiting: bool = False
    searching: bool = False

    distinct: ClassVar[bool] = False
    reads_observations: ClassVar[bool] = False

    def _size(self, context: Context) -> int:
        size = self.engine.size(context.dimension, context.progress)
        return max(size, self.search.members) if self.search else size

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        if self.waiting:
            return None
        self.waiting = True
        if self.searching and self.search and self.population:
            u = self.search.propose(context, self.population)
            if u is not None:
                return Proposal(u, self.search.name, SEARCH)
        self.searching = False

        size = self._size(context)
        if self.arrivals is not None:
            self.population, self.arrivals = _joined(self.population, self.arrivals), None
        have = len(self.population or ())
        if self.population is None or have < size:  # at the start, and when `extend` has turned progress back
            return Proposal(context.random_points(size - have), "initial", SAMPLE)
        if have > size:
            self.population = self.population[self.population.order()[:size]]
        return Proposal(self.engine.propose(context, self.population), self.engine.name, GENERATION)

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        self.waiting = False
        search = self.search
        if tag == SAMPLE or self.population is None:
            first = self.population is None
            self.population = _joined(self.population, results)
            if first and search:
                search.begin_first(context, self.population)
                self.searching = True
            return 0
        if tag == SEARCH and search:
            return search.absorb(context, self.population, results)
        gains = self.engine.absorb(context, self.population, results)
        if search and self.schedule.due(context.spent, search.spacing(context, self.population)):
            rows = chosen(self.population, self.schedule.threshold)
            if len(rows):
                search.begin(context, self.population, rows)
                self.searching = True
        return gains

    def adopt(self, context: Context, results: Points) -> None:
        arrivals = _joined(self.arrivals, results)
        self.arrivals = arrivals[arrivals.order()[: self._size(context)]]


def _joined(some: Points | None, more: Points) -> Points:
    return more if some is None else some + more
