"""An arm of `auto` as the scheduler knows it, and the account of its evaluations."""

from dataclasses import field
from typing import Any, ClassVar, NamedTuple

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
    """An arm's clock runs with the evaluations of its turns, divided by its share and its credit."""

    clock: float = 0.0
    credit: float = 1.0
    spent: int = 0  # in this turn
    total: int = 0  # in earlier turns
    before: Points | None = None  # the best when the turn began
    earned: bool = False  # whether it has had a reward since its last turn ended

    def time(self, share: float) -> float:
        return self.clock + self.spent / (share * self.credit)

    def end_turn(self, share: float) -> None:
        if self.earned:
            self.credit = min(tuning.MOST_CREDIT, max(tuning.CREDIT_GROWTH * self.credit, 1.0))
        else:
            self.credit = max(tuning.LEAST_CREDIT, tuning.CREDIT_DECAY * self.credit)
        self.spent = max(self.spent, 1)  # or an arm with nothing to propose would be next for ever
        self.total += self.spent
        self.clock = self.time(share)
        self.spent, self.earned = 0, False


@state("ArmBase")
class Arm:
    """A source of points. It overrides only what it needs.

    It gets evaluations in three ways: before any turn by `urgent`, in its own turn by `propose`, and by
    `fill` when every arm that could have a turn must wait for results.
    """

    account: Account = field(default_factory=Account)

    #: Whether it has turns, or only urgent rounds and fillers.
    takes_turns: ClassVar[bool] = True
    #: Whether it can give more points while some are out.
    asynchronous: ClassVar[bool] = True
    #: Whether it has all the workers in its turn, and none outside it.
    exclusive: ClassVar[bool] = False
    #: Whether its results are for every arm to adopt.
    samples_for_all: ClassVar[bool] = False

    def urgent(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        """A round that cannot wait for a turn. Its account is not charged for it."""
        return None

    def propose(self, context: Context, shared: Shared) -> Offer | None:
        """The next round of its turn. None ends the turn."""
        return None

    def fill(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        """At most `wanted` points for workers that would be idle."""
        return None

    def share(self, context: Context, shared: Shared) -> float:
        """What it is worth before it has earned anything."""
        return 1.0

    def priority(self, context: Context, shared: Shared) -> int:
        """The highest priority has the next turn, whatever the clocks."""
        return 0

    def turn(self, context: Context, shared: Shared) -> int:
        """The evaluations after which it lets the others have a turn."""
        return 1

    def ready(self, context: Context, shared: Shared) -> bool:
        """Whether it can propose now, or must wait for results."""
        return True

    @property
    def idle(self) -> bool:
        """Whether there is no use in a turn now."""
        return False

    @property
    def under_way(self) -> bool:
        """Whether it has begun a search that has not ended."""
        return False

    def end_turn(self, context: Context, shared: Shared) -> None:
        """It may leave something for the other arms."""

    def absorb(self, context: Context, shared: Shared, note: Any, results: Points) -> int:
        """Take the results of one of its rounds. Returns how many were successes."""
        return 0

    def adopt(self, context: Context, shared: Shared, results: Points) -> None:
        """Take results that no search proposed: the first sample, imports, or the record in a rebuild."""

    def note_best(self, context: Context, shared: Shared, *, own: bool) -> None:
        """There is a new best or a new point of the front, from this arm or not."""

    def time(self, context: Context, shared: Shared) -> float:
        return self.account.time(self.share(context, shared)) if self.account.spent else self.account.clock
