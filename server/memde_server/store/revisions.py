"""A study's definitions: the present one, and those that updates have replaced."""

import json
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from memde.base.arrays import Floats
from memde.problem.definition import Definition
from memde.problem.succession import moved, same_layout
from memde.study.update import same_scores
from memde_server.store.connection import Connection
from memde_server.store.draft import Draft


class Change(NamedTuple):
    first_id: int  # of the trials under the new definition
    at: float
    lines: list[str]


class Revisions:
    """They are numbered from 1. The number 0 stands for the present one."""

    def __init__(self, connection: Connection, draft: Draft, key: int, current: str) -> None:
        self._connection, self._draft, self._key, self._text = connection, draft, key, current
        self._earlier: dict[int, Definition] = {}

    @cached_property
    def current(self) -> Definition:
        return Definition.from_json(self._text)

    @cached_property
    def changes(self) -> list[Change]:
        query = "SELECT next_id, replaced_at, changes FROM definitions WHERE study = ? ORDER BY number"
        return [Change(id, at, json.loads(text)) for id, at, text in self._connection.read(query, self._key)]

    @property
    def number(self) -> int:
        return len(self.changes) + 1

    def number_at(self, id: int) -> int:
        """Under which a trial was asked for."""
        return 1 + bisect_right([change.first_id for change in self.changes], id)

    def definition(self, number: int) -> Definition:
        if number in (0, self.number):
            return self.current
        if not 1 <= number < self.number:
            raise ValueError(f"the study has no revision {number}; its latest is {self.number}")
        if number not in self._earlier:
            query = "SELECT definition FROM definitions WHERE study = ? AND number = ?"
            self._earlier[number] = Definition.from_json(
                self._connection.read(query, self._key, number)[0][0]
            )
        return self._earlier[number]

    @cached_property
    def rescored(self) -> bool:
        """Whether a value with g and h ever meant something else."""
        return any(not same_scores(self.definition(n), self.current) for n in range(1, self.number))

    @cached_property
    def _rearranged(self) -> bool:
        return any(not same_layout(self.definition(n), self.current) for n in range(1, self.number))

    def check_bare_points(self, number: int) -> None:
        """That a caller knows what the numbers of `x` stand for."""
        if not number and self._rearranged:
            raise ValueError(
                "an update has changed the study's variables or choices, so points as bare numbers may be "
                "misread; use params, or a client that sets revision, such as memde's since it has update"
            )

    def points(self, number: int, x: Floats) -> Floats:
        """A caller's rows of `x`, checked and in today's order."""
        self.check_bare_points(number)
        old = self.definition(number)
        for later in range(number + 1, self.number + 1) if number else ():
            new = self.definition(later)
            if not same_layout(old, new):
                x = moved(old, new, old.space.measured_points(x, "x"))
            old = new
        return self.current.space.measured_points(x, "x")

    def replace(self, definition: Definition, change: Change) -> None:
        row = self._key, self.number, self._text, change.first_id, change.at, json.dumps(change.lines)
        self._earlier[self.number], self._text, self.current = self.current, definition.to_json(), definition
        self.changes.append(change)
        self._draft.write("INSERT INTO definitions VALUES (?, ?, ?, ?, ?, ?)", [row])
        self._draft.write("UPDATE studies SET definition = ? WHERE key = ?", [(self._text, self._key)])
        for name in ("rescored", "_rearranged"):
            vars(self).pop(name, None)
