"""The rows of a text file, split into cells."""

import csv
import json
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from memde.base.decoding import parse_number
from memde.sheets.text import read_cell
from memde.sheets.text_lines import check_length

MAX_COLUMNS = 100_000

#: A row's number as the spreadsheet counts, and its cells.
SplitRow: TypeAlias = tuple[int, list[str]]


def split_rows(
    lines: Iterable[str], delimiter: str, strict: bool, swallowing: Callable[[int], None] = lambda row: None
) -> Iterator[SplitRow]:
    """The delimiter " " stands for any run of blanks.

    `swallowing` is told of a row in which two stray quotes, such as ditto marks, seem to enclose other rows.
    """
    if delimiter == " ":
        yield from enumerate((line.lstrip("#% \t").split() for line in lines), 1)
        return
    number = quotes = size = spanning = 0  # `spanning` is the first row that has a line break in it
    count = 0  # of the lines in this row

    def each_line() -> Iterator[str]:
        nonlocal quotes, size, count
        for line in lines:
            quotes, size, count = quotes + line.count('"'), size + len(line) + 1, count + 1
            check_length(size)
            yield line + "\n"

    try:
        before = 0
        for number, record in enumerate(
            csv.reader(each_line(), delimiter=delimiter, skipinitialspace=True), 1
        ):
            if len(record) > MAX_COLUMNS:
                raise csv.Error(f"there are more than {MAX_COLUMNS:,} cells")
            if strict and (count > 1 or (record and "\n" in record[-1])):
                spanning = spanning or number
                if (quotes - before) % 2:
                    raise csv.Error("a quote is opened and never closed")
                if _encloses_a_row(record, delimiter):
                    swallowing(number)
            before, size, count = quotes, 0, 0
            yield number, [read_cell(cell) for cell in record]
        if spanning and quotes % 2:
            number = spanning
            raise csv.Error("a quote is opened and never closed")
    except csv.Error as error:
        if strict:
            raise ValueError(f"near row {number}: {error}") from None


def _encloses_a_row(record: list[str], delimiter: str) -> bool:
    enclosed = (line.split(delimiter) for cell in record if "\n" in cell for line in cell.split("\n"))
    return any(
        len(cells) >= len(record) and any(parse_number(cell.replace(",", ".")) is not None for cell in cells)
        for cells in enclosed
    )


def json_cells(number: int, line: str, null: str = "") -> dict[str, str]:
    """One line of JSON Lines. `null` is the cell that stands for JSON's null."""
    try:
        record = json.loads(line) if line.strip() else {}
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise ValueError(f"line {number} is not a JSON object")
    texts = {key: null if value is None else value for key, value in record.items()}
    return {key: value if isinstance(value, str) else json.dumps(value) for key, value in texts.items()}
