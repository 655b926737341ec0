"""Amounts that a limit on inputs counts as present or absent, as `(a > 0) + (b > 0)` does.

No slope leads to a point that meets such a limit, so some amounts have to be put at zero outright.
"""

from collections.abc import Callable

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.problem.space import Space

PROBES = 3  # random points at which each axis is tested
# A count may begin at a threshold, which must lie within this share of the range from zero.
THRESHOLD = 0.15
TRACE = 1e-7  # of a range
JUMP = 1e-3  # of what a value changes over the whole range: a trace that changes it by more makes it jump


class Switches:
    """The axes along which a limit jumps at zero, or at the bound that is nearest to zero."""

    def __init__(self, space: Space, values: Callable[[Floats], Floats], axes: Bools) -> None:
        """`values` gives the limits' signed values for rows of the cube, with each axis on its steps."""
        self._space, self._values = space, values
        places = space.box.encode(np.clip(0.0, space.lower, space.upper)[None])[0]
        ends = space.box.snap(np.array([[0.0], [1.0]]).repeat(space.dimension, axis=1))
        #: Where each axis is switched off.
        self.places = np.where(places <= ends[0], 0.0, np.where(places >= ends[1], 1.0, places))
        probes = np.random.default_rng(0).uniform(0.3, 0.9, (PROBES, space.dimension))
        count = values(probes).shape[1]
        jumps, slopes = np.zeros((2, space.dimension, count), bool)
        for axis in np.flatnonzero(axes).tolist():
            jumps[axis], slopes[axis] = self._tested(probes, axis)
        #: The axes that can be switched off.
        self.axes: Bools = np.asarray(jumps.any(axis=1))
        #: The signed values that jump, and those among them that have no slope besides.
        self.jumping: Bools = np.asarray(jumps.any(axis=0))
        self.counts: Bools = self.jumping & ~slopes.any(axis=0)

    def _tested(self, probes: Floats, axis: int) -> tuple[Bools, Bools]:
        """For each signed value: whether it jumps along this axis, and whether it changes further on."""
        off, levels = self.places[axis], self._space.levels[axis]
        way = (1.0 if off <= 0.5 else 0.0) - off
        first = max(THRESHOLD, 1.5 / levels) if levels > 2 else THRESHOLD
        u = probes[None].repeat(5, axis=0)
        u[:, :, axis] = off + way * np.array([[0], [TRACE], [first], [0.6], [1]])
        at_off, trace, *on = self._values(u.reshape(-1, u.shape[2])).reshape(5, PROBES, -1)
        with np.errstate(invalid="ignore", over="ignore"):
            changes = np.ptp(on, axis=0) > 0
            is_step = ~changes & (np.abs(on[0] - at_off) > 0)
            is_jump = np.abs(trace - at_off) > JUMP * np.ptp([at_off, *on], axis=0)
        return np.asarray((is_step | is_jump).any(axis=0)), np.asarray(changes.any(axis=0))

    def are_off(self, u: Floats) -> Bools:
        """For each row, its axes that are."""
        box = self._space.box
        return np.asarray(self.axes & (np.abs(box.snap(u) - box.snap(self.places[None])) < 1e-12))

    def switched_off(self, u: Floats) -> Floats:
        """Each row with its smallest amounts at zero, as far as that brings a limit that jumps nearer."""
        u, rows = u.copy(), np.arange(len(u))
        u = np.where(self.are_off(u), self.places, u)
        sizes = np.where(self.axes & (u != self.places), np.abs(u - self.places), np.inf)
        missed = self._missed(u)
        for axes in sizes.argsort(axis=1, kind="stable").T[: self.axes.sum()]:
            if not len(rows := rows[missed[rows] > 0]):
                break
            tried = u[rows]
            tried[np.arange(len(rows)), axes[rows]] = self.places[axes[rows]]
            now = self._missed(tried)
            helps = (now < missed[rows]) & self.axes[axes[rows]]
            u[rows[helps]], missed[rows[helps]] = tried[helps], now[helps]
        return u

    def _missed(self, u: Floats) -> Floats:
        return np.asarray(
            np.nan_to_num(np.maximum(self._values(u)[:, self.jumping], 0), nan=np.inf).sum(axis=1)
        )

    def changes(self, u: Floats) -> Floats:
        """One point with an amount switched off, with one switched on, and with one in another's place."""
        off = self.are_off(u[None])[0]
        absent, present = np.flatnonzero(off), np.flatnonzero(self.axes & ~off)
        each = np.eye(len(u), dtype=bool)
        inwards = np.where(self.places <= 0.5, 1.0, -1.0)
        found = [
            np.where(each[present], self.places, u),
            np.where(each[absent], self.places + THRESHOLD * inwards, u),
        ]
        for axis in present.tolist():
            amount = np.clip(self.places + abs(u[axis] - self.places[axis]) * inwards, 0, 1)
            found.append(np.where(each[absent], amount, np.where(each[axis], self.places, u)))
        return np.vstack(found)
