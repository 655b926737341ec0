"""One line for each finished run, so that the experiments can be stopped and resumed."""

import csv
from collections import defaultdict
from pathlib import Path

RESULTS = Path(__file__).with_name("results.csv")

Cell = tuple[str, str, str]  # experiment, problem, column


def read() -> defaultdict[Cell, dict[int, float]]:
    """For each cell of a table, its results by run."""
    results: defaultdict[Cell, dict[int, float]] = defaultdict(dict)
    for experiment, problem, column, run, value in csv.reader(RESULTS.read_text().splitlines()):
        results[experiment, problem, column][int(run)] = float(value)
    return results


def add(cell: Cell, run: int, value: float) -> None:
    with RESULTS.open("a") as file:
        csv.writer(file, lineterminator="\n").writerow([*cell, run, f"{value:.10g}"])
