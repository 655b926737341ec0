"""What a regular expression captures, and the places where it would but for a missing value."""

import heapq
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from memde.base.decoding import parse_number
from memde_runner.reading.cells import Cell, quoted
from memde_runner.reading.cuts import is_cut
from memde_runner.reading.output_text import BLOCK, Line, OutputFile, line_around, sides
from memde_runner.reading.patterns import MISSING, Pattern
from memde_runner.reading.spice import FailedMeasurement

_OVERLAP = 1 << 16  # the longest match that is sure to be found where two blocks meet
_MISSING_OR_EMPTY = re.compile(rf"{MISSING}|(?<==)(?=[ \t]*$)", re.MULTILINE)
_NEVER_A_WORD = re.compile(r"nan|#|n/a|^(?:[-+]?inf\w*|na|null|none|undefined|failed|diverged)$", re.I)
_NAME_GOES_ON = re.compile(r"(?:error|overflow)(?:[ a-z]*[=:])?\s*[-+]?\.?\d|inf\w*[ -]norm", re.I)
_INDENTED_OR_RULED = re.compile(r"[ \t]*\n+(?:[ \t]+\S|[-=_*]{3})")
_MEASUREMENT = re.compile(r"\s*([^\s=:]+)\s*[=:]")


class _Found(NamedTuple):
    match: re.Match[str]
    line: int  # of the group
    start: int  # of the match, in the file's characters
    end: int

    def cell(self, problem: str = "") -> Cell:
        match = self.match
        context = line_around(match.string, max(match.start(1), match.start()))
        return Cell(match[1] or "", self.line, context, problem)


def last_line_with(file: OutputFile, text: str) -> Line | None:
    """The last line that holds these words. Any run of spaces equals any other."""
    words = r"[ \t]+".join(map(re.escape, text.split()))
    pattern = re.compile(words + (r"(?!\w|\.\d)" if text.rstrip()[-1].isalnum() else ""))
    last = None
    for line, found in file.search(pattern):
        before = found.string[found.start() - 1 : found.start()]
        if not (before.isalnum() and found[0][0].isalnum()):  # it does not begin inside a word
            last = line
    return last


def match_cells(
    file: OutputFile, regex: str, failures: Sequence[FailedMeasurement], *, every: bool
) -> Iterator[Cell]:
    """Each capture, and a failing cell where the pattern would match but for the value itself.

    With `every`, the cells make a vector, so even a pattern without words must miss none.
    """
    pattern = Pattern(regex)
    # Each failure is replaced by a line like that of a result. What the pattern finds there has failed.
    results = _as_results(pattern, file, failures) if failures else {}
    placed = [failure for failure in failures if failure.line]  # a message holds numbers too
    failed = {failure.line: failure for failure in (*placed, *results)}
    lines = {failure.line: result for failure, result in results.items() if failure.line}
    for cell in _cells(pattern, file, lines, every=every):
        if failure := failed.get(cell.line):
            yield Cell("", cell.line, failure.message, failure.problem)
        elif failure := failed.get(None):
            yield cell._replace(problem=failure.problem, number_missed=math.nan)
        else:
            yield cell


def _as_results(
    pattern: Pattern, file: OutputFile, failures: Sequence[FailedMeasurement]
) -> dict[FailedMeasurement, str]:
    """For the failures that concern the pattern, the line of a result under the same name."""
    examples: dict[str, tuple[str, str]] = {}  # by a measurement's name: its line, and the part after it
    for found in _matches(file.blocks(), pattern.compiled):
        line = found.cell().context
        if (named := _MEASUREMENT.match(line)) and len(examples) < 100:
            examples.setdefault(named[1].casefold(), (line, line[named.end(1) :]))
    results = {}
    for failure in failures:
        if example := examples.get(failure.name.casefold()):
            results[failure] = example[0]
            continue
        for _, rest in examples.values():
            for line in (failure.name + rest, failure.name.upper() + rest):
                # A pattern for a later part of the line, such as at=, may not fit this kind of measurement.
                match = pattern.compiled.search(line)
                if match and not re.search("[=:]", line[: match.start()]):
                    results[failure] = line
    return results


