"""A study's definitions: the present one, and those that updates have replaced."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.problem.definition import Definition
from memde.problem.succession import moved, same_layout, same_scores


@dataclass(frozen=True)
class Revision:
    """One of a study's definitions."""

    number: int  # counts from 1
    definition: Definition = field(repr=False)
    first_id: int  # of the first trial that was asked for or imported under it
    changes: tuple[str, ...]  # from the one before


@state("StoredRevision")
class StoredRevision:
    """A revision as a store keeps it. Most are never looked at again, so the text is parsed on demand."""

    number: int
    text: str
    first_id: int = 1
    changes: list[str] = field(default_factory=list)
    made_at: float = 0.0  # seconds since 1970, for an update on a server

    @classmethod
    def of(
        cls,
        number: int,
        definition: Definition,
        first_id: int = 1,
        changes: Sequence[str] = (),
        at: float = 0.0,
    ) -> "StoredRevision":
        revision = cls(number, definition.to_json(), first_id, list(changes), at)
        revision.definition = definition
        return revision

    @cached_property
    def definition(self) -> Definition:
        return Definition.from_json(self.text)

    def shown(self) -> Revision:
        return Revision(self.number, self.definition, self.first_id, tuple(self.changes))


class RevisionHistory:
    """It does not change; an update makes a new one. The number 0 stands for the present revision."""

    def __init__(self, revisions: Sequence[StoredRevision]) -> None:
        self.revisions = list(revisions)
        self.number = len(revisions)
        self.current = revisions[-1].definition

    @property
    def replaced_first(self) -> Definition | None:
        """The definition that the study began with, if an update has replaced it."""
        return self.revisions[0].definition if self.number > 1 else None

    def including(self, revision: StoredRevision) -> "RevisionHistory":
        """With a further revision, or with another in place of the present one."""
        return RevisionHistory([*self.revisions[: revision.number - 1], revision])

    def definition(self, number: int) -> Definition:
        if not 0 <= number <= self.number:
            raise ValueError(f"the study has no revision {number}; its latest is {self.number}")
        return self.revisions[number - 1].definition

    def number_at(self, id: int) -> int:
        """Of the revision under which a trial was asked for."""
        return bisect_right([revision.first_id for revision in self.revisions], id)

    @cached_property
    def rescored(self) -> bool:
        """Whether a value with g and h ever meant something else."""
        return any(not same_scores(earlier.definition, self.current) for earlier in self.revisions[:-1])

    @cached_property
    def rearranged(self) -> bool:
        """Whether a row of `x` ever stood for another point."""
        return any(not same_layout(earlier.definition, self.current) for earlier in self.revisions[:-1])

    def present_points(self, number: int, x: Floats) -> Floats:
        """Rows of `x` from a caller who knows that revision, checked and in the present layout."""
        self.definition(number)
        for old, new in pairwise(revision.definition for revision in self.revisions[number - 1 :]):
            if not same_layout(old, new):
                x = moved(old, new, old.space.measured_points(x, "x"))
        return self.current.space.measured_points(x, "x")
