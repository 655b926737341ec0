"""A study on a server, used like an `Optimizer`."""

import math
import os
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.checks import Scalar, check_count, check_number, check_table, shown
from memde.base.limits import MAX_BATCH, MAX_BUDGET
from memde.driving.outbox import FOLDER
from memde.problem.definition import Definition
from memde.problem.settings import NONE_LEFT, check_settings, has_settings
from memde.problem.succession import same_scores
from memde.run.batch import Batch, Best, StopReason
from memde.study.history import Revision
from memde.study.keywords import redefine
from memde.study.results import Receipt
from memde.study.scoring import check_complete
from memde.study.telling import check_actual_points, check_id, check_ids, check_results, outside_words
from memde.study.trials import Trial, check_state
from memde.study.update import Update, by_name
from memde_client.status import Status, status_of
from memde_client.transport import Connection
from memde_proto import optimizer_pb2 as pb
from memde_proto.definitions import from_definition, to_definition
from memde_proto.results import from_vectors, to_results
from memde_proto.service import MAX_REQUEST_BYTES
from memde_proto.trials import from_named_trial, from_points, from_stop_reason, from_trials
from memde_proto.values import to_values
from memde_proto.versions import later_field

if TYPE_CHECKING:
    from memde import Result
    from memde.analysis.findings import Explanation, Prediction
    from memde.analysis.fit_report import FitReport

UPDATE_SECONDS = 600  # that the server may take for a large record


def _request_id() -> str:
    """Unique, and rising with time, so that the server's index of them grows at one end."""
    return f"{time.time_ns():x}{os.urandom(6).hex()}"


class _Known(NamedTuple):
    definition: Definition
    revision: int  # 0 on a server of the first release


