"""The box of a step, in the coordinates in which Newton's method works."""

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.models.warps import into_cube, warp

ON_SIDE = 1e-7


class Box:
    """Around the point u, on the free axes, and between the sides `low` and `high` of the warped axes.

    Its coordinates s are linear in those axes. They are 0 at u, and the box is 2 long in them.
    """

    def __init__(self, u: Floats, free: Bools, low: Floats, high: Floats, strengths: Floats) -> None:
        self.u, self.free, self._all_strengths = u, free, strengths
        self._start, self._low, self._high = warp(u, strengths)[0], low[free], high[free]
        self.strengths, self._origin = strengths[free], self._start[free]
        self.widths = np.minimum(high - low, 1)[free] / 2
        #: The sides in s.
        self.below = (self._low - self._origin) / self.widths
        self.above = (self._high - self._origin) / self.widths

    def along(self, s: Floats) -> tuple[Floats, Floats]:
        """The places on the free axes, and their derivatives."""
        grown, growth = np.expm1(self.strengths * (self._origin + self.widths * s)), np.expm1(self.strengths)
        return grown / growth, (grown + 1) * (self.widths * self.strengths / growth)

    def points(self, s: Floats) -> Floats:
        points = np.tile(self.u, (len(s), 1))
        points[:, self.free] = self.along(s)[0]
        return points

    def path(self, s: Floats) -> Floats:
        """The point u, and then these. One that is all but on a side of the box is put there."""
        inside = np.where(s >= self.above - ON_SIDE, self._high, self._origin + self.widths * s)
        path = np.tile(self._start, (len(s), 1))
        path[:, self.free] = np.where(s <= self.below + ON_SIDE, self._low, inside)
        return np.vstack([self.u, np.where(self.free, into_cube(path, self._all_strengths), self.u)])
