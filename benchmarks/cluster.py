"""How busy `memde run --dask` keeps 16 worker slots, with a simulator that sleeps a second."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distributed import LocalCluster

SLOTS, BUDGET = 16, 960
STUDY = f"""
budget = {BUDGET}
seed = 1
variables.x = {{ min = -2, max = 2 }}
variables.y = {{ min = -2, max = 2 }}
objective.minimize = "cost"
simulator.command = ["sh", "{{{{study_dir}}}}/simulate.sh", "{{{{x}}}}", "{{{{y}}}}"]
"""
SIMULATOR = """
sleep 1
awk -v x="$1" -v y="$2" 'BEGIN { printf "cost = %.6g", (1 - x)^2 + 100 * (y - x^2)^2 }'
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "study.toml").write_text(STUDY)
        (folder / "simulate.sh").write_text(SIMULATOR)
        settings = {"n_workers": 4, "threads_per_worker": SLOTS // 4, "local_directory": name}
        with LocalCluster(**settings, host="127.0.0.1", dashboard_address=None) as cluster:
            started = time.monotonic()
            command = [
                sys.executable,
                "-m",
                "memde_cli",
                "run",
                "study.toml",
                "--dask",
                cluster.scheduler_address,
            ]
            subprocess.run(command, cwd=folder, check=True)
            seconds = time.monotonic() - started
    print(
        f"{BUDGET} seconds of sleep on {SLOTS} slots in {seconds:.1f} s: {BUDGET / SLOTS / seconds:.1%} busy"
    )


if __name__ == "__main__":
    main()
