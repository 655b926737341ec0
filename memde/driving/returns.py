"""What a user's function returns, as the arguments of `tell`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from memde.base.arrays import Ints
from memde.base.checks import check_floats, shown
from memde.problem.definition import Definition
from memde.problem.fits import RESIDUALS


def tells(definition: Definition, ids: Ints, returned: Sequence[Any]) -> list[dict[str, Any]]:
    """The arguments of `tell` for what a function returned at each of some points."""
    if definition.plain and not definition.output_constraints:
        for result in returned:
            if not isinstance(result, float):
                break
        else:
            return [{"ids": ids, "values": returned}]
    return [
        {"ids": ids[row : row + 1], "outputs": [result]}
        if isinstance(result, Mapping)
        else {"ids": ids[row : row + 1], **_parts(definition, result)}
        for row, result in enumerate(returned)
    ]


def tell_of_batch(definition: Definition, ids: Ints, returned: Any) -> dict[str, Any]:
    """The same for a vectorized function, which returns an array in place of each number."""
    if not isinstance(returned, Mapping):
        return {"ids": ids, **_parts(definition, returned)}
    columns = {name: _column(name, column) for name, column in returned.items()}
    columns = {name: c if c.ndim == 2 and len(c) == len(ids) else c.ravel() for name, c in columns.items()}
    for name, column in columns.items():
        if len(column) != len(ids):
            raise ValueError(
                f"output {shown(name)} needs a number for each of {len(ids)} points, got {len(column)}"
            )
    return {"ids": ids, "outputs": [{name: c[row] for name, c in columns.items()} for row in range(len(ids))]}


def _column(name: str, column: Any) -> Any:
    """Checked to be numbers. Residuals then keep their mask and their imaginary parts, which `tell` reads."""
    numbers = check_floats(column, f"output {shown(name)}", complex_parts=name == RESIDUALS)
    return np.ma.array(column) if name == RESIDUALS else numbers


def _parts(definition: Definition, result: Any) -> dict[str, Any]:
    first = "residuals" if definition.fitted == (RESIDUALS,) else "values"
    if not (definition.output_constraints and isinstance(result, tuple)):
        return {first: np.nan if result is None else result}
    widths = {"g": definition.inequalities, "h": definition.equalities}
    names = [first, *(name for name, width in widths.items() if width)]
    if len(result) not in (len(names), 3):
        words = ["value" if definition.plain else first, *names[1:]]
        raise ValueError(f"the function must return ({', '.join(words)}), got {shown(result)}")
    parts = dict(zip([first, "g", "h"] if len(result) == 3 else names, result, strict=True))
    return {name: part for name, part in parts.items() if name in names}
