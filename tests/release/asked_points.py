"""Records the points that each algorithm asks for, on a spread of studies.

`python tests/release/asked_points.py NAME ...` prints them as JSON, for the code on the import path and the
algorithms named. The outputs are polynomials cut to six digits, so they are the same on every machine.
"""

import json
import sys
import warnings

import numpy as np

from memde import Optimizer

BOX = {name: {"min": -2, "max": 3} for name in "abc"}
MIXED = {
    "a": {"min": 0.01, "max": 10, "log": True},
    "b": {"min": -3, "max": 9, "type": "int"},
    "c": {"min": 0, "max": 2, "step": 0.25},
    "metal": {"choices": ["steel", "brass", "tin"]},
}
LIMITS = {"mass": {"max": 1.5}, "gap": {"equals": 0.25, "tolerance": 0.05}}
TIMES = np.linspace(0, 1, 6)
MEASURED = {"simulated": "curve", "measured": (1 + 0.5 * TIMES - TIMES**2).tolist()}
STUDIES = {
    "plain": {"variables": BOX, "objective": "cost"},
    "maximized from a start": {"variables": BOX, "objective": "gain", "maximize": True, "x0": [1, 1, 1]},
    "mixed": {"variables": MIXED, "objective": "cost"},
    "constrained": {"variables": BOX, "objective": "cost", "constraints": LIMITS},
    "limits on inputs": {
        "variables": BOX,
        "objective": "cost",
        "derived": {"total": "a + b + c"},
        "constraints": {"total": {"max": 1}},
    },
    "noisy": {"variables": BOX, "objective": "cost", "noisy": True},
    "failing, in batches": {"variables": BOX, "objective": "cost", "workers": 4},
    "imported": {"variables": BOX, "objective": "cost"},
    "two objectives": {"variables": BOX, "objectives": ["cost", "mass"]},
    "fit": {"variables": BOX, "fits": [MEASURED]},
}
SEVERAL_OBJECTIVES = ("auto", "gde3", "sobol", "lhs", "grid")
DESIGNS = ("sobol", "lhs", "grid")


def simulate(params):
    a, b, c = (params[name] for name in "abc")
    cost = (a - 1) ** 2 + 3 * (b - a * a) ** 2 + (c + 0.5) ** 2 + len(params.get("metal", ""))
    outputs = {"cost": cost, "gain": -cost, "mass": a * a + b * c, "gap": a - b}
    rounded = {name: float(f"{value:.6g}") for name, value in outputs.items()}
    return rounded | {"curve": np.round(a + b * TIMES + c * TIMES**2, 6)}


def studies_for(algorithm):
    return [name for name in STUDIES if algorithm in SEVERAL_OBJECTIVES or name != "two objectives"]


def asked_points(algorithm, study):
    """Every point of one run, in the order of the ids."""
    budget = 60 if algorithm in ("auto", *DESIGNS) else 400
    optimizer = Optimizer(**STUDIES[study], algorithm=algorithm, budget=budget, seed=7)
    if study == "imported":
        earlier = [dict(zip("abc", row, strict=True)) for row in np.linspace([-1, 2, 0], [2, 0, 1], 5)]
        optimizer.import_results(earlier, outputs=list(map(simulate, earlier)))
    points = []
    while not optimizer.done:
        batch = optimizer.ask(4 if "batches" in study else None)
        failed = [("crashed" if p["a"] > 2 and "failing" in study else None) for p in batch.params]
        optimizer.tell(batch.ids, outputs=list(map(simulate, batch.params)), failed=failed)
        points += batch.x.tolist()
    return np.array(points)


def summary(points):
    """The count, and weighted sums that a change of any point or of the order would move."""
    weights = np.sqrt(np.arange(1, len(points) + 1))
    return [len(points), *(float(f"{total:.12g}") for total in weights @ points)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    lines = [
        f"{json.dumps(f'{algorithm}: {study}')}: {json.dumps(summary(asked_points(algorithm, study)))}"
        for algorithm in sys.argv[1:]
        for study in studies_for(algorithm)
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
