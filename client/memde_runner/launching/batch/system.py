"""What memde needs to know of a batch system: its command lines, and what their answers mean."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple, Protocol

from memde.base.checks import Scalar

#: The exit codes by which `timeout` and a shell say that a command was killed.
_KILLED = (124, *range(129, 193))


class Phase(Enum):
    QUEUED = auto()
    STUCK = auto()  # queued, and it will not start until somebody acts
    RUNNING = auto()
    EXITED = auto()  # by itself, with any exit code
    TIME_LIMIT = auto()
    OUT_OF_MEMORY = auto()
    INTERRUPTED = auto()  # cancelled, preempted, or its node died: that says nothing about its point

    @property
    def active(self) -> bool:
        return self in (Phase.QUEUED, Phase.STUCK, Phase.RUNNING)


class State(NamedTuple):
    phase: Phase
    words: str  # the system's own
    chosen_for_preemption: bool = False  # whatever its phase, and also if it was then only suspended
    doubtful: bool = False  # whether a log that shows up late could change it


class ListedJob(NamedTuple):
    id: str
    state: State
    folder: str  # the last part of its working directory


class Refusal(Enum):
    BUSY = auto()  # it was not submitted, and may be later
    UNSURE = auto()  # the answer was lost
    FINAL = auto()
    UNNAMED_LIMIT = auto()  # it was not submitted, for its own size or for the number of jobs
    UNKNOWN = auto()  # the words, if there are any, are not the system's


class BatchSystem(Protocol):
    name: str
    id_variable: str  # in a job's environment

    def environment(self, inherited: Mapping[str, str]) -> dict[str, str]:
        """For all of its commands, and so for the jobs."""

    def script_part(self) -> str:
        """Lines of sh for a job's start. They define `preempted`, which succeeds during a preemption."""

    def submit_command(self, script: Path, log: Path, name: str, values: Mapping[str, Scalar]) -> list[str]:
        """The job runs in the script's folder, and appends to `log`. `values` fill placeholders."""

    def submitted_id(self, stdout: str) -> str | None: ...

    def refusal(self, printed: str) -> Refusal:
        """Of a submission that gave no id. It may have been killed, and have said nothing."""

    def list_command(self) -> list[str]:
        """For all of this user's jobs that the system remembers."""

    def listed(self, stdout: str) -> list[ListedJob]: ...

    def cluster_command(self) -> list[str]: ...

    def cluster_name(self, stdout: str) -> str: ...

    def cancel_command(self, ids: Sequence[str], *, queued_only: bool = False) -> list[str]: ...

    def final_state(self, id: str, listed: State | None, log: str, stderr: str) -> State | None:
        """How a job ended, by its last listing and its log. The simulator has written to `stderr` too."""


class SubmissionAnswer(NamedTuple):
    id: str | None
    refusal: Refusal  # it counts only if there is no id
    words: str  # for the user


def read_answer(system: BatchSystem, stdout: str, stderr: str, exit_code: int | None) -> SubmissionAnswer:
    """What a submission's output and exit code say. A site may have put a wrapper in the command's place.

    `exit_code` is None if the submission is under way, or was an earlier process's.
    """
    printed = f"{stdout}\n{stderr}".strip()
    refusal = system.refusal(printed)
    failed_by_itself = exit_code is not None and exit_code > 0 and exit_code not in _KILLED
    if refusal is Refusal.UNKNOWN and printed and failed_by_itself:
        refusal = Refusal.FINAL
    lines = dict.fromkeys(line.strip() for line in printed.splitlines() if line.strip())
    words = "; ".join(lines) or f"nothing, with exit code {exit_code}"
    if len(words) > 2_000:  # the cause may stand before a long usage text, or after a long banner
        words = f"{words[:1_000]} ... {words[-1_000:]}"
    return SubmissionAnswer(None if exit_code else system.submitted_id(stdout), refusal, words)
