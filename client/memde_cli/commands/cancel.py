"""`memde cancel`."""

from contextlib import closing, suppress
from pathlib import Path

import click

from memde_cli import printing
from memde_cli.flags import DEFAULT_DB, RUNS, Place, safe_name, with_place


@click.command()
@click.argument("name")
@with_place
def cancel(name: str, place: Place, as_json: bool) -> None:
    """Cancel the Slurm jobs of the study NAME, and free their trials. NAME may be its study file."""
    from memde.driving.evaluator import JobStatus
    from memde_cli import study_setup
    from memde_client import NoSuchStudy
    from memde_client.study import connection_of
    from memde_client.worker import report_jobs, study_uid
    from memde_runner.launching.batch.cancelling import cancel_jobs
    from memde_runner.launching.batch.job_records import JobRecords
    from memde_runner.launching.batch.slurm import Slurm

    if name.endswith(".toml") and Path(name).is_file():
        name = study_setup.read(Path(name)).name
    runs = (RUNS / safe_name(name)).resolve()
    if not (runs / "jobs").is_dir():
        raise ValueError(f"no jobs were submitted from {runs}; run this in the folder of `memde run`")
    with closing(JobRecords(runs)) as records:
        cancelled, ended = cancel_jobs(Slurm({}), records, printing.note)
        ids = [record.id for record in cancelled if record.id]
        text = f"cancelled: {' '.join(ids) or 'no job'}"
        if ended:
            text += f"\nended, for the next run to collect: {' '.join(r.id or r.folder for r in ended)}"
        printing.result(as_json, {"cancelled": ids, "ended": [record.id for record in ended]}, text)
        if place.server or (place.db or DEFAULT_DB).exists():
            with suppress(NoSuchStudy), place.study(name) as study:
                kept = {record.trial for record in ended if study_uid(record.ticket) == study.uid}
                held = {trial.id for trial in study.trials("pending") if trial.worker == records.holder}
                report_jobs(connection_of(study), study, dict.fromkeys(held - kept, JobStatus("", "")))
                study.release(sorted(held - kept), worker=records.holder)
