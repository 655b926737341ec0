"""A study summed up for charts, from a bounded number of its rows."""

import re
import time
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from memde.run.batch import IMPORT_STEP
from memde.study.rows import Details
from memde_proto import optimizer_pb2 as pb
from memde_proto.trials import to_recorded
from memde_server.service.served_study import ServedStudy
from memde_server.service.views import REPLY_BYTES, revision_view, study_view, trial_views

RECENT = 1_000
SAMPLE = 1_000
HYPERVOLUMES = 100
SAMPLE_CELLS = 30_000  # trials times the numbers of each
REASON = 200  # characters of a failure among the trials; the groups of failures have it whole


def overview(study: ServedStudy, *, with_trials: bool = False) -> pb.GetOverviewResponse:
    last_id, needed = study.run.last_id, study.definition.needed_outputs
    known = set(needed)
    recent = list(study.store.outcomes(range(max(0, last_id - RECENT) + 1, last_id + 1)))
    pending = study.read(np.array(study.run.pending_ids[:RECENT], np.int64))
    first = study.read(np.arange(1, min(last_id, 1) + 1))
    reply = pb.GetOverviewResponse(
        study=study_view(study),
        improvements=_improvements(study),
        improvements_by_step=study.store.improvements.count_by_step(),
        pending=map(to_recorded, pending.ids[:50].tolist(), pending.details),
        updates=_updates(study),
        failures=_failures(study),
        workers=_workers(recent[::-1], pending.details),
        started_at=first.details[0]["asked_at"] if first else 0,
        told_at=max((details["told_at"] for _, _, details in recent), default=0),
        now=time.time(),
        needed_outputs=needed,
        optional_outputs=[name for name in study.definition.read_outputs if name not in known],
    )
    if with_trials:
        _add_trials(study, reply)
    else:
        _add_sample(study, reply)
    return reply


