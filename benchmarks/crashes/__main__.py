"""Kill servers and workers, and say what the audit found. The exit code is 1 if it found anything."""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.crashes import harness, simulators
from benchmarks.crashes.commands import SAFEGUARDS


def _store(folder: Path, arguments: argparse.Namespace) -> list[str]:
    kills = arguments.kills or 600
    audit = harness.run(folder, kills, seed=arguments.seed, commit=not arguments.without_commit)
    print(f"kills: {audit.kills['server']} of the server, {audit.kills['worker']} of workers")
    print(f"acknowledged results: {audit.acknowledged}; repeated tells: {audit.repeated}")
    return audit.problems


def _simulators(folder: Path, arguments: argparse.Namespace) -> list[str]:
    audit = simulators.run(folder, arguments.kills or 300, seed=arguments.seed, without=arguments.without)
    for name, number in (*sorted(audit.mishaps.items()), *audit.figures.items()):
        print(f"{name}: {number}")
    return audit.problems


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.crashes", description=__doc__)
    parser.add_argument("--simulators", action="store_true", help="use `memde work` and real simulators")
    parser.add_argument("--kills", type=int, help="600, or with --simulators 300 kills, hangs and stops")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--without-commit", action="store_true", help="show that the audit can fail")
    parser.add_argument(
        "--without", nargs="+", default=[], choices=SAFEGUARDS, help="the same for --simulators"
    )
    arguments = parser.parse_args()
    misplaced = arguments.without_commit if arguments.simulators else arguments.without
    if misplaced:
        parser.error("--without goes with --simulators, and --without-commit does not")
    with tempfile.TemporaryDirectory() as folder:
        problems = (_simulators if arguments.simulators else _store)(Path(folder), arguments)
    print(f"problems: {dict(Counter(problem.partition(':')[0] for problem in problems)) or 'none'}")
    print(*problems[:5], sep="\n")
    sys.exit(bool(problems))


if __name__ == "__main__":
    main()
