"""What a study needs of the place where it is kept. One conformance suite holds every store to it."""

from collections.abc import Iterator, Sequence
from dataclasses import field
from typing import NamedTuple, Protocol

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import added, state
from memde.problem.definition import Definition
from memde.study.history import StoredRevision
from memde.study.rows import Rows


class StoreError(Exception):
    """The store could not be read or written. That says nothing about the study in it."""


@state("StudySettings")
class Settings:
    """What can change about a study without a new revision."""

    budget: int
    workers: int
    paused: bool = False
    stopped: bool = False
    notice: str = ""


@state("Call")
class Call:
    """A call that the solver has had. With the trials' rows, it is enough to make the call again."""

    kind: str  # "ask", "ask-batch", "tell", "import", or the setting "extend", "workers" or "stopped"
    number: int = 0  # of the trials asked for, or the setting's value
    ids: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    #: Those that an ask has fixed, as a row of `x` with NaN for the other variables.
    settings: Floats | None = field(default=None, metadata={"added": True})


@state("Change")
class Change:
    """One entry of a study's journal. What it does not name stays as it is."""

    #: New trials, with the next ids in order; or trials that exist, in any order. With a revision that gives
    #: points or results another width, they are all the trials.
    rows: Rows | None = None
    calls: list[Call] = added(list)
    settings: Settings | None = field(default=None, metadata={"added": True})
    revision: StoredRevision | None = field(default=None, metadata={"added": True})  # the next, or the last
    #: The solver's state. It takes the place of the one before, and of the calls since that.
    snapshot: bytes | None = field(default=None, metadata={"added": True})
    #: Whether it may wait for the next change to become durable, since the solver can make it again.
    may_wait: bool = added(bool)


class Head(NamedTuple):
    """All that a store has of a study, but for its trials."""

    revisions: list[StoredRevision]
    settings: Settings
    last_id: int
    snapshot: bytes
    calls: list[Call]  # since the snapshot


class Store(Protocol):
    """Keeps one study. Its first change has a revision and settings. One thread uses it at a time."""

    #: Whether it outlives the process. Only then is it given the solver's calls and snapshots.
    durable: bool

    def head(self) -> Head:
        """Read when the study is opened."""

    def read(self, ids: Sequence[int]) -> Iterator[Rows]:
        """Trials that exist, by rising or by falling id, without their vectors.

        They come in blocks of a bounded size, which are read as they are taken and are the caller's own.
        """

    def vectors(self, id: int) -> dict[str, Floats]:
        """Of a trial whose result has `lengths`."""

    def write(self, change: Change) -> None:
        """All of it or none. Later reads show it. The change is the store's from then on.

        A trial that is written without vectors keeps those that it had.
        """


def read_rows(store: Store, definition: Definition, ids: Ints) -> Rows:
    """Trials in any order and with any repeats, as one block."""
    distinct, places = np.unique(ids, return_inverse=True)
    rows = Rows.joined(list(store.read(distinct.tolist())) or [Rows.none(definition)])
    return rows if np.array_equal(distinct, ids) else rows.take(places)
