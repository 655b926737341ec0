"""Checks of a simulator's placeholders before any run, each with the values that are hardest to write."""

import shutil
from collections import ChainMap
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import PurePath

from memde.base.checks import Scalar, located, shown
from memde_runner.rounding import first_inexact, rounding_of, telling_values
from memde_runner.simulator import Simulator
from memde_runner.templates import Field, fields, render


def check_placeholders(simulator: Simulator) -> None:
    placeholders = list(dict.fromkeys(simulator.placeholders()))
    telling = telling_values(simulator.definition, (field.name for _, field, _ in placeholders))
    values, formulas = _any_values(simulator), simulator.definition.formulas
    for where, field, template in placeholders:
        with located(where) if template else nullcontext():
            if field.name in formulas and (outputs := formulas.outputs_of([field.name])):
                raise ValueError(f'{field} is not known before a run: it rests on the output "{outputs[0]}"')
            if field.name not in values:
                render(str(field), values)
                continue
            for value in telling.get(field.name) or [values[field.name]]:
                text = field.fill(value)
                if template:
                    template.encode(text)
                if field.name in telling:
                    simulator.warn_of(where, field, value)
            _check_exact(simulator, where, field, telling.get(field.name, ()))


def _check_exact(simulator: Simulator, where: str, field: Field, values: Sequence[Scalar]) -> None:
    """Only a variable that can take any number may be rounded, since only there the record can follow."""
    definition, warn = simulator.definition, partial(simulator.warn_once_of, where, field, topic="digits")
    variable = next((v for v in definition.variables if v.name == field.name), None)
    if variable and (kept := simulator.finest_fields.get(field.name)):
        if rounding_of(field, whole=variable.whole) != rounding_of(kept, whole=variable.whole):
            warn(f"{field} has fewer digits than {kept}, which trials record")
        elif variable.min < variable.max and len({field.fill(value) for value in values}) == 1:
            text = field.fill(values[0]).strip()
            warn(f"{field} writes every value as {text}; give it more digits")
    elif field.name not in definition.formulas and (value := first_inexact(field, values)) is not None:
        problem = f"{field} would write {value} as {field.fill(value).strip()}; give it more digits"
        if variable and variable.ordered:
            raise ValueError(f"{problem}, or change the variable's {'values' if variable.listed else 'step'}")
        warn(problem)


def check_program(simulator: Simulator) -> None:
    """Only the first, with each choice that names it: it may build or fetch the others."""
    word, variables = simulator.commands[0][0], {v.name: v for v in simulator.definition.variables}
    used, values = [variables[f.name] for f in fields(word) if f.name in variables], _any_values(simulator)
    places = (*simulator.templates, *simulator.copy, *simulator.link)
    for i in range(max([1, *(len(v.choices) for v in used)])):
        point = {v.name: v.value(min(v.min + i, v.max)) for v in used}
        program = render(word, ChainMap(point, values))
        if "/" in program:
            brought = any(map(PurePath(program).is_relative_to, places))
            found = brought or shutil.which(simulator.study_dir / program)
        else:
            found = "PATH" in simulator.env or shutil.which(program)
        if not found:
            raise ValueError(
                f"cannot run {shown(program)}: it must be on the PATH, "
                'or an executable file given by a path from the study file, such as "./solver"'
            )


def _any_values(simulator: Simulator) -> dict[str, Scalar]:
    """One for each name that a placeholder may have."""
    definition = simulator.definition
    (inputs,) = definition.space.inputs(definition.space.lower[None])
    unknown: Mapping[str, Scalar] = dict.fromkeys(definition.formulas.of_inputs, 0)
    return {**unknown, **simulator.values(0, inputs)}
