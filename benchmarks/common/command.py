"""The command line of every benchmark that keeps a ledger."""

import argparse
import json
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.common import tables
from benchmarks.common.benchmark import HALVES, HELD_OUT, TUNING, Benchmark
from benchmarks.common.jobs import run_all
from benchmarks.common.ledger import Job, Ledger, Results

COMMANDS = """\
run         make the held-out runs that the ledger lacks, and print their scores (the default)
try         run auto on the tuning half, and print its scores beside the stored ones; nothing is stored
report      write the ledger's tables into README.md
references  search for the best known results, and store any that are better
"""


def main(benchmark: Benchmark, words: Sequence[str] | None = None) -> None:
    parser = _parser(benchmark)
    given = parser.parse_args(words)
    if given.option and given.command not in ("try", "references"):
        parser.error("--option goes with try or references, because stored runs have the default options")
    ledger = Ledger(given.results)
    if given.command == "report":
        tables.publish(benchmark, ledger.read())
        return
    jobs = _chosen_jobs(benchmark, given)
    if not jobs:
        parser.error("the benchmark has no run with that half, scenario, problem and optimizer")
    if given.command == "references":
        if benchmark.improve_reference is None:
            parser.error("this benchmark has no references to search for")
        for problem in dict.fromkeys(job.problem for job in jobs):
            for seed in given.seeds or [1]:
                found = benchmark.improve_reference(problem, seed, **dict(given.option))
                print(f"{problem}: {found}", flush=True)
        return
    try:
        results = (_try if given.command == "try" else _run)(benchmark, ledger, jobs, given)
    except KeyboardInterrupt:
        raise SystemExit("stopped; `run` without --again goes on from the runs that are stored") from None
    print(_scores(benchmark, results, jobs))
    if failed := [job for job in jobs if job not in results]:
        raise SystemExit(f"{len(failed)} of {len(jobs)} runs failed")


def _run(benchmark: Benchmark, ledger: Ledger, jobs: list[Job], given: argparse.Namespace) -> Results:
    if given.again:
        ledger.forget(jobs)
    stored = ledger.read()
    missing = [job for job in jobs if job not in stored]
    for job, figures in run_all(benchmark.measure, missing, given.processes):
        ledger.append(job, figures)
    return ledger.read()


def _try(benchmark: Benchmark, ledger: Ledger, jobs: list[Job], given: argparse.Namespace) -> Results:
    tried = {job.optimizer for job in jobs}
    others = [(job, figures) for job, figures in ledger.read().items() if job.optimizer not in tried]
    return Results([*others, *run_all(benchmark.measure, jobs, given.processes)])


def _scores(benchmark: Benchmark, results: Results, jobs: list[Job]) -> str:
    """The standard tables of every optimizer, on the scenarios and problems of the jobs."""
    chosen = {(job.scenario, job.problem) for job in jobs}
    shown = Results(item for item in results.items() if (item[0].scenario, item[0].problem) in chosen)
    return tables.standard_tables(benchmark, shown, sorted(set(map(benchmark.half_of, jobs))))


def _chosen_jobs(benchmark: Benchmark, given: argparse.Namespace) -> list[Job]:
    """They are in the order of their seeds, so that a run that is stopped early has every problem once."""
    optimizers = given.optimizers or benchmark.optimizers
    if given.command == "try" and not given.optimizers and "auto" in optimizers:
        optimizers = ["auto"]
    jobs = [
        Job(scenario, problem, optimizer, seed, dict(given.option))
        for scenario, half, problem in _chosen_problems(benchmark, given)
        for optimizer in optimizers
        for seed in given.seeds or benchmark.seeds_of(scenario, half, optimizer)
    ]
    return sorted(filter(benchmark.applies, dict.fromkeys(jobs)), key=lambda job: job.seed)


def _chosen_problems(benchmark: Benchmark, given: argparse.Namespace) -> Iterator[tuple[str, str, str]]:
    """Yields scenarios, halves and problems. A problem that is named needs no --half."""
    usual = TUNING if given.command == "try" else HELD_OUT
    for scenario in given.scenarios:
        halves = benchmark.problems[scenario]
        for half, problems in halves.items():
            for problem in problems:
                if given.problems and problem not in given.problems:
                    continue
                if given.most_variables and benchmark.dimensions[problem] > given.most_variables:
                    continue
                named_elsewhere = given.problems and problem not in halves.get(usual, ())
                if half in (given.half or [usual]) or (named_elsewhere and not given.half):
                    yield scenario, half, problem


def _parser(benchmark: Benchmark) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        f"python -m benchmarks.{benchmark.folder.name}",
        description=COMMANDS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument

    def add_names(flag: str, names: Sequence[str], default: Sequence[str] = ()) -> None:
        listed = "; ".join(names).replace("%", "%%")
        whole = partial(_whole_name, names)
        add(flag, nargs="+", type=whole, choices=names, default=default, metavar="NAME", help=listed)

    problems = [name for halves in benchmark.problems.values() for half in halves.values() for name in half]
    add("command", nargs="?", default="run", choices=("run", "try", "report", "references"))
    add("--half", nargs="+", choices=HALVES, help="held_out by default, but tuning for try")
    add_names("--scenarios", list(benchmark.problems), default=list(benchmark.problems))
    add_names("--problems", list(dict.fromkeys(problems)))
    add_names("--optimizers", benchmark.optimizers)
    add("--seeds", nargs="+", type=int, help="in place of the benchmark's own")
    parser.set_defaults(most_variables=None)
    if benchmark.dimensions:
        add("--most-variables", type=_positive, metavar="N", help="leave out larger problems")
    add("--processes", type=_positive, default=1, metavar="N")
    add("--results", type=Path, default=benchmark.folder / "results.csv", metavar="FILE", help="the ledger")
    add("--again", action="store_true", help="for run: first drop the chosen runs from the ledger")
    add(
        "--option",
        nargs="+",
        action="extend",
        type=_option,
        default=[],
        metavar="KEY=JSON",
        help="for try: an option of memde's search; for references: one of their search",
    )
    return parser


def _whole_name(names: Sequence[str], text: str) -> str:
    """A word that only one of the names has stands for that name."""
    matches = [name for name in names if text in name.split()]
    return matches[0] if text not in names and len(matches) == 1 else text


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"needs a whole number from 1, got {text!r}")
    return int(text)


def _option(text: str) -> tuple[str, object]:
    """A value that is not JSON is taken as text."""
    key, _, value = text.partition("=")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value
