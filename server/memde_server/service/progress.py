"""Which trials were the best, or came onto the front, when their results came in."""

import math
from collections.abc import Sequence

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.numerics.front import Front
from memde.run.batch import Numbers
from memde.run.plausibility import Judge
from memde.run.ranking import Comparable, Incumbent, comparable, minimized
from memde.study.rows import Rows
from memde.study.study import Study
from memde_server.store.served import Improvement, Improvements

FRONT_STEPS = 500  # in which a large record is gone through


class ImprovementTracker:
    """Keeps a study's stored improvements in step with its solver."""

    def __init__(self, study: Study, stored: Improvements) -> None:
        self._study, self._stored = study, stored
        self._verdicts = 0, study.run.judge.state.reversals
        self._best, self._front = study.run.incumbent, study.run.front

    def note(self, ids: Sequence[int]) -> None:
        """Follows each change of the study. `ids` are of the results that it has just taken."""
        study, run = self._study, self._study.run
        verdicts = study.journal.rankings, run.judge.state.reversals
        if verdicts != self._verdicts:  # earlier results may count differently now
            told = study.journal.read_all().told()
            arrival = np.argsort([details.get("told_at", 0.0) for details in told.details], kind="stable")
            self._stored.clear()
            self._add(told, arrival, None, None)
        elif run.incumbent is not self._best:
            self._add(study.read(np.array(ids, np.int64)), np.arange(len(ids)), self._best, self._front)
        self._verdicts, self._best, self._front = verdicts, run.incumbent, run.front

    def _add(self, rows: Rows, order: Ints, best: Incumbent | None, front: Front | None) -> None:
        """Those that are improvements among the latest results, which came in that order."""
        run = self._study.run
        numbers = rows.results.numbers(run.definition).rows(order)
        earlier = run.evaluations + run.imported - len(rows)
        self._stored.add(
            [
                Improvement(int(rows.ids[order[i]]), earlier + i + 1, rows.details[order[i]]["step"])
                for i in _improving(run.judge, best, front, rows.x[order], numbers)
            ]
        )


def _improving(
    judge: Judge, best: Incumbent | None, front: Front | None, x: Floats, numbers: Numbers
) -> Sequence[int]:
    """The rows that improve on what came before them. `best` and `front` are from before the first."""
    definition = judge.definition
    if judge.rejected:
        rejected = judge.implausible(minimized(definition, numbers)).any(axis=1)
        numbers = numbers._replace(values=np.where(rejected, np.nan, numbers.values))
    results = comparable(definition, x, numbers)
    if definition.further_objectives:
        return _entries(front, results)
    bar, rows = (math.inf, math.inf) if best is None else (best.v, best.f), []
    for row, key in enumerate(zip(results.v.tolist(), results.f.tolist(), strict=True)):
        if key < bar:
            rows.append(row)
            bar = key
    return rows


def _entries(before: Front | None, results: Comparable) -> list[int]:
    feasible, entries = np.flatnonzero(results.v == 0), list[int]()
    if results.objectives is None or not len(feasible):
        return entries
    f = results.objectives[:0] if before is None else before.f
    front = Front(np.full(len(f), -1), f[:, :0], f, f[:, :0])
    for rows in np.array_split(feasible, min(len(feasible), FRONT_STEPS)):
        f = results.objectives[rows]
        front = front.merged(Front(rows, f[:, :0], f, f[:, :0]))
        entries += np.sort(front.ids[front.ids >= rows[0]]).tolist()
    return entries
