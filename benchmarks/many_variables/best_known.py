"""Finds a problem's best known value: SLSQP from its start and from points around it."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import LinearConstraint, milp

from benchmarks.common.best_known import best_of
from benchmarks.common.problem import Floats
from benchmarks.common.references import Reference
from benchmarks.common.slsqp import EXACT, exact_pieces, slsqp
from benchmarks.many_variables.problem import LargeProblem

STARTS, ITERATIONS = 4, 150
SCATTER = 0.1  # of the further starts, in the cube
PROGRAM = replace(EXACT, difference=3e-4, tolerance=1e-6)  # for a simulator that prints seven digits
EXCHANGES = 120  # steps of the search among whole numbers
PENALTY = 10  # on a scaled excess there, as a multiple of the objective


def find(
    problem: LargeProblem, effort: float, seed: int, good_points: Sequence[list[float]] = ()
) -> Reference:
    """The easiest target is the value at the start, if that is feasible."""
    rng, known = np.random.default_rng(seed), [np.array(x, float) for x in good_points]
    around = [problem.to_cube(problem.first_point)] * round(effort * STARTS)
    starts = [(u + SCATTER * rng.standard_normal(len(u)) * (i > 0)).clip(0, 1) for i, u in enumerate(around)]
    relaxed = replace(problem, variables=tuple(replace(v, whole=False) for v in problem.variables))

    def descended(u: Floats) -> Floats:
        settings = PROGRAM if problem.program else EXACT
        end = slsqp(lambda u: exact_pieces(relaxed, relaxed.from_cube(u)), u, settings, ITERATIONS)
        return relaxed.from_cube(end)

    with warnings.catch_warnings(action="ignore"):
        ends = [descended(u) for u in [*map(relaxed.to_cube, known), *starts]]
    if problem.whole.any():
        ends = [_exchanged(problem, np.where(problem.whole, x.round(), x), rng) for x in ends]
    at_start = problem.true_value(problem.first_point)
    return best_of(problem, [*known, *ends], at_start if np.isfinite(at_start) else None)


def _exchanged(problem: LargeProblem, x: Floats, rng: np.random.Generator) -> Floats:
    """Moves several whole numbers by one at a time, as an integer program on their single effects advises.

    A move is kept if it lowers the objective plus a penalty on the excesses.
    """

    def outputs(x: Floats) -> Floats:
        (value,), g = exact_pieces(problem, x.clip(*problem.bounds))
        return np.append(value, g)

    def merit(outputs: Floats) -> float:
        return float(outputs[0] + penalties @ np.maximum(outputs[1:], 0))

    def single_effects(x: Floats, here: Floats) -> Floats:
        return np.array([outputs(x + move) - here for move in moves]).T

    units = np.eye(problem.dimension)[problem.whole]
    moves, here, visited = np.vstack([units, -units]), outputs(x), [x]
    count, effects = len(problem.limits), single_effects(x, here)
    penalties = np.full(count, PENALTY * abs(here[0]))
    is_move = np.arange(len(moves) + count) < len(moves)  # the other unknowns are the excesses
    for _ in range(EXCHANGES):
        allowed = rng.random(len(moves)) < 0.6  # so that a move that was refused is not proposed again
        found = milp(
            np.append(effects[0], penalties),
            integrality=is_move,
            bounds=(0, np.append(allowed, np.full(count, np.inf))),
            constraints=[
                LinearConstraint(np.hstack([effects[1:], -np.eye(count)]), ub=-here[1:]),
                LinearConstraint(is_move, 1, rng.integers(1, 8)),
            ],
            options={"node_limit": 10},
        )
        if found.x is None:
            continue
        visited.append((x + found.x[is_move].round() @ moves).clip(*problem.bounds))
        if merit(there := outputs(visited[-1])) <= merit(here):
            x, here, effects = visited[-1], there, single_effects(visited[-1], there)
    return min(visited, key=problem.true_value)
