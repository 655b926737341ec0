"""The arguments of `tell`, checked and brought to one form before anything changes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.checks import (
    check_count,
    check_floats,
    check_name,
    check_number,
    check_table,
    check_word,
    is_missing,
    shown,
)
from memde.base.limits import MAX_NUMBERS
from memde.problem.constraints import unsigned
from memde.problem.definition import Definition
from memde.problem.fits import RESIDUALS
from memde.study.results import Results
from memde.study.standard_errors import ERROR_ENDING


def check_id(id: object) -> int:
    return check_count(id, "a trial's id", 1, 2**63 - 1)


def check_ids(ids: object) -> Ints:
    """One id or a list of them, as an array."""
    try:
        array = np.array(ids, ndmin=1)
    except ValueError:
        array = np.array([None])
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"ids must be a list of integers, got {shown(ids)}")
    return array.astype(np.int64, copy=False)


def check_results(
    definition: Definition,
    count: int,
    values: Any = None,
    g: Any = None,
    h: Any = None,
    outputs: Any = None,
    failed: Any = None,
    standard_errors: Any = None,
    residuals: Any = None,
) -> Results:
    """Results for `count` trials, from values with g and h, or from named outputs, and reasons of failure."""
    reasons = {} if failed is None else _reasons(failed, count)
    if values is None:
        results = Results.blank(definition, count)
        if residuals is None and (g is not None or h is not None):
            raise ValueError("g and h were given, but the values are missing")
    else:
        results = _from_values(definition, count, values, g, h, reasons)
    results.reasons = reasons
    if outputs is not None:
        _add_outputs(definition, outputs, results)
    if residuals is not None:
        _add_residuals(definition, residuals, g, h, results)
    if standard_errors is not None:
        _add_errors(definition, standard_errors, count, results.outputs)
    return results


def _from_values(
    definition: Definition, count: int, values: Any, g: Any, h: Any, reasons: dict[int, str]
) -> Results:
    """A row with a number that is not finite is added to `reasons`."""
    objectives = _objectives(definition, count, check_floats(values, "values"))
    if reasons:
        objectives[list(reasons)] = np.nan
    if definition.inequalities + definition.equalities == 0 and g is None and h is None:
        c, finite = np.empty((count, 0)), np.isfinite(objectives)
    else:
        c = _signed(definition, g, h, objectives[:, 0])
        finite = np.isfinite(np.hstack([objectives, c]))
    results = Results(objectives, c, definition.inequalities)
    if np.count_nonzero(finite) < finite.size:
        failed = np.flatnonzero(~finite.all(axis=1)).tolist()
        for row in failed:
            wrong = [f"the objective is {y}" for y in objectives[row] if not math.isfinite(y)]
            reasons.setdefault(row, wrong[0] if wrong else "a constraint is not finite")
        results.clear(failed)
    return results


def _objectives(definition: Definition, count: int, f: Floats) -> Floats:
    """With a row for each trial, and a column for each objective."""
    width = len(definition.objectives)
    if definition.fits and not np.isnan(f).all():
        outputs = f"the outputs {shown(list(definition.needed_outputs))}"
        wanted = "residuals" if definition.fitted == (RESIDUALS,) else outputs
        raise ValueError(f"this study fits measurements, and computes the value itself: tell {wanted}")
    if width == 1:
        if f.size != count or f.shape not in ((count,), (), (count, 1)):
            raise ValueError(f"values must have shape ({count},), one for each id, got shape {f.shape}")
    elif f.size == count and np.isnan(f).all():  # one NaN is a trial's failure
        return np.full((count, width), np.nan)
    elif f.shape != (count, width) and (count, *f.shape) != (1, width):
        raise ValueError(
            f"the study has {width} objectives, so values must have shape ({count}, {width}), got shape "
            f"{f.shape}; or tell the outputs by name"
        )
    return f.reshape(count, width)


def _signed(definition: Definition, g: Any, h: Any, f: Floats) -> Floats:
    m, p = definition.inequalities, definition.equalities
    return np.hstack([_columns(g, "g", "inequalities", m, f), _columns(h, "h", "equalities", p, f)])


def _add_residuals(definition: Definition, given: Any, g: Any, h: Any, results: Results) -> None:
    """As outputs, and so are the constraints beside them."""
    if definition.fitted != (RESIDUALS,):
        raise ValueError("residuals were given, but the study was not created with residuals=")
    count, length = len(results), len(definition.fits[0].gaps)
    r = check_floats(given, "residuals", complex_parts=True)
    if r.ndim < 2 and r.size and (count == 1 or np.size(given) == count):
        r = r.reshape(-1, count).T
    if r.ndim != 2 or len(r) != count or (length and r.shape[1] != length and not np.isnan(r).all()):
        twice = "; a complex residual counts as two" if r.size != np.size(given) else ""
        raise ValueError(f"residuals must have shape ({count}, {length or 'n'}), got shape {r.shape}{twice}")
    check_count(r.shape[1], "the number of residuals", 1, MAX_NUMBERS)
    by_name = g is None and h is None and results.outputs
    c = None if by_name else _signed(definition, g, h, r.sum(axis=1)).tolist()
    for row in range(count):
        if c and c[row]:
            m, constraints = definition.inequalities, definition.output_constraints
            results.outputs.setdefault(row, {}).update(unsigned(constraints, c[row][:m], c[row][m:]))
        if np.isnan(r[row]).all():
            results.reasons.setdefault(row, "the residuals are nan")
        else:
            results.set_vectors(row, results.vectors.get(row, {}) | {RESIDUALS: r[row].copy()})


def _add_errors(definition: Definition, given: Any, count: int, named: dict[int, dict[str, float]]) -> None:
    """The objective's, one for all trials or one for each; or a table by output for each trial."""
    if isinstance(given, Mapping) or np.isscalar(given) or is_missing(given):
        given = [given] * count
    for row, entry in enumerate(_rows(given, count, "standard_errors")):
        for name, error in (entry if isinstance(entry, Mapping) else {definition.objective: entry}).items():
            check_word(
                name,
                dict.fromkeys(
                    [definition.objective, *definition.scored, *definition.read_outputs, *named.get(row, ())]
                ),
                "output",
            )
            if not is_missing(error):
                key = check_name(name + ERROR_ENDING, "an output's name")
                named.setdefault(row, {})[key] = check_number(
                    error, f"the standard error of {shown(name)}", 0
                )


