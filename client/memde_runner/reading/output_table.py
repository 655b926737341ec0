"""One table while it is read: which lines are its rows, and the cell of each in the wanted column."""

import math
import re
from collections import deque
from enum import Enum, auto
from itertools import pairwise

from memde.base.checks import counted
from memde_runner.reading import rows, words
from memde_runner.reading.cells import Cell, leading_number
from memde_runner.reading.layout import Layout
from memde_runner.reading.output_text import NumberedLines
from memde_runner.reading.rows import SPACES, is_value

_DIGITS = re.compile(r"[-+]?(\d*)(?:\.(\d*))?(?:[eEdD][-+]?(\d*))?")
_STATE = re.compile(r"(?!nan|inf)[a-z]", re.IGNORECASE)
_CUT_OFF = "the last row is cut off"


class LineKind(Enum):
    ROW = auto()
    BROKEN = auto()  # it belongs to the table, but its cells cannot be told
    TEXT = auto()


class OutputTable:
    def __init__(self, layout: Layout, index: int | None, line: int, problem: str = "") -> None:
        self.layout = layout
        self.index = index  # of the wanted column, if the table has it
        self.line = line
        self.problem = problem  # why none of its further cells can be trusted
        self._recent: deque[list[str]] = deque(maxlen=8)
        self._ragged = False

    def kind(self, line: str, *, adjacent: bool, ruled: bool = False) -> LineKind:
        """`adjacent`: it directly follows a row. `ruled`: a rule or text lies between."""
        layout = self.layout
        if line.split() == layout.heading.text.split():
            return LineKind.TEXT
        split = layout.delimiter in line or layout.delimiter in " \t" or len(line.split()) == 1
        cells = layout.cells(line) if split else None
        if cells and layout.delimiter == "\t" and "\t" not in line and " " in cells[0]:
            cells = None
        parts = cells or self._parts(line)
        numeric = layout.numeric if cells else [layout.numeric[0], *[True] * len(parts)]
        filled = [cell for cell, number in zip(parts, numeric, strict=False) if cell and number]
        if cells and self._has_words_only_as_states(cells):
            filled = list(filter(is_value, filled))
        values = sum(map(is_value, filled))
        texts = len(filled) - values
        if not parts or (ruled and not parts[0]):
            return LineKind.TEXT
        if not layout.numeric[0]:
            return self._labelled(line, cells, values, texts, adjacent=adjacent, ruled=ruled)
        if parts[0] and not is_value(parts[0]):
            return self._under_numbers(line, cells, values, texts, adjacent=adjacent)
        if cells and (not texts or (layout.delimiter != SPACES and layout.delimiter in line)):
            return LineKind.ROW if values or parts[0] else LineKind.TEXT
        if cells and values > texts and (self.is_steady(line) or layout.placed(line)):
            return LineKind.ROW
        in_step = self.is_steady(line) if texts == 1 else self._step_to(line) in self._steps()
        broken = values > texts or in_step or words.FAILURE.search(line)
        # A first number that touches the next cannot show whether the line goes on with the table.
        goes_on = adjacent or self.advances(line) or (not ruled and rows.runs_together(rows.tokens(line)[:1]))
        return LineKind.BROKEN if broken and goes_on else LineKind.TEXT

    def _has_words_only_as_states(self, cells: list[str]) -> bool:
        """A column of states passes for one of missing numbers while they all are "failed" or "n/a"."""
        numeric = self.layout.numeric
        columns = (i for i, cell in enumerate(cells) if cell and numeric[i] and not is_value(cell))
        return bool(self._recent) and all(
            i not in (0, self.index) and all(_STATE.match(row[i]) for row in self._recent) for i in columns
        )

    def _under_numbers(
        self, line: str, cells: list[str] | None, values: int, texts: int, *, adjacent: bool
    ) -> LineKind:
        """A line that starts with a word, where rows start with a number."""
        if not adjacent or words.MESSAGE.match(line):
            return LineKind.TEXT
        if len(self.layout.names) == 1:
            alone = len(line.split()) == 1 and not words.TIMING.match(line.strip())
            return LineKind.BROKEN if alone or words.FAILURE.search(line) else LineKind.TEXT
        if not cells or not values or texts > 1:
            return LineKind.TEXT
        if words.SUMMARY.match(cells[0]) or words.TIMING.match(cells[0]):
            return LineKind.TEXT
        return LineKind.ROW if re.search(r"\d|^(?i:final|last)$", cells[0]) else LineKind.BROKEN

    def _labelled(
        self, line: str, cells: list[str] | None, values: int, texts: int, *, adjacent: bool, ruled: bool
    ) -> LineKind:
        """A line of a table whose rows start with a name."""
        layout = self.layout
        label = (cells or self._parts(line))[0]
        fills_a_row = cells is not None and len(cells) > 2 and not texts and not ruled
        is_timing = not adjacent and not fills_a_row and words.TIMING.match(label)
        if is_timing or (ruled and words.SUMMARY.match(label)):
            return LineKind.TEXT
        if cells and label == layout.names[0] and not values:
            return LineKind.TEXT
        if layout.delimiter != SPACES:
            if layout.delimiter not in line or not (values or adjacent):
                return LineKind.TEXT
            return LineKind.ROW if cells else LineKind.BROKEN
        if layout.aligned and not rows.is_padded(line) and re.search(r"[:=]\s|^\S+ [a-z]+ ", line):
            return LineKind.TEXT
        if cells and values and not texts:
            return LineKind.ROW
        broken = values > texts or words.FAILURE.search(line) or (texts and layout.placed(line))
        return LineKind.BROKEN if adjacent and broken else LineKind.TEXT

    def advances(self, line: str) -> bool:
        """Whether the first column rises, as a time or a step does, and the line goes on with it."""
        rises = all(step >= 0 for step in self._steps())
        return rises and len(self.layout.names) > 1 and self._step_to(line) > 0

    def is_steady(self, line: str) -> bool:
        """Whether it advances by about what the last rows did, or less."""
        return self.advances(line) and self._step_to(line) <= 2.5 * max(self._steps(), default=math.inf)

    def has_wider_cell(self, width: int) -> bool:
        return any(len(cell.strip()) > width for row in self._recent for cell in row)

    @property
    def has_one_row(self) -> bool:
        return len(self._recent) < 2

    def _steps(self) -> list[float]:
        return [b - a for a, b in pairwise(leading_number(cells[0]) for cells in self._recent)]

    def _step_to(self, line: str) -> float:
        parts = self.layout.cells(line) or self._parts(line)  # its first number may touch the second
        if not parts or not self._recent:
            return math.nan
        return leading_number(parts[0]) - leading_number(self._recent[-1][0])

    def _parts(self, line: str) -> list[str]:
        if self.layout.delimiter in line.replace(SPACES, ""):
            return rows.delimited(line, self.layout.delimiter)
        return [token.text for token in rows.tokens(line)]

    def cell(self, number: int, line: str, cells: list[str] | None, lines: NumberedLines) -> Cell:
        """Takes in a row, given its cells or None if it is broken."""
        problem = self.problem
        if cells is None:
            if number == lines.unended:
                misfit = _CUT_OFF
            elif not is_value(line.strip()) and self.layout.cells(line):
                misfit = "it could be a row or a footer"
            else:
                misfit = f"it does not split into the table's {counted(len(self.layout.names), 'cell')}"
            return Cell("", number, line, problem or misfit, self.line)
        text = cells[self.index or 0].strip()
        if (number == lines.unended or not cells[-1]) and self._is_cut_off(number, line, cells, lines):
            problem = problem or _CUT_OFF
        elif " " in text and rows.holds_several_numbers(text):
            problem = problem or "the cell holds several numbers"
        self._recent.append(cells)
        if self.layout.delimiter == ";":
            text = text.replace(",", ".")
        return Cell(text, number, line, problem, self.line)

    def _is_cut_off(self, number: int, line: str, cells: list[str], lines: NumberedLines) -> bool:
        """Whether the program stopped writing in or before the wanted cell."""
        index, layout = self.index or 0, self.layout
        written = len(rows.delimited(line, layout.delimiter)) if layout.delimiter != SPACES else 0
        written = written or max((i for i, cell in enumerate(cells, 1) if cell), default=0)
        short = written < len(cells) and any(layout.numeric[written:])
        ragged = self._ragged  # whether an earlier row was short
        self._ragged |= short
        if index + 1 < written or not self._recent:
            return short and number == lines.unended and index + 1 >= written
        earlier = [row[index].strip() for row in self._recent if row[index].strip()]
        if number == lines.unended:
            return (short and not ragged) or _lacks_digits(cells[index].strip(), earlier)
        following = [text for _, text in lines.peek(1) if text.strip()]
        last = not following or self.kind(following[0], adjacent=True) is not LineKind.ROW
        shorter = bool(earlier) and 0 < len(cells[index].lstrip("-")) < len(earlier[-1].lstrip("-"))
        return short and not ragged and last and shorter


def _lacks_digits(text: str, earlier: list[str]) -> bool:
    """Whether the cells above have a fixed format, and this one is the beginning of such a cell."""
    found = [_DIGITS.fullmatch(cell) for cell in (text, *earlier)]
    parts = [(digits[1], digits[2] or "", digits[3] or "") for digits in found if digits]
    if len(parts) < max(2, len(found)):
        return False
    (whole, decimals, exponent), *above = parts
    fixed = len({len(part[1]) for part in above}) == 1 and len(above[0][1]) > 1
    if fixed and all(part[2] for part in above):
        mantissa = len(whole) <= 1 and len(decimals) <= len(above[0][1])
        return mantissa and len(exponent) < min(2, *(len(part[2]) for part in above))
    padded = fixed and any(part[1].endswith("0") for part in above)
    return padded and not exponent and len(decimals) < len(above[0][1])
