"""A design problem as a simulator presents it: variables in natural units, and outputs with limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import ModuleType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Kind = TypeVar("Kind")
Model = Callable[..., float | Sequence[float] | Floats]
DIGITS = 6


def printed(number: float) -> float:
    """The number as it is read from a simulator that prints six digits."""
    return float(f"{number:.{DIGITS}g}")


def all_printed(numbers: Floats) -> Floats:
    return np.reshape([printed(number) for number in numbers.ravel().tolist()], numbers.shape)


def defined_in(module: ModuleType, kind: type[Kind]) -> list[Kind]:
    """The problems of a module, in the order in which it defines them."""
    return [item for item in vars(module).values() if isinstance(item, kind)]


@dataclass(frozen=True)
class Variable:
    low: float
    high: float
    log: bool = False
    whole: bool = False
    unordered: bool = False
    labels: tuple[str, ...] = ()  # of a choice's options, if they have any
    when: str = ""  # a formula of other variables, without which this one has no effect

    def only_if(self, formula: str) -> "Variable":
        return replace(self, when=formula)

    def for_memde(self) -> dict[str, Any]:
        """The variable as a study file would state it."""
        table: dict[str, Any]
        if self.unordered:
            table = {"choices": list(self.labels or range(int(self.high) + 1))}
        else:
            kind = "int" if self.whole else "float"
            table = {"min": self.low, "max": self.high, "log": self.log, "type": kind}
        return table | {"when": self.when} if self.when else table

    def for_optuna(self) -> Any:
        from optuna import distributions

        if self.unordered:
            return distributions.CategoricalDistribution(list(range(int(self.high) + 1)))
        if self.whole:
            return distributions.IntDistribution(int(self.low), int(self.high), log=self.log)
        return distributions.FloatDistribution(self.low, self.high, log=self.log)


def real(low: float, high: float) -> Variable:
    return Variable(low, high)


def log(low: float, high: float) -> Variable:
    return Variable(low, high, log=True)


def integer(low: int, high: int) -> Variable:
    return Variable(low, high, whole=True)


def choice(options: Sequence[Any]) -> Variable:
    """The model gets the index of an option."""
    return Variable(0, len(options) - 1, whole=True, unordered=True)


def one_of(*labels: str) -> Variable:
    return replace(choice(labels), labels=labels)


@dataclass(frozen=True)
class Limit:
    bound: float
    sign: float
    size: float  # of the output, which a bound of zero does not show


def at_most(bound: float) -> Limit:
    return Limit(bound, 1.0, abs(bound))


def at_least(bound: float) -> Limit:
    return Limit(bound, -1.0, abs(bound))


def not_negative(size: float) -> Limit:
    return Limit(0.0, -1.0, size)


@dataclass(frozen=True)
class Problem:
    """The model returns the objective to minimize, followed by one output for each limit."""

    name: str
    model: Model
    variables: tuple[Variable, ...]
    limits: tuple[Limit, ...] = ()
    program: str = ""  # the simulator that the model runs, if any
    start: tuple[float, ...] = ()  # the user's present design, if any; it need not be feasible
    names: tuple[str, ...] = ()  # of the variables, which are otherwise numbered

    @property
    def dimension(self) -> int:
        return len(self.variables)

    @property
    def named_variables(self) -> dict[str, Variable]:
        names = self.names or [f"x{i}" for i in range(self.dimension)]
        return dict(zip(names, self.variables, strict=True))

    @cached_property
    def whole(self) -> NDArray[np.bool_]:
        return np.array([variable.whole for variable in self.variables])

    @cached_property
    def bounds(self) -> Floats:
        """The lower bounds, and the upper ones."""
        return np.array([(variable.low, variable.high) for variable in self.variables], float).T

    @cached_property
    def cells(self) -> Floats:
        """The width in the cube of each whole number, and 0 for a continuous variable."""
        return np.asarray(self.whole / (self.bounds[1] - self.bounds[0] + 1))

    @cached_property
    def scales(self) -> Floats:
        """The size of each limit, by which a careful user divides a constraint."""
        return np.array([limit.size for limit in self.limits])

    @cached_property
    def _axes(self) -> tuple[NDArray[np.bool_], Floats, Floats]:
        logs = np.array([variable.log for variable in self.variables])
        ends = self.bounds + np.where(self.whole, [[-0.5], [0.5]], 0.0)
        ends[:, logs] = np.log(ends[:, logs])
        return logs, ends[0], ends[1] - ends[0]

    def from_cube(self, u: Floats) -> Floats:
        """Log variables are linear in their logarithm, and each whole number owns an equal cell."""
        logs, start, span = self._axes
        x = start + span * u
        x[logs] = np.exp(x[logs])
        x[self.whole] = np.round(x[self.whole]) + 0.0  # not -0.0
        return np.asarray(x.clip(*self.bounds))

    def to_cube(self, x: Floats) -> Floats:
        logs, start, span = self._axes
        y = np.array(x, float)
        y[logs] = np.log(y[logs])
        return np.asarray(((y - start) / span).clip(0, 1))

    def evaluate(self, x: Floats, rounded: bool = True) -> tuple[float, Floats]:
        """The objective, and the constraints g <= 0 in natural units. All are NaN if the run fails."""
        with np.errstate(all="ignore"):
            outputs = np.array(self.model(*x), float, ndmin=1)
        if not np.isfinite(outputs).all():
            return np.nan, np.full(len(self.limits), np.nan)
        value, *rest = (all_printed(outputs) if rounded else outputs).tolist()
        return value, np.array([c.sign * (y - c.bound) for y, c in zip(rest, self.limits, strict=True)])

    def true_value(self, x: Floats) -> float:
        """The objective, or infinity at a point that fails or is infeasible."""
        value, g = self.evaluate(x)
        return value if np.isfinite(value) and (g <= 0).all() else np.inf


def problem(
    *variables: Variable, limits: Sequence[Limit] = (), program: str = ""
) -> Callable[[Model], Problem]:
    return lambda model: Problem(model.__name__, model, variables, tuple(limits), program)
