"""The numbers in cells: with either decimal sign, grouped, in full-width digits, or stored by a workbook."""

import math
import re
from collections.abc import Iterable

from memde.base.checks import shown
from memde.base.decoding import parse_number

_LOST_IN_SAVING = 1e-14  # of a number, since spreadsheets keep 15 digits
_OTHER = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 is about one, or over a thousand
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")  # nearly every cell, so it is read quickly
# Not NFKC, which would also turn 10 with a raised 2 into 102.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20, 0x2212: 0x2D}


class StoredCell(str):
    """A workbook's cell that is no text. The string is what messages quote."""

    number: float | None = None
    unit = ""  # that its format shows
    percent = False  # its format shows it a hundred times as large
    fault = ""  # why it has no number


def narrow(text: str) -> str:
    return text if text.isascii() else text.translate(_NARROW)


def _plain_digits(text: str, decimal: str) -> str | None:
    """The number with a decimal point and no grouping, if it is one under this decimal sign."""
    marks = rf"[{_OTHER[decimal]} '\u2019\u00a0\u202f\u2009]"
    if re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}({marks})[0-9]{{3}}(\1[0-9]{{3}})*([{decimal}][0-9]*)?", text):
        text = re.sub(marks, "", text)
    elif _OTHER[decimal] in text:
        return None
    text = text.replace(decimal, ".")
    return text if parse_number(text) is not None else None


def _last_digit(digits: str) -> float:
    """What one unit of the number's last digit is worth."""
    mantissa, _, exponent = re.sub("[dq]", "e", digits.lower()).partition("e")
    return parse_number(f"1e{int(exponent[:6] or 0) - len(mantissa.partition('.')[2])}") or 0.0


class NumberReader:
    """Reads a cell such as 1,234 by the decimal sign that the file's other cells show."""

    def __init__(self, cells: Iterable[str], delimiter: str, decimal: str | None = None) -> None:
        self._stated, self._delimiter = decimal, delimiter
        self._signs: set[str] = set()
        self.observe(cells)

    def observe(self, cells: Iterable[str]) -> None:
        """Note the decimal signs that these cells show."""
        for cell in cells:
            if isinstance(cell, StoredCell):
                continue
            unseen = ("." in cell and "." not in self._signs) or ("," in cell and "," not in self._signs)
            if unseen or not _PLAIN.fullmatch(cell):
                readings = self._readings(cell)
                if len(readings) == 1:
                    self._signs.update(readings)

    def _readings(self, text: str) -> dict[str, str]:
        if isinstance(text, StoredCell):
            return {} if text.number is None else {".": repr(text.number).removesuffix(".0")}
        text = narrow(text)
        return {sign: digits for sign in self._stated or ".," if (digits := _plain_digits(text, sign))}

    def accepts(self, text: str) -> bool:
        """Whether the cell is a number and nothing else."""
        if isinstance(text, StoredCell):
            return text.number is not None and not text.percent
        return bool((self._stated != "," and _PLAIN.fullmatch(text)) or self._readings(text))

    def check_sign(self, text: str) -> None:
        """Refuses a cell such as 1,234, unless the other cells show that its mark is the decimal sign."""
        if self._stated or isinstance(text, StoredCell):
            return
        text = narrow(text)
        if not _EITHER_WAY.fullmatch(text):
            return
        signs = self._signs or ({"."} if self._delimiter in (",", " ") else set())
        if signs != {text[-4]}:
            raise ValueError(
                f"{shown(text)} could be {' or '.join(self._readings(text).values())}; "
                "say which with --decimal point or --decimal comma"
            )

    def _doubt(self, text: str) -> None:
        self.check_sign(text)

    def read(self, text: str) -> float:
        if isinstance(text, StoredCell):
            if text.number is None:
                raise ValueError(text.fault or f"{shown(text)} is not a number")
            return text.number
        if not self._stated and _EITHER_WAY.fullmatch(digits := narrow(text)):
            self._doubt(digits)
            return float(digits.replace(",", "."))
        if self._stated != "," and _PLAIN.fullmatch(text):
            return float(text)
        for digits in self._readings(text).values():
            if (number := parse_number(digits)) is not None:
                return number
        raise ValueError(f"{shown(text)} is not a number" if text else "the cell is empty")

    def rounded(self, text: str) -> list[tuple[float, float]]:
        """Each number that the cell could be, with how far rounding to its digits may have moved it."""
        return [(parse_number(d) or 0.0, 0.51 * _last_digit(d)) for d in self._readings(text).values()]

    def shows(self, text: str, number: float, within: float = math.inf) -> bool:
        """Whether the cell is this number, rounded to the cell's digits and by no more than `within`."""
        lost = _LOST_IN_SAVING * abs(number) if within else 0.0
        return any(abs(value - number) <= min(slack, within) + lost for value, slack in self.rounded(text))
