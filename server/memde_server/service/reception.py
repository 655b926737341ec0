"""Results as they were told, checked and brought to their stored form before anything changes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_name
from memde.problem.definition import Definition
from memde.run.scores import Numbers
from memde.study.results import Results, check_results, check_vector, check_vector_sizes
from memde.study.scoring import refuse_lacking, score
from memde.study.update import retold, same_scores
from memde_proto import convert
from memde_proto import optimizer_pb2 as pb
from memde_proto.values import from_values
from memde_server.store.revisions import Revisions


@dataclass
class Received:
    results: list[pb.Result]  # in their full form, without vectors
    #: Where they were run. None if none says so.
    x: Floats | None = None
    vectors: dict[int, bytes] = field(default_factory=dict)  # by row, a Result with only those
    residuals: dict[int, Floats] = field(default_factory=dict)
    bare: bool = False  # whether all are known to hold nothing but an id and numbers

    def rows(self, rows: Sequence[int]) -> "Received":
        if len(rows) == len(self.results):
            return self
        vectors = {i: self.vectors[row] for i, row in enumerate(rows) if row in self.vectors}
        residuals = {i: self.residuals[row] for i, row in enumerate(rows) if row in self.residuals}
        x = None if self.x is None else self.x[list(rows)]
        return Received([self.results[row] for row in rows], x, vectors, residuals)

    def numbers(self, definition: Definition) -> Numbers:
        return convert.to_numbers(definition, self.results, self.residuals, bare=self.bare)


def receive(
    revisions: Revisions,
    revision: int,
    results: Sequence[pb.Result],
    points: Callable[[], Floats],
    *,
    imported: bool = False,
) -> Received:
    """`revision` is the caller's, or 0. `points` gives where the trials were asked for."""
    definition, told_under = revisions.current, revisions.definition(revision)

    def where(row: int) -> str:
        return f"point {row + 1}: " if imported else f"trial {results[row].id}: "

    quick = definition.plain and (told_under is definition if revision else not revisions.rescored)
    received, rows = Received(list(results)), []
    m, p = definition.inequalities, definition.equalities
    bare_size = pb.Result(value=0, g=[0] * m, h=[0] * p).ByteSize()
    for row, result in enumerate(results):
        # A success that has only its id and its numbers is stored as it is. Its size shows that quickly.
        if (
            quick
            and result.ByteSize() == bare_size + (result.id and 1 + (result.id.bit_length() + 6) // 7)
            and result.HasField("value")
            and math.isfinite(result.value)
            and (
                m + p == 0
                or ((len(result.g), len(result.h)) == (m, p) and math.isfinite(sum(result.g) + sum(result.h)))
            )
        ):
            continue
        rows.append(row)
        if result.params or result.x:
            received.x = points() if received.x is None else received.x
    if not rows:
        received.bare = True
        return received

    scored = Results.blank(definition, len(rows))
    for i, row in enumerate(rows):
        try:
            _add(scored, i, result := results[row], revisions, revision)
            if received.x is not None and (result.params or result.x):
                received.x[row] = _actual(revisions, revision, result, received.x[row])
        except ValueError as error:
            raise ValueError(f"{where(row)}{error}") from None
    x = np.zeros((len(results), 0))
    if definition.derived:
        x = points() if received.x is None else received.x
    score(definition, scored, x[rows])

    def earlier(i: int) -> Definition:
        asked = revisions.number if imported else revisions.number_at(results[rows[i]].id)
        return revisions.definition(min(asked, revision or asked))

    refuse_lacking(definition, scored, earlier, lambda i: where(rows[i]))
    stored = convert.to_results(definition, [results[row].id for row in rows], scored, vectors=False)
    for i, (row, full) in enumerate(zip(rows, stored, strict=True)):
        if results[row].standard_errors:
            convert.keep_errors(results[row], full)
        received.results[row] = full
        if i in scored.vectors:
            received.vectors[row] = convert.pack_vectors(scored.vectors[i])
        if i in scored.residuals:
            received.residuals[row] = scored.residuals[i]
    return received


def _actual(revisions: Revisions, revision: int, result: pb.Result, asked: Floats) -> Floats:
    space = revisions.current.space
    if result.params:
        x = space.measured_vector(from_values(result.params), every=False)
        return np.where(np.isnan(x), asked, x)
    return np.asarray(revisions.points(revision, np.array([result.x]))[0])


def _check_size(result: pb.Result) -> None:
    if (size := result.ByteSize()) > convert.MAX_RESULT_BYTES:
        size -= sum(vector.ByteSize() for vector in result.vectors.values())
    if size > convert.MAX_RESULT_BYTES:
        raise ValueError(f"a result may take {convert.MAX_RESULT_BYTES} bytes, got {size}")


def _add(results: Results, row: int, result: pb.Result, revisions: Revisions, revision: int) -> None:
    _check_size(result)
    definition, outputs, vectors = revisions.current, dict(result.outputs), {}
    for name in (*outputs, *(result.standard_errors or ()), *(result.vectors or ())):
        check_name(name, "an output's name")
    for name, numbers in convert.from_vectors(result).items() if result.vectors else ():
        if len(numbers) == 1:
            outputs[name] = float(numbers[0])
        else:
            vectors[name] = check_vector(revisions.definition(revision), name, numbers)
    if vectors:
        check_vector_sizes(vectors)
        results.vectors[row] = vectors
    if outputs or result.standard_errors:
        results.outputs[row] = convert.with_errors(result) | outputs if result.standard_errors else outputs
    numbered = result.HasField("value") or result.values
    if result.HasField("failure"):
        results.reasons[row] = result.failure or "failed"
    elif not numbered and (result.g or result.h):
        raise ValueError("g and h were given, but the values are missing")
    elif not numbered or (
        (revisions.rescored or not definition.plain)
        and (outputs or vectors)
        and all(name in outputs or name in vectors for name in definition.needed_outputs)
    ):
        results.unscored.append(row)
    elif revisions.rescored and not revision:
        raise ValueError(
            "an update has changed the study's objective or constraints, so a bare value, g and h may be "
            f"out of date; tell the outputs {', '.join(definition.needed_outputs[:20])} by name, "
            "or use a client that sets revision"
        )
    else:
        _add_numbers(results, row, result, revisions.definition(revision), definition)


def _add_numbers(results: Results, row: int, result: pb.Result, old: Definition, new: Definition) -> None:
    c, shaped = [*result.g, *result.h], (len(result.g), len(result.h)) == (new.inequalities, new.equalities)
    if old is new and new.plain and shaped and not result.values and math.isfinite(result.value + sum(c)):
        results.values[row], results.c[row] = result.value, c
        return
    g, h = ([list(part)] if part else None for part in (result.g, result.h))
    one = check_results(old, 1, [list(result.values)] if result.values else result.value, g, h)
    if one.reasons:
        results.reasons[row] = one.reasons[0]
    elif old is new or same_scores(old, new):
        results.values[row], results.c[row] = one.values[0], one.c[0]
        if results.further is not None and one.further is not None:
            results.further[row] = one.further[0]
    else:
        named = retold(old, new, one)
        results.outputs[row] = named.outputs.get(0, {}) | results.outputs.get(row, {})
        results.derived[row] = named.derived.get(0, {})
        results.unscored.append(row)
