"""The points that an update makes worth running before any other."""

from dataclasses import replace

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.problem.definition import Definition
from memde.problem.region import Region
from memde.problem.settings import FixedSpace
from memde.problem.space import Space
from memde.problem.variables import Variable
from memde.run.ranking import comparable
from memde.run.run import Run
from memde.search.local.structures import structural_axes
from memde.study.rows import Rows

WAS_BEST = "was_best"  # the detail of a trial that led the study until an update left it incomplete
MOST_ADDED = 20  # choices that are tried at once


def with_former_best(run: Run, rows: Rows) -> Rows:
    """All the trials, with a mark on the run's best and on the ends of its front if those are incomplete."""
    ids = [best.id] if (best := run.best) else []
    if front := run.front:
        ids += front.ids[front.f.argmin(axis=0)].tolist()
    if not (lacking := [id - 1 for id in ids if id - 1 in rows.results.lacks]):
        return rows
    details = list(rows.details)
    for row in lacking:
        details[row] = {**details[row], WAS_BEST: 1}
    return replace(rows, details=details)


def first_points(first: Definition, definition: Definition, rows: Rows) -> Floats:
    """For a study that began with the `first` definition: its former best, and each choice that is new.

    They follow from the record alone, so they are still due after any later rebuild.
    """
    former, added = _former_best(definition, rows), _added_settings(first, definition, rows.x)
    if not added:
        return former
    leading = np.vstack([former, _inside(definition, rows.x[_best_first(definition, rows)])])
    return np.vstack([former, *(_with_setting(definition.space, leading, *each) for each in added)])


def _former_best(definition: Definition, rows: Rows) -> Floats:
    """The points of the marked trials that are still incomplete, unless they have been asked for again."""
    lacks = rows.results.lacks
    former = _inside(definition, rows.x[[row for row in sorted(lacks) if WAS_BEST in rows.details[row]]])
    if not len(former):
        return former
    others = definition.space.designs(np.delete(rows.x, list(lacks), axis=0))
    return former[[not (others == point).all(axis=1).any() for point in former]]


def _inside(definition: Definition, x: Floats) -> Floats:
    """Each design itself if the bounds allow it, and else the nearest that they do."""
    space = definition.space
    return np.where(space.contains(x)[:, None], space.designs(x), space.decode(space.encode(x)))


def _best_first(definition: Definition, rows: Rows) -> Ints:
    """The rows that have a value, also those outside the study."""
    numbers = replace(rows.results, residuals={}).numbers(definition)._replace(incomplete=None)
    results = comparable(definition, rows.x, numbers, checked=False)
    return np.lexsort((results.f, results.v))[: np.count_nonzero(np.isfinite(results.f))]


def _added_settings(first: Definition, definition: Definition, x: Floats) -> list[tuple[int, float]]:
    """The columns and numbers of the choices that the study did not begin with, and that no trial has."""
    space, before = definition.space, {v.name: v for v in first.variables}
    axes = np.flatnonzero(space.structural | structural_axes(space)).tolist()
    tried, added = np.where(space.active_variables(x), x, np.nan) if axes else x, []
    for axis in axes:
        column = int(space.free[axis])
        variable = space.variables[column]
        offered = variable.from_axis(variable.axis.min + np.arange(space.levels[axis]))
        for number in np.setdiff1d(offered, tried[:, column]).tolist():
            if variable.name not in before or not _takes(before[variable.name], variable.value(number)):
                added.append((column, number))
    return added[:MOST_ADDED]


def _with_setting(space: Space, leading: Floats, column: int, number: float) -> Floats:
    """The first of the `leading` points in which that variable is active, with this number. Or no row."""
    settings = np.where(np.arange(len(space.names)) == column, number, np.nan)
    region = Region(FixedSpace(space, settings))
    if not (len(leading) and region.has_points):
        return leading[:0]
    x = leading[[space.active_variables(leading)[:, column].argmax()]]
    x[:, column] = number
    return region.allowed_points(space.designs(x))


def _takes(variable: Variable, value: object) -> bool:
    try:
        variable.number(value)
    except ValueError:
        return False
    return True
