"""A trial as users see it. This is where a field of a trial is declared."""

from dataclasses import dataclass, field, fields

from memde.base.checks import Scalar, check_word

STATES = ("pending", "succeeded", "failed", "incomplete")

#: Marks a field of `Trial` that is recorded with the trial, as a number or a text among `Rows.details`. Every
#: store keeps it, and the proto's `Trial` carries it in the field of the same name.
RECORDED = {"recorded": True}


@dataclass(frozen=True)
class Outcome:
    """One result of a trial."""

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
    """A point that was handed out or imported, with its present result."""

    id: int
    params: dict[str, Scalar]
    step: str = field(metadata=RECORDED)  # the search step that proposed it
    state: str  # one of STATES
    feasible: bool
    x: tuple[float, ...] = field(default=(), kw_only=True)
    #: The point that was asked for, if it was run at another.
    asked: dict[str, Scalar] | None = field(default=None, kw_only=True)
    #: Why the study does not allow its point, which keeps it from being feasible. Empty if it does.
    outside: str = field(default="", kw_only=True)
    #: Why its result looks diverged or like a penalty, which keeps it from being feasible; or empty.
    implausible: str = field(default="", kw_only=True)
    #: The variables that their conditions switch off at its point.
    inactive: tuple[str, ...] = field(default=(), kw_only=True)
    # Only a server records the worker, the times and the job.
    worker: str = field(default="", metadata=RECORDED)
    asked_at: float = field(default=0.0, metadata=RECORDED)  # seconds since 1970
    told_at: float | None = field(default=None, metadata=RECORDED)
    earlier: tuple[Outcome, ...] = ()  # results that were corrected, the oldest first
    #: Only in a noisy study's status, for the best trial, whose `value` is then a model's estimate.
    standard_error: float | None = None
    job: str = field(default="", metadata=RECORDED)  # its id in a batch queue
    job_state: str = field(default="", metadata=RECORDED)  # as the queue last named it


RECORDED_FIELDS = tuple(each.name for each in fields(Trial) if each.metadata == RECORDED)


def check_state(state: object) -> None:
    if state is not None:
        check_word(state, STATES, "state")
