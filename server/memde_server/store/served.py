"""What a server needs of a store beyond what a study does: shared commits, and a few tables of its own."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from memde.study.rows import Details
from memde.study.store import Store
from memde_server.store.connection import Transaction


class Improvement(NamedTuple):
    """A trial that was the best, or came onto the front, when its result came in."""

    id: int
    results: int  # how many there were with this one
    step: str


class Improvements(Protocol):
    """They are ranked from 1, in the order of their results."""

    def add(self, improvements: Sequence[Improvement]) -> None: ...
    def clear(self) -> None: ...
    def count(self) -> int: ...
    def at(self, ranks: Sequence[int]) -> list[Improvement]: ...
    def count_by_step(self) -> dict[str, int]: ...


class ServedStore(Store, Protocol):
    """All writes wait for `save`, and then go together. Until then only `read` and `vectors` show them."""

    uid: str  # tells the study from any other that has had its name

    @property
    def improvements(self) -> Improvements: ...

    @property
    def has_unsaved(self) -> bool: ...

    @property
    def out_of_date(self) -> bool:
        """Whether a failed write may have undone what was saved. The study must then be opened again."""

    def save(self) -> Transaction:
        """It is durable after the database's next commit, unless that transaction has an error by then."""

    def delete(self) -> None: ...

    def answer(self, request: str) -> list[int] | None:
        """The ids with which a request was answered, if it has been."""

    def remember(self, request: str, ids: Sequence[int]) -> None: ...

    def ids_in_state(self, state: int, after: int, limit: int, *, newest_first: bool) -> list[int]:
        """Those past an id in either direction, where 0 is the start. `state` is a `TrialState`."""

    def last_id(self) -> int:
        """This and `outcomes` need no `head`, and may be used beside a call that works on the study."""

    def outcomes(self, ids: Sequence[int]) -> Iterator[tuple[int, str | None, Details]]:
        """The id, any failure and the details of those that have a result."""
