"""The results that algorithms can read: all of them at first, and a bounded part of a long run."""

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.problem.space import Space

CAPACITY = 1_200  # rows
BEST, NEAREST, LATEST, SPREAD = 50, 300, 150, 100  # the rows that stay when it is full


@state("Archive")
class Archive:
    """Rows are in the order of their arrival. A failure's objective and violation are infinite.

    A trial that the study does not allow has its true objective, and an infinite violation.
    """

    table: Floats  # id, violation, x, y and y's standard errors; rows past `count` are spare
    variables: int
    outputs: int
    count: int = 0
    total: int = 0  # results that it has been given

    @classmethod
    def empty(cls, variables: int, constraints: int) -> "Archive":
        return cls(np.zeros((0, 4 + variables + 2 * constraints)), variables, 1 + constraints)

    @property
    def ids(self) -> Ints:
        return self.table[: self.count, 0].astype(np.int64)

    @property
    def x(self) -> Floats:
        return self.table[: self.count, 2 : 2 + self.variables]

    @property
    def y(self) -> Floats:
        """The objective to minimize, then each signed constraint."""
        return self.table[: self.count, 2 + self.variables : -self.outputs]

    @property
    def outside(self) -> Bools:
        return np.isinf(self.table[: self.count, 1]) & np.isfinite(self.y[:, 0])

    @property
    def errors(self) -> Floats:
        """The standard errors of y that were told, and 0 where none was."""
        return self.table[: self.count, -self.outputs :]

    def add(
        self, space: Space, ids: Ints, x: Floats, f: Floats, v: Floats, c: Floats, errors: Floats | None
    ) -> None:
        end, first = self.count + len(ids), 2 + self.variables
        if end > len(self.table):
            spare = max(end, min(2 * end, CAPACITY)) - len(self.table)
            self.table = np.pad(self.table, ((0, spare), (0, 0)))
        rows = self.table[self.count : end]
        rows[:, 0], rows[:, 1], rows[:, 2:first], rows[:, first] = ids, v, x, f
        if c.size:
            rows[:, first + 1 : -self.outputs] = c
        if errors is not None:
            rows[:, -self.outputs :] = errors
        self.count, self.total = end, self.total + len(ids)
        if end >= CAPACITY:
            self._thin(space)

    def fail(self, rows: Bools) -> None:
        """These results count as failures from now on."""
        self.table[: self.count][rows, 1] = self.y[rows, 0] = np.inf

    def _thin(self, space: Space) -> None:
        """Most rows stay for their place and not their value, or lucky draws would bias a model."""
        u, best = space.encode(self.x), np.lexsort((self.y[:, 0], self.table[: self.count, 1]))[:BEST]
        nearest = np.square(u - u[best[0]]).sum(axis=1).argsort(kind="stable")[:NEAREST]
        spread = np.linspace(0, self.count - 1, SPREAD).astype(np.int64)
        outside, latest = np.flatnonzero(self.outside), np.arange(self.count - LATEST, self.count)
        outside = outside[self.y[outside, 0].argsort(kind="stable")[:BEST]]
        kept = np.unique(np.concatenate([best, nearest, spread, latest, outside]))
        self.table, self.count = self.table[kept], len(kept)
