"""Rounds while their points are being handed out and told."""

from dataclasses import field

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.search.points import Points


@state("Round")
class Round:
    step: str
    tag: int | None  # None: trials from before a rebuild, which the algorithm did not propose
    points: Points  # f is NaN until the result is in
    x: Floats
    ids: Ints  # of the rows to evaluate, rising; set for the first `handed` of them
    missing: int  # rows with no result yet
    handed: int = 0
    #: The rows to evaluate, if not all in their order: the others repeat a point that was proposed before.
    fresh: Ints | None = None
    #: For the key of a point whose result has yet to come, the rows that repeat it.
    repeats: dict[int, list[int]] = field(default_factory=dict, metadata={"stored": "echoes"})

    @classmethod
    def of(cls, step: str, tag: int | None, u: Floats, x: Floats, constraints: int) -> "Round":
        k = len(x)
        f = np.empty(k)
        f.fill(np.nan)
        return cls(step, tag, Points(u, f, np.zeros(k), np.zeros((k, constraints))), x, np.zeros(k, int), k)

    @property
    def queued(self) -> int:
        return len(self.ids) - self.handed

    def hand_out(self, ids: Ints) -> Floats:
        """Give the next rows these ids. Returns a copy of their points."""
        span = slice(self.handed, self.handed + len(ids))
        self.ids[span], self.handed = ids, span.stop
        return self.x[span].copy() if self.fresh is None else self.x[self.fresh[span]]

    def queued_points(self) -> Floats:
        return self.x[self.handed :] if self.fresh is None else self.x[self.fresh[self.handed :]]

    def bring_forward(self, queued: Bools) -> None:
        """Make the marked ones of the queued points the next to be handed out."""
        self.fresh = np.arange(len(self.x)) if self.fresh is None else self.fresh
        self.fresh[self.handed :] = self.fresh[self.handed :][np.argsort(~queued, kind="stable")]

    def rows(self, ids: Ints) -> Ints | slice:
        """Where the results of these ids go. It is a slice if it can be, since that indexes quicker."""
        if len(ids) == 1:
            place = self.handed - 1
            if self.ids.item(place) != ids.item(0):  # Mostly it is the one that was handed out last.
                place = int(self.ids[:place].searchsorted(ids[0]))
            row = place if self.fresh is None else int(self.fresh[place])
            return slice(row, row + 1)
        if self.fresh is None and ids.tobytes() == self.ids.tobytes():
            return slice(0, len(ids))
        places = self.ids[: self.handed].searchsorted(ids)
        return places if self.fresh is None else self.fresh[places]

    @property
    def pending(self) -> list[int]:
        ids = self.ids[: self.handed]
        return list(ids[np.isnan(self.points.f[self.rows(ids)])].tolist())

    def fill(self, rows: Ints | list[int] | slice, f: Floats | float, v: Floats | float, c: Floats) -> None:
        self.points.f[rows], self.points.v[rows] = f, v
        if c.size:
            self.points.c[rows] = c
        self.missing -= rows.stop - rows.start if isinstance(rows, slice) else len(rows)

    def fill_objectives(self, rows: Ints | slice, objectives: Floats) -> None:
        if self.points.objectives is None:
            self.points.objectives = np.full((len(self.x), objectives.shape[1]), np.nan)
        self.points.objectives[rows] = objectives


class PendingTrials:
    """The round of each trial that is out.

    Most tells are for just the trials that were handed out last. Those are kept as one range until something
    else happens, which saves about 10 microseconds for a batch of 100.
    """

    _latest_bytes: bytes
    _latest_round: Round

    def __init__(self, rounds: list[Round]) -> None:
        self._round_of = {id: round for round in rounds for id in round.pending}
        self._latest = range(0)

    def __contains__(self, id: int) -> bool:
        return id in self._round_of or self._latest.start <= id < self._latest.stop

    def ids(self) -> list[int]:
        return [*sorted(self._round_of), *self._latest]

    def add(self, ids: Ints, round: Round) -> None:
        """For consecutive ids, which are higher than all before."""
        self._list_latest()
        self._latest = range(ids.item(0), ids.item(-1) + 1)
        self._latest_bytes, self._latest_round = ids.tobytes(), round

    def pop(self, ids: Ints) -> list[Round]:
        """The round of each trial. KeyError for one that is not pending."""
        if self._latest and ids.tobytes() == self._latest_bytes:
            self._latest = range(0)
            return [self._latest_round] * len(ids)
        self._list_latest()
        return list(map(self._round_of.pop, ids.tolist()))

    def _list_latest(self) -> None:
        for id in self._latest:
            self._round_of[id] = self._latest_round
        self._latest = range(0)
