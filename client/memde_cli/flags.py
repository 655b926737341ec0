"""The flags that commands share: where the studies are, and the form of the output."""

import functools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from memde_cli.shell import command_line

if TYPE_CHECKING:
    from memde_client import Client, Study
    from memde_client.transport import Credentials, Transport

DEFAULT_DB = Path("memde.db")
RUNS = Path("memde-runs")
TRIAL_ID = click.IntRange(1, 2**63 - 1)

db_option = click.option("--db", type=Path, metavar="FILE", help=f"The database. [default: {DEFAULT_DB}]")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
output_option = click.option(
    "-o", "--output", type=Path, metavar="FILE", help="Write a sheet there: .xlsx, .csv or .jsonl."
)

token_option = click.option(
    "--token-file",
    type=Path,
    metavar="FILE",
    help="The server's token. [default: MEMDE_TOKEN, MEMDE_TOKEN_FILE]",
)
http_option = click.option("--http", metavar="HOST:PORT", help="Serve a live page and JSON calls there.")
anyone_option = click.option(
    "--allow-anyone", is_flag=True, help="Listen beyond this machine without a token."
)


@dataclass(frozen=True)
class Place:
    """Where the studies are: in a database file, or on a server."""

    db: Path | None
    server: str | None
    token_file: Path | None
    tls: bool
    tls_ca: Path | None

    @functools.cached_property
    def credentials(self) -> "Credentials":
        from memde.base.tokens import find_token
        from memde_client.transport import Credentials

        credentials = Credentials.of(find_token(self.token_file), self.tls_ca)
        return replace(credentials, tls=credentials.tls or self.tls)

    def transport(self, *, create: bool = False, serve: bool = False, brief: bool = False) -> "Transport":
        """With `serve`, others can use the file meanwhile. A `brief` command soon ends by itself."""
        if self.server is not None:
            from memde_client.transport import GrpcTransport

            return GrpcTransport(self.server, self.credentials)
        from memde_cli.database import DatabaseTransport

        path = self.db or DEFAULT_DB
        if not create and not path.exists():
            raise ValueError(f"there is no database {path}; name one with --db, or create a study first")
        return DatabaseTransport(path, self.credentials, serve=serve, brief=brief)

    def connect(self, *, create: bool = False) -> "Client":
        from memde_client import Client

        return Client(self.transport(create=create))

    @contextmanager
    def study(self, name: str) -> Iterator["Study"]:
        with self.connect() as client:
            yield client.study(name)

    def command(self, verb: str, *arguments: object, **options: object) -> str:
        """A command line for the same place, to show to the user. `failed="wet"` gives `--failed wet`."""
        flags = [word for name, value in options.items() for word in (f"--{name}", value)]
        for flag, value in (
            ("--server", self.server),
            ("--db", self.db),
            ("--token-file", self.token_file),
            ("--tls-ca", self.tls_ca),
        ):
            if value:
                flags += [flag, value]
        if self.tls and not self.tls_ca:
            flags.append("--tls")
        return command_line(verb, arguments, flags)


def with_place(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags of a `Place` and --json, as its arguments `place` and `as_json`."""

    @db_option
    @click.option("--server", metavar="HOST:PORT", help="A server, in place of a database.")
    @token_option
    @click.option("--tls", is_flag=True, help="The server has a certificate that this system trusts.")
    @click.option(
        "--tls-ca", type=Path, metavar="FILE", help="Or one from this authority. [default: MEMDE_TLS_CA]"
    )
    @json_option
    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        place = Place(**{field.name: arguments.pop(field.name) for field in fields(Place)})
        if place.db is not None and place.server is not None:
            raise click.UsageError("give either --db or --server")
        command(place=place, **arguments)

    return wrapper


def sheet_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command `sheet`, the keywords of `SheetOptions`."""

    @click.option("--worksheet", metavar="NAME", help="Of a workbook: its name, or its number from 1.")
    @click.option("--encoding", metavar="NAME", help="The sheet's code page, such as cp1250.")
    @click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The sheet's decimal sign, where 1,234 could be read both ways.",
    )
    @click.option(
        "--percent",
        multiple=True,
        metavar="[COLUMN=]fraction|number",
        help="Whether a cell of 25% is 0.25 or 25.",
    )
    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        sheet = {
            "worksheet": arguments.pop("worksheet"),
            "encoding": arguments.pop("encoding"),
            "decimal": {"point": ".", "comma": ","}.get(arguments.pop("decimal")),
            "percent": dict(word.rpartition("=")[::2] for word in arguments.pop("percent")),
        }
        command(sheet=sheet, **arguments)

    return wrapper


def safe_name(study: str) -> str:
    """A study's name as a file's."""
    return re.sub(r"[^\w-]", "_", study)[:50]
