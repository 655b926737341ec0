"""A worksheet as rows of cells, as a spreadsheet shows them. A formula counts by the value saved with it."""

import io
import math
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from xml.parsers import expat

from memde.sheets.formats import NumberFormat
from memde.sheets.heading_row import HEADING_ROWS
from memde.sheets.numbers import StoredCell
from memde.sheets.splitting import SplitRow
from memde.sheets.text import fold, unescape_xstring
from memde.sheets.totals import RangeColumn, TableColumn, aggregated_columns
from memde.sheets.workbook import Area, Workbook, cell_position, column_index, local_name, parsing


class WorksheetCells(list[str]):
    """A row's cells, with what the worksheet says about some of them, by their index."""

    def __init__(self) -> None:
        #: Each cell of a merged area but its first. It repeats the first cell's value, or is empty.
        self.merged: dict[int, Area] = {}
        #: Why the cell is a total.
        self.totals: dict[int, str] = {}

    def put(self, column: int, cell: str) -> None:
        self.extend([""] * (column + 1 - len(self)))
        self[column] = cell


def worksheet_records(book: Workbook, title: str) -> Iterator[SplitRow]:
    with parsing():
        xml = book.worksheet_xml(title)
        merged = _MergedAreas(xml)
        for number, cells in _Worksheet(book, title).rows(xml):
            merged.fill(number, cells)
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells


class _Worksheet:
    """For one pass over the rows."""

    def __init__(self, book: Workbook, title: str) -> None:
        self._book, self._title = book, title
        self._tables = [table for table in book.tables.values() if table.title == title]
        self._headings: dict[int, set[str]] = defaultdict(set)  # the texts at the top of each column
        #: By a shared formula's index: the column in which it was written, and those that it aggregates.
        self._shared: dict[str, tuple[int, list[RangeColumn | TableColumn]]] = {}

    def rows(self, xml: bytes) -> Iterator[tuple[int, WorksheetCells]]:
        last = 0
        for _, element in iterparse(io.BytesIO(xml)):
            name = local_name(element.tag)
            if name == "sheetData":
                return
            if name == "row":
                number = int(float(element.get("r", last + 1)))
                if number <= last:
                    raise ValueError(f"row {number} comes after row {last}")
                yield number, self._cells(number, element)
                last = number
                element.clear()

    def _cells(self, number: int, row: Element) -> WorksheetCells:
        cells, column = WorksheetCells(), -1
        for element in row:
            column = cell_position(element.attrib["r"])[1] if element.get("r") else column + 1
            parts = {local_name(child.tag): child for child in element}
            cell = self._value(element, parts) if parts else ""
            if not cell:
                continue
            cells.put(column, cell)
            if "f" in parts and self._aggregates_own_column(parts["f"], column):
                cells.totals[column] = "a formula over its column"
            elif number <= HEADING_ROWS:
                self._headings[column].add(fold(cell))
        for table in self._tables:
            if number in table.total_rows:
                cells.totals |= dict.fromkeys(table.area.columns, "its place in a table's total row")
        return cells

    def _value(self, cell: Element, parts: dict[str, Element]) -> str:
        kind, book = cell.get("t", "n"), self._book
        if kind == "inlineStr" and "is" in parts:
            return book.rich_text(parts["is"]).strip()
        saved = (parts["v"].text or "").strip() if "v" in parts else ""
        if kind == "n" and "f" in parts and (not saved or (book.uncomputed and float(saved) == 0)):
            formula = StoredCell(f"={parts['f'].text or ''}")
            formula.fault = "the formula has no saved value; open the workbook in a spreadsheet and save it"
            return formula
        if not saved:
            return ""
        if kind == "s":
            return book.strings[int(saved)].strip()
        if kind == "b":
            return "false" if saved in ("0", "false") else "true"
        if kind == "d":
            return _date(saved.replace("T", " ").strip(" Z"))
        if kind != "n":  # a formula's text, or an error such as #N/A
            return book.text(saved).strip()
        number_format = book.formats[int(cell.get("s") or 0)]
        if number_format.date:
            return _date(_calendar_text(float(saved), book.counts_from_1904))
        return _number(saved, number_format)

    def _aggregates_own_column(self, formula: Element, column: int) -> bool:
        """Only the first cell of a shared formula has its text. In the others, relative references move."""
        written_in, aggregated = column, list(aggregated_columns(unescape_xstring(formula.text or "")))
        if formula.get("t") == "shared":
            index = formula.get("si", "")
            if formula.text:
                self._shared[index] = written_in, aggregated
            written_in, aggregated = self._shared.get(index, (column, []))
        return any(
            column_index(each.letters) == (column if each.absolute else written_in)
            if isinstance(each, RangeColumn)
            else self._is_table_column(each, column)
            for each in aggregated
        )

    def _is_table_column(self, named: TableColumn, column: int) -> bool:
        """Another table may have a column of the same name."""
        table = self._book.tables.get(named.table)
        is_elsewhere = table is not None and (table.title != self._title or column not in table.area.columns)
        return named.name in self._headings[column] and not is_elsewhere


class _MergedAreas:
    """The value of a merged area is in its first cell. What its other cells hold, nobody sees."""

    def __init__(self, xml: bytes) -> None:
        self._coming = sorted(_merged_areas(xml), key=lambda area: -area.rows.start)
        self._open: dict[int, tuple[Area, str]] = {}  # by first column, with the value

    def fill(self, number: int, cells: WorksheetCells) -> None:
        """A number holds for every column of its area. Text, such as a title, stays in the first."""
        while self._coming and self._coming[-1].rows.start <= number:
            area = self._coming.pop()
            left = area.columns.start
            if number in area.rows:
                has_value = area.rows.start == number and left < len(cells)
                self._open[left] = area, cells[left] if has_value else ""
        self._open = {left: each for left, each in self._open.items() if number in each[0].rows}
        for left, (area, value) in self._open.items():
            is_number = isinstance(value, StoredCell) and value.number is not None
            covered = area.columns[1:] if number == area.rows.start else area.columns
            for column in covered:
                cells.merged[column] = area
                cells.put(column, value if column == left or is_number else "")
        if cells.merged and all(column in cells.merged for column, cell in enumerate(cells) if cell):
            cells.clear()  # it only makes the row above it higher


def _merged_areas(xml: bytes) -> list[Area]:
    """They are listed after the rows, so they need a pass of their own."""
    areas = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if local_name(tag) == "mergeCell":
            areas.append(Area.named(attributes["ref"]))

    is_utf16 = b"\0" in xml[:4]
    if b"mergeCell" in xml or is_utf16:
        parser = expat.ParserCreate(namespace_separator="}")
        parser.StartElementHandler = start
        parser.Parse(xml, True)
    return areas


def _number(saved: str, number_format: NumberFormat) -> StoredCell:
    number = float(saved)
    digits = saved if saved.lstrip("-").isdecimal() else repr(number)
    text = f"{number * 100:.15g}%" if number_format.percent else f"{digits} {number_format.unit}".strip()
    cell = StoredCell(text)
    cell.percent, cell.unit = number_format.percent, number_format.unit
    cell.number = number if math.isfinite(number) else None
    return cell


def _date(text: str) -> StoredCell:
    cell = StoredCell(text.removesuffix(" 00:00:00"))
    cell.fault = f"{cell} is a date or a time, not a number; format the column as numbers and retype it"
    return cell


def _calendar_text(days: float, counts_from_1904: bool) -> str:
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return str(from_excel(days, MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH))
    except (OverflowError, ValueError):
        return f"day {days:g}"
