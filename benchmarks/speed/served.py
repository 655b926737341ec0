"""A real `memde serve`, called through the Python client from another process."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import psutil

from benchmarks.speed.floor import floor, serving
from benchmarks.speed.solver import BOUNDS, sphere
from benchmarks.speed.timing import Row, in_turns
from memde_cli.database import OpenFile
from memde_client import Client, Study
from memde_proto import optimizer_pb2 as pb


def _create(client: Client) -> Study:
    return client.create_study("s", BOUNDS, budget=10**9, algorithm="de", options={"population": 100}, seed=1)


def _step(study: Study, count: int) -> None:
    batch = study.ask(count)
    assert len(study.tell(batch.ids, sphere(batch.x)).accepted) == count


@contextmanager
def _served(db: Path, results: int = 0) -> Iterator[tuple[Study, psutil.Process]]:
    """A study that has had this many results since its server started."""
    with (
        serving("-m", "memde_cli", "serve", "--db", db, "--listen", "127.0.0.1:0") as (address, pid),
        Client(address) as client,
    ):
        study = _create(client)
        for _ in range(results // 100):
            _step(study, 100)
        yield study, psutil.Process(pid)


def calls(folder: Path) -> Iterator[Row]:
    """Of five runs, each with new servers and databases, the one with the median ratio."""
    runs = [list(_one_run_of_calls(folder / f"calls {run}")) for run in range(5)]
    for rows in zip(*runs, strict=True):
        yield sorted(rows, key=lambda row: row.ours / row.theirs)[2]


def _one_run_of_calls(folder: Path) -> Iterator[Row]:
    folder.mkdir()
    with floor(folder) as least, _served(folder / "calls.db") as (study, _):
        for count, points, target in ((100, "100 points", 4), (1, "1 point", 1.5)):
            ours, theirs = in_turns(partial(_step, study, count), least, turns=41, repeats=25)
            yield Row(f"Durable Ask + Tell of {points}", ours * 1e3, "floor", theirs * 1e3, "ms", target)


def _python(*arguments: object) -> None:
    subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def _first_ask(db: Path) -> None:
    with closing(Client(OpenFile(db))) as client:
        _step(client.study("s"), 1)


def age(folder: Path) -> Iterator[Row]:
    large, empty = folder / "large.db", folder / "empty.db"
    with _served(large, 1_000_000) as (old, big), _served(folder / "small.db", 10_000) as (young, small):
        ours, theirs = in_turns(partial(_step, old, 1), partial(_step, young, 1), turns=41, repeats=25)
        yield Row("Ask + Tell after 1,000,000 results", ours * 1e3, "after 10,000", theirs * 1e3, "ms", 1.2)
        ours, theirs = (process.memory_info().rss / 1e6 for process in (big, small))
        yield Row("The server's memory then", ours, "after 10,000", theirs, "MB", 1.2)
        request = pb.GetOverviewRequest(study="s")
        ours, theirs = in_turns(
            *(partial(study._call, "GetOverview", request) for study in (old, young)), turns=7
        )
        yield Row("The page's overview then", ours * 1e3, "after 10,000", theirs * 1e3, "ms", 2)

    def start(db: Path) -> None:
        with _served(db) as (study, _):
            _step(study, 1)

    ours, theirs = in_turns(partial(start, large), partial(start, empty), turns=7)
    yield Row("Serving that database, up to the first Ask", ours * 1e3, "an empty one", theirs * 1e3, "ms", 2)
    ours, theirs = in_turns(partial(_first_ask, large), partial(_first_ask, empty), turns=7, repeats=50)
    yield Row("The same inside a running process", ours * 1e3, "an empty one", theirs * 1e3, "ms", 2)


def command(folder: Path) -> Iterator[Row]:
    db = folder / "command.db"
    _python("-m", "compileall", "-q", "memde", "proto", "server", "client")  # as an install does
    bare = partial(_python, "-c", "import numpy, grpc")
    ask = partial(_python, "-m", "memde_cli", "ask", "s", "--db", db)
    with _served(db):
        ours, theirs = in_turns(ask, bare, turns=15)
    yield Row("`memde ask` through a server", ours * 1e3, "importing numpy and grpc", theirs * 1e3, "ms", 2)
    ours, theirs = in_turns(ask, bare, turns=15)
    yield Row("`memde ask` on the file", ours * 1e3, "importing numpy and grpc", theirs * 1e3, "ms", 2)
