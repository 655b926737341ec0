"""A study on a server as the loop's source: trials are held on leases, which a thread keeps renewing."""

import json
import logging
import math
import os
import re
import socket
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from memde.base.checks import shown
from memde.driving.evaluator import Job, JobStatus, Tells, Unfinished
from memde.driving.loop import DrivenStudy, Source
from memde.problem.succession import same_layout
from memde.run.batch import Batch
from memde.study.telling import check_ids, check_results
from memde.study.trials import Trial
from memde_client.delivery import Delivery, KeptResults, as_told, trials_named
from memde_client.transport import Connection
from memde_proto import optimizer_pb2 as pb
from memde_proto.results import to_results
from memde_proto.service import ERRORS, Unavailable
from memde_proto.trials import from_named_trial
from memde_proto.values import to_values

log = logging.getLogger("memde")

POLL_SECONDS = 1.0  # also the longest that an idle worker takes to notice a stop
RELEASE_SECONDS = 2.0  # the wait for an answer; without one the leases run out
ORPHAN_SECONDS = 30.0  # between a holder's looks for its trials that have no job


class Served(DrivenStudy, Protocol):
    name: str
    uid: str

    @property
    def revision(self) -> int: ...
    @property
    def done(self) -> bool: ...
    def ask(self, n: int | None = None, *, wait: float = 0, lease: float = 0, worker: str = "") -> Batch: ...
    def renew(self, ids: Any) -> list[int]: ...
    def release(self, ids: Any = None, *, worker: str = "") -> list[int]: ...
    def trials(self, state: str | None = None) -> Iterator[Trial]: ...


