"""The rows of a text file, split into cells."""

import csv
import json
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from memde.base.decoding import parse_number
from memde.sheets.notes import Notes
from memde.sheets.text import read_cell
from memde.sheets.text_lines import check_length

MAX_COLUMNS = 100_000

#: A row's number as the spreadsheet counts, and its cells.
SplitRow: TypeAlias = tuple[int, list[str]]


def split_rows(lines: Iterable[str], delimiter: str, notes: Notes | None = None) -> Iterator[SplitRow]:
    """The delimiter " " stands for any run of blanks.

    Without `notes` the delimiter is only tried out, so quotes are not checked and a fault just ends the rows.
    """
    if delimiter == " ":
        yield from enumerate((line.lstrip("#% \t").split() for line in lines), 1)
        return
    number = quotes = 0
    size = count = 0  # of this row's characters and lines
    spanning = 0  # the first row that has a line break in it

    def each_line() -> Iterator[str]:
        nonlocal quotes, size, count
        for line in lines:
            quotes, size, count = quotes + line.count('"'), size + len(line) + 1, count + 1
            check_length(size)
            yield line + "\n"

    try:
        before = 0  # the quotes in earlier rows
        records = csv.reader(each_line(), delimiter=delimiter, skipinitialspace=True)
        for number, record in enumerate(records, 1):
            if len(record) > MAX_COLUMNS:
                raise csv.Error(f"there are more than {MAX_COLUMNS:,} cells")
            if notes is not None and (count > 1 or (record and "\n" in record[-1])):
                spanning = spanning or number
                if (quotes - before) % 2:
                    raise csv.Error("a quote is opened and never closed")
                if _encloses_a_row(record, delimiter):
                    words = f"row {number} has a cell in quotes that holds what looks like further rows"
                    notes.add("quotes", f"{words}; if they are rows, remove the quotes", number)
            before, size, count = quotes, 0, 0
            yield number, [read_cell(cell) for cell in record]
        if spanning and quotes % 2:
            number = spanning
            raise csv.Error("a quote is opened and never closed")
    except csv.Error as error:
        if notes is not None:
            raise ValueError(f"near row {number}: {error}") from None


def _encloses_a_row(record: list[str], delimiter: str) -> bool:
    """Two stray quotes, such as ditto marks, make one cell of the rows between them."""
    enclosed = (line.split(delimiter) for cell in record if "\n" in cell for line in cell.split("\n"))
    return any(
        len(cells) >= len(record) and any(parse_number(cell.replace(",", ".")) is not None for cell in cells)
        for cells in enclosed
    )


def json_rows(lines: Iterable[str], null: str = "") -> Iterator[tuple[int, dict[str, str]]]:
    """The number of each line of JSON Lines, and its cells by key. `null` stands for JSON's null."""
    for number, line in enumerate(lines, 1):
        try:
            record = json.loads(line) if line.strip() else {}
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise ValueError(f"line {number} is not a JSON object")
        values = {key: null if value is None else value for key, value in record.items()}
        yield number, {key: v if isinstance(v, str) else json.dumps(v) for key, v in values.items()}
