"""One study in a SQLite database. `Store` and `ServedStore` say what each method does."""

import json
import struct
from collections.abc import Iterator, Sequence
from contextlib import closing

import numpy as np

from memde.base.arrays import Floats
from memde.study.history import StoredRevision
from memde.study.rows import Details, Rows
from memde.study.store import Call, Change, Head, Settings
from memde_proto import optimizer_pb2 as pb
from memde_proto.results import add_vectors, from_vectors
from memde_proto.values import optional
from memde_server.store import trial_rows
from memde_server.store.connection import BLOCK, READ_BYTES, Row, Transaction
from memde_server.store.draft import Draft
from memde_server.store.improvements import ImprovementTable
from memde_server.store.library import parameters
from memde_server.store.snapshots import Snapshots
from memde_server.store.staging import STEP, Staging

_SETTINGS = "budget, workers, paused, stopped, notice"
_PAST_ALL_REQUESTS = "~"  # the key of each begins with a letter
# A key of each table, and how many of its rows are deleted in a step.
_PURGED = {
    "trials": ("id", STEP),
    "requests": ("request", STEP),
    "improvements": ("rank", STEP),
    "vectors": ("position", 10),
    "definitions": ("number", 10),
}


class SqliteStore:
    durable = True

    def __init__(self, draft: Draft, key: int, uid: str, name: str) -> None:
        self._draft, self._connection = draft, draft.connection
        self._key, self.uid, self._name = key, uid, name
        self._snapshots, self._staging = Snapshots(draft, key), Staging(draft, key)
        self.improvements = ImprovementTable(draft, key)
        self._revision: StoredRevision | None = None  # the present one, once `head` or a change has given it
        # The ids of a client's requests rise, so the next one mostly falls in this gap, and needs no query.
        self._no_requests_between = "", ""
        # What waits for `save`, beside the draft.
        self._trials: dict[int, Row] = {}
        self._vectors: dict[int, bytes] = {}
        self._calls: list[Call] = []
        self._snapshot: bytes | None = None

    def head(self) -> Head:
        self._staging.recover()
        read = self._connection.read
        ((text, budget, workers, paused, stopped, notice),) = read(
            f"SELECT definition, {_SETTINGS} FROM studies WHERE key = ?", self._key
        )
        # A row of `definitions` has a replaced definition, and says how the next one began.
        columns = "definition, next_id, changes, replaced_at"
        replaced = read(f"SELECT {columns} FROM definitions WHERE study = ? ORDER BY number", self._key)
        texts = [*(row[0] for row in replaced), text]
        revisions = [StoredRevision(1, texts[0])]
        for number, (_, first_id, changes, at) in enumerate(replaced, 2):
            revisions.append(StoredRevision(number, texts[number - 1], first_id, json.loads(changes), at))
        self._revision = revisions[-1]
        query = "SELECT kind, number, ids, settings FROM calls WHERE study = ? ORDER BY position"
        calls = [
            Call(kind, number, np.frombuffer(ids, "<i8"), np.frombuffer(fixed, "<f8") if fixed else None)
            for kind, number, ids, fixed in read(query, self._key)
        ]
        settings = Settings(budget, workers, bool(paused), bool(stopped), notice)
        return Head(revisions, settings, self.last_id(), self._snapshots.read(), calls)

    def read(self, ids: Sequence[int]) -> Iterator[Rows]:
        assert self._revision, "the head is read first"
        for rows in self._rows(ids):
            yield trial_rows.decoded(self._revision.definition, rows)

    def _rows(self, ids: Sequence[int]) -> Iterator[list[Row]]:
        """Of trials that exist, in blocks of bounded size, with the unsaved in place of the saved."""
        start = 0
        while start < len(ids):
            block = ids[start : start + BLOCK]
            saved = self._first_saved([id for id in block if id not in self._trials])
            rows = []
            for id in block:
                if (row := self._trials.get(id) or saved.get(id)) is None:
                    break
                rows.append(row)
            if not rows:
                raise LookupError(f"the database lacks trial {block[0]}")
            yield rows
            start += len(rows)

    def _first_saved(self, ids: list[int]) -> dict[int, Row]:
        """Of these rising or falling ids, as many as `READ_BYTES` allows."""
        if not ids:
            return {}
        order = "DESC" if ids[0] > ids[-1] else "ASC"
        among = f"study = ? AND id IN {parameters(ids)}"
        query = f"SELECT {trial_rows.COLUMNS} FROM trials WHERE {among} ORDER BY id {order}"
        rows, room = {}, READ_BYTES
        with self._connection as db, closing(db.execute(query, (self._key, *ids))) as found:
            for row in found:
                rows[row[0]] = row
                room -= trial_rows.size_of(row)
                if room < 0:
                    break
        return rows

    def vectors(self, id: int) -> dict[str, Floats]:
        query = "SELECT data FROM vectors WHERE study = ? AND id = ? ORDER BY position DESC LIMIT 1"
        data = self._vectors.get(id) or self._connection.read(query, self._key, id)[0][0]
        return from_vectors(pb.Result.FromString(data))

    def write(self, change: Change) -> None:
        if change.rows:
            self._trials.update({row[0]: row for row in trial_rows.encoded(change.rows)})
            for row, vectors in change.rows.results.vectors.items():
                add_vectors(message := pb.Result(), vectors)
                self._vectors[int(change.rows.ids[row])] = message.SerializeToString()
        if change.revision:
            self._write_revision(change.revision)
        if s := change.settings:
            query = f"UPDATE studies SET ({_SETTINGS}) = (?, ?, ?, ?, ?) WHERE key = ?"
            self._draft.write(query, [(s.budget, s.workers, s.paused, s.stopped, s.notice, self._key)])
        if change.snapshot is not None:
            self._snapshot, self._calls = change.snapshot, []
        self._calls += change.calls

    def _write_revision(self, new: StoredRevision) -> None:
        old, self._revision = self._revision, new
        if old is None:
            query = f"INSERT INTO studies (key, name, uid, definition, {_SETTINGS}) VALUES {{rows}}"
            self._draft.write(query, [(self._key, self._name, self.uid, new.text, 0, 0, False, False, "")])
            return
        if new.number > old.number:
            row = self._key, old.number, old.text, new.first_id, new.made_at, json.dumps(new.changes)
            self._draft.write("INSERT INTO definitions VALUES (?, ?, ?, ?, ?, ?)", [row])
        self._draft.write("UPDATE studies SET definition = ? WHERE key = ?", [(new.text, self._key)])

    @property
    def has_unsaved(self) -> bool:
        return bool(self._draft or self._trials or self._calls or self._snapshot)

    @property
    def out_of_date(self) -> bool:
        return self._draft.out_of_date

    def save(self) -> Transaction:
        draft, key = self._draft, self._key
        if self._trials:
            self._staging.put(list(self._trials.values()))
        if self._vectors:
            draft.write(
                "INSERT INTO vectors VALUES (NULL, ?, ?, ?)", [(key, *v) for v in self._vectors.items()]
            )
        if self._snapshot is not None:
            self._snapshots.write(self._snapshot)
            draft.write("DELETE FROM calls WHERE study = ?", [(key,)])
        if self._calls:
            rows = [(key, *_columns_of(call)) for call in self._calls]
            draft.write("INSERT INTO calls VALUES (NULL, ?, ?, ?, ?, ?)", rows)
        self._trials, self._vectors, self._calls, self._snapshot = {}, {}, [], None
        return draft.save()

    def delete(self) -> None:
        """The study's row goes at once, and its other rows in steps after that, the snapshot last.

        So a snapshot without a study shows that a crash has cut a deletion short, and this one finishes it.
        """
        self._draft.write("DELETE FROM studies WHERE key = ?", [(self._key,)])
        query = "SELECT study FROM snapshots WHERE study > 0 AND study NOT IN (SELECT key FROM studies)"
        for (key,) in [*self._connection.read(query), (self._key,)]:
            for table, owner in [("trials", -key), *((table, key) for table in _PURGED)]:
                column, step = _PURGED[table]
                rows = f"SELECT {column} FROM {table} WHERE study = ?1 LIMIT {step}"
                self._draft.purge(f"DELETE FROM {table} WHERE study = ?1 AND {column} IN ({rows})", owner)
            self._draft.purge("DELETE FROM calls WHERE study = ?", key)
            Snapshots(self._draft, key).purge()

    def answer(self, request: str) -> list[int] | None:
        after, before = self._no_requests_between
        if after < request < before:
            return None
        query = "SELECT request, ids FROM requests WHERE study = ? AND request >= ? ORDER BY request LIMIT 1"
        found = self._connection.read(query, self._key, request)
        following, ids = found[0] if found else (_PAST_ALL_REQUESTS, b"")
        if following == request:
            return list(struct.unpack(f"<{len(ids) // 8}q", ids))
        if not self._draft:  # or it may hold a request that the query has not seen
            self._no_requests_between = request, following
        return None

    def remember(self, request: str, ids: Sequence[int]) -> None:
        after, before = self._no_requests_between
        if after < request < before:
            self._no_requests_between = request, before
        row = self._key, request, struct.pack(f"<{len(ids)}q", *ids)
        self._draft.write("INSERT INTO requests VALUES (?, ?, ?)", [row])

    def ids_in_state(self, state: int, after: int, limit: int, *, newest_first: bool) -> list[int]:
        # SQLite uses the index of failures only if it sees their state written out.
        table = "trials INDEXED BY failures" if state == pb.TRIAL_STATE_FAILED else "trials"
        beyond, order, start = ("<", "DESC", 2**62) if newest_first else (">", "ASC", 0)
        wanted = f"study = ? AND state = {state:d} AND id {beyond} ? ORDER BY id {order} LIMIT ?"
        # One row for all, since SQLite gives up the interpreter's lock at each.
        query = f"SELECT group_concat(id) FROM (SELECT id FROM {table} WHERE {wanted})"
        ((found,),) = self._connection.read(query, self._key, after or start, limit)
        return sorted(_listed(found), reverse=newest_first)

    def last_id(self) -> int:
        return int(self._connection.read("SELECT max(id) FROM trials WHERE study = ?", self._key)[0][0] or 0)

    def outcomes(self, ids: Sequence[int]) -> Iterator[tuple[int, str | None, Details]]:
        query = "SELECT group_concat(id) FROM trials WHERE study = ? AND id IN {} AND result NOTNULL"
        told = [
            id for (found,) in self._connection.read_among(query, self._key, ids) for id in _listed(found)
        ]
        for rows in self._rows(sorted(told)):
            for row in rows:
                yield row[0], optional(trial_rows.result_of(row), "failure"), trial_rows.details_of(row)


def _listed(joined: str | None) -> list[int]:
    return list(map(int, joined.split(","))) if joined else []


def _columns_of(call: Call) -> tuple[str, int, bytes, bytes]:
    settings = b"" if call.settings is None else call.settings.astype("<f8").tobytes()
    return call.kind, call.number, call.ids.astype("<i8").tobytes(), settings
