"""Studies and trials as the messages that callers read."""

from collections.abc import Iterable, Iterator, Sequence

from memde.base.limits import MAX_BATCH
from memde.problem.definition import Definition
from memde.run.batch import Batch
from memde.study.history import StoredRevision
from memde_proto import optimizer_pb2 as pb
from memde_proto.definitions import to_definition
from memde_proto.trials import to_params, to_stop_reason, to_trials
from memde_server.service.served_study import ServedStudy

REPLY_BYTES = 3 * 2**20  # with room to spare in gRPC's default limit of 4 MiB


class Summary:
    """A study's counts and best trial at one moment. It is quick to take, and any thread can read it."""

    def __init__(self, study: ServedStudy) -> None:
        run, settings = study.run, study.settings
        self._study, self._top, self._maximize = study, run.last_recommended, study.definition.maximize
        self._revision, self._front_size = study.history.number, len(run.front or ())
        self._counts = run.budget, run.evaluations, run.failed, run.imported, run.pending_count
        self._state = settings.paused, study.notice, run.stop_reason, run.step_counts

    def without_best(self) -> pb.Study:
        paused, notice, stop_reason, steps = self._state
        message = pb.Study(
            name=self._study.name,
            uid=self._study.store.uid,
            revision=self._revision,
            refuses_unknown_fields=True,
            front_size=self._front_size,
            paused=paused,
            notice=notice,
            stop_reason=to_stop_reason(stop_reason),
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


def study_view(study: ServedStudy, *, brief: bool = False, measurements: bool = False) -> pb.Study:
    message, best = Summary(study).without_best(), study.run.best
    if best and brief:
        result = pb.Result(value=best.value, values=best.values if len(best.values) > 1 else None)
        message.best.CopyFrom(pb.Trial(id=best.id, feasible=best.feasible, result=result))
    elif best:
        message.best.CopyFrom(next(trial_views(study, [best.id])))
    if best and best.standard_error is not None:
        message.best.result.value, message.best.standard_error = best.value, best.standard_error
    if not brief:
        message.definition.CopyFrom(to_definition(study.definition, measurements=measurements))
        message.definition.workers, message.hypervolume = study.settings.workers, study.hypervolume
    return message


def trial_views(study: ServedStudy, ids: Sequence[int], *, omit_params: bool = False) -> Iterator[pb.Trial]:
    """By rising or falling id. They are read as they are taken."""
    for judged in study.judged(ids):
        yield from to_trials(judged, omit_params=omit_params)


def revision_view(revision: StoredRevision) -> pb.Revision:
    """Without its definition."""
    return pb.Revision(
        number=revision.number,
        first_id=revision.first_id,
        updated_at=revision.made_at,
        changes=revision.changes,
    )


def ask_view(study: ServedStudy, batch: Batch, *, omit_params: bool) -> pb.AskResponse:
    revision = study.history.number
    if len(batch) == 0:
        status = pb.ASK_STATUS_DONE if study.run.done else pb.ASK_STATUS_WAIT
        return pb.AskResponse(
            status=status, stop_reason=to_stop_reason(study.run.stop_reason), revision=revision
        )
    response = pb.AskResponse(status=pb.ASK_STATUS_POINTS, revision=revision)
    params = [None] * len(batch.ids) if omit_params else to_params(batch.space, batch.x)
    for id, x, step, named in zip(batch.ids.tolist(), batch.x.tolist(), batch.steps, params, strict=True):
        response.trials.add(id=id, x=x, step=step, params=named)
    if batch.space.conditions and not omit_params:
        for trial, inactive in zip(response.trials, batch.inactive, strict=True):
            trial.inactive.extend(inactive)
    if study.definition.noisy:
        for trial, seed in zip(response.trials, batch.seeds.tolist(), strict=True):
            trial.seed = seed
    return response


def trials_per_reply(definition: Definition, *, omit_params: bool) -> int:
    size = 72 + 8 * len(definition.variables)
    if not omit_params:
        for v in definition.variables:
            size += 24 + len(v.name.encode()) + 4 * max((len(str(choice)) for choice in v.choices), default=0)
        size += sum(4 + len(v.name.encode()) for v in definition.variables if v.when)
        size += sum(24 + len(name.encode()) for name in definition.formulas.of_inputs)
    return max(1, min(MAX_BATCH, REPLY_BYTES // size))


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
