"""Reading a simulator's outputs from what it printed or wrote, in bounded memory."""

import math
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from memde.base.checks import shown
from memde.base.limits import MAX_NUMBERS
from memde_runner.folder import PARAMS, STDERR, STDOUT
from memde_runner.reading.cells import Cell, UnreadableOutput, listed, quoted
from memde_runner.reading.columns import CHOOSE_A_TABLE, column_cells
from memde_runner.reading.json_objects import EVERY, Array
from memde_runner.reading.leftovers import Leftovers
from memde_runner.reading.matches import last_line_with, match_cells
from memde_runner.reading.named import NamedValues
from memde_runner.reading.output_text import OutputFile, line_around, line_at
from memde_runner.reading.spice import FailedMeasurement, failed_measurements

TAKES = ("last", "first", "min", "max", "mean", "all")
NOT_SINGLE = (
    "it is a vector, but an objective or a constraint is one number; "
    "make one under [derived], with a function such as max or mean, or give the constraint a count"
)
_PAST_THE_END = 1 << 62  # a line that no file has


@dataclass(frozen=True)
class OutputSource:
    """Where one output stands. With none of key, column and regex, it is looked up by its own name."""

    file: str = STDOUT
    key: str | None = None
    column: str | int | None = None
    regex: str | None = None
    take: str = "last"
    after: str | None = None

    @property
    def is_vector(self) -> bool:
        """Whether it is one for sure. A name may also turn out to be that of a JSON array."""
        return self.take == "all" or EVERY in (self.key or "").split(".")


@dataclass(frozen=True)
class OutputReading:
    """An output, and the line that it came from. A mean has the last of its lines, and a vector the first."""

    value: float | list[float]
    file: str
    line: int
    text: str
    count: int = 1  # of the values that went into it


def read_outputs(
    folder: Path,
    needed: Sequence[str],
    sources: Mapping[str, OutputSource],
    encoding: str | None = None,
    leftovers: Leftovers | None = None,
    optional: Sequence[str] = (),
    single: Sequence[str] = (),
) -> dict[str, OutputReading]:
    """The needed outputs (the objective first), those with a source, and other numbers on standard output.

    An `optional` output may be missing, but not unreadable. A `single` one must be one number.
    """
    wanted = {name: OutputSource() for name in (*needed, *optional)} | dict(sources)
    files: dict[str, OutputFile] = {}
    keys: dict[str, set[str]] = {}  # by file
    for name, source in wanted.items():
        try:
            if source.file not in files:
                files[source.file] = _written_file(folder, source.file, encoding, leftovers)
        except UnreadableOutput as error:
            raise UnreadableOutput(f'output "{name}": {error}') from None
        if source.column is None and source.regex is None:
            keys.setdefault(source.file, set()).add(source.key or name)
    if (folder / STDOUT).is_file():
        keys.setdefault(STDOUT, set())
        if STDOUT not in files:
            start = leftovers.first_new_line(STDOUT) if leftovers else 1
            files[STDOUT] = OutputFile(folder / STDOUT, encoding, start or _PAST_THE_END)
    failures = {
        file: failed_measurements(files[file], OutputFile(folder / STDERR, encoding))
        for file in {*keys, *(source.file for source in sources.values() if source.regex is not None)}
    }
    listed_keys = {source.key or name for name, source in sources.items()}
    named = {file: NamedValues(files[file], keys[file], listed_keys, failures[file]) for file in keys}

    readings, numbers = {}, 0
    for name, source in wanted.items():
        file, key = files[source.file], source.key or name
        try:
            if source.column is not None or source.regex is not None:
                readings[name] = _reduce(source_cells(file, source, failures.get(source.file, ())), source)
            elif array := _array(named[source.file], key, single=name in single):
                readings[name] = _vector(array.numbers(), source.file, array.cell)
            elif cell := named[source.file].cells.get(key):
                readings[name] = _reading(cell.number(), source.file, cell)
            elif name in sources or name not in optional:
                raise UnreadableOutput(_why_missing(file, key, named[source.file]))
            else:
                continue
            if isinstance(vector := readings[name].value, list):
                numbers += len(vector)
                if name in single:
                    raise UnreadableOutput(NOT_SINGLE)
            if numbers > MAX_NUMBERS:
                raise UnreadableOutput(f"the vectors of a trial may hold {MAX_NUMBERS} numbers in all")
        except UnreadableOutput as error:
            where = "standard output" if source.file == STDOUT else source.file
            raise UnreadableOutput(f'output "{name}" in {where}: {error}') from None
    extras = named[STDOUT].extras() if STDOUT in named else {}
    return readings | {k: _reading(v.number(), STDOUT, v) for k, v in extras.items() if k not in readings}


def source_cells(
    file: OutputFile, source: OutputSource, failures: Sequence[FailedMeasurement] = ()
) -> Iterator[Cell]:
    """The cells of a column or a regex, in the evaluation's own lines. There is at least one."""
    after = last_line_with(file, source.after) if source.after else None
    if source.after and after is None:
        raise UnreadableOutput(f"no line holds {shown(source.after)}{_what_it_holds(file, source.after)}")
    if source.column is not None:
        cells = column_cells(file, source.column, after)
    else:
        cells = match_cells(file, source.regex or "", failures, every=source.take == "all")
    first = max(file.first_own_line, after.number if after else 1)
    found = earlier = False
    for cell in cells:
        if cell.line >= first:
            found = True
            yield cell
        else:
            earlier = True
    if found:
        return
    if earlier and first == file.first_own_line:
        raise UnreadableOutput(_only_earlier(first))
    if earlier:
        raise UnreadableOutput(f"nothing matches after line {first}")
    literal = re.sub(r"\\.|\[[^\]]*\]", " ", source.regex or "")
    word = max(re.findall(r"[^\W\d]{2,}", literal), key=len, default="")
    raise UnreadableOutput(f"nothing matches the regular expression{_what_it_holds(file, word)}")


