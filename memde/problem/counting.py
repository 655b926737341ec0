"""Counts and lists the designs of a space in which not every axis counts at every point."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.problem.cube import Cube

MOST_CELLS = 1_000_000  # numbers in the list of all combinations of the deciding axes


class DesignList:
    """Each combination of the deciding axes stands for all the values of the other axes that it leaves."""

    def __init__(self, cube: Cube, deciding: Sequence[int], active: Callable[[Floats], Bools]) -> None:
        """No `deciding` axis rests on a later one."""
        self._cube = cube
        #: Of the deciding axes, as rows of the cube. None if they are too many.
        self.combinations = _combinations(cube, deciding, active)
        #: How many there are; None if there is no end to them. With too many combinations, an upper bound.
        self.count = cube.size
        if self.combinations is not None:
            self._further = active(self.combinations) & (cube.width > 0)
            self._further[:, list(deciding)] = False
            endless = (cube.levels[self._further.any(axis=0)] == 0).any()
            counts = (math.prod(cube.levels[axes].tolist()) for axes in self._further)
            self.count = None if endless else sum(counts)

    def __iter__(self) -> Iterator[Floats]:
        """Rows of the cube, a part at a time, where they have a `count`."""
        if self.combinations is None:
            yield from self._cube.every_point()
            return
        for axes in np.unique(self._further, axis=0):
            yield from self._cube.varied(self.combinations[(self._further == axes).all(axis=1)], axes)


def _combinations(cube: Cube, deciding: Sequence[int], active: Callable[[Floats], Bools]) -> Floats | None:
    """None if they are too many, or endless."""
    u = np.full((1, cube.dimension), 0.5)
    for axis in deciding:
        rows = active(u)[:, axis] & (cube.width[axis] > 0)
        if not rows.any():
            continue
        if not 0 < int(rows.sum()) * int(cube.levels[axis]) * cube.dimension <= MOST_CELLS:
            return None
        u = np.vstack([u[~rows], *cube.varied(u[rows], np.arange(cube.dimension) == axis)])
    return u
