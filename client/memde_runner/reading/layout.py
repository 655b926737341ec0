"""How a table's rows are split and what its columns are called, decided from its heading and its rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from memde_runner.reading import headings, rows, words
from memde_runner.reading.output_text import Line
from memde_runner.reading.rows import COMMENT, SPACES, Token, is_value

NO_HEADING = Line(0, "")
TEXT_LINES, _COMMENT_LINES = 5, 40  # how far above the first row a heading may stand
_ONLY_NUMBERS = re.compile(r"\s*[-+]?\.?[0-9][-+.,;0-9eEdD \t]*")
_GROUPING = re.compile(r'["()#:,]')
_NO_BORDERS = str.maketrans("()|", "   ")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    names: tuple[str, ...]  # one for each column, empty for a column that has none
    numeric: tuple[bool, ...] = ()  # for each column, whether it holds numbers
    heading: Line = NO_HEADING
    aligned: Sequence[Sequence[Token]] = field(default=(), repr=False)  # rows that show where columns stand

    def plain_cells(self, line: str) -> list[str] | None:
        """The cells of a full row of nothing but numbers. This is the quick way for most rows."""
        if self.delimiter in " |" and ("(" in line or "|" in line):
            line = line.translate(_NO_BORDERS)
        if not _ONLY_NUMBERS.fullmatch(line):
            return None
        if self.delimiter in ",;":
            cells = line.split(self.delimiter)
        elif "," in line or (self.delimiter == "\t" and " " in line and "\t\t" in line.replace(" ", "")):
            return None
        else:
            cells = line.split()
        return cells if len(cells) == len(self.names) else None

    def cells(self, line: str) -> list[str] | None:
        """One for each column, or None if the line does not split so."""
        count = len(self.names)
        if self.delimiter == SPACES:
            if len(simple := line.split()) == count and not _GROUPING.search(line):
                return simple
            full = next((way for way in rows.splittings(line) if len(way) == count), None)
            return [token.text for token in full] if full else self.placed(line)
        cells = rows.delimited(line, self.delimiter)
        if self.delimiter == "\t" and (len(cells) != count or any(map(rows.holds_several_numbers, cells))):
            for others in ([cell for cell in cells if cell], line.split()):
                if len(others) == count and not any(map(rows.holds_several_numbers, others)):
                    return others
            if any(map(rows.holds_several_numbers, cells)):
                return None
        return None if any(cells[count:]) else cells[:count] + [""] * (count - len(cells))

    def placed(self, line: str) -> list[str] | None:
        """The cells by their positions, for a row in which some are empty or touch."""
        if self._edges is None or "\t" in line:
            return None
        spans, starts, ends = self._edges
        cells = [""] * len(spans)
        for token in rows.tokens(line):
            for text, start, end in self._parted(token):
                i = ends.get(end, starts.get(start, starts.get(start + 1) if text[:1] == "-" else None))
                if i is None or cells[i] or (i and start < spans[i - 1][1]):
                    return None
                if i + 1 < len(spans) and end > spans[i + 1][0]:
                    return None
                cells[i] = text
        return cells

    def _parted(self, token: Token) -> list[Token]:
        """Numbers that touch, if the columns' right edges part them into numbers of the usual format."""
        models = [cell for cell in self.aligned[0] if token.start < cell.end <= token.end]
        if len(models) < 2 or models[-1].end != token.end:
            return [token]
        parts = rows.cut(token, [cell.end for cell in models[:-1]])
        if len(parts) < len(models):
            return parts
        if any(a.text.endswith(".") and b.text.isdigit() for a, b in pairwise(parts)):
            return [token]  # the edge lies between a number's point and its decimals
        numbers = [(part, model) for part, model in zip(parts, models, strict=True) if "*" not in part.text]
        decimals = [_decimals(part) for part, _ in numbers]
        if all(is_value(cell.text) for cell in models):
            return parts if decimals == [_decimals(model) for _, model in numbers] else [token]
        if decimals[:1] == [0] and models[0] is self.aligned[0][0]:
            del decimals[0]  # the first column counts the rows
        return parts if len(set(decimals)) <= 1 else [token]

    @cached_property
    def _edges(self) -> tuple[list[tuple[int, int]], dict[int, int], dict[int, int]] | None:
        """Each column's extent, and the column of each position where a cell was seen to start or end."""
        columns = list(zip(*self.aligned, strict=True))
        spans = [(min(t.start for t in column), max(t.end for t in column)) for column in columns]
        if not spans or any(left[1] > right[0] for left, right in pairwise(spans)):
            return None
        starts = {t.start: i for i, column in enumerate(columns) for t in column}
        return spans, starts, {t.end: i for i, column in enumerate(columns) for t in column}

    @cached_property
    def structure(self) -> int:
        return headings.structure(self.heading.text)

    @cached_property
    def prose(self) -> int:
        return headings.prose(self.heading.text)

    @cached_property
    def of_units(self) -> bool:
        return headings.is_units(self.heading.text)

    @property
    def commented(self) -> bool:
        return COMMENT.match(self.heading.text) is not None

    @property
    def rank(self) -> tuple[bool, int]:
        """Of two lines that fit the rows, the higher is the heading."""
        score = self.structure - self.prose
        if self.structure > 0 and not self.commented:
            score += 1
        return not self.of_units, score


