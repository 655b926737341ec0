"""A study's points and results, read from the rows of a sheet."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from memde.base.checks import Scalar, check_name, located, shown, spell
from memde.problem.definition import Definition
from memde.sheets.missing import says_missing
from memde.sheets.reader import Row, Sheet, SheetOptions
from memde.sheets.text import fold
from memde.study.table import ASKED, LENGTH, NOT_FAILED, OWN, Table
from memde_cli.sheets.cell_values import is_left_out, measured_value, read_vector
from memde_cli.sheets.told import Told


class Columns(Table):
    """A study's columns in one sheet. It keeps the sums of the results, to recognise a row of totals."""

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        numbers = (name for names in definition.formulas.numbers.values() for name in names)
        self.derived = {self.output_heading(name): name for name in (*definition.derived, *numbers)}
        self._no_outputs = {*OWN, *self.variables, *self.derived}
        self._folded = {*OWN, *map(fold, self.derived)}
        self._sums, self._counts = dict.fromkeys(self.needed, 0.0), dict.fromkeys(self.needed, 0)
        self._further_names: set[str] = set()

    @contextmanager
    def open(self, file: Path, keys: list[str], options: SheetOptions) -> Iterator[Sheet]:
        """`keys` head the columns that say which point a row is about."""
        required = [*keys, *self.needed]
        inputs = map(self.output_heading, self.definition.formulas.of_inputs)
        optional = [heading for heading in ("failed", *self.variables, *inputs) if heading not in required]
        choices = [spell(choice) for variable in self.variables.values() for choice in variable.every_choice]
        try:
            source = click.open_file(str(file), "rb")
        except OSError as error:
            raise ValueError(f"cannot read {file}: {error.strerror}") from None
        with source:
            yield Sheet(str(file), source, required, optional, choices, options)

    def point(self, sheet: Sheet, row: Row) -> dict[str, Scalar]:
        params = {}
        for heading, variable in self.variables.items():
            with sheet.at(row, heading) as text:
                if not is_left_out(variable, text):
                    params[variable.name] = measured_value(variable, text, sheet.numbers)
        if len(params) == len(self.variables):
            return params
        space = self.definition.space
        with located(f"{sheet.name}, row {row.number}"):
            return space.params(space.measured_vector(params)[None])[0]

    def has_point(self, row: Row) -> bool:
        """Whether it has a cell for each variable that is always active."""
        return all(heading in row.cells or variable.when for heading, variable in self.variables.items())

    def sums_up(self, sheet: Sheet, row: Row) -> bool:
        """Whether the row's results are the sums, or the means, of those above it."""
        filled = [heading for heading in self.needed if heading in row.cells]
        if not filled or min(self._counts[heading] for heading in filled) < 2:
            return False
        means = {heading: self._sums[heading] / self._counts[heading] for heading in filled}
        return any(
            all(sheet.numbers.shows(row.cells[heading], totals[heading]) for heading in filled)
            for totals in (self._sums, means)
        )

    def result(self, sheet: Sheet, row: Row) -> Told | None:
        """None for a row that is not filled in yet. In columns beyond the study's, text is passed over."""
        if row.merged and self._continues_row_above(row):
            words = f"row {row.number} continues the merged cells above it; their result counts once"
            sheet.note("continued", words, row.number)
            return None
        told = Told(failure=self._failure(sheet, row))
        is_filled = row.cells.keys() >= self.needed.keys()
        if told.failure is None and not is_filled and not self._is_whole(sheet, row, told):
            return None
        for heading in dict.fromkeys([*self.needed, *row.cells]):
            if heading not in self.needed or told.failure is not None:
                self._add_further(sheet, row, heading, told)
            elif heading in row.cells:
                self._add_needed(sheet, row, heading, told)
        return told

    def _continues_row_above(self, row: Row) -> bool:
        """Whether its trial and its result are both those of the row above."""
        outcome = row.cells.keys() & {*self.needed, "failed"}
        trial = row.cells.keys() & {*self.variables, "id"}
        return bool(outcome) and bool(trial) and row.merged.keys() >= outcome | trial

    def _failure(self, sheet: Sheet, row: Row) -> str | None:
        """R and pandas write NA into every empty cell, so beside a result that is no reason."""
        reason = str(row.cells.get("failed", ""))
        if fold(reason) in NOT_FAILED:
            return None
        if says_missing(reason) and row.cells.get("state") != "failed":
            words = f'row {row.number}, column "failed": {shown(reason)}'
            if row.cells.keys() >= self.needed.keys():
                sheet.note("no reason", f"{words} beside a result counts as empty", row.number)
                return None
            sheet.note("missing reason", f"{words} is recorded as the reason of a failure", row.number)
        sheet.check_text(row, reason)
        return reason

    def _add_needed(self, sheet: Sheet, row: Row, heading: str, told: Told) -> None:
        with sheet.at(row, heading) as text:
            if says_missing(text):
                words = f"{sheet.numbers.place}: {shown(text)} is a missing value; such a trial has failed"
                sheet.note("missing", words, row.number)
                told.add(self.needed[heading], math.nan)
            elif heading in row.merged:
                raise ValueError(
                    f"the cells {row.merged[heading]} are merged, so one measurement would count several "
                    "times; unmerge them, and write each result in its own cell"
                )
            elif (vector := read_vector(text)) is not None:
                told.add(self.needed[heading], vector)
            else:
                number = sheet.numbers.read(text)
                told.add(self.needed[heading], number)
                self._sums[heading] += number
                self._counts[heading] += 1

    def _is_whole(self, sheet: Sheet, row: Row, told: Told) -> bool:
        """For a row that lacks outputs. In an export, derived values may have been told in their place."""
        state = row.cells.get("state")
        missing = [heading for heading in self.needed if heading not in row.cells]
        for heading in missing:
            if LENGTH + self.needed[heading] in row.cells:
                with sheet.at(row, heading):
                    raise ValueError("this export has only the vector's length; export with --json --vectors")
        if state == "incomplete":
            names = ", ".join(map(shown, missing))
            words = f"row {row.number} lacks {names}; such incomplete trials are passed over"
            sheet.note("incomplete", words)
            return False
        for heading, name in self.derived.items():
            if state != "succeeded" or heading not in row.cells:
                continue
            if any(self.output_heading(o) in missing for o in self.definition.formulas.outputs_of([name])):
                with sheet.at(row, heading) as text:
                    told.outputs[name] = sheet.numbers.read(text)
        if not told.outputs and len(missing) < len(self.needed):
            with sheet.at(row, missing[0]):
                raise ValueError("the cell is empty")
        return bool(told.outputs)

    def _add_further(self, sheet: Sheet, row: Row, heading: str, told: Told) -> None:
        own = heading in self._no_outputs or (heading not in self.needed and fold(heading) in self._folded)
        if own or heading.startswith((ASKED, LENGTH)) or heading not in row.cells:
            return
        name, numbers = heading.removeprefix("output:"), sheet.numbers
        with sheet.at(row, heading) as text:
            if numbers.accepts(text) or (
                text.endswith("%") and numbers.resembles(text) and numbers.reads_percent(heading)
            ):
                told.outputs[name] = numbers.read(text)
            elif (vector := read_vector(text)) is not None and not all(map(math.isnan, vector)):
                told.add(name, vector)
            else:
                if numbers.resembles(text):
                    words = f'column "{heading}": {shown(text)} is no plain number, and is passed over'
                    sheet.note(f"further {heading}", words)
                return
            if name not in self._further_names:
                self._further_names.add(check_name(name, "a column's heading"))
                sheet.check_text(row, name)
        if heading in row.merged:
            words = f'column "{heading}": the number in the merged cells {row.merged[heading]}'
            sheet.note(f"merged {heading}", f"{words} is stored with each of their rows")
