"""`memde export`, `front`, `plot` and `import`."""

from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from memde.base.checks import check_name, counted
from memde_cli import printing
from memde_cli.flags import Place, output_option, safe_name, sheet_options, with_place


def _wrote(file: Path, rows: int, as_json: bool) -> None:
    printing.result(as_json, {"file": str(file), "rows": rows}, f"wrote {file}, {counted(rows, 'row')}")


@click.command()
@click.argument("name")
@click.option(
    "--state", type=click.Choice(["pending", "succeeded", "failed", "incomplete"]), help="Only these trials."
)
@output_option
@click.option("--vectors", is_flag=True, help="In JSON Lines, the outputs that are vectors too.")
@click.option(
    "--trial", type=click.IntRange(1), metavar="ID", help="This trial's vectors, a column for each."
)
@with_place
def export(
    name: str,
    state: str | None,
    output: Path | None,
    vectors: bool,
    trial: int | None,
    place: Place,
    as_json: bool,
) -> None:
    """Print a study's trials as CSV, or with --json as JSON Lines."""
    from memde_cli.sheets import outgoing

    if trial and state:
        raise click.UsageError("give either --trial or --state")
    left_out: set[str] = set()
    with place.connect() as client, outgoing.target(output, as_json=as_json) as to:
        study = client.study(name)
        if trial:
            rows = outgoing.write_vectors(study, trial, to)
        else:
            rows, left_out = outgoing.write_trials(study, study.trials(state), to, vectors=vectors)
    if left_out:
        printing.note(
            f"note: of the vectors {', '.join(sorted(left_out))} only the lengths are given; "
            "--trial ID exports one trial's, and --json --vectors all"
        )
    if output:
        _wrote(output, rows, as_json)


@click.command()
@click.argument("name")
@click.option("--csv", "as_csv", is_flag=True, help="Print it as a sheet, with every digit and output.")
@output_option
@with_place
def front(name: str, as_csv: bool, output: Path | None, place: Place, as_json: bool) -> None:
    """Show the feasible trials that no other beats in every objective."""
    from memde_cli import reports
    from memde_cli.sheets import outgoing

    if as_csv and as_json:
        raise click.UsageError("give either --csv or --json")
    with place.study(name) as study:
        status, trials = study.status(), study.front
        if as_csv or output:
            with outgoing.target(output) as to:
                outgoing.write_trials(study, trials, to)
            if output:
                _wrote(output, len(trials), as_json)
            return
    data = {
        "objectives": [asdict(objective) for objective in study.definition.objectives],
        "hypervolume": status.hypervolume,
        "best": status.best.id if status.best and trials else None,
        "trials": [asdict(trial) for trial in trials],
    }
    printing.result(as_json, data, reports.front(study.definition, status, trials))


@click.command()
@click.argument("name")
@click.option("-o", "--output", type=Path, metavar="FILE", help="[default: NAME.html]")
@with_place
def plot(name: str, output: Path | None, place: Place, as_json: bool) -> None:
    """Write a study's page as one HTML file, which opens with no server and no internet."""
    from memde.base.extras import need
    from memde.base.files import replacing
    from memde_client.transport import Connection
    from memde_server.web.report import report

    need("ui", "memde plot")
    output = output or Path(f"{safe_name(name)}.html")
    if output.exists() and output.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"{output} exists and is no HTML file; name another")
    check_name(name, "a study's name")
    with closing(place.transport(serve=True, brief=True)) as transport:
        page = report(Connection(transport, 60).call, name)
    with replacing(output) as file:
        file.write(page.encode())
    printing.result(as_json, {"file": str(output)}, f"wrote {output}")


@click.command("import")
@click.argument("name")
@click.argument("file", type=Path)
@sheet_options
@with_place
def import_results(name: str, file: Path, sheet: dict[str, Any], place: Place, as_json: bool) -> None:
    """Take earlier results from FILE, in .xlsx, CSV or JSON Lines, as a warm start. They cost no budget."""
    from memde.sheets.reader import SheetOptions
    from memde_cli.sheets.incoming import import_sheet

    with place.study(name) as study, printing.new_notice(study):
        counts, notes = import_sheet(study, file, SheetOptions(**sheet))
    printing.notes(notes)
    text = "{imported} imported, {known} already in the study, {empty} without a result".format(**counts)
    if "outside" in counts:
        text += f"; {counts['outside']} outside what the study allows"
    printing.result(as_json, counts, text)
