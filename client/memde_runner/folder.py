"""The folder of one evaluation."""

import shutil
import tempfile
from pathlib import Path

STDOUT, STDERR, PARAMS = "stdout.txt", "stderr.txt", "params.json"
ATTEMPTS = 6  # to make a folder


def new_folder(runs: Path, label: str) -> Path:
    """A folder that no other attempt, worker or earlier run has."""
    for attempt in range(1, ATTEMPTS + 1):
        try:
            runs.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix=f"{label}-", dir=runs.absolute()))
            break
        except (FileNotFoundError, FileExistsError):  # a worker that ends removes `runs` if it is empty
            if attempt == ATTEMPTS:
                raise
    shutil.copymode(runs, folder)
    return folder