def _array(named: NamedValues, key: str, *, single: bool) -> Array | None:
    """An output that must be one number prefers a number under its key to an array."""
    return None if single and key in named.cells else named.arrays.get(key)


def _written_file(folder: Path, file: str, encoding: str | None, leftovers: Leftovers | None) -> OutputFile:
    path = folder / file
    if not path.is_file():
        beside = islice(path.parent.iterdir(), 1_000) if path.parent.is_dir() else ()
        names = sorted(other.name for other in beside if other.name not in (STDOUT, STDERR, PARAMS))
        there = f"; beside it are {listed(names)}" if names else ""
        raise UnreadableOutput(f'the simulator wrote no file "{file}"{there}')
    start = leftovers.first_new_line(file) if leftovers else 1
    if start is None:
        cause = "the file is from before this evaluation"
        raise UnreadableOutput(f'the simulator did not write "{file}": {cause}')
    return OutputFile(path, encoding, start)


def _reading(value: float | list[float], file: str, cell: Cell, count: int = 1) -> OutputReading:
    return OutputReading(value, file, cell.line, cell.context.strip()[:400], count)


def _vector(numbers: list[float], file: str, first: Cell) -> OutputReading:
    """As everywhere, a vector of one number is that number."""
    return _reading(numbers if len(numbers) > 1 else numbers[0], file, first, len(numbers))


def _why_missing(file: OutputFile, key: str, named: NamedValues) -> str:
    if file.first_own_line > 1:
        return f"not found; {_only_earlier(file.first_own_line)}"
    if EVERY in key.split("."):
        return f"no JSON array fits {shown(key)}{_what_it_holds(file, '')}"
    names = sorted(named.extras(), key=lambda name: (key.casefold() not in name.casefold(), " " in name))
    there = f"it gave {listed(names)}" if names else f'expected "{key} = NUMBER" or a JSON object'
    return f"not found; {there}{_what_it_holds(file, key)}"


def _only_earlier(start: int) -> str:
    return f"the file's lines before line {start} are from before this evaluation, and it added no such value"


def _what_it_holds(file: OutputFile, word: str) -> str:
    """For a message: the last line that has the word in any letter case, or else the last line of all."""
    pattern = re.compile(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", re.IGNORECASE)
    mention, last = "", "; it is empty"
    for first, block in file.blocks():
        may_have_it = word and word.lower() in block.lower()  # much quicker than the pattern
        if may_have_it and (matches := deque(pattern.finditer(block), 1)):
            line = line_at(first, block, matches[0].start())
            mention = f"; line {line.number} is {quoted(line.text)}"
        if text := block.rstrip():
            last = f"; its last line is {quoted(line_around(text, len(text)))}"
    return mention or last


def _all(cells: Iterator[Cell], source: OutputSource) -> OutputReading:
    """No cell is passed over, since that would shift the numbers against those of another column."""
    first = next(cells)
    numbers = [first.number()]
    for cell in islice(cells, MAX_NUMBERS):
        numbers.append(cell.number())
        if cell.table != first.table:
            raise UnreadableOutput(
                f"the tables at lines {first.table} and {cell.table} both have the column; {CHOOSE_A_TABLE}"
            )
    return _vector(numbers, source.file, first)


def _beats(number: float, other: float, take: str) -> bool:
    return number < other if take == "min" else number > other


def _reduce(cells: Iterator[Cell], source: OutputSource) -> OutputReading:
    if source.take == "all":
        return _all(cells, source)
    if source.take == "last":
        (cell,) = deque(cells, 1)
        return _reading(cell.number(), source.file, cell)
    chosen, result, count = None, 0.0, 0
    tables: list[int] = []  # the last two
    missed: Cell | None = None  # the most extreme number that a pattern's group did not match
    for cell in cells:
        if source.column is not None and not cell.text and not cell.problem:
            continue
        if source.take in ("min", "max") and not math.isnan(cell.number_missed):
            if missed is None or _beats(cell.number_missed, missed.number_missed, source.take):
                missed = cell
            continue
        number, count = cell.number(), count + 1
        if source.take == "first":
            return _reading(number, source.file, cell)
        if cell.table not in tables[-1:]:
            tables = [*tables[-1:], cell.table]
        if source.take == "mean":
            chosen, result = cell, result + number
        elif chosen is None or not _beats(result, number, source.take):
            chosen, result = cell, number
    if missed and (chosen is None or _beats(missed.number_missed, result, source.take)):
        missed.number()  # fails with the cause
    if chosen is None:
        raise UnreadableOutput("every cell of the column is empty")
    if len(tables) > 1 and (source.take == "mean" or chosen.table != tables[-1]):
        raise UnreadableOutput(
            f"the tables at lines {tables[0]} and {tables[1]} both have the column, "
            f"and its {source.take} depends on which is meant; {CHOOSE_A_TABLE}"
        )
    if math.isinf(result):
        raise UnreadableOutput("the sum of its values is too large for a mean")
    return _reading(result / count if source.take == "mean" else result, source.file, chosen, count)
