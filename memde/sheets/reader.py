"""Reading a table as people save it: any encoding, delimiter, order and case of columns, under any title."""

import io
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from typing import IO

from memde.base.checks import check_word, located, shown
from memde.sheets.heading_row import HEADING_ROWS, Heading, check_heading, find_heading
from memde.sheets.missing import says_missing
from memde.sheets.notes import Notes
from memde.sheets.numbered import delimiter_of, numbered_heading
from memde.sheets.numbers import StoredCell
from memde.sheets.quantities import PERCENT, ColumnReader, unit_label
from memde.sheets.splitting import SplitRow, json_rows, split_rows
from memde.sheets.text import fold
from memde.sheets.text_lines import MAX_ROW, read_lines
from memde.sheets.totals import is_label
from memde.sheets.workbook import MARKS, Area, Workbook
from memde.sheets.worksheet import WorksheetCells, worksheet_records

MAX_ROWS = 10_000_000
MAX_GAP = 1_100_000  # rows between two results; a spreadsheet may save all its 1,048,576

_HEAD_LINES = 10_000  # those that show what kind of file it is
_SAMPLE = 4 * HEADING_ROWS  # rows, of which most are numbers even under the longest title
_NO_UNIT = ("-", "\u2013", "\u2014")  # in a row of units


@dataclass(frozen=True)
class SheetOptions:
    """What a sheet may leave in doubt."""

    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    worksheet: str | int | None = None  # a name, or a number from 1
    percent: Mapping[str, str] = field(default_factory=dict)  # by column, with "" for all others

    def __post_init__(self) -> None:
        for meaning in self.percent.values():
            check_word(meaning, PERCENT, "meaning of percent")


DEFAULTS = SheetOptions()


@dataclass(frozen=True)
class Row:
    number: int  # as the spreadsheet counts
    cells: Mapping[str, str]  # by heading; empty cells are left out
    #: The cells that only repeat the first cell of a merged area, each with that area's name, such as B2:B5.
    merged: Mapping[str, str] = field(default_factory=dict)


