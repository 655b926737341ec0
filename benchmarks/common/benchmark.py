"""What a benchmark declares. The command, the ledger and the tables follow from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.common.jobs import Measure
from benchmarks.common.ledger import Job, Results
from benchmarks.common.references import Reference

HELD_OUT, TUNING = HALVES = "held_out", "tuning"


@dataclass(frozen=True)
class Figure:
    """A figure that runs have beside their result, and how the standard tables show it."""

    name: str
    heading: str
    by_problem: bool = False  # whether its table lists each problem, or only the means
    convert: Callable[[float], float] = float  # is applied to each run before the means are taken


@dataclass(frozen=True)
class Benchmark:
    #: It holds README.md and the ledger, results.csv.
    folder: Path
    #: The names of the problems, by scenario and then by half.
    problems: Mapping[str, Mapping[str, Sequence[str]]]
    optimizers: Sequence[str]
    #: Makes one run. It is sent to other processes, so it is a function of a module other than __main__.
    measure: Measure
    #: The seeds of each half, unless the command names others.
    seeds: Mapping[str, Sequence[int]] = field(default_factory=lambda: {HELD_OUT: (1, 2, 3), TUNING: (1,)})
    #: Other seeds on the held-out half, by scenario and optimizer. A slow peer may have fewer.
    special_seeds: Mapping[tuple[str, str], Sequence[int]] = field(default_factory=dict)
    #: Whether the job's optimizer is run on that problem in that scenario.
    applies: Callable[[Job], bool] = lambda job: True
    #: The score of a result. The ledger holds results, so that scores follow the best known values.
    score: Callable[[Job, float], float] = lambda job, result: result
    #: Other scores of a result, by the headings of their tables. One gives None where it does not apply.
    further_scores: Mapping[str, Callable[[Job, float], float | None]] = field(default_factory=dict)
    figures: Sequence[Figure] = ()
    #: The number of variables of each problem, for --most-variables.
    dimensions: Mapping[str, int] = field(default_factory=dict)
    #: The halves whose standard tables are published.
    published: Sequence[str] = (HELD_OUT,)
    #: Texts to publish in place of the standard tables, by the name of their mark in README.md.
    report: Callable[[Results], Mapping[str, str]] | None = None
    #: Figures of matplotlib to publish, by the name of their file.
    plots: Callable[[Results], Mapping[str, Any]] = lambda results: {}
    #: The best known results. No tables are published while a stored run beats one.
    references: Mapping[str, Reference] = field(default_factory=dict)
    #: Searches for a problem's best known result, given its name, a seed and options. It says what it found.
    improve_reference: Callable[..., str] | None = None

    def half_of(self, job: Job) -> str:
        """A problem that is in both halves is told apart by its seeds."""
        halves = [half for half, names in self.problems[job.scenario].items() if job.problem in names]
        if len(halves) == 1:
            return halves[0]
        return TUNING if job.seed in self.seeds[TUNING] else HELD_OUT

    def seeds_of(self, scenario: str, half: str, optimizer: str) -> Sequence[int]:
        if half == HELD_OUT and (scenario, optimizer) in self.special_seeds:
            return self.special_seeds[scenario, optimizer]
        return self.seeds[half]
