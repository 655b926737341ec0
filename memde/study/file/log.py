"""A checkpoint's log: the changes since the file was written whole.

An entry is its length, and then a state that has a checksum. Each is synced before the next is written, so a
crash can tear only the last. An entry that cannot be read and has another behind it is damage.
"""

import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from memde.base.codec import dumps, loads

_LENGTH = struct.Struct("<Q")
_MARK_OFFSET = 20
_LONGEST_SEARCH = 2**26  # bytes


def framed(entry: object) -> bytes:
    data = dumps(entry)
    return _LENGTH.pack(len(data)) + data


class Log:
    """The entries between an offset and the end of a file."""

    def __init__(self, path: Path, file: BinaryIO, start: int, size: int, stored_name: str) -> None:
        self._path, self._file, self._start, self._size = path, file, start, size
        # Every entry has these bytes at one offset. They cannot stand in its text, where JSON escapes quotes.
        self._mark = f'{{"{stored_name}":'.encode()
        self._mark_end = _MARK_OFFSET + len(self._mark)

    def check_start(self, before: bytes) -> None:
        """That no entry lies in what is `before` the log, as it would if a length in the header had grown."""
        self._file.seek(self._start)
        border = before[-len(self._mark) :] + self._file.read(self._mark_end - 1)
        if self._mark in before or self._mark in border:
            raise ValueError("its first line is damaged: the lengths in it are wrong; use a copy")

    def entries(self) -> Iterator[Any]:
        start = self._start
        while start < self._size:
            self._file.seek(start)
            head = self._file.read(self._mark_end)
            end = start + _LENGTH.size + int.from_bytes(head[: _LENGTH.size], "little")
            marked = head[_MARK_OFFSET:] == self._mark
            entry = self._entry(start, end) if marked and end <= self._size else None
            if entry is None:
                yield from self._unreadable(start, end, marked)
                return
            yield entry
            start = end

    def _unreadable(self, start: int, end: int, marked: bool) -> Iterator[Any]:
        """Refuses an entry that is not the last. The last is given if only its length is wrong."""
        self._file.seek(start)
        rest = self._file.read(min(self._size - start, _LONGEST_SEARCH))
        searched_to_the_end = start + len(rest) == self._size
        ends_early = marked and start + _LENGTH.size + self._mark_end < end < self._size
        if rest.find(self._mark, _MARK_OFFSET + 1) >= 0 or ends_early or not (marked or searched_to_the_end):
            raise ValueError(
                f"it is damaged at byte {start}, and later results lie behind that; use a copy, or go on "
                f"without them from its first {start} bytes (head -c {start})"
            )
        if marked and searched_to_the_end and (entry := self._entry(start, self._size)):
            yield entry
        elif end == self._size:
            warnings.warn(f"{self._path}: its last tell is torn or damaged, and is left out", stacklevel=6)

    def _entry(self, start: int, end: int) -> Any:
        """None if it cannot be read."""
        self._file.seek(start + _LENGTH.size)
        with suppress(ValueError):
            return loads(self._file.read(max(0, end - self._file.tell())))
        return None
