"""Trials by columns, as a study works on them and a store keeps them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.checks import Scalar
from memde.base.codec import state
from memde.problem.definition import Definition
from memde.study.results import Results

#: All that is recorded with a trial beside its point and its result, by name. Trials share one, so it is
#: never changed in place. It holds the recorded fields of `Trial`, and any other numbers and texts that the
#: owner of the study needs, such as a lease. Two entries have other types, and stand only where they apply:
#: "asked" is the point that was asked for, if the trial was run at another, and "earlier" lists `Replaced`.
Details: TypeAlias = Mapping[str, Any]


@state("ReplacedResult")
class Replaced:
    """A result that a correction has replaced. It stays as the definition of its time scored it."""

    results: Results  # one row
    params: dict[str, Scalar]  # where it was run, if the correction gave a point


@state("Rows")
class Rows:
    ids: Ints
    x: Floats  # where each was run, or while it is pending, where it is to be run
    results: Results
    details: list[Details]

    @classmethod
    def none(cls, definition: Definition) -> "Rows":
        x = np.zeros((0, len(definition.variables)))
        return cls(np.zeros(0, np.int64), x, Results.blank(definition, 0), [])

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def steps(self) -> tuple[str, ...]:
        return tuple(details["step"] for details in self.details)

    @property
    def asked(self) -> Floats:
        """The points as they were handed out."""
        points = [details.get("asked", x) for details, x in zip(self.details, self.x, strict=True)]
        return np.array(points).reshape(self.x.shape)

    def take(self, rows: Ints) -> "Rows":
        details = [self.details[row] for row in rows.tolist()]
        return Rows(self.ids[rows], self.x[rows], self.results.take(rows), details)

    def copy(self) -> "Rows":
        return self.take(np.arange(len(self)))

    def told(self) -> "Rows":
        """Those that have a result."""
        settled = self.results.settled
        return self if settled.all() else self.take(np.flatnonzero(settled))

    def put(self, rows: Ints, other: "Rows") -> None:
        """Replace these rows by those of `other`, which are of the same trials."""
        self.x[rows] = other.x
        self.results.put(rows, other.results)
        for row, details in zip(rows.tolist(), other.details, strict=True):
            self.details[row] = details

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.ids for part in parts]),
            np.concatenate([part.x for part in parts]),
            Results.joined([part.results for part in parts]),
            [details for part in parts for details in part.details],
        )

    def with_results(self, results: Results, x: Floats | None, more: Details | None) -> "Rows":
        """The same trials with these results, and more details. In `x`, NaN stands for no change."""
        details = self.details if more is None else _extended(self.details, more)
        if x is None:
            return Rows(self.ids, self.x, results, details)
        x, asked, details = np.where(np.isnan(x), self.x, x), self.asked, list(details)
        for row in np.flatnonzero((x != self.x).any(axis=1)).tolist():
            others = {name: item for name, item in details[row].items() if name != "asked"}
            details[row] = others if (x[row] == asked[row]).all() else {**others, "asked": asked[row].copy()}
        return Rows(self.ids, x, results, details)

    def without_vectors(self) -> "Rows":
        """As a store gives them back."""
        if not (self.results.vectors or self.results.residuals):
            return self
        return replace(self, results=replace(self.results, vectors={}, residuals={}))


def _extended(details: list[Details], more: Details) -> list[Details]:
    """Trials that shared their details still do."""
    distinct = {id(each): each for each in details}
    extended = {key: {**each, **more} for key, each in distinct.items()}
    return [extended[id(each)] for each in details]
