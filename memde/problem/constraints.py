"""Limits on outputs and derived values, and the signed values that the solver sees for them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_count, check_keys, check_name, check_number, check_table, located, shown
from memde.base.limits import MAX_CONSTRAINTS
from memde.problem.digits import ROUNDING_TOLERANCE
from memde.problem.formulas.evaluation import Evaluation
from memde.problem.formulas.term_sizes import ERROR_OF_TERMS
from memde.problem.vectors import by_vector, number_names, tables_of_numbers

TOLERANCE = 1e-4  # of an equality, unless it states one
# A value is at its limit within this share of the limit, or of the values' spread if that is less.
AT_LIMIT = 1e-3
NARROW_MISS = 1e-6  # of a limit's size: a miss below this may be nothing but rounding error


@dataclass(frozen=True)
class Constraint:
    """`min`, `max`, both, or `equals` within `tolerance`."""

    name: str
    min: float | None = None
    max: float | None = None
    equals: float | None = None
    tolerance: float = TOLERANCE
    #: The output or derived value of which it limits one number. Its name says which.
    vector: str = ""

    def __post_init__(self) -> None:
        where = f'constraint "{check_name(self.name, "the name of a constraint")}"'
        if self.vector != "":
            check_name(self.vector, f"{where}: vector")
        for key in ("min", "max", "equals"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, check_number(getattr(self, key), f"{where}: {key}"))
        object.__setattr__(self, "tolerance", check_number(self.tolerance, f"{where}: tolerance", 0))
        if (self.min is None and self.max is None) == (self.equals is None):
            raise ValueError(f"{where}: give min, max, both of them, or equals alone")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"{where}: min ({self.min}) is above max ({self.max}); swap them")

    def margin(self, value: float) -> tuple[float, float]:
        """By how much a value lies inside the limits, and the limit that is nearest to it."""
        if self.equals is not None:
            return self.tolerance - abs(value - self.equals), self.equals
        sides = [] if self.min is None else [(value - self.min, self.min)]
        if self.max is not None:
            sides.append((self.max - value, self.max))
        return min(sides)


def is_at_limit(margin: float, limit: float, spread: float) -> bool:
    """Whether a min or a max that is met by this margin counts as active.

    The page judges any trial that a person picks, so its study.js has the same rule. A test compares the two.
    """
    return margin <= max(ROUNDING_TOLERANCE * abs(limit), AT_LIMIT * min(abs(limit) or math.inf, spread))


def signed_limits(constraints: Sequence[Constraint]) -> list[tuple[Constraint, float]]:
    """The constraint and the limit behind each column of `signed`."""
    sides = [(c, limit) for c in constraints for limit in (c.min, c.max) if limit is not None]
    return sides + [(c, c.equals) for c in constraints if c.equals is not None]


class Column(NamedTuple):
    """One of the solver's numbers: the sign times the distance of a named value from a limit."""

    name: str
    sign: float
    limit: float


def signed_columns(constraints: Sequence[Constraint]) -> list[Column]:
    """Those of `signed`."""
    sides = [(c.name, sign, limit) for c in constraints for sign, limit in ((-1.0, c.min), (1.0, c.max))]
    sides += [(c.name, 1.0, c.equals) for c in constraints]
    return [Column(name, sign, limit) for name, sign, limit in sides if limit is not None]


def signed(constraints: Sequence[Constraint], values: Mapping[str, Floats], count: int) -> Floats:
    """For each of `count` trials: the inequalities g (of each constraint its min, then its max), then h."""
    g, h = [], []
    with np.errstate(over="ignore"):
        for constraint in constraints:
            value = values[constraint.name]
            if constraint.min is not None:
                g.append(constraint.min - value)
            if constraint.max is not None:
                g.append(value - constraint.max)
            if constraint.equals is not None:
                h.append(value - constraint.equals)
    return np.array(g + h).reshape(len(g + h), count).T.copy()


