"""What a server reports about a study and its trials, as plain data."""

from dataclasses import dataclass

from memde.checks import Scalar
from memde.trials import StopReason
from memde_proto import convert
from memde_proto import optimizer_pb2 as pb


@dataclass(frozen=True)
class Result:
    value: float | None
    g: tuple[float, ...]
    h: tuple[float, ...]
    outputs: dict[str, float]
    failure: str | None


@dataclass(frozen=True)
class Trial(Result):
    id: int
    params: dict[str, Scalar]
    step: str
    state: str  # "pending", "succeeded" or "failed"
    feasible: bool
    worker: str
    asked_at: float  # seconds since 1970
    told_at: float | None
    earlier: tuple[Result, ...]  # results that were corrected, the oldest first


@dataclass(frozen=True)
class Status:
    name: str
    done: bool
    stop_reason: StopReason | None
    paused: bool
    budget: int
    evaluations: int
    failed: int
    imported: int
    pending: int
    best: Trial | None
    step_counts: dict[str, tuple[int, int]]
    notice: str


def _result_of(message: pb.Result) -> Result:
    return Result(
        value=message.value if message.HasField("value") else None,
        g=tuple(message.g),
        h=tuple(message.h),
        outputs=dict(sorted(message.outputs.items())),
        failure=message.failure if message.HasField("failure") else None,
    )


def trial_of(message: pb.Trial, names: tuple[str, ...] = ()) -> Trial:
    """`names` are the variables in order, which a map on the wire does not keep."""
    return Trial(
        **vars(_result_of(message.result)),
        id=message.id,
        params={name: convert.from_value(message.params[name]) for name in names},
        step=message.step,
        state=pb.TrialState.Name(message.state).removeprefix("TRIAL_STATE_").lower(),
        feasible=message.feasible,
        worker=message.worker,
        asked_at=message.asked_at,
        told_at=message.told_at or None,
        earlier=tuple(map(_result_of, message.earlier_results)),
    )


def status_of(message: pb.Study) -> Status:
    names = tuple(variable.name for variable in message.definition.variables)
    return Status(
        name=message.name,
        done=bool(message.stop_reason),
        stop_reason=convert.from_stop_reason(message.stop_reason),
        paused=message.paused,
        budget=message.budget,
        evaluations=message.evaluations,
        failed=message.failed,
        imported=message.imported,
        pending=message.pending,
        best=trial_of(message.best, names) if message.HasField("best") else None,
        step_counts={step.step: (step.evaluations, step.successes) for step in message.steps},
        notice=message.notice,
    )
