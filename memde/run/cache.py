"""The points that a run has proposed, so that none is paid for twice."""

from collections.abc import Iterable
from dataclasses import field
from hashlib import blake2b
from itertools import compress

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.problem.region import MOST_LISTED
from memde.problem.space import Space
from memde.run.ranking import Comparable
from memde.run.rounds import Round
from memde.search.protocol import Context

# Repeats cost nothing, so a collapsed population could propose them for ever. After this many in a
# row, each further repeat is moved to a point that nobody has seen.
MAX_REPEATS = 100
IDLE_ROUND = 12  # what a round of nothing but repeats counts for under limits, where proposing takes long
GRAIN = 2.0**-36  # of a range
TRIES = 48  # to find such a point near the repeat
LAST_TRIES, MOST_LAST_TRIES = 20, 40_000  # anywhere, if the points cannot be listed: for each known one
PART = 200


def repeats_by_itself(space: Space) -> bool:
    """Whether different proposals can become one design: by rounding, conditions, or a corner of limits."""
    limited = bool(space.limits and space.limits.constraints)
    return limited or any(v.rounding or v.when for v in space.variables)


def keys_of(space: Space, x: Floats) -> list[int]:
    """A 64-bit digest of each row's design. Adding zero makes -0.0 and 0.0 one point."""
    x = space.designs(x)
    if space.limits and space.limits.constraints:  # two repairs reach the same corner up to rounding errors
        x, continuous = x.copy(), ~space.discrete & (space.width > 0)
        x[:, space.free[continuous]] = np.floor(space.locate(x)[:, continuous] / GRAIN + 1 / np.pi)
    return [int.from_bytes(blake2b(row.tobytes(), digest_size=8).digest(), signed=True) for row in x + 0.0]


@state("Memo")
class Cache:
    keys: Ints
    results: Floats  # f, NaN until it is known, then v and the constraints
    count: int = 0
    repeats: int = 0
    exhausted: bool = field(default=False, metadata={"added": True})  # no further point could be found
    #: The keys of points that were asked for and run elsewhere. Their results are those from there.
    unmeasured: list[int] = field(default_factory=list, metadata={"added": True})

    def __post_init__(self) -> None:
        self._places = {key: i for i, key in enumerate(self.keys[: self.count].tolist())}
        self._complete = False

    @classmethod
    def empty(cls, constraints: int) -> "Cache":
        return cls(np.zeros(0, np.int64), np.zeros((0, 2 + constraints)))

    def _place(self, key: int) -> int:
        if key not in self._places:
            if self.count == len(self.keys):
                room = self.count // 2 + 16
                self.keys = np.pad(self.keys, (0, room))
                self.results = np.pad(self.results, ((0, room), (0, 0)), constant_values=np.nan)
            self.keys[self.count], self._places[key] = key, self.count
            self.count += 1
        return self._places[key]

    def reserve(self, space: Space, x: Floats) -> None:
        """Note points that are out for evaluation."""
        for key in keys_of(space, x):
            self._place(key)

    def record(self, keys: list[int], results: Comparable, where: Bools | None) -> None:
        """Keep the results at these keys: all of them, or those `where` it says."""
        rows: Bools | slice = slice(None)
        if where is not None:
            keys, rows = list(compress(keys, where)), where
        places = np.array([self._place(key) for key in keys], np.int64)
        self.results[places, 0], self.results[places, 1] = results.f[rows], results.v[rows]
        if results.c.size:
            self.results[places, 2:] = results.c[rows]

    def objectives(self, keys: list[int]) -> Floats:
        """NaN where none is known."""
        places = np.array([self._places.get(key, -1) for key in keys], np.int64)
        places[np.isin(keys, self.unmeasured)] = -1
        return np.append(self.results[:, 0], np.nan)[places]

    def drop_repeats(self, round: Round, context: Context) -> None:
        """Leave only a new round's unseen points to be evaluated."""
        fresh, u = [], round.points.u
        for row, key in enumerate(keys_of(context.space, round.x)):
            stuck = key in self._places and self.repeats >= MAX_REPEATS and not self.all_seen(context)
            unseen = self._unseen(u[row], context) if stuck else None
            self.exhausted |= stuck and unseen is None
            if unseen:
                u[row], round.x[row], key = unseen
            elif key not in self._places:
                self.repeats = 0
            else:
                self.repeats += 1
                result = self.results[self._places[key]]
                if np.isnan(result[0]):
                    round.repeats.setdefault(key, []).append(row)
                else:
                    round.fill([row], result[0], result[1], result[2:])
                continue
            self._place(key)
            fresh.append(row)
        if not fresh and context.region.limits:
            self.repeats += IDLE_ROUND
        if len(fresh) < len(u):
            round.fresh, round.ids = np.array(fresh, dtype=np.int64), np.zeros(len(fresh), int)

    def claim(self, u: Floats, context: Context) -> Floats:
        """Reserve these points, with an unseen one in place of each repeat for as long as there is one."""
        claimed = []
        for row in u:
            if not (found := self._first_new([row[None]], context) or self._unseen(row, context)):
                break
            self._place(found[2])
            claimed.append(found[0])
        return np.array(claimed).reshape(-1, u.shape[1])

    def all_seen(self, context: Context) -> bool:
        size = context.region.size
        if self.exhausted or size is None or self.count < size:
            return self.exhausted
        # Imports can have more digits than a format writes, and so count without being among the points.
        if repeats_by_itself(context.space) and not self._complete:
            self._complete = not self._first_new(context.region.points(), context)
            return self._complete
        return True

    def _first_new(self, parts: Iterable[Floats], context: Context) -> tuple[Floats, Floats, int] | None:
        for u in parts:
            x = context.space.decode(u)
            for i, key in enumerate(keys_of(context.space, x)):
                if key not in self._places:
                    return u[i], x[i], key
        return None

    def _unseen(self, u: Floats, context: Context) -> tuple[Floats, Floats, int] | None:
        """A new point, as close to `u` as a few tries find one: more axes are redrawn with each."""
        space, region, rng = context.space, context.region, context.rng
        redrawn = rng.random((TRIES, len(u))) < np.linspace(1 / len(u), 1, TRIES)[:, None]
        candidates = region.nearest(np.where(redrawn, rng.random(redrawn.shape), u))
        if found := self._first_new([candidates], context):
            return found
        if space.size is not None and (region.size is not None or space.size <= MOST_LISTED):
            found = self._first_new(region.points(), context)  # nearly exhausted, so it is soon gone through
        elif repeats_by_itself(space) or space.fixed:
            parts = range(0, min(LAST_TRIES * self.count, MOST_LAST_TRIES), PART)
            samples = (region.sample(PART, rng, steps=3) for _ in parts)
            found = self._first_new(samples, context)
        else:  # a range only a few floats wide: evaluate it again
            x = space.decode(candidates[:1])
            return candidates[0], x[0], keys_of(space, x)[0]
        return found
