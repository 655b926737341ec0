"""The one connection, shared by threads that each hold it for a moment. Writes gather in one transaction."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any

from memde.study.store import StoreError
from memde_server.store.library import MAX_PARAMETERS, parameters

Row = tuple[Any, ...]

# SQLite gives up the interpreter's lock at each step, and getting that back from a busy thread takes long.
# So many rows are written in one step, and at most so many read in one turn.
BLOCK = 256
READ_BYTES = 2**20

# The result codes of trouble that may pass, such as a full disk or too many open files.
_TRANSIENT = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_INTERRUPT,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PROTOCOL,
)


class Damaged(StoreError):
    """The file is corrupt, which no waiting will mend."""


class StatementRefused(StoreError):
    """SQLite would refuse the same statement again, so the call that made it must not be repeated.

    The other calls that were undone with it get a plain `StoreError`, and may be repeated.
    """


def _translated(error: sqlite3.Error) -> StoreError:
    # The code without its extended part. Python's own errors have none.
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return Damaged(str(error))
    if code in _TRANSIENT:
        return StoreError(str(error))
    return StatementRefused(f"SQLite {sqlite3.sqlite_version} refused a statement: {error}")


#: A statement and its rows. One with `VALUES {rows}` may be given many rows at once in that place.
Write = tuple[str, Sequence[Row]]


@dataclass
class Transaction:
    """The calls between two commits. With an `error`, they are all undone."""

    error: StoreError | None = None


class SharedConnection:
    """`with` takes a turn at SQLite. Any exception in a turn undoes the whole transaction."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db
        self.transaction = Transaction()
        #: The latest transaction that was undone. What was read before that is out of date.
        self.lost: Transaction | None = None
        self._turn, self._next = threading.Lock(), threading.Lock()
        self._turns = 0

    @property
    def turn(self) -> int | None:
        """The number of the turn under way."""
        return self._turns if self._turn.locked() else None

    def __enter__(self) -> sqlite3.Connection:
        with self._next:  # a thread that comes back at once cannot pass one that waits
            self._turn.acquire()
        self._turns += 1
        return self.db

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            self._turn.release()
            return
        cause = _translated(error) if isinstance(error, sqlite3.Error) else None
        try:
            self.lost, self.transaction = self.transaction, Transaction()
            self.lost.error = cause if isinstance(cause, Damaged) else StoreError(str(error) or "interrupted")
            self.db.rollback()
        except sqlite3.Error as further:
            cause = cause or _translated(further)
        finally:
            self._turn.release()
        if cause:
            raise cause from error

    def read(self, query: str, *arguments: object) -> list[Row]:
        with self as db:
            return db.execute(query, arguments).fetchall()

    def read_among(self, query: str, key: int, numbers: Sequence[int]) -> Iterator[Row]:
        """The query takes a study's key, and in place of {} the numbers, in blocks that SQLite allows."""
        wanted, size = sorted(set(numbers)), MAX_PARAMETERS - 1
        for start in range(0, len(wanted), size):
            block = wanted[start : start + size]
            yield from self.read(query.format(parameters(block)), key, *block)

    def write(self, writes: Sequence[Write], lost: Transaction | None) -> Transaction:
        """All or none. `lost` is as it was before anything was read that they depend on."""
        with self as db:
            if self.lost is None or self.lost is lost:
                if writes and not db.in_transaction:
                    db.execute("BEGIN")
                for sql, rows in writes:
                    if "{rows}" in sql:
                        _insert(db, sql, rows)
                    else:
                        db.executemany(sql, rows)
                return self.transaction
            cause = self.lost.error
        raise StoreError(str(cause))

    def commit(self) -> None:
        with self:
            self.commit_in_turn()

    def commit_in_turn(self) -> None:
        self.db.commit()
        self.transaction = Transaction()

    def purge(self, query: str, *arguments: object) -> None:
        """Repeat a DELETE that has a LIMIT until it finds nothing, with a turn and a commit for each time."""
        while True:
            with self as db:
                if not db.execute(query, arguments).rowcount:
                    return
            self.commit()


def _insert(db: sqlite3.Connection, sql: str, rows: Sequence[Row]) -> None:
    """Many rows with each statement. Their number is a power of two, so that few statements are prepared."""
    start = 0
    while start < len(rows):
        columns = len(rows[start])
        most = min(len(rows) - start, BLOCK, db.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // columns)
        size = 2 ** (most.bit_length() - 1)
        db.execute(_with_rows(sql, size, columns), list(chain.from_iterable(rows[start : start + size])))
        start += size


@cache
def _with_rows(sql: str, rows: int, columns: int) -> str:
    return sql.format(rows=", ".join([parameters(range(columns))] * rows))
