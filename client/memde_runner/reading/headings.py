"""The names that a line gives to a table's columns, and how much it looks like a heading."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from operator import attrgetter

from memde.base.decoding import parse_number
from memde_runner.reading import words
from memde_runner.reading.rows import COMMENT, Token, delimited, is_padded, phrases, tokens

# Scores of `structure`: a line has both signs of a heading, or a program declares it to be one.
CLEAR, DECLARED = 4, 8

# PLUMED, LAMMPS dumps, Tecplot, and a label such as "Columns:".
_PREFIX = re.compile(r"\s*(?:FIELDS\s|ITEM: [A-Z]+\s|(?i:variables)\s*=|[A-Za-z]+(?: [a-z]+)?:\s)")
_DECLARED = re.compile(r"\W*(?:FIELDS\s|ITEM: |(?i:variables\s*=|(?:columns|fields):))")
_WORD = re.compile(
    r'"[^"]*"|(?<= )(?:\([^()]*\)|\[[^\[\]]*\])(?=[A-Za-z])'  # also a unit that touches the next name
    r"|(?:\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\S)+"
)
_WITH_UNIT = re.compile(r"\S+(?: \S+){0,3}? (?:\([^()]*\)|\[[^\[\]]*\])")
_NUMBERED = re.compile(r"^(?:\d+[:.]|\[\d+\]|\(\d+\))\s*(?=[^\W\d])")
_UNIT_AFTER = re.compile(r"\s*(?:\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}| / ?\S+)$")
_CALCULIX = re.compile(r" for (?:\w+ )?set \S+ and time ")
_LEGEND = re.compile(r'@\s*(?:s(\d+)\s+legend|legend\s+string\s+(\d+)|([xy])axis\s+label)\s+"(.*)"')
_GROUP = re.compile(r"\((?:[^()]|\([^()]*\))*\)|[^\s()]+")


def matching(names: Sequence[str], column: str, *, any_case: bool) -> list[int]:
    """The columns of this name. If there is none, those that have it before a unit."""

    def key(name: str) -> str:
        return " ".join((name.casefold() if any_case else name).split())

    wanted = key(column)
    near = [(i, name) for i, name in enumerate(names) if wanted in key(name)]
    found = [i for i, name in near if wanted == key(name)]
    near = [(i, _NUMBERED.sub("", name[:500])) for i, name in near]
    for _ in range(4):
        found = found or [i for i, name in near if wanted == key(name)]
        near = [(i, _UNIT_AFTER.sub("", name)) for i, name in near]
    return found


def bodies(line: str) -> list[str]:
    """The line with its comment mark and prefix blanked out, then with less of them. Positions stay."""
    found = [line]
    for pattern in (COMMENT, _PREFIX):
        if mark := pattern.match(found[0]):
            found.insert(0, " " * mark.end() + line[mark.end() :])
    if _DECLARED.match(line):
        return found[:1]
    # A lone mark may head a column of row numbers, and % may begin a name.
    return found[:-1] if COMMENT.match(line) and not re.match(r"\s*(?:#(?:[,;]|\s\s|\t)|%)", line) else found


def structure(line: str) -> int:
    """A score for the signs that a line is a heading: it is set in columns, and the first is an index."""
    body = bodies(line)[0].strip()
    if _DECLARED.match(line) or _CALCULIX.search(line) or _LEGEND.match(line):
        return DECLARED
    columns = is_padded(body) or re.search(r"\||[,;]\S|^[^\s,;]+(?:[,;] [^\s,;]+)+$", body) is not None
    return _score((2, columns), (2, words.INDEX.match(body.lstrip('"| '))))


def prose(line: str) -> int:
    """A score for the signs that a line is a title or a remark."""
    body = bodies(line)[0].strip()[:2_000]
    if structure(line) == DECLARED:
        return 0
    # A word that fills a column of its own is a name, even if it is "results" or "loading".
    columns = re.split(r"\s\s+|\t", body)
    phrased = "  ".join(name for name in columns if " " in name or len(columns) == 1)
    has_a_number = len(columns) == 1 and re.fullmatch(r"[^,;|]* \d+(?: [^,;|]*)?", body)
    is_capitalized = re.fullmatch(r"[A-Z][a-z]+(?: [a-z]+)+", body) and not words.INDEX.match(body)
    is_statement = re.search(r"[,;]{2}$|^SET\s|\s[:=]\s+[-+(]?\d", body)
    return _score(
        (3, words.JOINING.search("|".join(columns))),
        (3, is_statement),
        (2, words.TITLE.search(phrased)),
        (1, words.PROSE.search(phrased)),
        (1, has_a_number),
        (1, is_capitalized),
    )


def _score(*signs: tuple[int, object]) -> int:
    return sum(weight for weight, is_there in signs if is_there)


def is_units(line: str) -> bool:
    """Whether it is a row of units, as under a heading."""
    parts = [word.strip('"') for word in _WORD.findall(re.sub("[,;|]", " ", bodies(line)[0]))]
    cells = re.split(r"\s*[,;|\t]\s*|\s\s+", bodies(line)[0].strip())
    unmarked = [cell for cell in cells if cell != "-" and not words.BRACKETED.fullmatch(cell)]
    if len(unmarked) < len(cells) and all(map(words.UNIT.fullmatch, unmarked)):
        return True  # some are in brackets and some are not, each in a cell of its own
    known = sum(bool(words.BRACKETED.fullmatch(word)) for word in parts)
    known += sum(word == "-" if known else bool(words.UNIT.fullmatch(word)) for word in parts)
    return known > 0.6 * len(parts) and not words.INDEX.fullmatch(parts[0])


def legends(lines: Sequence[str]) -> list[str]:
    """The names in the head of an .xvg file, as GROMACS writes for Grace."""
    series, axes = {}, {}
    for found in filter(None, map(_LEGEND.match, lines)):
        if found[3]:
            axes[found[3]] = found[4]
        else:
            series[int(found[1] or found[2])] = found[4]
    names = [series.get(i, "") for i in range(min(max(series, default=-1) + 1, 10_000))]
    return [axes.get("x", ""), *(names or [axes.get("y", "")])] if series or axes else []


def is_title(line: str) -> bool:
    """Whether it is a title of CalculiX, such as `displacements (vx,vy,vz) for set TIP and time 1`."""
    return _CALCULIX.search(line) is not None


def in_title(line: str) -> list[str]:
    """The names that such a title gives."""
    found = re.search(r"\(([^()]+)\) for ", line)
    return [name.strip() for name in found[1].split(",")] if found else []


def between(body: str, delimiter: str) -> list[str]:
    """The names between delimiters. A comma in parentheses, as in v(a,b), parts none."""
    if delimiter == "," and '"' not in body:
        return [name.strip() for name in re.split(r",(?![^(),]{0,50}\))", body)]
    return delimited(body, delimiter)


def single_words(body: str, known: str = "") -> list[Token]:
    """Each word, together with a unit in brackets that follows it. A `known` name stays in one piece."""
    names: list[Token] = []
    at = body.find(known) if " " in known else -1
    for found in _WORD.finditer(body):
        space = body[names[-1].end : found.start()] if names else "\t"
        numbers_the_first = space == " " and len(names) == 1 and words.NUMBERING.fullmatch(found[0])
        inside_known = 0 <= at < found.start() < at + len(known)
        if "\t" not in space and (found[0][0] in "([" or numbers_the_first or inside_known):
            start = names.pop().start
            names.append(Token(body[start : found.end()], start, found.end()))
        elif found[0] != ",":
            names.append(Token(found[0].strip('",'), *found.span()))
    return names


def names_touch(body: str) -> bool:
    """Whether a name directly follows the unit of the last, so that wide gaps do not part them all."""
    return re.search(r" [(\[][^()\[\]]*[)\]][A-Za-z]", body) is not None


def groupings(body: str, row: Sequence[Token], text: str, known: str) -> Iterator[list[Token]]:
    """The ways to give one name to each cell of a row that spaces split. `text` is the row's line."""
    single = single_words(body)
    wide = [] if names_touch(body) else phrases(body)
    if "(" in text:
        yield from _of_vectors(body, text, len(row))
    for names in (single, wide, single_words(body, known), _up_to_units(body)):
        if len(names) == len(row):
            yield names
            return
    components = tokens(body)
    if len(components) == len(row) and "(" not in text and re.search(r"\((?:\w+ ){2,}\w+\)", body):
        yield components
    elif is_padded(body) and "\t" not in body + text:
        yield from _by_edges(body, single, row)


