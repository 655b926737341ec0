"""The service, message in and message out, with no network and no waiting for trials."""

import logging
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from memde.base.checks import check_count, check_name, nearest, shown
from memde.base.limits import MAX_BUDGET
from memde.problem.definition import Definition
from memde.problem.differences import differences
from memde_proto import optimizer_pb2 as pb
from memde_proto.definitions import from_definition, to_definition
from memde_proto.service import METHODS, NoSuchStudy, ServerError, StudyChanged, StudyExists, Unavailable
from memde_server.service.leases import LeaseClock, is_written_off
from memde_server.service.overview import overview
from memde_server.service.reception import Received, receive
from memde_server.service.requests import (
    check_ask,
    check_asked,
    check_batch,
    check_ids,
    check_page_token,
    check_study,
    checked_points,
    request_key,
)
from memde_server.service.studies import Studies
from memde_server.service.study import Study
from memde_server.service.updating import update
from memde_server.service.views import (
    REPLY_BYTES,
    ask_view,
    fill_page,
    page_view,
    revision_view,
    study_view,
    trial_views,
    trials_per_reply,
)
from memde_server.store.connection import StoreError, Transaction, is_damage
from memde_server.store.record import Settings
from memde_server.store.store import Store

if TYPE_CHECKING:
    from memde_server.service.analyses import Analyses

log = logging.getLogger("memde.server")

PAGE = 1_000
MAX_DEFINITION_BYTES = 2**20
MOST_CHANGES = 1_000  # in a reply
LONG_CALL = 0.05  # seconds, past which the study's leases get the time back
#: These calls run beside a study's others. The last two hold it only while they read.
BESIDE_STUDIES = ("ListStudies", "RenewLeases", "Explain", "Predict")
_HANDLERS = {method: "_" + re.sub(r"(?<=.)([A-Z])", r"_\1", method).lower() for method in METHODS}


class _Fault(Exception):
    """A ValueError that came after a change, and so is no refusal."""


class Answer(NamedTuple):
    response: Any
    transaction: Transaction

    def failure(self, of_commit: Exception | None) -> Exception | None:
        """After the commit that followed the call: why the response must not be passed on."""
        if self.transaction.error:
            return _lost(self.transaction.error)
        return None if isinstance(of_commit, Unavailable | ServerError) else of_commit


def _lost(error: Exception) -> Exception:
    log.error("the database failed: %s", error)
    if is_damage(error):
        return ServerError(f"the database is damaged ({error}); use a backup")
    return Unavailable(f"the call was not recorded, since the database failed: {error}")