def _with_lines(file: OutputFile, replacements: Mapping[int, str]) -> Iterator[tuple[int, str]]:
    for first, block in file.blocks():
        if replacements:
            *lines, rest = block.split("\n")
            ended = [replacements.get(number, line) for number, line in enumerate(lines, first)]
            yield first, "\n".join([*ended, rest and replacements.get(first + len(lines), rest)])
        else:
            yield first, block


def _cells(pattern: Pattern, file: OutputFile, lines: Mapping[int, str], *, every: bool) -> Iterator[Cell]:
    """The `lines`, by number, are read in place of the file's own."""
    matches = _matches(_with_lines(file, lines), pattern.compiled)
    missed: Iterable[_Found] = ()
    if pattern.for_missed_values:
        candidates = _matches(_with_lines(file, lines), pattern.for_missed_values)
        missed = (found for found in candidates if _is_missed_value(pattern, found.match, every=every))
    end = 0  # of the last match
    waiting: _Found | None = None  # a missed value, unless the next match turns out to hold it
    beside_name = False  # whether a value has stood in the line of its name
    for found in heapq.merge(matches, missed, key=lambda found: found.start):
        is_match = found.match.re is pattern.compiled
        if waiting and not (is_match and found.start < waiting.end):
            yield _missed_cell(waiting)
        waiting = None
        if is_match:
            end = found.end
            yield from _checked(pattern, found, beside_name=beside_name)
            beside_name = beside_name or "\n" not in found.match[0].strip()
        elif found.start >= end:
            waiting = found
    if waiting:
        yield _missed_cell(waiting)


def _missed_cell(found: _Found) -> Cell:
    value = found.match[1]
    if not value:
        return found.cell()
    cell = found.cell(f"the regular expression's group does not match {quoted(value)}")
    number = parse_number(value)
    return cell if number is None else cell._replace(number_missed=number)


def _checked(pattern: Pattern, found: _Found, *, beside_name: bool) -> Iterator[Cell]:
    """The cell of a match, after a failing one if the match has run over a missing value."""
    match = found.match
    if not match[1]:
        yield found.cell()
        return
    if missing := _passed_over(pattern, match, beside_name=beside_name):
        what = quoted(missing[0]) if missing[0] else "an empty value"
        yield found.cell(f"the regular expression passes over {what}, and takes {quoted(match[1])} for it")
        again = pattern.compiled.search(match.string, missing.end(), match.end() + 1)
        if not again or again.span(1) != match.span(1):
            return
    problem = (
        f"the regular expression takes {quoted(match[1])}, which is only a part of the value; "
        "widen the group, or spell out beside it what to leave off, as in -?(\\S+)"
    )
    yield found.cell(problem if is_cut(pattern, match) else "")


def _passed_over(pattern: Pattern, match: re.Match[str], *, beside_name: bool) -> re.Match[str] | None:
    """A missing value that the group would have taken if it were a number, as `.*?` runs over NaN."""
    text, start = match.string, match.start()
    if not pattern.may_pass_over or not pattern.has_words:
        return None
    end = match.end() + len(sides(text, *match.span())[1])
    for missing in _MISSING_OR_EMPTY.finditer(text, start, end):
        if missing.start() <= match.end(1) and missing.end() >= match.start(1):
            continue
        left, right = sides(text, *missing.span())
        if missing[0]:
            if not _stands_for_a_value(left, missing[0], right) or not _is_plain(left, missing[0], right):
                continue
        elif not beside_name and not text[missing.end() : match.start(1)].strip():
            continue  # a program may print each value under its name, as Octave does
        offset = max(0, start - 200)
        head = text[offset : missing.start()] + ("" if missing[0] else " ")
        instead = pattern.compiled.match(head + match[1] + text[missing.end() : end + 1], start - offset)
        if instead and instead.start(1) == len(head):
            return missing
    return None


