"""The calls that read or change a study as a whole. A function is named after its call."""

import logging
import time

from memde.base.checks import check_count
from memde.problem.definition import Definition
from memde.problem.differences import changes, differences
from memde.study.judged import Judged
from memde.study.update import revised
from memde_proto import optimizer_pb2 as pb
from memde_proto.definitions import from_definition, to_definition
from memde_proto.service import StudyChanged, StudyExists
from memde_proto.trials import to_trials
from memde_proto.versions import has_unknown_fields, later_field
from memde_server.service.overview import overview
from memde_server.service.requests import check_page_token, request_key
from memde_server.service.served_study import ServedStudy
from memde_server.service.views import REPLY_BYTES, revision_view, study_view

log = logging.getLogger("memde.server")

MAX_DEFINITION_BYTES = 2**20
MOST_CHANGES = 1_000  # in a reply
LARGE_TRIAL = 2**16  # bytes


def checked_definition(message: pb.Definition) -> Definition:
    size = message.ByteSize() - sum(fit.ByteSize() for fit in message.fits)  # those have a limit of their own
    check_count(size, "a definition's size in bytes", 0, MAX_DEFINITION_BYTES)
    if has_unknown_fields(message):
        raise ValueError("the definition has a field that this server does not know; upgrade the server")
    return from_definition(message)


def create_study(study: ServedStudy, request: pb.CreateStudyRequest) -> pb.CreateStudyResponse:
    """For a study that exists."""
    if found := differences(study.definition, checked_definition(request.definition)):
        raise StudyExists(f'study "{study.name}" exists with another definition: {"; ".join(found[:5])}')
    study.set_workers(request.definition.workers or study.settings.workers)
    return pb.CreateStudyResponse(study=study_view(study, measurements=True))


def get_study(study: ServedStudy, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
    return pb.GetStudyResponse(study=study_view(study, measurements=not request.omit_measurements))


def update_study(study: ServedStudy, request: pb.UpdateStudyRequest) -> pb.UpdateStudyResponse:
    requested = checked_definition(request.definition)
    may_be_unaware = not (request.knows_later_fields or later_field(request.definition))
    if may_be_unaware and (lost := later_field(to_definition(study.definition, measurements=False))):
        raise ValueError(
            f"this update would drop {lost}. Upgrade the client, or set knows_later_fields if that is meant"
        )
    overtaken = request.revision not in (0, study.history.number)
    if overtaken and changes(study.definition, revised(study.definition, requested)):
        raise StudyChanged(
            f'study "{study.name}" has had another update meanwhile; look at it, and try again'
        )
    workers = request.definition.workers or None
    done = study.update(requested, workers=workers, dry_run=request.dry_run, at=time.time())
    if not request.dry_run:
        log.info("study %r updated: %s", study.name, "; ".join(done.changes[:5]) or "nothing changes")
    return pb.UpdateStudyResponse(
        study=study_view(study, measurements=True),
        changes=done.changes[:MOST_CHANGES],
        best_before=_best_view(done.best_before),
        best=_best_view(done.best),
        outside=done.outside,
        incomplete=done.incomplete,
        failed=done.failed,
    )


def _best_view(judged: Judged | None) -> pb.Trial | None:
    """A large trial is cut down, since the reply has two beside the study's own best."""
    trial = None if judged is None else next(to_trials(judged))
    if trial and trial.ByteSize() > LARGE_TRIAL:
        trial.ClearField("earlier_results")
        trial.result.ClearField("outputs")
    return trial


def list_revisions(study: ServedStudy, request: pb.ListRevisionsRequest) -> pb.ListRevisionsResponse:
    response, used = pb.ListRevisionsResponse(), 0
    for revision in study.history.revisions[check_page_token(request.page_token) :]:
        view = revision_view(revision)
        view.definition.CopyFrom(to_definition(revision.definition))
        used += view.ByteSize()
        if response.revisions and used > REPLY_BYTES:
            response.next_page_token = str(revision.number - 1)
            break
        response.revisions.append(view)
    return response


def extend_study(study: ServedStudy, request: pb.ExtendStudyRequest) -> pb.ExtendStudyResponse:
    key = request_key("extend", request.request_id)
    if not key or study.store.answer(key) is None:
        study.extend(request.evaluations)
        if key:
            study.store.remember(key, [])
        log.info("study %r extended to %d evaluations", study.name, study.run.budget)
    return pb.ExtendStudyResponse(study=study_view(study))


def pause_study(study: ServedStudy, request: pb.PauseStudyRequest) -> pb.PauseStudyResponse:
    study.pause()
    return pb.PauseStudyResponse(study=study_view(study))


def stop_study(study: ServedStudy, request: pb.StopStudyRequest) -> pb.StopStudyResponse:
    study.stop()
    return pb.StopStudyResponse(study=study_view(study))


def resume_study(study: ServedStudy, request: pb.ResumeStudyRequest) -> pb.ResumeStudyResponse:
    study.resume()
    return pb.ResumeStudyResponse(study=study_view(study))


def get_overview(study: ServedStudy, request: pb.GetOverviewRequest) -> pb.GetOverviewResponse:
    return overview(study, with_trials=request.with_trials)


def get_fit(study: ServedStudy, request: pb.GetFitRequest) -> pb.GetFitResponse:
    # Imported here, since most commands never need them and each start would pay.
    from memde.analysis.of_study import best_fit
    from memde_proto.findings import to_fit_report

    return to_fit_report(best_fit(study), request.most_points)
