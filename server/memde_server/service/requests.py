"""Checks of what a request holds, made before anything changes."""

import re
from collections.abc import Sequence, Sized

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_count, check_name, check_number, shown
from memde.base.limits import MAX_BATCH, MAX_NAME
from memde_proto import optimizer_pb2 as pb
from memde_proto.service import StudyChanged
from memde_proto.values import from_values
from memde_server.service.study import Study
from memde_server.store.record import Record, blobs
from memde_server.store.revisions import Revisions


def request_key(kind: str, request_id: str) -> str:
    """The key under which a request's answer is remembered; empty if it has no id."""
    check_count(len(request_id), "the length of request_id", 0, MAX_NAME)
    return request_id and f"{kind} {request_id}"


def check_ask(request: pb.AskRequest) -> str:
    """Returns its `request_key`."""
    check_count(request.count, "count")
    check_number(request.wait_seconds, "wait_seconds", 0)
    check_number(request.lease_seconds, "lease_seconds", 0)
    if request.worker:
        check_name(request.worker, "a worker's name")
    return request_key("ask", request.request_id)


def check_batch(entries: Sized) -> None:
    if len(entries) > MAX_BATCH:
        raise ValueError(f"a call may hold {MAX_BATCH} trials, got {len(entries)}; send them in parts")


def check_ids(last: int, ids: Sequence[int]) -> None:
    check_batch(ids)
    for id in ids:
        if not 1 <= id <= last:
            raise ValueError(f"unknown trial id {id}: no ask has handed it out")


def check_study(uid: str, study: str, record: Record) -> None:
    if uid and uid != record.uid:
        raise StudyChanged(
            f'study "{study}" is no longer the one that this caller began with: it was created again, '
            "or the server has another database"
        )


def check_asked(study: Study, request: pb.TellRequest) -> None:
    """That the trials are at the points which the caller was given."""
    ids = [result.id for result in request.results]
    if len(request.asked) != len(ids):
        raise ValueError(f"asked needs a point for each of {len(ids)} results, got {len(request.asked)}")
    revisions, rows = study.record.revisions, study.record.trials(ids)
    if len(rows) == len(ids) and request.revision <= revisions.number:
        x = _rows_of(
            [point.x for point in request.asked], len(revisions.definition(request.revision).variables)
        )
        if request.revision != revisions.number:
            x = revisions.points(request.revision, x)
        if list(blobs(x)) == [row.asked or row.x for row in rows]:
            return
    raise StudyChanged(f'study "{study.name}" has not handed out these trials at these points')


def check_page_token(token: str) -> int:
    if not re.fullmatch(r"[0-9]{0,18}", token):
        raise ValueError(f"page_token {shown(token)} is not from a page")
    return int(token or 0)


def checked_points(revisions: Revisions, revision: int, trials: Sequence[pb.Trial]) -> Floats:
    space, bare = revisions.current.space, [row for row, trial in enumerate(trials) if not trial.params]
    x = np.empty((len(trials), len(space.names)))
    if bare:
        if not all(trials[row].x for row in bare):
            raise ValueError("an imported trial needs params or x")
        given = _rows_of([trials[row].x for row in bare], len(revisions.definition(revision).variables))
        x[bare] = revisions.points(revision, given)
    for row, trial in enumerate(trials if len(bare) < len(trials) else ()):
        if trial.params:
            x[row] = space.measured_vector(from_values(trial.params))
    return x


def _rows_of(points: Sequence[Sequence[float]], width: int) -> Floats:
    """Row by row, since making one array of many lists keeps the interpreter's lock throughout."""
    x = np.empty((len(points), width))
    for row, point in enumerate(points):
        if len(point) != width:
            raise ValueError(f"x needs {width} numbers for each point, but point {row + 1} has {len(point)}")
        x[row] = point[:]
    return x
