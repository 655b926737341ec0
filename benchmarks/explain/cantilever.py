"""The stated gain from easing the tightest limit of examples/cantilever, beside a new optimization."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.common.ledger import RESULT, Figures

EXAMPLE = Path(__file__).parents[2] / "examples" / "cantilever"


def _explained(study_file: str) -> Any:
    """Runs the study with CalculiX, and returns what `memde explain` says of it."""
    with TemporaryDirectory() as folder:
        shutil.copy(EXAMPLE / "beam.inp", folder)
        Path(folder, "study.toml").write_text(study_file)
        for arguments in (["run", "study.toml"], ["explain", "cantilever", "--json"]):
            command = [sys.executable, "-m", "memde_cli", *arguments]
            printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return json.loads(printed)


def measure(seed: int) -> Figures:
    """The result is the ratio of the stated gain to the one that the new optimization finds."""
    text = re.sub(r"(?m)^seed = \d+", f"seed = {seed}", (EXAMPLE / "study.toml").read_text())
    before = _explained(text)
    limit = before["limits"][0]
    setting = rf"(?m)^({limit['name']} = .*{limit['side']} = )[0-9.]+"
    after = _explained(re.sub(setting, rf"\g<1>{limit['eased']}", text))
    found = before["values"]["volume"] - after["values"]["volume"]
    gains = {"stated gain": limit["gain"], "found gain": found}
    return {RESULT: limit["gain"] / found, **gains, "limit": limit["limit"], "eased limit": limit["eased"]}