def signed_within_rounding(
    constraints: Sequence[Constraint], values: Mapping[str, Floats], count: int, evaluation: Evaluation | None
) -> Floats:
    """As `signed`, where a limit that is missed by rounding error alone is just met.

    That error follows the size of a formula's terms. A plain output's distance from a min or a max always
    has the right sign.
    """
    c = signed(constraints, values, count)
    sides = signed_limits(constraints)
    if evaluation is None and all(constraint.equals is None for constraint in constraints):
        return c
    equalities = np.array([constraint.equals is not None for constraint, _ in sides], bool)
    tolerances = np.where(equalities, [constraint.tolerance for constraint, _ in sides], 0.0)
    misses = np.where(equalities, np.abs(c) - tolerances, c)
    sizes = np.abs([limit for _, limit in sides]) + tolerances
    all_narrow = (misses > 0) & (misses <= NARROW_MISS * sizes)
    for column in np.flatnonzero(all_narrow.any(axis=0)).tolist():
        constraint, narrow = sides[column][0], all_narrow[:, column]
        of_formula = evaluation.rounding_error(constraint.name) if evaluation else None
        if of_formula is not None or equalities[column]:
            error = ERROR_OF_TERMS * sizes[column] + (0.0 if of_formula is None else of_formula)
            narrow &= misses[:, column] <= error
            c[narrow, column] = np.copysign(tolerances[column], c[narrow, column])
    return c


def unsigned(constraints: Sequence[Constraint], g: Iterable[float], h: Iterable[float]) -> dict[str, float]:
    """The values that one trial's signed ones stand for."""
    values, inequalities, equalities = {}, iter(g), iter(h)
    for constraint in constraints:
        if constraint.min is not None:
            values[constraint.name] = constraint.min - next(inequalities)
        if constraint.max is not None:
            values[constraint.name] = constraint.max + next(inequalities)
        if constraint.equals is not None:
            values[constraint.name] = constraint.equals + next(equalities)
    return values


def from_tables(tables: object, tolerance: float) -> tuple[Constraint, ...]:
    """Constraints from `{output: {"max": ...}}`, as in a study file, or from a list of Constraint."""
    if isinstance(tables, list | tuple) and all(isinstance(item, Constraint) for item in tables):
        return tuple(tables)
    constraints: list[Constraint] = []
    for name, given in check_table(tables, "constraints").items():
        where = f"constraint {shown(name)}"
        table = dict(check_table(given, where))
        check_keys(table, ("min", "max", "equals", "tolerance", "count"), where)
        if "equals" in table:
            table.setdefault("tolerance", tolerance)
        elif "tolerance" in table:
            raise ValueError(f"{where}: tolerance goes with equals only")
        with located(where):
            many = tables_of_numbers(name, table, MAX_CONSTRAINTS)
        constraints += (Constraint(each, **limits) for each, limits in (many or {name: table}).items())
        check_count(len(constraints), "the number of constraints", 0, MAX_CONSTRAINTS)
    return tuple(constraints)


def limited_lengths(constraints: Iterable[Constraint]) -> dict[str, int]:
    """Of each vector that has a limit on each number."""
    vectors = by_vector(constraints)
    for vector, each in vectors.items():
        for constraint, name in zip(each, number_names(vector, len(each)), strict=True):
            if constraint.name != name:
                words = f"the limits on {shown(vector)} go in order, so it must be called {shown(name)}"
                raise ValueError(f"constraint {shown(constraint.name)}: {words}")
    return {vector: len(each) for vector, each in vectors.items()}


def for_each_number(
    constraints: Iterable[Constraint], numbers: Mapping[str, Sequence[str]]
) -> tuple[Constraint, ...]:
    """One that names a vector whose `numbers` are known becomes one for each of them."""
    found: list[Constraint] = []
    for c in constraints:
        found += [replace(c, name=name, vector=c.name) for name in numbers.get(c.name, ())] or [c]
    return tuple(found)


def tightest_first(constraints: Iterable[Constraint], values: Mapping[str, float]) -> list[Constraint]:
    """By the margins of their values. Those without a value are left out."""
    known = (c for c in constraints if not math.isnan(values.get(c.name, math.nan)))
    return sorted(known, key=lambda c: c.margin(values[c.name])[0])


def numbered(inequalities: int, equalities: int, tolerance: float) -> tuple[Constraint, ...]:
    """g1 <= 0, g2 <= 0, ... and h1 = 0, h2 = 0, ..."""
    return (
        *(Constraint(f"g{i + 1}", max=0.0) for i in range(inequalities)),
        *(Constraint(f"h{i + 1}", equals=0.0, tolerance=tolerance) for i in range(equalities)),
    )