def _is_missed_value(pattern: Pattern, match: re.Match[str], *, every: bool) -> bool:
    """Whether a match of `for_missed_values` is a value of this output, and not a title or a sentence."""
    value, rest = match[1], match[2]
    if value is None:
        return False
    left, right = sides(match.string, *match.span(1))
    assigned = left.rstrip().endswith(("=", ":"))
    if parse_number(value) is not None:
        has_place = pattern.has_words or pattern.is_anchored or (every and pattern.before + pattern.after)
        if rest is None or not has_place or not pattern.is_spaced_for(match):
            return False
        # A plain number that the group does not take may be meant to be left out, as a count is.
        signed_or_scaled = re.search(r"[-+\u2212]", value) is not None
        return signed_or_scaled or (assigned and bool(rest.strip() or not right.strip()))
    if not value:
        if left.rstrip().endswith("=") or right.strip():
            return True
        is_title = _INDENTED_OR_RULED.match(match.string, match.end(1)) is not None
        begins_line = not match.string[max(0, match.start() - 1) : match.start()].strip("\n")
        return not is_title and (begins_line or assigned)
    if not pattern.has_words:
        if every:
            return True
        if not left.strip() and not right.strip():
            return any(map(str.isalpha, value))  # a line of dashes or stars is a rule
        overflowed = value[0] == "*" and pattern.is_anchored and bool(left.strip())
        return overflowed or (_NEVER_A_WORD.search(value) is not None and bool(pattern.before))
    if not any(map(str.isalnum, value)):
        is_banner = left.lstrip().startswith(value[0] * min(4, len(value)))
        is_rule = not left.strip() and not right.strip() and value[0] != "*"
        if is_banner or is_rule:
            return False
    return _stands_for_a_value(left, value, right) or bool(rest and rest.strip())


def _stands_for_a_value(left: str, word: str, right: str) -> bool:
    """Whether a word such as "missing" is in the place of a value. In "drag error = 0.1" it is not."""
    if left.rstrip().endswith(("=", ":")) or not right.strip():
        return True
    if _NAME_GOES_ON.match(word + right):
        return False
    return bool(_NEVER_A_WORD.search(word)) or word.lower().startswith(("error", "overflow", "****"))


def _is_plain(left: str, word: str, right: str) -> bool:
    """Whether it is a missing value beyond doubt, although a number stands near it."""
    if re.search(r"nan|#|n/a|^NA$", word, re.IGNORECASE):
        return True
    ends_there = re.match(r"\s*(?:$|[,;(]|(?:at|after|in)\b)", right) is not None
    return ends_there and (left.rstrip().endswith(("=", ":")) or bool(_NEVER_A_WORD.search(word)))


def _matches(pieces: Iterator[tuple[int, str]], pattern: re.Pattern[str]) -> Iterator[_Found]:
    """A match near the end of a block waits for the next block, into which it may reach."""
    text, position, line, counted, dropped = "", 0, 1, 0, 0
    piece = next(pieces, None)
    while piece:
        text += piece[1]
        piece = next(pieces, None)
        settled = len(text) - _OVERLAP if piece else len(text)
        resume = max(position, settled)
        for found in pattern.finditer(text, position):
            if found.end() > settled and found.start() > settled - BLOCK:
                resume = min(resume, found.start())
                break
            start = max(found.start(1), found.start())
            line, counted = line + text.count("\n", counted, start), max(counted, start)
            yield _Found(found, line, dropped + found.start(), dropped + found.end())
            resume = max(resume, found.end())
        kept = max(0, resume - 200)  # for ^, for look-behinds and for the line's text
        line, counted = line + text.count("\n", counted, max(counted, resume)), max(counted, resume) - kept
        text, position, dropped = text[kept:], resume - kept, dropped + kept
