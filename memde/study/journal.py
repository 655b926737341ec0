"""Keeps a solver and a store in step, so that the store is enough to get the solver back."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import Retired
from memde.problem.definition import Definition
from memde.run.batch import Batch
from memde.run.rebuild import step_counts
from memde.run.run import Run
from memde.study.history import RevisionHistory, StoredRevision
from memde.study.recovery import calls_between, change_setting, numbers_of_record, replay, run_from_trials
from memde.study.results import Results
from memde.study.rows import Details, Rows
from memde.study.store import Call, Change, Settings, Store, StoreError, read_rows

# A snapshot is written when a replay would cost about as much as this many one-point calls. A large snapshot
# waits longer, so that it never adds more than so many bytes to a call.
SNAPSHOT_AFTER_CALLS = 500
SNAPSHOT_BYTES_PER_CALL = 8_192
TRIALS_PER_CALL = 20  # so many more trials in a call cost as much to replay as one more call
# A snapshot is also written when the calls since took this long, and some times as long as a snapshot does.
REPLAY_SECONDS = 0.5
REPLAY_PER_SNAPSHOT = 4


class Journal:
    """Its arguments come checked. Results reach the store before the solver, which can take long."""

    def __init__(self, store: Store, new: Definition | None = None) -> None:
        """For the study that the store has, or for a `new` one in an empty store."""
        self.store = store
        #: How often all results were ranked anew, which may change which of them were improvements.
        self.rankings = 0
        #: Why the stored solver could not be opened, unless it is merely of an earlier release.
        self.lost_because = ""
        self._last_written: Rows | None = None
        #: The trials of the last change, if that was an ask. So they are distinct and pending.
        self.just_asked: Rows | None = None
        self._replay_calls = self._replay_seconds = 0.0  # what a replay would cost
        self._snapshot_bytes, self._snapshot_seconds = 0, 0.0
        if new is None:
            self._open()
            return
        self.run = Run(new)
        self.history = RevisionHistory([StoredRevision.of(1, self.run.definition)])
        self.settings = Settings(new.budget, new.workers)
        self._write(Change(settings=self.settings, revision=self.history.revisions[0]), snapshot_of=self.run)

    def _open(self) -> None:
        head = self.store.head()
        self.history, self.settings = RevisionHistory(head.revisions), head.settings
        self._snapshot_bytes = len(head.snapshot)
        try:
            self.run = Run.restore(self.history.current, head.snapshot)
            for call in head.calls:
                started = time.monotonic()
                replay(self.run, call, self.store)
                self._count(call, started)
        except StoreError:
            raise
        except Retired as retired:
            self._recover(head.last_id, retired)
        except Exception as error:
            self.lost_because = str(error)
            notice = f"the solver was rebuilt from the recorded results: {error}"[:500]
            self.settings = replace(self.settings, notice=notice)
            self._recover(head.last_id, None)
        if self.run.is_of_earlier_release:
            told = self.read_all().told()
            self.run.rank_anew(told.ids, told.x, told.results.numbers(self.history.current))
            self.replace_run(self.run, Change())

    def _recover(self, last_id: int, retired: Retired | None) -> None:
        """From the trials alone. Of an earlier release's solver, the counts by search step are kept."""
        rows = read_rows(self.store, self.history.current, np.arange(1, last_id + 1))
        counts = step_counts(retired, rows.told().steps) if retired else {}
        definition, first = self.history.current, self.history.replaced_first
        run = run_from_trials(definition, self.settings, rows, self.store, step_counts=counts, first=first)
        self.replace_run(run, Change(settings=self.settings))

    def forget_last_written(self, most: int) -> None:
        """Free their memory if they are more than `most`."""
        if self._last_written is not None and len(self._last_written) > most:
            self._last_written = self.just_asked = None

    def read(self, ids: Ints) -> Rows:
        """Trials in any order. The caller must not change them."""
        rows = self._last_written
        if rows is not None and rows.ids.tobytes() == ids.tobytes():  # as for most tells
            return rows
        check_known(self.run.last_id, ids.tolist())
        return read_rows(self.store, self.history.current, ids)

    def read_all(self) -> Rows:
        return self.read(np.arange(1, self.run.last_id + 1))

    def ask(self, count: int, *, fill: bool, details: Details, settings: Floats | None = None) -> Batch:
        if settings is not None and self.run.needs_record:
            told = self.read_all().told()
            self.run.observe_record(
                told.ids, told.x, numbers_of_record(self.run.definition, told, self.store)
            )
            self._write(Change(may_wait=True), snapshot_of=self.run)  # a replay could not do that again
        started, changes_before = time.monotonic(), self.run.changes
        batch = self.run.ask(count, fill=fill, settings=settings)
        if self.run.changes != changes_before:
            results = Results.blank(self.run.definition, len(batch.ids))
            rows = Rows(batch.ids.copy(), batch.x.copy(), results, _with_steps(details, batch.steps))
            call = Call("ask" if fill else "ask-batch", count, rows.ids, settings)
            self._write(Change(rows, [call], may_wait=True))
            self.just_asked = rows
            self._after(call, started)
        return batch

    def tell(self, rows: Rows, *, moved: bool) -> None:
        """First results of pending trials. Unless they are `moved`, they were run as asked."""
        call = Call("tell", 0, rows.ids)
        self._write(Change(rows, [call]))
        started = time.monotonic()
        self.run.tell(rows.ids, rows.results.numbers(self.run.definition), rows.x if moved else None)
        self._after(call, started)

    def adopt(self, rows: Rows) -> None:
        """New trials that come with their results."""
        call = Call("import", 0, rows.ids)
        self._write(Change(rows, [call]))
        started = time.monotonic()
        self.run.adopt(rows.x, rows.results.numbers(self.run.definition))
        self._after(call, started)

    def configure(self, settings: Settings) -> None:
        if vars(settings) == vars(self.settings):
            return
        calls = calls_between(self.settings, settings)
        self._write(Change(calls=calls, settings=settings))
        self.settings = settings
        for call in calls:
            change_setting(self.run, call)
        self._replay_calls += len(calls)

    def rewrite(self, rows: Rows) -> None:
        """Change trials in a way that does not concern the solver."""
        self._write(Change(rows))

    def replace_run(self, run: Run, change: Change) -> None:
        """Go on with another solver, which belongs to the study as the change leaves it."""
        self._write(change, snapshot_of=run)
        self.run, self.settings = run, change.settings or self.settings
        if change.revision:
            self.history = self.history.including(change.revision)
        self.rankings += 1

    def settle(self) -> None:
        """Leave a snapshot, so that the study opens with nothing to replay."""
        if self._replay_calls:
            self._write(Change(may_wait=True), snapshot_of=self.run)

    def _write(self, change: Change, snapshot_of: Run | None = None) -> None:
        if not self.store.durable:
            change.calls = []
        elif snapshot_of:
            started, change.snapshot = time.monotonic(), snapshot_of.snapshot()
            self._snapshot_bytes, self._snapshot_seconds = len(change.snapshot), time.monotonic() - started
        self.store.write(change)
        if snapshot_of:
            self._replay_calls = self._replay_seconds = 0.0
        if change.rows is not None:
            self._last_written, self.just_asked = change.rows.without_vectors(), None

    def _after(self, call: Call, started: float) -> None:
        """Follows a call of the solver, and writes a snapshot when a replay would cost too much."""
        if not self.store.durable:
            return
        self._count(call, started)
        most_calls = max(SNAPSHOT_AFTER_CALLS, self._snapshot_bytes / SNAPSHOT_BYTES_PER_CALL)
        most_seconds = max(REPLAY_SECONDS, REPLAY_PER_SNAPSHOT * self._snapshot_seconds)
        if self._replay_calls >= most_calls or self._replay_seconds >= most_seconds:
            self.settle()

    def _count(self, call: Call, started: float) -> None:
        self._replay_calls += 1 + len(call.ids) / TRIALS_PER_CALL
        self._replay_seconds += time.monotonic() - started


def _with_steps(details: Details, steps: Sequence[str]) -> list[Details]:
    """For each trial. Those of one step share theirs."""
    if steps and steps.count(steps[0]) == len(steps):
        return [{**details, "step": steps[0]}] * len(steps)
    by_step = {step: {**details, "step": step} for step in set(steps)}
    return [by_step[step] for step in steps]


def check_known(last_id: int, ids: Sequence[int]) -> None:
    for id in ids:
        if not 1 <= id <= last_id:
            raise ValueError(f"unknown trial id {id}: no ask has handed it out")
