"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from memde.run.batch import Best
    from memde.study.trials import Trial

LOG_SECONDS = 10
DRAW_SECONDS = 0.1


class Counts(Protocol):
    """An optimizer, a study or its status."""

    @property
    def evaluations(self) -> int: ...
    @property
    def budget(self) -> int: ...
    @property
    def failed(self) -> int: ...
    @property
    def best(self) -> "Best | Trial | None": ...


def best_value(best: "Best | Trial | None") -> str:
    if best is None:
        return "none yet"
    if best.standard_error is not None:
        return f"{best.value:.6g} +/- {best.standard_error:.2g}"
    numbers = [f"{value:.5g}" for value in best.values] if len(best.values) > 1 else [f"{best.value:.8g}"]
    return " / ".join(numbers) + ("" if best.feasible else " (infeasible)")


def front_words(counts: Any) -> str:
    """With several objectives."""
    size = counts.front_size if hasattr(counts, "front_size") else len(counts.front)
    return f"{size} on the front, hypervolume {counts.hypervolume:.3g}"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(0, seconds):.0f} s"


@contextmanager
def progress(name: str, first: Counts) -> Iterator[Callable[[Counts], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console, started, before = Console(stderr=True), time.monotonic(), first.evaluations
    live = console.is_terminal or console.is_jupyter
    columns = TextColumn("{task.description}", markup=False), BarColumn(20)
    bar = Progress(*columns, TextColumn("{task.fields[text]}", markup=False), console=console, transient=True)
    task, due = bar.add_task(name, text=""), started

    def show(counts: Counts) -> None:
        nonlocal due
        if (now := time.monotonic()) < due:
            return
        due = now + (DRAW_SECONDS if live else LOG_SECONDS)
        evaluations, budget = counts.evaluations, counts.budget
        text = summary(counts)
        if getattr(counts, "paused", False):
            text += ", paused until `memde resume`"
        elif evaluations > before:
            text += f", {duration((now - started) / (evaluations - before) * (budget - evaluations))} left"
        if live:
            bar.update(task, total=budget, completed=evaluations, text=text)
        else:
            print(f"{name}: {text}", file=sys.stderr, flush=True)

    with bar if live else nullcontext():
        yield show


def summary(counts: Counts) -> str:
    best = counts.best
    front = f", {front_words(counts)}" if best and len(best.values) > 1 else ""
    return f"{counts.evaluations}/{counts.budget}, best {best_value(best)}{front}, {counts.failed} failed"


@contextmanager
def following(study: Counts) -> Iterator[Callable[[], None]]:
    """The same for a study that is read anew each time. Its last line stays."""
    with progress("memde", study) as show:
        yield lambda: show(study)
    print(f"memde: {summary(study)}", file=sys.stderr)
