"""The table of README.md."""

import math
from collections.abc import Sequence
from statistics import fmean, median

from benchmarks.common.benchmark import HELD_OUT
from benchmarks.common.ledger import RESULT, Results
from benchmarks.common.tables import table
from benchmarks.limits import measure
from benchmarks.limits.measure import FRESH, OUTSIDE, REFERENCES, SCORED, TO_OPTIMUM, UPDATED, WAYS
from benchmarks.limits.problem import StatedProblem

HEADING = [
    *("Problem", "Variables", "Score, as inputs", "as outputs", "Runs outside, as inputs", "as outputs"),
    *("Runs after an update", "from a fresh start", "Ratio"),
]


def report(results: Results) -> dict[str, str]:
    problems = measure.HALVES[HELD_OUT]
    rows = [[f"`{p.name}`", str(p.dimension), *_cells(results, [p])] for p in problems]
    return {"results": table([HEADING, *rows, ["All", "", *_cells(results, problems)]])}


def _cells(results: Results, problems: Sequence[StatedProblem]) -> list[str]:
    def runs(scenario: str, way: str, figure: str = RESULT) -> list[tuple[StatedProblem, float]]:
        found = [(p, n) for p in problems for n in results.runs(scenario, p.name, way, figure).values()]
        if not found:
            raise SystemExit(f"the ledger has no run of {problems[0].name} for {scenario}, {way}")
        return found

    cells = []
    for way in WAYS[SCORED]:
        cells.append(f"{fmean(REFERENCES[p.name].score(value) for p, value in runs(SCORED, way)):.2f}")
    for way in WAYS[SCORED]:
        share = fmean(n / (measure.SCORED_BUDGET * p.dimension) for p, n in runs(SCORED, way, OUTSIDE.name))
        cells.append(f"{share:.0%}" if share else "none")
    for way in WAYS[TO_OPTIMUM]:
        count = median(n for _, n in runs(TO_OPTIMUM, way))
        cells.append("not reached" if math.isinf(count) else f"{count:g}")
    # A fresh start that never arrives counts with its budget, and an update that never does as infinite.
    pairs = zip(runs(TO_OPTIMUM, UPDATED), runs(TO_OPTIMUM, FRESH), strict=True)
    ratio = median(
        updated / min(fresh, measure.BUDGET_TO_OPTIMUM * p.dimension) for (p, updated), (_, fresh) in pairs
    )
    return [*cells, "" if math.isinf(ratio) else f"{ratio:.2f}"]
