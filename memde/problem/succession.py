"""How the variables of one definition go on in the next, and what becomes of the recorded points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from memde.base.arrays import Floats
from memde.problem.definition import Definition
from memde.problem.variables import Variable, identity


def with_retired_choices(old: Definition, variables: Sequence[Variable]) -> tuple[Variable, ...]:
    """Checked to have a value for every recorded point."""
    before = {v.name: v for v in old.variables}
    for name in before.keys() - {v.name for v in variables}:
        raise ValueError(
            f'variable "{name}" is missing. Its recorded values matter, so it cannot go: '
            "to stop searching it, give it an equal min and max, or one choice"
        )
    return tuple(_successor(before.get(v.name), v, old) for v in variables)


def _successor(before: Variable | None, v: Variable, old: Definition) -> Variable:
    if before is None:
        was = v.was if v.was is not None else old.constants.get(v.name)
        if was is None and v.min < v.max:
            raise ValueError(f'variable "{v.name}" is new: say with "was" what it was in the earlier trials')
        v = replace(v, was=v.value(v.min) if was is None else was)
        earlier = [v.was]
    elif (before.kind == "choice") != (v.kind == "choice") and (v.kind == "choice" or before.has_text):
        advice = "; give it values in place of choices" * (v.kind == "choice")
        raise ValueError(f'variable "{v.name}" cannot change between numbers and choices{advice}')
    else:
        earlier = list(before.every_choice)
    if v.fixed_at_whole_number:
        return _spelled_as_before(v, before, old.constants.get(v.name))
    if v.kind != "choice":
        return v
    offered = set(map(identity, v.choices))
    return replace(v, retired=tuple(c for c in earlier if c is not None and identity(c) not in offered))


def _spelled_as_before(v: Variable, before: Variable | None, constant: float | None) -> Variable:
    """Fixing a number does not change whether the simulator gets 2 or 2.0: it may be able to read only one.

    The type of `was` records which it is. A `was` with a decimal point asks for 2.0 in any case.
    """
    was_real = not before.whole if before else isinstance(constant, float)
    if was_real:
        return v if v.was is None else replace(v, was=float(v.was))
    if before and v.was is None:
        return replace(v, was=before.was if isinstance(before.was, int) else int(v.min))
    return v


def moved(old: Definition, new: Definition, x: Floats) -> Floats:
    """Points of one definition, as rows of `x` of the next."""
    before = {v.name: (i, v) for i, v in enumerate(old.variables)}
    columns = []
    for v in new.variables:
        column, earlier = before.get(v.name, (0, None))
        if earlier is None:
            columns.append(np.full(len(x), v.measured(v.was, f'variable "{v.name}": was')))
        elif earlier.kind != "choice":
            columns.append(v.without_dust(x[:, column]))
        else:
            places = {identity(choice): i for i, choice in enumerate(v.every_choice)}
            numbers = [places[identity(c)] if v.choices else c for c in earlier.every_choice]
            columns.append(np.array(numbers, float)[x[:, column].astype(np.int64)])
    return np.column_stack(columns)


def same_layout(old: Definition, new: Definition) -> bool:
    """Whether each row of `x` of the old definition is the same point in the new one."""
    return old.space.names == new.space.names and all(
        (a.kind == "choice") == (b.kind == "choice")
        and list(map(identity, a.every_choice)) == list(map(identity, b.every_choice[: len(a.every_choice)]))
        for a, b in zip(old.variables, new.variables, strict=True)
    )
