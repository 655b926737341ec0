"""An .xlsx file, and the parts of it that its worksheets share (ECMA-376).

The XML is read here because openpyxl's streaming reader drops what decides a cell's meaning: merged ranges,
tables, escapes and the formats of other locales. Elements are known by their local names, which the strict
and the transitional format have in common.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring, iterparse

from memde.base.checks import nearest, shown
from memde.sheets.formats import NumberFormat, number_format
from memde.sheets.text import fold, unescape_xstring

MAX_BYTES = 64 << 20
MAX_UNPACKED = 256 << 20
MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip file, and Office's older container

_TRUE = ("1", "true")
_CELL = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]+)")


@contextmanager
def parsing() -> Iterator[None]:
    """Damage to the archive or to its XML shows as errors of many kinds."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = (str(error).splitlines() or [type(error).__name__])[0][:100]
        raise ValueError(
            f"the workbook is damaged ({cause}); open it in a spreadsheet and save it again"
        ) from None


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def column_index(letters: str) -> int:
    """From 0 for column A."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def cell_position(reference: str) -> tuple[int, int]:
    """The row's number and the column's index."""
    if not (found := _CELL.fullmatch(reference)):
        raise ValueError(f"{shown(reference)} names no cell")
    return int(found[2]), column_index(found[1])


class Area(NamedTuple):
    name: str  # such as B2:C5
    rows: range
    columns: range

    @classmethod
    def named(cls, name: str) -> "Area":
        corners = name.split(":")
        (top, left), (bottom, right) = cell_position(corners[0]), cell_position(corners[-1])
        return cls(name, range(top, bottom + 1), range(left, right + 1))


class WorkbookTable(NamedTuple):
    title: str  # of its worksheet
    area: Area
    total_rows: range


class Workbook:
    def __init__(self, start: bytes, source: IO[bytes], words: Collection[str] = ()) -> None:
        """`start` was read from the file already. `words` are the headings and choices that may occur."""
        self._archive, self._words = _open_archive(start, source), set(words)
        self._parts = {name.lower(): name for name in self._archive.namelist()}
        books = [name for name in self._parts if re.fullmatch(r"xl/workbook\d*\.xml", name)]
        if not books:
            raise ValueError("this is no .xlsx workbook; save the sheet as .xlsx or CSV")
        with parsing():
            book = self._xml(books[0])
            # A program that writes formulas without computing them saves zeros, and sets this.
            self.uncomputed = any(e.get("fullCalcOnLoad") in _TRUE for e in book.iterfind("{*}calcPr"))
            self.counts_from_1904 = any(e.get("date1904") in _TRUE for e in book.iterfind("{*}workbookPr"))
            parts = self._related(books[0], "worksheet")
            self._worksheets, self._hidden = self._listed_worksheets(book, parts)
            self.strings = self._shared_strings(self._only_part(books[0], "sharedStrings"))
            #: By the index of a cell's style.
            self.formats = self._number_formats(self._only_part(books[0], "styles"))
            #: By name.
            self.tables = dict(self._tables())

    def titles(self, chosen: str | int | None) -> list[str]:
        """The worksheet of that name or number, or else those that are not hidden."""
        titles = list(self._worksheets)
        if chosen is None:
            return [title for title in titles if title not in self._hidden] or titles
        if named := [title for title in titles if isinstance(chosen, str) and fold(title) == fold(chosen)]:
            return named[:1]
        if numbered := [title for number, title in enumerate(titles, 1) if str(number) == str(chosen)]:
            return numbered
        raise ValueError(f"there is no worksheet {shown(chosen)}; {nearest(chosen, titles)}")

    def worksheet_xml(self, title: str) -> bytes:
        return self._archive.read(self._parts[self._worksheets[title]])

    def text(self, stored: str) -> str:
        """Some programs do not escape what they write, so a choice such as grid_x1000_y20 stays as it is."""
        return stored if stored in self._words else unescape_xstring(stored)

    def rich_text(self, string: Element) -> str:
        """Its runs joined, without the phonetic ones, which only say how it is pronounced."""
        runs = [string, *(child for child in string if local_name(child.tag) == "r")]
        return "".join(self.text(e.text or "") for run in runs for e in run if local_name(e.tag) == "t")

    def _xml(self, part: str) -> Element:
        return fromstring(self._archive.read(self._parts[part]))

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of that kind which a part refers to, by the id of the relationship."""
        folder, name = posixpath.split(part)
        listing, related = f"{folder}/_rels/{name}.rels", {}
        if listing not in self._parts:
            return {}
        for link in self._xml(listing):
            if link.get("Type", "").endswith(f"/{kind}"):
                target = unquote(link.attrib["Target"]).replace("\\", "/").lower()
                related[link.attrib["Id"]] = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
        return {id: target for id, target in related.items() if target in self._parts}

    def _only_part(self, book: str, kind: str) -> str | None:
        candidates = [*self._related(book, kind).values(), f"xl/{kind.lower()}.xml"]
        return next((part for part in candidates if part in self._parts), None)

    def _listed_worksheets(self, book: Element, parts: dict[str, str]) -> tuple[dict[str, str], set[str]]:
        """The part for each title, and the titles that are hidden. A sheet that is a chart is left out."""
        worksheets, hidden = {}, set()
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            attributes = {local_name(key): value for key, value in sheet.items()}
            if attributes.get("id") in parts:
                title = unescape_xstring(attributes["name"])
                worksheets[title] = parts[attributes["id"]]
                if attributes.get("state", "visible") != "visible":
                    hidden.add(title)
        return worksheets, hidden

    def _shared_strings(self, part: str | None) -> list[str]:
        strings: list[str] = []
        if part is None:
            return strings
        with self._archive.open(self._parts[part]) as file:
            for _, element in iterparse(file):
                if local_name(element.tag) == "si":
                    strings.append(self.rich_text(element))
                    element.clear()
        return strings

    def _number_formats(self, part: str | None) -> list[NumberFormat]:
        styles = self._xml(part) if part else Element("styleSheet")
        codes = {
            int(stated.attrib["numFmtId"]): unescape_xstring(stated.get("formatCode", ""))
            for stated in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        ids = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")]
        formats = {id: number_format(id, codes.get(id)) for id in set(ids)}
        return [formats[id] for id in ids] or [NumberFormat()]

    def _tables(self) -> Iterator[tuple[str, WorkbookTable]]:
        for title, part in self._worksheets.items():
            for table in map(self._xml, self._related(part, "table").values()):
                area = Area.named(table.attrib["ref"])
                total_rows = range(area.rows.stop - int(table.get("totalsRowCount", 0)), area.rows.stop)
                name = table.get("displayName") or table.attrib["name"]
                yield fold(name), WorkbookTable(title, area, total_rows)


def _open_archive(start: bytes, source: IO[bytes]) -> zipfile.ZipFile:
    if start.startswith(MARKS[1]):
        raise ValueError("this is an .xls workbook, or one with a password; save it as plain .xlsx or CSV")
    data = start + source.read(MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise ValueError(f"the workbook is larger than {MAX_BYTES >> 20} MiB; save the sheet as CSV")
    with parsing():
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        raise ValueError(f"the workbook unpacks to more than {MAX_UNPACKED >> 20} MiB; save the sheet as CSV")
    return archive
