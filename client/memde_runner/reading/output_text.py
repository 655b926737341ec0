"""A program's output as text: a file of any size, read in blocks or in lines."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice, starmap
from pathlib import Path
from typing import NamedTuple

from memde.base.decoding import encoding_of, split_lines

BLOCK = 1 << 20  # characters read at a time, and the longest line

_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_MOST_QUOTED_LINES = 200
_OPENS_QUOTE = re.compile(r'(?:^|[,;\t]) *"(?:[^"]|"")*+$')
_CLOSES_QUOTE = re.compile(r'(?:[^"]|"")*+" *(?:$|[,;\t])')


class Line(NamedTuple):
    number: int
    text: str


class OutputFile(NamedTuple):
    path: Path
    encoding: str | None = None
    first_own_line: int = 1  # the lines above it are from before this evaluation

    def blocks(self) -> Iterator[tuple[int, str]]:
        """The whole file in pieces of whole lines, each with its first line's number.

        A byte-order mark and terminal colours are left out. No byte is an error.
        """
        line = 1
        with self.path.open(encoding=_encoding(self.path, self.encoding), errors="replace") as file:
            if file.read(1) != "\ufeff":
                file.seek(0)
            while block := file.read(BLOCK):
                block += file.readline(BLOCK)
                for _ in range(1_000):  # a line that is too long is at least not cut inside a number
                    if block[-1] in "\n \t,;":
                        break
                    block += file.read(1)
                yield line, _COLOUR.sub("", block)
                line += block.count("\n")

    def search(self, pattern: re.Pattern[str], *words: str) -> Iterator[tuple[Line, re.Match[str]]]:
        """Each match with its line. To be quick, it skips the blocks that hold none of the given words."""
        for number, block in self.blocks():
            if words and not any(word in block for word in words):
                continue
            counted = 0
            for found in pattern.finditer(block):
                number, counted = number + block.count("\n", counted, found.start()), found.start()
                yield Line(number, line_around(block, found.start())), found


class NumberedLines:
    """Numbered lines, from `start`. A quoted cell with line breaks stays in one line."""

    def __init__(self, file: OutputFile, start: int) -> None:
        self.unended = 0  # the number of the last line, once it is known to have no line end
        self._blocks = file.blocks()
        self._ahead: deque[Line] = deque()
        self._start = start

    def __iter__(self) -> Iterator[Line]:
        ahead = self._ahead
        while ahead or self._read():
            line = ahead.popleft()
            yield self._joined(line) if '"' in line.text else line

    def peek(self, count: int) -> list[Line]:
        """Up to so many of the next lines; fewer if they are very long."""
        if len(self._ahead) < count and sum(len(text) for _, text in self._ahead) < BLOCK:
            self._read()
        return list(islice(self._ahead, count))

    def _read(self) -> bool:
        for first, block in self._blocks:
            *texts, rest = block.split("\n")
            if rest := rest.rstrip("\x1a\0"):
                self.unended = first + len(texts)
                texts.append(rest)
            if first + len(texts) > self._start and texts:
                lines = starmap(Line, enumerate(texts, first))
                self._ahead.extend(islice(lines, max(0, self._start - first), None))
                return True
        return False

    def _joined(self, line: Line) -> Line:
        number, text = line
        if text.count('"') % 2 == 0 or text.startswith("#") or not _OPENS_QUOTE.search(text):
            return line
        for count, (_, later) in enumerate(self.peek(_MOST_QUOTED_LINES), 1):
            if later.count('"') % 2:
                if _CLOSES_QUOTE.match(later):
                    rest = [self._ahead.popleft().text for _ in range(count)]
                    return Line(number, "\n".join([text, *rest]))
                break
        return line


def count_lines(path: Path, encoding: str | None = None) -> int:
    """A last line without a line end counts."""
    count = 0
    for first, block in OutputFile(path, encoding).blocks():
        count = first + block.removesuffix("\n").count("\n")
    return count


def tail(path: Path, size: int, encoding: str | None = None) -> str:
    """About the last `size` bytes of a file."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - size) // 4 * 4)  # not inside a UTF-16 or UTF-32 unit
        text = file.read(size + 4).decode(_encoding(path, encoding), "replace")
    return "\n".join(split_lines(text.lstrip("\ufeff")))


def _encoding(path: Path, stated: str | None) -> str:
    with path.open("rb") as file:
        return encoding_of(file.read(200), stated)


def sides(text: str, start: int, end: int) -> tuple[str, str]:
    """What stands before and after a piece in its line. Of a very long line, only what is near counts."""
    return text[max(0, start - 200) : start].rpartition("\n")[2], text[end : end + 200].partition("\n")[0]


def line_around(text: str, position: int) -> str:
    return "".join(sides(text, position, position))


def line_at(first: int, text: str, position: int) -> Line:
    """The line that holds a position, in a text that begins at line `first`."""
    return Line(first + text.count("\n", 0, position), line_around(text, position))
