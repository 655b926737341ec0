"""Finds a problem's best known value by tuning every one of its structures."""

import warnings
from collections.abc import Sequence

import numpy as np

from benchmarks.common.best_known import best_of
from benchmarks.common.problem import Floats
from benchmarks.common.references import Reference
from benchmarks.common.slsqp import EXACT, exact_pieces, slsqp
from benchmarks.conditions.problem import ConditionalProblem

STARTS_FOR_EACH_VARIABLE, ITERATIONS = 2, 80


def tuned(problem: ConditionalProblem, x: Floats, effort: float, rng: np.random.Generator) -> Floats:
    """The best point with the structure of x, by SLSQP from x and from random points."""
    origin, free = problem.to_cube(x), problem.active(x) & ~problem.whole

    def point(part: Floats) -> Floats:
        u = origin.copy()
        u[free] = part
        return problem.from_cube(u)

    at_random = rng.random((round(effort * STARTS_FOR_EACH_VARIABLE * free.sum()), free.sum()))
    with warnings.catch_warnings(action="ignore"):
        ends = [
            slsqp(lambda part: exact_pieces(problem, point(part)), start, EXACT, ITERATIONS)
            for start in [origin[free], *at_random]
        ]
    return min([x, *map(point, ends)], key=problem.true_value)


def find(
    problem: ConditionalProblem, effort: float, seed: int, good_points: Sequence[list[float]] = ()
) -> Reference:
    rng = np.random.default_rng(seed)
    points = [*(np.array(x, float) for x in good_points), *problem.structures()]
    return best_of(problem, [tuned(problem, x, effort, rng) for x in points])
