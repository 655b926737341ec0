"""Evaluated points as algorithms see them, and the one rule that compares two results.

The rule: less violation wins, and between equal violations the lower objective. So feasible beats
infeasible. A failure has an infinite violation and objective, so it loses to every success. Without
constraints, then, the objective alone decides.
"""

from dataclasses import field

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state


@state("Points")
class Points:
    u: Floats  # (k, D), in the unit cube
    f: Floats  # (k,), to be minimized
    v: Floats  # (k,), the violation: 0 if feasible
    c: Floats  # (k, m + p), each constraint's signed value: g, then h
    #: All the objectives, to be minimized, if there are several.
    #: A row is NaN for a failure, and where it is not known, as for a point that was proposed before.
    objectives: Floats | None = field(default=None, metadata={"added": True, "stored": "vector"})

    def __len__(self) -> int:
        return len(self.f)

    def __getitem__(self, rows: Ints | Bools | list[int] | slice) -> "Points":
        """A copy of some rows."""
        objectives = None if self.objectives is None else self.objectives[rows].copy()
        if isinstance(rows, slice):
            return Points(
                self.u[rows].copy(), self.f[rows].copy(), self.v[rows].copy(), self.c[rows].copy(), objectives
            )
        index = np.array(rows, np.int64) if isinstance(rows, list) else rows
        return Points(self.u[index], self.f[index], self.v[index], self.c[index], objectives)

    def __setitem__(self, rows: Ints | Bools | list[int], other: "Points") -> None:
        self.u[rows], self.f[rows], self.v[rows], self.c[rows] = other.u, other.f, other.v, other.c
        if self.objectives is not None:
            self.objectives[rows] = np.nan if other.objectives is None else other.objectives

    def __add__(self, other: "Points") -> "Points":
        """These rows, then the other's."""
        pairs = (self.u, other.u), (self.f, other.f), (self.v, other.v), (self.c, other.c)
        both = Points(*(np.concatenate(pair) for pair in pairs))
        if self.objectives is not None and other.objectives is not None:
            both.objectives = np.vstack([self.objectives, other.objectives])
        return both

    def take_over(self, other: "Points", where: Bools) -> None:
        """Replace the marked rows by the other's rows in the same places."""
        rows = where.nonzero()[0]
        self.u[rows], self.f[rows], self.v[rows] = other.u.take(rows, axis=0), other.f[rows], other.v[rows]
        if self.c.size:
            self.c[rows] = other.c[rows]
        if self.objectives is not None:
            self.objectives[rows] = np.nan if other.objectives is None else other.objectives[rows]

    @property
    def succeeded(self) -> Bools:
        return self.f < np.inf

    def beats(self, other: "Points") -> Bools:
        """Row by row: strictly better than the other."""
        if not self.c.size:
            return self.f < other.f
        return np.where(self.v == other.v, self.f < other.f, self.v < other.v)

    def order(self) -> Ints:
        """Rows from best to worst; equals keep their order."""
        return np.lexsort((self.f, self.v)) if self.c.size else self.f.argsort(kind="stable")

    def best(self) -> int:
        return int(self.order()[0] if self.c.size else self.f.argmin())

    def key(self, row: int) -> tuple[float, float]:
        """A pair that sorts by the rule."""
        return float(self.v[row]), float(self.f[row])
