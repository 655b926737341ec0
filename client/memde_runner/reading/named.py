"""Values that stand under a name: `name = value`, a SPICE measurement, JSON, or one bare number."""

import math
import re
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence

from memde.base.decoding import NUMBER, parse_number
from memde.base.limits import MAX_NAME
from memde_runner.reading import log_lines, words
from memde_runner.reading.cells import NOT_NUMBER, Cell, leading_number
from memde_runner.reading.json_objects import Array, WantedArrays, last_objects
from memde_runner.reading.output_text import OutputFile, line_around, line_at
from memde_runner.reading.spice import FailedMeasurement

MAX_EXTRA_OUTPUTS = 500

_TAIL_BLOCKS = 8  # in which JSON is looked for
_LONGEST_VALUE = 1_000
_UNREAD = Cell("", 0, "")  # holds a name's place until its block is read
_PAIR = re.compile(rf"^([^=\n]{{1,{2 * MAX_NAME}}}+)=(?!=)(.*)", re.MULTILINE)
_EQUALS = re.compile(r"(?<![=<>!])=(?!=)")
_ONE_WORD_NEXT = re.compile(r"\s*([^\s,;=]+)[\s,;]+([^\W\d][\w.]*)\s*")
_NAME_NEXT = re.compile(r"(.*\S)(?:\s*[,;|]\s*|\s\s+|\t)([^\W\d][^,;|]*?)\s*")
_AFTER_UNIT = re.compile(rf"(\s*(?:{NUMBER}) +(\S+)) +([^\W\d][\w.]*)\s*")
_OF_A_MEASUREMENT = ("at", "from", "to", "targ", "trig")  # ngspice's words after a result
_LTSPICE = re.compile(r"([\w.]+): (\S+) ?")
_LTSPICE_REST = re.compile(r"([^\s=]+)(?:\s+(FROM|AT|at) (\S+)(?: TO \S+)?)?\s*")
_BARE = re.compile(rf"^[ \t]*(?:{NUMBER}|(?=.*\w)(?:{NOT_NUMBER}))[ \t]*$", re.IGNORECASE | re.MULTILINE)
_CLOSING = re.compile(
    r"\b(?:done|finished|completed?|end|bye|success\w*|normal(?:ly)?|elapsed|(?:cpu|wall|run|total) ?time)\b",
    re.IGNORECASE,
)


