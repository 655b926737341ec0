"""The column that an output asks for, and which of the lines that fit a table's rows is its heading."""

import re
from collections.abc import Sequence
from itertools import pairwise

from memde.base.checks import shown
from memde.base.decoding import parse_number
from memde_runner.reading import headings, layout, rows
from memde_runner.reading.cells import listed, quoted
from memde_runner.reading.layout import Layout
from memde_runner.reading.output_text import Line
from memde_runner.reading.rows import SPACES

ADVICE = "give the column's number"


class WantedColumn:
    """By its name, or by its number from 1."""

    def __init__(self, column: str | int, *, any_case: bool = False) -> None:
        self.column, self._any_case = column, any_case
        self.name = column if isinstance(column, str) else ""
        name = self.name.casefold() if any_case else self.name
        # Its first word alone, since the names of a vector's components are made and not written.
        word = re.search(r"[^\W_]+", name)
        first = rf"{word[0]}(?<![^\W_]{word[0]})(?![^\W_])" if word else re.escape(name.strip())
        whole = r"\s+".join(map(re.escape, name.split()))
        self._first_word = re.compile(first)
        self._whole = re.compile(rf"(?<![^\s,;|\"()\]#%]){whole}(?![^\s,;|\")(\[])")

    def may_stand_in(self, text: str) -> bool:
        return self._first_word.search(text.casefold() if self._any_case else text) is not None

    def indices(self, fit: Layout) -> list[int]:
        if isinstance(self.column, int):
            return [self.column - 1] if self.column <= len(fit.names) else []
        return headings.matching(fit.names, self.column, any_case=self._any_case)

    def choose(self, above: Sequence[Line], sample: Sequence[str]) -> tuple[Layout | None, str]:
        """The layout that the lines above give to these rows, and why the column is in doubt."""
        fits = layout.headed(above, sample, self.name) if above else []
        if not self.name:
            return self._choose_for_number(above, sample, fits)
        best = max(fits, key=lambda fit: fit.rank, default=None)
        having = [fit for fit in fits if self.indices(fit) and not _is_outranked(fit, fits)]
        chosen = max(having, key=lambda fit: fit.rank, default=None)
        parts = [name for name in best.names if name.startswith(f"{self.name}_")] if best else []
        if not chosen and parts and "(" in sample[0]:
            return best, f"{shown(self.name)} is a vector; choose one of {listed(parts)}"
        if misfit := self._misfit(above, fits, chosen, best):
            heading = f"{quoted(misfit.text)} in line {misfit.number}"
            return None, f"its cells do not fit the heading {heading}; {ADVICE}"
        if chosen is None:
            return best, ""
        if len(indices := self.indices(chosen)) > 1:
            places = " and ".join(f"{i + 1} ({shown(chosen.names[i])})" for i in indices[:2])
            return chosen, f"columns {places} both go by {shown(self.name)}; {ADVICE}"
        return chosen, self._rivalry(chosen, [fit for fit in having if fit.rank == chosen.rank], sample)

    def heads(self, text: str) -> bool:
        """Whether a line names the column, and is no sentence."""
        if not self._whole.search(text.casefold() if self._any_case else text):
            return False
        # The clearer a heading, the more prose it may have.
        allowed = headings.structure(text) // headings.CLEAR + (1 if rows.is_padded(text) else 0)
        return headings.prose(text) <= allowed

    def _choose_for_number(
        self, above: Sequence[Line], sample: Sequence[str], fits: list[Layout]
    ) -> tuple[Layout | None, str]:
        numbers = sum(parse_number(word) is not None for word in sample[0].split())
        fits = [fit for fit in fits if fit.delimiter != SPACES or len(fit.names) >= numbers]
        best = max(fits, key=lambda fit: fit.rank, default=None)
        # A title that happens to fit the rows must not hide a heading below it that does not.
        outranked = best is None or best.structure < headings.structure(above[-1].text)
        if above and outranked and _has_more_names(above[-1].text, sample):
            return None, f"it has fewer cells than the heading in line {above[-1].number} has names"
        if best is None:
            return None, ""
        # Columns are counted by the rows' cells, whichever way the heading is read.
        alike = (fit for fit in fits if (fit.heading, fit.delimiter) == (best.heading, best.delimiter))
        fit = max(alike, key=lambda fit: sum(fit.numeric))
        # A word over no cell may be an empty column, or the first word of the next column's name.
        split = [cells for row in sample if (cells := fit.cells(row))]
        if fit.delimiter == SPACES and split:
            for i, (name, following) in enumerate(pairwise(fit.names[: int(self.column) + 1])):
                if f"{name} {following}" in fit.heading.text and not any(cells[i] for cells in split):
                    doubt = "may or may not be a column of its own"
                    return fit, f"{shown(name)} in line {fit.heading.number} {doubt}"
        return fit, ""

    def _misfit(
        self, above: Sequence[Line], fits: list[Layout], chosen: Layout | None, best: Layout | None
    ) -> Line | None:
        """The line over the rows, if it looks like a heading with the column and yet gives no such column."""
        nearest = (line for line in list(above)[:-4:-1] if not headings.is_units(line.text))
        line = next((line for line in nearest if not layout.is_remark(line.text)), None)
        if line is None or not self.heads(line.text):
            return None
        structure = headings.structure(line.text)
        if chosen:
            weaker = chosen.prose > headings.prose(line.text) or chosen.structure < structure
            return line if weaker and all(fit.heading != line for fit in fits) else None
        if best and best.heading == line:
            at_wide_gaps = tuple(name.text for name in rows.phrases(headings.bodies(line.text)[0]))
            return None if best.delimiter != SPACES or best.names == at_wide_gaps else line
        return None if best and best.structure > structure else line

    def _rivalry(self, chosen: Layout, rivals: list[Layout], sample: Sequence[str]) -> str:
        """Why the column is in doubt, if a layout that is as good gives other cells."""
        number, text = chosen.heading
        if chosen.delimiter != SPACES:
            rivals = [rival for rival in rivals if rival.heading != chosen.heading]
        elif len(chosen.names) < len(headings.single_words(headings.bodies(text)[0])):
            # A name of two words may be two columns, of which one is empty.
            rivals += filter(self.indices, layout.by_position(chosen.heading, sample, each_word=True))
        for rival in rivals:
            for row in sample:
                one, other = chosen.cells(row), rival.cells(row)
                if one and other and one[self.indices(chosen)[0]] != other[self.indices(rival)[0]]:
                    if rival.heading == chosen.heading:
                        return f"the heading in line {number} fits the rows in two ways; {ADVICE}"
                    return f"line {rival.heading.number} or line {number} could be the heading; {ADVICE}"
        return ""


