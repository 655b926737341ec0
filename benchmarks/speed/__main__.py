"""Measure, and print a Markdown table. Nothing else should run meanwhile."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.common.tables import table
from benchmarks.speed import busy, many, own, served, solver, update
from benchmarks.speed.timing import Row

PARTS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "solver": lambda folder: solver.rows(),
    "auto": lambda folder: own.rows(),
    "many": lambda folder: many.rows(),
    "calls": served.calls,
    "busy": busy.rows,
    "update": update.rows,
    "age": served.age,
    "command": served.command,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parts = parser.parse_args().only
    # On the disk of the checkout, since the folder for temporary files may be in memory.
    with tempfile.TemporaryDirectory(dir=".") as folder:
        print(table([["Measure", "memde", "Against", "Ratio", "Target"]]))
        for part in parts:
            for row in PARTS[part](Path(folder)):
                print("|", " | ".join(row.cells()), "|", flush=True)


if __name__ == "__main__":
    main()
