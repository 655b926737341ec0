"""The one conversion between messages and the solver's types."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import Scalar
from memde.problem.definition import Definition
from memde.problem.space import Space
from memde.run.batch import StopReason
from memde.run.scores import Numbers
from memde.study.results import Results
from memde.study.standard_errors import ERROR_ENDING, error_names
from memde.study.trials import Outcome, Trial
from memde_proto import optimizer_pb2 as pb
from memde_proto.values import from_value, from_values, optional, to_values

MAX_REASON = 4_000
MAX_RESULT_BYTES = 2**19


def to_stop_reason(reason: StopReason | None) -> pb.StopReason:
    return cast(pb.StopReason, getattr(pb, f"STOP_REASON_{(reason or 'unspecified').upper()}"))


def from_stop_reason(reason: pb.StopReason) -> StopReason | None:
    return (
        cast(StopReason, pb.StopReason.Name(reason).removeprefix("STOP_REASON_").lower()) if reason else None
    )


def to_params(space: Space, x: Floats) -> list[dict[str, pb.Value]]:
    return list(map(to_values, space.inputs(x)))


def to_results(
    definition: Definition, ids: Sequence[int], results: Results, *, vectors: bool = True
) -> list[pb.Result]:
    """All that is known of each result. Without `vectors`, only their lengths."""
    m, messages, faults = definition.inequalities, [], set(results.faults)
    named = results.outputs or results.vectors or results.derived or results.lacks
    if not (named or results.reasons or results.unscored or results.c.size or definition.further_objectives):
        return [pb.Result(id=id, value=value) for id, value in zip(ids, results.values.tolist(), strict=True)]
    for row, (id, values, c) in enumerate(
        zip(ids, results.objectives().tolist(), results.c.tolist(), strict=True)
    ):
        if row in results.reasons:
            reason = results.reasons[row][:MAX_REASON].encode(errors="replace").decode()
            message = pb.Result(id=id, failure=reason, computed_failure=row in faults)
        elif values[0] != values[0]:
            message = pb.Result(id=id, lacks=results.lacks.get(row))
        elif c or len(values) > 1:
            message = pb.Result(id=id, value=values[0], g=c[:m], h=c[m:], values=values * (len(values) > 1))
        else:
            message = pb.Result(id=id, value=values[0])
        messages.append(message)
        if not named:
            continue
        for table, target in ((results.outputs, "outputs"), (results.derived, "derived")):
            if entries := table.get(row):
                numbers_by_name = getattr(message, target)  # its `update` is slow
                for name, number in entries.items():
                    numbers_by_name[name] = number
        for name, numbers in results.vectors.get(row, {}).items():
            if vectors:
                message.vectors[name].numbers.extend(numbers.tolist())
            else:
                message.vector_lengths[name] = len(numbers)
    return messages


def pack_vectors(vectors: Mapping[str, Floats]) -> bytes:
    message = pb.Result(vectors={name: pb.Vector(numbers=v.tolist()) for name, v in vectors.items()})
    return message.SerializeToString(deterministic=True)


def from_vectors(result: pb.Result) -> dict[str, Floats]:
    return {name: np.array(result.vectors[name].numbers[:]) for name in sorted(result.vectors)}


def _scored(definition: Definition, messages: Sequence[pb.Result]) -> Results:
    values = np.array([result.value if result.HasField("value") else math.nan for result in messages])
    results = Results(values, np.empty((len(messages), definition.inequalities + definition.equalities)))
    for row, result in enumerate(messages if results.c.size else ()):
        results.c[row] = [*result.g, *result.h] or math.nan
    if further := len(definition.further_objectives):
        rows = [result.values[1:] or [math.nan] * further for result in messages]
        results.further = np.array(rows).reshape(-1, further)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        if lacks := messages[row].lacks:
            results.lacks[row] = list(lacks)
    return results


def to_numbers(
    definition: Definition, messages: Sequence[pb.Result], residuals: dict[int, Floats], *, bare: bool = False
) -> Numbers:
    """Of stored results, with the compressed residuals of some rows. `bare` ones have no standard errors."""
    results = _scored(definition, messages)
    results.residuals = residuals
    error_keys = None
    for row, message in enumerate(() if bare else messages):
        if not (message.outputs or message.standard_errors or message.vector_lengths):
            continue
        error_keys = error_keys or error_names(definition).keys()
        named = *message.outputs, *message.vector_lengths
        if message.HasField("value") and (message.standard_errors or not error_keys.isdisjoint(named)):
            results.outputs[row], results.derived[row] = with_errors(message), dict(message.derived)
            # Only the vectors' names count here.
            results.vectors[row] = dict.fromkeys(message.vector_lengths, np.zeros(0))
    return results.numbers(definition)


def from_stored(definition: Definition, messages: Sequence[pb.Result]) -> Results:
    """Without their vectors."""
    results = _scored(definition, messages)
    for row, message in enumerate(messages):
        if message.HasField("failure"):
            results.reasons[row] = message.failure
            results.faults += [row] * message.computed_failure
        if message.outputs or message.standard_errors:
            results.outputs[row] = with_errors(message)
        if message.derived:
            results.derived[row] = dict(message.derived)
    return results


def with_errors(result: pb.Result) -> dict[str, float]:
    """Its outputs, with each of its standard errors as one more."""
    errors = {name + ERROR_ENDING: error for name, error in result.standard_errors.items()}
    return dict(result.outputs) | errors


def keep_errors(told: pb.Result, stored: pb.Result) -> None:
    """Standard errors that were told as such were scored as outputs, and go back to their own field."""
    for name, error in told.standard_errors.items():
        stored.standard_errors[name] = error
        if (key := name + ERROR_ENDING) in stored.outputs and key not in told.outputs:
            del stored.outputs[key]


def from_points(trials: Sequence[pb.Trial], space: Space) -> Floats:
    return np.array([trial.x[:] for trial in trials]).reshape(len(trials), len(space.names))


def _from_outcome(message: pb.Result) -> Outcome:
    value = optional(message, "value")
    return Outcome(
        value,
        tuple(message.g),
        tuple(message.h),
        dict(sorted(with_errors(message).items())),
        optional(message, "failure"),
        values=tuple(message.values) or (() if value is None else (value,)),
        derived=dict(sorted(message.derived.items())),
        vectors=dict(sorted(message.vector_lengths.items())),
        lacks=tuple(message.lacks),
    )


def from_trial(message: pb.Trial, params: dict[str, Scalar], derived: Mapping[str, float]) -> Trial:
    """`derived` are the derived values of inputs alone."""
    outcome, state = _from_outcome(message.result), pb.TrialState.Name(message.state)
    return Trial(
        **vars(replace(outcome, derived={**derived, **outcome.derived})),
        id=message.id,
        params=params,
        x=tuple(message.x),
        asked={name: from_value(message.asked[name]) for name in params} if message.asked else None,
        outside=message.outside,
        implausible=message.implausible,
        step=message.step,
        state="incomplete" if outcome.lacks else state.removeprefix("TRIAL_STATE_").lower(),
        feasible=message.feasible,
        worker=message.worker,
        asked_at=message.asked_at,
        told_at=message.told_at or None,
        earlier=tuple(map(_from_outcome, message.earlier_results)),
        standard_error=optional(message, "standard_error"),
        job=message.job.id,
        job_state=message.job.state,
    )


def from_named_trial(message: pb.Trial, names: Sequence[str]) -> Trial:
    """One with its params, in a study with these variables."""
    inputs: dict[str, Any] = from_values(message.params)
    return from_trial(message, {name: inputs.pop(name) for name in names if name in inputs}, inputs)


def from_trials(messages: Sequence[pb.Trial], space: Space) -> list[Trial]:
    x = from_points(messages, space)
    return list(map(from_trial, messages, space.params(x), space.derived(x)))
