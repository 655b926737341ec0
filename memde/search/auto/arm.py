"""An arm of `auto` as the scheduler knows it, and the account of its evaluations."""

from abc import ABC, abstractmethod
from dataclasses import field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.search.auto import tuning
from memde.search.auto.shared import Shared
from memde.search.points import Points
from memde.search.protocol import Context


class Offer(NamedTuple):
    u: Floats
    step: str  # what its trials are recorded as
    note: Any = None  # state that comes back with the results


@state("Account")
class Account:
    """An arm's clock runs with the evaluations that it takes, divided by its share and its credit."""

    clock: float = 0.0
    credit: float = 1.0
    spent: int = 0  # in this turn
    total: int = 0  # in earlier turns
    before: Points | None = None  # the best when the turn began
    earned: bool = False

    def time(self, share: float) -> float:
        return self.clock + self.spent / (share * self.credit)

    def note_best(self, best: Points, minimum_gain: float) -> None:
        if (
            self.before is not None
            and self.before.u.size
            and (self.before.v[0] > 0 or self.before.f[0] - best.f[0] > minimum_gain)
        ):
            self.earned |= bool(np.abs(best.u - self.before.u).max() > tuning.ELSEWHERE)

    def end_turn(self, share: float) -> None:
        if self.earned:
            self.credit = min(tuning.MOST_CREDIT, max(tuning.CREDIT_GROWTH * self.credit, 1.0))
        else:
            self.credit = max(tuning.LEAST_CREDIT, tuning.CREDIT_DECAY * self.credit)
        self.spent = max(self.spent, 1)
        self.total += self.spent
        self.clock, self.spent = self.time(share), 0


@state("ArmBase")
class Arm(ABC):
    account: Account = field(default_factory=Account)

    #: Whether it can give more points while some are out.
    asynchronous: ClassVar[bool] = True
    #: Whether it has all the workers in its turn, and none outside it.
    exclusive: ClassVar[bool] = False

    @abstractmethod
    def share(self, context: Context, shared: Shared) -> float:
        """What it is worth before it has earned anything."""

    @abstractmethod
    def turn(self, context: Context, shared: Shared) -> int:
        """The evaluations after which it lets the others have a turn."""

    @abstractmethod
    def ready(self, context: Context, shared: Shared) -> bool:
        """Whether it can propose now, or must wait for results."""

    @abstractmethod
    def propose(self, context: Context, shared: Shared) -> Offer | None:
        """None ends its turn."""

    @abstractmethod
    def absorb(self, context: Context, shared: Shared, note: Any, results: Points) -> int:
        """Returns how many of the results were successes."""

    def priority(self, context: Context, shared: Shared) -> int:
        """A higher priority is scheduled first, whatever the clocks."""
        return 0

    def idle(self, shared: Shared) -> bool:
        """Whether there is no use in a turn now."""
        return False

    @property
    def under_way(self) -> bool:
        """Whether it has begun a search that has not ended."""
        return False

    def note_best(self, shared: Shared, *, own: bool) -> None:
        """There is a new best, from this arm or not."""
        return

    def end_turn(self, context: Context, shared: Shared) -> None:
        """It may leave something for the other arms."""
        return

    def time(self, context: Context, shared: Shared) -> float:
        return self.account.time(self.share(context, shared)) if self.account.spent else self.account.clock