def _columns(given: Any, name: str, kind: str, width: int, f: Floats) -> Floats:
    shape = (len(f), width)
    if given is None:
        if width and np.isfinite(f).any():
            raise ValueError(f"{name} is missing: the study has {kind}={width}, so it needs shape {shape}")
        return np.full(shape, np.nan)
    array = check_floats(given, name)
    flat = array.ndim < 2 and array.size == math.prod(shape) and min(shape) <= 1
    if array.shape != shape and not flat:
        raise ValueError(f"{name} must have shape {shape} for {kind}={width}, got shape {array.shape}")
    return array.reshape(shape)


def _rows(given: Any, count: int, what: str) -> list[Any]:
    if not isinstance(given, list | tuple | np.ndarray) or np.shape(given[:0]) != (0,) or len(given) != count:
        raise ValueError(f"{what} needs one entry for each of {count} trials, got {shown(given)}")
    return list(given)


def _reasons(failed: Any, count: int) -> dict[int, str]:
    """One reason for all the trials, or a list with a reason, True or None for each."""
    entries = [failed] * count if isinstance(failed, str | bool) else _rows(failed, count, "failed")
    reasons = {}
    for row, entry in enumerate(entries):
        if is_missing(entry):
            continue
        if not isinstance(entry, str | bool | np.bool_):
            raise ValueError(f"failed must be a reason as text, or None, got {shown(entry)}")
        if isinstance(entry, str) or entry:
            reasons[row] = str(entry) if isinstance(entry, str) and entry else "failed"
    return reasons


def _add_outputs(definition: Definition, given: Any, results: Results) -> None:
    tables = _rows([given] if isinstance(given, Mapping) else given, len(results), "outputs")
    for row, table in enumerate(tables):
        vectors = {}
        for name, value in ({} if table is None else check_table(table, "a trial's outputs")).items():
            check_name(name, "an output's name")
            if type(value) is not float:
                are_residuals = name == RESIDUALS and definition.fitted == (RESIDUALS,)
                value = check_floats(value, f"output {shown(name)}", complex_parts=are_residuals)
                if value.size != 1:
                    vectors[name] = check_vector(definition, name, value)
                    continue
                value = value.item()
            results.outputs.setdefault(row, {})[name] = value
        if vectors:
            check_vector_sizes(vectors)
            results.set_vectors(row, vectors)


def check_vector(definition: Definition, name: str, numbers: Floats) -> Floats:
    if name in definition.scored and name not in definition.formulas:
        found = f"output {shown(name)} must be one number, got {shown(numbers.tolist())}"
        raise ValueError(f"{found}; {definition.vector_advice(name)}")
    if numbers.ndim != 1 or not numbers.size:
        raise ValueError(f"output {shown(name)} must be a number or a vector, got shape {numbers.shape}")
    return numbers


def check_vector_sizes(vectors: Mapping[str, Floats]) -> None:
    check_count(sum(map(len, vectors.values())), "the count of numbers in a trial's vectors", 0, MAX_NUMBERS)


def check_actual_points(definition: Definition, count: int, given: object) -> Floats:
    """Where trials were run: as for an import, but a table need name only what differs. The rest is NaN."""
    x = definition.space.measured_points(given, "x", every=False)
    if len(x) != count:
        raise ValueError(f"x needs one point for each of {count} trials, got {len(x)}")
    return x


def outside_words(definition: Definition, ids: Sequence[int], x: Floats) -> str:
    """The warning for results at points that the study does not allow. Empty if there are none."""
    rows = np.flatnonzero(~definition.space.contains(x))
    if not len(rows):
        return ""
    more = {1: "", 2: ", as is 1 more"}.get(len(rows), f", as are {len(rows) - 1} more")
    return (
        f"trial {shown(ids[rows[0]])} is outside what the study allows{more}: "
        f"{definition.space.why_outside(x[rows[0]])}. Such results are kept and inform the search, "
        "but cannot be the best"
    )
