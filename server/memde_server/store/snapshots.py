"""A study's snapshot in the database. A large one is in parts, so that it is read and written in steps."""

from memde_server.store.draft import Draft

PART = 2**22  # bytes
_IN_PARTS = b"in parts "  # then the first part's key, and their number
_KEYS = 2**20  # negative keys for each study's parts
_PUT = "INSERT OR REPLACE INTO snapshots VALUES (?, ?)"


class Snapshots:
    def __init__(self, draft: Draft, key: int) -> None:
        self._draft, self._key = draft, key
        self._parts = range(0)

    def read(self) -> bytes:
        state = self._row(self._key)
        if not state.startswith(_IN_PARTS):
            return state
        first, count = map(int, state.removeprefix(_IN_PARTS).split())
        self._parts = range(first, first + min(count, _KEYS))
        return b"".join(map(self._row, self._parts))

    def _row(self, key: int) -> bytes:
        rows = self._draft.connection.read("SELECT CAST(state AS BLOB) FROM snapshots WHERE study = ?", key)
        return bytes(rows[0][0]) if rows else b""

    def write(self, state: bytes) -> None:
        """At most once in a draft. New parts are staged in the half of the keys that is not in use."""
        old, new = self._parts, range(0)
        if len(state) > PART:
            starts, first = range(0, len(state), PART), -self._key * _KEYS
            first += _KEYS // 2 * (first in old)
            new = range(first, first + len(starts))
            for key, start in zip(new, starts, strict=True):
                self._draft.stage(_PUT, [(key, memoryview(state)[start : start + PART])])
            state = _IN_PARTS + b"%d %d" % (first, len(new))
        self._draft.write(_PUT, [(self._key, state)])
        self._parts = new
        if old or new:
            self._purge_unused()

    def purge(self) -> None:
        self._parts = range(0)
        self._purge_unused()
        self._draft.purge("DELETE FROM snapshots WHERE study = ?", self._key)

    def _purge_unused(self) -> None:
        among = "study >= ?1 AND study < ?2 AND NOT (study >= ?3 AND study < ?4)"
        query = f"DELETE FROM snapshots WHERE study = (SELECT study FROM snapshots WHERE {among} LIMIT 1)"
        first = -self._key * _KEYS
        self._draft.purge(query, first, first + _KEYS, self._parts.start, self._parts.stop)
