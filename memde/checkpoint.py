"""An optimizer that has each result on disk before it goes on."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from memde.optimizer import Optimizer
from memde.problem.definition import Definition
from memde.problem.differences import differences
from memde.study.file.store import FileStore
from memde.study.keywords import define
from memde.study.learned_residuals import is_unlearned, with_residuals
from memde.study.study import Study


class Checkpointed(Optimizer):
    """Resumes from the file if there is one. A larger budget than it has extends the run.

    It is the file's only writer until `close` or `finish`.
    """

    def __init__(self, path: Path, bounds: Any, **keywords: Any) -> None:
        wanted, self._file = define(bounds, **keywords), FileStore(path)
        try:
            if self._file.is_new:
                self._start(Study(self._file, wanted))
            else:
                self._resume(path, wanted)
        except BaseException:
            self.close()
            raise

    def _resume(self, path: Path, wanted: Definition) -> None:
        _check_same_run(path, self._file.head().revisions[-1].definition, wanted)
        self._open(self._file, path)
        self._study.set_workers(wanted.workers)
        if wanted.budget > self.budget:
            self.extend(wanted.budget - self.budget)

    def close(self) -> None:
        """Give up the file, which has every result. Safe to repeat, and after any exception."""
        self._file.close()

    def finish(self) -> Optimizer:
        """The run as a plain optimizer, which no longer writes to the file."""
        try:
            if not self._file.closed:
                self._study.journal.settle()
                self._file.write_whole()
        finally:
            self.close()
        plain = Optimizer.__new__(Optimizer)
        plain._open(self._file.memory, None)
        return plain


def _check_same_run(path: Path, stored: Definition, wanted: Definition) -> None:
    comparable = replace(wanted, budget=stored.budget)
    if is_unlearned(wanted) and stored.fitted == wanted.fitted:
        comparable = with_residuals(comparable, stored.fits[0].gaps)
    if found := differences(stored, comparable):
        raise ValueError(
            f"{path} holds another run: {'; '.join(found[:5])}. "
            "To change that run, use Optimizer.load, update and save"
        )