class Sheet:
    """CSV, JSON Lines or a worksheet."""

    #: Read as they are taken, once. The sheet is known to be sound only after the last.
    rows: Iterator[Row]

    def __init__(
        self,
        name: str,
        source: bytes | IO[bytes],
        required: Collection[str | int],
        optional: Collection[str] = (),
        words: Collection[str] = (),
        options: SheetOptions = DEFAULTS,
        *,
        is_totals: Callable[[Row, str], bool] = lambda row, label: True,
        null: str = "",
    ) -> None:
        """A column is required by heading, or by number from 1. `words` are those that cells may hold.

        `is_totals` decides on a row that has a label such as "Total".
        `null` is the cell that stands for JSON's null.
        """
        self.name, self._options, self._code_page = name, options, ""
        self._is_totals, self._null = is_totals, null
        self._required = [column for column in required if isinstance(column, str)]
        self._numbered = [column for column in required if isinstance(column, int)]
        self._known = dict.fromkeys([*self._required, *optional])
        self._words = set(map(fold, words))
        self._notes = Notes()
        #: Takes a topic, what to say of it, and perhaps the rows that it holds for.
        self.note = self._notes.add
        self.headings: list[str] = []  # empty for JSON Lines
        try:
            file = io.BytesIO(source) if isinstance(source, bytes) else source
            expected = [*self._known, *words]
            if (start := file.read(4)) in MARKS:
                rows = self._worksheet(Workbook(start, file, expected))
            else:
                rows = self._text(read_lines(file, options.encoding, expected, self._guess, start))
            if self.headings:
                for column in options.percent.keys() - {""}:
                    check_word(column, self.headings, "column for percent")
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        self.rows = self._checked(rows)

    @contextmanager
    def at(self, row: Row, column: str) -> Iterator[str]:
        """Gives the cell's text. An error raised over it names the cell."""
        self.numbers.row, self.numbers.column = row.number, column
        text = row.cells.get(column, "")
        try:
            yield text
        except ValueError:
            with located(f"{self.name}, {self.numbers.place}"):
                self.numbers.check_sign(text)  # read the other way, it may be right
                raise

    @property
    def notes(self) -> list[str]:
        """What was passed over, or read in a way that the sheet's owner should know of."""
        return [f"{self.name}: {text}" for text in self._notes]

    def check_text(self, row: Row, text: str) -> None:
        """For text that is to be kept, which a wrong code page would garble."""
        if self._code_page and not text.isascii():
            how = f"is not UTF-8, and was read as {self._code_page}"
        elif "\ufffd" in text:
            how = "has unreadable text"
        else:
            return
        words = f"the file {how}: row {row.number} gives {shown(text)}"
        self.note("encoding", f"{words}. If that is wrong, give --encoding")

    def _guess(self, code_page: str) -> None:
        self._code_page = "" if code_page == "utf-8" else code_page  # with a stray byte, which shows as such

    def _text(self, lines: Iterator[str]) -> Iterator[Row]:
        if self._options.worksheet is not None:
            raise ValueError("a worksheet was chosen, but this is no workbook")
        head = _head(lines)
        if "".join(head).lstrip().startswith("{"):
            if self._numbered:
                raise ValueError("JSON Lines have no numbered columns; name them by their keys")
            _check_keys(head, self._required)
            self.numbers = ColumnReader(",", ".", self._options.percent, self._notes)
            records = json_rows(chain(head, lines), self._null)
            return (Row(number, {k: v for k, v in cells.items() if v}) for number, cells in records)
        if self._required:
            found = {d: self._heading(split_rows(head, d), d) for d in ",;\t| "}
            if not set(found[" "].columns) >= set(self._required):
                del found[" "]
            delimiter = max(found, key=lambda d: found[d].score)
            heading = found[delimiter]
            if len(heading.columns) == 1 and self._options.decimal == ",":
                delimiter = ";"
        else:
            delimiter = delimiter_of(head[:_SAMPLE], self._options.decimal, self._numbered)
            heading = self._heading(split_rows(head, delimiter), delimiter)
        return self._table(split_rows(chain(head, lines), delimiter, self._notes), heading, delimiter)

    def _worksheet(self, book: Workbook) -> Iterator[Row]:
        """Unless one is chosen, the only one that has the columns."""
        titles = book.titles(self._options.worksheet)
        found = {title: self._heading(worksheet_records(book, title), "") for title in titles}
        if not found:
            raise ValueError("the workbook has no worksheet")
        fitting = [title for title, h in found.items() if h.score and set(h.columns) >= set(self._required)]
        if len(fitting) > 1:
            raise ValueError(
                f"the worksheets {', '.join(map(shown, fitting[:10]))} all have the columns; "
                "choose one with --worksheet"
            )
        title = fitting[0] if fitting else max(found, key=lambda title: found[title].score)
        self.name += f", worksheet {shown(title)}"
        return self._table(worksheet_records(book, title), found[title], "")

    def _heading(self, rows: Iterator[SplitRow], delimiter: str) -> Heading:
        if self._required:
            return find_heading(rows, self._known)
        return numbered_heading(list(islice(rows, _SAMPLE)), self._numbered, delimiter)

    def _table(self, rows: Iterable[SplitRow], heading: Heading, delimiter: str) -> Iterator[Row]:
        """A worksheet has no delimiter."""
        check_heading(heading, self._required, self._known)
        self.headings = list(heading.columns)
        for column in self._numbered:
            if not 1 <= column <= len(self.headings):
                raise ValueError(f"found no numbers in column {column}; columns count from 1")
            if not (name := self.headings[column - 1]) or self.headings.count(name) > 1:
                self.headings[column - 1] = name = f"column {column}"
            self._required.append(name)
            self._known[name] = None
        self.numbers = ColumnReader(delimiter, self._options.decimal, self._options.percent, self._notes)
        self.numbers.stated_units |= heading.units
        for number, text in heading.notes.items():
            self.note(f"start {number}", text)
        return self._rows(rows, heading.row, delimiter)

    def _rows(self, rows: Iterable[SplitRow], start: int, delimiter: str) -> Iterator[Row]:
        """One for each record. It has no cells if the record is no row of the table."""
        repeated: list[str] = []  # the heading as it was written, which may stand again further down
        wide_headings: Mapping[int, Area] = {}
        first, last = True, start
        for number, cells in rows:
            if number == start:
                repeated = list(map(fold, cells))
                if isinstance(cells, WorksheetCells) and not self._numbered:
                    wide_headings = cells.merged
            if number <= start or not any(cells):
                yield Row(number, {})
                continue
            if len(self.headings) == 1 and last and number > last + 1:  # each could be a missing value
                words = f"row {last + 1} is empty; such rows are passed over"
                self.note("empty", words, range(last + 1, number))
            last = number
            if repeated and fold(cells[0]) == repeated[0] and list(map(fold, cells)) == repeated:
                yield Row(number, {})
                continue
            if _is_rule(cells):
                self.note("rules", f"row {number} is a line of dashes; such rows are passed over", number)
                yield Row(number, {})
                continue
            row = self._row(number, cells, start)
            if (first and self._is_units(row)) or self._passes_as_totals(row, cells):
                row = Row(number, {})
            elif delimiter:
                _check_width(number, cells, self.headings, delimiter)
            elif isinstance(cells, WorksheetCells):
                self._note_unread_numbers(cells, wide_headings)
            first = False
            yield row

    def _row(self, number: int, cells: list[str], start: int) -> Row:
        by_heading = {h: cell for h, cell in zip(self.headings, cells, strict=False) if h and cell}
        if not isinstance(cells, WorksheetCells):
            return Row(number, by_heading)
        merged = {}
        for column, area in cells.merged.items():
            heading = self.headings[column] if column < len(self.headings) else ""
            if area.rows.start <= start:  # the heading itself reaches down to here
                by_heading.pop(heading, None)
            elif heading in by_heading:
                merged[heading] = area.name
        return Row(number, by_heading, merged)

    def _note_unread_numbers(self, cells: WorksheetCells, wide_headings: Mapping[int, Area]) -> None:
        """Such as repeated measurements that stand side by side under one heading."""
        for column, area in wide_headings.items():
            is_own = column != area.columns.start and column < len(cells) and column not in cells.merged
            if is_own and self.numbers.resembles(cells[column]):
                words = f"the heading in {area.name} is merged over several columns of numbers"
                self.note(f"heading {area.name}", f"{words}; only the first of them is read")

    def _is_units(self, row: Row) -> bool:
        cells = {heading: cell for heading, cell in row.cells.items() if heading in self._known}
        units = {heading: unit_label(cell) for heading, cell in cells.items()}
        if None in units.values() or cells.keys().isdisjoint(self._required):
            return False
        if any(fold(cell) in self._words or fold(cell) == "nan" for cell in cells.values()):
            return False
        if all(map(says_missing, cells.values())):
            # A dash is also the unit of a pure number, but only in a row that has no number or date.
            are_dashes = all(cell in _NO_UNIT for cell in cells.values())
            others = (cell for cell in row.cells.values() if unit_label(cell) is None)
            if not are_dashes or any(character.isdigit() for cell in others for character in cell):
                return False
        stated = {heading: unit for heading, unit in units.items() if unit and unit not in ("#", *_NO_UNIT)}
        self.numbers.stated_units |= stated
        self.note("units", f"row {row.number} is passed over as a row of units; nothing is converted")
        return True

    def _passes_as_totals(self, row: Row, cells: list[str]) -> bool:
        """By what a worksheet says of a cell in a required column, or else by a label."""
        marked = cells.totals if isinstance(cells, WorksheetCells) else {}
        for column, why in marked.items():
            if column < len(self.headings) and self.headings[column] in self._required:
                self.pass_over_totals(row, why)
                return True
        first = next(cell for cell in cells if cell)
        for cell in cells:
            is_text = cell and not cell[-1].isdigit() and not isinstance(cell, StoredCell)
            if not is_text or cell is row.cells.get("failed"):
                continue
            is_candidate = is_label(cell, first=cell is first) and fold(cell) not in self._words
            if is_candidate and self._is_totals(row, cell):
                self.pass_over_totals(row, shown(cell))
                return True
        return False

    def pass_over_totals(self, row: Row, why: str) -> None:
        self.note(f"totals {row.number}", f"row {row.number} is passed over as a row of totals: it has {why}")

    def _checked(self, rows: Iterator[Row]) -> Iterator[Row]:
        """The rows that are not empty, up to the limits that end an endless file."""
        required, known = set(self._required), self._known
        filled = 0  # the last row with a result
        with located(self.name):
            for row in rows:
                if row.number > MAX_ROWS:
                    raise ValueError(f"there are more than {MAX_ROWS:,} rows; give them in parts")
                if row.cells.keys() >= required or "failed" in row.cells:
                    filled = row.number
                elif row.number - filled > MAX_GAP:
                    raise ValueError(f"the {MAX_GAP:,} rows after row {filled} hold no result")
                if row.cells:
                    self.numbers.observe(cell for heading, cell in row.cells.items() if heading in known)
                    yield row
        self.numbers.check_doubts(self.name)


