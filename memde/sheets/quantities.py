"""Numbers with more in their cells: a unit, a percent sign, or brackets for a minus. Nothing is converted."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple
from unicodedata import normalize

from memde.base.checks import located, shown
from memde.sheets.notes import Notes
from memde.sheets.numbers import NumberReader, StoredCell, narrow

PERCENT = ("fraction", "number")  # 25% is 0.25, or 25

_MONEY = "$\u20ac\u00a3\u00a5\uffe5\u20b9\u20a9"
_LETTER = r"[^\W\d_\u00b2\u00b3\u00b9\u00bc-\u00be\u2070-\u209f\u2150-\u218f]"  # no raised digit or fraction
_SYMBOL = rf"(?:{_LETTER}|[\u00b0\u2103\u2109\u2030\u3380-\u33df{_MONEY}])"
_FACTOR = rf"{_SYMBOL}{{1,12}}(?:\.?-?%|\^?-?[1-4]|\u207b?[\u00b9\u00b2\u00b3\u2074])?"
_UNIT = rf"{_FACTOR}(?:[/*.\u00b7\u22c5]{_FACTOR}){{0,3}}"
_QUANTITY = re.compile(
    rf"(?P<sign>[-+]?)(?P<money>[{_MONEY}]?)\s*(?P<digits>[-+]?[.,]?[0-9](?:[0-9.,'\u2019\s]{{0,40}}[0-9])?"
    rf"(?:[eE][-+]?[0-9]+)?)(?P<gap>\s*)(?P<unit>%|{_UNIT})?"
)
# Words after a number that make it another number, a date, a time or no result.
_NO_UNIT = re.compile(
    r"[kunpf\u03bcijeEdDx]|(?i:meg|mi[ol]|mn|mrd|bn|tsd|(?:hundred|thousand|[mb]illion|dozen|lakh|crore)s?|pi"
    r"|[ap]\.?m|st|nd|rd|th|fail\w*|error|nan|inf|percent|pct"
    r"|jan(?:uary?)?|feb(?:ruary?)?|mar(?:ch)?|apr(?:il)?|ma[iy]|ju[nl][eiy]?|aug(?:ust)?|sept?(?:ember)?"
    r"|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?)|[\u03c0\u5343\u4e07\u5104\u4ebf\u767e\ub9cc\u6708].*"
)
_MULTIPLIER = re.compile(r"[mMKGTB]|[^\W\d]\d")  # straight after the digits: 5m, 3K, 4k3
_LABEL = re.compile(rf"[-\u2013\u2014%#]|(?:1?/|% ?)?{_UNIT}(?: {_UNIT})?|[(\[].{{0,30}}[)\]]")


class Quantity(NamedTuple):
    digits: str
    unit: str
    bracketed: bool


def quantity(text: str) -> Quantity | None:
    text = narrow(text)
    inside = re.fullmatch(rf"([{_MONEY}]?)\s?\(([^()+-][^()]*)\)([^()]*)", text)
    found = _QUANTITY.fullmatch("".join(inside.groups()).strip() if inside else text)
    if not found or (found["money"] and found["unit"]) or (inside and found["digits"][0] in "+-"):
        return None
    unit = normalize("NFKC", found["money"] or found["unit"] or "")
    days = unit == "d" and found["gap"]
    if (_NO_UNIT.fullmatch(unit) and not days) or (not found["gap"] and _MULTIPLIER.fullmatch(unit)):
        return None
    return Quantity(found["sign"] + found["digits"], unit, bool(inside))


def _without_unit(cell: str) -> str:
    if cell[-1:].isdigit() or type(cell) is not str:
        return cell
    found = quantity(cell)
    return found.digits if found else cell


def unit_label(text: str) -> str | None:
    """The unit in a cell that has nothing else, such as "g" or "[m/s]"."""
    if isinstance(text, StoredCell) or not _LABEL.fullmatch(text := narrow(text)):
        return None
    unit = normalize("NFKC", text.strip("()[] "))
    return None if any(c.isdigit() for c in unit) and not _LABEL.fullmatch(unit) else unit


class ColumnReader(NumberReader):
    """For a file that is read row by row. Each column must keep to one unit.

    The check of a cell such as 1,234 waits for the later cells.
    """

    row, column = 0, ""  # of the cell being read

    def __init__(self, delimiter: str, decimal: str | None, percent: Mapping[str, str], notes: Notes) -> None:
        """`percent` is by column, with "" for all others."""
        super().__init__((), delimiter, decimal)
        self._percent, self._notes = percent, notes
        #: By column, from its heading or a row of units.
        self.stated_units: dict[str, str] = {}
        self._units: dict[tuple[str, bool], tuple[str, int, str]] = {}  # the first unit, its row and cell
        self._doubts: dict[str, tuple[str, str]] = {}  # the first cell with each mark, and its place

    @property
    def place(self) -> str:
        return f'row {self.row}, column "{self.column}"'

    def _doubt(self, text: str) -> None:
        self._doubts.setdefault(text[-4], (text, self.place))

    def check_doubts(self, sheet_name: str) -> None:
        for text, place in self._doubts.values():
            with located(f"{sheet_name}, {place}"):
                self.check_sign(text)

    def resembles(self, text: str) -> bool:
        """Whether the cell is a number, with or without a unit."""
        if isinstance(text, StoredCell):
            return text.number is not None
        return self.accepts(text) or self._quantity(text) is not None

    def _quantity(self, text: str) -> Quantity | None:
        """None unless its digits are a number in this file."""
        found = quantity(text)
        return found if found and self.accepts(found.digits) else None

    def possible(self, text: str) -> list[tuple[float, float]]:
        """As `rounded`, whatever the cell's unit, and with both meanings of a percent sign."""
        if isinstance(text, StoredCell) or not (found := quantity(text)):
            return self.rounded(text)
        sign = -1 if found.bracketed else 1
        scales = (1, 0.01) if found.unit == "%" else (1,)
        readings = self.rounded(found.digits)
        return [(sign * number * scale, slack * scale) for number, slack in readings for scale in scales]

    def observe(self, cells: Iterable[str]) -> None:
        super().observe(map(_without_unit, cells))

    def read(self, text: str) -> float:
        if isinstance(text, StoredCell):
            number = super().read(text)
            if text.percent:
                return self._percentage(text, Decimal(repr(number)).scaleb(2))
            self.check_unit(text, text.unit, formatted=bool(text.unit))
            return number
        found = None if self.accepts(text) else self._quantity(text)
        if found is None:
            number = super().read(text)
            self.check_unit(text, "")
            return number
        super().observe([found.digits])
        number = super().read(found.digits)
        if found.bracketed:
            words = f"numbers in brackets, such as {shown(text)}, are read as negative"
            self._notes.add("brackets", f"{self.place}: {words}")
            number = -number
        if found.unit == "%":
            return self._percentage(text, Decimal(repr(number)))
        self.check_unit(text, found.unit)
        if found.unit:
            words = f'column "{self.column}" is in {found.unit}; its numbers are taken as they stand'
            self._notes.add(f"unit of {self.column}", words)
        return number

    def reads_percent(self, column: str) -> str | None:
        return self._percent.get(column, self._percent.get(""))

    def _percentage(self, text: str, number: Decimal) -> float:
        if (meaning := self.reads_percent(self.column)) is None:
            raise ValueError(
                f"{shown(text)} could be {float(number.scaleb(-2)):.15g} or {float(number):.15g}; "
                "say which with --percent fraction or --percent number"
            )
        self.check_unit(text, "%")
        return float(number.scaleb(-2) if meaning == "fraction" else number)

    def check_unit(self, text: str, unit: str, *, formatted: bool = False) -> None:
        """A unit that only a cell's format shows is compared with other formats."""
        stated = self.stated_units.get(self.column, "")
        if unit and stated and unit != stated and not (unit == "%" and "%" in stated):
            raise ValueError(f"{shown(text)} is not in {stated}, as its column is; memde converts no units")
        if unit != "%" or self.reads_percent(self.column) == "number":
            unit = stated or unit
        first, row, cell = self._units.setdefault((self.column, formatted), (unit, self.row, text))
        if unit != first:
            raise ValueError(
                f"{shown(text)} has another unit than {shown(cell)} in row {row}; memde converts none, "
                "so give the whole column in one"
            )
