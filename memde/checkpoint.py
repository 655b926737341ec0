"""An optimizer that has each result on disk before it goes on."""

import os
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from memde.base.arrays import Floats, Ints
from memde.base.codec import uses_added_fields
from memde.base.files import sync
from memde.optimizer import Optimizer
from memde.problem.differences import differences
from memde.run.batch import Batch
from memde.study.file import savefile
from memde.study.file.log import Asked, Entry
from memde.study.file.writer import WriterLock
from memde.study.learned_residuals import is_unlearned, with_residuals
from memde.study.results import Receipt, Results

# The file is written anew when its log is this large and as large as the rest, which keeps the cost of a
# result constant; or when a replay would take this long, and some times as long as the writing.
LEAST_LOG = 2**18  # bytes
REPLAY_SECONDS = 1.0
REPLAY_PER_WRITE = 4


class Checkpointed(Optimizer):
    """Resumes from the file if there is one. A larger budget than it has extends the run.

    It is the file's only writer until `close` or `finish`.
    """

    def __init__(self, path: Path, bounds: Any, **keywords: Any) -> None:
        super().__init__(bounds, **keywords)
        self._path = path.resolve()  # the function may change the working directory
        self._lock = WriterLock(path)
        weakref.finalize(self, self._lock.release)
        try:
            if path.exists():
                self._resume(path, keywords.get("seed"))
            self._compact()
        except BaseException:
            self.close()
            raise

    def _resume(self, path: Path, seed: int | None) -> None:
        wanted = self.definition
        self._run, self._record = savefile.read(path)
        comparable = replace(wanted, budget=self.definition.budget, seed=seed)
        if is_unlearned(wanted) and self.definition.fitted == wanted.fitted:
            comparable = with_residuals(comparable, self.definition.fits[0].gaps)
        if found := differences(self.definition, comparable):
            raise ValueError(
                f"{path} holds another run: {'; '.join(found[:5])}. "
                "To change that run, use Optimizer.load, update and save"
            )
        if wanted.budget > self.budget:
            self._run.extend(wanted.budget - self.budget)
        self._run.set_workers(wanted.workers)

    def close(self) -> None:
        """Give up the file, which has every result. Safe to repeat, and after any exception."""
        self._lock.release()

    def finish(self) -> Optimizer:
        """The run as a plain optimizer, which no longer writes to the file."""
        try:
            if self._lock.held:
                self._compact()
        finally:
            self.close()
        plain = Optimizer.__new__(Optimizer)
        plain._run, plain._record, plain._warned = self._run, self._record, self._warned
        return plain

    def _compact(self, least_version: int = 1) -> None:
        started = time.monotonic()
        self._version = max(least_version, savefile.version_of(self.definition, self._record))
        size = savefile.write(self._path, self._run, self._record, self._version)
        self._written: tuple[int, int] | None = _identity(self._path.stat())
        self._bytes_left = max(LEAST_LOG, size)
        self._seconds_left = max(REPLAY_SECONDS, REPLAY_PER_WRITE * (time.monotonic() - started))
        self._asks: list[Asked] = []

    def ask(self, n: int | None = None) -> Batch:
        started, revision, batch = time.monotonic(), self._run.revision, super().ask(n)
        if self._run.revision != revision:
            self._asks.append(Asked(n, batch.x.copy(), list(batch.steps)))
            self._seconds_left -= time.monotonic() - started
        return batch

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """The log holds only asks and tells, so any other change writes the file anew."""
        self._check_open()
        self._written = None  # if the change fails half-way, no tell may be appended
        yield
        self._compact()

    def _check_open(self) -> None:
        if not self._lock.held:
            raise ValueError(f"the checkpoint {self._path} is closed")

    def _take(self, ids: Ints, results: Results, x: Floats | None) -> Receipt:
        """The results are on disk before the solver has them, which can take long."""
        self._check_open()
        if ((ids >= 1) & (ids <= self._run.last_id)).all():  # or else the tell is refused
            self._append(ids, results, x)
        started, receipt = time.monotonic(), super()._take(ids, results, x)
        self._seconds_left -= time.monotonic() - started
        return receipt

    def _append(self, ids: Ints, results: Results, x: Floats | None) -> None:
        version = savefile.VERSION if x is not None or uses_added_fields(results) else 1
        if (
            version > self._version
            or min(self._bytes_left, self._seconds_left) < 0
            or not self._is_as_written()
        ):
            self._compact(version)
        entry = Entry(self._asks, ids, results, x).framed()
        with self._path.open("ab") as file:
            file.write(entry)
            sync(file)
            self._written = _identity(os.fstat(file.fileno()))
        self._asks = []
        self._bytes_left -= len(entry)

    def _is_as_written(self) -> bool:
        """Not after a write that failed half-way, or if the file was removed or replaced."""
        with suppress(FileNotFoundError):
            return _identity(self._path.stat()) == self._written
        return False


def _identity(status: os.stat_result) -> tuple[int, int]:
    return status.st_ino, status.st_size