class Service:
    """No response may be passed on before a `commit` that follows it has succeeded.

    Threads may call it at once. A call has its study to itself, and the database only for moments.
    """

    def __init__(self, path: Path) -> None:
        self.clock = LeaseClock()
        self.store = Store(path, before_close=lambda: self.studies.settle())
        self.studies: Studies = Studies(self.store, self.clock)
        self._backing_up = False

    def call(self, method: str, request: Any) -> Any:
        """For a single thread, whose `commit` then raises if the call is undone."""
        answer = self.perform(method, request, self.clock.now())
        if failure := answer.failure(None):
            raise failure
        return answer.response

    def perform(self, method: str, request: Any, arrived: float) -> Answer:
        """`arrived` is when the call came in, by `clock`."""
        name, lost = getattr(request, "study", ""), self.store.connection.lost
        handler = getattr(self, _HANDLERS[method])
        try:
            if method in BESIDE_STUDIES:
                return Answer(handler(request), self.store.connection.write([], lost))
            with self.studies.lock(name):
                if method == "DeleteStudy":  # also one that cannot be opened
                    return Answer(pb.DeleteStudyResponse(), self._delete_study(request))
                return self._in_study(name, handler, request, arrived)
        except StoreError as error:
            raise _lost(error) from None
        except ValueError:
            raise
        except Exception as error:
            log.exception("%s failed in study %r", method, name)
            cause = error.__cause__ if isinstance(error, _Fault) else error
            raise ServerError(
                f"{method} failed in study {shown(name)}, and changed nothing: {cause!r}"
            ) from None

    def _in_study(self, name: str, handler: Callable[[Any], Any], request: Any, arrived: float) -> Answer:
        started, study, revision = self.clock.now(), None, 0
        try:
            if study := self.studies.find(name):
                study.called, revision = arrived, study.run.revision
            return Answer(handler(request), self.studies.save(study or self._study(name)))
        except BaseException as error:
            # Nothing of it is written. Unless it was refused before any change, the study is read again.
            unchanged = study and study.run.revision == revision and not study.record.draft
            if not (unchanged and isinstance(error, ValueError)):
                self.studies.drop(name)
                if study and isinstance(error, ValueError):
                    raise _Fault from error
            raise
        finally:
            if study and self.clock.now() - started > LONG_CALL:
                study.leases.excuse(started)

    def commit(self) -> None:
        try:
            self.store.commit()
        except StoreError as error:
            raise _lost(error) from None

    def backup(self) -> Generator[pb.BackUpResponse, None, None]:
        """Other calls may be made between its parts."""
        if self._backing_up:
            raise Unavailable("another backup is under way")
        self._backing_up = True
        try:
            with self.store.frozen() as file:
                while data := file.read(2**20):
                    yield pb.BackUpResponse(data=data)
        except (StoreError, OSError) as error:
            raise Unavailable(f"the database could not be copied: {error}") from None
        finally:
            self._backing_up = False

    def seconds_to_next_lapse(self, name: str) -> float:
        return study.leases.seconds_to_next_lapse() if (study := self.studies.peek(name)) else 0.0

    def _study(self, name: str) -> Study:
        return self.studies.held(name) or self._missing(name)

    def _missing(self, name: str) -> NoReturn:
        names = self.store.names(limit=PAGE)
        advice = nearest(name, names) if names else "create it first"
        raise NoSuchStudy(f"there is no study {shown(name)}; {advice}")

    def _create_study(self, request: pb.CreateStudyRequest) -> pb.CreateStudyResponse:
        name = check_name(request.study, "a study's name")
        definition = _definition(request.definition)
        study = self.studies.held(name)
        if study is None:
            settings = Settings(definition.budget, definition.workers)
            study = self.studies.add(name, definition.seeded().to_json(), settings)
            log.info("study %r created: budget %d, seed %s", name, definition.budget, study.definition.seed)
            return pb.CreateStudyResponse(study=study_view(study, measurements=True), created=True)
        if found := differences(study.definition, definition):
            raise StudyExists(f'study "{name}" exists with another definition: {"; ".join(found[:5])}')
        study.set_workers(request.definition.workers or study.settings.workers)
        return pb.CreateStudyResponse(study=study_view(study, measurements=True))

    def _get_study(self, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
        study = self._study(request.study)
        return pb.GetStudyResponse(study=study_view(study, measurements=not request.omit_measurements))

    def _update_study(self, request: pb.UpdateStudyRequest) -> pb.UpdateStudyResponse:
        study, requested = self._study(request.study), _definition(request.definition)
        overtaken = request.revision not in (0, study.record.revisions.number)
        response = update(study, requested, dry_run=request.dry_run or overtaken)
        if overtaken and response.changes:
            raise StudyChanged(
                f'study "{study.name}" has had another update meanwhile; look at it, and try again'
            )
        if (more := requested.budget - study.run.budget) > 0:
            response.changes.append(f"budget: {study.run.budget} becomes {requested.budget}")
        if not request.dry_run:
            if more > 0:
                study.extend(more)
            study.set_workers(request.definition.workers or study.settings.workers)
            log.info("study %r updated: %s", study.name, "; ".join(response.changes[:5]) or "nothing changes")
        del response.changes[MOST_CHANGES:]
        response.study.CopyFrom(study_view(study, measurements=True))
        return response

    def _list_revisions(self, request: pb.ListRevisionsRequest) -> pb.ListRevisionsResponse:
        revisions, response, used = self._study(request.study).record.revisions, pb.ListRevisionsResponse(), 0
        for number in range(check_page_token(request.page_token) + 1, revisions.number + 1):
            view = revision_view(revisions, number)
            view.definition.CopyFrom(to_definition(revisions.definition(number)))
            used += view.ByteSize()
            if response.revisions and used > REPLY_BYTES:
                response.next_page_token = str(number - 1)
                break
            response.revisions.append(view)
        return response

    def _list_studies(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        names = self.store.names(request.page_token, PAGE)
        response, used = pb.ListStudiesResponse(), 0
        for name in names:
            if view := self._listed(name):
                response.studies.append(view)
                used += view.ByteSize()
            if (len(names) == PAGE and name == names[-1]) or used > REPLY_BYTES:
                response.next_page_token = name
                break
        return response

    def _listed(self, name: str) -> pb.Study | None:
        """A busy study is shown as its last call left it."""
        lock = self.studies.lock(name)
        if not lock.acquire(blocking=False):
            if summary := self.studies.summary(name):
                return summary.view()
            lock.acquire()
        try:
            study = self.studies.find(name)
            return None if study is None else study_view(study, brief=True)
        except StoreError:
            raise
        except Exception as error:  # its solver's fault must not hide the others
            return pb.Study(name=name, notice=f"it cannot be opened: {error!r}"[:500])
        finally:
            lock.release()

    def _get_overview(self, request: pb.GetOverviewRequest) -> pb.GetOverviewResponse:
        return overview(self._study(request.study), with_trials=request.with_trials)

    def _extend_study(self, request: pb.ExtendStudyRequest) -> pb.ExtendStudyResponse:
        study = self._study(request.study)
        check_count(
            request.evaluations, "the number of further evaluations", 1, MAX_BUDGET - study.run.budget
        )
        key = request_key("extend", request.request_id)
        if not key or study.record.answer(key) is None:
            study.extend(request.evaluations)
            _remember(study, key, [])
            log.info("study %r extended to %d evaluations", study.name, study.run.budget)
        return pb.ExtendStudyResponse(study=study_view(study))

    def _pause_study(self, request: pb.PauseStudyRequest) -> pb.PauseStudyResponse:
        study = self._study(request.study)
        study.set_paused_and_stopped(paused=True, stopped=study.settings.stopped)
        return pb.PauseStudyResponse(study=study_view(study))

    def _stop_study(self, request: pb.StopStudyRequest) -> pb.StopStudyResponse:
        study = self._study(request.study)
        study.set_paused_and_stopped(paused=False, stopped=True)
        return pb.StopStudyResponse(study=study_view(study))

    def _resume_study(self, request: pb.ResumeStudyRequest) -> pb.ResumeStudyResponse:
        study = self._study(request.study)
        study.set_paused_and_stopped(paused=False, stopped=False)
        return pb.ResumeStudyResponse(study=study_view(study))

    def _delete_study(self, request: pb.DeleteStudyRequest) -> Transaction:
        record = self.store.study(request.study) or self._missing(request.study)
        self.studies.drop(request.study)
        record.delete()
        transaction = record.save()
        log.info("study %r deleted", request.study)
        return transaction

    def _ask(self, request: pb.AskRequest) -> pb.AskResponse:
        study, key = self._study(request.study), check_ask(request)
        revisions = study.record.revisions
        check_study(request.uid, study.name, study.record)
        if request.revision not in (0, revisions.number):
            return pb.AskResponse(status=pb.ASK_STATUS_WAIT, revision=revisions.number)
        if request.omit_params:
            revisions.check_bare_points(request.revision)
        ids = study.record.answer(key) if key else None
        if ids is not None:
            study.restart_leases(ids, lease=request.lease_seconds, worker=request.worker)
            return ask_view(study, study.batch(ids), omit_params=request.omit_params)
        most = trials_per_reply(study.definition, omit_params=request.omit_params)
        count = most if request.whole_batch else min(most, request.count or 1)
        batch = study.ask(
            count, fill=not request.whole_batch, lease=request.lease_seconds, worker=request.worker
        )
        if len(batch):
            _remember(study, key, batch.ids.tolist())
        return ask_view(study, batch, omit_params=request.omit_params)

    def _tell(self, request: pb.TellRequest) -> pb.TellResponse:
        study = self._study(request.study)
        if request.HasField("next"):
            if request.next.study not in ("", study.name):
                raise ValueError("next must ask the study that is told")
            request.next.study = study.name
            check_ask(request.next)
            check_study(request.next.uid, study.name, study.record)
            if request.next.omit_params:
                study.record.revisions.check_bare_points(request.next.revision)
        check_batch(request.results)
        check_study(request.uid, study.name, study.record)
        if request.asked:
            check_asked(study, request)
        was_done = study.run.done
        receipt = study.tell(_received(study, request.revision, request.results))
        if study.run.done and not was_done:
            log.info("study %r is done: %s", study.name, study.run.stop_reason)
        return pb.TellResponse(
            **vars(receipt), next=self._ask(request.next) if request.HasField("next") else None
        )

    def _correct_result(self, request: pb.CorrectResultRequest) -> pb.CorrectResultResponse:
        study, id = self._study(request.study), request.result.id
        study.correct(_received(study, request.revision, [request.result]))
        log.info("study %r: the result of trial %d was corrected", study.name, id)
        return pb.CorrectResultResponse(trial=next(trial_views(study.run.judge, study.record.trials([id]))))

    def _renew_leases(self, request: pb.RenewLeasesRequest) -> pb.RenewLeasesResponse:
        """From the database, since the run may be busy. A study's leases start only when it is opened."""
        record, ids = self.store.study(request.study) or self._missing(request.study), list(request.ids)
        check_study(request.uid, request.study, record)
        check_ids(record.last_id(), ids)
        if study := self.studies.peek(request.study):
            study.leases.renew(ids)
        finished = {row.id for row in record.told_among(ids) if not is_written_off(row)}
        return pb.RenewLeasesResponse(finished=[id for id in ids if id in finished])

    def _release_trials(self, request: pb.ReleaseTrialsRequest) -> pb.ReleaseTrialsResponse:
        study = self._study(request.study)
        check_ids(study.run.last_id, request.ids)
        ids = study.run.pending_ids if request.all else sorted(filter(study.run.is_pending, set(request.ids)))
        if request.worker:
            ids = [row.id for row in study.record.among(ids) if row.worker == request.worker]
        study.leases.release(ids)
        return pb.ReleaseTrialsResponse(released=ids)

    def _import_results(self, request: pb.ImportResultsRequest) -> pb.ImportResultsResponse:
        study, key = self._study(request.study), request_key("import", request.request_id)
        ids = study.record.answer(key) if key else None
        if ids is None:
            check_batch(request.trials)
            x = checked_points(study.record.revisions, request.revision, request.trials)
            results = [trial.result for trial in request.trials]
            received = receive(study.record.revisions, request.revision, results, x.copy, imported=True)
            x = x if received.x is None else received.x
            ids = study.import_results(x, received)
            _remember(study, key, ids)
        else:
            x = study.points(ids)
        return pb.ImportResultsResponse(ids=ids, outside=compress(ids, ~study.definition.space.contains(x)))

    def _get_trial(self, request: pb.GetTrialRequest) -> pb.GetTrialResponse:
        study = self._study(request.study)
        check_ids(study.run.last_id, [request.id])
        trial = next(trial_views(study.run.judge, study.record.trials([request.id])))
        if vectors := study.record.vectors.packed(trial.result):
            trial.result.MergeFromString(vectors)
        return pb.GetTrialResponse(trial=trial)

    def _get_front(self, request: pb.GetFrontRequest) -> pb.GetFrontResponse:
        study, after = self._study(request.study), check_page_token(request.page_token)
        rows = study.record.among(sorted(id for id in study.run.front_ids if id > after)[: PAGE + 1])
        response = pb.GetFrontResponse(revision=study.record.revisions.number)
        fill_page(response, trial_views(study.run.judge, rows), PAGE)
        return response

    def _get_fit(self, request: pb.GetFitRequest) -> pb.GetFitResponse:
        from memde_server.service.fit import fit_view

        return fit_view(self._study(request.study), request.most_points)

    def _explain(self, request: pb.ExplainRequest) -> pb.ExplainResponse:
        return self._analyses.explain(request)

    def _predict(self, request: pb.PredictRequest) -> pb.PredictResponse:
        return self._analyses.predict(request)

    @cached_property
    def _analyses(self) -> "Analyses":
        from memde_server.service.analyses import Analyses

        return Analyses(self._held)

    @contextmanager
    def _held(self, name: str) -> Iterator[Study]:
        """For a call beside the study's others, which changes nothing."""
        with self.studies.lock(name):
            yield self.studies.find(name) or self._missing(name)

    def _report_jobs(self, request: pb.ReportJobsRequest) -> pb.ReportJobsResponse:
        study = self._study(request.study)
        check_ids(study.run.last_id, list(request.jobs))
        for job in request.jobs.values():
            check_name(job.id or "-", "a job's id")
            check_name(job.state or "-", "a job's state")
        study.record.set_jobs({id: job.SerializeToString() for id, job in request.jobs.items()})
        return pb.ReportJobsResponse()

    def _list_trials(self, request: pb.ListTrialsRequest) -> pb.ListTrialsResponse:
        study = self._study(request.study)
        size = min(PAGE, check_count(request.page_size, "page_size") or PAGE)
        after = check_page_token(request.page_token)
        if request.state not in pb.TrialState.values():
            raise ValueError(f"there is no trial state {request.state}")
        return page_view(study, request, after, size)


def _definition(message: pb.Definition) -> Definition:
    size = message.ByteSize() - sum(fit.ByteSize() for fit in message.fits)  # those have a limit of their own
    check_count(size, "a definition's size in bytes", 0, MAX_DEFINITION_BYTES)
    return from_definition(message)


def _received(study: Study, revision: int, results: Sequence[pb.Result]) -> Received:
    ids = [result.id for result in results]
    check_ids(study.run.last_id, ids)
    return receive(study.record.revisions, revision, results, lambda: study.points(ids))


def _remember(study: Study, key: str, ids: Sequence[int]) -> None:
    if key:
        study.record.add_answer(key, ids)
