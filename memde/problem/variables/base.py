"""What every type of variable can be asked.

A point is a row `x` with one number for each variable. A type knows which numbers it takes, what a simulator
gets for each, the axis along which it is searched, and what becomes of its numbers in an update.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.checks import Scalar, check_flag, check_int_or_float, check_name, check_number, located, shown
from memde.base.limits import MAX_CHOICES, MAX_INTEGER
from memde.problem.digits import looks_equal, readable
from memde.problem.levels import Levels

# The fields that only some types take, as they read on the others.
OPTIONS = {"values": (), "choices": (), "step": None, "log": False, "rounding": "", "retired": ()}


class AxisRange(NamedTuple):
    """The interval in which a variable is searched."""

    min: float
    max: float
    log: bool = False
    whole: bool = False  # whether only the whole numbers in it count


@dataclass(frozen=True)
class Variable:
    """One input of the simulator. `make_variable` gives it its type.

    The fields are what a study can state of a variable, under the names that they have in the JSON and the
    proto. Users can read each of them on every type. The methods here are those of a range of numbers.
    """

    name: str
    kind: str = "float"  # "float", "int" or "choice": its `type` in a study file
    min: float = 0.0
    max: float = 0.0
    log: bool = False
    choices: tuple[Scalar, ...] = ()
    start: Scalar | None = None
    step: float | None = None
    values: tuple[int | float, ...] = ()  # rising
    was: Scalar | None = None  # its value in the trials from before an update added it
    rounding: str = ""  # the format in which the simulator gets it, such as ".2f" or ".5e"
    retired: tuple[Scalar, ...] = ()  # choices that an update took away; their indices follow the others
    when: str = ""  # a formula of other inputs; where it is false, the variable is inactive
    vector: str = ""  # the name under which formulas and templates take it together with others

    #: Those of the `OPTIONS` that this type takes, and its name in the message that refuses another.
    takes: ClassVar[tuple[str, ...]]
    described_as: ClassVar[str]
    #: What each of its numbers is called.
    noun: ClassVar[str] = "number"
    #: Whether it takes any number between its bounds.
    continuous: ClassVar[bool] = False
    #: Whether its values have an order.
    ordered: ClassVar[bool] = True
    #: Whether it takes exactly the numbers of its axis. All such variables are converted and checked at once,
    #: as one array. Each of the others is asked for `allows`, `snapped`, `to_axis` and `from_axis`.
    direct: ClassVar[bool] = True

    # Checks of what was stated

    def __post_init__(self) -> None:
        check_name(self.name, "a variable's name")
        with located(f'variable "{self.name}"'):
            self._refuse_other_options()
            self._check()
            if not isinstance(self.when, str):
                raise ValueError(f'when must be a formula as text, such as "n >= 2", got {shown(self.when)}')
            if self.vector != "":
                check_name(self.vector, "vector")
            if self.was is not None:
                self._set(was=self._checked_was())
            if self.start is not None:
                self._set(start=self.value(self.number(self.start, "start")))

    def _set(self, **values: object) -> None:
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def _refuse_other_options(self) -> None:
        for key, unset in OPTIONS.items():
            if key not in self.takes:
                if is_given(key, getattr(self, key)):
                    raise ValueError(f"{key} cannot go with {self.described_as}")
                self._set(**{key: unset})

    def _check(self) -> None:
        """Checks the fields of this type, and replaces them by their clean forms."""
        low, high = check_number(self.min, "min"), check_number(self.max, "max")
        if low > high:
            raise ValueError(f"min ({shown(self.min)}) is above max ({shown(self.max)}); swap them")
        if not math.isfinite(high - low):
            raise ValueError("the range from min to max is too wide for a float")
        if self.integral:
            low, high = _whole_bounds(low, high)
        if check_flag(self.log, "log") and low <= 0:
            raise ValueError(f"log needs min > 0, got {low:g}")
        self._set(min=low, max=high)

    def _checked_was(self) -> Scalar:
        return check_int_or_float(self.was, "was")

    # The numbers that it takes

    @property
    def integral(self) -> bool:
        """Whether its numbers in `x` are whole."""
        return self.kind != "float"

    @property
    def listed(self) -> tuple[Scalar, ...]:
        """Its values or choices, if it is stated by a list and not by bounds."""
        return ()

    @property
    def every_choice(self) -> tuple[Scalar, ...]:
        return self.choices + self.retired

    @property
    def has_text(self) -> bool:
        return any(isinstance(choice, str) for choice in self.every_choice)

    @property
    def spacing(self) -> float:
        """The distance from each of its numbers to the next, if that is always the same; else 0."""
        return 0.0

    def allows(self, x: Floats) -> Bools:
        """Whether it takes each of these numbers."""
        return (x >= self.min) & (x <= self.max)

    def snapped(self, x: Floats) -> Floats:
        """These numbers, with each that misses one of its own by a rounding error replaced by that one."""
        return x

    # Its axis

    @property
    def levels(self) -> Levels | None:
        """The numbers that the search keeps to, unless those are all integers or all floats in the range."""
        return None

    @property
    def axis(self) -> AxisRange:
        """With levels, the axis counts them."""
        if self.levels:
            return AxisRange(float(self.levels.first), float(self.levels.last), self.log, whole=True)
        return AxisRange(self.min, self.max, self.log, whole=self.integral)

    def to_axis(self, x: Floats) -> Floats:
        """Where these numbers lie on its axis, also between and beyond those that it takes."""
        return self.levels.locate(x) if self.levels else x

    def from_axis(self, places: Floats, *, relaxed: bool = False) -> Floats:
        """Its numbers at these places of its axis. `relaxed` also gives the numbers between its own."""
        if self.levels is None:
            return places
        return self.levels.between(places) if relaxed else self.levels.at(places)

    def neighbours(self, places: Floats, moves: Ints) -> Floats:
        """The places on its axis that lie so many of its values further on. The caller clips them to it."""
        return places + moves

    # Its values, as simulators and people get and give them

    @property
    def fixed_at_whole_number(self) -> bool:
        """Whether equal bounds leave it open if the simulator gets 2 or 2.0, since bounds are floats."""
        if self.integral or self.listed:
            return False
        return self.min == self.max and self.min.is_integer() and abs(self.min) <= MAX_INTEGER

    @cached_property
    def whole(self) -> bool:
        """Whether the simulator always gets an integer. Where the bounds leave that open, `was` decides."""
        return isinstance(self.was, int) if self.fixed_at_whole_number else self.integral

    def value(self, number: float) -> Scalar:
        """What the simulator gets for a number. An earlier trial of an integer may have a fraction."""
        return int(number) if self.whole and number % 1 == 0 else number

    def in_formulas(self, x: Floats) -> Floats:
        """What its name stands for in a formula."""
        return x

    def number(self, value: object, what: str = "the value") -> float:
        """The number for a value that this variable takes."""
        return check_number(self.measured(value, what), what, self.min, self.max)

    def measured(self, value: object, what: str = "the value") -> float:
        """The number for a value at which a trial was run, also outside the bounds or between steps."""
        number = check_number(value, what)
        if self.integral and not number.is_integer():
            raise ValueError(f"{what} must be a whole number, got {number}")
        return number if self.direct else float(self.snapped(np.array([number]))[0])

    @property
    def requirement(self) -> str:
        noun = f"whole {self.noun}" if self.integral else self.noun
        return f'variable "{self.name}" must be a {noun} from {self.min} to {self.max}'

    def why_not(self, number: float) -> str:
        """Why it does not take this number."""
        closest = min(max(round(number) if self.integral else number, self.min), self.max)
        if number != closest and looks_equal(number, closest):
            return f"{self.name} = {number} misses {self.value(closest)} by a rounding error"
        setting = f"{self.name} = {readable(self.value(number))}"
        if self.min <= number <= self.max:
            return f"{setting} lies between its {'values' if self.listed else 'steps'}"
        if self.min == self.max:
            return f"{setting}, and it is fixed at {self.min:.10g}"
        return f"{setting} is outside its bounds, {self.min:.10g} to {self.max:.10g}"

    # Through an update

    def added(self, constant: float | None) -> "Variable":
        """As an update adds it to a study, in which its name may have been that of a constant."""
        was = constant if self.was is None else self.was
        if was is None and self.min < self.max:
            raise ValueError(
                f'variable "{self.name}" is new: say with "was" what it was in the earlier trials'
            )
        added = replace(self, was=self.value(self.min) if was is None else was)
        if self.fixed_at_whole_number and isinstance(constant, float):
            return added._as_real()
        return added

    def succeeding(self, before: "Variable") -> "Variable":
        """As an update puts it in the place of the variable of the same name."""
        if before.has_text:
            raise ValueError(f'variable "{self.name}" cannot change between numbers and choices')
        if not self.fixed_at_whole_number:
            return self
        # Fixing a number must not change whether the simulator gets 2 or 2.0, since it may be able to read
        # only one. The type of `was` records which it is, and a `was` with a decimal point asks for 2.0.
        if not before.whole:
            return self._as_real()
        if self.was is None:
            return replace(self, was=before.was if isinstance(before.was, int) else int(self.min))
        return self

    def _as_real(self) -> "Variable":
        return self if self.was is None else replace(self, was=float(self.was))

    def numbers_from(self, before: "Variable", x: Floats) -> Floats:
        """Its numbers for those that were recorded for the variable that it succeeds."""
        return self.snapped(x) if before.ordered else before.in_formulas(x)

    def keeps_numbers_of(self, before: "Variable") -> bool:
        """Whether each number of the variable that it succeeds stands for the same value as it did."""
        return before.ordered


def is_given(option: str, value: object) -> bool:
    """A step or a rounding of 0 is given, and wrong. An empty list is how JSON says that none is given."""
    if isinstance(value, np.ndarray):
        return value.size > 0
    return value != OPTIONS[option] if option in ("step", "rounding") else bool(value)


def check_list(given: object, what: str) -> list[Any]:
    items = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(items, list | tuple) or not 1 <= len(items) <= MAX_CHOICES:
        raise ValueError(f"{what} must be a list of 1 to {MAX_CHOICES} values, got {shown(items)}")
    return list(items)


def check_listed_value(given: Any) -> Any:
    """One of a variable's choices or values, as a plain Python value."""
    choice = given.item() if isinstance(given, np.generic) else given
    if isinstance(choice, str):
        check_name(choice if choice.strip() else choice + "-", "a choice")  # a choice may be blank
    elif not isinstance(choice, bool):
        limit = MAX_INTEGER if isinstance(choice, int) else math.inf
        check_number(choice, "a choice that is not text", -limit, limit)
    return choice


def _whole_bounds(low: float, high: float) -> tuple[float, float]:
    if math.ceil(low) > math.floor(high):
        raise ValueError(f"no integer lies between min ({low}) and max ({high})")
    if max(-low, high) > MAX_INTEGER:
        raise ValueError(f"integers must lie within {MAX_INTEGER} of zero")
    return float(math.ceil(low)), float(math.floor(high))
