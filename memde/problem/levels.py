"""The ordered numbers that a variable can take: by a step, from a list, or as a format writes them.

Levels are numbered like an integer variable's values, from `first` to `last`.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from memde.base.arrays import Floats

MOST_ROUNDED_LEVELS = 200  # with more, a variable that is written rounded is searched as a continuous one


class Steps:
    """low + k * step, in decimal arithmetic, so that three steps of 0.1 are 0.3."""

    def __init__(self, low: float, high: float, step: float, *, log: bool) -> None:
        self._low, self._step = Decimal(repr(low)), Decimal(repr(step))
        # They are numbered in proportion to their values, so that a log axis of the numbers suits the values.
        self.first = max(round(low / step), 1) if log else round(low / step)
        self.last = self.first + math.floor((Decimal(repr(high)) - self._low) / self._step)
        decimals = max(0, *(-int(n.as_tuple().exponent) for n in (self._low, self._step)))
        # Scaled to whole numbers, they can be computed as an array, provided that floats hold those exactly.
        exact = decimals <= 22 and max(abs(low), abs(high), step) * 10**decimals < 2**52
        self._scale = 10**decimals if exact else 0

    def at(self, numbers: Floats) -> Floats:
        """The values of the levels with these numbers."""
        k = numbers - self.first
        if scale := self._scale:
            return (float(self._low * scale) + k * float(self._step * scale)) / float(scale)
        return np.array([float(self._low + int(n) * self._step) for n in k.tolist()])

    def locate(self, x: Floats) -> Floats:
        """The numbers of these values, with fractions between and beyond the levels."""
        return (x - float(self._low)) / float(self._step) + self.first

    def between(self, numbers: Floats) -> Floats:
        """The inverse of `locate`."""
        return float(self._low) + (numbers - self.first) * float(self._step)


class Values:
    """Numbers from a rising list, with the methods of `Steps`."""

    def __init__(self, values: Sequence[float]) -> None:
        self._values = np.array(values, float)
        self.first, self.last = 0, len(values) - 1

    def at(self, numbers: Floats) -> Floats:
        return self._values[numbers.astype(np.int64)]

    def locate(self, x: Floats) -> Floats:
        values = self._values
        if len(values) == 1:
            return np.zeros(len(x))
        below = np.clip(values.searchsorted(x, "right") - 1, 0, len(values) - 2)
        return np.asarray(below + (x - values[below]) / (values[below + 1] - values[below]))

    def between(self, numbers: Floats) -> Floats:
        return np.asarray(np.interp(numbers, np.arange(len(self._values)), self._values))


Levels: TypeAlias = Steps | Values


def written(x: Floats, rounding: str) -> Floats:
    """What a program reads where these numbers are written in that format."""
    return np.array([float(format(number, rounding)) + 0.0 for number in x.tolist()])


def last_digits(x: Floats, rounding: str) -> Floats:
    """What one unit of the last digit is worth, where these numbers are written in that format."""
    exponents = np.zeros(len(x))
    if rounding.endswith("e"):
        exponents = np.floor(np.log10(np.maximum(np.abs(x), 1e-200)))
    return np.asarray(10.0 ** (exponents - int(rounding[1:-1])))


def written_range(low: float, high: float, rounding: str) -> tuple[float, float]:
    """The least and the greatest number that the format can write inside the bounds, if there is any."""
    ends = written(np.array([low, high]), rounding).tolist()
    inner = ends.copy()
    for i, (bound, sign) in enumerate(((low, 1), (high, -1))):
        if sign * ends[i] < sign * bound:
            unit = Decimal(1).scaleb(int(Decimal(format(bound, rounding)).as_tuple().exponent))
            inner[i] = float(Decimal(format(bound, rounding)) + sign * unit)
    least, greatest = inner if low <= inner[0] <= inner[1] <= high else ends
    return least, greatest


def rounded_levels(low: float, high: float, rounding: str) -> Values | None:
    """The numbers that the format can write inside the bounds, or None if there are many."""
    low, high = written_range(low, high, rounding)
    tries = [np.linspace(low, high, 10 * MOST_ROUNDED_LEVELS)]
    if low * high > 0:
        tries.append(np.geomspace(low, high, 10 * MOST_ROUNDED_LEVELS))
    values = np.unique(written(np.concatenate(tries), rounding))
    return Values(values.tolist()) if len(values) <= MOST_ROUNDED_LEVELS else None
