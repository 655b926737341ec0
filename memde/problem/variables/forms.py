"""Variables from the forms in which a study states them: fields, named tables, or bounds."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from memde.base.checks import check_count, check_floats, check_keys, check_table, check_word, located, shown
from memde.base.limits import MAX_VARIABLES
from memde.problem.variables.base import OPTIONS, Variable, check_list, is_given
from memde.problem.variables.choice import Choice
from memde.problem.variables.numeric import Continuous, Integer, Listed, Rounded, Stepped
from memde.problem.vectors import tables_of_numbers

TABLE_KEYS = ("min", "max", "type", "log", "step", "values", "choices", "start", "was", "when", "vector")


def make_variable(name: str, kind: str = "float", **stated: Any) -> Variable:
    """A variable of the type that its fields call for."""
    with located(f"variable {shown(name)}"):
        check_word(kind, ("float", "int", "choice"), "type")
    given = {key for key in OPTIONS if key in stated and is_given(key, stated[key])}
    if kind == "choice":
        return Choice(name, kind, **stated)
    if "values" in given:
        return Listed(name, kind, **stated)
    if "step" in given:
        return Stepped(name, kind, **stated)
    if kind == "int":
        return Integer(name, kind, **stated)
    if "rounding" in given:
        return Rounded(name, kind, **stated)
    return Continuous(name, kind, **stated)


def restated(variable: Variable, **changes: Any) -> Variable:
    """A copy with other fields, which may call for another type."""
    return make_variable(**{f.name: getattr(variable, f.name) for f in fields(variable)} | changes)


def from_tables(tables: object) -> tuple[Variable, ...]:
    """Variables from `{name: {"min": ..., "max": ...}}`, as in a study file, or from a list of Variable."""
    if isinstance(tables, list | tuple) and all(isinstance(item, Variable) for item in tables):
        return tuple(tables)
    variables: list[Variable] = []
    for name, given in check_table(tables, "variables").items():
        where = f"variable {shown(name)}"
        table = dict(check_table(given, where))
        check_keys(table, (*TABLE_KEYS, "count"), where)
        with located(where):
            many = tables_of_numbers(name, table, MAX_VARIABLES, shared=("values", "choices", "vector"))
        if many and "vector" in table:
            raise ValueError(f"{where}: vector goes with a single variable, and this is a vector itself")
        variables += (from_table(*each) for each in (many or {name: table}).items())
        check_count(len(variables), "the number of variables", 0, MAX_VARIABLES)
    return tuple(variables)


def from_table(name: str, given: Mapping[str, Any]) -> Variable:
    """One variable, from a table with some of the `TABLE_KEYS`."""
    where, table = f"variable {shown(name)}", dict(given)
    kind = table.pop("type", "choice" if "choices" in table else "float")
    if kind == "choice" or "choices" in table:
        needed = ["choices"]
    else:
        needed = ["values"] if "values" in table else ["min", "max"]
    if "min" not in needed and needed[0] in table and table.keys() & {"min", "max"}:
        raise ValueError(f"{where}: give either {needed[0]}, or min and max")
    for key in needed:
        if key not in table:
            raise ValueError(f"{where}: {key} is missing; a variable needs min and max, values, or choices")
    if "values" in table:
        check_list(table["values"], f"{where}: values")
    variable = make_variable(name, kind, **table)
    written_whole = all(isinstance(table.get(key), int | np.integer) for key in ("min", "max"))
    if variable.fixed_at_whole_number and variable.was is not None and not written_whole:
        return replace(variable, was=float(variable.was))  # so that min = 2.0 reaches the simulator as 2.0
    return variable


def with_rounding(variables: tuple[Variable, ...], formats: object) -> tuple[Variable, ...]:
    """`formats` are by name. The other variables get none."""
    table = check_table(formats, "rounding")
    check_keys(table, (v.name for v in variables), "rounding")
    return tuple(
        restated(v, rounding=table.get(v.name, "")) if v.rounding or v.name in table else v for v in variables
    )


def from_bounds(bounds: Any, integrality: object = None) -> tuple[Variable, ...]:
    """Variables x1, x2, ... from (min, max) pairs, or from an object with `lb` and `ub` such as scipy's."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = check_floats(bounds, "bounds")
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"bounds must be a list of (min, max) pairs, got {shown(bounds)}")
    if len(pairs) > MAX_VARIABLES:
        raise ValueError(f"a study has at most {MAX_VARIABLES} variables, got {len(pairs)}")
    whole = check_floats(False if integrality is None else integrality, "integrality")
    if whole.shape not in ((), (1,), (len(pairs),)):
        raise ValueError(f"integrality needs one entry for each of {len(pairs)} variables, got {whole.size}")
    kinds = np.where(np.broadcast_to(whole, len(pairs)), "int", "float").tolist()
    return tuple(
        make_variable(f"x{i + 1}", kinds[i], min=low, max=high)
        for i, (low, high) in enumerate(pairs.tolist())
    )
