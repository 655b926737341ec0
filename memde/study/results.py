"""Results as callers tell them, checked and brought to one form before anything changes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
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
from memde.base.codec import state
from memde.base.limits import MAX_NUMBERS
from memde.problem.constraints import unsigned
from memde.problem.definition import Definition
from memde.problem.fits import RESIDUALS
from memde.run.scores import Numbers
from memde.study.standard_errors import ERROR_ENDING, error_columns, error_names, why_unused


def added(factory: Any) -> Any:
    """A field of a state that format 1 lacks."""
    return field(default_factory=factory, metadata={"added": True})


@state("Results")
class Results:
    """One row for each trial. A row is NaN throughout if it has a reason, lacks outputs, or is unscored."""

    values: Floats  # (k,), in the user's sign
    c: Floats  # (k, m + p): signed g, then h
    reasons: dict[int, str] = field(default_factory=dict)  # by row
    outputs: dict[int, dict[str, float]] = field(default_factory=dict)  # by row, where told by name
    further: Floats | None = field(default=None, metadata={"added": True})  # the objectives after the first
    vectors: dict[int, dict[str, Floats]] = added(dict)
    unscored: list[int] = added(list)  # rows told by name, which `scoring.score` fills in
    derived: dict[int, dict[str, float]] = added(dict)
    residuals: dict[int, Floats] = added(dict)  # compressed
    lacks: dict[int, list[str]] = added(dict)
    faults: list[int] = added(list)  # rows whose reason follows from the definition, and was not told
    retold: bool = added(bool)  # whether they are an earlier definition's

    @classmethod
    def blank(cls, definition: Definition, count: int) -> "Results":
        width, further = definition.inequalities + definition.equalities, len(definition.further_objectives)
        blank = cls(np.full(count, np.nan), np.full((count, width), np.nan))
        blank.further = np.full((count, further), np.nan) if further else None
        return blank

    def clear(self, rows: list[int] | Bools) -> None:
        self.values[rows] = self.c[rows] = np.nan
        if self.further is not None:
            self.further[rows] = np.nan

    def objectives(self) -> Floats:
        """(k, objectives)."""
        return self.values[:, None] if self.further is None else np.column_stack([self.values, self.further])

    def numbers(self, definition: Definition) -> Numbers:
        unused = self.unused_errors(definition) if self.outputs or self.vectors else ""
        if definition.plain and not (definition.noisy or self.lacks or unused):
            return Numbers(self.values, self.c)
        count = len(self.values)
        tables = (self.derived.get(row, {}) | self.outputs.get(row, {}) for row in range(count))
        errors = error_columns(definition, tables)
        vector = None if self.further is None else self.objectives()
        for row, residuals in self.residuals.items():
            vector = np.full((count, len(residuals)), np.nan) if vector is None else vector
            vector[row] = residuals
        incomplete = np.isin(np.arange(count), list(self.lacks)) if self.lacks else None
        return Numbers(self.values, self.c, errors, vector, incomplete, unused)

    def unused_errors(self, definition: Definition) -> str:
        """Why a standard error among the outputs cannot count; empty if all can."""
        names = error_names(definition)
        for row in sorted(self.outputs.keys() | self.vectors.keys()):
            outputs, vectors = self.outputs.get(row, {}), self.vectors.get(row, {})
            for key in sorted(names.keys() & {*outputs, *vectors}) if row not in self.reasons else ():
                if why := why_unused(
                    definition, names[key], outputs.get(key), of_vector=names[key] in vectors
                ):
                    return why
        return ""


@dataclass(frozen=True)
class Receipt:
    """What became of each id in a tell. The first result for an id stands."""

    accepted: tuple[int, ...] = ()
    duplicates: tuple[int, ...] = ()  # told before, with the same result
    conflicts: tuple[int, ...] = ()  # told before, with another result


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
        results.unscored = [row for row in range(count) if row not in reasons]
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
    f, further = check_floats(values, "values"), None
    if definition.further_objectives:
        f, further = _several(f, count, len(definition.objectives))
    elif definition.fits and not np.isnan(f).all():
        names = (
            "residuals"
            if definition.fitted == (RESIDUALS,)
            else f"the outputs {shown(list(definition.needed_outputs))}"
        )
        raise ValueError(f"this study fits measurements, and computes the value itself: tell {names}")
    elif f.shape != (count,):
        if f.size != count or f.shape not in ((), (count, 1)):
            raise ValueError(f"values must have shape ({count},), one for each id, got shape {f.shape}")
        f = f.reshape(count)
    if reasons:
        f[list(reasons)] = np.nan
    plain = definition.inequalities + definition.equalities == 0 and g is None and h is None
    results = Results(f, np.empty((count, 0)) if plain else _signed(definition, g, h, f), further=further)
    fine = np.isfinite(f) if plain else np.isfinite(f) & np.isfinite(results.c).all(axis=1)
    if further is not None:
        fine &= np.isfinite(further).all(axis=1)
    if np.count_nonzero(fine) < count:
        objectives = results.objectives()
        for row in np.flatnonzero(~fine).tolist():
            wrong = [f"the objective is {y}" for y in objectives[row] if not math.isfinite(y)]
            reasons.setdefault(row, wrong[0] if wrong else "a constraint is not finite")
        results.clear(~fine)
    return results


def _several(f: Floats, count: int, width: int) -> tuple[Floats, Floats]:
    if f.size == count and np.isnan(f).all():  # one NaN is a trial's failure
        f = np.full((count, width), np.nan)
    if f.shape != (count, width) and (count, *f.shape) != (1, width):
        raise ValueError(
            f"the study has {width} objectives, so values must have shape ({count}, {width}), got shape "
            f"{f.shape}; or tell the outputs by name"
        )
    f = f.reshape(count, width)
    return f[:, 0].copy(), f[:, 1:].copy()


def _signed(definition: Definition, g: Any, h: Any, f: Floats) -> Floats:
    m, p = definition.inequalities, definition.equalities
    return np.hstack([_columns(g, "g", "inequalities", m, f), _columns(h, "h", "equalities", p, f)])


def _add_residuals(definition: Definition, given: Any, g: Any, h: Any, results: Results) -> None:
    """As outputs, and so are the constraints beside them."""
    if definition.fitted != (RESIDUALS,):
        raise ValueError("residuals were given, but the study was not created with residuals=")
    count, length = len(results.values), len(definition.fits[0].gaps)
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
            results.vectors.setdefault(row, {})[RESIDUALS] = r[row].copy()
    results.unscored = [row for row in results.unscored if row not in results.reasons]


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
    tables = _rows([given] if isinstance(given, Mapping) else given, len(results.values), "outputs")
    for row, table in enumerate(tables):
        for name, value in ({} if table is None else check_table(table, "a trial's outputs")).items():
            check_name(name, "an output's name")
            if type(value) is not float:
                are_residuals = name == RESIDUALS and definition.fitted == (RESIDUALS,)
                value = check_floats(value, f"output {shown(name)}", complex_parts=are_residuals)
                if value.size != 1:
                    results.vectors.setdefault(row, {})[name] = check_vector(definition, name, value)
                    continue
                value = value.item()
            results.outputs.setdefault(row, {})[name] = value
        if row in results.vectors:
            check_vector_sizes(results.vectors[row])


def check_vector(definition: Definition, name: str, numbers: Floats) -> Floats:
    if name in definition.scored and name not in definition.formulas:
        raise ValueError(f"output {shown(name)} must be one number, got {shown(numbers.tolist())}")
    if numbers.ndim != 1 or not numbers.size:
        raise ValueError(f"output {shown(name)} must be a number or a vector, got shape {numbers.shape}")
    return numbers


def check_vector_sizes(vectors: Mapping[str, Floats]) -> None:
    check_count(sum(map(len, vectors.values())), "the count of numbers in a trial's vectors", 0, MAX_NUMBERS)
