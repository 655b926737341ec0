"""Where a sheet's table starts, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from memde.base.checks import nearest
from memde.sheets.quantities import unit_label
from memde.sheets.splitting import SplitRow
from memde.sheets.text import fold

HEADING_ROWS = 50  # how far down the heading is looked for

_WITH_UNIT = re.compile(r"(.{1,200}?)(?: ?[(\[\uff08]([^()\[\]]{1,30})[)\]\uff09]| / (.{1,30}))")


@dataclass(frozen=True)
class Heading:
    row: int = 0  # the table starts below it
    columns: list[str] = field(default_factory=list)  # a known one as the caller spells it
    units: dict[str, str] = field(default_factory=dict)
    score: int = 0  # how many are known
    notes: dict[int, str] = field(default_factory=dict)  # by row, on how it and those near it were read


def find_heading(records: Iterable[SplitRow], known: Collection[str]) -> Heading:
    """The first row that holds the most of the known headings, each perhaps with a unit: "mass (g)"."""
    folded, best = {fold(heading): heading for heading in known}, Heading()
    for number, cells in records:
        if number > HEADING_ROWS:
            break
        columns = [str(cell) if cell in known else folded.get(fold(cell), str(cell)) for cell in cells]
        exact, units, shortened = set(columns), {}, []
        for i, cell in enumerate(columns):
            found = cell not in known and _WITH_UNIT.fullmatch(cell)
            name = folded.get(fold(found[1])) if found else None
            if found and name and name not in exact:
                columns[i], units[name] = name, unit_label(f"[{found[2] or found[3]}]") or ""
                shortened.append(f'"{cell}" as "{name}"')
        if (score := len(set(columns) & set(known))) > best.score:
            note = f"row {number}: reading {', '.join(shortened)}; nothing is converted"
            best = Heading(number, columns, units, score, {number: note} if shortened else {})
    return best


def check_heading(heading: Heading, required: Collection[str], known: Collection[str]) -> None:
    counts = Counter(heading.columns)
    for name in required:
        if not counts:
            raise ValueError(f"found no row of headings; it needs the columns {', '.join(required)}")
        if name not in counts:
            others = [other for other in heading.columns if other and other not in known][:1_000]
            advice = nearest(name, others)
            hint = f" (is it {advice.removeprefix('did you mean ')})" if advice.startswith("did") else ""
            raise ValueError(f'row {heading.row}: no column is headed "{name}"{hint}')
    for name in known:
        if counts[name] > 1:
            raise ValueError(f'row {heading.row}: two columns are headed "{name}"')
