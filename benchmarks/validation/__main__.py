"""Make the runs that results.csv lacks, then write docs/validation.md."""

import argparse
import multiprocessing
import os

from benchmarks.validation import ledger, report
from benchmarks.validation.experiments import EXPERIMENTS


def _run(job: tuple[ledger.Cell, int]) -> tuple[ledger.Cell, int, float]:
    (experiment, problem, column), run = job
    return *job, EXPERIMENTS[experiment].run(problem, column, run)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.validation", description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="for each cell; 0 only writes the page")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    arguments = parser.parse_args()

    done = ledger.read()
    cells = [
        (name, p, c)
        for name in arguments.only
        for p in EXPERIMENTS[name].problems
        for c in EXPERIMENTS[name].columns
    ]
    jobs = [(cell, run) for run in range(1, arguments.runs + 1) for cell in cells if run not in done[cell]]
    with multiprocessing.Pool(arguments.processes) as pool:
        for count, (cell, run, value) in enumerate(pool.imap_unordered(_run, jobs), 1):
            ledger.add(cell, run, value)
            print(f"{count}/{len(jobs)}", *cell, f"run {run}: {value:.6g}", flush=True)
    report.write()


if __name__ == "__main__":
    main()
