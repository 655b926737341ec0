"""`python -m benchmarks.slurm`, as root. It exits with 1 if the audit finds anything."""

import argparse
import random
import sys
import tempfile
import time
from contextlib import closing
from itertools import cycle, islice
from pathlib import Path

from benchmarks.slurm.cluster import Cluster
from benchmarks.slurm.harness import KILLS, Harness


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--forget", action="store_true", help="delete memde's job records at each kill")
    parser.add_argument("--folder", type=Path, help="a new folder, which keeps the logs")
    given = parser.parse_args()
    mishaps = [*islice(cycle(KILLS), given.kills), "restart the controller", "kill the node"]
    mishaps += ["cancel", "requeue"] * (given.kills // 3) + ["Ctrl-C"] * (given.kills // 10)
    random.Random(1).shuffle(mishaps)
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as name:
        folder = (given.folder or Path(name)).absolute()
        with closing(Cluster(folder / "slurm")) as cluster:
            harness = Harness(
                cluster, folder / "study", given.jobs, seconds=3, workers=8, forget=given.forget
            )
            audit = harness.run(mishaps)
    for mishap, count in sorted(harness.happened.items()):
        label = f"SIGKILL {mishap}" if mishap in KILLS else mishap
        print(f"{count:4}  {label}")
    print(
        ", ".join(f"{name}: {count}" for name, count in audit.items()),
        f"in {time.monotonic() - started:.0f} s",
    )
    sys.exit(any(count for name, count in audit.items() if name not in ("jobs", "results")))


if __name__ == "__main__":
    main()