def over_cells(body: str, row: Sequence[Token]) -> list[Token] | None:
    """Names that stand exactly over some of the cells, where the others have none."""
    wide = phrases(body)
    if 1 < len(wide) < len(row) or (len(wide) == 1 and len(row) == 2 and wide[0].start > row[0].end):
        for edge in (attrgetter("end"), attrgetter("start")):
            names = {edge(name): name for name in wide}
            placed = [names.get(edge(cell), cell._replace(text="")) for cell in row]
            apart = all(a.end < b.start for a, b in pairwise(placed))
            if apart and sum(bool(name.text) for name in placed) == len(wide):
                return placed
    return None


def is_numeric(names: Sequence[str]) -> bool:
    """Whether these are rather the cells of a row."""
    return all(parse_number(name) is not None for name in names if name)


def _up_to_units(body: str) -> list[Token]:
    """The names, if each ends in a unit: `wall shear (Pa) drag (N)`."""
    names = [Token(found[0], *found.span()) for found in _WITH_UNIT.finditer(body)]
    return names if body.split() == " ".join(name.text for name in names).split() else []


def _by_edges(body: str, single: Sequence[Token], row: Sequence[Token]) -> Iterator[list[Token]]:
    """Names of several words that one space parts from the next, if each begins or ends with its cell."""
    if len(single) <= len(row):
        return
    if {cell.end for cell in row} <= {word.end for word in single} and row[-1].end == single[-1].end:
        edges, places = [cell.end for cell in row], {word: word.end for word in single}
    elif {cell.start for cell in row} <= {word.start for word in single} and row[0].start == single[0].start:
        edges, places = [cell.start - 1 for cell in row], {word: word.start for word in single}
    else:
        return
    groups = [list(group) for _, group in groupby(single, lambda word: sum(e < places[word] for e in edges))]
    names = [Token(body[group[0].start : group[-1].end], group[0].start, group[-1].end) for group in groups]
    if not any("  " in name.text for name in names):
        yield names


def _of_vectors(body: str, text: str, count: int) -> Iterator[list[Token]]:
    """OpenFOAM's `(total_x total_y total_z)`, `U` over `(1 2 3)`, and `forces(pressure viscous)`."""
    heads, groups = _WORD.findall(body), _GROUP.findall(text)
    for names in (heads, *([word.text for word in split(body)] for split in (single_words, phrases))):
        if len(names) == len(groups):
            flat = [part for pair in zip(names, groups, strict=True) for part in _components(*pair)]
            if len(flat) == count:
                yield [Token(name, 0, 0) for name in flat]
                return


def _components(name: str, group: str) -> list[str]:
    if not group.startswith("(") or len(tokens(group)) == 1:
        return [name]
    parts = _GROUP.findall(group[1:-1])
    stem, _, inner = name.removesuffix(")").partition("(")
    labels = inner.split()
    if len(labels) != len(parts):
        if not stem:
            return [""] * len(tokens(group))
        labels = list("xyz") if len(parts) == 3 else [str(i + 1) for i in range(len(parts))]
    names = [f"{stem.strip()}_{label}" if stem else label for label in labels]
    return [part for pair in zip(names, parts, strict=True) for part in _components(*pair)]
