"""The studies that are in memory, and who may work on each."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary

from memde.problem.definition import Definition
from memde_server.service.leases import LeaseClock
from memde_server.service.served_study import ServedStudy
from memde_server.service.views import Summary
from memde_server.store.connection import Transaction
from memde_server.store.database import Database

log = logging.getLogger("memde.server")

STOP_SECONDS = 3  # that a stopping server spends on studies which nobody had opened


class Studies:
    """Whoever finds, adds, saves or drops a study holds its `lock`."""

    def __init__(self, database: Database, clock: LeaseClock) -> None:
        self._database, self._clock = database, clock
        self._open: dict[str, ServedStudy] = {}
        self._summaries: dict[str, Summary] = {}
        self._locks: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        self._locks_of_open: dict[str, threading.Lock] = {}  # kept, to save each call making one
        self._guard = threading.Lock()

    def lock(self, name: str) -> threading.Lock:
        if lock := self._locks_of_open.get(name):
            return lock
        with self._guard:
            return self._locks.setdefault(name, threading.Lock())

    def peek(self, name: str) -> ServedStudy | None:
        """The study if it is in memory, and no failed write has left it ahead of the disk."""
        study = self._open.get(name)
        return None if study is None or study.store.out_of_date else study

    def summary(self, name: str) -> Summary | None:
        """As it was last saved."""
        return self._summaries.get(name) if self.peek(name) else None

    def find(self, name: str) -> ServedStudy | None:
        if study := self.peek(name):
            return study
        self.drop(name)
        if store := self._database.study(name):
            study = ServedStudy(name, store, self._clock)
            self.save(study)
            self._keep(study)
        return study

    def add(self, name: str, definition: Definition) -> ServedStudy:
        study = ServedStudy(name, self._database.add_study(name), self._clock, definition)
        self._keep(study)
        return study

    def _keep(self, study: ServedStudy) -> None:
        self._open[study.name], self._locks_of_open[study.name] = study, self.lock(study.name)

    def save(self, study: ServedStudy) -> Transaction:
        transaction = study.save()
        self._summaries[study.name] = Summary(study)
        return transaction

    def drop(self, name: str) -> None:
        self._open.pop(name, None)
        self._summaries.pop(name, None)
        self._locks_of_open.pop(name, None)

    def open_unsettled(self) -> None:
        """Open those that a crash left with calls to replay, for `settle`. No call may be under way."""
        end = time.monotonic() + STOP_SECONDS
        with _logged("a study could not be opened"):
            for name in self._database.names_with_calls():
                if time.monotonic() < end:
                    with _logged(f"study {name!r} could not be opened"):
                        self.find(name)

    def settle(self) -> None:
        """Leave a snapshot of each, so that it opens with no replay. No call may be under way."""
        for name in list(self._open):
            with _logged(f"study {name!r} will be replayed, since its snapshot failed"):
                if study := self.peek(name):
                    study.journal.settle()
                    study.save()
            self.drop(name)
        with _logged("the studies will be replayed, since their snapshots failed"):
            self._database.commit()


@contextmanager
def _logged(consequence: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        log.warning("%s: %s", consequence, error)
