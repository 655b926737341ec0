"""`memde create`, `run` and `work`."""

from pathlib import Path

import click

from memde_cli import status_report
from memde_cli.flags import Place, anyone_option, http_option, with_place

file_argument = click.argument("file", type=Path)
budget_option = click.option(
    "--budget", type=click.IntRange(1), help="Evaluations in all, in place of the file's."
)
seed_option = click.option("--seed", type=click.IntRange(0), help="In place of the file's.")
workers_option = click.option(
    "--workers", type=click.IntRange(1, 4096), help="Simulators to run at once here, or jobs to keep queued."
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
    from memde_cli import study_setup

    setup = study_setup.read(file)
    with place.connect(create=True) as client:
        status_report.show_status(setup.open(client, budget=budget, seed=seed), as_json)


@click.command()
@file_argument
@workers_option
@budget_option
@seed_option
@lease_option
@click.option("--dask", metavar="ADDRESS", help="Run the simulators on this Dask scheduler's workers.")
@http_option
@anyone_option
@with_place
def run(
    file: Path,
    workers: int | None,
    budget: int | None,
    seed: int | None,
    lease: float,
    dask: str | None,
    http: str | None,
    allow_anyone: bool,
    place: Place,
    as_json: bool,
) -> None:
    """Create or resume the study in FILE, evaluate it, and print the best."""
    from memde_cli import study_setup, working

    setup = study_setup.read(file)
    slots = workers or (None if dask else setup.definition.workers)
    with (
        working.evaluator(setup, slots, place, dask) as evaluator,
        working.connected(place, http, anyone=allow_anyone) as client,
    ):
        study = setup.open(client, budget=budget, seed=seed, workers=evaluator.slots())

        def resized(count: int) -> None:
            setup.open(client, budget=study.budget, seed=seed, workers=count)

        working.evaluate(study, evaluator, lease, place, as_json, resized)


@click.command()
@file_argument
@workers_option
@lease_option
@with_place
def work(file: Path, workers: int | None, lease: float, place: Place, as_json: bool) -> None:
    """Evaluate trials of the study in FILE for a server, from any machine."""
    from memde_cli import study_setup, working

    setup = study_setup.read(file)
    slots = workers or (setup.definition.workers if working.submits_jobs(setup) else 1)
    with working.evaluator(setup, slots, place) as evaluator, working.connected(place) as client:
        working.evaluate(setup.open(client, joining=True), evaluator, lease, place, as_json)
