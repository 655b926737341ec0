"""Finds a problem's best known value by SLSQP from many starts, with a constraint for each number."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchmarks.common.best_known import best_of
from benchmarks.common.epigraph import Pieces
from benchmarks.common.problem import Floats
from benchmarks.common.references import Reference
from benchmarks.common.slsqp import EXACT, slsqp
from benchmarks.formulas.problem import CurveProblem

STARTS, ITERATIONS = 20, 120
SETTINGS = replace(EXACT, margin=1e-5)  # a formula of rounded numbers must still keep its limit


def find(
    problem: CurveProblem, effort: float, seed: int, good_points: Sequence[list[float]] = ()
) -> Reference:
    def pieces(u: Floats) -> Pieces:
        x = problem.from_cube(u)
        return problem.pieces(x, problem.outputs(x, rounded=False))

    known = [np.array(x, float) for x in good_points]
    at_random = np.random.default_rng(seed).random((round(effort * STARTS), problem.dimension))
    with warnings.catch_warnings(action="ignore"):
        ends = [slsqp(pieces, u, SETTINGS, ITERATIONS) for u in [*map(problem.to_cube, known), *at_random]]
    return best_of(problem, [*known, *map(problem.from_cube, ends)])
