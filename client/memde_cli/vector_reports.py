"""Vectors in reports: their variables side by side, and of their limits only the tightest."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from memde.base.checks import counted, is_missing
from memde.problem.constraints import Constraint, tightest_first
from memde.problem.definition import Definition
from memde.problem.digits import readable
from memde.problem.vectors import number_names

MOST_LISTED = 5  # numbers of a vector, up to which each is shown like any other value
WIDTH = 100  # characters in a row of a grid


def long_vectors(definition: Definition) -> dict[str, tuple[str, ...]]:
    """Those of variables and of derived inputs, with their numbers' names.

    Variables from a sheet are not among them, since their names say more than their places.
    """
    return {
        vector: names
        for vector, names in definition.formulas.input_vectors.items()
        if len(names) > MOST_LISTED
        and vector not in definition.constants
        and names == number_names(vector, len(names))
    }


def condensed(definition: Definition, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs, in which a long vector is one list. It stands where its first number stood."""
    vectors = long_vectors(definition)
    vector_of = {name: vector for vector, names in vectors.items() for name in names}
    found: dict[str, Any] = {}
    for name, value in inputs.items():
        if name in vector_of:
            found.setdefault(vector_of[name], []).append(value)
        else:
            found[name] = value
    return found


def span(numbers: Sequence[float]) -> str:
    known = [number for number in numbers if not is_missing(number)]
    return counted(len(numbers), "number") + (f", {min(known):.6g} to {max(known):.6g}" if known else "")


def grids(
    definition: Definition,
    params: Mapping[str, Any],
    inactive: Collection[str],
    spelled: Callable[[Any], str] = readable,
) -> list[str]:
    """The lines for the long vectors of variables. Each begins with the names of its first and last."""
    lines = []
    for vector, names in long_vectors(definition).items():
        if vector in definition.derived:
            continue
        cells = ["inactive" if name in inactive else spelled(params[name]) for name in names]
        width = max(map(len, cells))
        across = next((n for n in (10, 5, 4, 2) if n * (width + 2) <= WIDTH), 1)
        rows = [slice(start, start + across) for start in range(0, len(names), across)]
        labels = [" to ".join(dict.fromkeys([names[row][0], names[row][-1]])) for row in rows]
        for label, row in zip(labels, rows, strict=True):
            values = "  ".join(cell.ljust(width) for cell in cells[row])
            lines.append(f"  {label.ljust(max(map(len, labels)))}  =  {values}".rstrip())
    return lines


def tightest(constraints: Sequence[Constraint], values: Mapping[str, float]) -> list[Constraint]:
    """Those of one vector's constraints that a report shows."""
    if len(constraints) <= MOST_LISTED:
        return list(constraints)
    return tightest_first(constraints, values)[:MOST_LISTED]
