"""The types of variable whose values are numbers with an order."""

import re
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.checks import Scalar, check_number, shown
from memde.problem.digits import ROUNDING_TOLERANCE
from memde.problem.levels import Levels, Steps, Values, last_digits, rounded_levels, written, written_range
from memde.problem.variables.base import AxisRange, Variable, check_list, check_listed_value


class Continuous(Variable):
    """Any number between its bounds."""

    takes: ClassVar[tuple[str, ...]] = ("log",)
    described_as = 'type "float"'
    continuous = True


class Rounded(Continuous):
    """A continuous variable that reaches the simulator in a format. It is searched at what that can write."""

    takes = ("log", "rounding")
    direct = False

    def _check(self) -> None:
        super()._check()
        if not isinstance(self.rounding, str) or not re.fullmatch(r"\.[0-9]{1,2}[ef]", self.rounding):
            raise ValueError(f'rounding must be a format such as ".2f" or ".5e", got {shown(self.rounding)}')

    def allows(self, x: Floats) -> Bools:
        """A bound, as it is written, may lie just outside itself."""
        return super().allows(x) | np.isin(x, written(np.array([self.min, self.max]), self.rounding))

    @cached_property
    def levels(self) -> Levels | None:
        return rounded_levels(self.min, self.max, self.rounding)

    @cached_property
    def axis(self) -> AxisRange:
        if self.levels:
            return super().axis._replace(log=False)
        low, high = written_range(self.min, self.max, self.rounding)
        return AxisRange(low, high, self.log and low > 0)

    def from_axis(self, places: Floats, *, relaxed: bool = False) -> Floats:
        if self.levels or relaxed:
            return super().from_axis(places, relaxed=relaxed)
        return written(places, self.rounding)

    def neighbours(self, places: Floats, moves: Ints) -> Floats:
        if self.levels:
            return super().neighbours(places, moves)
        return places + moves * last_digits(places, self.rounding)


class Integer(Variable):
    """Any whole number between its bounds."""

    takes = ("log",)
    described_as = 'type "int"'

    @property
    def spacing(self) -> float:
        return 1.0


class _OnLevels(Variable):
    """It takes its `levels`, and no number between them."""

    direct = False

    def _nearest(self, x: Floats) -> Floats:
        levels = self.levels
        assert levels
        with np.errstate(over="ignore"):
            return levels.at(np.clip(np.rint(levels.locate(x)), levels.first, levels.last))

    def allows(self, x: Floats) -> Bools:
        return np.asarray(self.snapped(x) == self._nearest(x))

    def snapped(self, x: Floats) -> Floats:
        levels = self._nearest(x)
        tolerance = ROUNDING_TOLERANCE * np.maximum(np.abs(levels), self.spacing)
        return np.where(np.abs(x - levels) <= tolerance, levels, x)

    def number(self, value: object, what: str = "the value") -> float:
        number = super().number(value, what)
        level = float(self._nearest(np.array([number]))[0])
        if level != number:
            raise ValueError(f"{what} cannot be {number}; the nearest that it takes is {self.value(level)}")
        return number


class Stepped(_OnLevels):
    """min, min + step, min + 2 * step, and so on up to max."""

    takes = ("log", "step")
    described_as = "step"
    noun = "step"

    def _check(self) -> None:
        super()._check()
        step = check_number(self.step, "step")
        if step <= 0 or (self.integral and step % 1):
            raise ValueError(
                f"step must be a {'whole number' if self.integral else 'number'} above 0, got {step:g}"
            )
        if max(-self.min, self.max) / step > 1 / ROUNDING_TOLERANCE / 10:
            raise ValueError(f"the step {step:g} is too fine for these bounds; leave it out")
        if 0 < self.max - self.min < step * (1 - ROUNDING_TOLERANCE):
            raise ValueError(f"the step {step:g} is larger than the range from min to max")
        self._set(step=step)

    @property
    def spacing(self) -> float:
        assert self.step
        return self.step

    @cached_property
    def levels(self) -> Levels:
        return Steps(self.min, self.max, self.spacing, log=self.log)


class Listed(_OnLevels):
    """The numbers in `values`. Unlike choices, they have an order."""

    takes = ("values",)
    described_as = "values"
    noun = "listed value"

    def _check(self) -> None:
        given = check_list(self.values, "values")
        for number in given:
            check_number(number, "each of the values")
        values = sorted(map(check_listed_value, given))
        for lower, higher in pairwise(values):
            if lower == higher:
                raise ValueError(f"the value {shown(lower)} is listed twice")
        if self.integral and any(float(number) % 1 for number in values):
            raise ValueError('the values of type "int" must be whole numbers')
        self._set(values=tuple(values), min=values[0], max=values[-1])
        super()._check()

    @property
    def listed(self) -> tuple[Scalar, ...]:
        return self.values

    @cached_property
    def levels(self) -> Levels:
        return Values(self.values)

    @cached_property
    def whole(self) -> bool:
        return self.integral or all(isinstance(value, int) for value in self.values)

    def value(self, number: float) -> Scalar:
        """Each value is handed out as it was written, with a decimal point or without."""
        if self.whole and number % 1 == 0:
            return int(number)
        return self.values[self.values.index(number)] if number in self.values else number
