"""Results as messages, and back."""

import math
from collections.abc import Mapping, MutableMapping, Sequence

import numpy as np

from memde.base.arrays import Floats
from memde.study.results import Results
from memde.study.rows import Replaced
from memde.study.standard_errors import ERROR_ENDING
from memde_proto import optimizer_pb2 as pb
from memde_proto.values import from_values, to_values

MAX_REASON = 4_000
MAX_RESULT_BYTES = 2**19


def to_results(ids: Sequence[int], results: Results, *, with_vectors: bool) -> list[pb.Result]:
    """All that is known of each result. Unless `with_vectors`, that is only the lengths of those."""
    messages = [
        _with_numbers(id, values, c, results.inequalities)
        for id, values, c in zip(ids, results.objectives.tolist(), results.c.tolist(), strict=True)
    ]
    for row, reason in results.reasons.items():
        messages[row].failure = reason[:MAX_REASON].encode(errors="replace").decode()
        messages[row].computed_failure = results.computed.get(row, False)
    for row, names in results.lacks.items():
        messages[row].lacks.extend(names)
    for row, outputs in results.outputs.items():
        _fill(messages[row].outputs, outputs)
    for row, names in results.errors_apart.items():
        for name in names:
            messages[row].standard_errors[name] = messages[row].outputs.pop(name + ERROR_ENDING)
    for row, derived in results.derived.items():
        _fill(messages[row].derived, derived)
    for row, lengths in results.lengths.items():
        if with_vectors:
            add_vectors(messages[row], results.vectors[row])
        else:
            messages[row].vector_lengths.update(lengths)
    return messages


def _with_numbers(id: int, values: list[float], c: list[float], inequalities: int) -> pb.Result:
    """Fields are named only where they are needed, since each takes time."""
    if math.isnan(values[0]):
        return pb.Result(id=id)
    message = pb.Result(id=id, value=values[0])
    if len(values) > 1:
        message.values.extend(values)
    if c:
        message.g.extend(c[:inequalities])
        message.h.extend(c[inequalities:])
    return message


def _fill(target: MutableMapping[str, float], numbers: Mapping[str, float]) -> None:
    """This is several times as quick as a message's own `update`."""
    for name, number in numbers.items():
        target[name] = number


def add_vectors(message: pb.Result, vectors: Mapping[str, Floats]) -> None:
    for name, numbers in vectors.items():
        message.vectors[name].numbers.extend(numbers.tolist())


def from_vectors(message: pb.Result) -> dict[str, Floats]:
    return {name: np.array(message.vectors[name].numbers[:]) for name in sorted(message.vectors)}


def from_outputs(message: pb.Result) -> dict[str, float]:
    """Its outputs, with each of its standard errors as one more."""
    outputs = message.outputs
    numbers = {name: outputs[name] for name in sorted(outputs)}
    return numbers | {name + ERROR_ENDING: error for name, error in message.standard_errors.items()}


def put_scored(results: Results, row: int, message: pb.Result) -> None:
    """Fill a blank row from a message that `to_results` has made of a scored result, without vectors."""
    for field, content in message.ListFields():
        match field.name:
            case "value":
                results.objectives[row, 0] = content
            case "values":
                results.objectives[row] = content[:]
            case "g":
                results.c[row, : results.inequalities] = content[:]
            case "h":
                results.c[row, results.inequalities :] = content[:]
            case "failure":
                results.reasons[row] = content
            case "computed_failure":
                results.computed[row] = True
            case "lacks":
                results.lacks[row] = content[:]
            case "outputs":
                results.outputs[row] = from_outputs(message)
            case "standard_errors":
                results.outputs[row], results.errors_apart[row] = from_outputs(message), sorted(content)
            case "derived":
                results.derived[row] = {name: content[name] for name in sorted(content)}
            case "vector_lengths":
                results.lengths[row] = {name: content[name] for name in sorted(content)}


def to_replaced(id: int, replaced: Replaced) -> pb.Result:
    (message,) = to_results([id], replaced.results, with_vectors=False)
    message.MergeFrom(pb.Result(params=to_values(replaced.params)))
    return message


def from_replaced(message: pb.Result) -> Replaced:
    """It may be of an earlier definition, so the message alone gives its shape."""
    objectives = np.full((1, len(message.values) or 1), np.nan)
    results = Results(objectives, np.empty((1, len(message.g) + len(message.h))), len(message.g))
    put_scored(results, 0, message)
    return Replaced(results, from_values(message.params))
