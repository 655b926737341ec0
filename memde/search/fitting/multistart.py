"""A fit's searches: which goes on, which ends, and where the next starts.

Each search stops at a rough tolerance. The one that has ended lowest is the leader. It goes on to the last
digits once others have failed to beat it, or the budget is nearly spent, and then measures its slopes.
"""

from dataclasses import field, replace

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.search.fitting import starts, tuning
from memde.search.fitting.axes import Axes
from memde.search.fitting.record import Record, residuals_of
from memde.search.fitting.search import Offer, Prediction, Search
from memde.search.points import Points
from memde.search.protocol import Context


@state("FitNote")
class Note:
    """Comes back with the result of a search's point."""

    search: int  # its key
    prediction: Prediction | None


@state("FitLeader")
class Leader:
    key: int
    jacobian: Floats  # along the continuous axes
    neighbours: Floats  # with other integers or choices, that have yet to be proposed
    refits: int  # searches that may still start from those
    survived: int = 0  # searches that have ended higher since
    refinements: int = 0
    probes: int = 0  # points for the standard errors


@state("FitMultistart")
class Multistart:
    record: Record
    searches: dict[int, Search] = field(default_factory=dict)  # those under way, and the leader's
    leader: Leader | None = None
    minima: list[Floats] = field(default_factory=list)  # the residuals where the latest searches ended
    started: int = 0  # searches
    sampled: int = 0  # candidates since the last one started

    @classmethod
    def empty(cls, dimension: int, constraints: int) -> "Multistart":
        return cls(Record.empty(dimension, constraints))

    def can_start(self, context: Context) -> bool:
        """Not without a success, nor while most of the first sample is out."""
        sampling = not self.started and context.pending > self.record.total
        return bool(self.record.points.succeeded.any()) and not sampling

    @property
    def running(self) -> dict[int, Search]:
        return {key: search for key, search in self.searches.items() if not search.ended}

    def search(self, context: Context, axes: Axes) -> tuple[Offer, Note] | None:
        """A point of the lowest search that can give one."""
        waiting: set[int] = set()
        last = context.budget - context.spent <= tuning.last_probes(context)
        while True:
            self._start_if_due(context, axes)
            if last and (found := self._slopes(context, axes)):
                return found
            if not (ready := {key: search for key, search in self.running.items() if key not in waiting}):
                refined = self.leader and self.searches[self.leader.key].fine and not self.running
                return self._slopes(context, axes) if refined else None
            search = ready[key := _lowest(ready)]
            search.ended = self._hopeless(context, search)
            if not search.ended and (offer := search.propose(context, axes, self.record)):
                return offer, Note(key, offer.prediction)
            if search.ended:
                self._end(context, axes, key)
            else:
                waiting.add(key)

    def _slopes(self, context: Context, axes: Axes) -> tuple[Offer, Note] | None:
        """For the standard errors. They mean nothing while the misfit still falls fast."""
        if context.noisy or not (searches := self.searches):
            return None
        search, most = searches[key := _lowest(searches)], 2 * context.dimension
        leader = self.leader if self.leader and self.leader.key == key and search.ended else None
        if leader.probes >= most if leader else search.falling:
            return None
        offer = search.slopes(context, axes, self.record)
        if leader:
            leader.probes = leader.probes + 1 if offer else most
        return (offer, Note(key, None)) if offer else None

    def _start_if_due(self, context: Context, axes: Axes) -> None:
        leader, record, best = self.leader, self.record, self.record.points.best()
        closing = context.budget - context.spent <= tuning.last_runs(context)
        due = leader and (closing or (leader.survived >= tuning.SURVIVED and not context.noisy))
        if record.unused[best] and len(self.running) < tuning.MOST_SEARCHES and not (context.noisy and due):
            self._start(context, axes, best)
        elif leader and due and self._unrefined(context, leader):
            leader.refinements += 1
            self.searches[leader.key].refine()
        elif record.unused.any() and len(self.running) < min(tuning.MOST_SEARCHES, context.pending + 1):
            if (row := self._neighbour_to_refit(context)) is not None:
                search, old = self._start(context, axes, row), record.points.u[best]
                if (search.centre.u[0] == old)[context.space.categorical].all():
                    search.radius = search.floor = tuning.REFIT_RADIUS
            elif self.sampled >= tuning.between_searches(context) and not (closing and self.running):
                self._start(context, axes, self._next_start(np.flatnonzero(record.unused)))

    def _unrefined(self, context: Context, leader: Leader) -> bool:
        """The slopes for the standard errors are the best that it has had, so they get one more try."""
        return leader.refinements <= (leader.probes >= 2 * context.dimension)

    def _start(self, context: Context, axes: Axes, row: int) -> Search:
        self.started, self.sampled, self.record.unused[row] = self.started + 1, 0, False
        self.searches[self.started] = search = Search.at(context, axes, self.record.points[[row]])
        return search

    def _neighbour_to_refit(self, context: Context) -> int | None:
        """One with other integers or choices than the leader, if the rest may make up for that."""
        leader, record, continuous = self.leader, self.record, context.space.levels == 0
        if not (leader and leader.refits) or len(leader.neighbours) or self.running:
            return None
        moves = np.abs(record.points.u - self.searches[leader.key].centre.u)
        beside = (moves[:, continuous] < tuning.BESIDE).all(axis=1) & moves[:, ~continuous].any(axis=1)
        rows = np.flatnonzero(record.unused & beside)
        left = np.square(starts.refitted(record.residuals[rows], leader.jacobian)).sum(axis=1)
        left /= np.where(moves[rows][:, context.space.categorical].any(axis=1), tuning.CHOICE_DOUBT, 1)
        if left.min(initial=np.inf) >= tuning.REFIT * self.searches[leader.key].centre.f[0]:
            leader.refits = 0
            return None
        leader.refits -= 1
        return int(rows[left.argmin()])

    def _next_start(self, rows: Ints) -> int:
        """Most often the point that promises most, and otherwise the lowest that is far from all minima."""
        leader, points = self.leader, self.record.points[rows]
        if leader and self.started % tuning.LOWEST_EVERY:
            return int(
                rows[
                    starts.promise(
                        points, self.searches[leader.key].centre, leader.jacobian, self.minima
                    ).argmax()
                ]
            )
        order, apart = points.order(), np.ones(len(rows), bool)
        for minimum in self.minima:
            apart &= _distances(points, minimum) > tuning.APART
        if leader:
            apart &= (points.u != self.searches[leader.key].centre.u).all(axis=1)
        return int(rows[order[apart[order].argmax()]])

    def _hopeless(self, context: Context, search: Search) -> bool:
        """Whether it has stalled, cannot catch up at its pace, or is on its way to a known minimum."""
        if context.noisy and search.fine:
            return False
        f, pace = float(search.centre.f[0]), search.gained(tuning.few_steps(context))
        others = (other.centre for other in self.searches.values() if other is not search)
        rival = min((float(other.f[0]) for other in others if other.v[0] == 0), default=np.inf)
        ample = not search.fine and context.budget - context.spent > tuning.AMPLE * context.dimension
        stalled = search.gained(tuning.many_steps(context)) <= search.tolerance * f
        slow = ample and pace <= tuning.SLOW * f and not search.growing
        if stalled or slow or pace < tuning.CATCHING_UP * (f - rival):
            return True
        known = any(_distances(search.centre, minimum)[0] < tuning.SAME for minimum in self.minima)
        return rival < f and bool(search.merits) and known

    def _end(self, context: Context, axes: Axes, key: int) -> None:
        search, leader = self.searches[key], self.leader
        self.minima = [*self.minima, residuals_of(search.centre)[0].copy()][-tuning.MOST_MINIMA :]
        if leader and not search.centre.beats(self.searches[leader.key].centre)[0]:
            if leader.key != key:
                leader.survived += 1
                if len(search.merits) <= tuning.SHORT_SEARCH:
                    self.sampled += int(tuning.REFUND * tuning.between_searches(context))
                del self.searches[key]
            return
        model = search.model(context, axes, self.record)
        if leader and _alike(context, search.centre, self.searches[leader.key].centre):
            beside, refits = leader.neighbours, leader.refits
        else:
            beside = starts.neighbours(context, axes, search.centre)
            refits = min(len(beside), tuning.MOST_REFITS)
        if leader and self.searches[leader.key].ended:
            del self.searches[leader.key]
        self.leader = Leader(key, model.jacobian[model.cells == 0].copy(), beside, refits)

    def candidates(self, context: Context, axes: Axes, count: int) -> tuple[Floats, str]:
        """Up to `count` points at which a search might start, and the name of their step."""
        leader = self.leader
        if leader and len(leader.neighbours):
            u, leader.neighbours = leader.neighbours[:count].copy(), leader.neighbours[count:].copy()
            return u, "neighbours"
        self.sampled += count
        if leader and context.rng.random() < tuning.VARIED_SHARE:
            return starts.variations(
                context, axes, self.searches[leader.key].centre, self.searches[leader.key].effects, count
            ), "restart"
        return starts.random_points(context, axes, count), "restart"

    def keep(self, context: Context, results: Points, *, unused: bool) -> Points:
        return self.record.add(replace(results, u=context.space.snap(results.u)), unused=unused)

    def absorb(self, context: Context, note: Note | None, results: Points) -> int:
        search, points = note and self.searches.get(note.search), self.record.points
        before = points.key(points.best()) if len(points) else None
        taken = self.keep(context, results, unused=search is None)
        if note and search:
            return int(search.absorb(context, note.prediction, taken))
        return int(before is not None and results.key(results.best()) < before)

    def clearly_beaten(self, result: Points) -> bool:
        """Whether a result from elsewhere calls for a new search."""
        best = self.leader and self.searches[self.leader.key].centre
        return not best or bool(best.v[0] > 0 or result.f[0] < (1 - tuning.ROUGH) * best.f[0])


def _lowest(searches: dict[int, Search]) -> int:
    return min(searches, key=lambda key: searches[key].centre.key(0))


def _alike(context: Context, new: Points, old: Points) -> bool:
    """Whether a better minimum has the same integers and choices, and hardly differs in the rest."""
    return bool((np.abs(new.u - old.u) <= tuning.BESIDE * (context.space.levels == 0)).all())


def _distances(points: Points, minimum: Floats) -> Floats:
    """Squared, between residuals, in parts of the minimum's misfit."""
    return np.asarray(np.square(residuals_of(points) - minimum).sum(axis=1) / (minimum @ minimum + 1e-200))
