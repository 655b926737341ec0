"""`memde plot`."""

from contextlib import closing
from pathlib import Path

import click

from memde_cli import printing
from memde_cli.flags import Place, safe_name, with_place


@click.command()
@click.argument("name")
@click.option("-o", "--output", type=Path, metavar="FILE", help="[default: NAME.html]")
@with_place
def plot(name: str, output: Path | None, place: Place, as_json: bool) -> None:
    """Write a study's page as one HTML file, which opens with no server and no internet."""
    from memde.base.checks import check_name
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
