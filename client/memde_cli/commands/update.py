"""`memde update` and `history`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from memde.base.checks import counted
from memde.driving.progress import best_value
from memde_cli import printing
from memde_cli.flags import Place, with_place

if TYPE_CHECKING:
    from memde.study.update import Update
    from memde_client import Trial


@click.command()
@click.argument("file", type=Path)
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
@with_place
def update(file: Path, dry_run: bool, place: Place, as_json: bool) -> None:
    """Give a study the changes in its study FILE. Every result and pending trial stays."""
    from memde_cli import study_setup

    setup = study_setup.read(file)
    with place.connect() as client:
        before = client.study(setup.name).definition
        try:
            study, done, warnings = setup.update(client, dry_run=dry_run)
        except ValueError as error:
            raise ValueError(f"{file}: {str(error).removeprefix(f'{file}: ')}") from None
    printing.notes(warnings)
    data = {"name": study.name, "dry_run": dry_run, "revision": study.revision, **asdict(done)}
    if not done.changes:
        printing.result(as_json, data, f"{study.name}: nothing changes")
        return
    head = "would change (a dry run)" if dry_run else f"updated, to definition {study.revision}"
    was, now = (" / ".join(o.name for o in d.objectives) for d in (before, setup.definition))
    lines = [f"{study.name}: {head}", *(f"  {change}" for change in done.changes), ""]
    lines += [f"best before: {_best(done.best_before, was)}", f"best after:  {_best(done.best, now)}"]
    printing.result(as_json, data, "\n".join(lines + _counts(done)))


def _best(trial: "Trial | None", objectives: str) -> str:
    return f"{objectives} = {best_value(trial)}, in trial {trial.id}" if trial else "none"


def _counts(done: "Update") -> list[str]:
    meanings = (
        (done.outside, "outside: kept for the search, but never the best"),
        (done.incomplete, "incomplete: an output is missing, which `memde correct` can give"),
        (done.failed, "failed: the new formulas or fits give no value"),
    )
    lines = [f"trials: {done.outside} outside, {done.incomplete} incomplete, {done.failed} newly failed"]
    return lines + [f"  {meaning}" for count, meaning in meanings if count]


@click.command()
@click.argument("name")
@click.argument("number", type=click.IntRange(1), required=False)
@with_place
def history(name: str, number: int | None, place: Place, as_json: bool) -> None:
    """List a study's definitions with what each changed, or show the one of that NUMBER whole."""
    from memde_cli import reports

    with place.study(name) as study:
        revisions = study.history
    if number and number > len(revisions):
        raise ValueError(
            f'study "{name}" has {counted(len(revisions), "definition")}, and no number {number}'
        )
    data, parts = [], []
    chosen = [revisions[number - 1]] if number else revisions
    for r in chosen:
        definition = json.loads(r.definition.to_json())
        data.append(
            {"number": r.number, "first_id": r.first_id, "changes": r.changes, "definition": definition}
        )
        lines = [f"definition {r.number}, from trial {r.first_id} on"]
        if number:
            lines.append(reports.definition(r.definition))
        else:
            lines += [f"  {change}" for change in r.changes or ["as created"]]
        parts.append("\n".join(lines))
    printing.result(as_json, {"definitions": data}, "\n".join(parts))
