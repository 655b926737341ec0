"""Columns of numbers from a sheet, such as a measured curve."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.checks import shown
from memde.base.limits import MAX_NUMBERS
from memde.sheets.missing import likely_fill_values, reserved_fill_values, says_missing
from memde.sheets.reader import DEFAULTS, Row, Sheet, SheetOptions
from memde.sheets.totals import statistics

# If more measurements than this have a word such as "Total" beside them, that word is a category.
_MAX_LABELLED = 100


class TooManyRows(ValueError):
    """Raised at the first row past the limit."""


def read_columns(
    path: Path,
    columns: Sequence[str | int],
    options: SheetOptions = DEFAULTS,
    *,
    gaps: bool = True,
    marking: bool = False,
    y: int = -1,
    limit: int = MAX_NUMBERS,
) -> list[Floats]:
    """An array for each column, which is given by its heading or by its number from 1.

    `y` is the index of the column with the measurements, after those that say where they were taken.
    With `gaps`, a row that lacks one of the numbers is passed over, and with `marking` a row of NaN keeps its
    place. Without `gaps`, a number that is marked as missing is NaN, and an empty cell is refused unless the
    column ends there.
    Whatever is passed over is said in a warning.
    """
    try:
        source = path.open("rb")
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    with source:
        reading = _Reading(source, columns, options, gaps=gaps, y=y)
        numbers = reading.numbers(limit)
    if gaps and marking:
        numbers = np.insert(numbers, reading.gap_places, math.nan, axis=0)
    elif gaps:
        numbers = numbers[~np.isnan(numbers).any(axis=1)]
    for note in reading.sheet.notes:
        warnings.warn(note, stacklevel=2)
    return list(numbers.T.copy())


class _Reading:
    def __init__(
        self, source: IO[bytes], columns: Sequence[str | int], options: SheetOptions, gaps: bool, y: int
    ) -> None:
        self.sheet = Sheet(
            source.name, source, columns, options=options, is_totals=self._is_totals, null="null"
        )
        self._headings = [c if isinstance(c, str) else self.sheet.headings[c - 1] for c in columns]
        self._gaps, self._y = gaps, y % len(columns)
        self._rows: list[list[float]] = []
        self._row_numbers: list[int] = []
        self._group = range(0)  # the indices of the rows that the last row of totals was about
        self._labelled = 0
        #: For each row that was passed over within the columns' length, how many rows came before it.
        self.gap_places: list[int] = []

    def numbers(self, limit: int) -> Floats:
        """A row for each that counts."""
        sheet, first_gap = self.sheet, None
        gaps_within = 0  # later gaps lie below the end of the columns
        for row in sheet.rows:
            if gap := self._gap(row):
                first_gap = first_gap or f"row {row.number} {gap}"
                if self._gaps:
                    topic = "merged" if self._headings[self._y] in row.merged else "gaps"
                    sheet.note(topic, f"row {row.number} {gap}; such rows are passed over", row.number)
                    is_marked = self._headings[self._y] in row.cells
                    is_all_dashes = all(map(says_missing, row.cells.values()))
                    if is_marked or not is_all_dashes:
                        self.gap_places.append(len(self._rows))
                    if is_marked:
                        gaps_within = len(self.gap_places)
                continue
            if first_gap and not self._gaps:
                raise ValueError(f"{sheet.name}: {first_gap}")
            if len(self._rows) == limit:
                raise TooManyRows(f"{sheet.name}: there are more than {limit:,} rows of numbers")
            self._rows.append([self._number(row, heading) for heading in self._headings])
            self._row_numbers.append(row.number)
            gaps_within = len(self.gap_places)
        del self.gap_places[gaps_within:]
        numbers = self._without_fill_values(np.array(self._rows).reshape(-1, len(self._headings)))
        if not len(numbers) or (self._gaps and np.isnan(numbers).any(axis=1).all()):
            headings = ", ".join(map(shown, self._headings))
            raise ValueError(f"{sheet.name}: no row has numbers under {headings}")
        return numbers

    def _gap(self, row: Row) -> str | None:
        """Why the row holds no measurement."""
        for heading in self._headings:
            if heading not in row.cells or (self._gaps and says_missing(row.cells[heading])):
                return f'has no number in column "{heading}"'
        if area := row.merged.get(self._headings[self._y]):
            return f"has no measurement of its own, since the cells {area} are merged"
        return None

    def _number(self, row: Row, heading: str) -> float:
        with self.sheet.at(row, heading) as text:
            if not self._gaps and says_missing(text):
                words = f"{self.sheet.numbers.place}: {shown(text)} is a missing value, and is told as NaN"
                self.sheet.note("missing", words, row.number)
                return math.nan
            if not math.isfinite(number := self.sheet.numbers.read(text)):
                raise ValueError(f"{shown(text)} is too large")
            return number

    def _without_fill_values(self, numbers: Floats) -> Floats:
        """A reserved number is missing. One such as -9999 could be a measurement, so it only gets a note."""
        outcome = "such rows are passed over" if self._gaps else "it is told as NaN"
        for heading, column in zip(self._headings, numbers.T, strict=True):
            reserved = reserved_fill_values(column)
            self._note_numbers(heading, column, reserved, f"stands for a missing value; {outcome}")
            column[reserved] = math.nan
            advice = "is read as a number; if it stands for a missing value, write NA in its place"
            self._note_numbers(heading, column, likely_fill_values(column), advice)
        return numbers

    def _note_numbers(self, heading: str, column: Floats, where: Bools, words: str) -> None:
        for i in np.flatnonzero(where).tolist():
            row = self._row_numbers[i]
            place = f'row {row}, column "{heading}"'
            self.sheet.note(f"{heading} {words}", f"{place}: {column[i]:g} {words}", row)

    def _is_totals(self, row: Row, label: str) -> bool:
        """A word such as "Total" in a column that is not used counts only if the numbers bear it out."""
        if not all(self.sheet.numbers.possible(row.cells.get(heading, "")) for heading in self._headings):
            return True
        count = len(self._rows)
        group = self._group if self._group.stop == count else range(self._group.stop, count)
        if self._labelled < _MAX_LABELLED and (
            self._sums_up(row, label, self._rows[group.start :]) or self._sums_up(row, label, self._rows)
        ):
            self._group = group
            return True
        self._labelled += 1
        words = f"row {row.number} has {shown(label)}, but not the totals of the rows above it"
        self.sheet.note("labels", f"{words}; such rows are read as measurements", row.number)
        return False

    def _sums_up(self, row: Row, label: str, above: list[list[float]]) -> bool:
        """Beside the total of y, x may be its own total, its mean, or the value that the group shares."""
        for i, heading in enumerate(self._headings[: self._y + 1]):
            column = [numbers[i] for numbers in above if not math.isnan(numbers[i])]
            if len(column) < 2:
                return False
            totals = statistics(label, column)
            if i != self._y:
                totals += [*statistics("mean", column), column[-1]]
            readings = self.sheet.numbers.possible(row.cells[heading])
            if not any(_agrees(*reading, total, len(column)) for reading in readings for total in totals):
                return False
        return True


def _agrees(number: float, rounding: float, total: float, count: int) -> bool:
    """A spreadsheet adds up more decimals than it shows, so the rounding of each term may be missing."""
    has_decimals = rounding < 0.5
    tolerance = rounding * (1 + math.sqrt(count)) if has_decimals else rounding
    return math.isclose(number, total, abs_tol=tolerance)
