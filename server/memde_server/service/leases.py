"""Who holds each pending trial, and for how long.

Deadlines are in memory only, on a clock of the time in which a renewal would have been heard. So neither a
jump of the wall clock nor a stopped server ends a lease, and after a restart every lease starts anew.
"""

import math
import threading
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from memde.study.rows import Details

FREE = -1.0  # in place of a lease's length: the trial waits for the next asker
MAX_LAPSES = 3
#: The failure of a trial that was written off. It marks one in stored databases, so it never changes.
WRITE_OFF = "its lease ran out 3 times: it may be what kills the workers"
#: The same for one that was waiting for a worker.
NOT_RUN = "it was not run, since an update left its point outside the study"

TICK = 0.05  # seconds between a server's signs of life
OUTAGE = 2.0  # seconds without one, after which workers may have to connect again


def is_written_off(failure: str | None, details: Details) -> bool:
    """Whether the server gave the trial its failure, and nobody has put another in its place."""
    lapsed = failure == WRITE_OFF and details.get("lapses", 0) >= MAX_LAPSES
    return (lapsed or failure == NOT_RUN) and "earlier" not in details


class LeaseClock:
    """Monotonic seconds. Once it gets ticks, it stands still whenever one is late."""

    def __init__(self) -> None:
        self._latest = time.monotonic(), 0.0, math.inf  # the last tick, the reading then, the longest step
        #: The reading at the end of the latest outage.
        self.resumed = -math.inf

    def now(self) -> float:
        ticked, reading, longest = self._latest
        return reading + min(time.monotonic() - ticked, longest)

    def tick(self) -> None:
        reading, ticked = self.now(), time.monotonic()
        if ticked - self._latest[0] > OUTAGE:
            self.resumed = reading
        self._latest = ticked, reading, 2 * TICK


@dataclass(frozen=True)
class Lease:
    seconds: float
    deadline: float
    extra: float = 0.0  # added since it was last renewed


class Leases:
    """Any thread may renew, while another works on the study."""

    def __init__(self, pending: Mapping[int, Details], clock: LeaseClock) -> None:
        self._clock = clock
        self._lock = threading.RLock()
        self._held: dict[int, Lease] = {}
        self._quiet_until = math.inf  # no lease runs out before
        self._free = {id for id, details in pending.items() if details.get("lease") == FREE}
        self._lapses: dict[int, int] = {id: d["lapses"] for id, d in pending.items() if d.get("lapses")}
        for id, details in pending.items():
            self.grant([id], details.get("lease", 0))

    def grant(self, ids: Iterable[int], seconds: float) -> None:
        if seconds > 0:
            lease = Lease(seconds, self._clock.now() + seconds)
            with self._lock:
                self._held.update(dict.fromkeys(ids, lease))
                self._quiet_until = min(self._quiet_until, lease.deadline)

    def renew(self, ids: Iterable[int]) -> None:
        with self._lock:
            for id in ids:
                if id in self._held:
                    self.grant([id], self._held[id].seconds)

    def add_time_waited(self, since: float) -> None:
        """Give back the time that the study was busy: a worker that waited for it may not have renewed.

        A lease gets no more once it has had its own length, or a dead worker's would last as long as the
        study stays busy.
        """
        with self._lock:
            now = self._clock.now()
            for id, lease in self._held.items():
                if lease.deadline > since and lease.extra < lease.seconds:
                    extra = min(now - since, now + lease.seconds - lease.deadline)
                    self._held[id] = Lease(lease.seconds, lease.deadline + extra, lease.extra + extra)

    def release(self, ids: list[int]) -> None:
        with self._lock:
            for id in ids:
                self._held.pop(id, None)
        self._free.update(ids)

    def lapses(self, id: int) -> int:
        """How often the trial's lease has run out."""
        return self._lapses.get(id, 0)

    def has_lapsed_too_often(self, id: int) -> bool:
        return self.lapses(id) >= MAX_LAPSES

    def expire(self, asked: float) -> list[int]:
        """Free the trials whose leases had run out when an ask came in. Returns those.

        A result that came in after that ask may be waiting behind it, so the present time will not do.
        """
        if asked < self._quiet_until:
            return []
        with self._lock:
            resumed = self._clock.resumed
            ends = {id: max(lease.deadline, resumed + lease.seconds) for id, lease in self._held.items()}
            lapsed = [id for id, end in ends.items() if end <= asked]
            for id in lapsed:
                self._lapses[id] = self._lapses.get(id, 0) + 1
            self.release(lapsed)
            self._quiet_until = min((end for end in ends.values() if end > asked), default=math.inf)
        return lapsed

    @property
    def free(self) -> list[int]:
        return sorted(self._free)

    def take_free(self, count: int, among: Iterable[int] | None = None) -> list[int]:
        ids = sorted(self._free if among is None else self._free.intersection(among))[:count]
        self._free.difference_update(ids)
        return ids

    def end(self, ids: Iterable[int]) -> None:
        if not (self._held or self._lapses or self._free):
            return
        with self._lock:
            for id in ids:
                self._held.pop(id, None)
                self._lapses.pop(id, None)
                self._free.discard(id)

    def seconds_to_next_lapse(self) -> float:
        return self._quiet_until - self._clock.now()
