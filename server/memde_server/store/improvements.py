"""The table of a study's improvements. It follows from the trials, and saves the page a search."""

from collections.abc import Sequence

from memde_server.store.draft import Draft
from memde_server.store.served import Improvement


class ImprovementTable:
    def __init__(self, draft: Draft, key: int) -> None:
        self._draft, self._key = draft, key
        self._count: int | None = None

    def add(self, improvements: Sequence[Improvement]) -> None:
        rows = [(self._key, rank, *each) for rank, each in enumerate(improvements, self.count() + 1)]
        self._draft.write("INSERT INTO improvements VALUES {rows}", rows)
        self._count = self.count() + len(rows)

    def clear(self) -> None:
        self._draft.write("DELETE FROM improvements WHERE study = ?", [(self._key,)])
        self._count = 0

    def count(self) -> int:
        if self._count is None:
            query = "SELECT max(rank) FROM improvements WHERE study = ?"
            self._count = int(self._draft.connection.read(query, self._key)[0][0] or 0)
        return self._count

    def at(self, ranks: Sequence[int]) -> list[Improvement]:
        query = "SELECT id, results, step FROM improvements WHERE study = ? AND rank IN {} ORDER BY rank"
        return list(map(Improvement._make, self._draft.connection.read_among(query, self._key, ranks)))

    def count_by_step(self) -> dict[str, int]:
        query = "SELECT step, count(*) FROM improvements WHERE study = ? GROUP BY step"
        return dict(self._draft.connection.read(query, self._key))
