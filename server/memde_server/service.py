"""The service, message in and message out, with no network and no waiting. One thread at a time."""

import logging
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from memde.checks import check_count, check_name, check_number, nearest, shown
from memde.limits import MAX_BUDGET, MAX_NAME
from memde_proto import convert
from memde_proto import optimizer_pb2 as pb
from memde_proto.service import METHODS, NoSuchStudy, ServerError, StudyExists, Unavailable
from memde_server.store import Settings, Store, WriteError
from memde_server.study import Study
from memde_server.views import REPLY_BYTES, ask_view, study_view, trial_views, trials_per_reply

log = logging.getLogger("memde.server")

PAGE = 1_000
MAX_DEFINITION_BYTES = 2**20
_HANDLERS = {method: "_" + re.sub(r"(?<=.)([A-Z])", r"_\1", method).lower() for method in METHODS}


class Service:
    """Nothing that `call` returns may be passed on before a `commit` that follows it has succeeded."""

    def __init__(self, path: Path) -> None:
        self.store = Store(path)
        self._studies: dict[str, Study] = {}

    def call(self, method: str, request: Any) -> Any:
        name = getattr(request, "study", "")
        study = self._studies.get(name)
        revision = study and study.run.revision
        try:
            with self.store.atomic():
                return getattr(self, _HANDLERS[method])(request)
        except WriteError as error:
            raise self._lost(error) from None
        except Exception as error:
            # Its writes are undone. Unless it was refused before any change, the study is read again.
            refused = isinstance(error, ValueError) and (study is None or study.run.revision == revision)
            if not (refused and study):
                self._studies.pop(name, None)
            if refused:
                raise
            log.exception("%s failed in study %r", method, name)
            raise ServerError(
                f"{method} failed in study {shown(name)}, and changed nothing: {error!r}"
            ) from None

    def commit(self) -> None:
        try:
            self.store.commit()
        except WriteError as error:
            raise self._lost(error) from None

    def _lost(self, error: Exception) -> Unavailable:
        """Go back to what the disk holds. Every call since the last commit is undone."""
        log.error("the database failed: %s", error)
        self._studies.clear()
        self.store.rollback()
        return Unavailable(f"the call was not recorded, since the database failed: {error}")

    def seconds_to_next_lapse(self, name: str) -> float:
        return self._studies[name].leases.seconds_to_next_lapse() if name in self._studies else 0.0

    def _find(self, name: str) -> Study | None:
        if name not in self._studies and (record := self.store.study(name)):
            self._studies[name] = Study(name, record)
        return self._studies.get(name)

    def _study(self, name: str) -> Study:
        study = self._find(name)
        if study is None:
            names = self.store.names(limit=PAGE)
            advice = nearest(name, names) if names else "create it first"
            raise NoSuchStudy(f"there is no study {shown(name)}; {advice}")
        return study

    def _create_study(self, request: pb.CreateStudyRequest) -> pb.CreateStudyResponse:
        name = check_name(request.study, "a study's name")
        check_count(request.definition.ByteSize(), "a definition's size in bytes", 0, MAX_DEFINITION_BYTES)
        definition = convert.from_definition(request.definition)
        study = self._find(name)
        if study is None:
            settings = Settings(definition.budget, definition.workers)
            record = self.store.add_study(name, definition.seeded().to_json(), settings)
            study = self._studies[name] = Study(name, record, new=True)
            log.info("study %r created: budget %d, seed %s", name, definition.budget, study.definition.seed)
            return pb.CreateStudyResponse(study=study_view(study), created=True)
        if differences := study.definition.differences(definition):
            raise StudyExists(f'study "{name}" exists with another definition: {"; ".join(differences[:5])}')
        study.set_workers(request.definition.workers or study.settings.workers)
        return pb.CreateStudyResponse(study=study_view(study))

    def _get_study(self, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
        return pb.GetStudyResponse(study=study_view(self._study(request.study)))

    def _list_studies(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        names = self.store.names(request.page_token, PAGE)
        return pb.ListStudiesResponse(
            studies=[study_view(self._study(name), brief=True) for name in names],
            next_page_token=names[-1] if len(names) == PAGE else "",
        )

    def _extend_study(self, request: pb.ExtendStudyRequest) -> pb.ExtendStudyResponse:
        study = self._study(request.study)
        check_count(
            request.evaluations, "the number of further evaluations", 1, MAX_BUDGET - study.run.budget
        )
        key = _request_key("extend", request.request_id)
        if not key or study.record.answer(key) is None:
            study.extend(request.evaluations)
            _remember(study, key, [])
            log.info("study %r extended to %d evaluations", study.name, study.run.budget)
        return pb.ExtendStudyResponse(study=study_view(study))

    def _pause_study(self, request: pb.PauseStudyRequest) -> pb.PauseStudyResponse:
        study = self._study(request.study)
        study.hold(paused=True, stopped=study.settings.stopped)
        return pb.PauseStudyResponse(study=study_view(study))

    def _stop_study(self, request: pb.StopStudyRequest) -> pb.StopStudyResponse:
        study = self._study(request.study)
        study.hold(paused=False, stopped=True)
        return pb.StopStudyResponse(study=study_view(study))

    def _resume_study(self, request: pb.ResumeStudyRequest) -> pb.ResumeStudyResponse:
        study = self._study(request.study)
        study.hold(paused=False, stopped=False)
        return pb.ResumeStudyResponse(study=study_view(study))

    def _delete_study(self, request: pb.DeleteStudyRequest) -> pb.DeleteStudyResponse:
        (self.store.study(request.study) or self._study(request.study).record).delete()
        self._studies.pop(request.study, None)
        log.info("study %r deleted", request.study)
        return pb.DeleteStudyResponse()

    def _ask(self, request: pb.AskRequest) -> pb.AskResponse:
        study, key = self._study(request.study), _check_ask(request)
        ids = study.record.answer(key) if key else None
        if ids is not None:
            study.take_back(ids, lease=request.lease_seconds, worker=request.worker)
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
            _check_ask(request.next)
        _check_ids(study, (result.id for result in request.results))
        was_done = study.run.done
        receipt = study.tell([_checked(study, result, f"trial {result.id}") for result in request.results])
        if study.run.done and not was_done:
            log.info("study %r is done: %s", study.name, study.run.stop_reason)
        return pb.TellResponse(
            **vars(receipt), next=self._ask(request.next) if request.HasField("next") else None
        )

    def _correct_result(self, request: pb.CorrectResultRequest) -> pb.CorrectResultResponse:
        study, id = self._study(request.study), request.result.id
        _check_ids(study, [id])
        study.correct(_checked(study, request.result, f"trial {id}"))
        log.info("study %r: the result of trial %d was corrected", study.name, id)
        return pb.CorrectResultResponse(trial=next(trial_views(study.definition, study.record.trials([id]))))

    def _renew_leases(self, request: pb.RenewLeasesRequest) -> pb.RenewLeasesResponse:
        study = self._study(request.study)
        _check_ids(study, request.ids)
        for id in request.ids:
            study.leases.renew(id)
        return pb.RenewLeasesResponse(finished=[id for id in request.ids if not study.run.is_pending(id)])

    def _release_trials(self, request: pb.ReleaseTrialsRequest) -> pb.ReleaseTrialsResponse:
        study = self._study(request.study)
        _check_ids(study, request.ids)
        ids = study.run.pending_ids if request.all else sorted(filter(study.run.is_pending, set(request.ids)))
        for id in ids:
            study.leases.release(id)
        return pb.ReleaseTrialsResponse(released=ids)

    def _import_results(self, request: pb.ImportResultsRequest) -> pb.ImportResultsResponse:
        study, key = self._study(request.study), _request_key("import", request.request_id)
        ids = study.record.answer(key) if key else None
        if ids is None:
            space = study.definition.space
            x = space.check_points([convert.from_point(space, trial) for trial in request.trials], "x")
            results = [_checked(study, t.result, f"point {i + 1}") for i, t in enumerate(request.trials)]
            if len(x) != len(results):
                raise ValueError("an imported trial needs params or x")
            ids = study.import_results(x, results)
            _remember(study, key, ids)
        return pb.ImportResultsResponse(ids=ids)

    def _list_trials(self, request: pb.ListTrialsRequest) -> pb.ListTrialsResponse:
        study = self._study(request.study)
        size = min(PAGE, check_count(request.page_size, "page_size") or PAGE)
        if not re.fullmatch(r"[0-9]{0,18}", request.page_token):
            raise ValueError(f"page_token {shown(request.page_token)} is not from a page of trials")
        after = int(request.page_token or 0)
        if request.state == pb.TRIAL_STATE_PENDING:
            rows = study.record.trials([id for id in study.run.pending_ids if id > after][: size + 1])
        else:
            rows = study.record.page(after, size + 1, request.state)
        response, used = pb.ListTrialsResponse(), 0
        for trial in trial_views(study.definition, rows):
            used += trial.ByteSize()
            if response.trials and (len(response.trials) == size or used > REPLY_BYTES):
                response.next_page_token = str(response.trials[-1].id)
                break
            response.trials.append(trial)
        return response


def _request_key(kind: str, request_id: str) -> str:
    check_count(len(request_id), "the length of request_id", 0, MAX_NAME)
    return request_id and f"{kind} {request_id}"


def _remember(study: Study, key: str, ids: Sequence[int]) -> None:
    if key:
        study.record.add_answer(key, ids)


def _check_ask(request: pb.AskRequest) -> str:
    """Returns the key under which its answer is remembered."""
    check_count(request.count, "count")
    check_number(request.wait_seconds, "wait_seconds", 0)
    check_number(request.lease_seconds, "lease_seconds", 0)
    if request.worker:
        check_name(request.worker, "a worker's name")
    return _request_key("ask", request.request_id)


def _check_ids(study: Study, ids: Iterable[int]) -> None:
    for id in ids:
        if not study.run.has_given(id):
            raise ValueError(f"unknown trial id {id}: no ask has handed it out")


def _checked(study: Study, result: pb.Result, where: str) -> pb.Result:
    try:
        return convert.normalized(study.definition, result)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
