"""Results as messages bring them, checked and brought to the shape of the study's present definition."""

import math
from collections.abc import Sequence

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_name
from memde.problem.definition import Definition
from memde.problem.succession import same_scores
from memde.study.history import RevisionHistory
from memde.study.results import Results
from memde.study.telling import check_results, check_vector, check_vector_sizes
from memde.study.update import by_name
from memde_proto import optimizer_pb2 as pb
from memde_proto.results import MAX_RESULT_BYTES, from_outputs, from_vectors
from memde_proto.values import from_values
from memde_server.service.requests import present_points


def receive(
    history: RevisionHistory, revision: int, messages: Sequence[pb.Result], *, imported: bool = False
) -> tuple[Results, Floats | None]:
    """The results, unscored, and where they were run if any says so. `revision` is the caller's, or 0."""
    definition, told_under = history.current, history.definition(revision)
    means_the_same = told_under is definition if revision else not history.rescored
    if definition.plain and means_the_same and (results := _numbers_alone(definition, messages)):
        return results, None
    results, x = Results.blank(definition, len(messages)), None
    for row, message in enumerate(messages):
        try:
            _add_outputs(results, row, message, told_under)
            _add_outcome(results, row, message, history, revision)
            if message.params or message.x:
                x = np.full((len(messages), len(definition.variables)), np.nan) if x is None else x
                x[row] = _actual_point(history, revision, message)
        except ValueError as error:
            where = f"point {row + 1}" if imported else f"trial {message.id}"
            raise ValueError(f"{where}: {error}") from None
    return results, x


def _numbers_alone(definition: Definition, messages: Sequence[pb.Result]) -> Results | None:
    """The quick way, if each result is a finite value with the study's g and h, and nothing else."""
    m, p = definition.inequalities, definition.equalities
    fields, numbers = 1 + bool(m) + bool(p), []
    for message in messages:
        if not message.HasField("value") or len(message.ListFields()) != fields + bool(message.id):
            return None
        if fields > 1 and (len(message.g), len(message.h)) != (m, p):
            return None
        numbers += [message.value, *message.g, *message.h] if fields > 1 else [message.value]
    if not math.isfinite(sum(numbers)):
        return None
    table = np.array(numbers).reshape(len(messages), 1 + m + p)
    return Results(table[:, :1], table[:, 1:], definition.inequalities)


def _actual_point(history: RevisionHistory, revision: int, message: pb.Result) -> Floats:
    """With NaN for each variable that was as asked."""
    if message.params:
        return history.current.space.measured_vector(from_values(message.params), every=False)
    return np.asarray(present_points(history, revision, [message.x])[0])


def _add_outputs(results: Results, row: int, message: pb.Result, told_under: Definition) -> None:
    _check_size(message)
    if not (message.outputs or message.standard_errors or message.vectors):
        return
    for name in (*message.outputs, *message.standard_errors, *message.vectors):
        check_name(name, "an output's name")
    outputs, vectors = from_outputs(message), {}
    for name, numbers in from_vectors(message).items():
        if len(numbers) == 1:
            outputs[name] = float(numbers[0])
        else:
            vectors[name] = check_vector(told_under, name, numbers)
    if vectors:
        check_vector_sizes(vectors)
        results.set_vectors(row, vectors)
    if outputs:
        results.outputs[row] = outputs
    if message.standard_errors:
        results.errors_apart[row] = sorted(message.standard_errors)


def _check_size(message: pb.Result) -> None:
    """Vectors have a limit of their own."""
    size = message.ByteSize()
    if size > MAX_RESULT_BYTES:
        size -= sum(vector.ByteSize() for vector in message.vectors.values())
    if size > MAX_RESULT_BYTES:
        raise ValueError(f"a result may take {MAX_RESULT_BYTES} bytes, got {size}")


def _add_outcome(
    results: Results, row: int, message: pb.Result, history: RevisionHistory, revision: int
) -> None:
    """Its failure or its numbers. A row that gets neither is scored from its outputs."""
    definition = history.current
    if message.HasField("failure"):
        results.reasons[row] = message.failure or "failed"
        return
    if not (message.HasField("value") or message.values):
        if message.g or message.h:
            raise ValueError("g and h were given, but the values are missing")
        return
    named = results.outputs.get(row, {}).keys() | results.vectors.get(row, {}).keys()
    if (history.rescored or not definition.plain) and named and named.issuperset(definition.needed_outputs):
        return
    if history.rescored and not revision:
        raise ValueError(
            "an update has changed the study's objective or constraints, so a bare value, g and h may be "
            f"out of date; tell the outputs {', '.join(definition.needed_outputs[:20])} by name, "
            "or use a client that sets revision"
        )
    _add_numbers(results, row, message, history.definition(revision), definition)


def _add_numbers(results: Results, row: int, message: pb.Result, old: Definition, new: Definition) -> None:
    """They were told under the old definition."""
    g, h = message.g[:], message.h[:]
    as_expected = not message.values and (len(g), len(h)) == (new.inequalities, new.equalities)
    if old is new and new.plain and as_expected and math.isfinite(message.value + sum(g) + sum(h)):
        results.objectives[row], results.c[row] = message.value, g + h
        return
    values = [message.values[:]] if message.values else message.value
    told = check_results(old, 1, values, [g] if g else None, [h] if h else None)
    if told.reasons:
        results.reasons[row] = told.reasons[0]
    elif old is new or same_scores(old, new):
        results.objectives[row], results.c[row] = told.objectives[0], told.c[0]
    else:
        named = by_name(old, new, told)
        results.outputs[row] = named.outputs.get(0, {}) | results.outputs.get(row, {})
        results.derived[row] = named.derived.get(0, {})
