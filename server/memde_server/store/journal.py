"""The solver on disk: a snapshot and the calls since, or failing that, the record of results."""

import logging
import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import Retired
from memde.problem.definition import Definition
from memde.run.batch import IMPORT_STEP, Batch
from memde.run.rebuild import rebuilt, step_counts, trials_to_refit
from memde.run.run import Run
from memde.run.scores import Numbers
from memde.study.scoring import residuals_of
from memde_proto import optimizer_pb2 as pb
from memde_proto.convert import to_numbers
from memde_server.store.connection import StatementRefused, StoreError
from memde_server.store.record import Call, Record, TrialRow, blobs, points

log = logging.getLogger("memde.server")

# A snapshot is written when replaying would cost about as much as this many one-point calls. A large
# one waits longer, so that it never adds more than so many bytes to a call.
SNAPSHOT_AFTER = 100
SNAPSHOT_BYTES_PER_CALL = 8_192
# One is also written when the calls since took this long, and some times as long as a snapshot does.
REPLAY_SECONDS = 0.5
REPLAY_PER_SNAPSHOT = 4

# The calls that take no trials. Each is made through this table, live and in a replay.
COMMANDS: dict[str, Callable[[Run, int], None]] = {
    "extend": Run.extend,
    "workers": Run.set_workers,
    "stopped": lambda run, stopped: run.stop() if stopped else run.resume(),
}


class Journal:
    """Opens a study's run, makes each call that changes it, and writes that down."""

    def __init__(self, name: str, record: Record, *, new: bool = False) -> None:
        self._record = record
        self._unwritten: list[Call] = []
        self._replay_cost = self._replay_seconds = self._snapshot_seconds = 0.0
        self._size = 0
        if new:
            self.run, self._replay_cost = Run(record.revisions.current), math.inf
            return
        record.staging.undo()
        try:
            snapshot = record.snapshots.read()
            self.run, self._size = Run.restore(record.revisions.current, snapshot), len(snapshot)
            for call in record.calls():
                started = time.monotonic()
                self._replay(call)
                self._count(call, started)
        except (StoreError, StatementRefused):
            raise
        except Retired as retired:
            self.rebuild(step_counts(retired, (row.step for row in record.page() if row.result is not None)))
            log.info("study %r: the solver of an earlier release was replaced", name)
        except Exception as error:
            self.rebuild()
            record.settings.notice = f"the solver was rebuilt from the recorded results: {error}"[:500]
            record.save_settings()
            log.warning("study %r: %s", name, record.settings.notice)

    def ask(self, count: int, *, fill: bool) -> Batch:
        started, revision, batch = time.monotonic(), self.run.revision, self.run.ask(count, fill=fill)
        if self.run.revision != revision:
            self._note(Call("ask" if fill else "ask-batch", count, batch.ids.tolist()), started)
        return batch

    def tell(self, ids: list[int], numbers: Numbers, x: Floats | None) -> None:
        started = time.monotonic()
        self.run.tell(np.array(ids), numbers, x)
        self._note(Call("tell", 0, ids), started)

    def adopt(self, x: Floats, numbers: Numbers) -> list[int]:
        started = time.monotonic()
        ids: list[int] = self.run.adopt(x, numbers).tolist()
        self._note(Call("import", 0, ids), started)
        return ids

    def command(self, kind: str, number: int) -> None:
        started = time.monotonic()
        COMMANDS[kind](self.run, number)
        self._note(Call(kind, number, []), started)

    def _note(self, call: Call, started: float) -> None:
        self._unwritten.append(call)
        self._count(call, started)

    def _count(self, call: Call, started: float) -> None:
        self._replay_cost += 1 + len(call.ids) / 20
        self._replay_seconds += time.monotonic() - started

    def write(self, *, settle: bool = False) -> None:
        """Give the record the latest calls, or a snapshot. With `settle`, nothing is left to replay."""
        calls, self._unwritten = self._unwritten, []
        if (
            (settle and self._replay_cost)
            or self._replay_cost >= max(SNAPSHOT_AFTER, self._size / SNAPSHOT_BYTES_PER_CALL)
            or self._replay_seconds >= max(REPLAY_SECONDS, REPLAY_PER_SNAPSHOT * self._snapshot_seconds)
        ):
            started, snapshot = time.monotonic(), self.run.snapshot()
            self._record.set_snapshot(snapshot)
            self._replay_cost = self._replay_seconds = 0.0
            self._size, self._snapshot_seconds = len(snapshot), time.monotonic() - started
        else:
            for call in calls:
                self._record.add_call(call)

    def _replay(self, call: Call) -> None:
        rows = self._record.trials(call.ids)
        if call.kind in COMMANDS:
            COMMANDS[call.kind](self.run, call.number)
        elif call.kind in ("tell", "import"):
            definition, results = (
                self.run.definition,
                [pb.Result.FromString(row.result or b"") for row in rows],
            )
            x = points(rows, len(definition.variables))
            numbers = _numbers(self._record, definition, results, x, every=True)
            if call.kind == "tell":
                self.run.tell(np.array(call.ids), numbers, x)
            else:
                self.run.adopt(x, numbers)
        else:
            batch = self.run.ask(call.number, fill=call.kind == "ask")
            if batch.ids.tolist() != call.ids or list(blobs(batch.x)) != [row.asked or row.x for row in rows]:
                raise ValueError("a replay gave other points, as it can after an upgrade or on another CPU")

    def rebuild(self, steps: dict[str, list[int]] | None = None) -> tuple[list[TrialRow], Numbers]:
        """Put a new run in place of `run`, from the record alone. Returns that, and its results' numbers."""
        record, rows = self._record, list(self._record.page())
        results = [pb.Result.FromString(row.result) for row in rows if row.result is not None]
        run, numbers = rebuilt_from(record, record.revisions.current, rows, results, steps)
        self.replace(run)
        return rows, numbers

    def replace(self, run: Run) -> None:
        self.run, self._replay_cost = run, math.inf


def rebuilt_from(
    record: Record,
    definition: Definition,
    rows: Sequence[TrialRow],
    results: Sequence[pb.Result],
    steps: dict[str, list[int]] | None,
) -> tuple[Run, Numbers]:
    """From all the rows, and the results of those that have one."""
    x, settings = points(rows, len(definition.variables)), record.settings
    ids, told = (
        np.array([row.id for row in rows], np.int64),
        np.array([row.result is not None for row in rows], bool),
    )
    numbers = _numbers(record, definition, results, x[told], every=False)
    run = rebuilt(
        definition,
        budget=settings.budget,
        ids=ids[told],
        x=x[told],
        numbers=numbers,
        steps=steps,
        updated=definition is not record.revisions.current or bool(record.revisions.changes),
        imported=np.array([row.step == IMPORT_STEP for row in rows], bool)[told],
        pending_ids=ids[~told],
        pending_x=x[~told],
    )
    run.set_workers(settings.workers)
    COMMANDS["stopped"](run, settings.stopped)
    return run, numbers


def _numbers(
    record: Record, definition: Definition, results: Sequence[pb.Result], x: Floats, *, every: bool
) -> Numbers:
    """With the residuals of `every` fit that succeeded, or of a bounded number."""
    residuals = {}
    if definition.fits:
        values = np.array([result.value if result.HasField("value") else np.nan for result in results])
        for row in np.flatnonzero(~np.isnan(values)).tolist() if every else trials_to_refit(values):
            residuals[row] = residuals_of(definition, x[row], record.vectors.with_outputs(results[row]))
    return to_numbers(definition, results, residuals)
