"""How many ngspice runs memde and scipy's DE take to meet the filter's specification. Needs scipy.

python compare.py [SEEDS]
"""

import re
import statistics
import subprocess
import sys
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution  # type: ignore[import-untyped, unused-ignore]

import memde

HERE = Path(__file__).parent
STUDY = tomllib.loads((HERE / "study.toml").read_text())
LIMITS = {name: limit["max"] for name, limit in STUDY["constraints"].items()}


class Over(Exception):
    """The specification is met, or the budget is spent."""


class Bench:
    """Runs ngspice once for each different point."""

    def __init__(self) -> None:
        self.runs: dict[tuple[float, ...], dict[str, float]] = {}
        self.met = False

    def measure(self, x: Any) -> dict[str, float]:
        point = tuple(map(float, x))
        if point not in self.runs:
            outputs = self.runs[point] = ngspice(dict(zip(STUDY["variables"], point, strict=True)))
            self.met = outputs["rejection"] >= STUDY["target"] and all(
                outputs[k] <= v for k, v in LIMITS.items()
            )
            if self.met or len(self.runs) == STUDY["budget"]:
                raise Over
        return self.runs[point]


def ngspice(parts: dict[str, float]) -> dict[str, float]:
    with tempfile.NamedTemporaryFile("w", suffix=".cir") as file:
        file.write(re.sub(r"\{\{(\w+)\}\}", lambda m: repr(parts[m[1]]), (HERE / "filter.cir").read_text()))
        file.flush()
        printed = subprocess.run(["ngspice", "-b", file.name], capture_output=True, text=True).stdout
    return {name: float(value) for name, value in re.findall(r"^(\w+) = (\S+)$", printed, re.MULTILINE)}


def with_memde(bench: Bench, seed: int) -> None:
    keywords = {key: STUDY[key] for key in ("variables", "constraints", "budget", "target")}
    opt = memde.Optimizer(**keywords, objective="rejection", maximize=True, seed=seed)
    while not opt.done:
        batch = opt.ask(1)
        opt.tell(batch.ids, outputs=[bench.measure(x) for x in batch.x])


def with_scipy(bench: Bench, seed: int) -> None:
    """With its defaults, on the same logarithmic scales, and not stopping before the budget."""
    differential_evolution(
        lambda u: -bench.measure(np.exp(u))["rejection"],
        np.log([(v["min"], v["max"]) for v in STUDY["variables"].values()]),
        constraints=NonlinearConstraint(
            lambda u: [bench.measure(np.exp(u))[name] for name in LIMITS], -np.inf, list(LIMITS.values())
        ),
        seed=seed,
        tol=0,
        polish=False,
    )


if __name__ == "__main__":
    for solver in (with_memde, with_scipy):
        counts = []
        for seed in range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 5)):
            bench = Bench()
            with suppress(Over):
                solver(bench, seed)
            counts.append(len(bench.runs) if bench.met else float("inf"))
        print(solver.__name__.removeprefix("with_"), counts, "median", statistics.median(counts), flush=True)
