"""Writing a table as CSV or as an .xlsx workbook. Numbers keep every digit, and text stays text."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import IO, Any, TypeAlias

from memde.base.checks import Scalar
from memde.sheets.text import escape_xstring, printable, write_cell

Cells: TypeAlias = Mapping[str, Scalar | None]

XLSX_ROWS, XLSX_COLUMNS = 1_048_576, 16_384  # Excel's limits


def csv_lines(headings: Sequence[str], rows: Iterable[Cells], *, mark: bool) -> Iterator[str]:
    """`mark` is for text beyond ASCII: without it, Excel reads UTF-8 in the local code page."""
    writer = csv.writer(SimpleNamespace(write=str), lineterminator="\n")  # so `writerow` returns the line
    yield ("\ufeff" if mark else "") + writer.writerow(map(write_cell, headings))
    for row in rows:
        yield writer.writerow(write_cell(row.get(heading)) for heading in headings)


def check_worksheet_size(rows: int, columns: int) -> None:
    """The rows are those below the headings."""
    if rows >= XLSX_ROWS or columns > XLSX_COLUMNS:
        raise ValueError(f"a worksheet holds {XLSX_ROWS:,} rows and {XLSX_COLUMNS:,} columns; use CSV")


def write_xlsx(
    file: IO[bytes], title: str, headings: Sequence[str], rows: Iterable[Cells], count: int
) -> None:
    """`count` is the number of rows."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    check_worksheet_size(count, len(headings))
    book = Workbook(write_only=True)
    title = escape_xstring(re.sub(r"[^\w -]", "_", title), underscore="-")  # an escape may not fit
    sheet = book.create_sheet(title[:31].strip() or "sheet")
    sheet.freeze_panes = "A2"
    for number, heading in enumerate(headings, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(40, max(13, len(heading) + 3))

    def cell(value: Scalar | None, font: Font | None = None) -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, escape_xstring(printable(value)))
            made.data_type = "s"
            if write_cell(value[:1]).startswith("'"):
                made.quotePrefix = True  # so it stays text when somebody edits it
            if font:
                made.font = font
        elif isinstance(value, float):
            made = WriteOnlyCell(sheet, repr(value))  # openpyxl would write 16 digits of the 17
            made.data_type = "n"
        else:
            return value
        return made

    sheet.append([cell(heading, Font(name="Calibri", size=11, bold=True)) for heading in headings])
    for row in rows:
        sheet.append([cell(row.get(heading)) for heading in headings])
    book.save(file)
