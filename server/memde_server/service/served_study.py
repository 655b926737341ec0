"""A study on a server. To `Study` it adds workers with leases, times, and the page's progress."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.limits import MAX_BATCH
from memde.numerics.front import Front
from memde.problem.definition import Definition
from memde.problem.settings import has_settings
from memde.run.batch import Batch
from memde.study.results import Receipt, Results
from memde.study.rows import Details
from memde.study.study import Study
from memde_server.service.leases import FREE, NOT_RUN, WRITE_OFF, LeaseClock, Leases, is_written_off
from memde_server.service.progress import ImprovementTracker
from memde_server.store.connection import Transaction
from memde_server.store.served import ServedStore

log = logging.getLogger("memde.server")

MOST_KEPT = 1_000  # trials of the last call that stay in memory for the next


class ServedStudy(Study):
    """What changes in it reaches the database with `save`."""

    store: ServedStore

    def __init__(
        self, name: str, store: ServedStore, clock: LeaseClock, new: Definition | None = None
    ) -> None:
        super().__init__(store, new)
        self.name = name
        pending = self.read(np.array(self.run.pending_ids, np.int64))
        self.leases = Leases(dict(zip(pending.ids.tolist(), pending.details, strict=True)), clock)
        #: When the call under way came in, by the leases' clock.
        self.called = clock.now()
        self._progress = ImprovementTracker(self, store.improvements)
        self._measured: tuple[Front | None, float] = None, 0.0
        if self.journal.lost_because:
            log.warning("study %r: %s", name, self.settings.notice)

    def save(self) -> Transaction:
        self._progress.note(())
        self.journal.forget_last_written(MOST_KEPT)
        return self.store.save()

    def hand_out(
        self, count: int, *, fill: bool, lease: float, worker: str, fixed: Floats | None = None
    ) -> Batch:
        """First the trials that were released or whose leases have run out, and then new ones."""
        if lapsed := self.leases.expire(self.called):
            self.release(lapsed)
            self._write_off([id for id in lapsed if self.leases.has_lapsed_too_often(id)], WRITE_OFF)
        if self.run.done or self.settings.paused:
            return self.batch([])
        again = self._take_free(count) if fixed is None else self._take_free_with(fixed, count)
        self._hand_over(again, lease, worker)
        if again and (not fill or len(again) == count):
            return self.batch(again)
        room = min(count - len(again), MAX_BATCH - self.run.pending_count)
        new = self.ask(room, _asked_by(worker, lease), fill=fill, fixed=fixed)
        self.leases.grant(new.ids.tolist(), lease)
        return self.batch([*again, *new.ids.tolist()]) if again else new

    @property
    def room(self) -> int:
        return min(super().room, MAX_BATCH - self.run.pending_count)

    def _take_free_with(self, settings: Floats, count: int) -> list[int]:
        rows, space = self.read(np.array(self.leases.free, np.int64)), self.definition.space
        suitable = has_settings(space, rows.x, settings) & space.contains(rows.x)
        return self.leases.take_free(count, among=rows.ids[suitable].tolist())

    def _take_free(self, count: int) -> list[int]:
        """Those that an update has left outside the study are written off."""
        ids = self.leases.take_free(count)
        while ids and self.history.number > 1:
            inside = self.definition.space.contains(self.read(np.array(ids)).x)
            if inside.all():
                break
            self._write_off(np.array(ids)[~inside].tolist(), NOT_RUN)
            ids = np.array(ids)[inside].tolist() + self.leases.take_free(count - int(inside.sum()))
        return ids

    def _hand_over(self, ids: list[int], lease: float, worker: str) -> None:
        if ids:
            details = _asked_by(worker, lease)
            self.annotate({id: details for id in ids})
            self.leases.grant(ids, lease)

    def _write_off(self, ids: list[int], reason: str) -> None:
        results = Results.blank(self.definition, len(ids))
        results.reasons = dict.fromkeys(range(len(ids)), reason)
        self.take_results(np.array(ids, np.int64), results)

    def restart_leases(self, ids: Sequence[int], *, lease: float, worker: str) -> None:
        """For an ask that is repeated: its leases start anew, also those that have run out meanwhile."""
        self._hand_over(self.leases.take_free(len(ids), among=ids), lease, worker)
        self.leases.renew(ids)

    def release(self, ids: list[int]) -> None:
        """Give pending trials to the next asker."""
        self.annotate({id: {"lease": FREE, "lapses": self.leases.lapses(id)} for id in ids})
        self.leases.release(ids)

    def take_results(
        self, ids: Ints, results: Results, x: Floats | None = None, revision: int = 0
    ) -> Receipt:
        """As `tell`, but a write-off is no result: one that comes later takes its place."""
        late = self._rows_written_off(ids)
        unscored = results.take(np.array(late)) if late else None
        receipt = self.tell(ids, results, x, {"told_at": time.time()}, revision)
        self.leases.end(receipt.accepted)
        self._progress.note(receipt.accepted)
        if unscored is None:
            return receipt

        ids, x = ids[late], None if x is None else x[late]
        first = np.sort(np.unique(ids, return_index=True)[1])
        further = np.setdiff1d(np.arange(len(ids)), first)
        first_x, further_x = (None, None) if x is None else (x[first], x[further])
        self.correct(ids[first], unscored.take(first), first_x, {"told_at": time.time()}, revision)
        repeats = self.tell(ids[further], unscored.take(further), further_x, None, revision)
        replaced = set(ids.tolist())
        return replace(
            receipt,
            accepted=(*receipt.accepted, *ids[first].tolist()),
            duplicates=(*(id for id in receipt.duplicates if id not in replaced), *repeats.duplicates),
            conflicts=(*(id for id in receipt.conflicts if id not in replaced), *repeats.conflicts),
        )

    def _rows_written_off(self, ids: Ints) -> list[int]:
        told = [row for row, id in enumerate(ids.tolist()) if not self.run.is_pending(id)]
        if not told:
            return []
        rows = self.read(ids[told])
        return [
            row for i, row in enumerate(told) if is_written_off(rows.results.reasons.get(i), rows.details[i])
        ]

    def take_imported(self, x: Floats, results: Results, revision: int) -> list[int]:
        now = time.time()
        ids: list[int] = self.import_results(x, results, {"asked_at": now, "told_at": now}, revision).tolist()
        self._progress.note(ids)
        return ids

    @property
    def hypervolume(self) -> float:
        """Computed once for each front, since every status has it."""
        if (front := self.run.front) is not self._measured[0]:
            self._measured = front, front.share(front.f) if front else 0.0
        return self._measured[1]


def _asked_by(worker: str, lease: float) -> Details:
    return {"worker": worker, "asked_at": time.time(), "lease": lease}
