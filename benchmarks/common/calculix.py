"""Runs CalculiX."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path


def calculix(lines: Sequence[str]) -> list[list[str]]:
    """Solves the input deck with those lines, and returns the words on each line of its printed results."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "part.inp").write_text("\n".join([*lines, ""]))
        subprocess.run(["ccx", "part"], cwd=folder, capture_output=True, check=True)
        return [line.split() for line in Path(folder, "part.dat").read_text().splitlines()]
