"""What each paper ran: its problems, its algorithms with their settings, and its budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from benchmarks.common.ledger import RESULT, Figures, Job
from benchmarks.validation import problems
from benchmarks.validation.problems import PaperProblem
from memde import Optimizer
from memde.base.checks import Scalar
from memde.search.operators import REPAIRS

Options = dict[str, Scalar]


@dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    problems: list[str]
    build: Callable[[str, int], PaperProblem]
    columns: dict[str, tuple[str, Options]]  # by heading: an algorithm, and options beyond its defaults
    claims: list[tuple[str, str]]  # the paper says that the first column beats the second
    budget: int
    target: float | None  # the error that the paper counts as zero
    statistic: str = "mean"  # as in the paper's table
    options_for: Callable[[str], Options] = lambda problem: {}

    def run(self, job: Job) -> float:
        """The best value of one run; infinite if it found no feasible point."""
        problem = self.build(job.problem, job.seed)
        algorithm, options = self.columns[job.optimizer]
        opt = Optimizer(
            problem.bounds,
            budget=self.budget,
            algorithm=algorithm,
            options={**self.options_for(job.problem), **options, **job.options},
            seed=job.seed,
            target=self.target,
            inequalities=problem.inequalities,
            equalities=problem.equalities,
        )
        while len(batch := opt.ask()):
            y = problem.evaluate(batch.x)
            if problem.inequalities or problem.equalities:
                first_g = 1 + problem.equalities
                opt.tell(batch.ids, y[:, 0], g=y[:, first_g:], h=y[:, 1:first_g])
            else:
                opt.tell(batch.ids, y)
        if opt.best is None or not opt.best.feasible:
            return math.inf
        return 0.0 if opt.stop_reason == "target" else opt.best.value


def _plain(algorithm: str, **options: Scalar) -> tuple[str, Options]:
    """The paper's own DE: its algorithm without the local search."""
    return algorithm, {"local_search": "none", **options}


def _named(*algorithms: str) -> dict[str, tuple[str, Options]]:
    return {algorithm: (algorithm, {}) for algorithm in algorithms}


def _eager(mutation: str) -> Experiment:
    return Experiment(
        f"eager {mutation}",
        f"Eager random search, {mutation}: the 13 classic functions at 30-D",
        list(problems.CLASSIC),
        problems.classic,
        {"DE": _plain("decls"), **_named("derls", "denls", "decls")},
        [("derls", "DE"), ("denls", "DE"), ("decls", "DE")],
        budget=300_000,
        target=1e-8,
        options_for=lambda problem: {"mutation": mutation},
    )


def _maco_options(problem: str) -> Options:
    return {"f": 0.8, "cr": 0.6} if problem in ("g02", "g03", "g13") else {}


_ALL = [
    Experiment(
        "maco",
        "SPX-MACO: ten CEC2006 problems",
        [f"g{n:02}" for n in (1, 2, 3, 5, 7, 10, 13, 14, 17, 19)],
        problems.cec2006,
        _named("maco", "spx-maco")
        | {"redraw, worst": ("spx-maco", {"repair": "redraw", "replacement": "worst"})},
        [("spx-maco", "maco")],
        budget=180_000,
        target=None,
        statistic="median",
        options_for=_maco_options,
    ),
    Experiment(
        "axis",
        "Concurrent fitness-based local search: CEC2013 at 10-D",
        [f"f{n}" for n in range(1, 29)],
        problems.cec2013,
        {"DE": _plain("decfbls"), **_named("decfbls")},
        [("decfbls", "DE")],
        budget=100_000,
        target=1e-8,
        statistic="median",
    ),
    Experiment(
        "fir",
        "Fittest individual refinement: two of the paper's nine sizes, and one of its four peaks landscapes",
        [f"{name} {size}" for size in ("N=50 P=50", "N=100 P=500") for name in problems.WIDE]
        + ["peaks N=100 P=100"],
        problems.wide,
        {
            "DE": _plain("defirde"),
            "DE(best)": _plain("defirde", mutation="best/1"),
            **_named("defirde", "defirspx"),
        },
        [("defirde", "DE"), ("defirspx", "DE")],
        budget=500_000,
        target=1e-6,
        options_for=lambda problem: {"population": problems.population_of(problem)},
    ),
    Experiment(
        "g03",
        "SPX-MACO on g03, under each reading of what the paper leaves open",
        ["g03"],
        problems.cec2006,
        {
            f"{repair}, {replacement}": ("spx-maco", {"repair": repair, "replacement": replacement})
            for repair in REPAIRS
            for replacement in ("worst", "last")
        },
        [],
        budget=180_000,
        target=None,
        statistic="median",
        options_for=_maco_options,
    ),
    Experiment(
        "eager DE",
        "The eager paper's plain DE, rand/1, under other readings",
        ["f1", "f3", "f9", "f10"],
        problems.classic,
        {repair: _plain("decls", repair=repair) for repair in ("clip", "halfway")}
        | {"exponential": _plain("decls", crossover="exp"), "F = 0.5": _plain("decls", f=0.5)},
        [],
        budget=300_000,
        target=1e-8,
    ),
    *map(_eager, ("rand/1", "current-to-rand/1", "current-to-best/1")),
    Experiment(
        "alopex",
        "Alopex: CEC2014 at 30-D",
        [f"F{n}" for n in range(1, 31)],
        problems.cec2014,
        {"DE": _plain("mdeals"), **_named("deals", "mdeals", "lshade", "mlshadeals")},
        [("mdeals", "DE"), ("mdeals", "deals"), ("mlshadeals", "lshade")],
        budget=300_000,
        target=1e-8,
    ),
]
EXPERIMENTS = {experiment.name: experiment for experiment in _ALL}


def measure(job: Job) -> Figures:
    return {RESULT: EXPERIMENTS[job.scenario].run(job)}
