"""Studies and trials as the messages that callers read."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from memde.base.limits import MAX_BATCH
from memde.problem.definition import Definition
from memde.run.batch import Batch, trial_seeds
from memde.run.plausibility import Judge
from memde.run.run import Run
from memde_proto import convert
from memde_proto import optimizer_pb2 as pb
from memde_proto.definitions import to_definition
from memde_proto.values import to_values
from memde_server.service.study import Study
from memde_server.store.record import TrialRow, points
from memde_server.store.revisions import Revisions

REPLY_BYTES = 3 * 2**20  # with room to spare in gRPC's default limit of 4 MiB
BLOCK = 32  # trials whose points are looked at together


class Summary:
    """A study's counts and best trial at one moment. It is quick to take, and any thread can read it."""

    def __init__(self, study: Study) -> None:
        run, settings = study.run, study.settings
        self._study, self._top, self._maximize = study, run.last_recommended, study.definition.maximize
        self._revision, self._front_size = study.record.revisions.number, len(run.front or ())
        self._counts = run.budget, run.evaluations, run.failed, run.imported, run.pending_count
        self._state = settings.paused, (settings.notice, run.notice), run.stop_reason, run.step_counts

    def without_best(self) -> pb.Study:
        paused, notices, stop_reason, steps = self._state
        message = pb.Study(
            name=self._study.name,
            uid=self._study.record.uid,
            revision=self._revision,
            front_size=self._front_size,
            paused=paused,
            notice="; ".join(filter(None, notices)),
            stop_reason=convert.to_stop_reason(stop_reason),
        )
        message.budget, message.evaluations, message.failed, message.imported, message.pending = self._counts
        for step, (evaluations, successes) in steps.items():
            message.steps.add(step=step, evaluations=evaluations, successes=successes)
        return message

    def view(self) -> pb.Study:
        message = self.without_best()
        if top := self._top:
            message.best.id, message.best.feasible = top.id, bool(top.v == 0)
            message.best.result.value = -top.f if self._maximize else top.f
        return message


def study_view(study: Study, *, brief: bool = False, measurements: bool = False) -> pb.Study:
    message, best = Summary(study).without_best(), study.run.best
    if best and brief:
        result = pb.Result(value=best.value, values=best.values * (len(best.values) > 1))
        message.best.CopyFrom(pb.Trial(id=best.id, feasible=best.feasible, result=result))
    elif best:
        message.best.CopyFrom(next(trial_views(study.run.judge, study.record.trials([best.id]))))
    if best and best.standard_error is not None:
        message.best.result.value, message.best.standard_error = best.value, best.standard_error
    if not brief:
        message.definition.CopyFrom(to_definition(study.definition, measurements=measurements))
        message.definition.workers, message.hypervolume = study.settings.workers, study.hypervolume
    return message


def best_view(run: Run, rows: Sequence[TrialRow]) -> pb.Trial | None:
    """Of a run with all these rows, without its outputs."""
    if (best := run.best) is None:
        return None
    trial = next(trial_views(run.judge, [rows[best.id - 1]._replace(earlier=b"")]))
    trial.result.ClearField("outputs")
    return trial


def trial_views(judge: Judge, rows: Iterable[TrialRow], *, omit_params: bool = False) -> Iterator[pb.Trial]:
    definition = judge.definition
    space, listed = definition.space, iter(rows)
    while block := list(islice(listed, BLOCK)):
        x = points(block, len(space.names))
        params = [None] * len(block) if omit_params else convert.to_params(space, x)
        for i, (row, inside) in enumerate(zip(block, space.contains(x).tolist(), strict=True)):
            trial = _trial_view(definition, row)
            trial.MergeFrom(pb.Trial(params=params[i], x=x[i].tolist()))
            if not inside:
                trial.outside, trial.feasible = space.why_outside(x[i]), False
            if reason := why_implausible(judge, trial.result):
                trial.implausible, trial.feasible = reason, False
            yield trial


def why_implausible(judge: Judge, result: pb.Result) -> str:
    if not (judge.has_rejected and result.HasField("value")):
        return ""
    return judge.reasons(np.array([result.values[:] or [result.value]]))[0]


