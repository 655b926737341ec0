"""The operators and functions of formulas.

A value has a row for each trial: shape (k,) for a number, and (k, n) for a vector.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from memde.base.arrays import Floats

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "//": np.floor_divide,
    "%": np.mod,
    "**": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
UNARY: dict[str, Callable[..., Any]] = {"+": np.positive, "-": np.negative, "not": np.logical_not}


class Undefined(Exception):
    """The shapes of the operands do not fit."""


def _log(x: Floats, base: Floats | None = None) -> Floats:
    return np.log(x) if base is None else np.log(x) / np.log(np.where(base > 0, base, np.nan))


def _round(x: Floats, decimals: Floats | None = None) -> Floats:
    """numpy scales by a power of ten first, and so rounds some numbers the other way."""
    if decimals is None:
        return np.rint(x)

    def one(number: float, places: float) -> float:
        return round(float(number), int(places)) if abs(places) < 300 and places % 1 == 0 else np.nan

    return np.asarray(np.vectorize(one, otypes=[float])(x, decimals))


def _same_length(a: Floats, b: Floats) -> None:
    if a.shape[1] != b.shape[1]:
        raise Undefined(f"vectors of {a.shape[1]} and {b.shape[1]} numbers do not go together")


def _integral(y: Floats, x: Floats) -> Floats:
    _same_length(y, x)
    return np.asarray(((y[:, 1:] + y[:, :-1]) * np.diff(x)).sum(axis=1) / 2)


def _diff(v: Floats) -> Floats:
    if v.shape[1] < 2:
        raise Undefined("diff needs a vector")
    return np.diff(v)


def _interp(at: Floats, x: Floats, y: Floats) -> Floats:
    _same_length(x, y)
    if x.shape[1] < 2:
        raise Undefined("interp needs two vectors after the place")
    if len(x) == 1 and not _is_monotone(x[0]):
        raise Undefined("the second argument of interp must rise or fall throughout")
    count = max(len(at), len(x), len(y))
    rows = (np.broadcast_to(each, (count, each.shape[1])) for each in (at, x, y))
    found = np.array([_interp_along(*row) for row in zip(*rows, strict=True)])
    return np.asarray(found if found.shape[1] > 1 else found[:, 0])


def _is_monotone(x: Floats) -> bool:
    return not (np.diff(x if x[0] <= x[-1] else x[::-1]) < 0).any()


def _interp_along(at: Floats, x: Floats, y: Floats) -> Floats:
    if not _is_monotone(x):
        return np.full(len(at), np.nan)
    along, values = (x, y) if x[0] <= x[-1] else (x[::-1], y[::-1])
    return np.asarray(np.interp(at, along, values, left=np.nan, right=np.nan))


class BuiltIn(NamedTuple):
    #: Applied to each number. None if it takes whole vectors only.
    each: Callable[..., Any] | None = None
    #: Applied to whole vectors, where a number counts as a vector of one. With `each`, to one argument only.
    whole: Callable[..., Any] | None = None
    least: int = 1  # arguments
    most: int = 1


_OF_ONE = "sqrt exp log10 log2 sin cos tan sinh cosh tanh floor ceil sign radians degrees"
FUNCTIONS = {name: BuiltIn(getattr(np, name)) for name in _OF_ONE.split()} | {
    "abs": BuiltIn(np.abs),
    "log": BuiltIn(_log, most=2),
    "ln": BuiltIn(np.log),
    "asin": BuiltIn(np.arcsin),
    "acos": BuiltIn(np.arccos),
    "atan": BuiltIn(np.arctan),
    "atan2": BuiltIn(np.arctan2, least=2, most=2),
    "hypot": BuiltIn(np.hypot, least=2, most=2),
    "pow": BuiltIn(np.power, least=2, most=2),
    "round": BuiltIn(_round, most=2),
    "min": BuiltIn(lambda *each: reduce(np.minimum, each), lambda v: v.min(axis=1), most=1_000),
    "max": BuiltIn(lambda *each: reduce(np.maximum, each), lambda v: v.max(axis=1), most=1_000),
    "sum": BuiltIn(whole=lambda v: v.sum(axis=1)),
    "mean": BuiltIn(whole=lambda v: v.mean(axis=1)),
    "std": BuiltIn(whole=lambda v: v.std(axis=1)),
    "rms": BuiltIn(whole=lambda v: np.sqrt(np.square(v).mean(axis=1))),
    "norm": BuiltIn(whole=lambda v: np.sqrt(np.square(v).sum(axis=1))),
    "len": BuiltIn(whole=lambda v: np.full(len(v), v.shape[1])),
    "argmin": BuiltIn(whole=lambda v: v.argmin(axis=1)),
    "argmax": BuiltIn(whole=lambda v: v.argmax(axis=1)),
    "diff": BuiltIn(whole=_diff),
    "integral": BuiltIn(whole=_integral, least=2, most=2),
    "interp": BuiltIn(whole=_interp, least=3, most=3),
}
