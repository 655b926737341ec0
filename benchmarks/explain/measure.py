"""The scenarios, and the tables of README.md."""

from collections.abc import Callable, Sequence
from statistics import fmean

from benchmarks.common.benchmark import HELD_OUT
from benchmarks.common.ledger import RESULT, Figures, Job, Results
from benchmarks.common.tables import table
from benchmarks.explain import cantilever, many, sobol
from benchmarks.explain.functions import FUNCTIONS, HALVES, Function

IMPORTANCES, GAINS = "importances", "gains"
# The heading, the optimizer, the figure and the format of each column.
COLUMNS = [
    ("Named", "auto", "named", ".0%"),
    *((f"by {peer}", peer, "named", ".0%") for peer in sobol.PEERS),
    ("Misplaced", "auto", RESULT, ".2f"),
    *((f"by {peer}", peer, RESULT, ".2f") for peer in sobol.PEERS),
    ("Within", "auto", "within", ".0%"),
    ("Error", "auto", "error", ".2f"),
    ("Stated", "auto", "stated", ".2f"),
    ("Poor", "auto", "poor", ".0%"),
]


def measure(job: Job) -> Figures:
    if job.scenario == GAINS:
        return cantilever.measure(job.seed)
    if job.scenario in many.BUDGETS:
        return many.measure(many.PROBLEMS[job.problem], many.BUDGETS[job.scenario], job.seed)
    return sobol.measure(FUNCTIONS[job.problem], job)


def report(results: Results) -> dict[str, str]:
    return {IMPORTANCES: _importances(results), GAINS: _gains(results), "many": _many(results)}


def _importances(results: Results) -> str:
    def means(functions: Sequence[Function]) -> list[str]:
        cells = []
        for _, optimizer, figure, style in COLUMNS:
            runs = [results.runs(IMPORTANCES, function.name, optimizer, figure) for function in functions]
            values = [value for by_seed in runs for value in by_seed.values()]
            cells.append(format(fmean(values), style) if values else "")
        return cells

    heading = ["Function", "Variables", *(column[0] for column in COLUMNS)]
    rows = [[function.name, str(len(function.bounds)), *means([function])] for function in HALVES[HELD_OUT]]
    return table([heading, *rows, ["All", "", *means(HALVES[HELD_OUT])]])


def _many(results: Results) -> str:
    def cells(scenario: str, name: str) -> list[str]:
        def shown(figure: str, style: str, combine: Callable[[list[float]], float] = fmean) -> str:
            values = list(results.runs(scenario, name, "auto", figure).values())
            return format(combine(values), style) if values else ""

        ratios = shown("least ratio", ".2f", min), shown("greatest ratio", ".2f", max)
        shares = [shown(figure, ".0%") for figure in ("near", "along", "within", "poor", "named")]
        return [*shares, shown(RESULT, ".2f"), shown("gains", ".0f"), " to ".join(filter(None, ratios))]

    figures = ["Near", "Along", "Box", "Poor", "Named", "Misplaced", "Gains", "Ratio"]
    rows = [["Problem", "Variables", "Limits", "Runs", *figures]]
    for scenario, budget in many.BUDGETS.items():
        for problem in many.HALVES[HELD_OUT]:
            sizes = problem.dimension, len(problem.limits), int(budget * problem.dimension)
            rows.append([problem.name.replace("_", " "), *map(str, sizes), *cells(scenario, problem.name)])
    return table(rows)


def _gains(results: Results) -> str:
    rows = [["Seed", "Stated gain in volume, mm³", "Found by the new run", "Ratio"]]
    for job, figures in sorted(results.items(), key=lambda item: item[0].seed):
        if job.scenario == GAINS:
            gains = [f"{figures[name]:.0f}" for name in ("stated gain", "found gain")]
            rows.append([str(job.seed), *gains, f"{figures[RESULT]:.2f}"])
    return table(rows)
