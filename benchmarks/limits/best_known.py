"""The best known value of a problem, found without memde: SLSQP, with branch and bound for the steps."""

import math
import warnings
from typing import Any

import numpy as np
from scipy.optimize import minimize

from benchmarks.common.problem import Floats
from benchmarks.common.references import Reference
from benchmarks.limits.problem import StatedProblem, Table

STARTS, MOST_NODES = 12, 3_000


def _levels(table: Table) -> Floats:
    """The values that a discrete variable can take. A continuous one has none."""
    if "values" in table:
        return np.array(table["values"], float)
    step = table.get("step", 1 if table.get("type") == "int" else None)
    if step is None:
        return np.zeros(0)
    return np.arange(table["min"], table["max"] + step / 2, step).round(9)


def _relaxed(problem: StatedProblem, start: Floats, low: Floats, high: Floats) -> tuple[float, Floats]:
    """A local optimum between those bounds, with the steps ignored. Its value is infinite if infeasible."""
    sizes = np.maximum(high - low, 1e-9)
    seen: dict[bytes, dict[str, float]] = {}

    def values(u: Floats) -> dict[str, float]:
        if u.tobytes() not in seen:
            point = dict(zip(problem.variables, (low + sizes * u.clip(0, 1)).tolist(), strict=True))
            seen[u.tobytes()] = problem.outputs(point, rounded=False) | problem.derived(point)
        return seen[u.tobytes()]

    sides = [
        (name, key, bound)
        for name, limit in problem.constraints.items()
        for key, bound in limit.items()
        if key != "tolerance"
    ]

    def slacks(u: Floats, *keys: str) -> Floats:
        return np.array(
            [
                (values(u)[name] - bound) / (abs(bound) or 1) * (-1 if key == "max" else 1)
                for name, key, bound in sides
                if key in keys
            ]
        )

    u = ((start - low) / sizes).clip(0, 1)
    unit = abs(values(u)["value"])
    constraints: Any = [{"type": "ineq", "fun": lambda u: slacks(u, "min", "max") + 1e-12}]
    if len(slacks(u, "equals")):
        constraints.append({"type": "eq", "fun": slacks, "args": ["equals"]})
    with warnings.catch_warnings(action="ignore"):
        u = minimize(
            lambda u: values(u)["value"] / unit,
            u,
            method="SLSQP",
            bounds=[(0, 1)] * len(u),
            constraints=constraints,
            options={"ftol": 1e-11, "maxiter": 80},
        ).x
    missed = max(-slacks(u, "min", "max").min(initial=0), np.abs(slacks(u, "equals")).max(initial=0))
    return values(u)["value"] if missed < 1e-7 else math.inf, (low + sizes * u).clip(low, high)


def find(problem: StatedProblem) -> Reference:
    """Splits the box with the lowest relaxed optimum at a variable that is off its steps, until none is."""
    rng = np.random.default_rng(0)
    levels = [_levels(table) for table in problem.variables.values()]
    tables = zip(problem.variables.values(), levels, strict=True)
    low, high = np.array(
        [(t["min"], t["max"]) if "min" in t else along[[0, -1]] for t, along in tables], float
    ).T
    roots = [_relaxed(problem, low + (high - low) * rng.random(len(low)), low, high) for _ in range(STARTS)]
    nodes = [(*min(roots, key=lambda root: root[0]), low, high)]
    for _ in range(MOST_NODES):
        nodes.sort(key=lambda node: -node[0])
        value, x, low, high = nodes.pop()
        off = [i for i, along in enumerate(levels) if len(along) and np.abs(along - x[i]).min() > 1e-6]
        if not off:
            return Reference(float(f"{value:.6g}"), None, x.round(7).tolist())
        i, below, above = off[0], high.copy(), low.copy()
        below[i], above[i] = levels[i][levels[i] < x[i]].max(), levels[i][levels[i] > x[i]].min()
        nodes += [(*_relaxed(problem, x, *box), *box) for box in ((low, below), (above, high))]
    raise RuntimeError(f"{problem.name}: no point on the steps after {MOST_NODES} branches")
