"""The results of some trials, in the one form that scoring, the stores and the messages share."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache, partial

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import added, state
from memde.models.observed_outputs import Outputs
from memde.problem.definition import Definition
from memde.run.batch import Numbers
from memde.study.standard_errors import error_columns, error_names, why_unused


@state("ResultColumns")
class Results:
    """One row for each trial. A row's numbers are NaN unless the trial has succeeded.

    Each dict is by row, and has only the rows that need it. Their items are never changed in place once the
    results are stored, so copies share them.
    """

    objectives: Floats  # (k, objectives), in the user's signs
    c: Floats  # (k, constraints): the signed g, then h
    inequalities: int  # how many columns of `c` are g
    reasons: dict[int, str] = added(dict)  # why a trial has failed
    computed: dict[int, bool] = added(dict)  # whether that follows from the definition, and was not told
    lacks: dict[int, list[str]] = added(dict)  # outputs that an update has made necessary
    outputs: dict[int, dict[str, float]] = added(dict)
    #: The outputs whose standard errors were told in a field of their own. They are among `outputs` too.
    errors_apart: dict[int, list[str]] = added(dict)
    derived: dict[int, dict[str, float]] = added(dict)
    lengths: dict[int, dict[str, int]] = added(dict)  # of the outputs that are vectors
    #: The vectors themselves. A store takes them with the results, and gives them back only one by one.
    vectors: dict[int, dict[str, Floats]] = added(dict)
    residuals: dict[int, Floats] = added(dict)  # of a fit, compressed. No store keeps them.

    @classmethod
    def blank(cls, definition: Definition, count: int) -> "Results":
        objectives = np.empty((count, len(definition.objectives)))
        c = np.empty((count, definition.inequalities + definition.equalities))
        objectives.fill(np.nan)
        c.fill(np.nan)
        return cls(objectives, c, definition.inequalities)

    def __len__(self) -> int:
        return len(self.objectives)

    @property
    def values(self) -> Floats:
        """The first objective."""
        return self.objectives[:, 0]

    @property
    def settled(self) -> Bools:
        """Which rows have numbers, have failed, or lack outputs. The others are pending or unscored."""
        settled = ~np.isnan(self.values)
        if self.reasons or self.lacks:
            settled[[*self.reasons, *self.lacks]] = True
        return settled

    def clear(self, rows: list[int] | Bools) -> None:
        self.objectives[rows] = self.c[rows] = np.nan

    def set_vectors(self, row: int, vectors: dict[str, Floats]) -> None:
        self.vectors[row] = vectors
        self.lengths[row] = {name: len(vector) for name, vector in vectors.items()}

    def take(self, rows: Ints) -> "Results":
        taken = Results(self.objectives[rows], self.c[rows], self.inequalities)
        for name in _BY_ROW:
            if items := getattr(self, name):
                setattr(taken, name, {i: items[row] for i, row in enumerate(rows.tolist()) if row in items})
        return taken

    def put(self, rows: Ints, other: "Results") -> None:
        """Replace these rows by those of `other`."""
        self.objectives[rows], self.c[rows] = other.objectives, other.c
        for name in _BY_ROW:
            own, given = getattr(self, name), getattr(other, name)
            if not (own or given):
                continue
            for i, row in enumerate(rows.tolist()):
                if i in given:
                    own[row] = given[i]
                else:
                    own.pop(row, None)

    @classmethod
    def joined(cls, parts: Sequence["Results"]) -> "Results":
        objectives = np.concatenate([part.objectives for part in parts])
        whole = cls(objectives, np.concatenate([part.c for part in parts]), parts[0].inequalities)
        start = 0
        for part in parts:
            for name in _BY_ROW:
                if items := getattr(part, name):
                    getattr(whole, name).update((start + row, item) for row, item in items.items())
            start += len(part)
        return whole

    def same_numbers(self, other: "Results") -> Bools:
        """For each row, whether the solver would take the same from both. All failures are alike to it."""
        same = (self.objectives == other.objectives).all(axis=1) & (self.c == other.c).all(axis=1)
        return np.asarray(same | (np.isnan(self.values) & np.isnan(other.values)))

    def same_row(self, other: "Results", row: int) -> bool:
        """Whether all is equal that a store gives back of this row. An output may be NaN in both."""
        return bool(self.same_numbers(other)[row]) and self._as_text(row) == other._as_text(row)

    def _as_text(self, row: int) -> str:
        names = (name for name in _BY_ROW if name not in ("vectors", "residuals"))
        return json.dumps([getattr(self, name).get(row) or None for name in names], sort_keys=True)

    def numbers(self, definition: Definition) -> Numbers:
        """What the solver takes from them."""
        unused = self.unused_errors(definition) if self.outputs or self.lengths else ""
        if definition.plain and not (definition.noisy or self.lacks or unused):
            return Numbers(self.values, self.c)
        count = len(self)
        tables = (self.derived.get(row, {}) | self.outputs.get(row, {}) for row in range(count))
        errors = error_columns(definition, tables)
        objectives = self.objectives if definition.further_objectives else None
        residuals = None
        for row, of_row in self.residuals.items():
            residuals = np.full((count, len(of_row)), np.nan) if residuals is None else residuals
            residuals[row] = of_row
        incomplete = np.isin(np.arange(count), list(self.lacks)) if self.lacks else None
        outputs = cache(partial(self._read_by_formulas, definition)) if definition.modelled_formulas else None
        return Numbers(self.values, self.c, errors, objectives, residuals, incomplete, unused, outputs)

    def _read_by_formulas(self, definition: Definition) -> list[Outputs]:
        """A row that lacks any of them, or has failed, has none."""
        names = definition.formulas.outputs_of(definition.modelled_formulas)
        found: list[Outputs] = []
        for row, value in enumerate(self.values.tolist()):
            told: Outputs = {**self.outputs.get(row, {}), **self.vectors.get(row, {})}
            complete = not math.isnan(value) and all(name in told for name in names)
            found.append({name: told[name] for name in names} if complete else {})
        return found

    def unused_errors(self, definition: Definition) -> str:
        """Why a standard error among the outputs cannot count; empty if all can."""
        names = error_names(definition)
        for row in sorted((self.outputs.keys() | self.lengths.keys()) - self.reasons.keys()):
            outputs, vectors = self.outputs.get(row, {}), self.lengths.get(row, {})
            for key in sorted(names.keys() & {*outputs, *vectors}):
                why = why_unused(definition, names[key], outputs.get(key), of_vector=names[key] in vectors)
                if why:
                    return why
        return ""


_BY_ROW = tuple(field.name for field in fields(Results) if field.default_factory is dict)


@dataclass(frozen=True)
class Receipt:
    """What became of each id in a tell. The first result for an id stands."""

    accepted: tuple[int, ...] = ()
    duplicates: tuple[int, ...] = ()  # told before, with the same result
    conflicts: tuple[int, ...] = ()  # told before, with another result
