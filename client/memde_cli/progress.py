"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from memde_cli import report
from memde_client import Status

LOG_SECONDS = 10


@contextmanager
def progress(first: Status) -> Iterator[Callable[[Status], None]]:
    started = time.monotonic()
    logged = started - LOG_SECONDS
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TextColumn("{task.fields[text]}", markup=False),
    )
    bar = Progress(*columns, console=console, transient=True)
    task = bar.add_task(first.name, text="")

    def show(status: Status) -> None:
        nonlocal logged
        text = (
            f"{status.evaluations}/{status.budget}, best {report.best_value(status)}, {status.failed} failed"
        )
        now, told = time.monotonic(), status.evaluations - first.evaluations
        if status.paused:
            text += ", paused until `memde resume`"
        elif told:
            text += f", {report.duration((now - started) / told * (status.budget - status.evaluations))} left"
        bar.update(task, total=status.budget, completed=status.evaluations, text=text)
        if not console.is_terminal and now - logged >= LOG_SECONDS:
            report.note(f"{status.name}: {text}")
            logged = now

    if not console.is_terminal:
        yield show
        return
    with bar:
        yield show