class NamedValues:
    """The last cell under each of the `keys`, and under a bounded number of other names."""

    def __init__(
        self,
        file: OutputFile,
        keys: Collection[str],
        listed: Collection[str],
        failures: Sequence[FailedMeasurement],
    ) -> None:
        """Only the evaluation's own lines count. A banner gives only the keys that the study has `listed`."""
        self.cells: dict[str, Cell] = {}
        self.arrays: dict[str, Array] = {}  # by key
        self._keys, self._listed = keys, listed
        self._phrases: dict[str, None] = {}  # names of several words, which give way to single ones
        self._measured: dict[str, Cell] = {}
        self._remarked: dict[str, Cell] = {}  # in a log's sentences, which give way to every other form
        self._room = MAX_EXTRA_OUTPUTS
        tail: deque[tuple[int, str]] = deque(maxlen=_TAIL_BLOCKS + 1)
        start = file.first_own_line
        for first, block in file.blocks():
            if first < start:
                first, block = start, "".join(block.split("\n", start - first)[start - first :])
            tail.append((first, block))
            self._read_pairs(first, block)
        self.cells = self._measured | self.cells
        if any("{" in block or "[" in block for _, block in tail):
            self._read_json(*_joined(tail))
        if tail and len(keys) == 1 and not self.cells.keys() & keys:
            bare = _bare_number(*_joined(list(tail)[-2:]))
            if bare:
                self.cells[next(iter(keys))] = bare
        self.cells |= {key: cell for key, cell in self._remarked.items() if key not in self.cells}
        self._note_failures(failures, start)

    def extras(self) -> dict[str, Cell]:
        """The numbers that were not asked for."""
        others = {name: cell for name, cell in self.cells.items() if name not in self._keys}
        return {k: v for k, v in others.items() if not v.problem and _has_number(v.text)}

    def _admits(self, name: str, text: str, line: str = "") -> bool:
        """Whether to keep a value, which takes room if its name is new."""
        if name in self._keys or name in self.cells:
            return True
        phrase = " " in name
        if not self._room and (phrase or not self._phrases):
            return False
        if not (0 < len(name) <= MAX_NAME and name.isprintable()):
            return False
        if not _has_number(text[:_LONGEST_VALUE]) or not log_lines.is_worth_storing(name, line):
            return False
        if self._room:
            self._room -= 1
        else:
            del self.cells[self._phrases.popitem()[0]]
        if phrase:
            self._phrases[name] = None
        return True

    def _read_pairs(self, first: int, block: str) -> None:
        if "=" not in block:
            return
        last: dict[str, tuple[str, int]] = {}  # by name: the value's text, and its line's position
        remarked: dict[str, tuple[str, int]] = {}
        for found in _PAIR.finditer(block):
            name, rest = found.groups()
            line, name = found[0][:_LONGEST_VALUE], name.strip()
            pairs = _pairs(name, rest, self._keys) if "=" in rest else [(name, rest)]
            banner = " " in name and log_lines.is_banner(line)
            if banner or (" " in name and log_lines.is_remark(line)):
                for key, text in pairs:
                    if key not in self._keys or (banner and key != name and key not in self._listed):
                        continue
                    if banner or _has_number(text):
                        remarked[key] = text, found.start()
                    else:  # no earlier value may stand in for one that is reported as missing
                        last[key] = remarked[key] = text, found.start()
                continue
            if ": " in name and (measured := _measurement(found[1], rest)):
                key, text, problem = measured
                if key in self._keys:
                    number = first + block.count("\n", 0, found.start())
                    self._measured[key] = Cell(text, number, line[:400], problem)
                elif not problem:
                    pairs = [(key, text), *pairs]
            for key, text in pairs:
                if key in last or self._admits(key, text, line):
                    self.cells.setdefault(key, _UNREAD)
                    last[key] = text, found.start()
        self._remarked.update(_cells(first, block, remarked))
        for key, cell in _cells(first, block, last):
            if key in self.cells or key in self._keys:
                self.cells[key] = cell

    def _note_failures(self, failures: Sequence[FailedMeasurement], start: int) -> None:
        """No value from before a failed measurement counts. SPICE ignores the letter case of names."""
        names = defaultdict(list)
        for name in {*self._keys, *self.cells}:
            names[name.casefold()].append(name)
        for failure in failures:
            for name in names.get(failure.name.casefold(), ()):
                cell = self.cells.get(name)
                if failure.line is None:
                    cell = cell or Cell("", 1, failure.message)
                    self.cells[name] = cell._replace(problem=failure.problem)
                elif failure.line >= (cell.line if cell else start):
                    self.cells[name] = Cell("failed", failure.line, failure.message)

    def _fails_after(self, name: str, cell: Cell) -> bool:
        """Whether a later `name = value` gives no number."""
        pair = self.cells.get(name)
        return pair is not None and pair.line > cell.line and math.isnan(leading_number(pair.text))

    def _read_json(self, first: int, text: str) -> None:
        wanted, elements = WantedArrays(self._keys), 0

        def keep(name: str, count: int) -> bool:
            nonlocal elements
            if wanted.covers(name):
                elements += 1
                return True
            return name in self.cells or count - elements < 20 * MAX_EXTRA_OUTPUTS

        whole, broken = last_objects(text, keep)
        arrays = wanted.found(first, text, whole, keep)
        self.arrays = {key: array for key, array in arrays.items() if not self._fails_after(key, array.cell)}
        inside = tuple(f"{array.name}." for array in self.arrays.values())
        values = whole.values if whole else {}
        values = {name: v for name, v in values.items() if not name.startswith(inside) or name in self._keys}
        for name, cell in _cells(first, text, values):
            if not self._fails_after(name, cell) and self._admits(name, cell.text):
                self.cells[name] = cell
        if broken:  # no earlier value may stand in for one that it would have given
            line = line_at(first, text, broken.start)
            cell = Cell("", line.number, line.text, "the last JSON object is cut off or not valid")
            rest = text[broken.start :]
            head = rest[:100_000]
            unclosed = rest.count("{") > rest.count("}")
            for name in {*self._keys, *self.cells}:
                earlier = self.cells.get(name)
                last_part = name.rpartition(".")[2]
                named = name in broken.values or f'"{last_part}"' in head or f"'{last_part}'" in head
                if earlier and _repeats(head, name, earlier):
                    continue
                cut_off = unclosed and whole and name in whole.values
                printed_later = earlier and earlier.line > cell.line
                if (named or cut_off) and not printed_later:
                    self.cells[name] = cell
            for key, name in wanted.names.items():
                lost = self.cells.get(key) is cell or (unclosed and whole and name in whole.arrays)
                if name and (lost or name in broken.arrays):
                    self.arrays[key] = Array(name, "", 0, cell, {})