def _decimals(number: Token) -> int:
    return len(number.text.partition(".")[2])


def headed(above: Sequence[Line], sample: Sequence[str], known: str) -> list[Layout]:
    """Every way in which a line above fits the first rows as their heading, the nearest line first."""
    shapes = list(_shapes(sample))
    found: list[Layout] = []
    if legends := headings.legends([text for _, text in above if text[0] == "@"]):
        last = next(line for line in reversed(above) if headings.legends([line.text]))
        fitting = (shape for shape, _ in shapes if len(shape.names) == len(legends))
        found += (replace(shape, names=tuple(legends), heading=last) for shape in fitting)
    for line in _candidates(above):
        for shape, row in shapes:
            found += (replace(layout, heading=line) for layout in _named(shape, row, line.text, known))
        if not any(layout.heading == line for layout in found):
            found += by_position(line, sample)
    typed = (
        _typed(layout, sample)
        for layout in found
        if not headings.is_numeric(layout.names) or (known in layout.names and layout.delimiter != SPACES)
    )
    return [layout for layout in typed if _is_believable(layout, known, alone=len(above) == 1)]


def bare(sample: Sequence[str]) -> Layout | None:
    """The layout of rows without a heading, whose columns have only numbers."""
    shapes = [shape for shape, _ in _shapes(sample)]
    if shapes and shapes[0].delimiter == "\t":
        # Tabs that only align give rows of different lengths, or a column that is always empty.
        split = [rows.delimited(line.rstrip(), "\t") for line in sample]
        if len({sum(map(bool, cells)) for cells in split}) == 1:
            del shapes[0]
    if not shapes:
        return None
    alike = (shape for shape in shapes if shape.delimiter == shapes[0].delimiter)
    return _typed(max(alike, key=lambda shape: len(shape.names)), sample)


def by_position(heading: Line, sample: Sequence[str], *, each_word: bool = False) -> Iterator[Layout]:
    """Where no row is full, the heading's own positions say which cells are empty or touch."""
    body = headings.bodies(heading.text)[0]
    if rows.is_padded(body) and "\t" not in body:
        ways = [] if each_word or headings.names_touch(body) else [rows.phrases(body)]
        for names in (*ways, headings.single_words(body)):
            layout = Layout(SPACES, tuple(name.text for name in names), heading=heading, aligned=[names])
            if all(map(layout.placed, sample[:3])):
                yield layout
                return


def is_remark(line: str) -> bool:
    """Whether it may stand between a heading and its rows."""
    return bool(words.MESSAGE.match(line)) or (COMMENT.match(line) is not None and headings.prose(line) > 2)


def _candidates(above: Sequence[Line]) -> Iterator[Line]:
    texts = comments = 0
    for line in reversed(above):
        text = line.text
        if COMMENT.match(text):
            comments += 1
            far = comments > _COMMENT_LINES and headings.structure(text) < headings.CLEAR
            if not far and not text.startswith("@") and headings.bodies(text)[0].strip():
                yield line
        elif not words.MESSAGE.match(text):
            texts += 1
            if texts > TEXT_LINES or (_ONLY_NUMBERS.fullmatch(text) and len(above) > 1):
                return
            yield line


def _shapes(sample: Sequence[str]) -> Iterator[tuple[Layout, tuple[Sequence[Token], str]]]:
    """Each way to split the rows, with a full row and its line."""
    for delimiter in "|\t;,":
        if delimiter in sample[0]:
            cells = rows.delimited(sample[0], delimiter)
            loose = any(map(rows.holds_several_numbers, cells)) and '"' not in sample[0]
            vectors = delimiter == "\t" and any(cell.startswith("(") and " " in cell for cell in cells)
            if len(cells) > 1 and any(map(is_value, cells)) and not loose and not vectors:
                widest = max(len(rows.delimited(line, delimiter)) for line in sample)
                yield Layout(delimiter, ("",) * widest), ((), sample[0])
                if delimiter in "|;":
                    return
                break
    by_count: dict[int, list[tuple[list[Token], str]]] = {}
    for line in sample:
        for way in rows.splittings(line):
            if not rows.runs_together(way):
                by_count.setdefault(len(way), []).append((way, line))
    for count, full in by_count.items():
        padded = any("  " in line for _, line in full) and not any("\t" in line for _, line in full)
        if count:
            yield Layout(SPACES, ("",) * count, aligned=[way for way, _ in full if padded]), full[0]


