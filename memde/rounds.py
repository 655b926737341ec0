"""A round while its points are being handed out and told."""

from dataclasses import field

import numpy as np

from memde.arrays import Floats, Ints
from memde.state import state


@state
class Round:
    step: str
    tag: int | None  # None: trials from before a rebuild, which the algorithm did not propose
    u: Floats
    x: Floats
    values: Floats  # in the user's sign, NaN for a failure
    c: Floats
    fresh: Ints  # the rows to evaluate; the others repeat a point that was proposed before
    ids: Ints  # of the fresh rows, rising; set for the first `handed` of them
    missing: int  # rows with no result yet
    handed: int = 0
    #: For the key of a point whose result has yet to come, the rows that repeat it.
    echoes: dict[int, list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, step: str, tag: int | None, u: Floats, x: Floats, constraints: int) -> "Round":
        k = len(x)
        return cls(
            step, tag, u, x, np.zeros(k), np.zeros((k, constraints)), np.arange(k), np.zeros(k, int), k
        )

    @property
    def queued(self) -> int:
        return len(self.fresh) - self.handed

    def rows(self, ids: Ints) -> Ints:
        return self.fresh[self.ids[: self.handed].searchsorted(ids)]

    def fill(self, rows: Ints | list[int], values: Floats | float, c: Floats) -> None:
        self.values[rows] = values
        if c.size:
            self.c[rows] = c
        self.missing -= len(rows)
