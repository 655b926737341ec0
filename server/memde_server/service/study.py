"""A study on the server: its run, its leases and its record, kept in step. Arguments come checked."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from memde.base.arrays import Floats
from memde.base.limits import MAX_BATCH
from memde.numerics.front import Front
from memde.run.batch import IMPORT_STEP, Batch
from memde.run.run import Run
from memde.run.scores import Numbers
from memde.study.results import Receipt
from memde_proto import convert
from memde_proto import optimizer_pb2 as pb
from memde_server.service.leases import NOT_RUN, WRITE_OFF, LeaseClock, Leases, is_written_off
from memde_server.service.progress import improvements
from memde_server.service.reception import Received
from memde_server.store.connection import Transaction
from memde_server.store.journal import Journal
from memde_server.store.record import Record, TrialRow, blobs, points, stored


class Study:
    """What changes in it reaches the database with `save`."""

    def __init__(self, name: str, record: Record, clock: LeaseClock, *, new: bool = False) -> None:
        self.name, self.record, self.settings = name, record, record.settings
        self._journal = Journal(name, record, new=new)
        self.run = self._journal.run
        self.definition = self.run.definition
        self.leases = Leases(record, record.trials(self.run.pending_ids), clock)
        #: When the call under way came in, by the leases' clock.
        self.called = clock.now()
        self._measured: tuple[Front | None, float] = None, 0.0
        if self.run.is_of_earlier_release:
            ids, x, numbers = self._results()
            self.run.rank_anew(np.array(ids, np.int64), x, numbers)
            self._journal.replace(self.run)
            self._note_all_improvements(ids, x, numbers)

    def save(self, *, settle: bool = False) -> Transaction:
        self._journal.write(settle=settle)
        return self.record.save()

    def ask(self, count: int, *, fill: bool, lease: float, worker: str) -> Batch:
        if lapsed := self.leases.expire(self.called):
            self._write_off(lapsed, WRITE_OFF)
        if self.run.done or self.settings.paused:
            return self.batch([])
        again = self._take_free(count)
        if again:
            self.record.hand_over(again, worker, time.time(), lease)
            self.leases.grant(again, lease)
            if not fill or len(again) == count:
                return self.batch(again)

        new = self._journal.ask(min(count - len(again), MAX_BATCH - self.run.pending_count), fill=fill)
        if ids := new.ids.tolist():
            self.record.add_trials(ids, new.x, new.steps, worker, time.time(), lease)
            self.leases.grant(ids, lease)
        if not again:
            return new
        old = self.batch(again)
        return replace(
            new, ids=np.append(old.ids, new.ids), x=np.vstack([old.x, new.x]), steps=old.steps + new.steps
        )

    def _write_off(self, ids: list[int], reason: str) -> None:
        self.tell(Received([pb.Result(id=id, failure=reason) for id in ids]))

    def _take_free(self, count: int) -> list[int]:
        ids = self.leases.take_free(count)
        while ids and self.record.revisions.changes:
            if (inside := self.definition.space.contains(self.points(ids))).all():
                break
            self._write_off(np.array(ids)[~inside].tolist(), NOT_RUN)
            ids = np.array(ids)[inside].tolist() + self.leases.take_free(count - int(inside.sum()))
        return ids

    def points(self, ids: Sequence[int]) -> Floats:
        return points(self.record.trials(ids), len(self.definition.variables))

    @property
    def hypervolume(self) -> float:
        if (front := self.run.front) is not self._measured[0]:
            self._measured = front, front.share(front.f) if front else 0.0
        return self._measured[1]

    def restart_leases(self, ids: Sequence[int], *, lease: float, worker: str) -> None:
        """For an ask that is repeated: its leases start anew, also those that have run out meanwhile."""
        freed = self.leases.take_free(len(ids), among=ids)
        self.record.hand_over(freed, worker, time.time(), lease)
        self.leases.grant(freed, lease)
        self.leases.renew(ids)

    def batch(self, ids: Sequence[int]) -> Batch:
        rows, space = self.record.trials(ids) if ids else [], self.definition.space
        return Batch(
            np.array(ids, np.int64),
            points(rows, len(space.names)),
            tuple(r.step for r in rows),
            space,
            self.definition.seed or 0,
        )

    def tell(self, received: Received) -> Receipt:
        first: dict[int, int] = {}  # rows by id
        repeats = []
        for row, result in enumerate(received.results):
            if self.run.is_pending(result.id) and result.id not in first:
                first[result.id] = row
            else:
                repeats.append(row)
        if first:
            ids, accepted = list(first), received.rows(list(first.values()))
            self.record.set_results(ids, map(stored, accepted.results), time.time())
            self._keep_details(ids, accepted)
            before, numbers = (self.run.incumbent, self.run.front), accepted.numbers(self.definition)
            reversals = self.run.judge.state.reversals
            self._journal.tell(ids, numbers, accepted.x)
            if self.run.judge.state.reversals != reversals:
                self._note_all_improvements(*self._results())
            elif self.run.incumbent is not before[0]:
                x = self.points(ids) if accepted.x is None and self.record.revisions.changes else accepted.x
                self._note_improvements(ids, improvements(self.run.judge, *before, x, numbers))
            self.leases.end(ids)
        return self._tell_again(list(first), received.rows(repeats)) if repeats else Receipt(tuple(first))

    def _keep_details(self, ids: Sequence[int], received: Received) -> None:
        self.record.vectors.add({ids[row]: data for row, data in received.vectors.items()})
        if received.x is not None:
            self.record.move(self.record.trials(ids), received.x)

    def _tell_again(self, accepted: list[int], received: Received) -> Receipt:
        """For trials that have a result. It stands, unless it is only a write-off."""
        duplicates: list[int] = []
        conflicts: list[int] = []
        late: dict[int, pb.Result] = {}
        rows = self.record.trials([result.id for result in received.results])
        moved = (
            [False] * len(rows)
            if received.x is None
            else [x != r.x for x, r in zip(blobs(received.x), rows, strict=True)]
        )
        for i, (result, row) in enumerate(zip(received.results, rows, strict=True)):
            standing = late[row.id] if row.id in late else pb.Result.FromString(row.result or b"")
            if row.id not in late and is_written_off(row) and result != standing:
                late[row.id] = result
                self._replace(row, received.rows([i]), time.time())
            else:
                same = _outcome(result) == _outcome(standing) and not moved[i]
                (duplicates if same else conflicts).append(row.id)
        if any(not result.HasField("failure") for result in late.values()) or (late and any(moved)):
            self._rebuild()
        return Receipt((*accepted, *late), tuple(duplicates), tuple(conflicts))

    def correct(self, received: Received) -> None:
        (result,) = received.results
        (row,) = self.record.trials([result.id])
        if row.result is None:
            raise ValueError(f"trial {result.id} has no result to correct; tell it one")
        replaced = pb.Result.FromString(row.result)
        moved = received.x is not None and next(blobs(received.x)) != row.x
        if (
            moved
            or result != replaced
            or received.vectors.get(0, b"") != self.record.vectors.packed(replaced)
        ):
            self._replace(row, received, row.told_at)
            same = _outcome(result) == _outcome(replaced) and result.lacks == replaced.lacks
            errors_matter = self.definition.noisy or received.numbers(self.definition).unused_errors
            if moved or not same or errors_matter:
                self._rebuild()

    def _replace(self, row: TrialRow, received: Received, at: float) -> None:
        """The result that the trial had goes among its earlier ones, with its point if that changes."""
        history, space = pb.Trial.FromString(row.earlier), self.definition.space
        earlier = history.earlier_results.add()
        earlier.ParseFromString(row.result or b"")
        if received.x is not None:
            earlier.MergeFrom(pb.Result(params=convert.to_params(space, points([row], len(space.names)))[0]))
        if history.ByteSize() > convert.MAX_RESULT_BYTES:
            raise ValueError(
                f"trial {row.id} cannot keep more than {convert.MAX_RESULT_BYTES} bytes of earlier results"
            )
        self.record.replace_result(row.id, stored(received.results[0]), at, history.SerializeToString())
        self._keep_details([row.id], received)

    def _rebuild(self) -> None:
        rows, numbers = self._journal.rebuild()
        self.take_run(self._journal.run, rows, numbers)

    def take_run(self, run: Run, rows: Sequence[TrialRow], numbers: Numbers) -> None:
        """One that was rebuilt from all these rows, whose results have these numbers."""
        self._journal.replace(run)
        self.run, self.definition = run, run.definition
        told = [row for row in rows if row.result is not None]
        order = np.array([row.told_at for row in told]).argsort(kind="stable")
        x = points(told, len(self.definition.variables))[order]
        self._note_all_improvements([told[i].id for i in order.tolist()], x, numbers.rows(order))

    def _results(
        self, imported: Sequence[pb.Result] = (), at: Floats | None = None
    ) -> tuple[list[int], Floats, Numbers]:
        """All of them in the order of their arrival. Those that this call imports cannot be read yet."""
        end = imported[0].id if imported else self.run.last_id + 1
        rows = [row for row in self.record.page() if row.result is not None and row.id < end]
        rows.sort(key=lambda row: row.told_at)
        results = [*(pb.Result.FromString(row.result or b"") for row in rows), *imported]
        x = points(rows, len(self.definition.variables))
        ids = [*(row.id for row in rows), *(result.id for result in imported)]
        return ids, x if at is None else np.vstack([x, at]), convert.to_numbers(self.definition, results, {})

    def _note_all_improvements(self, ids: list[int], x: Floats, numbers: Numbers) -> None:
        self.record.clear_improvements()
        self._note_improvements(ids, improvements(self.run.judge, None, None, x, numbers))

    def import_results(self, x: Floats, received: Received) -> list[int]:
        before, numbers = (self.run.incumbent, self.run.front), received.numbers(self.definition)
        reversals = self.run.judge.state.reversals
        ids = self._journal.adopt(x, numbers)
        for id, result in zip(ids, received.results, strict=True):
            result.id = id
        self.record.add_imported(ids, x, IMPORT_STEP, map(stored, received.results), time.time())
        self._keep_details(ids, replace(received, x=None))
        if self.run.judge.state.reversals != reversals:
            self._note_all_improvements(*self._results(received.results, x))
        elif self.run.incumbent is not before[0]:
            self._note_improvements(ids, improvements(self.run.judge, *before, x, numbers))
        return ids

    def _note_improvements(self, ids: list[int], rows: Sequence[int]) -> None:
        """Among the latest results, which the run has just had."""
        earlier = self.run.evaluations + self.run.imported - len(ids)
        self.record.add_improvements([(ids[row], earlier + row + 1) for row in rows])

    def extend(self, evaluations: int) -> None:
        self._journal.command("extend", evaluations)
        self.settings.budget = self.run.budget
        self.record.save_settings()

    def set_workers(self, workers: int) -> None:
        if workers != self.settings.workers:
            self._journal.command("workers", workers)
            self.settings.workers = workers
            self.record.save_settings()

    def set_paused_and_stopped(self, *, paused: bool, stopped: bool) -> None:
        if stopped != self.settings.stopped:
            self._journal.command("stopped", stopped)
        self.settings.paused, self.settings.stopped = paused, stopped
        self.record.save_settings()


def _outcome(result: pb.Result) -> list[float]:
    """What the solver takes from a result. All failures are alike."""
    return [result.value, *result.values, *result.g, *result.h] if result.HasField("value") else []
