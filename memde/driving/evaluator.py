"""What the loop asks of anything that evaluates trials: a function, an executor, a program, a batch queue."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

from memde.run.batch import Batch

#: Results, as the keywords of one or more calls of `tell`.
Tells: TypeAlias = list[dict[str, Any]]


class Unfinished(Enum):
    CANCELLED = "cancelled"  # its trials go to the next asker
    DETACHED = "detached"  # it runs on without this process, and keeps its trials


#: An exception is not the point's fault, and ends the run. A failed evaluation is told, like any result.
Ending: TypeAlias = Tells | Unfinished | BaseException


class JobStatus(NamedTuple):
    """In a batch queue's own words. Both are empty for a trial that no longer has a job."""

    id: str
    state: str


@dataclass(eq=False, slots=True)
class Job:
    """Trials under evaluation."""

    batch: Batch
    #: Names the study, the trial and its point to a later process. See `Evaluator.found`.
    ticket: str
    _ended: Callable[["Job", Ending], bool]

    @property
    def id(self) -> int:
        return int(self.batch.ids[0])

    def end(self, ending: Ending) -> bool:
        """Call it once, from any thread. Returns whether the results are safe, so that their files may go."""
        return self._ended(self, ending)


class Evaluator:
    """The loop calls `stop` from any thread, and the rest from its own."""

    #: Whether a job is a whole batch, evaluated within `start`. Otherwise it is one trial.
    blocking = False
    #: If jobs outlive this process, a name that lasts as they do. It holds their trials, without a lease.
    holder = ""

    def slots(self) -> int | None:
        """How many trials to keep under way. None, if `blocking`, is as many as the solver wants."""
        raise NotImplementedError

    def start(self, job: Job) -> None:
        """Unless this raises, the job must get its `end`."""
        raise NotImplementedError

    def found(self) -> Sequence[str]:
        """The tickets of jobs that an earlier process left here, running or finished.

        Those of this study come to `start` with the same ticket, to be followed and not submitted again.
        """
        return ()

    def changes(self) -> Mapping[int, JobStatus]:
        """By trial, since the last call. This may raise an error that belongs to no job."""
        return {}

    def cancel(self, id: int) -> None:
        """This trial has a result from elsewhere."""

    def drain(self) -> None:
        """No more jobs will come. Those that have not begun may be cancelled."""

    def stop(self) -> None:
        """The run is interrupted. Cancel or detach every job, also any that is started later."""

    def close(self) -> None:
        """Called by whoever made the evaluator."""
