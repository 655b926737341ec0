"""What the memde on the import path reads from the samples in fixtures/readings, through their study files.

`python tests/release/readings.py` prints that for each sample. It runs with any release, which is how the
numbers in the samples were obtained.
"""

import json
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

try:
    from memde_cli import study_setup
except ImportError:  # its name in the first two releases
    from memde_cli import studyfile as study_setup

FIXTURES = Path(__file__).with_name("fixtures") / "readings"


def samples():
    return [json.loads(line) for line in (FIXTURES / "samples.jsonl").read_text().splitlines()]


def read(sample, folder):
    """The outputs; or "refused" if the study file is, and "failed" if the trial is."""
    run = folder / "run"
    run.mkdir()
    for place, files in ((folder, sample["study"]), (run, sample["outputs"])):
        for name, content in files.items():
            # A file is given as its text, or as the name of a solver's real output.
            if isinstance(content, dict):
                (place / name).write_bytes((FIXTURES / content["file"]).read_bytes())
            else:
                (place / name).write_bytes(content.encode(errors="surrogateescape"))
    try:
        simulator = study_setup.read(folder / "study.toml").simulator(here=False)
    except ValueError:
        return "refused"
    try:
        if hasattr(simulator, "read"):
            return simulator.read(run)
        return replace(simulator, commands=()).attempt({}, run, threading.Event())  # the first release
    except Exception as error:
        if type(error).__name__ != "Failure":  # the releases have it in different modules
            raise
        return "failed"


if __name__ == "__main__":
    for sample in samples():
        with tempfile.TemporaryDirectory() as scratch:
            print(json.dumps({sample["name"]: read(sample, Path(scratch))}))
