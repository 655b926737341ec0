"""Constraints on derived values of the inputs alone. They are known without a run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.problem.constraints import Constraint, signed, signed_limits, signed_within_rounding
from memde.problem.formulas.derived import Formulas

# A limit may be missed by this share of it, because 0.1 + 0.2 is above 0.3 by rounding alone.
ROUNDING = 8 * np.finfo(float).eps


class LimitCheck(NamedTuple):
    """What the limits say of some points."""

    signed: Floats  # as `InputLimits.signed`, but a miss by the rounding error of a formula's terms is none
    broken: Bools  # for each of those values
    defined: Bools  # for each point, whether every formula has a value

    @property
    def met(self) -> Bools:
        return np.asarray(self.defined & ~self.broken.any(axis=1))


class InputLimits:
    """A point at which a derived input has no value breaks them too."""

    def __init__(
        self,
        formulas: Formulas,
        constraints: Sequence[Constraint],
        variables: Sequence[str],
        required: Sequence[int] = (),
    ) -> None:
        self._formulas, self._variables = formulas, variables
        #: The columns of variables that must be active. Where one is not, the limits have no value.
        self.required = list(required)
        # A constraint whose min is its max is an equality, and must be repaired as one.
        self.constraints = constraints = tuple(
            Constraint(c.name, equals=c.min, tolerance=0) if c.min is not None and c.min == c.max else c
            for c in constraints
        )
        used = formulas.variables_of_inputs()
        #: The columns of `x` that they depend on, and about how many operations they take for a point.
        self.columns = [i for i, name in enumerate(variables) if name in used]
        if required and formulas.conditions:
            self.columns += formulas.conditions.deciding
        self.operations = formulas.size_of_inputs()
        #: Whether a formula compares or rounds, so that its value can jump.
        self.may_jump = formulas.inputs_may_jump()
        limits = signed_limits(constraints)
        self.inequalities = sum(c.equals is None for c, _ in limits)
        #: The constraint of each signed value.
        self.names = [c.name for c, _ in limits]
        #: How far above zero each inequality may be, and how far from zero each equality.
        self.tolerances = np.array(
            [(0.0 if c.equals is None else c.tolerance) + ROUNDING * abs(limit) for c, limit in limits]
        )

    def only(self, constraints: Sequence[Constraint]) -> "InputLimits":
        return InputLimits(self._formulas, constraints, self._variables, self.required)

    def _lacking(self, x: Floats) -> Bools:
        """For each point, which of the required variables are inactive."""
        if not (self.required and self._formulas.conditions):
            return np.zeros((len(x), 0), bool)
        return ~self._formulas.conditions.active(x)[:, self.required]

    def _defined(self, x: Floats, failed: Bools) -> Bools:
        return ~failed & ~self._lacking(x).any(axis=1) if self.required else ~failed

    def signed(self, x: Floats) -> tuple[Floats, Bools]:
        """The inequalities g and then the equalities h, and the rows in which every formula has a value.

        They are as computed, which keeps their slopes smooth. `check` decides whether a limit is met.
        """
        evaluation = self._formulas.evaluate(x)
        return signed(self.constraints, evaluation.values, len(x)), self._defined(x, evaluation.failed)

    def check(self, x: Floats) -> LimitCheck:
        evaluation = self._formulas.evaluate(x)
        c = signed_within_rounding(self.constraints, evaluation.values, len(x), evaluation)
        misses = np.hstack([c[:, : self.inequalities], np.abs(c[:, self.inequalities :])])
        return LimitCheck(c, ~(misses <= self.tolerances), self._defined(x, evaluation.failed))

    def met(self, x: Floats) -> Bools:
        return self.check(x).met

    def broken_names(self, x: Floats) -> list[str]:
        """The constraints that one point breaks."""
        return [self.names[i] for i in np.flatnonzero(self.check(x[None]).broken[0])]

    def why_not(self, x: Floats) -> str:
        """Why one point does not meet them. Empty if it does."""
        if (lacking := self._lacking(x[None])[0]).any():
            return f'the condition of "{self._variables[self.required[int(lacking.argmax())]]}" does not hold'
        evaluation = self._formulas.evaluate(x[None])
        if evaluation.faults:
            return evaluation.faults[0]
        broken = self.broken_names(x)
        return f"{broken[0]} = {evaluation.values[broken[0]][0]:.10g} breaks its constraint" if broken else ""
