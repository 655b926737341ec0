"""Cancelling the jobs that a run has left in the queue."""

import time
from collections.abc import Callable

from memde_runner.launching.batch.commands import Commands
from memde_runner.launching.batch.job_records import JobRecord, JobRecords
from memde_runner.launching.batch.system import BatchSystem, Phase


def cancel_jobs(
    system: BatchSystem, records: JobRecords, note: Callable[[str], None]
) -> tuple[list[JobRecord], list[JobRecord]]:
    """Returns the records of trials that now have no job, and of those whose jobs had ended with a result."""
    if not (found := records.found):
        return [], []
    commands, folders = Commands(system), [records.folder_of(record) for record in found]
    if any(folder.submitting() for folder in folders):
        note(f"A submission is still under way; waiting for {system.name} to answer it.")
    while any(folder.submitting() for folder in folders):
        time.sleep(0.2)
    listing, active = commands.listing(), []
    cancelled: list[JobRecord] = []
    ended: list[JobRecord] = []
    for record, folder in zip(found, folders, strict=True):
        listed = listing.find(record)
        if listed and listed.state.phase.active:
            record.id = listed.id
            active.append(listed.id)
            cancelled.append(record)
            continue
        state = folder.state(system, listed and listed.state)
        has_result = state.phase is not Phase.INTERRUPTED if state else folder.run()
        (ended if record.submitted and has_result else cancelled).append(record)
    commands.cancel(active)
    for record in cancelled:
        records.remove(record)
        records.discard_folder(record)
    return cancelled, ended
