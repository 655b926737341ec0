"""For many outputs at once, the logarithm in which a shared kernel predicts each of them best.

An output y is modelled as the logarithm of its distance from a pole outside its range. A far pole leaves it
as it is. The pole lasts from one fit to the next, whatever the range of the results then is.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from memde.base.arrays import Floats
from memde.models.warps import OutputWarp

LINEAR, MOST_STRENGTH = 1e-6, 7.0
# A first step can go far beyond the results that it rests on. So the logarithm goes on to this multiple and
# this share of their distance from the pole, but by at most so many times their range.
REACH, MOST_RANGES = 8.0, 100.0
# A strength is sought this far to either side of the last one, and then by parabolas of these widths.
STRIDE, PARABOLAS = 0.5, (0.15, 0.02)
DENSE = 0.5  # of the results: an output that changes in fewer depends on few variables

#: For warped results (n, outputs) and their slopes, the negative logarithm of each output's likelihood.
Cost = Callable[[Floats, Floats], Floats]


class Logarithms:
    """For results y (n, outputs), whose first row is the centre."""

    def __init__(self, y: Floats) -> None:
        self._y, self._low = y, y.min(axis=0)
        self._span = np.where(np.ptp(y, axis=0) > 0, np.ptp(y, axis=0), np.abs(self._low) + 1)

    def _strengths(self, poles: Floats) -> Floats:
        """As `OutputWarp` has them. A pole among the results, or none at all, gives a linear warp."""
        below, above = self._low - poles, poles - self._low - self._span
        distances = np.where(below > 0, below, np.where(above > 0, above, np.inf))
        with np.errstate(over="ignore"):
            return _bounded(np.where(above > 0, -1, 1) * np.log1p(self._span / distances))

    def _poles(self, strengths: Floats) -> Floats:
        distances = self._span / np.expm1(np.abs(strengths))
        return np.asarray(self._low + np.where(strengths > 0, -distances, self._span + distances))

    def sparsities(self) -> Floats:
        """For each output, from 0 if it changes in many of the results to 1 if in hardly any."""
        changes = np.abs(self._y - np.median(self._y, axis=0)) / self._span
        changed = np.square(changes.sum(axis=0)) / (np.square(changes).sum(axis=0) + 1e-300)
        return np.asarray(np.maximum(0, 1 - changed / (DENSE * len(changes))))

    def best_poles(
        self, cost: Cost, poles: Floats, zeros: Floats, spreads: Floats, doubts: Floats
    ) -> tuple[Floats, Floats]:
        """With their costs, starting from the last `poles`.

        The prior has two peaks, whose deviations in strength are the `spreads`. One is no warp, and the other
        the natural logarithm, whose pole is the output's zero. The best warp must then beat no warp by
        the `doubts` for each unit of its strength.
        """
        last, natural = self._strengths(poles), self._strengths(zeros)

        def costs(strengths: Floats) -> Floats:
            w, slopes = OutputWarp(self._low, self._span, strengths).forward(self._y)
            offsets = np.minimum(np.abs(strengths), np.abs(strengths - natural))
            return np.asarray(cost(w - w[0], slopes) + np.square(offsets / spreads) / 2)

        tried = _bounded(np.array([natural, last, 0 * last, last + STRIDE, last - STRIDE]))
        found = np.array([costs(each) for each in tried])
        best, lowest = tried[found.argmin(axis=0), np.arange(len(last))], found.min(axis=0)
        for width in PARABOLAS:
            left, right = costs(_bounded(best - width)), costs(_bounded(best + width))
            move = (left - right) / 2 / np.maximum(left + right - 2 * lowest, 1e-9)
            vertex = _bounded(best + width * np.clip(move, -3, 3))
            there = costs(vertex)
            best, lowest = np.where(there < lowest, vertex, best), np.minimum(there, lowest)
        linear, linear_cost = tried[2], found[2]
        is_linear = linear_cost < lowest + doubts * np.abs(best)
        return self._poles(np.where(is_linear, linear, best)), np.where(is_linear, linear_cost, lowest)

    def warped(self, poles: Floats) -> tuple[OutputWarp, Floats]:
        """The warps of all outputs as one, and the results in its units, counted from the centre's."""
        strengths = self._strengths(poles)
        near = self._span / np.expm1(np.abs(strengths))  # from the pole to the nearest result
        towards = np.minimum(near * (1 - 1 / REACH), MOST_RANGES * self._span)
        away = np.minimum((near + self._span) * (REACH - 1), MOST_RANGES * self._span)
        span = towards + self._span + away
        strengths = np.copysign(np.log1p(span / (near - towards)), strengths)
        warp = OutputWarp(self._low - np.where(strengths > 0, towards, away), span, strengths)
        w = warp.forward(self._y)[0]
        units = np.sqrt(np.square(w - w[0]).mean(axis=0))
        units[units == 0] = 1
        return replace(warp, origin=w[0], unit=units), (w - w[0]) / units


def _bounded(strengths: Floats) -> Floats:
    return np.asarray(np.copysign(np.clip(np.abs(strengths), LINEAR, MOST_STRENGTH), strengths))
