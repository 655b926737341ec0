"""The store of an `Optimizer`, which keeps a study in memory."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.study.history import StoredRevision
from memde.study.rows import Rows
from memde.study.store import Call, Change, Head, Settings

READ_TOGETHER = 1_000  # trials
# A block has an overhead of some kilobytes. So many blocks in a row are joined if they hold few trials.
JOINED_BLOCKS, FEW_TRIALS = 64, 1_024


class MemoryStore:
    """Trials stay in the blocks that they came in, so a batch that is told whole is not copied."""

    durable = False

    def __init__(self) -> None:
        self._revisions: list[StoredRevision] = []
        self._settings = Settings(0, 0)
        self._snapshot = b""
        self._calls: list[Call] = []
        self._blocks: list[Rows] = []
        self._first_ids: list[int] = []  # of each block
        self._unjoined = 0  # blocks at the end
        self._last_id = 0
        self._vectors: dict[int, dict[str, Floats]] = {}

    def head(self) -> Head:
        return Head(list(self._revisions), self._settings, self._last_id, self._snapshot, list(self._calls))

    def read(self, ids: Sequence[int]) -> Iterator[Rows]:
        for start in range(0, len(ids), READ_TOGETHER):
            wanted = np.array(ids[start : start + READ_TOGETHER])
            parts = self._by_block(wanted)
            yield Rows.joined([block.take(wanted[rows] - block.ids[0]) for block, rows in parts])

    def vectors(self, id: int) -> dict[str, Floats]:
        return self._vectors[id]

    def write(self, change: Change) -> None:
        if change.rows is not None and len(change.rows.ids):
            if change.revision and len(change.rows) == self._last_id:  # their widths may have changed
                self._blocks, self._first_ids, self._unjoined, self._last_id = [], [], 0, 0
            self._put(change.rows)
        if change.revision:
            self._revisions[change.revision.number - 1 :] = [change.revision]
        if change.settings:
            self._settings = change.settings
        if change.snapshot is not None:
            self._snapshot, self._calls = change.snapshot, []
        self._calls += change.calls

    def _put(self, rows: Rows) -> None:
        for row, vectors in rows.results.vectors.items():
            self._vectors[int(rows.ids[row])] = vectors
        rows = rows.without_vectors()
        if self._blocks and rows.ids is self._blocks[-1].ids:
            self._blocks[-1] = rows
        elif rows.ids[0] > self._last_id:
            self._append(rows)
        else:
            for block, given in self._by_block(rows.ids):
                block.put(rows.ids[given] - block.ids[0], rows.take(given))

    def _append(self, rows: Rows) -> None:
        if self._unjoined == JOINED_BLOCKS:
            if self._last_id - self._first_ids[-JOINED_BLOCKS] < FEW_TRIALS:
                self._blocks[-JOINED_BLOCKS:] = [Rows.joined(self._blocks[-JOINED_BLOCKS:])]
                del self._first_ids[len(self._blocks) :]
            self._unjoined = 0
        self._blocks.append(rows)
        self._first_ids.append(self._last_id + 1)
        self._last_id += len(rows.ids)
        self._unjoined += 1

    def _by_block(self, ids: Ints) -> list[tuple[Rows, Ints]]:
        """Each block that has some of the ids, with their places in `ids`."""
        places = defaultdict(list)
        for place, id in enumerate(ids.tolist()):
            places[bisect_right(self._first_ids, id) - 1].append(place)
        return [(self._blocks[number], np.array(rows)) for number, rows in places.items()]
