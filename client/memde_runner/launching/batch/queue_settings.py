"""The table [simulator.slurm]: memde's own two keys, and the batch system's options."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from memde.base.checks import check_number
from memde_runner.launching.batch.slurm import Slurm
from memde_runner.launching.batch.system import BatchSystem


@dataclass(frozen=True)
class QueueSettings:
    system: BatchSystem
    poll_seconds: float  # the longest time between two queries
    file_wait_seconds: float  # for what a job wrote; NFS caches a folder's entries for up to 60 s


def settings_from_table(table: Mapping[str, Any]) -> QueueSettings:
    options = dict(table)
    poll = check_number(options.pop("poll_seconds", 30), "poll_seconds", 0.1, 3_600)
    wait = check_number(options.pop("file_wait_seconds", 90), "file_wait_seconds", 0, 86_400)
    return QueueSettings(Slurm(options), poll, wait)
