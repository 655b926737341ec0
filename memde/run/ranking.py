"""Results as they are compared: signs, violations, the best trial and the front."""

from dataclasses import field
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.models.violations import excess, violation
from memde.numerics.front import Front
from memde.problem.definition import Definition
from memde.run.scores import Numbers
from memde.search.points import Points


@state("Incumbent")
class Incumbent:
    """The best trial so far."""

    id: int
    x: Floats
    f: float
    v: float
    c: Floats
    vector: Floats | None = field(default=None, metadata={"added": True})  # with several objectives


@state("Ranking")
class Ranking:
    """The best of some results, and with several objectives their front."""

    incumbent: Incumbent | None = None
    front: Front | None = None

    def copy(self) -> "Ranking":
        return Ranking(self.incumbent, self.front)

    def include(self, other: "Ranking", *, several: bool) -> None:
        if front := other.front:
            scored = Scored(front.x, front.f[:, 0], np.zeros(len(front)), front.c, front.f, None, 0)
            note_best(self, front.ids, scored, several=several)
        elif top := other.incumbent:
            vector = None if top.vector is None else top.vector[None]
            scored = Scored(top.x[None], np.array([top.f]), np.array([top.v]), top.c[None], vector, None, 0)
            note_best(self, np.array([top.id]), scored, several=several)


class Scored(NamedTuple):
    """As in `Points`. A trial that is incomplete, or that the study does not allow, ranks as a failure."""

    x: Floats
    f: Floats
    v: Floats
    c: Floats
    vector: Floats | None
    allowed: Bools | None  # None if all are complete and allowed
    failed: int

    def points(self, u: Floats) -> Points:
        return Points(u, self.f, self.v, self.c, self.vector)

    def rows(self, rows: Ints) -> "Scored":
        """For ranking alone."""
        vector = None if self.vector is None else self.vector[rows]
        return Scored(self.x[rows], self.f[rows], self.v[rows], self.c[rows], vector, None, 0)


def minimized(definition: Definition, numbers: Numbers) -> Floats:
    """(k, objectives), in the signs to minimize. A failure is NaN."""
    if definition.further_objectives and numbers.vector is not None:
        return numbers.vector * definition.signs
    return (-numbers.values if definition.maximize else numbers.values)[:, None]


def score(definition: Definition, x: Floats, numbers: Numbers, *, checked: bool = True) -> Scored:
    values, c, _, vector, incomplete, _ = numbers
    f, unranked = -values if definition.maximize else values, np.isnan(values)
    v = violation(excess(c, definition.tolerances)) if c.shape[1] else np.zeros(len(f))
    failed, allowed = np.count_nonzero(unranked), definition.space.contains(x) if checked else None
    if incomplete is not None:
        failed -= np.count_nonzero(incomplete)
        allowed = ~incomplete if allowed is None else allowed & ~incomplete
    if allowed is not None and allowed.all():
        allowed = None
    if allowed is not None:
        unranked |= ~allowed
    if failed or allowed is not None:
        f, v[unranked] = np.where(unranked, np.inf, f), np.inf
    vector = vector * definition.signs if vector is not None and definition.further_objectives else None
    return Scored(x, f, v, c, vector, allowed, int(failed))


def note_best(s: Ranking, ids: Ints, scored: Scored, *, several: bool) -> None:
    """Keep the best trial, of equals the one with the lowest id; or the front, and its compromise."""
    x, f, v, c, vector, *_ = scored
    if several and vector is not None and (feasible := v == 0).any():
        new = Front(ids[feasible], x[feasible], vector[feasible], c[feasible])
        front = (s.front or Front(ids[:0], x[:0], vector[:0], c[:0])).merged(new)
        if front is not s.front:
            s.front, i = front, front.compromise()
            s.incumbent = Incumbent(int(front.ids[i]), front.x[i], front.f[i, 0], 0.0, front.c[i], front.f[i])
        return
    old = s.incumbent
    if old is not None and old.v == 0 and f[f.argmin()] > old.f:
        return
    i = int(np.lexsort((ids, f, v))[0])
    if f[i] < np.inf and (old is None or (v[i], f[i], ids[i]) < (old.v, old.f, old.id)):
        objectives = vector[i].copy() if several and vector is not None else None
        s.incumbent = Incumbent(int(ids[i]), x[i].copy(), f[i], v[i], c[i].copy(), objectives)
