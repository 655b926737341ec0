"""What `run` and `work` do: keep a worker going, show its progress, and end it cleanly."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import click

from memde.base.checks import counted, located
from memde.base.extras import need
from memde.driving.evaluator import Evaluator
from memde.driving.loop import Loop
from memde.driving.progress import progress
from memde_cli import printing, shell, status_report
from memde_cli.flags import DEFAULT_DB, RUNS, Place, safe_name
from memde_cli.signals import stopping
from memde_cli.study_setup import StudySetup
from memde_client import Client, Study, Unavailable
from memde_client.study import connection_of
from memde_client.worker import Worker, study_uid
from memde_runner.launching.batch.job_records import HOLDER
from memde_runner.launching.batch.queue import BatchQueue
from memde_runner.launching.batch.queue_settings import settings_from_table
from memde_runner.launching.local import Local, check_not_copied

MAX_FAILURES = 10  # with no success at all in the study
STATUS_SECONDS = 0.25
SHOW_CURSOR = "\x1b[?25h"  # the progress bar hides it


def evaluator(
    setup: StudySetup, slots: int | None, place: Place, dask: str | None = None
) -> "closing[Evaluator]":
    database, folder = None if place.server else place.db or DEFAULT_DB, safe_name(setup.name)
    if dask is None:
        return closing(_from_here(setup, (RUNS / folder).resolve(), slots or 1, database))
    if submits_jobs(setup):
        raise ValueError(f"{setup.path} has [simulator.slurm]; leave out either that table or --dask")
    need("dask", "--dask")
    from memde_runner.launching.dask import Cluster

    for name in ("distributed", "distributed.client"):  # they repeat our errors, with tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return closing(Cluster(dask, setup.simulator(here=False), folder, slots, printing.note, database))


def submits_jobs(setup: StudySetup) -> bool:
    return "slurm" in (setup.simulator_table or ())


def _from_here(setup: StudySetup, runs: Path, slots: int, database: Path | None) -> Evaluator:
    """Processes or batch jobs, whose folders this process fills. It may come to own the `database`."""
    simulator = setup.simulator()
    if database:
        check_not_copied(database, simulator)
    if simulator.slurm is None:
        return Local(simulator, runs, slots)
    with located(f"{setup.path}: [simulator.slurm]"):
        settings = settings_from_table(simulator.slurm)
    return BatchQueue(simulator, settings, runs, slots, printing.note)


@contextmanager
def connected(place: Place, http: str | None = None, *, anyone: bool = False) -> Iterator[Client]:
    """A client for a command that stays, and with `http` the page for as long."""
    if http is not None:
        need("ui", "--http")
    transport = place.transport(create=True, serve=True)
    with ExitStack() as stack:
        client = stack.enter_context(Client(transport, retry_seconds=5))
        if http is not None:
            from memde_server.transports.access import Access
            from memde_server.transports.background import Background
            from memde_server.web.site import relaying

            access = Access(place.credentials.token, anyone=anyone)
            page = stack.enter_context(closing(Background(relaying(transport.call, http, access))))
            printing.note(f"page at {page.value}")
        yield client


def evaluate(
    study: Study,
    evaluator: Evaluator,
    lease: float,
    place: Place,
    as_json: bool,
    resized: Callable[[int], None] = lambda slots: None,
) -> None:
    if notice := study.notice:
        printing.notes([notice])
    _note_unleased_trials(study, evaluator, place)
    _note_jobs_found(study, evaluator, place)
    connection, slots, due = connection_of(study), evaluator.slots(), 0.0
    worker = Worker(study, connection, lease, RUNS, printing.note, free_orphans=True, holder=evaluator.holder)

    def watch() -> None:
        nonlocal slots, due
        if time.monotonic() >= due:
            if (now := evaluator.slots()) and now != slots:
                slots = now
                resized(slots)
            status = study.status()
            show(status)
            if status.done and evaluator.holder:  # with every slot queued, no ask would find that out
                loop.drain()
            due = time.monotonic() + STATUS_SECONDS

    loop = Loop(worker, evaluator, watch=watch, note=printing.note, max_failures=MAX_FAILURES)
    stopped = threading.Event()

    def stop() -> None:
        loop.interrupt()
        stopped.set()

    def note_jobs_left() -> None:
        if isinstance(evaluator, BatchQueue) and (count := evaluator.submitted()):
            printing.note(
                f"Left with the batch system: {counted(count, 'job')}, which the next run collects. "
                f"To cancel: {place.command('cancel', study.name)}"
            )

    def last_words() -> None:
        if sys.stderr.isatty():
            click.echo(SHOW_CURSOR, err=True, nl=False)
        worker.report_untold()
        note_jobs_left()
        printing.note(f"Stopped without waiting any longer for an answer. {_how_to_resume()}")

    with (
        ExitStack() as last,
        stopping(stop, last_words) as signals,
        closing(worker),
        connection.persisting(stopped),  # a result in hand may have cost days
        suppress(Unavailable),  # only after a stop
        progress(study.name, study.status()) as show,
    ):
        last.callback(note_jobs_left)
        loop.run()
    if signals:
        again = "" if evaluator.holder else ", and the unfinished trials will be evaluated again"
        printing.note(f"Stopped. Every result is kept{again}.")
        printing.note(_how_to_resume())
        sys.exit(128 + signals[0])
    status_report.show_status(study, as_json)
    if study.best is None and study.failed:
        raise ValueError(f"every evaluation failed. The first: {next(study.trials('failed')).failure}")
    if study.stop_reason == "budget":
        printing.note(
            f"To search further: {place.command('extend', study.name, study.first_budget)}, then run again."
        )


def _how_to_resume() -> str:
    return f"To resume, run the same command: {shell.shell_words(['memde', *sys.argv[1:]])}"


def _note_jobs_found(study: Study, evaluator: Evaluator, place: Place) -> None:
    uids = list(map(study_uid, evaluator.found())) if evaluator.holder else []
    if ours := uids.count(study.uid):
        printing.note(f"Following {counted(ours, 'job')} of an earlier run.")
    if others := len(uids) - ours:
        printing.note(
            f"Not followed: {counted(others, 'job')} of another study of this name. If that study "
            f"is gone, stop this run, then {place.command('cancel', study.name)}, and delete what stays in "
            f"{RUNS / safe_name(study.name) / 'jobs'}"
        )


def _note_unleased_trials(study: Study, evaluator: Evaluator, place: Place) -> None:
    pending = list(study.trials("pending"))
    with_jobs = (trial for trial in pending if trial.job and HOLDER.fullmatch(trial.worker))
    if ids := [trial.id for trial in with_jobs if trial.worker != evaluator.holder]:
        printing.note(
            f"Pending with batch jobs that this run does not follow: {counted(len(ids), 'trial')}. "
            "The run cannot end until they are collected from the folder where they were submitted. "
            f"If those jobs are gone: {place.command('release', study.name, *ids[:20])}"
        )
    if ids := [trial.id for trial in pending if not trial.worker]:
        printing.note(
            f"{len(ids)} trials asked by hand are pending, and the run cannot end without them. "
            f"Tell them, or give them to the simulator: {place.command('release', study.name, *ids[:20])}"
        )
