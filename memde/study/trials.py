"""What a run hands to its caller: batches, trials, the best trial, and why it stopped."""

from dataclasses import dataclass, field

from memde.base.arrays import Floats
from memde.base.checks import Scalar, check_word
from memde.problem.space import Space

STATES = ("pending", "succeeded", "failed", "incomplete")


@dataclass(frozen=True)
class Outcome:
    value: float | None
    g: tuple[float, ...]
    h: tuple[float, ...]
    outputs: dict[str, float]
    failure: str | None
    values: tuple[float, ...] = field(default=(), kw_only=True)  # of each objective
    derived: dict[str, float] = field(default_factory=dict, kw_only=True)  # those that are one number
    vectors: dict[str, int] = field(default_factory=dict, kw_only=True)  # the lengths of such outputs
    lacks: tuple[str, ...] = field(default=(), kw_only=True)  # outputs that an update has made necessary


@dataclass(frozen=True)
class Trial(Outcome):
    id: int
    params: dict[str, Scalar]
    step: str
    state: str  # one of STATES
    feasible: bool
    x: tuple[float, ...] = field(default=(), kw_only=True)
    #: The point that was asked for, if it was run at another.
    asked: dict[str, Scalar] | None = field(default=None, kw_only=True)
    #: Why the study does not allow its point, which keeps it from being feasible. Empty if it does.
    outside: str = field(default="", kw_only=True)
    #: Why its result looks diverged or like a penalty, which keeps it from being feasible; or empty.
    implausible: str = field(default="", kw_only=True)
    # Only a server records these.
    worker: str = ""
    asked_at: float = 0.0  # seconds since 1970
    told_at: float | None = None
    earlier: tuple[Outcome, ...] = ()  # results that were corrected, the oldest first
    #: Only in a noisy study's status, for the best trial, whose `value` is then a model's estimate.
    standard_error: float | None = None
    job: str = ""  # its id in a batch queue
    job_state: str = ""  # as the queue last named it


def check_state(state: object) -> None:
    if state is not None:
        check_word(state, STATES, "state")


def describe_points(space: Space, x: Floats) -> list[tuple[dict[str, Scalar], dict[str, float], str]]:
    """For each point: a trial's `params`, its derived inputs, and `outside`."""
    reasons = [
        "" if inside else space.why_outside(x[i]) for i, inside in enumerate(space.contains(x).tolist())
    ]
    return list(zip(space.params(x), space.derived(x), reasons, strict=True))
