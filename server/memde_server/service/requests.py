"""Checks of what a request holds, made before anything changes."""

import re
from collections.abc import Sequence, Sized

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_count, check_name, check_number, shown
from memde.base.limits import MAX_BATCH, MAX_NAME
from memde.study.history import RevisionHistory
from memde.study.journal import check_known
from memde_proto import optimizer_pb2 as pb
from memde_proto.service import StudyChanged
from memde_proto.values import from_values
from memde_server.service.served_study import ServedStudy
from memde_server.store.served import ServedStore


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
    check_known(last, ids)


def check_study(uid: str, study: str, store: ServedStore) -> None:
    if uid and uid != store.uid:
        raise StudyChanged(
            f'study "{study}" is no longer the one that this caller began with: it was created again, '
            "or the server has another database"
        )


def check_asked(study: ServedStudy, request: pb.TellRequest) -> None:
    """That the trials are at the points which the caller was given."""
    ids = [result.id for result in request.results]
    if len(request.asked) != len(ids):
        raise ValueError(f"asked needs a point for each of {len(ids)} results, got {len(request.asked)}")
    history, known = study.history, all(1 <= id <= study.run.last_id for id in ids)
    if known and request.revision <= history.number:
        points = [point.x for point in request.asked]
        if request.revision == history.number:
            x = _rows_of(points, len(history.current.variables))
        else:
            x = present_points(history, request.revision, points)
        if np.array_equal(x, study.read(np.array(ids)).asked):
            return
    raise StudyChanged(f'study "{study.name}" has not handed out these trials at these points')


def check_page_token(token: str) -> int:
    if not re.fullmatch(r"[0-9]{0,18}", token):
        raise ValueError(f"page_token {shown(token)} is not from a page")
    return int(token or 0)


def check_bare_points(history: RevisionHistory, revision: int) -> None:
    """That a caller knows what the numbers of `x` stand for."""
    if not revision and history.rearranged:
        raise ValueError(
            "an update has changed the study's variables or choices, so points as bare numbers may be "
            "misread; use params, or a client that sets revision, such as memde's since it has update"
        )


def present_points(history: RevisionHistory, revision: int, points: Sequence[Sequence[float]]) -> Floats:
    """Points as bare numbers from a caller who knows that revision, checked and in the present layout."""
    check_bare_points(history, revision)
    return history.present_points(revision, _rows_of(points, len(history.definition(revision).variables)))


def checked_points(history: RevisionHistory, revision: int, trials: Sequence[pb.Trial]) -> Floats:
    """Each trial's params, or else its x."""
    space, bare = history.current.space, []
    x = np.empty((len(trials), len(space.names)))
    for row, trial in enumerate(trials):
        if trial.params:
            x[row] = space.measured_vector(from_values(trial.params))
        elif trial.x:
            bare.append(row)
        else:
            raise ValueError("an imported trial needs params or x")
    if bare:
        x[bare] = present_points(history, revision, [trials[row].x for row in bare])
    return x


def _rows_of(points: Sequence[Sequence[float]], width: int) -> Floats:
    """Row by row, since making one array of many lists keeps the interpreter's lock throughout."""
    x = np.empty((len(points), width))
    for row, point in enumerate(points):
        if len(point) != width:
            raise ValueError(f"x needs {width} numbers for each point, but point {row + 1} has {len(point)}")
        x[row] = point[:]
    return x