def _parts(messages: Sequence[Any]) -> list[Sequence[Any]]:
    """As many calls as it takes."""
    if len(messages) <= 1:
        return [messages]
    largest = 16 + max(message.ByteSize() for message in messages)
    size = max(1, min(MAX_BATCH, MAX_REQUEST_BYTES // 2 // largest))
    return [messages[i : i + size] for i in range(0, len(messages), size)]


class Study:
    """From `Client.create_study` or `Client.study`. Each property asks the server. Threads may share it."""

    def __init__(self, connection: Connection, message: pb.Study) -> None:
        self._connection, self._call = connection, connection.call
        self.name, self.uid = message.name, message.uid
        self._read(message)
        #: What the caller's bare values, g and h mean. Somebody else's update does not change its code.
        self._told_under = self.definition

    def _read(self, message: pb.Study) -> None:
        self._known = _Known(from_definition(message.definition), message.revision)
        self._server_drops_fields = not message.refuses_unknown_fields
        self.seed = message.definition.seed
        self.first_budget = message.definition.budget  # as created, before any `extend`
        self.objective = self.definition.objective

    def _refresh(self) -> None:
        self._read(self._call("GetStudy", pb.GetStudyRequest(study=self.name)).study)

    @property
    def definition(self) -> Definition:
        """As it was last read. A call that meets a later one reads that."""
        return self._known.definition

    @property
    def revision(self) -> int:
        """The number of that definition."""
        return self._known.revision

    def ask(
        self,
        n: int | None = None,
        *,
        fixed: Mapping[str, Scalar] | None = None,
        wait: float = 0,
        lease: float = 0,
        worker: str = "",
    ) -> Batch:
        """As on `Optimizer`. It can wait that many seconds for points, and take them on a lease."""
        count = None if n is None else min(check_count(n, "the number of points to ask for"), MAX_BUDGET)
        if count == 0:
            return self._batch([], self.definition)
        request = pb.AskRequest(
            study=self.name,
            count=count,
            fixed=None if fixed is None else to_values(self._plain_settings(fixed)),
            whole_batch=count is None,
            wait_seconds=check_number(wait, "wait", 0, 10**7),
            lease_seconds=check_number(lease, "lease", 0),
            request_id=_request_id(),
            worker=worker,
            omit_params=True,
            uid=self.uid if lease or worker else "",
        )
        while True:
            definition, request.revision = self._known
            reply = self._call("Ask", request, wait)
            if reply.revision in (0, request.revision):
                break
            self._refresh()
        if reply.status == pb.ASK_STATUS_NONE_LEFT:
            raise ValueError(NONE_LEFT)
        batch = self._batch(reply.trials, definition)
        settings = check_settings(definition.space, fixed)
        if settings is not None and not has_settings(definition.space, batch.x, settings).all():
            self.release(batch.ids)
            raise ValueError("the server is too old to take fixed settings; upgrade it")
        return batch

    def _plain_settings(self, fixed: object) -> dict[str, Scalar]:
        """The server checks them, since it may have a later definition. It cannot be sent other types."""
        table = check_table(fixed, "fixed")
        plain = {name: item.item() if isinstance(item, np.generic) else item for name, item in table.items()}
        if all(isinstance(name, str) and isinstance(item, str | int | float) for name, item in plain.items()):
            return plain
        space = self.definition.space
        settings = check_settings(space, plain)
        assert settings is not None
        return {
            v.name: v.value(n)
            for v, n in zip(space.variables, settings.tolist(), strict=True)
            if not math.isnan(n)
        }

    def _batch(self, trials: Sequence[pb.Trial], definition: Definition) -> Batch:
        ids, x = np.array([t.id for t in trials], np.int64), from_points(trials, definition.space)
        return Batch(ids, x, tuple(t.step for t in trials), definition.space, self.seed)

    def tell(
        self,
        ids: Any,
        values: Any = None,
        g: Any = None,
        h: Any = None,
        *,
        outputs: Any = None,
        failed: Any = None,
        standard_errors: Any = None,
        residuals: Any = None,
        x: Any = None,
    ) -> Receipt:
        """As on `Optimizer`. It returns once the results are on the server's disk."""
        ids, (definition, revision) = check_ids(ids).tolist(), self._known
        results = self._results(definition, ids, x, values, g, h, outputs, failed, standard_errors, residuals)
        receipt: tuple[list[int], ...] = [], [], []
        for part in _parts(results):
            reply = self._call("Tell", pb.TellRequest(study=self.name, results=part, revision=revision))
            for listed, more in zip(
                receipt, (reply.accepted, reply.duplicates, reply.conflicts), strict=True
            ):
                listed += more
        if x is not None:
            self._warn_if_outside([result.id for result in results if result.params or result.x])
        return Receipt(*map(tuple, receipt))

    def _results(self, definition: Definition, ids: list[int], x: Any, *told: Any) -> list[pb.Result]:
        """`told` are the arguments of `check_results`."""
        results = check_results(self._told_under, len(ids), *told)
        if self._told_under is not definition and not same_scores(self._told_under, definition):
            results = by_name(self._told_under, definition, results)
            for row, derived in results.derived.items():
                results.outputs[row] = derived | results.outputs.get(row, {})
        if (results.outputs or results.vectors) and (why := results.unused_errors(definition)):
            warnings.warn(why, stacklevel=3)
        if not self.uid and results.vectors:
            raise ValueError("the server is too old for outputs that are vectors; upgrade it")
        messages, space = to_results(ids, results, with_vectors=True), definition.space
        if x is not None:
            if not self.uid:
                raise ValueError("the server is too old to take the actual setting; upgrade it")
            points = check_actual_points(definition, len(ids), x)
            for message, point in zip(messages, points.tolist(), strict=True):
                actual = {v.name: v.value(n) for v, n in zip(space.variables, point, strict=True) if n == n}
                message.MergeFrom(pb.Result(params=to_values(actual)))
        return messages

    def _warn_if_outside(self, ids: list[int]) -> None:
        wanted = set(ids)
        trials = self._listed("ListTrials", pb.ListTrialsRequest(page_token=str(min(ids, default=1) - 1)))
        told = [t for t in takewhile(lambda t: t.id <= max(wanted), trials) if t.id in wanted] if ids else []
        if told and (
            words := outside_words(self.definition, [t.id for t in told], np.array([t.x for t in told]))
        ):
            warnings.warn(words, stacklevel=3)

    def correct(
        self,
        id: int,
        value: Any = None,
        g: Any = None,
        h: Any = None,
        *,
        outputs: Any = None,
        failed: str | None = None,
        standard_errors: Any = None,
        residuals: Any = None,
        x: Any = None,
    ) -> Trial:
        """Replace one trial's result. The record keeps both, and the solver is rebuilt from it."""
        ids, (definition, revision) = [check_id(id)], self._known
        (result,) = self._results(
            definition, ids, x, value, g, h, outputs, failed, standard_errors, residuals
        )
        request = pb.CorrectResultRequest(study=self.name, result=result, revision=revision)
        return from_named_trial(self._call("CorrectResult", request).trial, definition.space.names)

    def import_results(
        self,
        x: Any,
        values: Any = None,
        g: Any = None,
        h: Any = None,
        *,
        outputs: Any = None,
        failed: Any = None,
        standard_errors: Any = None,
        residuals: Any = None,
    ) -> Ints:
        definition, revision = self._known
        points = definition.space.measured_points(x, "x")
        told = values, g, h, outputs, failed, standard_errors, residuals
        messages = self._results(definition, [0] * len(points), None, *told)
        trials = [pb.Trial(x=p, result=result) for p, result in zip(points.tolist(), messages, strict=True)]
        ids: list[int] = []
        parts = _parts(trials)
        if len(parts) > 1:  # no part may be refused after another was taken
            check_complete(self._told_under, check_results(self._told_under, len(points), *told), points)
        for part in parts:
            request = pb.ImportResultsRequest(
                study=self.name, trials=part, request_id=_request_id(), revision=revision
            )
            ids += self._call("ImportResults", request).ids
        if words := outside_words(definition, ids, points):
            warnings.warn(words, stacklevel=2)
        return np.array(ids, np.int64)

    def update(self, bounds: Any = None, *, dry_run: bool = False, **keywords: Any) -> Update:
        """As on `Optimizer`, in one transaction on the server."""
        self._refresh()
        old, revision = self._known
        requested = redefine(old, keywords | {"bounds": bounds})
        definition = to_definition(requested)
        if "workers" not in keywords:
            definition.ClearField("workers")
        if self._server_drops_fields and (lost := later_field(definition)):
            raise ValueError(f"the server is too old for this update; upgrade it (it would drop {lost})")
        request = pb.UpdateStudyRequest(
            study=self.name,
            definition=definition,
            dry_run=dry_run,
            revision=revision,
            knows_later_fields=True,
        )
        reply = self._call("UpdateStudy", request, UPDATE_SECONDS)
        if not dry_run:
            self._read(reply.study)
            self._told_under = self.definition
        before, after = (
            from_named_trial(trial, d.space.names) if trial.id else None
            for trial, d in ((reply.best_before, old), (reply.best, requested))
        )
        return Update(tuple(reply.changes), before, after, reply.outside, reply.incomplete, reply.failed)

    def renew(self, ids: Any) -> list[int]:
        """Start these trials' leases anew. Returns those that have a result by now."""
        request = pb.RenewLeasesRequest(study=self.name, ids=check_ids(ids).tolist(), uid=self.uid)
        return list(self._call("RenewLeases", request).finished)

    def release(self, ids: Any = None, *, worker: str = "") -> list[int]:
        """Give these trials, or all that are pending, to the next asker. Returns those that were pending.

        With `worker`, a trial that has gone to another worker meanwhile stays with that one.
        """
        listed = None if ids is None else check_ids(ids).tolist()
        request = pb.ReleaseTrialsRequest(study=self.name, ids=listed, all=listed is None, worker=worker)
        return list(self._call("ReleaseTrials", request).released)

    def extend(self, evaluations: int) -> None:
        count = check_count(evaluations, "the number of further evaluations", 1, MAX_BUDGET)
        self._call(
            "ExtendStudy", pb.ExtendStudyRequest(study=self.name, evaluations=count, request_id=_request_id())
        )

    def pause(self) -> None:
        """Make every ask wait, until `resume`."""
        self._call("PauseStudy", pb.PauseStudyRequest(study=self.name))

    def stop(self) -> None:
        self._call("StopStudy", pb.StopStudyRequest(study=self.name))

    def resume(self) -> None:
        self._call("ResumeStudy", pb.ResumeStudyRequest(study=self.name))

    def minimize(
        self,
        f: Callable[[Any], Any],
        *,
        lease: float = 30.0,
        outbox: str | os.PathLike[str] | None = FOLDER,
        workers: int | None = None,
        executor: Any = None,
        vectorized: bool = False,
        callback: "Callable[[Result], object] | None" = None,
        progress: bool = False,
    ) -> "Result":
        """Evaluate `f` until the study is done, as `memde.minimize` would, beside any other workers.

        Each result waits in the folder `outbox` until the server has it. The next call delivers what is left.
        """
        from memde.driving.functions import Function, slots_of
        from memde_client.worker import Worker

        lease, names = check_number(lease, "lease", 0.1, 10**6), self.definition.space.names
        named = names != tuple(f"x{i + 1}" for i in range(len(names)))  # as `bounds` names them
        function = Function(f, named, slots_of(workers, executor), executor, vectorized, callback, progress)
        if not isinstance(outbox, str | os.PathLike | None):
            raise ValueError(f"outbox must be a folder or None, got {shown(outbox)}")
        with closing(
            Worker(self, self._connection, lease, None if outbox is None else Path(outbox))
        ) as worker:
            return function.minimize(worker, one_by_one=True)

    def status(self) -> Status:
        """All the counts and the best trial, from one moment."""
        return status_of(self._get())

    def trials(self, state: str | None = None) -> Iterator[Trial]:
        """The trials by rising id: all, or those "pending", "succeeded", "failed" or "incomplete"."""
        check_state(state)
        wanted = state and f"TRIAL_STATE_{state.replace('incomplete', 'succeeded').upper()}"
        trials = self._listed("ListTrials", pb.ListTrialsRequest(state=wanted, omit_params=True))
        return (trial for trial in trials if state in (None, trial.state))

    def _listed(self, method: str, request: pb.ListTrialsRequest | pb.GetFrontRequest) -> Iterator[Trial]:
        request.study = self.name
        while True:
            (definition, revision), page = self._known, self._call(method, request)
            if page.revision != revision:
                self._refresh()
                continue
            yield from from_trials(page.trials, definition.space)
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def vectors(self, id: int) -> dict[str, Floats]:
        """A trial's outputs that are vectors."""
        request = pb.GetTrialRequest(study=self.name, id=check_id(id))
        return from_vectors(self._call("GetTrial", request).trial.result)

    def fit(self) -> "FitReport":
        """As on `Optimizer`."""
        from memde_proto.findings import from_fit_report

        return from_fit_report(self._call("GetFit", pb.GetFitRequest(study=self.name)))

    def importance(self, output: str | None = None) -> dict[str, float]:
        """As on `Optimizer`."""
        from memde.analysis.findings import importance_of
        from memde_client.analyses import explain

        return importance_of(
            explain(self._connection, self.name, self.definition.space, output, 0, brief=True)
        )

    def predict(self, x: Any, output: str | None = None) -> "Prediction":
        """As on `Optimizer`."""
        from memde_client.analyses import predict

        definition, revision = self._known
        return predict(self._connection, self.name, definition.space, revision, x, output)

    def explain(self, output: str | None = None, *, contours: int | tuple[str, str] = 0) -> "Explanation":
        """As on `Optimizer`."""
        from memde_client.analyses import explain

        return explain(self._connection, self.name, self.definition.space, output, contours)

    def _get(self) -> pb.Study:
        request = pb.GetStudyRequest(study=self.name, omit_measurements=True)
        study: pb.Study = self._call("GetStudy", request).study
        return study

    @property
    def best(self) -> Best | None:
        if (best := self.status().best) is None or best.value is None:
            return None
        x, g, h = np.array(best.x), np.array(best.g), np.array(best.h)
        return Best(
            *(best.id, x, best.params, best.value, best.feasible, g, h),
            standard_error=best.standard_error,
            values=best.values,
            inactive=best.inactive,
        )

    @property
    def front(self) -> list[Trial]:
        trials = list(self._listed("GetFront", pb.GetFrontRequest()))
        return sorted(trials, key=lambda trial: (self.definition.signs * trial.values).tolist())

    @property
    def hypervolume(self) -> float:
        return self._get().hypervolume

    @property
    def history(self) -> list[Revision]:
        request, found = pb.ListRevisionsRequest(study=self.name), []
        while True:
            page = self._call("ListRevisions", request)
            for r in page.revisions:
                found.append(Revision(r.number, from_definition(r.definition), r.first_id, tuple(r.changes)))
            if not page.next_page_token:
                return found
            request.page_token = page.next_page_token

    @property
    def notice(self) -> str:
        return self._get().notice

    @property
    def pending(self) -> Batch:
        trials = [pb.Trial(id=t.id, x=t.x, step=t.step) for t in self.trials("pending")]
        return self._batch(trials, self.definition)

    @property
    def done(self) -> bool:
        return self.stop_reason is not None

    @property
    def stop_reason(self) -> StopReason | None:
        return from_stop_reason(self._get().stop_reason)

    @property
    def evaluations(self) -> int:
        return self._get().evaluations

    @property
    def failed(self) -> int:
        return self._get().failed

    @property
    def budget(self) -> int:
        return self._get().budget

    @property
    def step_counts(self) -> dict[str, tuple[int, int]]:
        return self.status().step_counts


def connection_of(study: Study) -> Connection:
    return study._connection
