"""Trials as messages, and back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import Scalar
from memde.problem.space import Space
from memde.run.batch import StopReason, trial_seeds
from memde.study.rows import Details
from memde.study.trials import RECORDED_FIELDS, Outcome, Trial
from memde_proto import optimizer_pb2 as pb
from memde_proto.results import from_outputs, to_replaced, to_results
from memde_proto.values import from_value, from_values, optional, to_values

if TYPE_CHECKING:  # a client has no need to load the solver
    from memde.study.judged import Judged

# The job's two fields are one message. Every other recorded field has the same name in both.
_ALIKE = tuple(name for name in RECORDED_FIELDS if name not in ("job", "job_state"))
_STATES = {
    "pending": pb.TRIAL_STATE_PENDING,
    "succeeded": pb.TRIAL_STATE_SUCCEEDED,
    "incomplete": pb.TRIAL_STATE_SUCCEEDED,
    "failed": pb.TRIAL_STATE_FAILED,
}


def to_state(state: str) -> pb.TrialState:
    return _STATES[state]


def to_stop_reason(reason: StopReason | None) -> pb.StopReason:
    return cast(pb.StopReason, getattr(pb, f"STOP_REASON_{(reason or 'unspecified').upper()}"))


def from_stop_reason(reason: pb.StopReason) -> StopReason | None:
    if not reason:
        return None
    return cast(StopReason, pb.StopReason.Name(reason).removeprefix("STOP_REASON_").lower())


def to_params(space: Space, x: Floats) -> list[dict[str, pb.Value]]:
    return list(map(to_values, space.inputs(x)))


def to_recorded(id: int, details: Details) -> pb.Trial:
    """A trial with its recorded fields alone."""
    trial = pb.Trial(id=id, **{name: details[name] for name in _ALIKE if name in details})
    if details.get("job") or details.get("job_state"):
        trial.job.id, trial.job.state = details.get("job", ""), details.get("job_state", "")
    return trial


def to_trials(judged: "Judged", *, omit_params: bool = False) -> Iterator[pb.Trial]:
    rows, definition = judged.rows, judged.definition
    space, ids = definition.space, rows.ids.tolist()
    results = to_results(ids, rows.results, with_vectors=False)
    params = None if omit_params else space.inputs(rows.x)
    seeds = trial_seeds(definition.seed or 0, rows.ids).tolist() if definition.noisy else [0] * len(ids)
    for row, (id, details) in enumerate(zip(ids, rows.details, strict=True)):
        trial, state = to_recorded(id, details), judged.state(row)
        trial.MergeFrom(
            pb.Trial(
                params=to_values(params[row]) if params else None,
                x=rows.x[row].tolist(),
                asked=to_values(space.params(details["asked"][None])[0]) if "asked" in details else None,
                seed=seeds[row],
                state=to_state(state),
                result=None if state == "pending" else results[row],
                earlier_results=[to_replaced(id, each) for each in details.get("earlier", ())],
                inactive=judged.inactive[row],
                outside=judged.outside[row],
                implausible=judged.implausible[row],
                feasible=judged.feasible[row],
            )
        )
        yield trial


def from_points(trials: Sequence[pb.Trial], space: Space) -> Floats:
    return np.array([trial.x[:] for trial in trials]).reshape(len(trials), len(space.names))


def from_trials(messages: Sequence[pb.Trial], space: Space) -> list[Trial]:
    x = from_points(messages, space)
    return list(map(_from_trial, messages, space.params(x), space.derived(x)))


def from_named_trial(message: pb.Trial, names: Sequence[str]) -> Trial:
    """One with its params, in a study with these variables."""
    inputs: dict[str, Any] = from_values(message.params)
    params = {name: inputs.pop(name) for name in names if name in inputs}
    return _from_trial(message, params, inputs)


def _from_trial(message: pb.Trial, params: dict[str, Scalar], derived_inputs: Mapping[str, float]) -> Trial:
    outcome = _from_outcome(message.result)
    state = pb.TrialState.Name(message.state).removeprefix("TRIAL_STATE_").lower()
    recorded = {name: getattr(message, name) for name in _ALIKE}
    return Trial(
        **vars(replace(outcome, derived={**derived_inputs, **outcome.derived})),
        # A message does not tell an unset field from an empty one, so an empty one gets the default.
        **{name: item for name, item in recorded.items() if item or name == "step"},
        id=message.id,
        params=params,
        x=tuple(message.x),
        asked={name: from_value(message.asked[name]) for name in params} if message.asked else None,
        inactive=tuple(message.inactive),
        outside=message.outside,
        implausible=message.implausible,
        state="incomplete" if outcome.lacks else state,
        feasible=message.feasible,
        earlier=tuple(map(_from_outcome, message.earlier_results)),
        standard_error=optional(message, "standard_error"),
        job=message.job.id,
        job_state=message.job.state,
    )


def _from_outcome(message: pb.Result) -> Outcome:
    value = optional(message, "value")
    return Outcome(
        value,
        tuple(message.g),
        tuple(message.h),
        dict(sorted(from_outputs(message).items())),
        optional(message, "failure"),
        values=tuple(message.values) or (() if value is None else (value,)),
        derived=dict(sorted(message.derived.items())),
        vectors=dict(sorted(message.vector_lengths.items())),
        lacks=tuple(message.lacks),
    )
