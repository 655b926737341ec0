"""The command that runs a server."""

import logging
import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from memde_cli.common import DEFAULT_DB, db_option

if TYPE_CHECKING:
    from memde_server.server import Server


@click.command()
@click.option(
    "--listen", default="127.0.0.1:50051", show_default=True, metavar="HOST:PORT", help="Port 0 picks one."
)
@db_option
def serve(listen: str, db: Path | None) -> None:
    """Serve a database over gRPC, until Ctrl-C or SIGTERM."""
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    stopping: list[int] = []
    server = _start(db or DEFAULT_DB, listen)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, frame: stopping.append(received))
    click.echo(f"listening on {server.address}")
    while not stopping:
        time.sleep(0.1)
    server.close()


def _start(path: Path, listen: str) -> "Server":
    from memde_server.ownership import Owned
    from memde_server.server import Server

    while True:
        try:
            return Server(path, listen)
        except Owned as owned:
            if owned.address:
                raise ValueError(f"{owned}; use that one, or stop it first") from None
        time.sleep(0.02)  # a short command has it
