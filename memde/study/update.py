"""A change of a study's definition: what it may be, and what becomes of the recorded trials."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.limits import MAX_NUMBERS
from memde.problem.constraints import unsigned
from memde.problem.definition import Definition
from memde.problem.succession import moved, same_layout, same_scores, with_retired_choices
from memde.study.results import Results
from memde.study.rows import Rows
from memde.study.scoring import score
from memde.study.trials import Trial

BLOCK = 5_000  # results that are scored together


@dataclass(frozen=True)
class Update:
    """What an update did, or would do. The counts are of all the trials afterwards."""

    changes: tuple[str, ...]
    best_before: Trial | None
    best: Trial | None
    outside: int = 0  # of the bounds, steps, choices, or limits on inputs
    incomplete: int = 0  # for want of an output
    failed: int = 0  # that had a value before, and have none by the new formulas or fits


def revised(old: Definition, requested: Definition) -> Definition:
    """The definition that the study gets. Budget and workers are settings, and stay in it as they were."""
    from memde.run.run import check_limits  # a client needs the rest of this file, and not the solver

    if requested.seed not in (None, old.seed):
        raise ValueError(f"the seed cannot change: it is {old.seed}, and the trials' seeds follow from it")
    variables = with_retired_choices(old, requested.variables)
    new = replace(requested, variables=variables, seed=old.seed, budget=old.budget, workers=old.workers)
    check_limits(new)
    return new


def named_values(definition: Definition, values: Iterable[float], g: Any, h: Any) -> dict[str, float]:
    """What a result's objectives and signed constraints say of its outputs and derived values."""
    objectives = () if definition.fits else (objective.name for objective in definition.objectives)
    return unsigned(definition.output_constraints, g, h) | dict(zip(objectives, values, strict=False))


def by_name(old: Definition, new: Definition, results: Results) -> Results:
    """Results of the old definition as named outputs, for `score` to take under the new one.

    A failure that was told stays. One that the old formulas computed is dropped, since the new ones may have
    a value. A derived value is kept where its formula is unchanged, since its outputs may be unknown.
    """
    named = Results.blank(new, len(results))
    named.reasons = {row: reason for row, reason in results.reasons.items() if not results.computed.get(row)}
    named.outputs, named.errors_apart = dict(results.outputs), results.errors_apart
    named.lengths, named.vectors = results.lengths, results.vectors
    unchanged, m = new.formulas.same_as(old.formulas), old.inequalities
    objectives, c = results.objectives.tolist(), results.c.tolist()
    scored = set(old.scored)
    limited = [(set(old.formulas.outputs_of([name])), each) for name, each in old.formulas.numbers.items()]
    for row in range(len(results)):
        if row in named.reasons:
            continue
        outputs, derived = results.outputs.get(row, {}), results.derived.get(row, {})
        told = outputs.keys() | results.lengths.get(row, {}).keys()
        from_outputs = {n for needs, names in limited if told >= needs for n in names}
        told_as_numbers = any(n not in outputs and n not in derived for n in scored - from_outputs)
        if told_as_numbers and not math.isnan(objectives[row][0]):
            values = named_values(old, objectives[row], c[row][:m], c[row][m:])
            values = {name: v for name, v in values.items() if name not in from_outputs}
            known = {*derived, *old.formulas.of_inputs}
            named.outputs[row] = {name: v for name, v in values.items() if name not in known} | outputs
            derived = values | derived
        if unchanged and derived:
            named.derived[row] = {name: value for name, value in derived.items() if name in unchanged}
    return named


def carried_over(
    old: Definition, new: Definition, rows: Rows, vectors_of: Callable[[int], dict[str, Floats]]
) -> Rows:
    """Trials of the old definition as the new one sees them. If nothing changes, it is the same object."""
    x, details = moved(old, new, rows.x), list(rows.details)
    if same_scores(old, new) and same_layout(old, new) and np.array_equal(x, rows.x):
        return rows
    for row, each in enumerate(details):
        if "asked" in each:
            details[row] = {**each, "asked": moved(old, new, each["asked"][None])[0]}
    if same_scores(old, new):
        return Rows(rows.ids, x, rows.results, details)
    results, needed = Results.blank(new, len(rows)), set(new.read_outputs)
    for block in _blocks(rows.results):
        named = by_name(old, new, rows.results.take(block))
        for i, lengths in named.lengths.items():
            if not needed.isdisjoint(lengths):
                named.vectors[i] = vectors_of(int(rows.ids[block[i]]))
        score(new, named, x[block], after_update=True)
        results.put(block, replace(named, vectors={}, residuals={}))
    return Rows(rows.ids, x, results, details)


def _blocks(results: Results) -> Iterator[Ints]:
    """The rows that have a result, in blocks that are small enough for their vectors to be in memory."""
    block, numbers = [], 0
    for row in np.flatnonzero(results.settled).tolist():
        block.append(row)
        if row in results.lengths:
            numbers += sum(results.lengths[row].values())
        if len(block) == BLOCK or numbers > 10 * MAX_NUMBERS:
            yield np.array(block)
            block, numbers = [], 0
    if block:
        yield np.array(block)
