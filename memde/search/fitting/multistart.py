"""A fit's searches: which goes on, which ends, and where the next starts.

Each search stops at a rough tolerance. The one that has ended lowest is the leader. It goes on to the last
digits once others have failed to beat it, or the budget is nearly spent, and then measures its slopes.
"""

from dataclasses import field

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.search.fitting import starts, tuning
from memde.search.fitting.axes import Axes
from memde.search.fitting.rows import best_first, has_residuals
from memde.search.fitting.search import Forecast, GaussNewton, NextPoint
from memde.search.points import Points
from memde.search.protocol import Context


@state("FitNote")
class Note:
    """Comes back with the result of a search's point."""

    search: int  # its key
    forecast: Forecast | None = field(metadata={"stored": "prediction"})


@state("FitLeader")
class Leader:
    key: int
    jacobian: Floats  # along the continuous axes
    neighbours: Floats  # with other integers or choices, that have yet to be proposed
    refits: int  # searches that may still start from those
    survived: int = 0  # searches that have ended higher since
    refinements: int = 0
    probes: int = 0  # points for the standard errors


@state("FitSearches")
class Multistart:
    #: The ids of the results at which a search may start.
    unused: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    searches: dict[int, GaussNewton] = field(default_factory=dict)  # those under way, and the leader's
    leader: Leader | None = None
    minima: list[Floats] = field(default_factory=list)  # the residuals where the latest searches ended
    started: int = 0  # searches
    sampled: int = 0  # candidates since the last one started

    def offer_starts(self, context: Context, ids: Ints) -> None:
        """A search may start at these results. Those that the observations have dropped are forgotten."""
        self.unused = np.intersect1d(np.append(self.unused, ids), context.observed.ids)

    def may_start(self, context: Context) -> Bools:
        """For each row of the observations."""
        observed = context.observed
        return np.isin(observed.ids, self.unused) & has_residuals(observed) & ~observed.outside

    def can_start(self, context: Context) -> bool:
        """Not without a success, nor while most of the first sample is out."""
        if self.started:
            return len(best_first(context.observed)) > 0
        return context.pending <= context.observed.total and bool(self.may_start(context).any())

    @property
    def running(self) -> dict[int, GaussNewton]:
        return {key: search for key, search in self.searches.items() if not search.ended}

    def search(self, context: Context, axes: Axes) -> tuple[NextPoint, Note] | None:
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
            key = _lowest(ready)
            search = ready[key]
            search.ended = self._hopeless(context, search)
            if not search.ended and (point := search.propose(context, axes)):
                return point, Note(key, point.forecast)
            if search.ended:
                self._end(context, axes, key)
            else:
                waiting.add(key)

    def _slopes(self, context: Context, axes: Axes) -> tuple[NextPoint, Note] | None:
        """For the standard errors. They mean nothing while the misfit still falls fast."""
        if context.noisy or not self.searches:
            return None
        key, most = _lowest(self.searches), 2 * context.dimension
        search = self.searches[key]
        leader = self.leader if self.leader and self.leader.key == key and search.ended else None
        no_use = leader.probes >= most if leader else search.falling
        if no_use:
            return None
        point = search.slopes(context, axes)
        if leader:
            leader.probes = leader.probes + 1 if point else most
        return (point, Note(key, None)) if point else None

    def _start_if_due(self, context: Context, axes: Axes) -> None:
        leader, may_start, best = self.leader, self.may_start(context), int(best_first(context.observed)[0])
        closing = context.budget - context.spent <= tuning.last_runs(context)
        due = leader and (closing or (leader.survived >= tuning.SURVIVED and not context.noisy))
        if may_start[best] and len(self.running) < tuning.MOST_SEARCHES and not (context.noisy and due):
            self._start(context, axes, best)
        elif leader and due and self._may_refine(context, leader):
            leader.refinements += 1
            self.searches[leader.key].refine()
        elif may_start.any() and len(self.running) < min(tuning.MOST_SEARCHES, context.pending + 1):
            if (row := self._neighbour_to_refit(context)) is not None:
                search = self._start(context, axes, row)
                if (search.centre.u[0] == context.observed.u[best])[context.space.structural].all():
                    search.radius = search.floor = tuning.REFIT_RADIUS
            elif not (closing and self.running) and (row := self._next_start(context)) is not None:
                self._start(context, axes, row)

    def _may_refine(self, context: Context, leader: Leader) -> bool:
        """The leader is refined once, and again after the probes for the standard errors.

        Those give it better slopes than it has had before, with which it may get further.
        """
        has_probed = leader.probes >= 2 * context.dimension
        return leader.refinements < (2 if has_probed else 1)

    def _start(self, context: Context, axes: Axes, row: int) -> GaussNewton:
        self.started, self.sampled = self.started + 1, 0
        self.unused = self.unused[self.unused != context.observed.ids[row]]
        self.searches[self.started] = search = GaussNewton.at(context, axes, row)
        return search

    def _neighbour_to_refit(self, context: Context) -> int | None:
        """One with other integers or choices than the leader, if the rest may make up for that."""
        leader, observed, continuous = self.leader, context.observed, context.space.levels == 0
        if not (leader and leader.refits) or len(leader.neighbours) or self.running:
            return None
        best = self.searches[leader.key].centre
        moves = np.abs(observed.u - best.u)
        moves[:, ~context.space.active(best.u)[0]] = 0
        moves[~context.space.active(observed.u)] = 0
        beside = (moves[:, continuous] < tuning.BESIDE).all(axis=1) & moves[:, ~continuous].any(axis=1)
        rows = np.flatnonzero(self.may_start(context) & beside)
        left = np.square(starts.refitted(observed.residuals[rows], leader.jacobian)).sum(axis=1)
        left[moves[rows][:, context.space.categorical].any(axis=1)] /= tuning.OTHER_CHOICE_FACTOR
        # The leader's slopes say nothing about variables that it does not have.
        left[(context.space.active(observed.u[rows]) & ~context.space.active(best.u)).any(axis=1)] = 0
        if left.min(initial=np.inf) >= tuning.REFIT * best.f[0]:
            leader.refits = 0
            return None
        leader.refits -= 1
        return int(rows[left.argmin()])

    def _next_start(self, context: Context) -> int | None:
        """The point that promises most to improve on the leader, or the lowest until there is one.

        None if further candidates are due first. A poor leader shows that a better basin may be hard to find.
        Then a few more of them cost less than a search from one that promises little.
        """
        if self.sampled < tuning.between_searches(context):
            return None
        leader, observed, rows = self.leader, context.observed, best_first(context.observed)
        rows = rows[self.may_start(context)[rows]]
        if leader is None:
            return int(rows[0])
        best, d = self.searches[leader.key].residuals, context.dimension
        promises = starts.promise(observed.residuals[rows], best, leader.jacobian, self.minima)
        has_time = context.budget - context.spent > tuning.last_runs(context) + d
        may_wait = has_time and self.sampled < tuning.MOST_CANDIDATES * d and starts.is_poor(best)
        return None if may_wait and promises.max() < tuning.PROMISING else int(rows[promises.argmax()])

    def _hopeless(self, context: Context, search: GaussNewton) -> bool:
        """Whether it has stalled, or cannot catch up with the others at its pace."""
        if context.noisy and search.fine:
            return False
        f, pace = float(search.centre.f[0]), search.gained(tuning.few_steps(context))
        others = (other.centre for other in self.searches.values() if other is not search)
        rival = min((float(other.f[0]) for other in others if other.v[0] == 0), default=np.inf)
        needed = tuning.AMPLE_IF_POOR if starts.is_poor(search.residuals) else tuning.AMPLE
        ample = not search.fine and context.budget - context.spent > needed * context.dimension
        stalled = search.gained(tuning.many_steps(context)) <= search.tolerance * f
        slow = ample and pace <= tuning.SLOW * f and not search.growing
        return stalled or slow or pace < tuning.CATCHING_UP * (f - rival)

    def _end(self, context: Context, axes: Axes, key: int) -> None:
        search, leader = self.searches[key], self.leader
        self.minima = [*self.minima, search.residuals][-tuning.MOST_MINIMA :]
        if leader and not search.centre.beats(self.searches[leader.key].centre)[0]:
            if leader.key != key:
                leader.survived += 1
                del self.searches[key]
            return
        model = search.model(context, axes)
        if leader and _alike(context, search.centre, self.searches[leader.key].centre):
            beside, refits = leader.neighbours, leader.refits
        else:
            beside = starts.neighbours(context, axes, search.centre)
            grown = (context.space.active(beside) & ~context.space.active(search.centre.u)).any(axis=1)
            refits = min(len(beside), tuning.MOST_REFITS + int(grown.sum()))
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
            return starts.variations(context, axes, self.searches[leader.key].centre, count), "restart"
        return starts.random_points(context, axes, count), "restart"

    def absorb(self, context: Context, note: Note | None) -> int:
        """Take the new results. Returns 1 if they have moved a search, or else brought a new best."""
        observed = context.observed
        rows = observed.rows_of(context.new_ids)
        if note and note.search in self.searches:
            row = int(rows[0]) if len(rows) else None
            return int(self.searches[note.search].absorb(context, note.forecast, row))
        self.offer_starts(context, context.new_ids)
        return int((best_first(observed)[:1, None] == rows).any())

    def clearly_beaten(self, result: Points) -> bool:
        """Whether a result from elsewhere calls for a new search."""
        best = self.leader and self.searches[self.leader.key].centre
        return not best or bool(best.v[0] > 0 or result.f[0] < (1 - tuning.ROUGH) * best.f[0])


def _lowest(searches: dict[int, GaussNewton]) -> int:
    return min(searches, key=lambda key: searches[key].centre.key(0))


def _alike(context: Context, new: Points, old: Points) -> bool:
    """Whether a better minimum has the same integers and choices, and hardly differs in the rest."""
    return bool((np.abs(new.u - old.u) <= np.where(context.space.levels == 0, tuning.BESIDE, 0)).all())
