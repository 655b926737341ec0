"""How one definition goes on in the next: what becomes of its variables, its points and its results."""

from collections.abc import Sequence

import numpy as np

from memde.base.arrays import Floats
from memde.problem.definition import KEYS, Definition
from memde.problem.variables import Variable


def with_retired_choices(old: Definition, variables: Sequence[Variable]) -> tuple[Variable, ...]:
    """The variables of an update, checked and completed so that every recorded point keeps its values."""
    before = {v.name: v for v in old.variables}
    if missing := before.keys() - {v.name for v in variables}:
        raise ValueError(
            f'variable "{min(missing)}" is missing. Its recorded values matter, so it cannot go: '
            "to stop searching it, give it an equal min and max, or one choice"
        )
    return tuple(
        v.succeeding(before[v.name]) if v.name in before else v.added(old.formulas.constants.get(v.name))
        for v in variables
    )


def moved(old: Definition, new: Definition, x: Floats) -> Floats:
    """Points of one definition, as rows of `x` of the next."""
    old_columns = {name: column for column, name in enumerate(old.space.names)}
    columns = []
    for v in new.variables:
        if v.name in old_columns:
            column = old_columns[v.name]
            columns.append(v.numbers_from(old.variables[column], x[:, column]))
        else:
            columns.append(np.full(len(x), v.measured(v.was, f'variable "{v.name}": was')))
    return np.column_stack(columns)


def same_scores(old: Definition, new: Definition) -> bool:
    """Whether every result means under the new definition what it did under the old one."""
    if any(getattr(old, name) != getattr(new, name) for name, key in KEYS.items() if key.scores):
        return False
    # Constraints and formulas of inputs alone decide which points are allowed, and not what a result is.
    of_results = {*old.formulas.of_outputs, *new.formulas.of_outputs, *old.scored}
    formulas = of_results & {*old.derived, *new.derived}
    # A change of a condition, or of a resting value, can change what such a formula gives.
    may_rest = any(each.formulas.may_rest(name) for each in (old, new) for name in each.derived)
    if formulas and may_rest and _conditional_parts(old) != _conditional_parts(new):
        return False
    return old.output_constraints == new.output_constraints and formulas <= new.formulas.same_as(old.formulas)


def _conditional_parts(definition: Definition) -> tuple[object, ...]:
    """All that decides which variables are active, and where the others rest."""
    return [v for v in definition.variables if v.when], definition.constants, definition.derived


def same_layout(old: Definition, new: Definition) -> bool:
    """Whether each row of `x` of the old definition is the same point in the new one."""
    return old.space.names == new.space.names and all(
        v.keeps_numbers_of(before) for before, v in zip(old.variables, new.variables, strict=True)
    )
