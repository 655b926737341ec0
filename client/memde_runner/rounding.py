"""What the formats of placeholders do to a study's inputs: which they round, and which they must not."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from memde.base.checks import Scalar
from memde.problem.definition import Definition
from memde.problem.variables import Variable
from memde_runner.templates import Field

_PRECISION = re.compile(r"(?:\.(\d+))?([eEfFgGn%]?)\Z")
_EXACT_DECIMALS = 16  # in a mantissa, with which every float reads back as itself
_SAMPLES = 1_000


def rounding_of(field: Field, *, whole: bool = False) -> str:
    """The format as `Variable.rounding` states it. Empty if every value reads back as itself."""
    digits, kind = _PRECISION.search(field.spec).groups()  # type: ignore[union-attr]  # it matches any end
    kind = kind.lower()
    if (digits is None and not kind) or (whole and kind in "fn%"):
        return ""
    decimals = int(digits or 6)
    if kind == "%":
        decimals += 2
    if kind in ("f", "%"):
        return f".{decimals}f" if decimals < 100 else ""
    decimals = decimals if kind == "e" else max(decimals - 1, 0)
    return f".{decimals}e" if decimals < _EXACT_DECIMALS else ""


def as_written(value: float, rounding: str) -> float:
    return float(format(value, rounding)) + 0.0 if rounding else value


def finest(variable: Variable, fields: Iterable[Field]) -> Field:
    """Of a variable's placeholders, the one that keeps the most digits of its largest value."""
    largest = max(abs(variable.min), abs(variable.max))
    magnitude = math.floor(math.log10(largest)) if largest else 0

    def decimals(field: Field) -> float:
        rounding = rounding_of(field, whole=variable.whole)
        if not rounding:
            return math.inf
        digits = int(rounding[1:-1])
        return digits - magnitude if rounding.endswith("e") else digits

    return max(fields, key=decimals)


def first_inexact(field: Field, values: Iterable[Scalar]) -> Scalar | None:
    """The first number that would reach the simulator as another."""
    for value in values:
        rounding = rounding_of(field, whole=isinstance(value, int))
        if not isinstance(value, str | bool) and as_written(value, rounding) != value:
            return value
    return None


def telling_values(definition: Definition, names: Iterable[str]) -> dict[str, Sequence[Scalar]]:
    """For those of the names that are inputs, the values that are the hardest to write."""
    variables, wanted = {v.name: v for v in definition.variables}, set(names)
    values = {name: _of_variable(variables[name]) for name in wanted & variables.keys()}
    constants = definition.formulas.constants
    values |= {name: [constants[name]] for name in wanted & constants.keys()}
    if derived := wanted.intersection(definition.formulas.of_inputs):
        rows = _derived_inputs(definition)
        for name in derived:
            found = sorted(row[name] for row in rows if name in row) or [0]
            values[name] = [found[0], found[-1], max(found, key=lambda number: len(str(number)))]
    return values


def _of_variable(variable: Variable) -> Sequence[Scalar]:
    if variable.listed:
        return variable.listed
    if levels := variable.levels:
        # Each with its neighbour, since every other step may be a round number.
        spread = np.rint(np.linspace(levels.first, levels.last, _SAMPLES))
        numbers = levels.at(np.unique([spread, np.minimum(spread + 1, levels.last)])).tolist()
    else:
        low, high = variable.min, variable.max
        inside = [math.nextafter(a, b) for a, b in ((low, high), (high, low)) if a and variable.continuous]
        numbers = [low, high, *inside]
    return [variable.value(number) for number in numbers]


def _derived_inputs(definition: Definition) -> Sequence[Mapping[str, Scalar]]:
    """At corners and inner points of the box: those that meet the limits on inputs, if any does."""
    space = definition.space
    u = np.random.default_rng(0).random((_SAMPLES // 4, space.dimension))
    x = space.decode(np.vstack([u, np.rint(u), 0 * u[:1], 0 * u[:1] + 1]))
    inside = space.contains(x)
    return space.derived(x[inside] if inside.any() else x)
