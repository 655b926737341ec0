"""The one loop that takes trials from a study, keeps an evaluator busy with them, and tells the results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from memde.driving.evaluator import Ending, Evaluator, Job, JobStatus, Tells, Unfinished
from memde.driving.progress import Counts
from memde.problem.definition import Definition
from memde.run.batch import Batch, Best, StopReason
from memde.study.trials import Trial

POLL_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class Result(Best):
    """The best trial, and how the run went."""

    evaluations: int
    failed: int
    stop_reason: StopReason | None  # None while the run goes on
    seed: int
    #: The `Optimizer` or the remote study, with every trial.
    study: Any = field(repr=False)


class DrivenStudy(Counts, Protocol):
    """What an `Optimizer` and a study on a server have in common."""

    @property
    def definition(self) -> Definition: ...
    @property
    def best(self) -> Best | None: ...
    @property
    def stop_reason(self) -> StopReason | None: ...
    @property
    def seed(self) -> int: ...
    def trials(self) -> Iterator[Trial]: ...


class Source:
    """Where the loop gets its trials, and leaves their results. The defaults suit a study in this process."""

    study: DrivenStudy

    def take(self, count: int | None, *, idle: bool) -> Batch | None:
        """None when the run is over. If the loop is `idle`, this may wait for trials."""
        raise NotImplementedError

    def keep(self, job: Job, tells: Tells) -> bool:
        """Comes before `give`, in the evaluator's thread, and waits for no server. See `Job.end`."""
        return True

    def give(self, job: Job, tells: Tells) -> None:
        raise NotImplementedError

    def drop(self, job: Job, how: Unfinished) -> None:
        """The job has no result."""

    def ticket(self, batch: Batch) -> str:
        """For a batch of one trial."""
        return ""

    def reclaim(self, ticket: str) -> Batch | None:
        """Hold the trial of an earlier process again. None if the ticket is another study's."""
        return None

    def report(self, jobs: Mapping[int, JobStatus]) -> None:
        """By trial, to be shown beside it."""

    def superseded(self) -> Sequence[int]:
        """Trials under way here that have had a result from elsewhere since the last call."""
        return ()

    def busy_elsewhere(self) -> bool:
        """Whether other workers are evaluating trials. This may wait a moment."""
        return False


