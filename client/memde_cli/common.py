"""What the commands share: where the studies are, and the choice of output."""

import functools
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from memde.definition import Definition
    from memde_client import Client

DEFAULT_DB = Path("memde.db")
RUNS = Path("memde-runs")

db_option = click.option("--db", type=Path, metavar="FILE", help=f"The database. [default: {DEFAULT_DB}]")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


@dataclass(frozen=True)
class Place:
    db: Path | None
    server: str | None

    def connect(self, *, create: bool = False, serve: bool = False) -> "Client":
        from memde_client import Client

        retry_seconds = 5 if serve else 60  # a worker repeats its calls itself, and must notice Ctrl-C
        if self.server is not None:
            return Client(self.server, retry_seconds=retry_seconds)
        from memde_cli.database import Database

        path = self.db or DEFAULT_DB
        if not create and not path.exists():
            raise ValueError(f"there is no database {path}; name one with --db, or create a study first")
        return Client(Database(path, serve=serve), retry_seconds=retry_seconds)

    def command(self, *words: object) -> str:
        """A command line for the same place, to show to the user."""
        flags = ["--server", self.server] if self.server else ["--db", self.db] if self.db else []
        return shlex.join(map(str, ["memde", *words, *flags]))


def with_place(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command --db, --server and --json, as its arguments `place` and `as_json`."""

    @db_option
    @click.option("--server", metavar="HOST:PORT", help="A server, in place of a database.")
    @json_option
    @functools.wraps(command)
    def wrapper(db: Path | None, server: str | None, **arguments: Any) -> None:
        if db is not None and server is not None:
            raise click.UsageError("give either --db or --server")
        command(place=Place(db, server), **arguments)

    return wrapper


def sheet_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command `encoding`, and `decimal` as the sign itself."""
    encoding = click.option("--encoding", metavar="NAME", help="The sheet's code page, such as cp1250.")
    decimal = click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        callback=lambda context, option, word: {"point": ".", "comma": ","}.get(word),
        help="The sheet's decimal sign, where 1,234 could be read both ways.",
    )
    return encoding(decimal(command))


def needed_outputs(definition: "Definition") -> tuple[str, ...]:
    """Those that every result must have, the objective first."""
    return tuple(dict.fromkeys([definition.objective, *(c.name for c in definition.constraints)]))
