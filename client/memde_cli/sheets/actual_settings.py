"""The settings in a filled-in sheet: where each trial was run, and whether rows have lost their ids."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import Scalar, located, shown
from memde.problem.digits import ROUNDING_TOLERANCE
from memde.problem.variables import Variable
from memde.sheets.reader import Row, Sheet
from memde_cli.sheets.cell_values import is_left_out, measured_value
from memde_cli.sheets.study_columns import Columns
from memde_client import Trial

#: In saving a value, a spreadsheet may lose this share of it, or of its variable's range if that is less.
SAVING_ERROR = 1e-6
_ADVICE = "If it was run so, give --as-written"


@dataclass(frozen=True, slots=True)
class _Entry:
    row: Row
    trial: Trial
    x: Floats  # what the cells say; NaN where they say nothing
    slack: Floats  # how far rounding may have moved each
    told: bool


class ActualSettings:
    def __init__(self, columns: Columns, sheet: Sheet, *, as_written: bool) -> None:
        self._columns, self._sheet, self._as_written = columns, sheet, as_written
        self._space = columns.definition.space
        self._entries: list[_Entry] = []

    def actual(self, row: Row, trial: Trial) -> dict[str, Scalar]:
        """The variables that the row has otherwise than the trial."""
        x, sheet, left_out = {}, self._sheet, []
        for heading, variable in self._columns.variables.items():
            with sheet.at(row, heading) as text:
                if variable.name in trial.inactive and is_left_out(variable, text):
                    left_out.append(variable.name)
                elif text:
                    if (value := self._changed(variable, text, trial)) is not None:
                        x[variable.name] = value
                elif not row.cells.keys().isdisjoint(self._columns.variables):
                    words = f'row {row.number} has no "{heading}"'
                    sheet.note(f"setting {heading}", f"{words}; such a trial is recorded as it was asked for")
        if x and left_out:  # another setting may have switched one of those on
            with located(f"{sheet.name}, row {row.number}"):
                self._space.measured_vector({**trial.params, **x, **dict.fromkeys(left_out)})
        self._check_derived(row, trial, x)
        self.observe(row, trial, told=True)
        return x

    def _changed(self, variable: Variable, text: str, trial: Trial) -> Scalar | None:
        """The asked value of a trial that has been told at another is no change."""
        known = [params[variable.name] for params in (trial.params, trial.asked) if params]
        numbers = self._sheet.numbers
        if variable.ordered and any(self._shows(variable, text, float(number)) for number in known):
            if not getattr(text, "unit", ""):
                numbers.check_unit(text, "")
            return None
        value = measured_value(variable, text, numbers)
        return None if variable.measured(value) in map(variable.measured, known) else value

    def _shows(self, variable: Variable, text: str, number: float) -> bool:
        size = min(abs(number), variable.max - variable.min) or abs(number)
        return self._sheet.numbers.shows(text, number, SAVING_ERROR * size if variable.continuous else 0)

    def _check_derived(self, row: Row, trial: Trial, x: dict[str, Scalar]) -> None:
        """A derived input that was typed over says that the trial was not run at this point."""
        cells = {h: name for h, name in self._columns.derived.items() if h in row.cells}
        cells = {h: name for h, name in cells.items() if name in self._columns.definition.formulas.of_inputs}
        if not cells or self._as_written:
            return
        points = [trial.params | x, trial.asked or trial.params]
        derived = self._space.derived(self._space.measured_points(points, "x"))
        for heading, name in cells.items():
            with self._sheet.at(row, heading) as text:
                values = [each[name] for each in derived if name in each]
                readings = self._sheet.numbers.possible(text)
                near = (
                    abs(n - v) <= slack + 10 * SAVING_ERROR * abs(v) + ROUNDING_TOLERANCE
                    for n, slack in readings
                    for v in values
                )
                if values and readings and not any(near):
                    raise ValueError(
                        f"the variables in this row give {values[0]:.10g}, not {shown(text)}. "
                        "Write the actual setting under the variables, or pass this over with --as-written"
                    )

    def observe(self, row: Row, trial: Trial, *, told: bool = False) -> None:
        """Rows without a result show a wrong sorting too."""
        cells = zip(self._columns.variables.items(), trial.x, strict=True)
        # Rows with merged cells cannot be sorted, and such a setting is meant to be another trial's too.
        texts = {heading: text for heading, text in row.cells.items() if heading not in row.merged}
        x, slack = np.array([self._reading(v, texts.get(h, ""), own) for (h, v), own in cells]).T
        self._entries.append(_Entry(row, trial, x, slack, told))

    def _reading(self, variable: Variable, text: str, own: float) -> tuple[float, float]:
        if not variable.ordered:
            try:
                return variable.measured(measured_value(variable, text, self._sheet.numbers)), 0.0
            except ValueError:  # in a row without a result
                return math.nan, 0.0
        readings = self._sheet.numbers.possible(text) or [(math.nan, 0.0)]
        number, slack = min(readings, key=lambda reading: abs(reading[0] - own))
        rounding_error = ROUNDING_TOLERANCE * abs(number) if math.isfinite(number) else 0.0
        return number, slack + rounding_error if variable.continuous else rounding_error

    def check_order(self, others: Iterable[Trial]) -> None:
        """Refuses rows that have other trials' settings: the sheet was sorted without its ids, or in part."""
        entries = self._entries
        if self._as_written or not entries:
            return
        x, slack = np.array([e.x for e in entries]), np.array([e.slack for e in entries])
        own, asked = np.array([e.trial.x for e in entries]), np.array([self._asked(e.trial) for e in entries])
        changed = (np.abs(x - own) > slack) & (np.abs(x - asked) > slack)
        trials = {trial.id: trial for trial in (*others, *(e.trial for e in entries))}
        ids, points = list(trials), np.array([self._asked(trial) for trial in trials.values()])
        continuous = np.array([v.continuous for v in self._space.variables])
        swapped = [
            _same_numbers(x[rows, j], slack[rows, j], asked[rows, j]) for j, rows in enumerate(changed.T)
        ]
        for i in [i for i in np.flatnonzero(changed.any(axis=1)).tolist() if entries[i].told]:
            same = np.abs(points - x[i]) <= slack[i]
            whole = (same | np.isnan(x[i])).all(axis=1) & (np.count_nonzero(changed[i]) > 1)
            for j in np.flatnonzero(changed[i]).tolist():
                # A person would set fewer digits, so this number was copied from somewhere.
                copied = continuous[j] and float(f"{x[i, j]:.5g}") != x[i, j]
                if (suspects := same[:, j] if swapped[j] or copied else whole).any():
                    self._refuse(entries[i], j, ids[int(suspects.argmax())])

    def _asked(self, trial: Trial) -> Floats | tuple[float, ...]:
        return self._space.measured_vector(trial.asked) if trial.asked else trial.x

    def _refuse(self, entry: _Entry, column: int, other: int) -> None:
        heading, variable = list(self._columns.variables.items())[column]
        raise ValueError(
            f'{self._sheet.name}, row {entry.row.number}, column "{heading}": trial {entry.trial.id} has '
            f"{shown(entry.trial.params[variable.name])} here, and {shown(entry.row.cells[heading])} is the "
            f"setting of trial {other}. Were rows sorted apart from their ids? {_ADVICE}"
        )


def _same_numbers(cells: Floats, slack: Floats, asked: Floats) -> bool:
    """Whether the cells hold the numbers that were asked for, in any order."""
    order = cells.argsort()
    return bool((np.abs(cells[order] - np.sort(asked)) <= slack[order]).all())
