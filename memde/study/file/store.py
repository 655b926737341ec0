"""The store of a checkpoint: a study in memory, and a file that has each change before the study goes on."""

import os
import weakref
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from memde.base.arrays import Floats
from memde.base.files import sync
from memde.study.file import layout
from memde.study.file.lock import WriterLock
from memde.study.memory import MemoryStore
from memde.study.rows import Rows
from memde.study.store import Change, Head

# The file is written whole when its log is this large and as large as the rest. That keeps the cost of a
# result constant.
LEAST_LOG = 2**18  # bytes


class FileStore:
    """It is the file's only writer until `close`. The file is not touched before the first write."""

    durable = True

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()  # the user's function may change the working directory
        self._lock = WriterLock(path)
        weakref.finalize(self, self._lock.release)
        try:
            self.is_new = not path.exists()
            self.memory = MemoryStore() if self.is_new else layout.read(path)
        except BaseException:
            self._lock.release()
            raise
        self._waiting: list[Change] = []  # in memory, and not yet in the file
        self._written: tuple[int, int] | None = None  # the file's inode and size, as this store left it
        self._bytes_left = 0  # for the log

    def head(self) -> Head:
        return self.memory.head()

    def read(self, ids: Sequence[int]) -> Iterator[Rows]:
        return self.memory.read(ids)

    def vectors(self, id: int) -> dict[str, Floats]:
        return self.memory.vectors(id)

    def write(self, change: Change) -> None:
        if self.closed:
            raise ValueError(f"the checkpoint {self._path} is closed")
        if self.is_new:
            self.memory.write(change)
            self.write_whole()
            self.is_new = False
            return
        if change.may_wait:
            self._waiting.append(change)
        else:
            self._append([change])
        self.memory.write(change)

    def _append(self, changes: list[Change]) -> None:
        """With those that wait, as one entry."""
        if self._bytes_left < 0 or not self._is_as_written():
            self.write_whole()
        entry = layout.log_entry([*self._waiting, *changes])
        self._waiting, self._written = [], None  # if this is cut short, the next write starts the file anew
        with self._path.open("ab") as file:
            file.write(entry)
            sync(file)
            self._written = _identity(os.fstat(file.fileno()))
        self._bytes_left -= len(entry)

    def write_whole(self) -> None:
        """Replace the file by one of the present format, with an empty log."""
        self._bytes_left = max(LEAST_LOG, layout.write(self._path, self.memory))
        self._written, self._waiting = _identity(self._path.stat()), []

    def _is_as_written(self) -> bool:
        """Not after a write that failed half-way, or if the file was removed or replaced."""
        with suppress(FileNotFoundError):
            return _identity(self._path.stat()) == self._written
        return False

    @property
    def closed(self) -> bool:
        return not self._lock.held

    def close(self) -> None:
        """Give up the file, which has every result. Safe to repeat, and after any exception."""
        try:
            if self._waiting and not self.closed:
                with suppress(OSError):  # the solver can make these changes again
                    self._append([])
        finally:
            self._lock.release()


def _identity(status: os.stat_result) -> tuple[int, int]:
    return status.st_ino, status.st_size
