"""Kill servers and workers, and say what the audit found. The exit code is 1 if it found anything."""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.crashes import harness


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.crashes", description=__doc__)
    parser.add_argument("--kills", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--without-commit", action="store_true", help="show that the audit can fail")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        audit = harness.run(
            Path(folder), arguments.kills, seed=arguments.seed, commit=not arguments.without_commit
        )
    print(f"kills: {audit.kills['server']} of the server, {audit.kills['worker']} of workers")
    print(f"acknowledged results: {audit.acknowledged}; repeated tells: {audit.repeated}")
    print(f"problems: {dict(Counter(problem.partition(':')[0] for problem in audit.problems)) or 'none'}")
    print(*audit.problems[:5], sep="\n")
    sys.exit(bool(audit.problems))


if __name__ == "__main__":
    main()