def _has_more_names(heading: str, sample: Sequence[str]) -> bool:
    """Whether every row leaves out a cell that the heading sets apart, so that counting would mislead."""
    touching = any(rows.runs_together(rows.tokens(row)) for row in sample)
    names = (headings.single_words if touching else rows.phrases)(headings.bodies(heading)[0])
    if headings.prose(heading) or any(rows.is_value(name.text) for name in names):
        return False
    # A row whose numbers all touch has no gap, so one row with a gap shows that they are set in columns.
    has_gaps = any(rows.is_padded(row) or row.endswith("  ") for row in sample)
    if not has_gaps or any(re.search("[,;|\t]", row) for row in sample):
        return False
    units = re.findall(r"[\w.] [(\[]", heading)  # each ends a name, also where the names touch
    most_cells = max(len(way) for row in sample for way in rows.splittings(row))
    return max(len(names), len(units)) > most_cells


def _is_outranked(fit: Layout, fits: list[Layout]) -> bool:
    """A title may name the column where the heading does not, and an empty table may precede another."""
    for other in fits:
        if other.of_units or other.heading == fit.heading:
            continue
        if other.delimiter == SPACES != fit.delimiter and fit.delimiter in fit.heading.text:
            continue  # rows that commas split are no single column under a title
        below = other.heading.number - fit.heading.number
        if other.rank > fit.rank and (fit.prose or fit.of_units or (below > 0 and not other.prose)):
            return True
        if below > 1 and other.rank == fit.rank and not other.commented:
            return True
    return False
