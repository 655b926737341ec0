"""The commands that move a study's results in and out."""

from contextlib import closing
from pathlib import Path

import click

from memde_cli import report
from memde_cli.common import Place, safe_name, sheet_options, with_place


@click.command()
@click.argument("name")
@click.option("--state", type=click.Choice(["pending", "succeeded", "failed"]), help="Only these trials.")
@with_place
def export(name: str, state: str | None, place: Place, as_json: bool) -> None:
    """Print a study's trials as CSV, or with --json as JSON Lines."""
    from memde_cli import exchange

    with place.connect() as client:
        exchange.export(client.study(name), state, as_json=as_json)


@click.command("import")
@click.argument("name")
@click.argument("file", type=Path)
@sheet_options
@with_place
def import_results(
    name: str, file: Path, encoding: str | None, decimal: str | None, place: Place, as_json: bool
) -> None:
    """Take earlier results from FILE, in CSV or JSON Lines, as a warm start. They cost no budget."""
    from memde_cli import exchange

    with place.connect() as client:
        counts = exchange.import_sheet(client.study(name), file, encoding, decimal)
    text = "{imported} imported, {known} already in the study, {empty} without a result".format(**counts)
    report.result(as_json, counts, text)


@click.command()
@click.argument("name")
@click.option("-o", "--output", type=Path, metavar="FILE", help="[default: NAME.html]")
@with_place
def plot(name: str, output: Path | None, place: Place, as_json: bool) -> None:
    """Write a study's charts as one HTML file, which opens with no server and no internet."""
    from memde.checks import check_name
    from memde.extras import need
    from memde.files import replacing
    from memde_client.transport import Connection
    from memde_proto import optimizer_pb2 as pb
    from memde_server.web import assets

    need("ui", "memde plot")
    output = output or Path(f"{safe_name(name)}.html")
    if output.exists() and output.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"{output} exists and is no HTML file; name another")
    request = pb.GetOverviewRequest(study=check_name(name, "a study's name"))
    with closing(place.transport()) as transport:
        overview = Connection(transport, 60).call("GetOverview", request)
    with replacing(output) as file:
        file.write(assets.report(overview).encode())
    report.result(as_json, {"file": str(output)}, f"wrote {output}")
