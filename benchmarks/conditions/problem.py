"""A problem in which choices and integers switch other variables off."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from types import CodeType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.common.design import DesignRun
from benchmarks.common.problem import Floats, Limit, Problem, Variable

Design = dict[str, Any]  # the active variables alone, with a choice as its label


@cache
def _compiled(formula: str) -> CodeType:
    return compile(formula or "True", "when", "eval")


def design_of(variables: Mapping[str, Variable], value_of: Callable[[str], float]) -> Design:
    """Asks for the value of each active variable in turn. A condition names earlier variables only.

    Python itself reads the conditions, so that memde is not its own judge. One that names an inactive
    variable does not hold.
    """
    design: Design = {}
    for name, variable in variables.items():
        condition = _compiled(variable.when)
        if design.keys() >= set(condition.co_names) and eval(condition, {}, design):
            value = value_of(name)
            if variable.whole:
                value = round(value)
            design[name] = variable.labels[int(value)] if variable.labels else value
    return design


@dataclass(frozen=True)
class ConditionalProblem(Problem):
    def active(self, x: Floats) -> NDArray[np.bool_]:
        design = design_of(self.named_variables, dict(zip(self.names, x, strict=True)).__getitem__)
        return np.array([name in design for name in self.names])

    def structures(self) -> list[Floats]:
        """One point for each distinct setting of the active choices and integers, with the rest mid-range."""
        points = [self.from_cube(np.full(self.dimension, 0.5))]
        for i in np.flatnonzero(self.whole):
            values = np.arange(self.variables[i].low, self.variables[i].high + 1)
            points = [
                np.where(np.arange(self.dimension) == i, value, x)
                for x in points
                for value in (values if self.active(x)[i] else [x[i]])
            ]
        return points

    def without_conditions(self) -> "ConditionalProblem":
        """The same model, stated as if every variable always had an effect."""
        return replace(self, variables=tuple(variable.only_if("") for variable in self.variables))


class ConditionalRun(DesignRun):
    problem: ConditionalProblem


def conditional(
    limits: Sequence[Limit] = (), **variables: Variable
) -> Callable[[Callable[[Design], Any]], ConditionalProblem]:
    """The model gets no inactive variable, so none can have an effect."""

    def make(model: Callable[[Design], Any]) -> ConditionalProblem:
        return ConditionalProblem(
            model.__name__,
            lambda *x: model(design_of(variables, dict(zip(variables, x, strict=True)).__getitem__)),
            tuple(variables.values()),
            tuple(limits),
            names=tuple(variables),
        )

    return make
