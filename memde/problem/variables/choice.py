"""A variable whose values have no order."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.checks import Scalar, nearest, shown
from memde.problem.variables.base import Variable, check_list, check_listed_value


class Choice(Variable):
    """One of `choices`, which have no order. Its number is the index, so `min` and `max` span the indices."""

    takes = ("choices", "retired")
    described_as = "choices"
    ordered = False

    def _check(self) -> None:
        choices = tuple(map(check_listed_value, check_list(self.choices, "choices")))
        self._set(choices=choices, retired=tuple(self.retired), min=0.0, max=float(len(choices) - 1))
        seen = set()
        for choice in self.every_choice:
            if _identity(choice) in seen:
                raise ValueError(f"the choice {shown(choice)} is listed twice")
            seen.add(_identity(choice))

    def _checked_was(self) -> Any:
        return check_listed_value(self.was)

    @property
    def listed(self) -> tuple[Scalar, ...]:
        return self.choices

    def neighbours(self, places: Floats, moves: Ints) -> Floats:
        """The first choice follows the last."""
        return (places + moves) % len(self.choices)

    @cached_property
    def whole(self) -> bool:
        return all(isinstance(choice, int) for choice in self.choices)

    def value(self, number: float) -> Scalar:
        return self.every_choice[int(number)]

    def in_formulas(self, x: Floats) -> Floats:
        """Texts stay indices, since a formula can only compare them."""
        return x if self.has_text else np.array(self.every_choice, float)[x.astype(np.int64)]

    def number(self, value: object, what: str = "the value") -> float:
        return self._index(value, self.choices, what)

    def measured(self, value: object, what: str = "the value") -> float:
        return self._index(value, self.every_choice, what)

    def _index(self, value: object, choices: tuple[Scalar, ...], what: str) -> float:
        for index, choice in enumerate(choices):
            if _identity(choice) == _identity(value):
                return float(index)
        raise ValueError(f"{what} {shown(value)} is not a choice; {nearest(value, map(str, self.choices))}")

    def why_not(self, number: float) -> str:
        return f"{self.name} = {shown(self.value(number))} is no longer a choice"

    def added(self, constant: float | None) -> Variable:
        added = super().added(constant)
        return replace(added, retired=self._not_offered((added.was,)))

    def succeeding(self, before: Variable) -> Variable:
        if before.ordered:
            raise ValueError(
                f'variable "{self.name}" cannot change between numbers and choices; '
                "give it values in place of choices"
            )
        return replace(self, retired=self._not_offered(before.every_choice))

    def _not_offered(self, earlier: tuple[Any, ...]) -> tuple[Scalar, ...]:
        offered = set(map(_identity, self.choices))
        return tuple(choice for choice in earlier if _identity(choice) not in offered)

    def numbers_from(self, before: Variable, x: Floats) -> Floats:
        indices = {_identity(choice): index for index, choice in enumerate(self.every_choice)}
        return np.array([indices[_identity(c)] for c in before.every_choice], float)[x.astype(np.int64)]

    def keeps_numbers_of(self, before: Variable) -> bool:
        earlier = list(map(_identity, before.every_choice))
        return not before.ordered and earlier == list(map(_identity, self.every_choice[: len(earlier)]))


def _identity(choice: object) -> tuple[bool, object]:
    """Tells true from 1, which Python holds equal."""
    return isinstance(choice, bool | np.bool_), choice