class Worker(Source):
    study: Served

    def __init__(
        self,
        study: Served,
        connection: Connection,
        lease: float,
        outbox: Path | None,
        note: Callable[[str], None] = log.warning,
        *,
        free_orphans: bool = False,
        holder: str = "",
    ) -> None:
        """A `holder` takes trials under that name without a lease, so they are its own until it gives them
        back. Only one process at a time may have the name. `lease` then only paces its calls to the server.
        """
        self.study, self._connection, self._note = study, connection, note
        self._holder, self._lease, self._renewal_seconds = holder, 0 if holder else lease, lease / 4
        self._name = holder or f"{socket.gethostname()}:{os.getpid()}"
        self._delivery = Delivery(connection, study.name, outbox, note)
        self._orphans_due = 0.0 if free_orphans else math.inf
        # What is evaluated here stays as it was made, so results are told under this definition throughout.
        self._definition, self._revision = study.definition, study.revision
        self._outputs = set(study.definition.read_outputs)  # those that the results here are known to have
        self._followed = study.definition
        self._held: dict[int, list[float]] = {}  # with their points, since a function may change its array
        self._unused: set[int] = set()  # to be released
        self._in_hand: dict[Job, KeptResults] = {}
        self._superseded: list[int] = []
        self._refusal: Exception | None = None  # of a renewal
        self._elsewhere: tuple[set[int], int] | None = None  # see `busy_elsewhere`
        self._closed = threading.Event()
        threading.Thread(target=self._renew, daemon=True).start()

    def take(self, count: int | None, *, idle: bool) -> Batch | None:
        self._raise_refusal()
        self._elsewhere = None
        self._delivery.deliver_others()
        self._release_unused()
        if time.monotonic() >= self._orphans_due:
            # An ask of the holder's last process may reach the server after that has died.
            self._orphans_due = time.monotonic() + ORPHAN_SECONDS if self._holder else math.inf
            self._release_orphans()
        batch = self.study.ask(count, wait=POLL_SECONDS if idle else 0, lease=self._lease, worker=self._name)
        if not batch:
            return None if self.study.done else batch
        # A trial comes again if its lease ran out while it is being evaluated here.
        new = set(batch.ids.tolist()) - self._held.keys()
        self._held.update(zip(batch.ids.tolist(), batch.x.tolist(), strict=True))
        self._unused -= new
        try:
            self._follow_update()
        except ValueError:
            self._forget(new)
            self._unused |= new
            raise
        told = self._delivery.deliver_others(list(new)) & new
        self._forget(told)
        rows = np.flatnonzero(np.isin(batch.ids, list(new - told)))
        return Batch(
            batch.ids[rows],
            batch.x[rows],
            tuple(batch.steps[row] for row in rows),
            batch.space,
            batch.study_seed,
        )

    def _follow_update(self) -> None:
        old, new = self._definition, self.study.definition
        if new is self._followed:
            return
        same_inputs = old.constants == new.constants and old.formulas.of_inputs == new.formulas.of_inputs
        if not (same_layout(old, new) and same_inputs):
            cause = "its variables, constants or derived inputs have changed"
        elif lacking := [name for name in new.needed_outputs if name not in self._outputs]:
            cause = f"it needs the output {shown(lacking[0])} now"
        else:
            self._followed = new
            self._note(f'Study "{self.study.name}" was updated. This worker goes on.')
            return
        raise ValueError(
            f'study "{self.study.name}" was updated, and {cause}. Every result is kept. '
            "Start this worker again, with a study file or a function that has the change"
        )

    def keep(self, job: Job, tells: Tells) -> bool:
        definition = self._definition
        request = pb.TellRequest(study=self.study.name, uid=self.study.uid, revision=self._revision)
        for arguments in map(dict, tells):
            ids, actual = check_ids(arguments.pop("ids")).tolist(), arguments.pop("x", None)
            results = check_results(definition, len(ids), **arguments)
            for row, result in enumerate(to_results(ids, results, with_vectors=True)):
                if actual and actual[row]:
                    result.MergeFrom(pb.Result(params=to_values(actual[row])))
                self._outputs.update(result.outputs, result.vectors)
                request.results.append(result)
                request.asked.add(x=self._held[result.id])
        kept = self._in_hand[job] = self._delivery.keep(request)
        return kept.path is not None

    def give(self, job: Job, tells: Tells) -> None:
        results = self._in_hand[job]
        self._delivery.deliver(results)
        self._forget(results.ids)
        del self._in_hand[job]

    def drop(self, job: Job, how: Unfinished) -> None:
        self._forget([job.id])
        if how is Unfinished.CANCELLED:
            self._unused.add(job.id)

    def ticket(self, batch: Batch) -> str:
        params = batch.space.params(batch.x)[0]
        return json.dumps([self.study.uid, int(batch.ids[0]), params])

    def reclaim(self, ticket: str) -> Batch | None:
        """The point is compared by name, since an update may have added variables meanwhile."""
        uid, id, params = json.loads(ticket)
        if id in self._held or uid != self.study.uid:
            return None
        request = pb.ListTrialsRequest(study=self.study.name, page_token=str(id - 1), page_size=1)
        for message in self._connection.call("ListTrials", request).trials:
            space = self._definition.space
            trial = from_named_trial(message, space.names)
            asked = trial.asked or trial.params
            if trial.id == id and all(_same(value, asked.get(name)) for name, value in params.items()):
                self._held[id] = (x := space.measured_vector(asked)).tolist()
                if trial.state != "pending":
                    self._superseded += self.study.renew([id])
                return Batch(np.array([id]), x[None], (trial.step,), space, self.study.seed)
        return None

    def report(self, jobs: Mapping[int, JobStatus]) -> None:
        report_jobs(self._connection, self.study, jobs)

    def superseded(self) -> list[int]:
        self._raise_refusal()
        return [self._superseded.pop() for _ in range(len(self._superseded))]

    def busy_elsewhere(self) -> bool:
        """A dead worker's trial is pending too. It shows by being handed out, which free trials are first."""
        pending = {trial.id: trial.worker for trial in self.study.trials("pending")}
        if self._elsewhere is None:
            self._elsewhere = (
                {id for id, name in pending.items() if name not in ("", self._name)},
                len(pending),
            )
        theirs, count = self._elsewhere
        theirs &= pending.keys()
        if theirs:
            free = self.study.ask(count, lease=self._lease, worker=self._name).ids.tolist()
            self.study.release(free, worker=self._name)
            theirs.difference_update(free)
        if not theirs or self.study.done:
            return False
        time.sleep(POLL_SECONDS)
        return True

    def close(self) -> None:
        """Trials whose results are on disk stay leased, which gives the next worker time to deliver them."""
        self._closed.set()
        kept = {id for results in self._in_hand.copy().values() if results.path for id in results.ids}
        if not self._holder:  # whose trials may have jobs
            self._unused |= self._held.keys() - kept
        self._release_unused()
        if self._delivery.outbox:
            self._delivery.outbox.close()
        self.report_untold()

    def report_untold(self) -> None:
        in_hand = [self._in_hand.pop(job) for job in self._in_hand.copy()]
        if self._delivery.outbox and (ids := sorted(id for kept in in_hand if kept.path for id in kept.ids)):
            self._note(
                f"The server has not confirmed {trials_named(ids)}. Kept in {self._delivery.outbox.folder}, "
                "for the next worker of this study there to deliver."
            )
        for result in (result for kept in in_hand if not kept.path for result in kept.request.results):
            if not result.HasField("failure"):
                self._note(
                    f"The server has not confirmed trial {result.id}. To keep it, tell it {as_told(result)}"
                )

    def _forget(self, ids: Iterable[int]) -> None:
        for id in ids:
            self._held.pop(id, None)

    def _raise_refusal(self) -> None:
        refusal, self._refusal = self._refusal, None
        if refusal:
            raise refusal

    def _renew(self) -> None:
        while not self._closed.wait(self._renewal_seconds):
            try:
                if (held := list(self._held)) and (finished := self.study.renew(held)):
                    self._superseded.extend(finished)
                self._release_unused()
            except Unavailable:
                pass
            except Exception as error:
                self._refusal = error

    def _release_unused(self) -> None:
        if ids := sorted(self._unused):
            request = pb.ReleaseTrialsRequest(study=self.study.name, ids=ids, worker=self._name)
            with suppress(*ERRORS.values()):
                self._connection.transport.call("ReleaseTrials", request, RELEASE_SECONDS)
                self._unused.difference_update(ids)

    def _release_orphans(self) -> None:
        """Trials of dead workers on this machine need not wait out their leases.

        A holder also frees those that it was given just before a kill, and which never got a job.
        """
        by_worker = defaultdict(list)
        for trial in self.study.trials("pending"):
            if trial.id not in self._held:
                by_worker[trial.worker].append(trial.id)
        for name, ids in by_worker.items():
            match = re.fullmatch(r"(.*):([0-9]{1,9})", name)
            dead = match and match[1] == socket.gethostname() and not _alive(int(match[2]))
            if dead or (self._holder and name == self._holder):
                self.study.release(ids, worker=name)


def study_uid(ticket: str) -> str:
    return str(json.loads(ticket)[0])


def _same(a: object, b: object) -> bool:
    """An update that gives a variable a step may move a number in its last digits."""
    return math.isclose(a, b) if isinstance(a, float) and isinstance(b, int | float) else a == b


def report_jobs(connection: Connection, study: Served, jobs: Mapping[int, JobStatus]) -> None:
    if study.uid:  # a server of the first release has neither
        messages = {id: pb.Job(id=job.id, state=job.state) for id, job in jobs.items()}
        connection.call("ReportJobs", pb.ReportJobsRequest(study=study.name, jobs=messages))


def _alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return pid != os.getpid()  # in a container, each start can get the same id
