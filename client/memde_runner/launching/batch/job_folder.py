"""What a job's folder shows: whether the job was submitted, whether it began, and how it ended."""

import fcntl
import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from memde.base.locks import try_lock
from memde_runner.folder import STDERR
from memde_runner.launching.batch.system import BatchSystem, State
from memde_runner.reading.leftovers import Leftovers
from memde_runner.reading.output_text import BLOCK, count_lines, tail

_LOG_BYTES = 20_000
_END = re.compile(rb"(succeeded|stopped|failed) ?(.*)\n([-0-9 ]*)\nend\n")


@dataclass(frozen=True)
class End:
    """The last words of a job's script."""

    outcome: str  # succeeded, stopped or failed
    cause: str
    sizes: tuple[int, ...]  # of the output files in sorted order, or -1 for one that is missing


class JobFolder:
    """On a shared file system, what a node has written may show up here late, and in any order."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.input, self.script, self.log = path / "input", path / "job.sh", path / "job.log"
        self._stdout, self._stderr = path / "submission.out", path / "submission.err"

    def submit(self, command: Sequence[str], env: Mapping[str, str]) -> subprocess.Popen[bytes]:
        """The command outlives this process. It answers into files, and holds a lock on one while it runs."""
        with self._stdout.open("wb") as stdout, self._stderr.open("wb") as stderr:
            fcntl.flock(stdout, fcntl.LOCK_EX)
            return subprocess.Popen(
                command,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )

    def forget_answer(self) -> None:
        """A refusal must not be taken for the answer to the next submission."""
        self._stdout.unlink(missing_ok=True)
        self._stderr.unlink(missing_ok=True)

    def submitting(self) -> bool:
        with suppress(FileNotFoundError), self._stdout.open("r+b", buffering=0) as file:
            return not try_lock(file)
        return False

    def answer(self) -> tuple[str, str]:
        """What the submission has printed so far."""
        return _tail(self._stdout), _tail(self._stderr).strip()

    def run(self) -> Path | None:
        """The working directory of the job's latest start."""
        names: list[str] = []
        with suppress(FileNotFoundError):
            names = os.listdir(self.path)
        starts = [int(found[1]) for name in names if (found := re.fullmatch(r"run-([0-9]+)(\.end)?", name))]
        return self.path / f"run-{max(starts)}" if starts else None

    def end(self) -> End | None:
        with suppress(FileNotFoundError):
            if (run := self.run()) and (found := _END.fullmatch(run.with_suffix(".end").read_bytes())):
                outcome, cause, sizes = (part.decode(errors="replace") for part in found.groups())
                return End(outcome, cause, tuple(map(int, sizes.split())))
        return None

    def logged_id(self) -> str:
        found = re.findall(r"^memde: start [0-9]+ of job ([!-~]{1,100}) on ", _tail(self.log), re.MULTILINE)
        return found[-1] if found else ""

    def last_words(self) -> str:
        """Of the script or the system, since the job's latest start."""
        return self._since_start().strip().rpartition("\n")[2][:300]

    def _since_start(self) -> str:
        return re.split(r"memde: start .*", _tail(self.log))[-1]

    def state(self, system: BatchSystem, listed: State | None) -> State | None:
        """Of a job that is no longer active. The log speaks for one that the system has forgotten."""
        stderr = _tail(run / STDERR) if (run := self.run()) else ""
        return system.final_state(self.logged_id(), listed, self._since_start(), stderr)


def late_file(run: Path, files: Sequence[str], end: End) -> str | None:
    """One that does not yet show all that the job wrote."""
    with suppress(OSError):
        os.listdir(run)  # NFS then checks what it has cached of the folder
    for file, size in zip(files, end.sizes, strict=False):
        try:
            with (run / file).open("rb") as opened:
                shown = os.fstat(opened.fileno()).st_size
        except OSError:
            shown = -1
        if shown < size:
            return file
    return None


class CopiedLeftovers(Leftovers):
    """From the copies that the script made of output files which were there before its commands."""

    def __init__(self, run: Path, encoding: str | None) -> None:
        self._run, self._code_page = run, encoding

    def first_new_line(self, file: str) -> int | None:
        path, copy = self._run / file, self._run.with_suffix(".before") / file
        now = path.stat()
        if not copy.is_file():
            own = path.resolve().is_relative_to(self._run.resolve())
            return 1 if own or now.st_mtime_ns >= self._run.with_suffix(".began").stat().st_mtime_ns else None
        before = copy.stat()
        if (now.st_size, int(now.st_mtime)) == (before.st_size, int(before.st_mtime)):
            return None
        if now.st_size <= before.st_size or not _begins_with(path, copy):
            return 1
        return count_lines(copy, self._code_page) + 1


def _begins_with(path: Path, start: Path) -> bool:
    with path.open("rb") as whole, start.open("rb") as part:
        return all(whole.read(len(data)) == data for data in iter(lambda: part.read(BLOCK), b""))


def _tail(path: Path) -> str:
    return tail(path, _LOG_BYTES) if path.is_file() else ""
