"""With no feasible trial: which constraints cannot be met together.

Each is dropped in turn, and stays out if the rest still cannot be met: the deletion filter of Chinneck and
Dravnieks, "Locating minimal infeasible constraint sets in linear programs".
"""

from collections.abc import Sequence

import numpy as np

from memde.analysis.findings import Conflict
from memde.analysis.models import Models
from memde.analysis.programs import MET, excesses, minimum
from memde.analysis.sides import CONSTRAINT, Side
from memde.analysis.wording import listed, number
from memde.base.arrays import Bools, Floats

MOST_CONFLICTS, MOST_SIDES, MOST_ADVISED = 3, 24, 3
CANDIDATES, STARTS = 300, 2
MOST_VARIABLES = 60  # With more, the models know too little of the box to rule all of it out.


class _Feasibility:
    """Looks for points that meet some of the sides: among the trials, and on the models if there are any."""

    def __init__(self, models: Models) -> None:
        self._models, self._evidence = models, models.evidence
        self.sides = models.followed[:MOST_SIDES]
        at_best = self._evidence.at_best
        missed = [side for side in models.constraints if side.excess(at_best[side.name]) > 0]
        knows_the_box = models.has_every_slope and self._evidence.space.dimension <= MOST_VARIABLES
        follows_them = bool(self.sides) and all(side in models.followed for side in missed[:MOST_SIDES])
        self.modelled = follows_them and knows_the_box
        if self.modelled:
            spread = self._evidence.space.decode(self._evidence.spread(CANDIDATES, np.random.default_rng(0)))
            self._x = np.vstack([self._evidence.x[~self._evidence.outside & ~self._evidence.failed], spread])
            self._excesses = dict(zip(self.sides, excesses(models, self.sides, self._x).T, strict=True))
        else:
            self.sides = list(dict.fromkeys(missed + models.constraints))[:MOST_SIDES]

    def _trials_meeting(self, sides: Sequence[Side]) -> Bools:
        met: Bools = ~self._evidence.outside & ~self._evidence.failed
        for side in sides:
            met &= side.excess(self._evidence.column(side.name)) <= 0
        return met

    def point(self, sides: Sequence[Side], goal: Side | None = None) -> Floats | None:
        """One that may meet them by the models, with the goal's least excess."""
        worst = np.max([np.zeros(len(self._x)), *(self._excesses[side] for side in sides)], axis=0)
        starts = self._x[np.lexsort((self._excesses[goal] if goal else worst, worst))[:STARTS]]
        box = self._evidence.space.ends()
        x = np.vstack([starts, *(minimum(self._models, goal, sides, start, box) for start in starts)])
        x = x[(excesses(self._models, sides, x) <= MET + self._models.doubts(sides, x)).all(axis=1)]
        if not len(x):
            return None
        return np.asarray(x[excesses(self._models, [goal], x).argmin() if goal else 0])

    def can_meet(self, sides: Sequence[Side]) -> bool:
        return (
            not sides
            or bool(self._trials_meeting(sides).any())
            or (self.modelled and self.point(sides) is not None)
        )

    def nearest(self, side: Side, others: Sequence[Side]) -> float:
        """The value nearest to a side's limit while the others are met; NaN if none is known."""
        values = self._evidence.column(side.name)[self._trials_meeting(others)]
        if self.modelled and (x := self.point(others, side)) is not None:
            values = np.append(values, self._models.nearby([side.name], x[None])[side.name])
        return float(side.sign * np.fmin.reduce(side.sign * values, initial=np.nan))


def conflicts_of(models: Models) -> tuple[Conflict, ...]:
    """Empty if the models expect a feasible point."""
    search, conflicts = _Feasibility(models), list[Conflict]()
    left = search.sides
    while len(conflicts) < MOST_CONFLICTS and not search.can_meet(left):
        needed = left
        for side in reversed(left):
            rest = [other for other in needed if other is not side]
            if not search.can_meet(rest):
                needed = rest
        conflicts.append(Conflict(tuple(dict.fromkeys(side.name for side in needed)), _text(search, needed)))
        spared = next((side for side in needed if side.kind == CONSTRAINT), needed[0])
        left = [side for side in left if side is not spared]
    return tuple(conflicts)


def _text(search: _Feasibility, sides: list[Side]) -> str:
    signs = {"min": ">=", "max": "<=", "equals": "="}
    limits = listed(f"{s.name} {signs[s.word]} {number(s.limit, digits=10)}" for s in sides)
    subject = "No point inside the bounds is expected to meet" if search.modelled else "No trial has met"
    text = f"{subject} {limits} together." if len(sides) > 1 else f"{subject} {limits}."
    reached = []
    for side in sides[:MOST_ADVISED]:
        value = search.nearest(side, [other for other in sides if other is not side])
        if side.excess(value) > 0:
            direction = "lower" if side.sign > 0 else "higher"
            reached.append(
                f"{side.name} gets no {direction} than about {number(value, side.limit, digits=3)}"
            )
    kept = {1: "At best", 2: "With the other kept"}.get(len(sides), "With the others kept")
    return f"{text} {kept}, {listed(reached)}." if reached else text
