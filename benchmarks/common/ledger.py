"""A CSV file with every finished run, so that a benchmark can be stopped and resumed.

A row has a scenario, a problem, an optimizer, a seed and the run's result. Each further figure of the run
has a row of its own, whose first field is "scenario: figure".
"""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

RESULT = "result"  # the figure that every run has
Figures = dict[str, float]


@dataclass(frozen=True)
class Job:
    """One run of a benchmark."""

    scenario: str
    problem: str
    optimizer: str
    seed: int
    #: Options for memde's search. Only runs that are not stored have any.
    options: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return f"{self.scenario}, {self.problem}, {self.optimizer}, seed {self.seed}"


class Results:
    """The figures of finished runs."""

    def __init__(self, finished: Iterable[tuple[Job, Figures]] = ()) -> None:
        self._cells: dict[tuple[str, str, str], dict[int, Figures]] = {}
        for job, figures in finished:
            self.add(job, figures)

    def add(self, job: Job, figures: Figures) -> None:
        cell = self._cells.setdefault((job.scenario, job.problem, job.optimizer), {})
        cell.setdefault(job.seed, {}).update(figures)

    def runs(self, scenario: str, problem: str, optimizer: str, figure: str = RESULT) -> dict[int, float]:
        """The figure by seed, for the runs that have it."""
        cell = self._cells.get((scenario, problem, optimizer), {})
        return {seed: figures[figure] for seed, figures in sorted(cell.items()) if figure in figures}

    def items(self) -> list[tuple[Job, Figures]]:
        return [
            (Job(*names, seed), figures)
            for names, cell in self._cells.items()
            for seed, figures in cell.items()
        ]

    def __contains__(self, job: Job) -> bool:
        return job.seed in self.runs(job.scenario, job.problem, job.optimizer)


class Ledger:
    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self) -> Results:
        return Results(map(self._parse, self._lines()))

    def append(self, job: Job, figures: Figures) -> None:
        with self.path.open("a") as file:
            writer = csv.writer(file, lineterminator="\n")
            for figure, value in figures.items():
                label = job.scenario if figure == RESULT else f"{job.scenario}: {figure}"
                writer.writerow([label, job.problem, job.optimizer, job.seed, f"{value:.10g}"])

    def forget(self, jobs: Iterable[Job]) -> None:
        """Drops those runs. The file is replaced in one step, so an interruption loses no other run."""
        dropped = set(jobs)
        kept = [line for line in self._lines() if self._parse(line)[0] not in dropped]
        new = self.path.with_suffix(".new")
        new.write_text("".join(f"{line}\n" for line in kept))
        new.replace(self.path)

    def _lines(self) -> list[str]:
        return self.path.read_text().splitlines() if self.path.exists() else []

    def _parse(self, line: str) -> tuple[Job, Figures]:
        try:
            label, problem, optimizer, seed, value = next(csv.reader([line]))
            scenario, _, figure = label.partition(": ")
            return Job(scenario, problem, optimizer, int(seed)), {figure or RESULT: float(value)}
        except ValueError:
            expected = "a scenario, a problem, an optimizer, a seed and a number"
            raise SystemExit(f"{self.path}: a row needs {expected}, got {line!r}") from None
