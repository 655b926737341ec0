"""Which trials were the best, or came onto the front, when their results came in."""

import math
from collections.abc import Sequence

import numpy as np

from memde.base.arrays import Floats
from memde.numerics.front import Front
from memde.run.plausibility import Judge
from memde.run.ranking import Incumbent, Scored, minimized, score
from memde.run.scores import Numbers

FRONT_STEPS = 500  # in which a large record is gone through


def improvements(
    judge: Judge, best: Incumbent | None, front: Front | None, x: Floats | None, numbers: Numbers
) -> Sequence[int]:
    """The rows that improve on what came before them. `best` and `front` are from before the first.

    Without `x`, the study allows all their points.
    """
    definition = judge.definition
    if judge.has_rejected:
        rejected = judge.implausible(minimized(definition, numbers)).any(axis=1)
        numbers = numbers._replace(values=np.where(rejected, np.nan, numbers.values))
    scored = score(definition, np.zeros(0) if x is None else x, numbers, checked=x is not None)
    if definition.further_objectives:
        return _entries(front, scored)
    bar, rows = (math.inf, math.inf) if best is None else (best.v, best.f), []
    for row, key in enumerate(zip(scored.v.tolist(), scored.f.tolist(), strict=True)):
        if key < bar:
            rows.append(row)
            bar = key
    return rows


def _entries(before: Front | None, scored: Scored) -> list[int]:
    feasible, entries = np.flatnonzero(scored.v == 0), list[int]()
    if scored.vector is None or not len(feasible):
        return entries
    f = scored.vector[:0] if before is None else before.f
    front = Front(np.full(len(f), -1), f[:, :0], f, f[:, :0])
    for rows in np.array_split(feasible, min(len(feasible), FRONT_STEPS)):
        f = scored.vector[rows]
        front = front.merged(Front(rows, f[:, :0], f, f[:, :0]))
        entries += np.sort(front.ids[front.ids >= rows[0]]).tolist()
    return entries
