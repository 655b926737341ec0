"""The record of an in-process run: every point and its result, by id."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import field
from itertools import groupby, islice
from typing import Any

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.problem.definition import Definition
from memde.run.plausibility import Judge
from memde.search.points import excess, violation
from memde.study.results import Receipt, Results, added
from memde.study.trials import Trial, describe_points

PENDING, TOLD, IMPORTED = 0, 1, 2
_BY_TRIAL = ("reasons", "outputs", "vectors", "derived", "lacks")  # here by id, and in `Results` by row


@state("Record")
class Record:
    """Row i is the trial with id i + 1. Points stay in the blocks that they came in, which is quick."""

    points: list[Floats]
    status: Ints
    values: Floats
    c: Floats
    count: int = 0
    steps: dict[int, str] = field(default_factory=dict)  # by the id from which on each holds
    reasons: dict[int, str] = field(default_factory=dict)  # by id
    outputs: dict[int, dict[str, float]] = field(default_factory=dict)  # by id
    further: Floats | None = field(default=None, metadata={"added": True})
    vectors: dict[int, dict[str, Floats]] = added(dict)
    derived: dict[int, dict[str, float]] = added(dict)
    lacks: dict[int, list[str]] = added(dict)
    faults: list[int] = added(list)  # ids
    asked: dict[int, Floats] = added(dict)  # by id, where it was run at another point
    definitions: list[str] = added(list)  # the earlier ones, as JSON
    first_ids: list[int] = added(list)  # under each definition after the first

    @classmethod
    def empty(cls, definition: Definition) -> "Record":
        blank, x = Results.blank(definition, 0), np.zeros((0, len(definition.variables)))
        return cls([x], np.zeros(0, np.int64), blank.values, blank.c, further=blank.further)

    @property
    def x(self) -> Floats:
        if len(self.points) > 1:
            self.points = [np.concatenate(self.points)]
        return self.points[0]

    def add(self, x: Floats, steps: Sequence[str]) -> None:
        """Note the points of the next ids, as pending."""
        id = self.count + 1
        for step, run in groupby(steps):
            self.steps[id] = step
            id += len(list(run))
        self.points.append(x.copy())
        self.count += len(x)
        if self.count > len(self.status):
            self._resize(2 * self.count)

    def trials(self, judge: Judge, ids: Iterable[int] | None = None) -> Iterator[Trial]:
        definition = judge.definition
        space, m, firsts = definition.space, definition.inequalities, list(self.steps)
        listed = iter(range(1, self.count + 1) if ids is None else ids)
        while block := list(islice(listed, 1_000)):
            rows = np.array(block) - 1
            x, c, values = self.x[rows], self.c[rows], self.values[rows, None]
            values = values if self.further is None else np.hstack([values, self.further[rows]])
            met, points = violation(excess(c, definition.tolerances)) == 0, describe_points(space, x)
            implausible = judge.reasons(values)
            for i, id in enumerate(block):
                state = "failed" if id in self.reasons else "incomplete" if id in self.lacks else "succeeded"
                state = "pending" if self.status[id - 1] == PENDING else state
                objectives, signed = (values[i].tolist(), c[i].tolist()) if state == "succeeded" else ([], [])
                params, derived, outside = points[i]
                yield Trial(
                    value=objectives[0] if objectives else None,
                    values=tuple(objectives),
                    g=tuple(signed[:m]),
                    h=tuple(signed[m:]),
                    outputs=dict(self.outputs.get(id, {})),
                    derived=derived | self.derived.get(id, {}),
                    vectors={name: len(vector) for name, vector in self.vectors.get(id, {}).items()},
                    failure=self.reasons.get(id),
                    lacks=tuple(self.lacks.get(id, ())),
                    id=id,
                    params=params,
                    x=tuple(x[i].tolist()),
                    asked=space.params(self.asked[id][None])[0] if id in self.asked else None,
                    outside=outside,
                    implausible=implausible[i],
                    step=self.steps[firsts[bisect_right(firsts, id) - 1]],
                    state=state,
                    feasible=bool(objectives and met[i] and not outside and not implausible[i]),
                )

    def told_steps(self) -> Iterator[str]:
        """The search step of each trial that has a result."""
        firsts = list(self.steps)
        for id in (np.flatnonzero(self.status[: self.count] != PENDING) + 1).tolist():
            yield self.steps[firsts[bisect_right(firsts, id) - 1]]

    def results(self, ids: Ints) -> Results:
        """Of trials that have one."""
        rows = {id: row for row, id in enumerate(ids.tolist())}
        results = Results(
            self.values[ids - 1], self.c[ids - 1], faults=[rows[i] for i in self.faults if i in rows]
        )
        results.further = None if self.further is None else self.further[ids - 1]
        for name in _BY_TRIAL:
            setattr(results, name, {rows[id]: item for id, item in getattr(self, name).items() if id in rows})
        return results

    def check_ids(self, ids: Ints) -> None:
        if len(ids) and not 1 <= ids.min() <= ids.max() <= self.count:
            unknown = next(id for id in ids.tolist() if not 1 <= id <= self.count)
            raise ValueError(f"unknown trial id {unknown}: no ask has handed it out")

    def compact(self) -> "Record":
        self.points = [self.x]
        self._resize(self.count)
        return self

    def _resize(self, rows: int) -> None:
        room = max(0, rows - len(self.status))
        self.status, self.values = (
            np.pad(self.status[:rows], (0, room)),
            np.pad(self.values[:rows], (0, room)),
        )
        self.c = np.pad(self.c[:rows], ((0, room), (0, 0)))
        if self.further is not None:
            self.further = np.pad(self.further[:rows], ((0, room), (0, 0)))

    def tell(
        self, ids: Ints, results: Results, x: Floats | None = None, status: int = TOLD
    ) -> tuple[Bools | slice, Receipt]:
        """Keep the first result of each id, run at `x`. Returns which rows those are, and the receipt."""
        listed = ids.tolist()
        if x is None and listed and listed == list(range(listed[0], listed[0] + len(listed))):  # as asked for
            span = slice(listed[0] - 1, listed[-1])
            if span.start >= 0 and span.stop <= self.count and not np.count_nonzero(self.status[span]):
                self._keep(span, listed, slice(None), results, status)
                return slice(None), Receipt(tuple(listed))
        self.check_ids(ids)
        places = ids - 1
        first = np.zeros(len(ids), bool)
        first[np.unique(ids, return_index=True)[1]] = True
        first &= self.status[places] == PENDING
        self._keep(places[first], listed, first, results, status)
        same = (self.values[places] == results.values) & (self.c[places] == results.c).all(axis=1)
        if self.further is not None:
            same &= (self.further[places] == results.further).all(axis=1)
        same |= np.isnan(self.values[places]) & np.isnan(results.values)
        if x is not None:
            for row in np.flatnonzero(first & (x != self.x[places]).any(axis=1)).tolist():
                self.asked[listed[row]], self.x[places[row]] = self.x[places[row]].copy(), x[row]
            same &= (x == self.x[places]).all(axis=1)
        return first, Receipt(*(tuple(ids[rows].tolist()) for rows in (first, ~first & same, ~first & ~same)))

    def _keep(
        self, kept: Ints | slice, ids: list[int], rows: Bools | slice, results: Results, status: int
    ) -> None:
        self.status[kept], self.values[kept] = status, results.values[rows]
        if self.c.size:
            self.c[kept] = results.c[rows]
        if self.further is not None and results.further is not None:
            self.further[kept] = results.further[rows]
        if results.reasons or results.outputs or results.vectors or results.derived or results.lacks:
            every = isinstance(rows, slice)
            taken: Any = rows
            for name in _BY_TRIAL:
                items = getattr(results, name).items()
                getattr(self, name).update((ids[row], item) for row, item in items if every or taken[row])
            self.faults += [ids[row] for row in results.faults if every or taken[row]]
