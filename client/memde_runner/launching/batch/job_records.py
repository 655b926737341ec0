"""What memde remembers of its jobs: a file for each trial, written before the job is submitted."""

import fcntl
import hashlib
import json
import os
import re
import shutil
import socket
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from memde.base.files import replacing
from memde_runner.launching.batch.job_folder import JobFolder

FORMAT = 1
HOLDER = re.compile(r"jobs-[0-9a-f]{8}")


@dataclass
class JobRecord:
    ticket: str
    trial: int
    folder: str = ""  # the name of the present job's
    submitted: bool = False  # or it may have been
    id: str = ""
    cluster: str = ""
    #: How the job was made, since the study file may change while it runs.
    reading: dict[str, Any] = field(default_factory=dict)
    recipe: str = ""  # a digest of the commands and templates
    actual: dict[str, Any] = field(default_factory=dict)  # what the templates' formats changed of its point
    keep: bool = False
    #: Counts of the trial's earlier jobs.
    failed: int = 0
    vanished: int = 0
    unstarted: int = 0


class JobRecords:
    """Of the studies that have one name. One process at a time has them, until `close`."""

    def __init__(self, runs: Path) -> None:
        self.runs, self.folder = runs, runs / "jobs"
        self.folder.mkdir(parents=True, exist_ok=True)
        self._lock = (self.folder / "lock").open("a+")
        try:
            self._take_lock()
            #: The name under which these jobs hold their trials, whichever machine follows them.
            self.holder = self._holder()
            for draft in self.folder.glob(".*.tmp"):  # of a process that was killed
                draft.unlink()
            self.found = sorted(map(_read, self.folder.glob("*.json")), key=lambda record: record.trial)
        except BaseException:
            self._lock.close()
            raise

    def _take_lock(self) -> None:
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._lock.seek(0)
            who = self._lock.read(200).strip() or "another process"
            raise ValueError(f"{who} is following the jobs in {self.runs}; stop it first") from None
        except OSError as error:
            raise ValueError(f"jobs need a file system with flock, and {self.runs} has: {error}") from None
        self._lock.truncate(0)
        print(f"process {os.getpid()} on {socket.gethostname()}", file=self._lock, flush=True)

    def _holder(self) -> str:
        path = self.folder / "holder"
        if not (path.exists() and HOLDER.fullmatch(path.read_text(errors="replace"))):
            with replacing(path) as file:
                file.write(f"jobs-{os.urandom(4).hex()}".encode())
        return path.read_text()

    def write(self, record: JobRecord) -> None:
        with replacing(self._path(record)) as file:
            file.write(json.dumps({"format": FORMAT, **asdict(record)}).encode() + b"\n")

    def remove(self, record: JobRecord) -> None:
        self._path(record).unlink(missing_ok=True)

    def folder_of(self, record: JobRecord) -> JobFolder:
        return JobFolder(self.runs / (record.folder or "none"))

    def discard_folder(self, record: JobRecord) -> None:
        """Only after the stored record has let go of it: half a folder looks like a job that vanished."""
        folder = self.folder_of(record)
        if record.folder and not (record.keep and folder.run()):
            shutil.rmtree(folder.path, ignore_errors=True)

    def _path(self, record: JobRecord) -> Path:
        return self.folder / f"{record.trial}-{hashlib.sha256(record.ticket.encode()).hexdigest()[:12]}.json"

    def close(self) -> None:
        self._lock.close()


def _read(path: Path) -> JobRecord:
    """A record that is passed over would have its job submitted again."""
    try:
        stored = json.loads(path.read_bytes())
        if stored.pop("format") == FORMAT:
            record, blank = JobRecord(**stored), JobRecord("", 0)
            typed = all(type(value) is type(getattr(blank, name)) for name, value in stored.items())
            if typed and re.fullmatch(r"([0-9]+-\w+)?", record.folder) and json.loads(record.ticket):
                return record
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise ValueError(
        f"the record of a job, {path}, is damaged or from a later version of memde. "
        "To evaluate its trial again, cancel that job and delete the file"
    )
