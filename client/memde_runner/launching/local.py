"""Simulators on this machine."""

import os
import threading
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path

from memde.driving.evaluator import Job
from memde_runner import attempts
from memde_runner.launching.bundle import is_database
from memde_runner.launching.threads import Threaded
from memde_runner.simulator import Simulator


class Local(Threaded):
    def __init__(self, simulator: Simulator, runs: Path, slots: int) -> None:
        super().__init__(simulator)
        self._runs, self._slots = runs, slots

    def slots(self) -> int:
        return self._slots

    def evaluate(self, job: Job, cancel: threading.Event) -> None:
        params, save = job.batch.params[0], partial(self.succeed, job)
        attempts.evaluate(self._simulator, job.id, params, self._runs, cancel, save, int(job.batch.seeds[0]))

    def close(self) -> None:
        super().close()
        for folder in (self._runs, self._runs.parent):
            with suppress(OSError):  # it holds the folders of failures
                folder.rmdir()


def check_not_copied(database: Path, simulator: Simulator) -> None:
    """A process that closes any descriptor of a file loses its POSIX locks on it, and so SQLite's."""
    real = Path(os.path.realpath(database))
    for name, source in simulator.copy.items():
        # The copy follows links, and the database may not exist yet.
        folders = os.walk(source, followlinks=True)
        inside = (Path(folder, entry) for folder, inner, files in folders for entry in (*inner, *files))
        for path in chain([source], inside):
            if real.is_relative_to(os.path.realpath(path)) or is_database(path, real):
                raise ValueError(
                    f'[simulator] copies "{name}", which holds the database {database}, and copying a '
                    "database in use can damage it; put it elsewhere with --db, or copy the other files"
                )
