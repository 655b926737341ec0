"""A study summed up for charts, from a bounded number of its rows."""

import re
import time
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from memde.run.batch import IMPORT_STEP
from memde_proto import optimizer_pb2 as pb
from memde_server.service.study import Study
from memde_server.service.views import (
    REPLY_BYTES,
    meets_constraints,
    revision_view,
    study_view,
    trial_views,
    why_implausible,
)
from memde_server.store.record import FAILED, points

RECENT = 1_000
SAMPLE = 1_000
HYPERVOLUMES = 100
SAMPLE_CELLS = 30_000  # trials times the numbers of each
REASON = 200  # characters of a failure among the trials; the groups of failures have it whole


def overview(study: Study, *, with_trials: bool = False) -> pb.GetOverviewResponse:
    record, pending = study.record, study.run.pending_ids[:RECENT]
    known = set(needed := study.definition.needed_outputs)
    reply = pb.GetOverviewResponse(
        study=study_view(study),
        improvements=_improvements(study),
        improvements_by_step=record.improvements_by_step(),
        pending=[
            pb.Trial(
                id=row.id,
                step=row.step,
                worker=row.worker,
                asked_at=row.asked_at,
                job=pb.Job.FromString(row.job) if row.job else None,
            )
            for row in record.among(pending[:50])
        ],
        updates=_updates(study),
        failures=_failures(study),
        workers=_workers(study, pending),
        started_at=sum(row.asked_at for row in record.among([1])),
        told_at=max((row.told_at for row in record.page(limit=RECENT, newest_first=True)), default=0),
        now=time.time(),
        needed_outputs=needed,
        optional_outputs=[name for name in study.definition.read_outputs if name not in known],
    )
    (_add_trials if with_trials else _add_sample)(study, reply)
    return reply


def _add_sample(study: Study, reply: pb.GetOverviewResponse) -> None:
    variables = len(study.definition.variables)
    room = (REPLY_BYTES - reply.ByteSize()) // (80 + 8 * variables)
    count = min(SAMPLE, SAMPLE_CELLS // variables, room // 2)
    reply.sample.extend(_brief(study, _spread(study.run.last_id, count)))
    reply.front.extend(_brief(study, _along_front(study, count)))


def _add_trials(study: Study, reply: pb.GetOverviewResponse) -> None:
    """The best trial tells how large the others are likely to be."""
    definition, best, last = study.definition, reply.study.best, study.run.last_id
    cells = len(definition.variables) + len(definition.derived) + len(best.result.outputs)
    room = (REPLY_BYTES - reply.ByteSize()) // (2 if study.run.front else 1)
    count = min(SAMPLE, max(4, SAMPLE_CELLS // cells), room // (200 + 8 * cells + best.result.ByteSize()))
    ids = set(range(max(1, last - count // 4) + 1, last + 1))
    ids.update(point.id for point in reply.improvements[::-1][: count // 10])
    ids.update(row.id for row in study.record.page(limit=count // 10, state=FAILED, newest_first=True))
    ids.update(_spread(last, count if last <= count else count - len(ids)))
    reply.trials.extend(_whole(study, ids, room))
    reply.front.extend(_whole(study, _along_front(study, count), room))
    reply.front.sort(key=lambda trial: trial.result.value)


def _along_front(study: Study, count: int) -> list[int]:
    ids = study.run.front_ids if study.run.front else []
    return [ids[rank - 1] for rank in _spread(len(ids), count)]


def _whole(study: Study, ids: Iterable[int], room: int) -> Iterator[pb.Trial]:
    """As many as fit in `room` bytes. Of their params they keep the derived ones, which x does not give."""
    definition = study.definition
    rows = (row._replace(earlier=b"") for row in study.record.among(list(ids)))
    for trial in trial_views(study.run.judge, rows, omit_params=not definition.formulas.of_inputs):
        for name in definition.space.names if trial.params else ():
            del trial.params[name]
        if trial.result.failure:
            trial.result.failure = trial.result.failure[:REASON]
        if (room := room - trial.ByteSize() - 8) < 0:
            return
        yield trial


def _brief(study: Study, ids: list[int]) -> Iterator[pb.Trial]:
    """Those that have a plausible value."""
    rows, definition = study.record.trials(ids), study.definition
    x = points(rows, len(definition.variables))
    for row, point, inside in zip(rows, x.tolist(), definition.space.contains(x).tolist(), strict=True):
        result = pb.Result.FromString(row.result or b"")
        if result.HasField("value") and not why_implausible(study.run.judge, result):
            feasible = inside and meets_constraints(definition, result)
            yield pb.Trial(
                id=row.id,
                x=point,
                feasible=feasible,
                result=pb.Result(value=result.value, values=result.values),
            )


def _updates(study: Study) -> Iterator[pb.Revision]:
    revisions = study.record.revisions
    for number in range(2, revisions.number + 1)[-20:]:
        update = revision_view(revisions, number)
        del update.changes[50:]
        yield update


def _spread(last: int, count: int) -> list[int]:
    """At most `count` numbers from 1 to `last`, with both ends."""
    return list(np.linspace(1, last, max(0, min(last, count))).round().astype(int).tolist())


def _improvements(study: Study) -> Iterator[pb.Improvement]:
    counts = study.record.improvements(_spread(study.record.improvement_count(), RECENT))
    rows, front = study.record.trials(list(counts)), study.run.front
    results = [pb.Result.FromString(row.result or b"") for row in rows]
    inside = study.definition.space.contains(points(rows, len(study.definition.variables)))
    feasible = inside & np.array([meets_constraints(study.definition, result) for result in results], bool)
    f = np.array([result.values[:] for result in results]) * study.definition.signs if front else None
    measured = set(
        _spread(len(rows), HYPERVOLUMES if len(study.definition.objectives) < 4 else HYPERVOLUMES // 5)
    )
    for rank, (row, result) in enumerate(zip(rows, results, strict=True), 1):
        yield pb.Improvement(
            id=row.id,
            results=counts[row.id],
            told_at=row.told_at,
            value=result.value,
            feasible=feasible[rank - 1].item(),
            step=row.step,
            hypervolume=front.share(f[:rank][feasible[:rank]])
            if front and f is not None and rank in measured
            else None,
        )


def _failures(study: Study) -> list[pb.FailureGroup]:
    groups: dict[str, pb.FailureGroup] = {}
    for row in study.record.page(limit=RECENT, state=FAILED, newest_first=True):
        reason = pb.Result.FromString(row.result or b"").failure
        cause = re.split(r"\n| \(see ", reason)[0]  # what follows differs: a worker's folder, the log's end
        groups.setdefault(cause, pb.FailureGroup(reason=reason, latest_id=row.id)).count += 1
    return sorted(groups.values(), key=lambda group: -group.count)[:20]


def _workers(study: Study, pending: list[int]) -> list[pb.WorkerActivity]:
    workers: dict[str, pb.WorkerActivity] = {}
    told = (row for row in study.record.page(limit=RECENT, newest_first=True) if row.result is not None)
    for row in chain(told, study.record.among(pending)):
        if row.step != IMPORT_STEP:
            worker = workers.get(row.worker) or workers.setdefault(
                row.worker, pb.WorkerActivity(name=row.worker)
            )
            worker.pending += row.state == pb.TRIAL_STATE_PENDING
            worker.succeeded += row.state == pb.TRIAL_STATE_SUCCEEDED
            worker.failed += row.state == FAILED
            worker.seen_at = max(worker.seen_at, row.asked_at, row.told_at)
    return sorted(workers.values(), key=lambda worker: -worker.seen_at)[:100]
