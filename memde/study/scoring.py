"""The one place where objectives, constraints and residuals are derived from a trial's point and outputs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import shown
from memde.problem.constraints import signed_within_rounding
from memde.problem.definition import Definition
from memde.problem.fits import Mismatch, all_residuals, compressed
from memde.study.results import Results
from memde.study.standard_errors import ERROR_ENDING, propagated


def score(definition: Definition, results: Results, x: Floats, *, after_update: bool = False) -> None:
    """Fill in the rows that were told by name. Each gets its numbers, or a failure, or what it lacks.

    A derived value may be told as an output, in place of those that it needs. `after_update`, such an output
    may stem from another formula of that name, so it does not count.
    """
    if not definition.plain:
        _prefer_outputs(definition, results)
    if not np.count_nonzero(np.isnan(results.objectives)):
        return
    relevant, groups = {*definition.read_outputs, *definition.derived, *definition.scored}, defaultdict(list)
    always_alone = definition.fits or definition.formulas.input_vectors
    for row in np.flatnonzero(~results.settled).tolist():
        names = tuple(results.outputs.get(row, ())), tuple(results.derived.get(row, ()))
        alone = always_alone or not relevant.isdisjoint(results.vectors.get(row, ()))
        groups[row if alone else names].append(row)
    for group in groups.values():
        _score_alike(definition, results, group, x[group], relevant, after_update)


def _prefer_outputs(definition: Definition, results: Results) -> None:
    """Where a result has all its outputs beside its numbers, the numbers are computed anew from those."""
    needed = set(definition.needed_outputs)
    complete = [
        row
        for row in results.outputs.keys() | results.vectors.keys()
        if needed <= results.outputs.get(row, {}).keys() | results.vectors.get(row, {}).keys()
    ]
    results.clear(complete)


def _columns(
    tables: Mapping[int, Mapping[str, float]], rows: list[int], names: set[str]
) -> dict[str, Floats]:
    return {n: np.array([tables[row][n] for row in rows]) for n in tables.get(rows[0], ()) if n in names}


def _score_alike(
    definition: Definition, results: Results, rows: list[int], x: Floats, names: set[str], after_update: bool
) -> None:
    """Rows with the same outputs."""
    outputs, told = _columns(results.outputs, rows, names), _columns(results.derived, rows, names)
    outputs |= {name: v[None] for name, v in results.vectors.get(rows[0], {}).items() if name in names}
    values, faults, evaluation = outputs, {}, None
    formulas = definition.formulas
    if definition.derived or formulas.numbers:
        if not after_update:
            told = {n: v for n, v in outputs.items() if n in formulas and v.ndim == 1} | told
        evaluation = formulas.evaluate(x, outputs, told)
        values, faults = evaluation.values, evaluation.faults
        errors = _derived_errors(definition, results, rows, x, outputs)
        # The numbers of a derived vector follow from its outputs, so only those told in their place are kept.
        in_place = [n for vector, each in formulas.numbers.items() if vector not in values for n in each]
        noted = (*formulas.of_outputs, *(n for n in in_place if n in formulas))
        _note_derived(results, rows, {n: values[n] for n in noted if n in values} | errors)
    if lacks := formulas.lacking((*definition.fitted, *definition.scored), values):
        results.lacks.update((row, list(lacks)) for row in rows)
        return
    for name in definition.scored:
        if values[name].ndim > 1:
            faults.setdefault(
                0, f'"{name}" is a vector, but must be one number; {definition.vector_advice(name)}'
            )
            continue
        for i in np.flatnonzero(~np.isfinite(values[name])).tolist():
            faults.setdefault(i, f'output "{name}" is {values[name][i]}')
    if len(faults) < len(rows):
        results.c[rows] = signed_within_rounding(definition.output_constraints, values, len(rows), evaluation)
        _fill(definition, results, rows, values, faults)
    for i, reason in faults.items():
        results.reasons[rows[i]], results.computed[rows[i]] = reason, True
    results.clear([rows[i] for i in faults])


def _derived_errors(
    definition: Definition, results: Results, rows: list[int], x: Floats, outputs: Mapping[str, Floats]
) -> dict[str, Floats]:
    """The standard errors of derived values, where they follow from those of outputs and were not told."""
    keys = {
        name + ERROR_ENDING for name in definition.read_outputs if name in outputs and outputs[name].ndim == 1
    }
    told = {key.removesuffix(ERROR_ENDING): e for key, e in _columns(results.outputs, rows, keys).items()}
    errors = propagated(definition, x, outputs, told) if told else {}
    taken = {*results.outputs.get(rows[0], ()), *definition.derived} if errors else ()
    return {key: error for key, error in errors.items() if key not in taken}


def _note_derived(results: Results, rows: list[int], values: Mapping[str, Floats]) -> None:
    numbers = {name: column.tolist() for name, column in values.items() if column.ndim == 1}
    for i, row in enumerate(rows):
        results.derived[row] = {name: each[i] for name, each in numbers.items() if math.isfinite(each[i])}


def _fill(
    definition: Definition,
    results: Results,
    rows: list[int],
    values: Mapping[str, Floats],
    faults: dict[int, str],
) -> None:
    for i in np.flatnonzero(~np.isfinite(results.c[rows]).all(axis=1)).tolist():
        faults.setdefault(i, "a constraint is not finite")
    if not definition.fits:
        results.objectives[rows] = np.column_stack([values[o.name] for o in definition.objectives])
        return
    try:
        fitted = {name: values[name].ravel() for name in definition.fitted}
        residuals = all_residuals(definition.fits, fitted)
        for fit in definition.fits:
            fit.check_range(fitted)
    except Mismatch as mismatch:
        faults[0] = str(mismatch)
        return
    with np.errstate(over="ignore", invalid="ignore"):
        results.values[rows] = misfit = np.square(residuals).sum()
    if math.isfinite(misfit):
        results.residuals[rows[0]] = compressed(residuals)
    else:
        faults[0] = "the sum of the squared residuals overflows"


def fitted_values(
    definition: Definition, x: Floats, outputs: Mapping[str, float | Floats]
) -> dict[str, Floats]:
    """What the fits read of one trial that succeeded, each as a vector."""
    values = definition.formulas.evaluate(x[None], {n: np.array(v)[None] for n, v in outputs.items()}).values
    return {name: values[name].ravel() for name in definition.fitted}


def residuals_of(definition: Definition, x: Floats, outputs: Mapping[str, float | Floats]) -> Floats:
    """Of such a trial, compressed."""
    return compressed(all_residuals(definition.fits, fitted_values(definition, x, outputs)))


def refuse_lacking(
    definition: Definition, evaluated_under: Definition, results: Results, row: int, where: str
) -> None:
    """A row may lack only outputs that the definition by which it was evaluated did not need."""
    for name in results.lacks[row]:
        if name in evaluated_under.needed_outputs:
            has = sorted([*results.outputs.get(row, ()), *results.vectors.get(row, ())])
            raise ValueError(where + _missing(definition, name, has))


def check_complete(definition: Definition, results: Results, x: Floats) -> None:
    """ValueError if a study with this definition would refuse the results. They stay unscored."""
    scored = results.take(np.arange(len(results)))
    score(definition, scored, x)
    for row in scored.lacks:
        refuse_lacking(definition, definition, scored, row, "")


def _missing(definition: Definition, name: str, has: Iterable[str]) -> str:
    if not has:
        return "a result is missing: give values, outputs, or failed with a reason"
    if name in definition.scored or name in definition.formulas.numbers:
        role = "objective" if any(name == o.name for o in definition.objectives) else "constraint"
        return f'the {role} "{name}" is missing from the outputs {shown(has)}'
    users = (
        n for n in (*definition.scored, *definition.fitted) if name in definition.formulas.outputs_of([n])
    )
    first = next(users)
    first = next((c.vector for c in definition.constraints if c.name == first and c.vector), first)
    user = "a fit" if first == name else shown(first)
    return f'"{name}", which {user} needs, is missing from the outputs {shown(has)}'
