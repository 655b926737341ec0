"""Timings that take turns, so that a busy moment of the machine falls on all alike."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

VARIABLES = 30


@dataclass(frozen=True)
class Row:
    measure: str
    ours: float
    peer: str
    theirs: float
    unit: str
    target: float  # the largest ratio allowed

    def cells(self) -> list[str]:
        ratio = self.ours / self.theirs
        figures = [self._figure(self.ours), f"{self.peer}: {self._figure(self.theirs)}"]
        target = f"{self.target:g} (missed)" if ratio > self.target else f"{self.target:g}"
        return [self.measure, *figures, f"{ratio:.2f}", target]

    def _figure(self, number: float) -> str:
        """To three digits, and with no exponent."""
        return f"{float(f'{number:.3g}'):,g} {self.unit}"


def in_turns(*tasks: Callable[[], object], turns: int, repeats: int = 1) -> list[float]:
    """The seconds for one call of each task: the median over the turns, after one to warm up."""
    seconds: list[list[float]] = [[] for _ in tasks]
    for _ in range(turns + 1):
        for task, taken in zip(tasks, seconds, strict=True):
            started = time.perf_counter()
            for _ in range(repeats):
                task()
            taken.append((time.perf_counter() - started) / repeats)
    return [statistics.median(taken[1:]) for taken in seconds]
