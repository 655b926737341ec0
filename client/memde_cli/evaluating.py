"""The commands that run simulators."""

import os
import re
import shlex
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from memde_cli import report
from memde_cli.common import RUNS, Place, with_place

if TYPE_CHECKING:
    from memde_client import Study
    from memde_client.simulator import Simulator
    from memde_client.worker import Worker

file_argument = click.argument("file", type=Path)
budget_option = click.option(
    "--budget", type=click.IntRange(1), help="Evaluations in all, in place of the file's."
)
seed_option = click.option("--seed", type=click.IntRange(0), help="In place of the file's.")
workers_option = click.option(
    "--workers", type=click.IntRange(1, 4096), help="Simulators to run at once here."
)
lease_option = click.option(
    "--lease",
    type=click.FloatRange(0.1, 10**6),
    default=30.0,
    show_default=True,
    help="Seconds without a sign of life from here, after which a trial goes to another worker.",
)


@click.command()
@file_argument
@budget_option
@seed_option
@with_place
def create(file: Path, budget: int | None, seed: int | None, place: Place, as_json: bool) -> None:
    """Create the study in FILE, without evaluating."""
    from memde_cli import studyfile

    spec = studyfile.read(file)
    with place.connect(create=True) as client:
        report.show_status(spec.open(client, budget=budget, seed=seed), as_json)


@click.command()
@file_argument
@workers_option
@budget_option
@seed_option
@lease_option
@with_place
def run(
    file: Path,
    workers: int | None,
    budget: int | None,
    seed: int | None,
    lease: float,
    place: Place,
    as_json: bool,
) -> None:
    """Create or resume the study in FILE, evaluate it, and print the best."""
    from memde_cli import studyfile

    spec = studyfile.read(file)
    simulator, slots = spec.simulator(), workers or spec.definition.workers
    with place.connect(create=True, serve=True) as client:
        study = spec.open(client, budget=budget, seed=seed, workers=slots)
        _evaluate(study, simulator, slots, lease, place, as_json)


@click.command()
@file_argument
@workers_option
@lease_option
@with_place
def work(file: Path, workers: int | None, lease: float, place: Place, as_json: bool) -> None:
    """Evaluate trials of the study in FILE for a server, from any machine."""
    from memde_cli import studyfile

    spec = studyfile.read(file)
    simulator = spec.simulator()
    with place.connect(create=True, serve=True) as client:
        _evaluate(spec.open(client, joining=True), simulator, workers or 1, lease, place, as_json)


def _evaluate(
    study: "Study", simulator: "Simulator", slots: int, lease: float, place: Place, as_json: bool
) -> None:
    from memde_cli.progress import progress
    from memde_client import Unavailable
    from memde_client.worker import Worker

    _release_orphans(study, place)
    runs = (RUNS / re.sub(r"[^\w-]", "_", study.name)[:50]).resolve()
    worker = Worker(
        study,
        lambda id, params, cancel: simulator.evaluate(id, params, runs, cancel),
        slots=slots,
        lease=lease,
    )
    with _stopping_on_signals(worker) as signals, progress(study.status()) as show:
        worker.start()
        try:
            while not worker.wait(0.25):
                with suppress(Unavailable):
                    show(study.status())
        finally:
            worker.stop()
            worker.wait(60)
    for folder in (runs, runs.parent):
        with suppress(OSError):  # it holds the folders of failures
            folder.rmdir()
    for id, outputs in worker.untold.items():
        command = place.command(
            "tell", study.name, id, *(f"{name}={value}" for name, value in outputs.items())
        )
        report.note(f"The server did not get the result of trial {id}. To keep it: {command}")
    if worker.error:
        raise worker.error
    if signals:
        report.note(
            "Stopped. Every result is kept, and the unfinished trials will be evaluated again.\n"
            f"To resume, run the same command: {shlex.join(['memde', *sys.argv[1:]])}"
        )
        sys.exit(128 + signals[0])
    report.show_status(study, as_json)
    if study.best is None and study.failed:
        raise ValueError(f"every evaluation failed. The first: {next(study.trials('failed')).failure}")
    if study.stop_reason == "budget":
        report.note(f"To search further: {place.command('extend', study.name, 'N')}, then run again.")


def _release_orphans(study: "Study", place: Place) -> None:
    """Trials of dead workers on this machine need not wait out their leases. Those asked by hand stay."""
    orphans, by_hand = [], []
    for trial in study.trials("pending"):
        match = re.fullmatch(r"(.*):([0-9]{1,9})", trial.worker)
        if not trial.worker:
            by_hand.append(trial.id)
        elif match and match[1] == socket.gethostname() and not _alive(int(match[2])):
            orphans.append(trial.id)
    study.release(orphans)
    if by_hand:
        report.note(
            f"{len(by_hand)} trials asked by hand are pending, and the run cannot end without them. "
            f"Tell them, or give them to the simulator: {place.command('release', study.name, *by_hand[:20])}"
        )


def _alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return pid != os.getpid()  # in a container, each start can get the same id


@contextmanager
def _stopping_on_signals(worker: "Worker") -> Iterator[list[int]]:
    received: list[int] = []

    def stop(number: int, frame: object) -> None:
        received.append(number)
        worker.stop()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup means: go on
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