def _trial_view(definition: Definition, row: TrialRow) -> pb.Trial:
    asked = row.asked and definition.space.params(np.frombuffer(row.asked, "<f8")[None])[0]
    trial = pb.Trial(
        id=row.id,
        step=row.step,
        state=pb.TrialState.Name(row.state),
        worker=row.worker,
        asked_at=row.asked_at,
        told_at=row.told_at,
        earlier_results=pb.Trial.FromString(row.earlier).earlier_results,
        asked=to_values(asked) if asked else None,
        job=pb.Job.FromString(row.job) if row.job else None,
    )
    if definition.noisy:
        trial.seed = int(trial_seeds(definition.seed or 0, np.array([row.id]))[0])
    if row.result is not None:
        trial.result.ParseFromString(row.result)
        trial.feasible = meets_constraints(definition, trial.result)
    return trial


def meets_constraints(definition: Definition, result: pb.Result) -> bool:
    equalities = zip(result.h, definition.tolerances.tolist(), strict=False)
    return (
        result.HasField("value") and all(g <= 0 for g in result.g) and all(abs(h) <= t for h, t in equalities)
    )


def revision_view(revisions: Revisions, number: int) -> pb.Revision:
    """Without its definition."""
    if number == 1:
        return pb.Revision(number=1, first_id=1)
    first_id, at, lines = revisions.changes[number - 2]
    return pb.Revision(number=number, first_id=first_id, updated_at=at, changes=lines)


def ask_view(study: Study, batch: Batch, *, omit_params: bool) -> pb.AskResponse:
    revision = study.record.revisions.number
    if len(batch) == 0:
        status = pb.ASK_STATUS_DONE if study.run.done else pb.ASK_STATUS_WAIT
        return pb.AskResponse(
            status=status, stop_reason=convert.to_stop_reason(study.run.stop_reason), revision=revision
        )
    response = pb.AskResponse(status=pb.ASK_STATUS_POINTS, revision=revision)
    params = [None] * len(batch) if omit_params else convert.to_params(batch.space, batch.x)
    for id, x, step, named in zip(batch.ids.tolist(), batch.x.tolist(), batch.steps, params, strict=True):
        response.trials.add(id=id, x=x, step=step, params=named)
    for trial, seed in (
        zip(response.trials, batch.seeds.tolist(), strict=True) if study.definition.noisy else ()
    ):
        trial.seed = seed
    return response


def trials_per_reply(definition: Definition, *, omit_params: bool) -> int:
    size = 72 + 8 * len(definition.variables)
    for v in () if omit_params else definition.variables:
        size += 24 + len(v.name.encode()) + 4 * max((len(str(choice)) for choice in v.choices), default=0)
    size += sum(24 + len(name.encode()) for name in (() if omit_params else definition.formulas.of_inputs))
    return max(1, min(MAX_BATCH, REPLY_BYTES // size))


def page_view(study: Study, request: pb.ListTrialsRequest, after: int, size: int) -> pb.ListTrialsResponse:
    rows: Iterable[TrialRow]
    if request.state == pb.TRIAL_STATE_PENDING:
        ids = study.run.pending_ids
        ids = (
            [i for i in reversed(ids) if i < (after or i + 1)]
            if request.newest_first
            else [i for i in ids if i > after]
        )
        rows = study.record.trials(ids[: size + 1])
    else:
        rows = study.record.page(after, size + 1, request.state, newest_first=request.newest_first)
    response = pb.ListTrialsResponse(revision=study.record.revisions.number)
    fill_page(response, trial_views(study.run.judge, rows, omit_params=request.omit_params), size)
    return response


def fill_page(
    response: pb.ListTrialsResponse | pb.GetFrontResponse, trials: Iterable[pb.Trial], size: int
) -> None:
    used = 0
    for trial in trials:
        used += trial.ByteSize()
        if response.trials and (len(response.trials) == size or used > REPLY_BYTES):
            response.next_page_token = str(response.trials[-1].id)
            break
        response.trials.append(trial)
