"""`memde status`, `list`, `extend`, `pause`, `stop`, `resume` and `delete`."""

import sys

import click

from memde.driving.progress import best_value, front_words
from memde_cli import printing, status_report
from memde_cli.flags import DEFAULT_DB, Place, with_place


@click.command()
@click.argument("name")
@with_place
def status(name: str, place: Place, as_json: bool) -> None:
    """Show a study's progress, its best trial and those pending."""
    with place.study(name) as study:
        status_report.show_status(study, as_json, details=True)


@click.command("list")
@with_place
def list_studies(place: Place, as_json: bool) -> None:
    """List the studies."""
    statuses = []
    if place.server or place.db or DEFAULT_DB.exists():
        with place.connect() as client:
            # The listing leaves the hypervolume out.
            statuses = [client.study(s.name).status() if s.front_size else s for s in client.studies()]
    rows = []
    for s in statuses:
        best = best_value(s.best) + (f" ({front_words(s)})" if s.best and len(s.best.values) > 1 else "")
        rows.append((s.name, f"{s.evaluations}/{s.budget}", best, status_report.state(s)))
    text = printing.table([("study", "evaluations", "best", "state"), *rows]) if rows else "no studies"
    printing.result(as_json, {"studies": [status_report.status_data(s) for s in statuses]}, text)


@click.command()
@click.argument("name")
@click.argument("evaluations", type=click.IntRange(1))
@with_place
def extend(name: str, evaluations: int, place: Place, as_json: bool) -> None:
    """Add EVALUATIONS to a study's budget."""
    with place.study(name) as study:
        study.extend(evaluations)
        status_report.show_status(study, as_json)


def _switch(action: str, help: str) -> click.Command:
    @click.command(action, help=help)
    @click.argument("name")
    @with_place
    def command(name: str, place: Place, as_json: bool) -> None:
        with place.study(name) as study:
            getattr(study, action)()
            status_report.show_status(study, as_json)

    return command


pause = _switch("pause", "Hand out no more trials for now. Workers wait.")
stop = _switch("stop", "End a study early. Workers leave.")
resume = _switch("resume", "Take back a pause or a stop.")


@click.command()
@click.argument("name")
@click.option("--yes", is_flag=True, help="Do not ask, even on a terminal.")
@with_place
def delete(name: str, yes: bool, place: Place, as_json: bool) -> None:
    """Remove a study with all its results."""
    if not yes and sys.stdin.isatty():
        with place.study(name) as study:  # not held open while a person thinks
            count = study.evaluations
        click.confirm(f'Delete "{name}" and its {count} results for good?', abort=True, err=True)
    with place.connect() as client:
        client.delete_study(name)
    printing.result(as_json, {"deleted": name}, f"{name}: deleted")
