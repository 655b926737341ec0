"""Sheets into a study. A sheet is read and checked whole before anything is told."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from memde import Receipt
from memde.base.checks import Scalar, shown
from memde.base.limits import MAX_BATCH
from memde.problem.definition import Definition
from memde.sheets.reader import Row, Sheet, SheetOptions
from memde.study.table import numbers_by_name
from memde_cli.sheets.actual_settings import ActualSettings
from memde_cli.sheets.study_columns import Columns
from memde_cli.sheets.told import Told, moved_words, resembled_variable, tell_all
from memde_client import Study, Trial

ROWS_NAMED = 20  # in notes of one kind
_TOTALS = "the sums or means of the results above it"


class _Trials:
    """By id. Those with a result are listed only as far as a sheet names them."""

    def __init__(self, study: Study) -> None:
        self.pending = {trial.id: trial for trial in study.trials("pending")}
        self._others: dict[int, Trial] = {}
        self._listing = study.trials()

    def get(self, id: int) -> Trial:
        while id not in self.pending and id not in self._others:
            trial = next(self._listing)
            self._others[trial.id] = trial
        return self.pending.get(id) or self._others[id]


def tell_sheet(
    study: Study, file: Path, options: SheetOptions, *, as_written: bool = False
) -> tuple[Receipt, list[str]]:
    """Also returns notes for the user."""
    status, trials, columns = study.status(), _Trials(study), Columns(study.definition)
    last, empty = status.evaluations + status.imported + status.pending, 0
    told: dict[int, Told] = {}
    with columns.open(file, ["id"], options) as sheet:
        settings = ActualSettings(columns, sheet, as_written=as_written)
        for row in sheet.rows:
            if "id" not in row.cells and columns.sums_up(sheet, row):
                sheet.pass_over_totals(row, _TOTALS)
            elif result := columns.result(sheet, row):
                id = _id(sheet, row, told, last)
                if not row.cells.keys().isdisjoint([*columns.variables, *columns.derived]):
                    result.x = settings.actual(row, trials.get(id))
                told[id] = result
            else:
                empty += 1
                if (text := row.cells.get("id", "")[:18]).isdecimal() and int(text) in trials.pending:
                    settings.observe(row, trials.pending[int(text)])
    settings.check_order(trials.pending.values())
    receipt = tell_all(study, told)
    moved = [moved_words(id, trials.get(id).params, told[id].x) for id in receipt.accepted if told[id].x]
    notes = [*sheet.notes, *_unread_settings(study.definition, told.values()), *moved[:ROWS_NAMED]]
    if len(moved) > ROWS_NAMED:
        notes.append(f"and so are {len(moved) - ROWS_NAMED} more trials")
    if empty:
        notes.append(f"rows without a result, left as they are: {empty}")
    return receipt, notes


def _id(sheet: Sheet, row: Row, seen: Mapping[int, Told], last: int) -> int:
    with sheet.at(row, "id") as text:
        number = sheet.numbers.read(text)
        if not number.is_integer() or not 1 <= number <= last:
            raise ValueError(f"no trial has the id {shown(text)}")
        if number in seen:
            merged = f", since the cells {row.merged['id']} are merged" if "id" in row.merged else ""
            raise ValueError(f"trial {text} has a result in an earlier row too{merged}")
        return int(number)


def _unread_settings(definition: Definition, results: Iterable[Told]) -> Iterator[str]:
    for name in dict.fromkeys(name for told in results for name in told.outputs):
        if name not in definition.space.names and (variable := resembled_variable(definition, name)):
            yield f'column "{name}" is taken as an output; a setting goes under "{variable}"'


@dataclass(frozen=True, slots=True)
class _Earlier:
    row: int
    point: tuple[Scalar, ...]
    told: Told


def import_sheet(study: Study, file: Path, options: SheetOptions) -> tuple[dict[str, int], list[str]]:
    """Rows that the study has already are passed over, so importing a file again does no harm.

    Returns the counts, and notes for the user.
    """
    columns, space = Columns(study.definition), study.definition.space
    filled, empty = [], 0
    with columns.open(file, list(columns.variables), options) as sheet:
        for row in sheet.rows:
            if not columns.has_point(row) and columns.sums_up(sheet, row):
                sheet.pass_over_totals(row, _TOTALS)
            elif not (told := columns.result(sheet, row)):
                empty += 1
            elif (point := _point(columns, sheet, row)) is not None:
                filled.append(_Earlier(row.number, point, told))
                last = row
    if filled and _is_total(columns, sheet, last, filled[:-1]):
        point_by_name = dict(zip(space.names, filled[-1].point, strict=True))
        if not space.contains(space.measured_points(point_by_name, "x"))[0]:  # else it may be chance
            sheet.pass_over_totals(last, "the sums of the rows above it")
            filled.pop()
    new, outside = _unknown(study, filled), []
    for start in range(0, len(new), MAX_BATCH):
        part = new[start : start + MAX_BATCH]
        x = space.measured_points([dict(zip(space.names, e.point, strict=True)) for e in part], "x")
        outside += [(part[i].row, x[i]) for i in np.flatnonzero(~space.contains(x)).tolist()]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* is outside what the study allows")  # said below, by row
            study.import_results(
                x, outputs=[e.told.outputs for e in part], failed=[e.told.failure for e in part]
            )
    counts, notes = {"imported": len(new), "known": len(filled) - len(new), "empty": empty}, sheet.notes
    if outside:
        counts["outside"] = len(outside)
        notes += [f"{sheet.name}, row {row}: {space.why_outside(x)}" for row, x in outside[:ROWS_NAMED]]
        notes.append(
            "results outside what the study allows are kept and inform the search, but cannot be the best"
        )
    return counts, notes


def _is_total(columns: Columns, sheet: Sheet, row: Row, above: list[_Earlier]) -> bool:
    """For a last row without a label: whether each of its numbers is the sum of its column."""
    sums = {
        heading: sum(float(earlier.point[i]) for earlier in above)
        for i, (heading, variable) in enumerate(columns.variables.items())
        if variable.ordered
    }
    for heading, name in columns.needed.items():
        values = (earlier.told.outputs.get(name) for earlier in above)
        sums[heading] = sum(n for n in values if isinstance(n, float) and not math.isnan(n))
    return len(above) > 1 and all(sheet.numbers.shows(row.cells.get(h, ""), n) for h, n in sums.items())


def _point(columns: Columns, sheet: Sheet, row: Row) -> tuple[Scalar, ...] | None:
    try:
        return tuple(columns.point(sheet, row).values())
    except ValueError:
        if "outside" not in row.cells or "state" not in row.cells:
            raise
    # An export of a study that once had another choice, or fractions where it now has integers.
    sheet.note(f"no point {row.number}", f"row {row.number} is passed over: {row.cells['outside']}")
    return None


def _unknown(study: Study, filled: list[_Earlier]) -> list[_Earlier]:
    definition, space = study.definition, study.definition.space

    def design(point: tuple[Scalar, ...]) -> tuple[Scalar, ...]:
        if not space.conditions:
            return point
        x = space.measured_vector(dict(zip(space.names, point, strict=True)))
        return tuple(space.params(space.designs(x[None]))[0].values())

    designs = {earlier.point: design(earlier.point) for earlier in filled}
    points = set(designs.values())
    names = definition.formulas.outputs_of(definition.fitted or [o.name for o in definition.objectives])

    def outcome(outputs: Mapping[str, object]) -> str:
        """Derived values count where they were told in place of their outputs."""
        keys = names if all(name in outputs for name in names) else definition.scored
        return repr([np.ravel(np.array(outputs.get(key), float) + 0.0).tolist() for key in keys])

    known: dict[tuple[Scalar, ...], set[str | None]] = defaultdict(set)
    for trial in study.trials():
        if trial.state != "pending" and (point := design(tuple(trial.params.values()))) in points:
            vectors = study.vectors(trial.id) if trial.vectors.keys() & names else {}
            known[point].add(outcome({**numbers_by_name(definition, trial), **vectors}))
            if trial.state == "failed":
                known[point].add(None)

    def is_known(earlier: _Earlier) -> bool:
        told = earlier.told
        failed = told.failure is not None or any(n is math.nan for n in told.outputs.values())
        point = designs[earlier.point]
        return point in known and (None if failed else outcome(told.outputs)) in known[point]

    return [earlier for earlier in filled if not is_known(earlier)]
