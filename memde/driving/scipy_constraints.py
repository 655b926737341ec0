"""Constraints given as functions of the point, or as scipy's objects, and the g and h that they give."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_floats, shown


def listed(constraints: Any) -> list[Any]:
    """scipy takes one constraint, or any collection of them."""
    many = isinstance(constraints, Collection) and not isinstance(constraints, Mapping | str | bytes)
    return list(constraints) if many else [constraints]


def is_functional(constraints: object) -> bool:
    """As opposed to a table of named outputs."""
    return all(
        callable(given.get("fun")) if isinstance(given, Mapping) else callable(given) or hasattr(given, "lb")
        for given in listed(constraints)
    )


@dataclass(frozen=True)
class ScipyLimit:
    """lower <= source(x, *args) <= upper. The source is a function, a matrix, or None for x itself."""

    source: Any
    lower: Any
    upper: Any
    args: tuple[Any, ...] = ()

    @classmethod
    def of(cls, given: Any) -> "ScipyLimit":
        if isinstance(given, Mapping):
            if (kind := str(given.get("type")).lower()) not in ("eq", "ineq"):
                raise ValueError(
                    f'a constraint\'s "type" must be "eq" or "ineq", got {shown(given.get("type"))}'
                )
            return cls(given["fun"], 0.0, 0.0 if kind == "eq" else np.inf, tuple(given.get("args", ())))
        if hasattr(given, "lb"):
            limits = np.asarray(given.lb, float), np.asarray(given.ub, float)
            return cls(getattr(given, "fun", getattr(given, "A", None)), *limits)
        return cls(given, -np.inf, 0.0)

    def outputs(self, points: Any, layout: str) -> Floats:
        """(k, m) for `points`, which are "one" point, or a batch in "rows" or in "columns"."""
        if not callable(self.source):
            x = np.atleast_2d(points.T if layout == "columns" else points)
            return np.asarray(x if self.source is None else (self.source @ x.T).T)
        y = np.atleast_1d(check_floats(self.source(points.copy(), *self.args), "a constraint's result"))
        if layout == "columns":
            return y.reshape(-1, points.shape[1]).T
        return y.reshape(1 if layout == "one" else len(y), -1)

    def signed(self, y: Floats) -> tuple[Floats, Floats]:
        if {np.size(self.lower), np.size(self.upper)} - {1, y.shape[1]}:
            raise ValueError(f"a constraint gives {y.shape[1]} numbers, which does not match its lb and ub")
        lower, upper = np.resize(self.lower, y.shape[1]), np.resize(self.upper, y.shape[1])
        equal = lower == upper
        low, high = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
        return np.hstack([lower[low] - y[:, low], y[:, high] - upper[high]]), y[:, equal] - lower[equal]


class Limits:
    """All the constraints of a problem, as one function of points that gives g (k, m) and h (k, p)."""

    def __init__(self, constraints: Any, layout: str) -> None:
        self.each, self._layout = [ScipyLimit.of(given) for given in listed(constraints)], layout

    def __call__(self, points: Any) -> tuple[Floats, Floats]:
        g, h = zip(*(limit.signed(limit.outputs(points, self._layout)) for limit in self.each), strict=True)
        return np.hstack(g), np.hstack(h)


@dataclass(frozen=True)
class Constrained:
    """A function that returns (value, g, h). It is a class, so that it can go to another process."""

    function: Callable[[Any], Any]
    limits: Limits

    def __call__(self, points: Any) -> tuple[Any, Floats, Floats]:
        g, h = self.limits(points)
        return self.function(points), g, h