class Loop:
    """A run ends in one of two ways.

    When the study is done, the callback says so or anything raises, no more evaluations start. Those under
    way are paid for, so they finish and are told, and then the first exception is raised. `interrupt` and
    KeyboardInterrupt end them too, and only results in hand are told. Jobs that outlive this process are
    not waited for after an exception, since the next run collects them.
    """

    def __init__(
        self,
        source: Source,
        evaluator: Evaluator,
        *,
        callback: Callable[[Result], object] | None = None,
        watch: Callable[[], None] | None = None,
        note: Callable[[str], None] = lambda text: None,
        max_failures: int | None = None,
    ) -> None:
        """`watch` is called after each wait for results. `max_failures` holds until a trial succeeds."""
        self._source, self._evaluator, self._note = source, evaluator, note
        self._callback, self._watch, self._max_failures = callback, watch, max_failures
        self._ended: SimpleQueue[tuple[Job, Ending]] = SimpleQueue()
        self._in_hand: list[tuple[Job, Ending]] = []  # by falling id
        self._running = 0  # jobs whose endings are not yet handled
        self._open = True  # whether evaluations may start
        self._stopped = False  # by the callback
        self._error: Exception | None = None
        self._failures, self._last_failure, self._holding = 0, "", False

    def run(self) -> None:
        try:
            self._resume()
            while self._open or self._running:
                try:
                    if self._open:
                        self._fill()
                    if self._running:
                        self._collect(wait=True)
                    if self._watch and self._open:
                        self._watch()
                except Exception as error:
                    if self._evaluator.holder:
                        self.interrupt()
                    elif self._open and self._running:
                        self._note(f"No more evaluations start; those under way finish first. {error}")
                    self._error = self._error or error
                    self.drain()
        except BaseException:
            self.interrupt()
            with suppress(Exception):
                self._collect(wait=False)
            raise
        if self._error:
            raise self._error

    def interrupt(self) -> None:
        """From any thread."""
        self._open = False
        self._evaluator.stop()

    def result(self) -> Result | None:
        """None until a trial has succeeded."""
        study = self._source.study
        if (best := study.best) is None:
            return None
        return Result(
            **vars(best),
            evaluations=study.evaluations,
            failed=study.failed,
            stop_reason=study.stop_reason or ("stopped" if self._stopped else None),
            seed=study.seed,
            study=study,
        )

    def drain(self) -> None:
        """Start no more evaluations."""
        self._open = False
        self._evaluator.drain()

    def _resume(self) -> None:
        for ticket in self._evaluator.found():
            if batch := self._source.reclaim(ticket):
                self._evaluator.start(Job(batch, ticket, self._end))
                self._running += 1

    def _fill(self) -> None:
        evaluator = self._evaluator
        slots = evaluator.slots()
        if (slots is not None and slots <= self._running) or (self._failures and self._failing()):
            return
        batch = self._source.take(slots and slots - self._running, idle=not self._running)
        if batch is None:
            self.drain()
        elif not evaluator.blocking:
            for row in range(len(batch)):
                trial = part(batch, row, row + 1)
                job = Job(trial, self._source.ticket(trial), self._end)
                if self._open:
                    evaluator.start(job)
                    self._running += 1
                else:
                    self._source.drop(job, Unfinished.CANCELLED)
        elif len(batch.ids):
            evaluator.start(Job(batch, "", self._end_here))

    def _failing(self) -> bool:
        """Whether to hold back. Bad points often fail at once, so those under way may yet succeed."""
        if self._max_failures is None or self._failures < self._max_failures:
            return False
        waiting = self._running or self._source.busy_elsewhere()
        if self._source.study.best is not None:
            self._max_failures = None
            return False
        if not waiting:
            raise ValueError(
                f"the first {self._failures} evaluations all failed, so no more budget is spent; "
                f"run again to go on. The last: {self._last_failure}"
            )
        if not self._holding:
            self._holding = True
            self._note(
                f"{self._failures} evaluations have failed. No more start until one under way succeeds."
            )
        return True

    def _end(self, job: Job, ending: Ending) -> bool:
        safe = False
        try:
            safe = isinstance(ending, list) and self._source.keep(job, ending)
        except Exception as error:
            ending = error
        self._ended.put((job, ending))
        return safe

    def _end_here(self, job: Job, ending: Ending) -> bool:
        """In the loop's own thread, where a cheap function would pay for the queue."""
        safe = isinstance(ending, list) and self._source.keep(job, ending)
        self._handle(job, ending)
        return safe

    def _collect(self, *, wait: bool) -> None:
        in_hand, ended = self._in_hand, self._ended
        if wait and not in_hand:
            # Not for long: on a server, another worker's result may bring trials for a free slot.
            with suppress(Empty):
                in_hand.append(ended.get(timeout=POLL_SECONDS))
        while not ended.empty():
            in_hand.append(ended.get())
        in_hand.sort(key=lambda entry: -entry[0].id)
        if changes := self._evaluator.changes():
            self._source.report(changes)
        while in_hand:
            self._running -= 1
            self._handle(*in_hand.pop())
        if self._running:
            for id in self._source.superseded():
                self._evaluator.cancel(id)

    def _handle(self, job: Job, ending: Ending) -> None:
        if isinstance(ending, list):
            self._source.give(job, ending)
            if self._max_failures and (reason := ending[0].get("failed") or self._failed_by_study(job)):
                self._failures, self._last_failure = self._failures + 1, reason
            if self._callback and self._open and (result := self.result()):
                try:
                    self._stopped = bool(self._callback(result))
                except StopIteration:
                    self._stopped = True
                if self._stopped:
                    self.drain()
        elif isinstance(ending, Unfinished):
            self._source.drop(job, ending)
        else:
            self._source.drop(job, Unfinished.DETACHED if self._evaluator.holder else Unfinished.CANCELLED)
            raise ending

    def _failed_by_study(self, job: Job) -> str | None:
        """The reason, if a formula or a fit has no value for outputs that were told."""
        study = self._source.study
        if study.best is not None:
            self._max_failures = None
            return None
        return next((trial.failure for trial in study.trials() if trial.id == job.id), None)


def part(batch: Batch, start: int, stop: int) -> Batch:
    rows = slice(start, stop)
    return Batch(batch.ids[rows], batch.x[rows], batch.steps[rows], batch.space, batch.study_seed)
