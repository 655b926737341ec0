"""Writes to many trials, made in steps and yet atomic.

The new rows are first staged under the negative of their study's key. The call's one atomic step then sets a
mark, by which they count. After that they are moved into place, in steps again, and the mark is removed. So
staged rows that are found on opening are moved if the mark is there, and deleted if it is not.
"""

from collections.abc import Sequence

from memde_server.store.connection import Row
from memde_server.store.draft import Draft
from memde_server.store.trial_rows import COLUMNS, PUT, size_of

STEP = 500  # rows; another call may wait for a step at each of its turns
STEP_BYTES = 2**22
LEAST_STEPS = 4  # a shorter write is made at once, with no further sync

_MARK = "staged"  # it stands among the requests, whose own keys all have a space
_MOVE = (
    f"REPLACE INTO trials (study, {COLUMNS}) SELECT -study, {COLUMNS} FROM trials WHERE study = ? AND id <= ?"
)
_DROP = "DELETE FROM trials WHERE study = ? AND id <= ?"


class Staging:
    def __init__(self, draft: Draft, key: int) -> None:
        self._draft, self._key = draft, key

    def put(self, rows: Sequence[Row]) -> None:
        """Add or replace trials, at most once in a draft."""
        step = min(STEP, 1 + STEP_BYTES // max(map(size_of, rows)))
        if len(rows) <= LEAST_STEPS * step:
            self._draft.write(PUT, [(self._key, *row) for row in rows])
            return
        for start in range(0, len(rows), step):
            self._draft.stage(PUT, [(-self._key, *row) for row in rows[start : start + step]])
        self._draft.write("INSERT INTO requests VALUES (?, ?, x'')", [(self._key, _MARK)])
        self._draft.afterwards(self._draft.connection.commit)
        self._draft.afterwards(lambda: self._clear(step, move=True))

    def recover(self) -> None:
        """Finish or undo a write that was cut off."""
        query = "SELECT 1 FROM requests WHERE study = ? AND request = ?"
        self._clear(STEP, move=bool(self._draft.connection.read(query, self._key, _MARK)))

    def _clear(self, step: int, *, move: bool) -> None:
        query = "SELECT max(id) FROM (SELECT id FROM trials WHERE study = ? ORDER BY id LIMIT ?)"
        statements = (_MOVE, _DROP) if move else (_DROP,)
        while last_id := self._draft.connection.read(query, -self._key, step)[0][0]:
            self._draft.step(*((sql, [(-self._key, last_id)]) for sql in statements))
        if move:
            self._draft.step(("DELETE FROM requests WHERE study = ? AND request = ?", [(self._key, _MARK)]))
