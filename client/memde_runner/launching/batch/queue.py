"""The evaluator: one thread submits jobs, follows them with one query for all, and collects their results.

Each step is on disk before the next begins, so a later process goes on from wherever this one is killed.
"""

import math
import subprocess
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from os import fsencode
from pathlib import Path

from memde.driving.evaluator import Ending, Evaluator, Job, JobStatus, Unfinished
from memde_runner.folder import new_folder
from memde_runner.launching.batch.commands import Commands, Listing, NoAnswer
from memde_runner.launching.batch.job_records import JobRecord, JobRecords
from memde_runner.launching.batch.outcome import JobOutcome, JobVerdict, judge_job, recipe
from memde_runner.launching.batch.queue_settings import QueueSettings
from memde_runner.launching.batch.script import script
from memde_runner.launching.batch.system import Phase, Refusal, State, SubmissionAnswer, read_answer
from memde_runner.processes import Failure
from memde_runner.simulator import Simulator

LEAST_POLL_SECONDS = 5.0  # between queries, just after a change or when a job's folder shows its end
TICK_SECONDS = 1.0
MAX_LOSSES = 3  # of one trial's jobs, that vanish or never begin
UNSUBMITTED = "not yet submitted"


@dataclass(eq=False)
class _Followed:
    job: Job
    record: JobRecord
    command: list[str] | None = None  # once this process has prepared its folder
    submission: subprocess.Popen[bytes] | None = None  # the latest, if this process made it
    answer: SubmissionAnswer | None = None  # to that submission
    answered: bool = False  # whether its submission is known to be over
    left_at: float = math.inf  # when the queue first showed it as ended, or not at all
    last_state: State | None = None
    unwanted: bool = False


