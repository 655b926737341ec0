"""The table of a sheet whose columns are wanted by number, so that no heading shows where it starts."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from memde.base.checks import shown
from memde.sheets.heading_row import HEADING_ROWS, Heading
from memde.sheets.missing import says_missing
from memde.sheets.notes import Notes
from memde.sheets.numbers import StoredCell
from memde.sheets.quantities import ColumnReader
from memde.sheets.splitting import SplitRow

_NUMBERS = ColumnReader(",", None, {}, Notes())
_BOUND_OR_ERROR = re.compile(r"[<>~\u2264\u2265] ?[-+.]?\d.*|#[A-Z/0]+[!?]")  # <5 and #DIV/0! head no column


class _Line:
    """A row that is not empty."""

    def __init__(self, number: int, cells: list[str], columns: Collection[int]) -> None:
        self.number, self.cells = number, cells
        self.numeric = [_NUMBERS.resembles(cell) for cell in cells]
        #: The cells in the wanted columns.
        self.used = used = [cells[column - 1] if 0 < column <= len(cells) else "" for column in columns]
        self.has_used_number = any(map(_NUMBERS.resembles, used))
        self.has_used_text = any(c and not _NUMBERS.resembles(c) and not says_missing(c) for c in used)
        unreadable = (isinstance(cell, StoredCell) or _BOUND_OR_ERROR.fullmatch(cell) for cell in used)
        #: A number anywhere, or a bound, an error or a date in a wanted column.
        self.has_values = any(self.numeric) or any(unreadable)
        self.is_headings = self.has_used_text and not self.has_values


def numbered_heading(records: Sequence[SplitRow], columns: Collection[int], delimiter: str) -> Heading:
    """The table starts at the first row with a value in one of the columns, unless that belongs to a title.

    A title may hold numbers, as in "rate,1000". Only a row that starts otherwise than those of the table
    can be such a line, and only on further evidence is it taken for one: "blank,0.02" is a measurement.
    """
    lines = [_Line(number, cells, columns) for number, cells in records if any(cells)]
    with_numbers = [line for line in lines if line.has_used_number]
    if not with_numbers:
        return Heading()
    typical = with_numbers[len(with_numbers) // 2]
    first_alike = next(line for line in with_numbers if line.numeric[0] == typical.numeric[0])
    above = [line for line in lines if line.number < first_alike.number]
    headings = next((line for line in reversed(above) if line.is_headings), None)
    below_headings = [line for line in above if not headings or line.number > headings.number]
    filled = {line.number for line in lines}
    candidates = [line for line in below_headings if headings or line.number + 1 in filled]  # not set apart
    start = next((line for line in candidates if _is_data(line, typical, headings)), first_alike)

    notes = {}
    for line in (line for line in above if line.number < start.number):
        is_complete = all(map(_NUMBERS.resembles, line.used))
        could_be_data = line.has_values or any(map(says_missing, line.used))
        if is_complete or (could_be_data and line in below_headings):
            notes[line.number] = f"row {line.number} is passed over as a title or a row of headings"
    is_under_headings = headings is not None and len(typical.cells) > 2
    if start.has_used_number and typical.numeric[0] and not start.numeric[0] and not is_under_headings:
        notes[start.number] = (
            f"row {start.number} is read as a measurement, though it starts with {shown(start.cells[0])}; "
            "if it is a title or a row of headings, delete it"
        )
    table = [line for line in with_numbers if line.number >= start.number]
    names = [str(i + 1) for i in range(_width(table, headings, delimiter))]
    return Heading(start.number - 1, names, score=len(columns), notes=notes)


def _width(table: list[_Line], headings: _Line | None, delimiter: str) -> int:
    """In text, a number past the usual width may be half of one that was split at its decimal comma."""
    widths = [len(line.cells) for line in table]
    if not delimiter:  # a worksheet
        return max(widths)
    usual = Counter(widths).most_common(1)[0][0]
    width = max(len(line.cells) for line in table if not any(line.numeric[usual:]))
    return max(width, len(headings.cells)) if headings and delimiter != " " else width


def _is_data(line: _Line, typical: _Line, headings: _Line | None) -> bool:
    """For a row above the first that is plainly one of the table, and below any headings."""
    first = line.cells[0]
    is_setting = (first.startswith(("#", "%")) or first.endswith((":", "="))) and not says_missing(first)
    if line.has_used_text or is_setting or not (any(line.used) or any(line.numeric)):
        return False
    if headings:
        return True
    is_numbering = line.cells == ["", *map(str, range(len(line.cells) - 1))]  # pandas heads columns so
    is_all_words = not any(line.numeric) and not all(map(says_missing, line.cells))
    return len(line.cells) >= len(typical.cells) and not is_numbering and not is_all_words


def delimiter_of(lines: Sequence[str], decimal: str | None, columns: Collection[int]) -> str:
    rows = [line.strip() for line in lines if re.search(r"\d", line)]
    middle = rows[len(rows) // 2] if rows else ""
    lower_half = [re.sub(r'"[^"]*"', "", row) for row in rows[len(rows) // 2 :]]
    with_commas = sum("," in row for row in lower_half)
    for delimiter in "\t;|":
        count = sum(delimiter in row for row in lower_half)
        if count and delimiter in lower_half[0] and 2 * count >= with_commas:  # not just in one row's note
            return delimiter
    words = middle.split()
    are_values = all((_NUMBERS.accepts(word) or says_missing(word)) and word[-1] != "," for word in words)
    needs_blanks = max(columns) > 1 and not with_commas
    if len(words) > 1 and (are_values or needs_blanks):
        return " "
    if decimal == "," and '"' not in middle:
        return ";"
    two = decimal or max(columns) > 1 or any(re.fullmatch(r"\D+,\D+", line) for line in lines[:HEADING_ROWS])
    if not two and re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", middle):
        raise ValueError(
            f'"{middle}" could be one number or two; say which with --decimal comma or --decimal point'
        )
    return ","
