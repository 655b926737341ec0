"""Makes a run with an earlier release of memde, whose source comes from the repository's history."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common.ledger import Figures, Job

COMMIT = "31ed91a"  # release 0.2
ROOT = Path(__file__).parents[2]
_PROGRAM = """
import json, sys
from benchmarks.common.ledger import Job
from benchmarks.conditions.measure import measure
print(json.dumps(measure(Job(*json.loads(sys.argv[1])))))
"""


def measure_with_release(job: Job) -> Figures:
    """The run is made in another process, which imports that memde and these benchmarks."""
    archive = subprocess.run(["git", "archive", COMMIT, "memde"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise RuntimeError(f"this needs a clone with the commit {COMMIT}: {archive.stderr.decode().strip()}")
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as source:
        source.extractall(folder, filter="data")
        words = [
            sys.executable,
            "-c",
            _PROGRAM,
            json.dumps([job.scenario, job.problem, job.optimizer, job.seed]),
        ]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([folder, str(ROOT)])}
        figures: Figures = json.loads(subprocess.check_output(words, cwd=folder, env=environment))
    return figures