def _add_sample(study: ServedStudy, reply: pb.GetOverviewResponse) -> None:
    variables = len(study.definition.variables)
    room = (REPLY_BYTES - reply.ByteSize()) // (80 + 8 * variables)
    count = min(SAMPLE, SAMPLE_CELLS // variables, room // 2)
    reply.sample.extend(_brief(study, _spread(study.run.last_id, count)))
    reply.front.extend(_brief(study, _along_front(study, count)))
    reply.front.sort(key=lambda trial: trial.result.value * study.definition.signs[0])


def _add_trials(study: ServedStudy, reply: pb.GetOverviewResponse) -> None:
    """The best trial tells how large the others are likely to be."""
    definition, best, last = study.definition, reply.study.best, study.run.last_id
    cells = len(definition.variables) + len(definition.derived) + len(best.result.outputs)
    room = (REPLY_BYTES - reply.ByteSize()) // (2 if study.run.front else 1)
    count = min(SAMPLE, max(4, SAMPLE_CELLS // cells), room // (200 + 8 * cells + best.result.ByteSize()))
    ids = set(range(max(1, last - count // 4) + 1, last + 1))
    ids.update(point.id for point in reply.improvements[::-1][: count // 10])
    ids.update(_latest_failures(study, count // 10))
    ids.update(_spread(last, count if last <= count else count - len(ids)))
    reply.trials.extend(_whole(study, ids, room))
    reply.front.extend(_whole(study, _along_front(study, count), room))
    reply.front.sort(key=lambda trial: trial.result.value)


def _along_front(study: ServedStudy, count: int) -> list[int]:
    ids = study.run.front_ids if study.run.front else []
    return [ids[rank - 1] for rank in _spread(len(ids), count)]


def _whole(study: ServedStudy, ids: Iterable[int], room: int) -> Iterator[pb.Trial]:
    """As many as fit in `room` bytes. Of their params they keep the derived ones, which x does not give."""
    definition = study.definition
    for trial in trial_views(study, sorted(ids), omit_params=not definition.formulas.of_inputs):
        trial.ClearField("earlier_results")
        if trial.params:
            for name in definition.space.names:
                del trial.params[name]
        if trial.result.failure:
            trial.result.failure = trial.result.failure[:REASON]
        room -= trial.ByteSize() + 8
        if room < 0:
            return
        yield trial


def _brief(study: ServedStudy, ids: list[int]) -> Iterator[pb.Trial]:
    """Those that have a plausible value."""
    for judged in study.judged(sorted(ids)):
        rows = judged.rows
        for row, values in enumerate(rows.results.objectives.tolist()):
            if judged.state(row) == "succeeded" and not judged.implausible[row]:
                result = pb.Result(value=values[0], values=values if len(values) > 1 else None)
                id, x, inactive = int(rows.ids[row]), rows.x[row].tolist(), judged.inactive[row]
                yield pb.Trial(id=id, x=x, inactive=inactive, feasible=judged.feasible[row], result=result)


def _updates(study: ServedStudy) -> Iterator[pb.Revision]:
    for revision in study.history.revisions[1:][-20:]:
        update = revision_view(revision)
        del update.changes[50:]
        yield update


def _spread(last: int, count: int) -> list[int]:
    """At most `count` numbers from 1 to `last`, with both ends."""
    return list(np.linspace(1, last, max(0, min(last, count))).round().astype(int).tolist())


def _improvements(study: ServedStudy) -> list[pb.Improvement]:
    stored = study.store.improvements
    chosen = stored.at(_spread(stored.count(), RECENT))
    points = {each.id: pb.Improvement(id=each.id, results=each.results, step=each.step) for each in chosen}
    objectives = {}
    for judged in study.judged(sorted(points)):
        rows = judged.rows
        for row, id in enumerate(rows.ids.tolist()):
            objectives[id] = rows.results.objectives[row].tolist()
            points[id].value, points[id].feasible = objectives[id][0], judged.feasible[row]
            points[id].told_at = rows.details[row]["told_at"]
    listed = list(points.values())
    if front := study.run.front:
        f = np.array([objectives[id] for id in points]) * study.definition.signs
        feasible = np.array([point.feasible for point in listed], bool)
        for rank in _spread(len(listed), HYPERVOLUMES if f.shape[1] < 4 else HYPERVOLUMES // 5):
            listed[rank - 1].hypervolume = front.share(f[:rank][feasible[:rank]])
    return listed


def _latest_failures(study: ServedStudy, count: int) -> list[int]:
    return study.store.ids_in_state(pb.TRIAL_STATE_FAILED, 0, count, newest_first=True)


def _failures(study: ServedStudy) -> list[pb.FailureGroup]:
    groups: dict[str, pb.FailureGroup] = {}
    for id, reason, _ in reversed(list(study.store.outcomes(_latest_failures(study, RECENT)))):
        # What follows the cause differs from trial to trial: a worker's folder, or the end of a log.
        cause = re.split(r"\n| \(see ", reason or "")[0]
        groups.setdefault(cause, pb.FailureGroup(reason=reason, latest_id=id)).count += 1
    return sorted(groups.values(), key=lambda group: -group.count)[:20]


def _workers(
    told: Sequence[tuple[int, str | None, Details]], pending: Sequence[Details]
) -> list[pb.WorkerActivity]:
    workers: dict[str, pb.WorkerActivity] = {}

    def worker_of(details: Details) -> pb.WorkerActivity:
        name = details.get("worker", "")
        worker = workers.get(name) or workers.setdefault(name, pb.WorkerActivity(name=name))
        worker.seen_at = max(worker.seen_at, details["asked_at"], details.get("told_at", 0.0))
        return worker

    for _, failure, details in told:
        if details["step"] == IMPORT_STEP:
            continue
        if failure is None:
            worker_of(details).succeeded += 1
        else:
            worker_of(details).failed += 1
    for details in pending:
        worker_of(details).pending += 1
    return sorted(workers.values(), key=lambda worker: -worker.seen_at)[:100]
