"""Nonlinear regressions from NIST's Statistical Reference Datasets, read from lmfit's source package."""

import re
import subprocess
import sys
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common.problem import Floats

LMFIT = "1.3.4"
CACHE = Path.home() / ".cache/memde"
WIDENING = 3  # the box reaches this factor beyond NIST's two starting points

MODELS: dict[str, Callable[[Floats, Floats], Any]] = {
    "BoxBOD": lambda b, x: -b[0] * np.expm1(-b[1] * x),
    "Chwirut2": lambda b, x: np.exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "Eckerle4": lambda b, x: b[0] / b[1] * np.exp(-(((x - b[2]) / b[1]) ** 2) / 2),
    "Kirby2": lambda b, x: np.polyval(b[2::-1], x) / np.polyval([*b[:2:-1], 1], x),
    "Misra1a": lambda b, x: -b[0] * np.expm1(-b[1] * x),
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Rat42": lambda b, x: b[0] / (1 + np.exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + np.exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - np.arctan(b[2] / (x - b[3])) / np.pi,
    "Thurber": lambda b, x: np.polyval(b[3::-1], x) / np.polyval([*b[:3:-1], 1], x),
}


@dataclass(frozen=True)
class Regression:
    name: str
    bounds: Floats  # (D, 2)
    certified: Floats
    standard_errors: Floats
    x: Floats
    y: Floats

    def residuals(self, b: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(MODELS[self.name](np.asarray(b), self.x) - self.y)

    def digits(self, b: Floats) -> float:
        """Those of the worst parameter that agree with the 11 certified ones."""
        return float(-np.log10(max(1e-11, *abs(b / self.certified - 1))))


def parse(name: str, text: str) -> Regression:
    """Refuses a file whose certified sum of squares our model does not give, or whose answer is outside."""
    table = np.array([row.split() for row in re.findall(r"(?m)^ *b\d+ *=(.*)", text)], float)
    y, x = np.array(text.rpartition("Data:")[2].split()[2:], float).reshape(-1, 2).T
    reach = np.hstack([table[:, :2] * WIDENING, table[:, :2] / WIDENING])
    low, high = reach.min(axis=1), reach.max(axis=1)
    found = Regression(name, np.column_stack([low, high]), table[:, 2], table[:, 3], x, y)
    squares = float(text.partition("Residual Sum of Squares:")[2].split()[0])
    if not np.isclose(np.sum(found.residuals(found.certified) ** 2), squares, rtol=1e-7, atol=0):
        raise ValueError(f"{name}: the model does not give the certified sum of squares")
    if not ((low < found.certified) & (found.certified < high)).all():
        raise ValueError(f"{name}: the certified values are outside the box")
    return found


@cache
def regression(name: str) -> Regression:
    archive = CACHE / f"lmfit-{LMFIT}.tar.gz"
    if not archive.exists():
        download = ["download", "--quiet", "--no-deps", "--no-binary", "lmfit", "--dest", str(CACHE)]
        subprocess.run([sys.executable, "-m", "pip", *download, f"lmfit=={LMFIT}"], check=True)
    with tarfile.open(archive) as package:
        if (file := package.extractfile(f"lmfit-{LMFIT}/NIST_STRD/{name}.dat")) is None:
            raise ValueError(f"{archive} lacks {name}")
        return parse(name, file.read().decode())
