"""The writes of one call, held back until it ends, so that no call has the database while it computes."""

import logging
from collections.abc import Callable, Sequence
from functools import partial

from memde.study.store import StoreError
from memde_server.store.connection import Row, SharedConnection, Transaction, Write

log = logging.getLogger("memde.server")


class Draft:
    """A large call is saved in steps, between which other studies have their turns.

    Only the middle step must be atomic. What is staged before it does not count yet, and what is left to do
    after it can be done again.
    """

    def __init__(self, connection: SharedConnection, lost: Transaction | None) -> None:
        self.connection, self._lost = connection, lost
        self._staged: list[Write] = []
        self._writes: list[Write] = []
        self._afterwards: list[Callable[[], None]] = []

    def __bool__(self) -> bool:
        return bool(self._writes)

    @property
    def out_of_date(self) -> bool:
        """Whether a transaction was undone since its owner was read."""
        return self.connection.lost is not self._lost

    def stage(self, sql: str, rows: Sequence[Row]) -> None:
        self._staged.append((sql, rows))

    def write(self, sql: str, rows: Sequence[Row]) -> None:
        self._writes.append((sql, rows))

    def afterwards(self, work: Callable[[], None]) -> None:
        self._afterwards.append(work)

    def purge(self, query: str, *arguments: object) -> None:
        self.afterwards(partial(self.connection.purge, query, *arguments))

    def step(self, *writes: Write) -> None:
        """Write and commit now."""
        self.connection.write(writes, self._lost)
        self.connection.commit()

    def save(self) -> Transaction:
        """Returns the transaction that makes it durable."""
        staged, writes, afterwards = self._staged, self._writes, self._afterwards
        self._staged, self._writes, self._afterwards = [], [], []
        for write in staged:
            self.step(write)
        transaction = self.connection.write(writes, self._lost)
        for work in afterwards:
            try:
                work()
            except StoreError as error:
                if transaction.error:  # the call was undone with it
                    raise
                log.warning("a call is recorded, but the tidying up after it has to wait: %s", error)
        return transaction
