"""An update of a study on the server: every row as the new definition sees it, and a solver from those."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from memde.base.arrays import Floats
from memde.base.limits import MAX_NUMBERS
from memde.problem.definition import Definition
from memde.problem.differences import changes
from memde.problem.succession import moved
from memde.study.scoring import score
from memde.study.update import retold, revised, same_scores
from memde_proto import convert
from memde_proto import optimizer_pb2 as pb
from memde_server.service.study import Study
from memde_server.service.views import best_view
from memde_server.store.journal import rebuilt_from
from memde_server.store.record import FAILED, blobs, points, stored
from memde_server.store.revisions import Change

BLOCK = 5_000  # results that are scored together


def update(study: Study, requested: Definition, *, dry_run: bool) -> pb.UpdateStudyResponse:
    """The budget and the workers are left to the caller."""
    old, record = study.definition, study.record
    new = revised(old, requested)
    before = list(record.page())
    reply = pb.UpdateStudyResponse(changes=changes(old, new), best_before=best_view(study.run, before))
    x = moved(old, new, points(before, len(old.variables)))
    results = {row.id: pb.Result.FromString(row.result) for row in before if row.result is not None}
    after = [row._replace(x=point) for row, point in zip(before, blobs(x), strict=True)]
    for i in [i for i, row in enumerate(before) if row.asked]:
        (asked,) = blobs(moved(old, new, np.frombuffer(before[i].asked, "<f8")[None]))
        after[i] = after[i]._replace(asked=asked)
    if not same_scores(old, new):
        for result in _rescored(study, new, list(results.values()), x):
            state, data = stored(result)
            results[result.id] = result
            after[result.id - 1] = after[result.id - 1]._replace(state=state, result=data)
    reply.outside = int(np.count_nonzero(~new.space.contains(x)))
    reply.incomplete = sum(bool(result.lacks) for result in results.values())
    reply.failed = sum(a.state == FAILED != b.state for a, b in zip(after, before, strict=True))
    if not reply.changes:
        reply.MergeFrom(pb.UpdateStudyResponse(best=best_view(study.run, before)))
        return reply

    steps = {step: list(counts) for step, counts in study.run.step_counts.items()}
    run, numbers = rebuilt_from(record, new, after, list(results.values()), steps)
    reply.MergeFrom(pb.UpdateStudyResponse(best=best_view(run, after)))
    if not dry_run:
        record.rewrite([a for a, b in zip(after, before, strict=True) if a != b])
        record.revisions.replace(new, Change(len(before) + 1, time.time(), list(reply.changes)))
        study.take_run(run, after, numbers)
    return reply


def _rescored(study: Study, new: Definition, results: Sequence[pb.Result], x: Floats) -> Iterator[pb.Result]:
    read = set(new.read_outputs)
    for block in _blocks(results):
        told, ids = convert.from_stored(study.definition, block), [result.id for result in block]
        for row, result in enumerate(block):
            if result.vector_lengths and not read.isdisjoint(result.vector_lengths):
                told.vectors[row] = study.record.vectors.of(result)
        told = retold(study.definition, new, told)
        score(new, told, x[np.array(ids) - 1])
        for earlier, result in zip(block, convert.to_results(new, ids, told, vectors=False), strict=True):
            if earlier.standard_errors:
                convert.keep_errors(earlier, result)
            if earlier.vector_lengths:
                result.vector_lengths.update(earlier.vector_lengths)
            yield result


def _blocks(results: Sequence[pb.Result]) -> Iterator[Sequence[pb.Result]]:
    """Small enough for their vectors to be in memory together."""
    start = numbers = 0
    for end, result in enumerate(results, 1):
        numbers += sum(result.vector_lengths.values()) if result.vector_lengths else 0
        if end - start == BLOCK or numbers > 10 * MAX_NUMBERS or end == len(results):
            yield results[start:end]
            start, numbers = end, 0
