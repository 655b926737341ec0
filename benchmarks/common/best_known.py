"""Finds a problem's reference values, with far more evaluations than any scenario allows."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import TypeVar

import numpy as np
from scipy.optimize import minimize

from benchmarks.common.problem import Floats, Problem
from benchmarks.common.references import Reference, References
from benchmarks.common.run import BudgetSpent
from memde import Optimizer

EVALUATIONS, PROGRAM_EVALUATIONS = 4_000, 150  # a quarter of a search, at an effort of 1
FAILED = 1e30
MARGIN = 1e-8  # keeps SLSQP's last point on the feasible side
Kind = TypeVar("Kind", bound=Problem)


class _Search:
    """Evaluates points of the unit cube without rounding the outputs, and keeps the best."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.left = problem, rng, 0
        self.best, self.u = np.inf, np.full(problem.dimension, 0.5)
        self.box = [(0.0, 1.0)] * problem.dimension
        self._outputs = lru_cache(256)(self._evaluate)

    def _evaluate(self, *u: float) -> tuple[float, Floats]:
        if self.left <= 0:
            raise BudgetSpent
        self.left -= 1
        value, g = self.problem.evaluate(self.problem.from_cube(np.array(u)), rounded=False)
        if value < self.best and (g <= 0).all():
            self.best, self.u = value, np.array(u)
        return (FAILED, np.full(len(g), 1e3)) if np.isnan(value) else (value, g / self.problem.scales)

    def value(self, u: Floats) -> float:
        return self._outputs(*u)[0]

    def g(self, u: Floats) -> Floats:
        return self._outputs(*u)[1]

    def spend(self, method: Callable[[], None], evaluations: int) -> None:
        self.left = evaluations
        with suppress(BudgetSpent):
            for _ in range(evaluations):
                method()

    def slsqp(self, start: Floats) -> None:
        scale = abs(self.value(start)) or 1.0
        limits = [{"type": "ineq", "fun": lambda u: -self.g(u) - MARGIN}] if self.problem.limits else []
        options = {"ftol": 1e-12, "maxiter": 150, "eps": 1e-4 if self.problem.program else 1e-8}
        minimize(
            lambda u: self.value(u) / scale,
            start,
            method="SLSQP",
            bounds=self.box,
            constraints=limits,
            options=options,
        )

    def multistart(self) -> None:
        self.slsqp(self.rng.random(self.problem.dimension))

    def evolution(self) -> None:
        count, seed = len(self.problem.limits), int(self.rng.integers(2**31))
        optimizer = Optimizer(
            self.box, inequalities=count, budget=self.left + 1, algorithm="lshade", seed=seed
        )
        while not optimizer.done:
            batch = optimizer.ask()
            values, g = zip(*(self._outputs(*u) for u in batch.x), strict=True)
            optimizer.tell(
                batch.ids, np.where(np.array(values) < FAILED, values, np.nan), np.array(g) if count else None
            )

    def polish(self) -> None:
        """From the best point and from beside it. The simplex gets along the kinks that stop SLSQP."""
        self.slsqp(self.u)
        if not self.problem.limits:
            options = {"adaptive": True, "xatol": 1e-8, "fatol": np.inf, "maxfev": 300 * len(self.u)}
            minimize(self.value, self.u, method="Nelder-Mead", bounds=self.box, options=options)
        self.slsqp(np.clip(self.u + 0.05 * self.rng.standard_normal(len(self.u)), 0, 1))


def _tenth(problem: Problem) -> float:
    points = np.random.default_rng(0).random((300 if problem.program else 2_000, problem.dimension))
    return sorted(problem.true_value(problem.from_cube(u)) for u in points)[len(points) // 10]


def find(problem: Problem, effort: float, seed: int, good_points: Sequence[list[float]] = ()) -> Reference:
    """The good points join in before the polish, so a search that is given the stored one loses nothing."""
    search = _Search(problem, np.random.default_rng(seed))
    evaluations = round(effort * (PROGRAM_EVALUATIONS if problem.program else EVALUATIONS))
    known = [np.array(x, float) for x in good_points]
    with warnings.catch_warnings(action="ignore"):
        search.spend(search.multistart, evaluations)
        search.spend(search.evolution, 2 * evaluations)
        search.left = len(known)
        for x in known:
            search.value(problem.to_cube(x))
        search.spend(search.polish, evaluations)
    return best_of(problem, [problem.from_cube(search.u), *known])


def best_of(problem: Problem, points: Sequence[Floats], easiest: float | None = None) -> Reference:
    """Without constraints, the easiest target is by default the value that a tenth of random points reach."""
    x = min(points, key=problem.true_value)
    best = problem.true_value(x)
    if np.isinf(best):
        raise SystemExit(f"{problem.name}: no feasible point was found; raise the option effort")
    if easiest is None and not problem.limits:
        easiest = _tenth(problem)
    return Reference(best, easiest, x.tolist())


def improve(
    problems: Mapping[str, Kind],
    references: References[Reference],
    search: Callable[[Kind, float, int, Sequence[list[float]]], Reference],
    name: str,
    seed: int,
    effort: float = 1.0,
    start: list[float] | None = None,
) -> str:
    """`effort` is a factor on the search's evaluations, and `start` is a good point of the problem."""
    problem, before = problems[name], references.get(name)
    if start and len(start) != problem.dimension:
        raise SystemExit(f"start needs {problem.dimension} numbers for {name}, got {len(start)}")
    good_points = [before.x] if before else []
    if start:
        good_points.append(start)
    found = search(problem, effort, seed, good_points)
    references.store(name, found)
    return f"{found.best}, was {before.best if before else 'unknown'}"
