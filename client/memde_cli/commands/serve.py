"""`memde serve` and `backup`."""

import logging
import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from memde_cli import printing
from memde_cli.flags import DEFAULT_DB, Place, anyone_option, db_option, http_option, token_option, with_place

if TYPE_CHECKING:
    from memde_server.server import Server
    from memde_server.transports.access import Access


class _PlainFormatter(logging.Formatter):
    """The log can quote what a client sent."""

    def format(self, record: logging.LogRecord) -> str:
        return printing.plain(super().format(record))


@click.command()
@click.option(
    "--listen", default="127.0.0.1:50051", show_default=True, metavar="HOST:PORT", help="Port 0 picks one."
)
@http_option
@db_option
@token_option
@click.option("--tls-cert", type=Path, metavar="FILE", help="The server's certificate chain, in PEM.")
@click.option("--tls-key", type=Path, metavar="FILE", help="Its private key, in PEM.")
@anyone_option
def serve(
    listen: str,
    http: str | None,
    db: Path | None,
    token_file: Path | None,
    tls_cert: Path | None,
    tls_key: Path | None,
    allow_anyone: bool,
) -> None:
    """Serve a database over gRPC, until Ctrl-C or SIGTERM."""
    from memde.base.tokens import find_token
    from memde_server.transports.access import Access

    handler = logging.StreamHandler()
    handler.setFormatter(_PlainFormatter("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    stopping: list[int] = []
    server = _start(
        db or DEFAULT_DB, listen, Access(find_token(token_file), tls_cert, tls_key, allow_anyone), http
    )
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, frame: stopping.append(received))
    click.echo(f"listening on {server.address}" + (f"\npage at {server.url}" if server.url else ""))
    while not stopping:
        time.sleep(0.1)
    server.close()


def _start(path: Path, listen: str, access: "Access", http: str | None) -> "Server":
    from memde_server.server import Server
    from memde_server.store.ownership import Owned

    while True:
        try:
            return Server(path, listen, access=access, http=http)
        except Owned as owned:
            if not owned.brief:
                raise ValueError(f"{owned}; use that one, or stop it first") from None
        time.sleep(0.02)  # a short command has it


@click.command()
@click.argument("file", type=Path)
@with_place
def backup(file: Path, place: Place, as_json: bool) -> None:
    """Copy the whole database into a new FILE, also while it is in use."""
    with place.connect() as client:
        client.backup(file)
    size = file.stat().st_size
    printing.result(as_json, {"file": str(file), "bytes": size}, f"wrote {file}, {size} bytes")