def _has_number(text: str) -> bool:
    return math.isfinite(leading_number(text))


def _joined(blocks: Sequence[tuple[int, str]]) -> tuple[int, str]:
    return blocks[0][0], "".join(block for _, block in blocks)


def _bare_number(first: int, text: str) -> Cell | None:
    """A number counts on the last line, unless it ends a column of them, which is a log.

    The only bare number also counts before lines that close a run, such as "ngspice-39 done".
    """
    text = text.rstrip("\x1a\0 \t\n\f")
    above, _, last = text.rpartition("\n")
    closed = False
    while _is_closing(last) and len(text) - len(above) < _LONGEST_VALUE:
        above, _, last = above.rstrip().rpartition("\n")
        closed = True
    before = above if closed else above.rstrip().rpartition("\n")[2]
    if _BARE.fullmatch(last) and not _BARE.search(before):
        line = first + text.count("\n", 0, len(above) + 1 if above else 0)
        return Cell(last.strip(), line, last[:400])
    return None


def _repeats(text: str, name: str, earlier: Cell) -> bool:
    """Whether the text begins with a dict as Python prints it, which gives the same value once more."""
    found = re.match(rf"\{{(?:.*, )?'{re.escape(name)}': ([^,}}]+)[,}}]", text)
    return found is not None and parse_number(found[1]) == leading_number(earlier.text)


def _is_closing(line: str) -> bool:
    went_wrong = words.FAILURE.search(line) or " not " in f" {line.lower()}"
    return bool(_CLOSING.search(line)) and not went_wrong


def _cells(first: int, text: str, values: dict[str, tuple[str, int]]) -> Iterator[tuple[str, Cell]]:
    """Gives each value its line, in one pass over the text."""
    line, counted = first, 0
    for name, (value, position) in sorted(values.items(), key=lambda item: item[1][1]):
        line, counted = line + text.count("\n", counted, position), position
        yield name, Cell(value.strip()[:_LONGEST_VALUE], line, line_around(text, position))


def _pairs(name: str, rest: str, keys: Collection[str]) -> Iterator[tuple[str, str]]:
    """The pairs of a line such as `mass = 1.5 kg, max stress = 212`, given what follows its first name."""
    *middle, last = _EQUALS.split(rest)
    for i, part in enumerate(middle):
        if found := _ONE_WORD_NEXT.fullmatch(part) or (len(part) < 400 and _NAME_NEXT.fullmatch(part)):
            value, following = found.groups()
        elif (found := _AFTER_UNIT.fullmatch(part)) and words.UNIT.fullmatch(found[2]):
            value, following = found[1], found[3]
        else:
            value = ""
        if not value or value.count("(") > value.count(")") or following.count("(") > following.count(")"):
            last = "=".join([*middle[i:], last])
            break
        if not i or name in keys or name not in _OF_A_MEASUREMENT:
            yield name, value
        name = following
    else:
        if middle and name in _OF_A_MEASUREMENT and name not in keys:
            return
    yield name, last


def _measurement(left: str, rest: str) -> tuple[str, str, str] | None:
    """LTspice's `vmax: MAX(v(out))=4.75 FROM 0 TO 0.001`, as its name, its value and a doubt."""
    head = _LTSPICE.fullmatch(left)
    tail = _LTSPICE_REST.fullmatch(rest) if head else None
    if not head or not tail or not (tail[2] or re.search(r"[-+*/(]", head[2])):
        return None
    if tail[2] != "AT":
        return head[1], tail[1], ""
    # The result of WHEN is the place at which its condition holds.
    if parse_number(tail[1]) is None and not tail[1].startswith("("):
        return head[1], tail[3], ""
    return head[1], "", "either number could be the result; choose with a regex, as in 'NAME: .* AT (\\S+)'"
