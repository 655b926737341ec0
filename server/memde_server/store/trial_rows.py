"""Trials as rows of the table `trials`, and back. A row has the values of `COLUMNS`."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from memde.problem.definition import Definition
from memde.study.results import Results
from memde.study.rows import Details, Rows
from memde_proto import optimizer_pb2 as pb
from memde_proto.results import MAX_RESULT_BYTES, from_replaced, put_scored, to_replaced, to_results
from memde_server.store.connection import Row

# The details that have a column of their own, and the value that stands for none there.
_PLAIN = {"step": None, "worker": "", "asked_at": 0.0, "told_at": 0.0, "lease": 0.0, "lapses": 0}
_WITH_COLUMN = {*_PLAIN, "asked", "earlier", "job", "job_state"}
COLUMNS = f"id, x, state, result, earlier, asked, job, details, {', '.join(_PLAIN)}"
# The key must stay the table's only unique index: REPLACE would delete a row that conflicts in another.
PUT = f"REPLACE INTO trials (study, {COLUMNS}) VALUES {{rows}}"
_DETAILS = slice(4, None)
# Blobs are written as bytearrays, which the module sqlite3 binds several times as quickly as bytes.
_EMPTY = bytearray()


def size_of(row: Row) -> int:
    """The bytes of its point, its result and its earlier results."""
    return len(row[1]) + len(row[3] or b"") + len(row[4])


def encoded(rows: Rows) -> Iterator[Row]:
    ids, settled, reasons = rows.ids.tolist(), rows.results.settled.tolist(), rows.results.reasons
    points, size = bytearray(rows.x.astype("<f8", copy=False).tobytes()), 8 * rows.x.shape[1]
    messages = to_results(ids, rows.results, with_vectors=False) if any(settled) else []
    last, columns = None, ()
    for row, (id, details) in enumerate(zip(ids, rows.details, strict=True)):
        if details is not last:  # neighbours mostly share theirs
            last, columns = details, _detail_columns(id, details)
        state, result = pb.TRIAL_STATE_PENDING, None
        if settled[row]:
            state = pb.TRIAL_STATE_FAILED if row in reasons else pb.TRIAL_STATE_SUCCEEDED
            result = bytearray(messages[row].SerializeToString())
        yield id, points[row * size : (row + 1) * size], state, result, *columns


def _detail_columns(id: int, details: Details) -> Row:
    earlier: bytes | bytearray = _EMPTY
    asked = job = earlier
    if "earlier" in details:
        earlier = pb.Trial(
            earlier_results=[to_replaced(id, e) for e in details["earlier"]]
        ).SerializeToString()
        if len(earlier) > MAX_RESULT_BYTES:
            raise ValueError(f"trial {id} cannot keep more than {MAX_RESULT_BYTES} bytes of earlier results")
    if "asked" in details:
        asked = details["asked"].astype("<f8").tobytes()
    if details.get("job") or details.get("job_state"):
        job = pb.Job(id=details.get("job"), state=details.get("job_state")).SerializeToString()
    others = {name: details[name] for name in details.keys() - _WITH_COLUMN}
    plain = [details.get(name, none) for name, none in _PLAIN.items()]
    return earlier, asked, job, json.dumps(others) if others else "", *plain


def decoded(definition: Definition, rows: Sequence[Row]) -> Rows:
    ids = np.array([row[0] for row in rows], np.int64)
    x = np.frombuffer(b"".join(row[1] for row in rows), "<f8").reshape(len(rows), len(definition.variables))
    results, details = Results.blank(definition, len(rows)), list[Details]()
    for i, row in enumerate(rows):
        if (message := result_of(row)) is not None:
            put_scored(results, i, message)
        shared = i > 0 and row[_DETAILS] == rows[i - 1][_DETAILS]
        details.append(details[-1] if shared else details_of(row))
    return Rows(ids, x.copy(), results, details)


def result_of(row: Row) -> pb.Result | None:
    return None if row[3] is None else pb.Result.FromString(row[3])


def details_of(row: Row) -> Details:
    earlier, asked, job, others, *plain = row[_DETAILS]
    details: dict[str, Any] = json.loads(others) if others else {}
    for (name, none), item in zip(_PLAIN.items(), plain, strict=True):
        if item != none:
            details[name] = item
    if earlier:
        details["earlier"] = list(map(from_replaced, pb.Trial.FromString(earlier).earlier_results))
    if asked:
        details["asked"] = np.frombuffer(asked, "<f8")
    if job:
        message = pb.Job.FromString(job)
        details["job"], details["job_state"] = message.id, message.state
    return details
