"""The tables of README.md."""

import math
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

from benchmarks.cec.constrained import OPTIMIZERS, PROBLEMS
from benchmarks.cec.measure import CEC2014
from benchmarks.common.ledger import Ledger, Results
from benchmarks.common.problem import all_printed
from benchmarks.common.tables import table

RIVALS = ("lshade", "mlshadeals")
RIVALS_LEDGER = Ledger(Path(__file__).parents[1] / "validation" / "results.csv")


def report(results: Results) -> dict[str, str]:
    return {"CEC2006": _constrained(results), "CEC2014": _unconstrained(results)}


def _constrained(results: Results) -> str:
    def counts(problem: str, optimizer: str) -> list[float]:
        return sorted(results.runs("CEC2006", problem, optimizer).values())

    def solved(optimizer: str) -> str:
        runs = [count for problem in PROBLEMS for count in counts(problem, optimizer)]
        return f"**{np.isfinite(runs).sum()} of {len(runs)}**"

    def cell(problem: str, optimizer: str) -> str:
        return "; ".join("-" if math.isinf(n) else f"{n:,.0f}" for n in counts(problem, optimizer))

    rows = [[problem, *(cell(problem, name) for name in OPTIMIZERS)] for problem in PROBLEMS]
    return table([["", *OPTIMIZERS], ["Solved", *map(solved, OPTIMIZERS)], *rows])


def _unconstrained(results: Results) -> str:
    """Only the seeds that every cell has are used. Errors that agree to six digits share a rank."""
    theirs = RIVALS_LEDGER.read()
    cells = [
        [results.runs("CEC2014", problem, "auto"), *(theirs.runs("alopex", problem, name) for name in RIVALS)]
        for problem in CEC2014.problems
    ]
    seeds = set.intersection(*(set(cell) for row in cells for cell in row))
    if not seeds:
        return "Not run yet."
    errors = np.array([[np.mean([cell[seed] for seed in seeds]) for cell in row] for row in cells])
    ranks = rankdata(all_printed(errors), axis=1).mean(axis=0)
    rows = [["", "auto", *RIVALS], ["Mean rank", *(f"**{rank:.2f}**" for rank in ranks)]]
    for problem, row in zip(CEC2014.problems, errors, strict=True):
        rows.append([problem, *(f"{error:.4g}" for error in row)])
    return f"Runs for each cell: {len(seeds)}.\n\n{table(rows)}"