class BatchQueue(Evaluator):
    def __init__(
        self,
        simulator: Simulator,
        settings: QueueSettings,
        runs: Path,
        slots: int,
        note: Callable[[str], None],
    ) -> None:
        self._simulator, self._settings, self._system = simulator, settings, settings.system
        self._slots, self._note = slots, note
        self._stopped, self._woken, self._lock = threading.Event(), threading.Event(), threading.Lock()
        self._commands = Commands(self._system, self._stopped)
        self._records = JobRecords(runs)
        self.holder = self._records.holder
        self._found = {record.ticket: record for record in self._records.found}
        self._jobs: list[_Followed] = []
        self._submissions: list[subprocess.Popen[bytes]] = []
        self._shown: dict[int, JobStatus] = {}
        self._changes: dict[int, JobStatus] = {}
        self._reports = 0  # calls of `changes`
        self._told: list[tuple[int, JobRecord, JobOutcome]] = []  # with `_reports` when it was told
        self._said: set[str] = set()
        self._error: Exception | None = None
        self._draining = self._over = False
        self._queried_at = self._listed_at = self._looked_at = self._submit_at = -math.inf
        self._changed_at = time.monotonic()
        self._detached = 0
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def slots(self) -> int:
        return self._slots

    def found(self) -> list[str]:
        return list(self._found)

    def start(self, job: Job) -> None:
        followed = _Followed(job, self._found.pop(job.ticket, JobRecord(job.ticket, job.id)))
        with self._lock:
            self._jobs.append(followed)
            over = self._over
        if over:
            self._leave(followed)
        self._woken.set()

    def changes(self) -> Mapping[int, JobStatus]:
        if error := self._error:
            self._error = None
            raise error
        with self._lock:
            changes, self._changes = self._changes, {}
            self._reports += 1
        return changes

    def cancel(self, id: int) -> None:
        for followed in self._jobs.copy():
            if followed.job.id == id and not followed.unwanted:
                followed.unwanted, self._changed_at = True, time.monotonic()

    def drain(self) -> None:
        self._draining, self._changed_at = True, time.monotonic()

    def stop(self) -> None:
        self._stopped.set()
        self._woken.set()

    def close(self) -> None:
        self.stop()
        self._thread.join()
        self._clear_told(math.inf)
        self._records.close()

    def submitted(self) -> int:
        """How many jobs are in the queue, or have a result to collect."""
        return self._detached + sum(followed.record.submitted for followed in self._jobs.copy())

    def _follow(self) -> None:
        try:
            while not self._stopped.is_set():
                self._woken.clear()
                self._submit_all()
                self._query()
                for followed in self._jobs.copy():
                    if followed.left_at < math.inf:
                        self._collect(followed)
                self._clear_told(self._reports)
                self._woken.wait(min(TICK_SECONDS, self._settings.poll_seconds))
        except Exception as error:
            self._error = error
        with self._lock:
            self._over, left = True, self._jobs.copy()
        for followed in left:
            self._leave(followed)

    def _leave(self, followed: _Followed) -> None:
        if followed.record.submitted:
            self._detached += 1
            self._end(followed, Unfinished.DETACHED)
        else:
            self._give_back(followed)

    def _give_back(self, followed: _Followed) -> None:
        """The trial has no job, and goes to the next asker."""
        with suppress(OSError):
            self._records.remove(followed.record)
            self._records.discard_folder(followed.record)
        self._show(followed, JobStatus("", ""))
        self._end(followed, Unfinished.CANCELLED)

    def _end(self, followed: _Followed, ending: Ending) -> bool:
        self._jobs.remove(followed)
        self._shown.pop(followed.job.id, None)
        return followed.job.end(ending)

    def _show(self, followed: _Followed, status: JobStatus) -> None:
        if self._shown.get(followed.job.id) != status:
            with self._lock:
                self._shown[followed.job.id] = self._changes[followed.job.id] = status

    def _say_once(self, topic: str, text: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._note(text)

    def _submit_all(self) -> None:
        """One at a time, and none while the system is slow to answer the last."""
        self._submissions = [process for process in self._submissions if process.poll() is None]
        for followed in self._jobs.copy():
            if followed.record.submitted and not followed.answered:
                self._take_answer(followed)
        for followed in self._jobs.copy():
            if followed.record.submitted or self._stopped.is_set():
                continue
            if followed.unwanted or self._draining:
                self._give_back(followed)
            elif time.monotonic() < self._submit_at or any(p.poll() is None for p in self._submissions):
                self._show(followed, JobStatus("", UNSUBMITTED))
            elif followed.command or self._prepare(followed):
                self._submit(followed)

    def _prepare(self, followed: _Followed) -> bool:
        """Returns false if the point has failed already."""
        simulator, job, earlier = self._simulator, followed.job, followed.record
        record = followed.record = replace(
            earlier,
            folder=new_folder(self._records.runs, str(job.id)).name,
            reading=simulator.reading_settings(),
            recipe=recipe(simulator),
            actual=simulator.rounded(job.batch.params[0]),
            keep=simulator.keep == "all",
        )
        self._records.write(record)
        self._records.discard_folder(earlier)
        folder = self._records.folder_of(record)
        folder.input.mkdir()
        values = simulator.prepare(job.id, job.batch.params[0], folder.input, int(job.batch.seeds[0]))
        try:
            simulator.check_widths(values)
        except Failure as failure:
            reason = str(simulator.failure(str(failure), folder.input))
            self._tell(followed, JobVerdict(JobOutcome.FAILED, reason))
            return False
        text = script(simulator, values, folder.path, self._system.id_variable, self._system.script_part())
        folder.script.write_bytes(fsencode(text))
        name = f"{self._records.runs.name}-{job.id}"
        followed.command = self._system.submit_command(folder.script, folder.log, name, values)
        return True

    def _submit(self, followed: _Followed) -> None:
        record, folder = followed.record, self._records.folder_of(followed.record)
        folder.forget_answer()
        self._records.write(replace(record, submitted=True))
        process = folder.submit(followed.command or [], self._commands.env)
        record.submitted, followed.answered, followed.submission = True, False, process
        self._submissions.append(process)
        with suppress(subprocess.TimeoutExpired):
            process.wait(TICK_SECONDS)
        self._take_answer(followed)

    def _take_answer(self, followed: _Followed) -> None:
        """Of a submission by this process or an earlier one."""
        record, folder = followed.record, self._records.folder_of(followed.record)
        if record.id:
            followed.answered = True
            return
        exit_code = followed.submission.poll() if followed.submission else None
        if folder.submitting() or (followed.submission and exit_code is None):
            self._show(followed, JobStatus("", UNSUBMITTED))
            answer = read_answer(self._system, *folder.answer(), None)
            if answer.refusal in (Refusal.BUSY, Refusal.UNSURE):
                self._say_waiting(answer)
            return
        answer, followed.answered = read_answer(self._system, *folder.answer(), exit_code), True
        if answer.id:
            self._said.discard("refused")
            record.id, self._changed_at = answer.id, time.monotonic()
            self._records.write(record)
            self._show(followed, JobStatus(answer.id, "submitted"))
        elif followed.submission:
            followed.answer = answer
            self._take_refusal(followed, answer, exit_code)
        elif answer.refusal in (Refusal.BUSY, Refusal.UNNAMED_LIMIT):
            self._mark_unsubmitted(record)

    def _take_refusal(self, followed: _Followed, answer: SubmissionAnswer, exit_code: int | None) -> None:
        """Of a submission by this process that gave no id."""
        record, refusal = followed.record, answer.refusal
        if refusal is Refusal.UNNAMED_LIMIT:  # waiting can only help while other jobs may make room
            others = any(other.record.id for other in self._jobs.copy())
            refusal = Refusal.BUSY if others else Refusal.FINAL
        if refusal is Refusal.FINAL and not self._has_job(record):
            self._mark_unsubmitted(record)
            raise ValueError(f"{self._system.name} refuses the job of trial {record.trial}: {answer.words}")
        if refusal is Refusal.BUSY:
            self._mark_unsubmitted(record)
        if refusal in (Refusal.BUSY, Refusal.UNSURE) or (refusal is Refusal.UNKNOWN and exit_code):
            self._submit_at = time.monotonic() + self._settings.poll_seconds
            self._say_waiting(answer)

    def _has_job(self, record: JobRecord) -> bool:
        """A site's wrapper may submit the job, and fail afterwards."""
        with suppress(NoAnswer):
            if self._commands.listing().find(record):
                return True
        return self._records.folder_of(record).run() is not None

    def _mark_unsubmitted(self, record: JobRecord) -> None:
        record.submitted = False
        self._records.write(record)

    def _say_waiting(self, answer: SubmissionAnswer) -> None:
        text = f"{self._system.name} takes no job now; memde keeps trying. It says: {answer.words}"
        self._say_once("refused", text)

    def _query(self) -> None:
        jobs = [followed for followed in self._jobs.copy() if followed.answered and followed.record.submitted]
        if not jobs or not self._query_is_due(jobs):
            return
        try:
            listing = self._commands.listing()
            for followed in jobs:
                self._update(followed, listing)
            self._listed_at = time.monotonic()
            self._cancel_unwanted(jobs)
            self._said.discard("silent")
        except NoAnswer as error:
            if not self._stopped.is_set():
                self._say_once("silent", f"{self._system.name} does not answer; memde waits. {error}")
        self._queried_at = time.monotonic()

    def _query_is_due(self, jobs: list[_Followed]) -> bool:
        """The queries slow down while nothing happens."""
        now, most = time.monotonic(), self._settings.poll_seconds
        since = now - self._queried_at
        if since >= min(most, max(LEAST_POLL_SECONDS, (now - self._changed_at) / 4)):
            return True
        if since < LEAST_POLL_SECONDS or "silent" in self._said or now < self._looked_at + LEAST_POLL_SECONDS:
            return False
        self._looked_at = now
        active = (f for f in jobs if f.last_state and f.last_state.phase.active)
        return any(self._records.folder_of(followed.record).end() for followed in active)

    def _update(self, followed: _Followed, listing: Listing) -> None:
        listed = listing.find(record := followed.record)
        state = listed and listed.state
        if state and state.phase.active:
            followed.left_at = math.inf
        else:
            followed.left_at = min(followed.left_at, time.monotonic())
        # How a job ended still holds when the system has forgotten it.
        if state or (followed.last_state and followed.last_state.phase.active):
            followed.last_state = state
        if listed:
            if record.id != listed.id or (listing.cluster and not record.cluster):
                record.id, record.cluster = listed.id, listing.cluster
                self._records.write(record)
            self._show(followed, JobStatus(listed.id, listed.state.words))
            if listed.state.phase is Phase.STUCK:
                words = listed.state.words
                self._say_once(words, f"Job {listed.id} is {words}, and may never start by itself.")

    def _cancel_unwanted(self, jobs: list[_Followed]) -> None:
        phases = {f: f.last_state.phase for f in jobs if f.last_state and f.last_state.phase.active}
        self._commands.cancel([f.record.id for f in phases if f.unwanted])
        if self._draining and not self._stopped.is_set():
            queued = [f.record.id for f, phase in phases.items() if phase is not Phase.RUNNING]
            self._commands.cancel(queued, queued_only=True)

    def _collect(self, followed: _Followed) -> None:
        record, folder = followed.record, self._records.folder_of(followed.record)
        record.id = folder.logged_id() or record.id
        state = folder.state(self._system, followed.last_state)
        verdict = judge_job(self._simulator, record, followed.job.batch.params[0], folder, state)
        # By the time of the last answer, so that a submission which arrives late is seen too.
        if verdict.doubtful and self._listed_at < followed.left_at + self._settings.file_wait_seconds:
            self._show(followed, JobStatus(record.id, "waiting for its files"))
            return
        ended = followed.unwanted or self._draining
        if verdict.outcome is JobOutcome.VANISHED and (words := folder.last_words()):
            verdict = replace(verdict, reason=f"{verdict.reason} ({words})")
        if verdict.outcome is JobOutcome.VANISHED and record.vanished + 1 >= MAX_LOSSES:
            cause = f"its job vanished {MAX_LOSSES} times: it may be what kills the nodes (see {folder.path})"
            cause += f"\nThe last is {verdict.reason}"
            verdict, ended = JobVerdict(JobOutcome.FAILED, cause), True
        last_try = ended or record.failed >= self._simulator.retries
        if verdict.outcome is JobOutcome.SUCCEEDED or (verdict.outcome is JobOutcome.FAILED and last_try):
            self._show(followed, JobStatus(record.id, state.words if state else "ended"))
            self._tell(followed, verdict)
        elif ended:
            self._give_back(followed)
        else:
            self._submit_again(followed, verdict)

    def _tell(self, followed: _Followed, verdict: JobVerdict) -> None:
        record, failure = followed.record, verdict.reason if verdict.outputs is None else None
        tells = self._simulator.tells(followed.job.batch, verdict.outputs, failure, record.actual)
        if self._end(followed, tells):
            self._told.append((self._reports, record, verdict.outcome))

    def _clear_told(self, reports: float) -> None:
        """A job's id is safe once the loop has taken the changes, and come back for more."""
        while self._told and self._told[0][0] + 2 <= reports:
            _, record, outcome = self._told.pop(0)
            self._records.remove(record)
            if outcome is JobOutcome.SUCCEEDED:
                self._records.discard_folder(record)

    def _submit_again(self, followed: _Followed, verdict: JobVerdict) -> None:
        """In a new folder, so that a job which turns up after all cannot write into this one's."""
        old, outcome, answer = followed.record, verdict.outcome, followed.answer
        record = followed.record = JobRecord(old.ticket, old.trial, failed=old.failed, vanished=old.vanished)
        if outcome is JobOutcome.FAILED:
            record.failed += 1
        elif outcome is JobOutcome.VANISHED:
            record.vanished += 1
        elif outcome is JobOutcome.UNSTARTED:  # these count only in a row, and not if an answer was lost
            unexplained = answer is not None and answer.refusal is not Refusal.UNSURE
            record.unstarted = old.unstarted + 1 if old.id or unexplained else old.unstarted
        followed.command, followed.last_state, followed.left_at = None, None, math.inf
        followed.submission = followed.answer = None
        self._records.write(record)
        if outcome is not JobOutcome.FAILED:
            self._records.discard_folder(old)
        if record.unstarted >= MAX_LOSSES and answer and not old.id:
            raise ValueError(
                f"{MAX_LOSSES} submissions in a row of trial {old.trial} gave no job. "
                f"{self._system.name} says: {answer.words}"
            )
        if record.unstarted >= MAX_LOSSES:
            raise ValueError(
                f"{MAX_LOSSES} jobs in a row of trial {old.trial} never began. The last, {old.id}, is "
                f"{verdict.reason}. Can the nodes write to {self._records.runs}?"
            )
        if old.id and outcome is not JobOutcome.FAILED:
            self._note(f"Job {old.id} is {verdict.reason}. Trial {old.trial} gets a new job.")
        self._woken.set()
