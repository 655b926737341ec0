"""A design problem with limits on its inputs, and an earlier statement of it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from benchmarks.common.problem import printed

Table = Mapping[str, Any]
Model = Callable[..., float | Mapping[str, float]]
TOLERANCE = 1e-3  # of an equality's value
ROUNDING_TOLERANCE = 1e-14  # relative


def between(low: float, high: float, **more: Any) -> Table:
    return {"min": low, "max": high, **more}


def equal(value: float) -> Table:
    return {"equals": value, "tolerance": TOLERANCE * abs(value)}


def meets(value: float, limit: Table) -> bool:
    if "equals" in limit:
        return bool(abs(value - limit["equals"]) <= limit["tolerance"] * (1 + 1e-9))
    slack = ROUNDING_TOLERANCE * abs(value)
    return bool(limit.get("min", -math.inf) - slack <= value <= limit.get("max", math.inf) + slack)


@dataclass(frozen=True)
class StatedProblem:
    """A problem in the terms of a study file.

    The model returns the objective to minimize, or that as "value" with the outputs that have constraints.
    """

    name: str
    model: Model
    variables: Mapping[str, Table]
    formulas: Mapping[str, str]
    constraints: Mapping[str, Table]  # on those formulas, or on outputs
    #: The one constraint or variable that was stated otherwise before the update.
    before: Mapping[str, Table] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return len(self.variables)

    def earlier(self) -> "StatedProblem":
        variables = {name: self.before.get(name, table) for name, table in self.variables.items()}
        constraints = {name: self.before.get(name, table) for name, table in self.constraints.items()}
        return replace(self, variables=variables, constraints=constraints)

    def derived(self, point: Table) -> dict[str, float]:
        """By Python itself, so that memde is not its own judge."""
        return {name: eval(text, {**vars(math), **point}) for name, text in self.formulas.items()}

    def allows(self, point: Table) -> bool:
        return all(meets(value, self.constraints[name]) for name, value in self.derived(point).items())

    def outputs(self, point: Table, *, rounded: bool = True) -> dict[str, float]:
        result = self.model(*(point[name] for name in self.variables))
        named = result if isinstance(result, Mapping) else {"value": result}
        return {name: printed(y) if rounded else float(y) for name, y in named.items()}

    def true_value(self, point: Table) -> float:
        """Infinite at a point that breaks any constraint."""
        values = self.outputs(point) | self.derived(point)
        feasible = all(meets(values[name], limit) for name, limit in self.constraints.items())
        return values["value"] if feasible else math.inf


def problem(
    variables: Mapping[str, Table], before: Mapping[str, Table], **limits: tuple[str, Table] | Table
) -> Callable[[Model], StatedProblem]:
    """A limit on inputs is a formula and its table. One on an output is the table alone."""
    formulas = {name: limit[0] for name, limit in limits.items() if isinstance(limit, tuple)}
    constraints = {name: limit[1] if isinstance(limit, tuple) else limit for name, limit in limits.items()}
    return lambda model: StatedProblem(model.__name__, model, variables, formulas, constraints, before)
