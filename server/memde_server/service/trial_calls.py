"""The calls that hand out trials, take their results, and list them. A function is named after its call."""

import logging
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import compress

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_count, check_name
from memde_proto import optimizer_pb2 as pb
from memde_proto.results import add_vectors
from memde_proto.values import from_values
from memde_server.service.reception import receive
from memde_server.service.requests import (
    check_ask,
    check_asked,
    check_bare_points,
    check_batch,
    check_ids,
    check_page_token,
    check_study,
    checked_points,
    request_key,
)
from memde_server.service.served_study import ServedStudy
from memde_server.service.views import ask_view, fill_page, trial_views, trials_per_reply

log = logging.getLogger("memde.server")

PAGE = 1_000  # trials


def ask(study: ServedStudy, request: pb.AskRequest) -> pb.AskResponse:
    key = _check_ask(study, request)
    if request.revision not in (0, study.history.number):
        return pb.AskResponse(status=pb.ASK_STATUS_WAIT, revision=study.history.number)
    lease, worker = request.lease_seconds, request.worker
    if key and (ids := study.store.answer(key)) is not None:
        study.restart_leases(ids, lease=lease, worker=worker)
        return ask_view(study, study.batch(ids), omit_params=request.omit_params)
    most = trials_per_reply(study.definition, omit_params=request.omit_params)
    count = most if request.whole_batch else min(most, request.count or 1)
    fixed = _settings(study, request)
    batch = study.hand_out(count, fill=not request.whole_batch, lease=lease, worker=worker, fixed=fixed)
    if fixed is not None and not len(batch) and study.room:
        return pb.AskResponse(status=pb.ASK_STATUS_NONE_LEFT, revision=study.history.number)
    if key and len(batch):
        study.store.remember(key, batch.ids.tolist())
    return ask_view(study, batch, omit_params=request.omit_params)


def _settings(study: ServedStudy, request: pb.AskRequest) -> Floats | None:
    return study.check_fixed(from_values(request.fixed)) if request.fixed else None


def _check_ask(study: ServedStudy, request: pb.AskRequest) -> str:
    """Returns its `request_key`."""
    key = check_ask(request)
    check_study(request.uid, study.name, study.store)
    if request.omit_params:
        check_bare_points(study.history, request.revision)
    return key


def tell(study: ServedStudy, request: pb.TellRequest) -> pb.TellResponse:
    asks_again = request.HasField("next")
    if asks_again:  # it must not be refused after the results were taken
        if request.next.study not in ("", study.name):
            raise ValueError("next must ask the study that is told")
        request.next.study = study.name
        _check_ask(study, request.next)
        _settings(study, request.next)
    check_batch(request.results)
    check_study(request.uid, study.name, study.store)
    if request.asked:
        check_asked(study, request)
    ids = [result.id for result in request.results]
    check_ids(study.run.last_id, ids)
    results, x = receive(study.history, request.revision, request.results)
    was_done = study.run.done
    receipt = study.take_results(np.array(ids, np.int64), results, x, request.revision)
    if not was_done and study.run.done:
        log.info("study %r is done: %s", study.name, study.run.stop_reason)
    return pb.TellResponse(**vars(receipt), next=ask(study, request.next) if asks_again else None)


def correct_result(study: ServedStudy, request: pb.CorrectResultRequest) -> pb.CorrectResultResponse:
    id = request.result.id
    check_ids(study.run.last_id, [id])
    results, x = receive(study.history, request.revision, [request.result])
    study.correct(np.array([id]), results, x, revision=request.revision)
    log.info("study %r: the result of trial %d was corrected", study.name, id)
    return pb.CorrectResultResponse(trial=next(trial_views(study, [id])))


def import_results(study: ServedStudy, request: pb.ImportResultsRequest) -> pb.ImportResultsResponse:
    key = request_key("import", request.request_id)
    if key and (ids := study.store.answer(key)) is not None:
        x = study.read(np.array(ids, np.int64)).x
    else:
        check_batch(request.trials)
        x = checked_points(study.history, request.revision, request.trials)
        messages = [trial.result for trial in request.trials]
        results, actual = receive(study.history, request.revision, messages, imported=True)
        if actual is not None:
            x = np.where(np.isnan(actual), x, actual)
        ids = study.take_imported(x, results, request.revision)
        if key:
            study.store.remember(key, ids)
    return pb.ImportResultsResponse(ids=ids, outside=compress(ids, ~study.definition.space.contains(x)))


def release_trials(study: ServedStudy, request: pb.ReleaseTrialsRequest) -> pb.ReleaseTrialsResponse:
    check_ids(study.run.last_id, request.ids)
    ids = study.run.pending_ids if request.all else sorted(filter(study.run.is_pending, set(request.ids)))
    if request.worker:
        holders = (details.get("worker") for details in study.read(np.array(ids, np.int64)).details)
        ids = [id for id, holder in zip(ids, holders, strict=True) if holder == request.worker]
    study.release(ids)
    return pb.ReleaseTrialsResponse(released=ids)


def report_jobs(study: ServedStudy, request: pb.ReportJobsRequest) -> pb.ReportJobsResponse:
    check_ids(study.run.last_id, list(request.jobs))
    for job in request.jobs.values():
        check_name(job.id or "-", "a job's id")
        check_name(job.state or "-", "a job's state")
    study.annotate({id: {"job": job.id, "job_state": job.state} for id, job in request.jobs.items()})
    return pb.ReportJobsResponse()


def get_trial(study: ServedStudy, request: pb.GetTrialRequest) -> pb.GetTrialResponse:
    check_ids(study.run.last_id, [request.id])
    response = pb.GetTrialResponse(trial=next(trial_views(study, [request.id])))
    add_vectors(response.trial.result, study.vectors(request.id))
    return response


def get_front(study: ServedStudy, request: pb.GetFrontRequest) -> pb.GetFrontResponse:
    after = check_page_token(request.page_token)
    response = pb.GetFrontResponse(revision=study.history.number)
    ids = sorted(id for id in study.run.front_ids if id > after)
    fill_page(response, trial_views(study, ids[: PAGE + 1]), PAGE)
    return response


def list_trials(study: ServedStudy, request: pb.ListTrialsRequest) -> pb.ListTrialsResponse:
    size = min(PAGE, check_count(request.page_size, "page_size") or PAGE)
    after = check_page_token(request.page_token)
    if request.state not in pb.TrialState.values():
        raise ValueError(f"there is no trial state {request.state}")
    ids = _listed_ids(study, request.state, after, size + 1, request.newest_first)
    response = pb.ListTrialsResponse(revision=study.history.number)
    fill_page(response, trial_views(study, ids, omit_params=request.omit_params), size)
    return response


def _listed_ids(study: ServedStudy, state: int, after: int, limit: int, newest_first: bool) -> Sequence[int]:
    """Those past an id in either direction, where 0 is the start."""
    if state in (pb.TRIAL_STATE_SUCCEEDED, pb.TRIAL_STATE_FAILED):
        return study.store.ids_in_state(state, after, limit, newest_first=newest_first)
    ids = study.run.pending_ids if state == pb.TRIAL_STATE_PENDING else range(1, study.run.last_id + 1)
    if not newest_first:
        return ids[bisect_right(ids, after) :][:limit]
    before = ids[: bisect_left(ids, after)] if after else ids
    return before[::-1][:limit]
