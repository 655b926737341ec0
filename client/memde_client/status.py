"""What a server reports about a study, as plain data."""

from dataclasses import dataclass

from memde.run.batch import StopReason
from memde.study.trials import Trial
from memde_proto import optimizer_pb2 as pb
from memde_proto.trials import from_named_trial, from_stop_reason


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
    revision: int = 1  # counts its definitions
    front_size: int = 0  # with several objectives
    hypervolume: float = 0.0


def status_of(message: pb.Study) -> Status:
    names = [variable.name for variable in message.definition.variables]
    return Status(
        name=message.name,
        done=bool(message.stop_reason),
        stop_reason=from_stop_reason(message.stop_reason),
        paused=message.paused,
        budget=message.budget,
        evaluations=message.evaluations,
        failed=message.failed,
        imported=message.imported,
        pending=message.pending,
        best=from_named_trial(message.best, names) if message.HasField("best") else None,
        step_counts={step.step: (step.evaluations, step.successes) for step in message.steps},
        notice=message.notice,
        revision=message.revision or 1,
        front_size=message.front_size,
        hypervolume=message.hypervolume,
    )
