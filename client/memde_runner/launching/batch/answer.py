"""What a submission's output and exit code say. A site may have put a wrapper in the command's place."""

from typing import NamedTuple

from memde_runner.launching.batch.system import BatchSystem, Refusal

#: The exit codes by which `timeout` and a shell say that a command was killed.
_KILLED = (124, *range(129, 193))


class SubmissionAnswer(NamedTuple):
    id: str | None
    refusal: Refusal  # it counts only if there is no id
    words: str  # for the user


def read_answer(system: BatchSystem, stdout: str, stderr: str, exit_code: int | None) -> SubmissionAnswer:
    """`exit_code` is None if the submission is under way, or was an earlier process's."""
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
