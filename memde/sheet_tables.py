"""The variables and the lists that a study file takes from sheets, as plain keywords."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from memde.base.checks import (
    Scalar,
    check_keys,
    check_name,
    check_number,
    check_table,
    check_word,
    located,
    shown,
)
from memde.base.limits import MAX_INPUT_NUMBERS, MAX_INTEGER, MAX_VARIABLES
from memde.problem.variables.forms import TABLE_KEYS, from_table
from memde.sheet_files import SHEET_KEYS, check_column, sheet_options, sheet_path

if TYPE_CHECKING:
    from memde.sheets.reader import Row, Sheet

_COLUMNS = tuple(key for key in TABLE_KEYS if key != "vector")
_FLAGS = dict.fromkeys(("true", "yes", "1", "x"), True) | dict.fromkeys(("false", "no", "0"), False)
_TYPES = ("float", "int", "choice")


class SheetTables:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        #: What reading the sheets passed over.
        self.notes: list[str] = []

    def keywords(self, data: Mapping[str, Any]) -> dict[str, Any]:
        """Those keys of a study file in which a sheet may be named."""
        found = {"variables": self._variables(check_table(data["variables"], "variables"))}
        if isinstance(constants := data.get("constants"), Mapping):
            found["constants"] = {n: self._listed(c, f"constant {shown(n)}") for n, c in constants.items()}
        if isinstance(constraints := data.get("constraints"), Mapping):
            found["constraints"] = {
                name: self._with_lists(table, f"constraint {shown(name)}")
                for name, table in constraints.items()
            }
        return found

    def _variables(self, given: Mapping[str, Any]) -> dict[str, Any]:
        tables: dict[str, Any] = {}
        for key, table in given.items():
            where = f"variable {shown(key)}"
            if _names_a_sheet(table):
                with located(where):
                    found = self._rows_as_tables(key, table)
            else:
                found = {key: self._with_lists(table, where)}
            if twice := found.keys() & tables.keys():
                raise ValueError(f"variable {shown(min(twice))} is defined twice")
            tables |= found
        return tables

    def _with_lists(self, table: Any, where: str) -> Any:
        if not isinstance(table, Mapping):
            return table
        return {key: self._listed(value, f"{where}: {key}") for key, value in table.items()}

    def _listed(self, given: Any, where: str) -> Any:
        """For `{ file, column }`, the column's numbers: integers if all are whole. Anything else as it is."""
        if not _names_a_sheet(given):
            return given
        with located(where):
            check_keys(given, ("file", "column", *SHEET_KEYS), "")
            if "column" not in given:
                raise ValueError("column is missing")
            column, numbers = check_column(given["column"], "column"), []
            with self._open(given, column) as sheet:
                heading = column if isinstance(column, str) else sheet.headings[column - 1]
                for row in _rows(sheet, MAX_INPUT_NUMBERS):
                    with sheet.at(row, heading) as text:
                        numbers.append(_number(sheet, text))
        return numbers if all(isinstance(n, int) for n in numbers) else list(map(float, numbers))

    def _rows_as_tables(self, vector: str, given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        """The other keys of the table hold where a row's cell is empty."""
        check_keys(given, ("file", *SHEET_KEYS, *_COLUMNS), "")
        common = {key: given[key] for key in _COLUMNS if key in given}
        tables: dict[str, dict[str, Any]] = {}
        with self._open(given, "name", _COLUMNS) as sheet:
            _note_near_misses(sheet)
            for row in _rows(sheet, MAX_VARIABLES):
                if not (tables or "name" in row.cells or any(map(sheet.numbers.accepts, row.cells.values()))):
                    sheet.note("units", f"row {row.number} has no name and no number, and is passed over")
                    continue
                with sheet.at(row, "name") as text:
                    if (name := str(check_name(text, "a variable's name"))) in tables:
                        raise ValueError(f"variable {shown(name)} is defined twice")
                sheet.check_text(row, name)
                tables[name] = common | _cells(sheet, row, common) | {"vector": vector}
                _check_row(sheet, row, name, tables[name])
        return tables

    @contextmanager
    def _open(
        self, table: Mapping[str, Any], column: str | int, others: Iterable[str] = ()
    ) -> Iterator["Sheet"]:
        from memde.sheets.reader import Sheet

        path, options = sheet_path(self._folder, table), sheet_options(table)
        try:
            source = path.open("rb")
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        with source:
            optional = ["name", *others] if isinstance(column, str) else []
            sheet = Sheet(table["file"], source, [column], optional, (), options, is_totals=_is_totals)
            yield sheet
        self.notes += [note for note in sheet.notes if note not in self.notes]


def _names_a_sheet(given: object) -> bool:
    return isinstance(given, Mapping) and "file" in given


def _is_totals(row: "Row", label: str) -> bool:
    """A variable may well be called "mean" or "total"."""
    return not (row.cells.get("name") == label and label.islower())


def _rows(sheet: "Sheet", most: int) -> Iterator["Row"]:
    count = 0
    for count, row in enumerate(sheet.rows, 1):
        if count > most:
            raise ValueError(f"{sheet.name}: there are more than {most:,} rows")
        yield row
    if not count:
        raise ValueError(f"{sheet.name}: there is no row under the headings")


def _note_near_misses(sheet: "Sheet") -> None:
    absent = [key for key in _COLUMNS if key not in sheet.headings]
    for heading in sheet.headings:
        if heading not in _COLUMNS and (meant := get_close_matches(heading.lower(), absent, 1, 0.6)):
            sheet.note(
                heading, f'column {shown(heading)} is no key of a variable; did you mean "{meant[0]}"?'
            )


def _cells(sheet: "Sheet", row: "Row", common: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a variable's table that a row states."""
    from memde.sheets.missing import says_missing

    table: dict[str, Any] = {}
    of_choices = "choices" in row.cells or "choices" in common
    for key in _COLUMNS:
        with sheet.at(row, key) as text:
            is_choice = of_choices and key in ("start", "was")
            if not text or (says_missing(text) and not (is_choice and text in row.cells.get("choices", ""))):
                continue
            if key == "type":
                table[key] = check_word(text.lower(), _TYPES, "type")
            elif key == "log":
                table[key] = _FLAGS[check_word(text.lower(), _FLAGS, "answer")]
            elif key == "when":
                table[key] = str(text)
            elif key in ("values", "choices"):
                read = _number if key == "values" else _choice
                table[key] = [read(sheet, item) for item in _items(text)]
                sheet.check_text(row, text)
            else:
                table[key] = _choice(sheet, text) if is_choice else _number(sheet, text)
    return table


def _items(text: str) -> list[str]:
    if re.search("[;|]", text):
        return [item.strip() for item in re.split("[;|]", text)]
    if re.search(r"\d,\d", text):
        raise ValueError(
            f"a comma in {shown(text)} could be a decimal sign; put semicolons between the values"
        )
    return [item.strip() for item in text.split(",")] if "," in text else [text]


def _number(sheet: "Sheet", text: str) -> int | float:
    number = check_number(sheet.numbers.read(text), "the number")
    return int(number) if number.is_integer() and abs(number) <= MAX_INTEGER else number


def _choice(sheet: "Sheet", text: str) -> Scalar:
    if not text:
        raise ValueError("a choice is empty")
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return _number(sheet, text) if sheet.numbers.accepts(text) else str(text)


def _check_row(sheet: "Sheet", row: "Row", name: str, table: Mapping[str, Any]) -> None:
    """The message of a variable begins with the key at fault, if there is one."""
    try:
        from_table(name, table)
    except ValueError as error:
        key = str(error).removeprefix(f"variable {shown(name)}: ").split()[0]
        column = f', column "{key}"' if key in sheet.headings else ""
        raise ValueError(f"{sheet.name}, row {row.number}{column}: {error}") from None
