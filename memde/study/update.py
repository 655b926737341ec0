"""A change of a study's definition: what it may be, and what becomes of the recorded points and results."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import shown
from memde.problem.constraints import unsigned
from memde.problem.definition import Definition
from memde.problem.succession import with_retired_choices
from memde.study.results import Results
from memde.study.trials import Trial


@dataclass(frozen=True)
class Revision:
    """One of a study's definitions."""

    number: int  # counts from 1
    definition: Definition = field(repr=False)
    first_id: int  # of the first trial that was asked for or imported under it
    changes: tuple[str, ...]  # from the one before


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


def actual_points(definition: Definition, asked: Floats, given: object) -> Floats:
    """Where trials were run: `given` as for an import, except that a table need name only what differs."""
    x = definition.space.measured_points(given, "x", every=False)
    if len(x) != len(asked):
        raise ValueError(f"x needs one point for each of {len(asked)} trials, got {len(x)}")
    return np.where(np.isnan(x), asked, x)


def same_scores(old: Definition, new: Definition) -> bool:
    """Whether every result means under the new definition what it did."""
    parts = ("objectives", "output_constraints", "fits")
    formulas = {*old.formulas.of_outputs, *new.formulas.of_outputs, *old.scored} & {
        *old.derived,
        *new.derived,
    }
    same = all(getattr(old, part) == getattr(new, part) for part in parts)
    return same and formulas <= new.formulas.same_as(old.formulas)


def named_values(definition: Definition, values: Iterable[float], g: Any, h: Any) -> dict[str, float]:
    """What a result's objectives and signed constraints say of its outputs and derived values."""
    objectives = () if definition.fits else (objective.name for objective in definition.objectives)
    return unsigned(definition.output_constraints, g, h) | dict(zip(objectives, values, strict=False))


def retold(old: Definition, new: Definition, results: Results) -> Results:
    """Results of one definition, by name, for `score` to take under the next."""
    told = Results.blank(new, len(results.values))
    told.reasons = {row: reason for row, reason in results.reasons.items() if row not in results.faults}
    told.outputs, told.vectors, told.retold = dict(results.outputs), results.vectors, True
    told.unscored = [row for row in range(len(results.values)) if row not in told.reasons]
    same, m = new.formulas.same_as(old.formulas), old.inequalities
    values, c = results.objectives().tolist(), results.c.tolist()
    for row in told.unscored:
        outputs, derived = told.outputs.get(row, {}), results.derived.get(row, {})
        if values[row][0] == values[row][0] and any(
            n not in outputs and n not in derived for n in old.scored
        ):
            named = named_values(old, values[row], c[row][:m], c[row][m:])
            told.outputs[row] = {
                n: v for n, v in named.items() if n not in derived and n not in old.formulas.of_inputs
            } | outputs
            derived = named | derived
        if same and derived:
            told.derived[row] = {name: value for name, value in derived.items() if name in same}
    return told


def outside_words(definition: Definition, ids: Sequence[int], x: Floats) -> str:
    """For results at points that the study does not allow. Empty if there are none."""
    if not len(rows := np.flatnonzero(~definition.space.contains(x))):
        return ""
    more = f", as {'is' if len(rows) == 2 else 'are'} {len(rows) - 1} more" * (len(rows) > 1)
    return (
        f"trial {shown(ids[rows[0]])} is outside what the study allows{more}: "
        f"{definition.space.why_outside(x[rows[0]])}. Such results are kept and inform the search, "
        "but cannot be the best"
    )
