"""A column of a file that holds tables among other text, read in bounded memory."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from memde.base.checks import counted, shown
from memde.base.decoding import parse_number
from memde_runner.reading import headings, layout, words
from memde_runner.reading.cells import NOT_NUMBER, Cell, UnreadableOutput, listed, quoted
from memde_runner.reading.layout import NO_HEADING, Layout
from memde_runner.reading.output_table import LineKind, OutputTable
from memde_runner.reading.output_text import BLOCK, Line, NumberedLines, OutputFile
from memde_runner.reading.rows import COMMENT, RULE, SPACES, is_value
from memde_runner.reading.wanted_column import WantedColumn

CHOOSE_A_TABLE = 'choose one by the text before it, as in after = "..."'

_SAMPLE = 12  # the rows from which a layout is proposed; every later row must fit it too
_HAS_VALUE = re.compile(rf"(?:^|[\s,;|(\"])(?:[-+\u2212]?\.?\d|\*\*|(?:{NOT_NUMBER})(?![^\s,;|)\"]))", re.I)
_STATEMENT = re.compile(r"\s*[^\W\d][^,;\t|=:]*+(?:=|:\s)[^,;\t|]*+(?:$|, )")
_DIGITS = re.compile(r" *[-+]?\d[\d.]*(?:[eE][-+]?\d+)?")
_LONE_DASH = re.compile(r"(?<![\w-])-(?![\w.-])")
_WORD_FIRST = re.compile(rf"\s*(?!(?:{NOT_NUMBER})(?:[\s,;]|$))[a-z]", re.IGNORECASE)


def column_cells(file: OutputFile, column: str | int, after: Line | None) -> Iterator[Cell]:
    """The column's cells in every table that has it, or only in the first from the line `after` on.

    A name in the same letter case wins over one in another, wherever it stands.
    """
    passes = (False, True) if isinstance(column, str) else (False,)
    for any_case in passes:
        scan = _Scan(file, WantedColumn(column, any_case=any_case), after)
        yield from scan.cells()
        if scan.found:
            return
    problem = f"no table{f' after line {after.number}' if after else ''} has a column {shown(column)}"
    hint = f"; line {scan.mention.number} is {quoted(scan.mention.text)}" if scan.mention else ""
    raise UnreadableOutput(f"{problem}; {_first_table(file, after)}{hint}")


def _first_table(file: OutputFile, after: Line | None) -> str:
    scan = _Scan(file, WantedColumn(1), after)
    with suppress(UnreadableOutput):
        next(scan.cells(), None)
    if scan.found is None:
        return "there are no rows of numbers"
    names = scan.found.layout.names
    named = f": {listed([name for name in names if name], 30)}" if any(names) else " and no heading"
    return f"the one at line {scan.found.line} has {counted(len(names), 'column')}{named}"


class _Gap:
    """What stands between the last row and the present line."""

    def __init__(self) -> None:
        self.lines: deque[Line] = deque()  # the last of its text and comments
        self.blank = self.ruled = False
        self.texts = 0  # lines that are neither comments nor a program's warnings
        self.mentioned: int | None = None  # what `texts` was when a line last mentioned the column
        self._size = 0

    def add(self, line: Line) -> None:
        self.lines.append(line)
        self._size += len(line.text)
        while len(self.lines) > 2_000 or (self._size > 4 * BLOCK and len(self.lines) > 2):
            self._size -= len(self.lines.popleft().text)


class _Scan:
    """One pass over a file, which tells each line as a row of the present table, of a new one, or as text."""

    def __init__(self, file: OutputFile, wanted: WantedColumn, after: Line | None) -> None:
        self._lines = NumberedLines(file, after.number if after else 1)
        self._wanted, self._after = wanted, after
        self._table: OutputTable | None = None
        self._gap = _Gap()
        self._no_tables: set[int] = set()  # hashes of the phrases that began none
        self._title = ""  # of the table `found`
        self.found: OutputTable | None = None  # the last table that had the column
        self.mention: Line | None = None  # the last text that mentioned the column

    def cells(self) -> Iterator[Cell]:
        for line in self._lines:
            number, text = line
            table, gap = self._table, self._gap
            if table and not gap.lines and (cells := table.layout.plain_cells(text)):
                gap.blank = gap.ruled = False
            elif (kind := self._take(line)) is not LineKind.TEXT and (table := self._table):
                self._gap = _Gap()
                if self._after and self.found not in (None, table):
                    return
                if table.index is not None and self.found is not table:
                    self._note_found(table, gap)
                cells = table.layout.cells(text) if kind is LineKind.ROW else None
            else:
                continue
            cell = table.cell(number, text, cells, self._lines)
            if table.index is not None:
                yield cell
        yield from self._heading_without_rows()

    def _note_found(self, table: OutputTable, gap: _Gap) -> None:
        above = table.layout.heading.text or (gap.lines[-1].text if gap.lines else "")
        title = " ".join([str(len(table.layout.names)), *(w for w in above.split() if not is_value(w))])
        if not self._wanted.name and self.found and title != self._title:
            raise UnreadableOutput(
                f"the tables at lines {self.found.line} and {table.line} both have a column "
                f"{self._wanted.column}; {CHOOSE_A_TABLE}"
            )
        titles = sum(headings.is_title(text) for _, text in gap.lines)
        if self._after and headings.is_title(self._after.text) and titles > 1:
            raise UnreadableOutput(f"no rows follow line {self._after.number}, {quoted(self._after.text)}")
        self.found, self._title = table, title

    def _take(self, line: Line) -> LineKind:
        """The kind of row that the line is in `_table`, which it may begin."""
        text, table, gap = line.text, self._table, self._gap
        bare = text.strip()
        if not bare or (bare[0] in ',;"|' and not bare.strip(',;"| \t')):
            gap.blank = True
            return LineKind.TEXT
        if not bare[0].isalnum():
            if (RULE.match(bare) and not self._is_row_of_dashes(bare)) or self._is_banner(text):
                gap.ruled = True
                return LineKind.TEXT
            if COMMENT.match(bare):
                return self._pass(line, comment=True)
        if table and self._may_go_on(table, text):
            adjacent = not (gap.lines or gap.blank or gap.ruled)
            if adjacent or _HAS_VALUE.search(text):
                kind = table.kind(text, adjacent=adjacent, ruled=gap.ruled or gap.texts > 0)
                if kind is not LineKind.TEXT and not gap.lines:
                    return kind
                only_heading = len(gap.lines) == 1 and gap.lines[0].text == table.layout.heading.text
                if kind is LineKind.ROW or (kind is LineKind.BROKEN and (only_heading or not gap.texts)):
                    return self._resume(table, line, kind)
        is_mentioned = gap.mentioned is not None and gap.texts - gap.mentioned <= layout.TEXT_LINES
        is_the_after_line = self._after is not None and line.number == self._after.number
        if (is_mentioned or not self._wanted.name) and not is_the_after_line and _may_be_row(text):
            return self._try_start(line)
        return self._pass(line)

    def _may_go_on(self, table: OutputTable, text: str) -> bool:
        """A quick test, since telling a row takes long and most lines of a log are far from any."""
        if not self._gap.lines or not table.layout.numeric[0]:
            return True
        if _WORD_FIRST.match(text):
            return False
        return self._gap.texts <= layout.TEXT_LINES or table.layout.plain_cells(text) is not None

    def _try_start(self, line: Line) -> LineKind:
        """Deciding takes long, and a log repeats its phrases with other numbers, so those are remembered."""
        text, above = line.text, self._gap.lines
        phrases = None
        if self._is_row_of_units(text) or (_WORD_FIRST.match(text) and _is_sentence(text)):
            return self._pass(line)
        if _WORD_FIRST.match(text):
            near = [text, *(other for _, other in islice(reversed(above), layout.TEXT_LINES))]
            phrases = hash(_DIGITS.sub("0", "\n".join(near)))
            if phrases in self._no_tables:
                return self._pass(line)
        kind = self._start(line, *self._wanted.choose(above, self._sample(text)))
        if kind is LineKind.TEXT and phrases is not None and len(self._no_tables) < 100_000:
            self._no_tables.add(phrases)
        return kind

    def _is_row_of_units(self, text: str) -> bool:
        """There a dash stands for no unit, and not for a missing value."""
        if "-" not in text or _HAS_VALUE.search(_LONE_DASH.sub("x", text)):
            return False
        others = [cell for cell in re.findall(r'[^\s,;|"]+', text) if cell != "-"]
        if not others or any(words.UNIT.fullmatch(cell) or cell[0] in "([" for cell in others):
            return True
        # A unit that is not known is told from a row's label by the next row, which has no label.
        return bool(_WORD_FIRST.match(text)) and not any(
            _WORD_FIRST.match(row) for _, row in self._lines.peek(1)
        )

    def _is_row_of_dashes(self, text: str) -> bool:
        """Three dashes for each value of a row are missing values. A rule is as wide as its columns."""
        table, gap = self._table, self._gap
        if table is None or gap.lines or gap.blank or len(table.layout.names) < 2:
            return False
        return set(table.layout.cells(text) or ()) == {"---"} and table.has_wider_cell(len("---"))

    def _is_banner(self, text: str) -> bool:
        """Stars may also be a row of numbers that overflowed."""
        if text.strip(" *"):
            return False
        table, gap = self._table, self._gap
        if table is None or gap.lines or gap.blank:
            return len(text) > 30
        width = table.layout.aligned[0][-1].end if table.layout.aligned else 0
        return len(table.layout.names) > 1 and " " not in text.strip() and len(text.rstrip()) != width

    def _pass(self, line: Line, *, comment: bool = False) -> LineKind:
        """Takes the line as no row."""
        gap = self._gap
        gap.add(line)
        if not (comment or (self._table and words.MESSAGE.match(line.text))):
            gap.texts += 1
        if self._wanted.name and self._wanted.may_stand_in(line.text):
            gap.mentioned, self.mention = gap.texts, line
        return LineKind.TEXT

    def _sample(self, first: str) -> list[str]:
        """The line, and the rows that seem to follow it."""
        sample = [first]
        labelled = first.lstrip()[0].isalpha()
        for number, text in self._lines.peek(_SAMPLE):
            # A last line that may be cut off says nothing of the table's width.
            if text.strip() and (number != self._lines.unended or labelled):
                if not _may_be_row(text) or COMMENT.match(text) or text.count('"') % 2:
                    break
                if not labelled and (_WORD_FIRST.match(text) or _counts_something(text, first)):
                    break
                sample.append(text)
        return sample

    def _start(self, line: Line, fit: Layout | None, problem: str) -> LineKind:
        """Begins a table at this line, unless it has no heading and too few numbers to be one."""
        if fit is None:
            sample = self._sample(line.text)
            if fit := layout.bare(sample):
                is_row_in_doubt = problem and fit.numeric and _starts_as_a_row(line.text)
                if not is_row_in_doubt and not self._needs_no_heading(fit, sample):
                    return self._pass(line)
            elif not _WORD_FIRST.match(line.text) and (problem or not self._wanted.name):
                fit = Layout(SPACES, ("",), (True,))
                problem = problem or "its numbers touch, and no other row shows where each ends"
            else:
                return self._pass(line)
        indices = self._wanted.indices(fit) or ([0] if problem else [])
        self._table = OutputTable(fit, indices[0] if indices else None, line.number, problem)
        return LineKind.ROW if fit.cells(line.text) else LineKind.BROKEN

    def _needs_no_heading(self, fit: Layout, sample: list[str]) -> bool:
        cells = [cell for cell in fit.cells(sample[0]) or sample[0].split() if cell]
        if not fit.numeric or not cells or is_value(cells[0]) != fit.numeric[0]:
            return False
        if not all(map(is_value, cells)) and not re.search(r"\d|\*|nan|inf|n/a", sample[0], re.IGNORECASE):
            return False  # a heading may have names such as "error" and "missing"
        if fit.numeric[0]:
            return 2 * sum(map(is_value, cells)) > len(cells)
        texts_above = 1 if self._after else 0  # the line that `after` names
        at_the_top = self._table is None and self._gap.texts <= texts_above
        numbers = sum(parse_number(cell) is not None for cell in cells)
        return not self._wanted.name and at_the_top and len(sample) > 1 and 2 * numbers >= len(cells)

    def _resume(self, table: OutputTable, line: Line, kind: LineKind) -> LineKind:
        """After text or comments, a line would fit the last table. It may as well begin another."""
        heading = table.layout.heading.text
        between = [text for _, text in self._gap.lines if not words.MESSAGE.match(text)]
        if not between:
            return kind
        if between[-1] != heading:
            fit, problem = self._wanted.choose(self._gap.lines, self._sample(line.text))
        else:
            fit, problem = table.layout, table.problem
        if problem and not fit and self._after and not self._gap.texts:
            table.problem = problem
            return kind
        if any(map(headings.is_title, between)) or (problem and not fit):
            return self._start(line, fit, problem)
        if fit and heading and fit.names == table.layout.names:
            titles = [t for t in between if t.split() != heading.split() and not headings.is_units(t)]
            steady = kind is LineKind.BROKEN or table.is_steady(line.text)  # a broken row shows no step
            if self._after:
                is_another = bool(titles) or not steady
            else:
                is_another = not steady and not all(map(COMMENT.match, titles))
            if is_another:
                return self._start(line, fit, problem)
            table.layout = fit  # a new page, or a restart
            return LineKind.ROW if fit.cells(line.text) else LineKind.BROKEN
        if fit and _is_new_heading(fit, table.layout):
            return self._start(line, fit, problem)
        goes_on = self._goes_on(table, line.text, fit, between)
        if goes_on is None and not table.problem:
            table.problem = (
                f"the rows after {quoted(between[-1])} "
                f"may or may not belong to the table at line {table.line}"
            )
        return self._start(line, fit, problem) if goes_on is False else kind

    def _goes_on(self, table: OutputTable, row: str, fit: Layout | None, between: list[str]) -> bool | None:
        """Whether rows after a remark belong to the table before it. None if nothing tells."""
        gap = self._gap
        if self._after and _begins_alike(between, self._after.text):
            return False
        may_head = fit is not None and not fit.prose and (table.layout.commented or not fit.commented)
        may_head = may_head and (gap.texts > 0 or not words.PART.search(between[-1]))
        set_off = gap.blank or gap.ruled or gap.texts > 2
        if table.has_one_row and gap.texts and set_off:
            return False
        if table.is_steady(row) or (table.advances(row) and not set_off and not may_head):
            return True
        if not gap.texts and not may_head and not (self._after and set_off):
            return None if self._after and not words.RESTART.search(between[-1]) else True
        if table.advances(row) or not (gap.texts or self._after):
            return None
        return False if set_off or (may_head and gap.texts) else None

    def _heading_without_rows(self) -> Iterator[Cell]:
        """A program that gave up after the heading of its last table."""
        if self._after or not self.found or not self._wanted.name:
            return
        known = set(re.findall(r"[^\W\d]+", self.found.layout.heading.text))
        for number, text in self._gap.lines:
            if not COMMENT.match(text) and self._wanted.may_stand_in(text):
                own = set(re.findall(r"[^\W\d]+", text))
                alike = len(own & known) > max(1, len(own) / 2) and not _HAS_VALUE.search(text)
                if (own == known and len(own) > 1) or (alike and self._wanted.heads(text)):
                    yield Cell("", number, text, "no rows follow this heading", number)


def _may_be_row(text: str) -> bool:
    return not _STATEMENT.match(text) and _HAS_VALUE.search(text) is not None


def _is_sentence(text: str) -> bool:
    if re.search(r"  |[\t;|]|,\S|, [-\d]", text.strip()):
        return False
    phrase = " ".join(word for word in text.split() if not word.isalpha() or not is_value(word))
    return len(re.findall(r"\b[a-z]{2,}\b", re.sub(r"nan\(\w*\)", "", phrase))) > 3


def _starts_as_a_row(text: str) -> bool:
    return is_value(text.strip()) and not _counts_something(text, "")


def _counts_something(text: str, row: str) -> bool:
    """Whether it is a footer such as "3 warnings" under rows without words."""
    return bool(re.match(r"\s*\d+ [a-z]{4}", text)) and not re.search(r"[a-z]{4}", row)


def _is_new_heading(fit: Layout, old: Layout) -> bool:
    """Whether a line between rows is a heading, and not a remark that has a word for each column."""
    shared = len(set(filter(None, fit.names)) & set(old.names))
    if shared > 1 and 2 * shared >= len(fit.names):
        return True
    may_be_remark = fit.commented and fit.structure < headings.CLEAR
    has_plain_heading = old.heading != NO_HEADING and not old.commented
    if may_be_remark and (has_plain_heading or words.PART.search(fit.heading.text)):
        return False
    return fit.prose < min(2, fit.structure / 2)


def _begins_alike(lines: list[str], title: str) -> bool:
    """Whether a line is the title of a next part, as "# stage 2" is after "# stage 1"."""
    first = re.findall(r"[^\W\d]+", title)[:1]
    return any(re.findall(r"[^\W\d]+", text)[:1] == first for text in lines)
