"""Make the runs that results.csv lacks, then print the scores as a Markdown table."""

import argparse
import os
from pathlib import Path

import numpy as np

from benchmarks import ledger
from benchmarks.bbob.optimizers import OPTIMIZERS
from benchmarks.bbob.problem import SCENARIOS, TARGETS, Problem

RESULTS = Path(__file__).with_name("results.csv")
FUNCTIONS = [f"f{n}" for n in range(1, 25)]


def _run(cell: ledger.Cell, instance: int) -> float:
    scenario, function, optimizer = cell
    problem = Problem(SCENARIOS[scenario], int(function[1:]), instance)
    OPTIMIZERS[optimizer](problem)
    return problem.error


def _score(results: ledger.Results, scenario: str, optimizer: str, instances: list[int]) -> str:
    """The share of targets reached; nothing unless every run is there."""
    errors = np.array([results[scenario, f, optimizer].get(i, np.nan) for f in FUNCTIONS for i in instances])
    return "" if np.isnan(errors).any() else f"{(errors[:, None] <= TARGETS).mean():.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.bbob", description=__doc__)
    parser.add_argument("--scenarios", nargs="*", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--optimizers", nargs="*", choices=OPTIMIZERS, default=list(OPTIMIZERS))
    parser.add_argument(
        "--instances", nargs="+", type=int, default=[6, 7, 8, 9, 10], help="tune on 1 to 5 only"
    )
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    arguments = parser.parse_args()

    cells = [
        (scenario, function, optimizer)
        for scenario in arguments.scenarios
        for optimizer in arguments.optimizers
        for function in FUNCTIONS
        if optimizer != "TPE" or SCENARIOS[scenario].per_variable == 100
    ]
    ledger.complete(RESULTS, cells, arguments.instances, _run, arguments.processes)
    results = ledger.read(RESULTS)
    rows = [[s, *(_score(results, s, o, arguments.instances) for o in OPTIMIZERS)] for s in SCENARIOS]
    print(ledger.table([["", *OPTIMIZERS], *rows]))


if __name__ == "__main__":
    main()
