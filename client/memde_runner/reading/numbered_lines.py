"""The lines of a file that may hold tables, with a look ahead."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from memde_runner.reading.output_text import BLOCK, blocks

Line: TypeAlias = tuple[int, str]

_MOST_QUOTED_LINES = 200
_OPENS_QUOTE = re.compile(r'(?:^|[,;\t]) *"(?:[^"]|"")*+$')
_CLOSES_QUOTE = re.compile(r'(?:[^"]|"")*+" *(?:$|[,;\t])')


class NumberedLines:
    """Numbered lines, from `start`. A quoted cell with line breaks stays in one line."""

    def __init__(self, path: Path, encoding: str | None, start: int = 1) -> None:
        self.unended = 0  # the number of the last line, once it is known to have no line end
        self._blocks = blocks(path, encoding)
        self._ahead: deque[Line] = deque()
        self._start = start

    def __iter__(self) -> Iterator[Line]:
        ahead = self._ahead
        while ahead or self._read():
            line = ahead.popleft()
            yield self._joined(line) if '"' in line[1] else line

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
                self._ahead.extend(islice(enumerate(texts, first), max(0, self._start - first), None))
                return True
        return False

    def _joined(self, line: Line) -> Line:
        number, text = line
        if text.count('"') % 2 == 0 or text.startswith("#") or not _OPENS_QUOTE.search(text):
            return line
        for count, (_, later) in enumerate(self.peek(_MOST_QUOTED_LINES), 1):
            if later.count('"') % 2:
                if _CLOSES_QUOTE.match(later):
                    return number, "\n".join([text, *(self._ahead.popleft()[1] for _ in range(count))])
                break
        return line
