"""Every read and write of the database. Writes gather in one transaction until `commit`."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memde.arrays import Floats
from memde_server.database import connect
from memde_server.ownership import Ownership

WriteError = sqlite3.Error
IMPORT_STEP = "import"


@dataclass
class Settings:
    """What can change about a study, apart from its trials."""

    budget: int
    workers: int
    paused: bool = False
    stopped: bool = False
    notice: str = ""


class TrialRow(NamedTuple):
    id: int
    x: bytes
    step: str
    worker: str
    asked_at: float
    lease: float
    lapses: int
    state: int
    result: bytes | None
    told_at: float
    earlier: bytes


class Call(NamedTuple):
    kind: str
    number: int
    ids: list[int]


_TRIALS = f"SELECT {', '.join(TrialRow._fields)} FROM trials WHERE study = ?"


def points(rows: Sequence[TrialRow], variables: int) -> Floats:
    return np.frombuffer(b"".join(row.x for row in rows), "<f8").reshape(-1, variables).copy()


def _packed(ids: Sequence[int]) -> bytes:
    return np.array(ids, "<i8").tobytes()


def _unpacked(data: bytes) -> list[int]:
    return list(np.frombuffer(data, "<i8").tolist())


class Store:
    def __init__(self, path: Path) -> None:
        try:
            self.ownership = Ownership(path)
        except OSError as error:
            raise ValueError(f"cannot open {path}: {error.strerror}") from None
        try:
            self._db = connect(path)
        except ValueError:
            self.ownership.close()
            raise

    def close(self) -> None:
        self._db.close()
        self.ownership.close()

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """All of a call's writes or none, inside the transaction that it shares with other calls."""
        if not self._db.in_transaction:
            self._db.execute("BEGIN")
        self._db.execute("SAVEPOINT call")
        try:
            yield
        except BaseException:
            if self._db.in_transaction:  # a failed write can end it
                self._db.execute("ROLLBACK TO call")
            raise
        finally:
            if self._db.in_transaction:
                self._db.execute("RELEASE call")

    def commit(self) -> None:
        self._db.commit()

    def rollback(self) -> None:
        self._db.rollback()

    def names(self, after: str = "", limit: int = -1) -> list[str]:
        query = "SELECT name FROM studies WHERE name > ? ORDER BY name LIMIT ?"
        return [name for (name,) in self._db.execute(query, (after, limit))]

    def add_study(self, name: str, definition: str, settings: Settings) -> "Record":
        query = "INSERT INTO studies VALUES (NULL, ?, ?, ?, ?, ?, ?, ?) RETURNING key"
        [(key,)] = self._db.execute(query, (name, definition, *astuple(settings))).fetchall()
        return Record(self._db, key, definition, settings)

    def study(self, name: str) -> "Record | None":
        query = "SELECT key, definition, budget, workers, paused, stopped, notice FROM studies WHERE name = ?"
        row = self._db.execute(query, (name,)).fetchone()
        if row is None:
            return None
        return Record(self._db, row[0], row[1], Settings(row[2], row[3], bool(row[4]), bool(row[5]), row[6]))


class Record:
    """One study's part of the store."""

    def __init__(self, db: sqlite3.Connection, key: int, definition: str, settings: Settings) -> None:
        self._db, self._key = db, key
        self.definition, self.settings = definition, settings

    def save_settings(self) -> None:
        query = (
            "UPDATE studies SET budget = ?, workers = ?, paused = ?, stopped = ?, notice = ? WHERE key = ?"
        )
        self._db.execute(query, (*astuple(self.settings), self._key))

    def delete(self) -> None:
        for table in ("trials", "requests", "snapshots", "calls"):
            self._db.execute(f"DELETE FROM {table} WHERE study = ?", (self._key,))
        self._db.execute("DELETE FROM studies WHERE key = ?", (self._key,))

    def add_trials(
        self, ids: Sequence[int], x: Floats, steps: Iterable[str], worker: str, now: float, lease: float
    ) -> None:
        rows = zip(ids, x.astype("<f8", copy=False), steps, strict=True)
        self._db.executemany(
            "INSERT INTO trials (study, id, x, step, worker, asked_at, lease) VALUES (?, ?, ?, ?, ?, ?, ?)",
            [(self._key, id, point.tobytes(), step, worker, now, lease) for id, point, step in rows],
        )

    def hand_over(self, ids: Iterable[int], worker: str, now: float, lease: float) -> None:
        query = "UPDATE trials SET worker = ?, asked_at = ?, lease = ? WHERE study = ? AND id = ?"
        self._db.executemany(query, [(worker, now, lease, self._key, id) for id in ids])

    def set_lease(self, id: int, lease: float, lapses: int) -> None:
        query = "UPDATE trials SET lease = ?, lapses = ? WHERE study = ? AND id = ?"
        self._db.execute(query, (lease, lapses, self._key, id))

    def set_results(self, results: Iterable[tuple[int, int, bytes]], now: float) -> None:
        """Each is an id, a state and a result."""
        query = "UPDATE trials SET state = ?, result = ?, told_at = ? WHERE study = ? AND id = ?"
        self._db.executemany(query, [(state, result, now, self._key, id) for id, state, result in results])

    def set_earlier(self, id: int, earlier: bytes) -> None:
        self._db.execute("UPDATE trials SET earlier = ? WHERE study = ? AND id = ?", (earlier, self._key, id))

    def trials(self, ids: Sequence[int]) -> list[TrialRow]:
        """Those that exist, in the order given."""
        query = f"{_TRIALS} AND id IN (SELECT value FROM json_each(?))"
        found = {row[0]: TrialRow(*row) for row in self._db.execute(query, (self._key, json.dumps(ids)))}
        return [found[id] for id in ids if id in found]

    def page(self, after: int = 0, limit: int = -1, state: int = 0) -> list[TrialRow]:
        query = f"{_TRIALS} AND id > ? AND ? IN (0, state) ORDER BY id LIMIT ?"
        return [TrialRow(*row) for row in self._db.execute(query, (self._key, after, state, limit))]

    def answer(self, request: str) -> list[int] | None:
        query = "SELECT ids FROM requests WHERE study = ? AND request = ?"
        row = self._db.execute(query, (self._key, request)).fetchone()
        return None if row is None else _unpacked(row[0])

    def add_answer(self, request: str, ids: Sequence[int]) -> None:
        self._db.execute("INSERT INTO requests VALUES (?, ?, ?)", (self._key, request, _packed(ids)))

    def snapshot(self) -> bytes:
        row = self._db.execute(
            "SELECT CAST(state AS BLOB) FROM snapshots WHERE study = ?", (self._key,)
        ).fetchone()
        return b"" if row is None else bytes(row[0])

    def set_snapshot(self, state: bytes) -> None:
        self._db.execute("INSERT OR REPLACE INTO snapshots VALUES (?, ?)", (self._key, state))
        self._db.execute("DELETE FROM calls WHERE study = ?", (self._key,))

    def calls(self) -> list[Call]:
        query = "SELECT kind, number, ids FROM calls WHERE study = ? ORDER BY position"
        return [Call(kind, n, _unpacked(ids)) for kind, n, ids in self._db.execute(query, (self._key,))]

    def add_call(self, call: Call) -> None:
        query = "INSERT INTO calls VALUES (NULL, ?, ?, ?, ?)"
        self._db.execute(query, (self._key, call.kind, call.number, _packed(call.ids)))