def _head(lines: Iterator[str]) -> list[str]:
    head, size = [], 0
    for line in islice(lines, _HEAD_LINES):
        head.append(line)
        if (size := size + len(line)) > MAX_ROW // 4:
            break
    return head


def _check_keys(head: list[str], required: Collection[str]) -> None:
    """Rows without a result may lack keys, so only a long file can show that it is of another kind."""
    if len(head) == _HEAD_LINES or sum(map(len, head)) > MAX_ROW // 4:
        keys = {key for _, cells in json_rows(head) for key in cells}
        if "failed" not in keys and (missing := [key for key in required if key not in keys]):
            raise ValueError(f'none of the first {len(head):,} lines has the key "{missing[0]}"')


def _is_rule(cells: list[str]) -> bool:
    """A line that is drawn across the table. Fewer dashes stand for missing values."""
    dashes = "".join(cells)
    return len(dashes) > 3 and not dashes.strip("-") and max(map(len, cells)) >= 3


def _check_width(number: int, cells: list[str], headings: list[str], delimiter: str) -> None:
    if delimiter == " " and len(cells) != len(headings):
        raise ValueError(
            f"row {number} has {len(cells)} words, and the table {len(headings)} columns; "
            "blanks can separate them only where every cell is one word"
        )
    if any(cells[len(headings) :]) or (delimiter == "," and _split_number(cells, headings)):
        raise ValueError(
            f"row {number}, column {len(headings) + 1}: there are more cells than headings in "
            f"{shown(delimiter.join(cells))}; is there a comma inside a number?"
        )


def _split_number(cells: list[str], headings: list[str]) -> bool:
    """An unquoted 1,5 pushes the row one cell to the right, which shows even if its last cell is empty."""
    pairs = pairwise(cells)
    return len(cells) > len(headings) and any(a.lstrip("-").isdigit() and b.isdigit() for a, b in pairs)
