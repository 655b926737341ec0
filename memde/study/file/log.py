"""A checkpoint's log: each tell since the file was written, with the asks before it.

An entry is a length and an `Entry`, which has a checksum. Each is synced before the next is written, so a
crash can tear only the last. An entry that cannot be read and has another behind it is damage.
"""

import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import field
from pathlib import Path
from typing import BinaryIO

from memde.base.arrays import Floats, Ints
from memde.base.codec import dumps, loads, state
from memde.study.results import Results

_LENGTH = struct.Struct("<Q")
# Every entry has these bytes at this offset. They cannot stand in its text, where JSON escapes quotes.
_MARK, _MARK_OFFSET = b'{"Entry":', 20
_MARK_END = _MARK_OFFSET + len(_MARK)
_LONGEST_SEARCH = 2**26  # bytes


@state("Asked")
class Asked:
    n: int | None
    x: Floats
    steps: list[str]


@state("Entry")
class Entry:
    asks: list[Asked]
    ids: Ints
    results: Results
    x: Floats | None = field(default=None, metadata={"added": True})  # where they were run, if that was told

    def framed(self) -> bytes:
        data = dumps(self)
        return _LENGTH.pack(len(data)) + data


def check_start(file: BinaryIO, start: int, before: bytes) -> None:
    """That no entry lies in what is `before` the log, as it would if a length in the header had grown."""
    file.seek(start)
    if _MARK in before or _MARK in before[-len(_MARK) :] + file.read(_MARK_END - 1):
        raise ValueError("its first line is damaged: the lengths in it are wrong; use a copy")


def entries(file: BinaryIO, start: int, size: int, path: Path) -> Iterator[Entry]:
    """Those between two offsets."""
    while start < size:
        file.seek(start)
        head = file.read(_MARK_END)
        length = int.from_bytes(head[: _LENGTH.size], "little")
        end, marked = start + _LENGTH.size + length, head[_MARK_OFFSET:] == _MARK
        if marked and end <= size and (entry := _entry(file, start, end)):
            yield entry
            start = end
            continue
        file.seek(start)
        rest = file.read(min(size - start, _LONGEST_SEARCH))
        followed = rest.find(_MARK, _MARK_OFFSET + 1) >= 0 or (marked and length > _MARK_END and end < size)
        if followed or (start + len(rest) < size and not marked):
            raise ValueError(
                f"it is damaged at byte {start}, and later results lie behind that; use a copy, or go on "
                f"without them from its first {start} bytes (head -c {start})"
            )
        if marked and start + len(rest) == size and (entry := _entry(file, start, size)):
            yield entry  # only its length is wrong
        elif end == size:
            warnings.warn(f"{path}: its last tell is torn or damaged, and is left out", stacklevel=4)
        return


def _entry(file: BinaryIO, start: int, end: int) -> Entry | None:
    file.seek(start + _LENGTH.size)
    with suppress(ValueError):
        entry: Entry = loads(file.read(max(0, end - file.tell())))
        return entry
    return None
