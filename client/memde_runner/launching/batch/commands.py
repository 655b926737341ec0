"""Running a batch system's commands, which may hang or fail for as long as its controller is away."""

import os
import shutil
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from memde.base import tokens
from memde_runner.launching.batch.job_records import JobRecord
from memde_runner.launching.batch.system import BatchSystem, ListedJob

ANSWER_SECONDS = 180


class NoAnswer(RuntimeError):
    pass


class Listing:
    """One answer about all jobs."""

    def __init__(self, jobs: Sequence[ListedJob], cluster: str) -> None:
        self.cluster = cluster  # "" if it is not known
        self._by_folder: dict[str, list[ListedJob]] = {}
        for job in jobs:
            self._by_folder.setdefault(job.folder, []).append(job)

    def find(self, record: JobRecord) -> ListedJob | None:
        """By its folder, since its id may be missing, misread from a banner, or another job's by now."""
        if record.cluster and self.cluster not in ("", record.cluster):  # clusters often share a file system
            raise ValueError(
                f'the job of trial {record.trial} is on the cluster "{record.cluster}", and this is '
                f'"{self.cluster}"; run this on a login node there'
            )
        jobs = self._by_folder.get(record.folder, ())
        return min(jobs, key=lambda job: job.id != record.id, default=None)


class Commands:
    def __init__(self, system: BatchSystem, stopped: threading.Event | None = None) -> None:
        self._system, self._stopped = system, stopped or threading.Event()
        self._cluster: str | None = None
        self.env = system.environment(os.environ)
        self.env.pop(tokens.VARIABLE, None)  # what a simulator prints can end up in the store
        if not shutil.which(program := system.list_command()[0]):
            raise ValueError(f"{program} is not on the PATH; run this on a login node of the cluster")

    def listing(self) -> Listing:
        jobs = self._system.listed(self._run(self._system.list_command()))
        if self._cluster is None:
            self._cluster = ""
            with suppress(NoAnswer, OSError):
                self._cluster = self._system.cluster_name(self._run(self._system.cluster_command()))
        return Listing(jobs, self._cluster)

    def cancel(self, ids: Sequence[str], *, queued_only: bool = False) -> None:
        if ids:
            self._run(self._system.cancel_command(ids, queued_only=queued_only))

    def _run(self, command: list[str]) -> str:
        deadline = time.monotonic() + ANSWER_SECONDS
        with subprocess.Popen(
            command,
            env=self.env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        ) as process:
            while not self._stopped.is_set() and time.monotonic() < deadline:
                with suppress(subprocess.TimeoutExpired):
                    stdout, stderr = map(os.fsdecode, process.communicate(timeout=0.2))
                    if process.returncode:
                        cause = stderr.strip().rpartition("\n")[2] or f"exit code {process.returncode}"
                        raise NoAnswer(f"{command[0]} failed: {cause}")
                    return stdout
            process.kill()
        raise NoAnswer(f"{command[0]} did not end")
