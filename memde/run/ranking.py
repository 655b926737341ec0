"""Results as they are compared, and the best trial and the front among them."""

from dataclasses import field
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.models.violations import excess, violation
from memde.numerics.front import Front
from memde.problem.definition import Definition
from memde.run.batch import Numbers


@state("Incumbent")
class Incumbent:
    """The best trial so far."""

    id: int
    x: Floats
    f: float
    v: float
    c: Floats
    #: All of them, if there are several.
    objectives: Floats | None = field(default=None, metadata={"added": True, "stored": "vector"})


class Comparable(NamedTuple):
    """As in `Points`. A trial that is incomplete, or that the study does not allow, ranks as a failure."""

    x: Floats
    f: Floats
    v: Floats
    c: Floats
    objectives: Floats | None = None
    allowed: Bools | None = None  # None if all are complete and allowed
    failed: int = 0

    def rows(self, rows: Ints) -> "Comparable":
        """For ranking alone."""
        objectives = None if self.objectives is None else self.objectives[rows]
        return Comparable(self.x[rows], self.f[rows], self.v[rows], self.c[rows], objectives)


def minimized(definition: Definition, numbers: Numbers) -> Floats:
    """(k, objectives), in the signs to minimize. A failure is NaN."""
    if numbers.objectives is None:
        return (-numbers.values if definition.maximize else numbers.values)[:, None]
    return numbers.objectives * definition.signs


def comparable(definition: Definition, x: Floats, numbers: Numbers, *, checked: bool = True) -> Comparable:
    """Unless the points are to be `checked`, the study is known to allow them."""
    c, incomplete = numbers.c, numbers.incomplete
    f = -numbers.values if definition.maximize else numbers.values
    v = violation(excess(c, definition.tolerances)) if c.shape[1] else np.zeros(len(f))
    objectives = None if numbers.objectives is None else minimized(definition, numbers)
    unranked = np.isnan(f)
    failed = int(np.count_nonzero(unranked))
    allowed = definition.space.contains(x) if checked else None
    if incomplete is not None:
        failed -= int(np.count_nonzero(incomplete))
        allowed = ~incomplete if allowed is None else allowed & ~incomplete
    if allowed is not None and allowed.all():
        allowed = None
    if allowed is not None:
        unranked |= ~allowed
    if failed or allowed is not None:
        f, v[unranked] = np.where(unranked, np.inf, f), np.inf
    return Comparable(x, f, v, c, objectives, allowed, failed)


@state("Ranking")
class Ranking:
    """The best of some results, and with several objectives their front."""

    incumbent: Incumbent | None = None
    front: Front | None = None

    def copy(self) -> "Ranking":
        return Ranking(self.incumbent, self.front)

    def note(self, ids: Ints, results: Comparable) -> None:
        """Keep the best trial, of equals the one with the lowest id; or the front, and its compromise."""
        x, f, v, c, objectives, _, _ = results
        if objectives is not None and (feasible := v == 0).any():
            self._merge(Front(ids[feasible], x[feasible], objectives[feasible], c[feasible]))
            return
        old = self.incumbent
        i = int(f.argmin())
        if old is not None and old.v == 0 and f.item(i) > old.f:
            return
        if v.item(i) > 0 or np.count_nonzero(f == f[i]) > 1:  # Otherwise the slow sort would find the same.
            i = int(np.lexsort((ids, f, v))[0])
        if f[i] < np.inf and (old is None or (v[i], f[i], ids[i]) < (old.v, old.f, old.id)):
            its_objectives = None if objectives is None else objectives[i].copy()
            self.incumbent = Incumbent(
                int(ids[i]), x[i].copy(), f.item(i), v.item(i), c[i].copy(), its_objectives
            )

    def _merge(self, new: Front) -> None:
        front = (self.front or Front(new.ids[:0], new.x[:0], new.f[:0], new.c[:0])).merged(new)
        if front is not self.front:
            self.front, i = front, front.compromise()
            self.incumbent = Incumbent(
                int(front.ids[i]), front.x[i], front.f[i, 0], 0.0, front.c[i], front.f[i]
            )

    def include(self, other: "Ranking") -> None:
        if other.front:
            self._merge(other.front)
        elif top := other.incumbent:
            objectives = None if top.objectives is None else top.objectives[None]
            one = Comparable(top.x[None], np.array([top.f]), np.array([top.v]), top.c[None], objectives)
            self.note(np.array([top.id]), one)