def _named(shape: Layout, row: tuple[Sequence[Token], str], heading: str, known: str) -> Iterator[Layout]:
    cells, text = row
    if headings.is_title(heading):
        names = headings.in_title(heading)
        spare = sum(is_value(cell.text) for cell in cells) - len(names)
        if names and spare >= 0:  # the node's number has no name, and a letter may follow the values
            yield replace(shape, names=(*[""] * spare, *names, *[""] * (len(cells) - spare - len(names))))
        return
    bodies = headings.bodies(heading)
    for body in [body for body in bodies if known in body] or bodies:  # the % of "% error" is no comment mark
        if shape.delimiter != SPACES:
            found = list(_between_delimiters(shape, text, body))
        elif _has_delimiters(body):
            return
        else:
            ways = list(headings.groupings(body, cells, text, known))
            if shape.aligned and "\t" not in body and (placed := headings.over_cells(body, cells)):
                ways.append(placed)
            found = [_with_names(shape, names) for names in ways]
        if found:
            yield from found
            return


def _has_delimiters(heading: str) -> bool:
    """Whether commas or semicolons part its names, so that it cannot head rows that spaces split."""
    outside_brackets = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", heading)
    return re.search(r"\w[,;]\w", outside_brackets) is not None and not rows.is_padded(heading)


def _with_names(shape: Layout, names: Sequence[Token]) -> Layout:
    layout = replace(shape, names=tuple(name.text for name in names))
    wider = replace(layout, aligned=[*shape.aligned, names])
    return wider if shape.aligned and wider._edges and names[-1].end else layout


def _between_delimiters(shape: Layout, first_row: str, body: str) -> Iterator[Layout]:
    delimiter = shape.delimiter
    cells = rows.delimited(first_row, delimiter)
    used = max(i for i, cell in enumerate(cells, 1) if cell)
    if delimiter not in body:
        names = [word.text for word in headings.single_words(body)]
        if delimiter != "\t" and len(names) == used > 1:
            yield replace(shape, names=tuple(names))
        return
    names = headings.between(body, delimiter)
    while names and not names[-1] and len(names) > used:
        names.pop()
    if delimiter == "\t":
        # Tabs that only align, or that are mixed with spaces, leave it to the splitting at spaces.
        gaps = "" in names[1:] and (len(names) != len(cells) or "" in cells or " " in "".join(names))
        spaced = len(names) != len(cells) and len(rows.tokens(first_row)) == len(headings.single_words(body))
        if gaps or (spaced and len(names) != used) or (not cells[0] and len(names) < len(cells)):
            return
    if len(names) >= used:
        yield replace(shape, names=tuple(names))


def _typed(layout: Layout, sample: Sequence[str]) -> Layout:
    split = [cells for line in sample if (cells := layout.cells(line))]
    columns = zip(*split, strict=True)
    numeric = [2 * sum(map(is_value, column)) >= sum(map(bool, column)) for column in columns]
    label, *others = split[0] if split else [""]
    # Beside numbers, "none" is rather the name of a case than a missing value.
    named = label.lower() in ("none", "error", "failed") and any(re.search(r"\d", cell) for cell in others)
    if label and (named or not is_value(label)):
        numeric[0] = False
    return replace(layout, numeric=tuple(numeric))


def _is_believable(layout: Layout, known: str, *, alone: bool) -> bool:
    """A sentence with a word for each cell is no heading, nor are two lines of a log a table."""
    if not any(layout.numeric):
        return False
    if layout.delimiter != SPACES and layout.delimiter in layout.heading.text:
        return True
    prose = layout.prose
    if known and known in layout.names:  # a column that is asked for may be called "results"
        prose = min(prose, headings.prose(layout.heading.text.replace(known, "X")))
    if prose - layout.structure >= (2 if len(layout.names) > 1 else 9):
        return False
    if layout.structure < headings.CLEAR and prose >= 3 and not any(" " in name for name in layout.names):
        return False
    mostly_numbers = layout.numeric[0] and 2 * sum(layout.numeric) > len(layout.numeric)
    return mostly_numbers or layout.structure > 0 or layout.commented or alone
