"""A problem whose simulator returns curves, with formulas over them as its objective and constraints."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np

from benchmarks.common.epigraph import Pieces
from benchmarks.common.problem import Floats, Limit, Problem, Variable, all_printed

Outputs = dict[str, Floats]
Simulator = Callable[[Floats], Mapping[str, Any]]


@dataclass(frozen=True)
class Objective:
    formula: str  # in memde's language
    #: The same in Python, from the outputs and the variables: the sum of each term's largest number.
    terms: Callable[[SimpleNamespace], Sequence[Any]]


@dataclass(frozen=True)
class Constraint:
    formula: str
    limit: Limit
    #: The same in Python: numbers that must each keep the limit.
    numbers: Callable[[SimpleNamespace], Any]


@dataclass(frozen=True, kw_only=True)
class CurveProblem(Problem):
    """Its values come from the Python forms, so that memde's formulas are not their own judge."""

    model: Callable[..., Any]
    objective: Objective
    constraints: Mapping[str, Constraint] = field(default_factory=dict)

    def outputs(self, x: Floats, rounded: bool = True) -> Outputs:
        outputs = {name: np.asarray(y, float) for name, y in self.model(x).items()}
        return {name: all_printed(y) for name, y in outputs.items()} if rounded else outputs

    def _terms_and_excesses(self, x: Floats, outputs: Outputs) -> tuple[list[Floats], list[Floats]]:
        named = SimpleNamespace(**outputs, **dict(zip(self.names, x, strict=True)))
        terms = [np.ravel(term) for term in self.objective.terms(named)]
        excesses = [
            c.limit.sign * (np.ravel(c.numbers(named)) - c.limit.bound) for c in self.constraints.values()
        ]
        return terms, excesses

    def values(self, x: Floats, outputs: Outputs) -> tuple[float, Floats]:
        """The objective, and one g <= 0 for each constraint."""
        terms, excesses = self._terms_and_excesses(x, outputs)
        return float(sum(term.max() for term in terms)), np.array([excess.max() for excess in excesses])

    def pieces(self, x: Floats, outputs: Outputs) -> Pieces:
        terms, excesses = self._terms_and_excesses(x, outputs)
        return terms, np.hstack([[], *map(np.divide, excesses, self.scales)])

    def evaluate(self, x: Floats, rounded: bool = True) -> tuple[float, Floats]:
        return self.values(x, self.outputs(x, rounded))

    def for_memde(self) -> dict[str, Any]:
        """The keywords of `Optimizer` that state the problem."""
        return {
            "variables": {name: variable.for_memde() for name, variable in self.named_variables.items()},
            "derived": {"objective": self.objective.formula}
            | {name: constraint.formula for name, constraint in self.constraints.items()},
            "objective": "objective",
            "constraints": {
                name: {"max" if limit.sign > 0 else "min": limit.bound}
                for name, limit in zip(self.constraints, self.limits, strict=True)
            },
        }


def curve_problem(
    variables: Mapping[str, Variable], objective: Objective, **constraints: Constraint
) -> Callable[[Simulator], CurveProblem]:
    return lambda model: CurveProblem(
        name=model.__name__,
        model=model,
        variables=tuple(variables.values()),
        names=tuple(variables),
        limits=tuple(constraint.limit for constraint in constraints.values()),
        objective=objective,
        constraints=constraints,
    )


def numbered(name: str, count: int, variable: Variable) -> dict[str, Variable]:
    return {f"{name}{i}": variable for i in range(count)}


def gathered(named: SimpleNamespace, name: str, count: int) -> Floats:
    """The values of numbered variables."""
    return np.array([getattr(named, f"{name}{i}") for i in range(count)])


def both_signs(numbers: Floats) -> Floats:
    """The largest of them is the largest absolute value."""
    return np.append(numbers, -numbers)
