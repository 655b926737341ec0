"""The database while a process owns it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from memde_server.store.connection import SharedConnection
from memde_server.store.draft import Draft
from memde_server.store.library import check_library
from memde_server.store.opening import connect
from memde_server.store.ownership import Ownership
from memde_server.store.sqlite_store import SqliteStore


class Database:
    """Any thread may use it. A study's store is for one thread at a time."""

    def __init__(self, path: Path) -> None:
        check_library()
        try:
            self.ownership = Ownership(path)
        except OSError as error:
            raise ValueError(f"cannot open {path}: {error.strerror}") from None
        try:
            self._db, self._file = connect(path)
        except ValueError:
            self.ownership.close()
            raise
        self.connection = SharedConnection(self._db)
        self._last_key = 0

    def close(self) -> None:
        self._db.close()
        self._file.close()
        self.ownership.close()

    @contextmanager
    def frozen(self) -> Iterator[BinaryIO]:
        """The file with all that is written. Until this ends, new writes stay in the log beside it."""
        with self.connection as db:
            self.connection.commit_in_turn()
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            (pages,) = db.execute("PRAGMA wal_autocheckpoint").fetchone()
            db.execute("PRAGMA wal_autocheckpoint = 0")
        self._file.seek(0)
        try:
            yield self._file
        finally:
            self.connection.read(f"PRAGMA wal_autocheckpoint = {pages}")

    def commit(self) -> None:
        self.connection.commit()

    def names(self, after: str = "", limit: int = -1) -> list[str]:
        query = "SELECT name FROM studies WHERE name > ? ORDER BY name LIMIT ?"
        return [name for (name,) in self.connection.read(query, after, limit)]

    def names_with_calls(self) -> list[str]:
        """The studies that would replay something on opening."""
        query = "SELECT name FROM studies WHERE key IN (SELECT study FROM calls)"
        return [name for (name,) in self.connection.read(query)]

    def add_study(self, name: str) -> SqliteStore:
        """An empty store. The study exists once its first change is saved."""
        with self.connection as db:
            (stored,) = db.execute("SELECT total(seq) FROM sqlite_sequence").fetchone()
            key = self._last_key = max(self._last_key, int(stored)) + 1
        return SqliteStore(Draft(self.connection, self.connection.lost), key, os.urandom(12).hex(), name)

    def study(self, name: str) -> SqliteStore | None:
        draft = Draft(self.connection, self.connection.lost)
        found = self.connection.read("SELECT key, uid FROM studies WHERE name = ?", name)
        if not found:
            return None
        key, uid = found[0]
        return SqliteStore(draft, key, uid, name)
