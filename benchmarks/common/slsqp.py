"""SLSQP as a careful user runs it on a simulator: scaled, with sized differences, and ending feasible."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from benchmarks.common.design import DesignRun
from benchmarks.common.epigraph import Epigraph, Pieces
from benchmarks.common.problem import Floats, Problem

NUDGES = 12  # the most runs that go into making the last point feasible
KEPT_FOR_THE_END = 3  # runs: a step, and two nudges


@dataclass(frozen=True)
class Settings:
    difference: float  # the step of a finite difference, in the cube
    margin: float  # kept from each scaled constraint
    tolerance: float  # SLSQP's ftol
    first_step: float  # the root mean square of its parts, in the cube


SIX_DIGITS = Settings(difference=1e-3, margin=1e-4, tolerance=1e-6, first_step=0.5)
EXACT = Settings(difference=1e-7, margin=2e-6, tolerance=1e-10, first_step=0.1)


class _NoMoreSlopes(Exception):
    pass


def slsqp(
    evaluate: Callable[[Floats], Pieces],
    start: Floats,
    settings: Settings,
    iterations: int,
    cells: Floats | float = 0.0,
    can_afford_slopes: Callable[[], bool] = lambda: True,
) -> Floats:
    """Returns its last point. `cells` are the widths of whole numbers, which a difference must span."""
    form = Epigraph(evaluate, start, settings.margin)
    steps = np.maximum(np.full(len(start), settings.difference), cells)
    last = start

    def with_slopes(z: Floats) -> Epigraph:
        nonlocal last
        last = z[: len(start)].clip(0, 1)
        if not form.has_slopes_at(z):
            if not can_afford_slopes():
                raise _NoMoreSlopes
            form.take_slopes(z, steps)
        return form

    limits = {"type": "ineq", "fun": form.slacks, "jac": lambda z: with_slopes(z).slack_slopes()}
    try:
        # SLSQP's first step is the negative gradient, so the objective's unit sets its length.
        form.unit = with_slopes(start).steepness() / (settings.first_step * np.sqrt(len(start))) or 1.0
        found = minimize(
            form.value,
            form.start(),
            jac=lambda z: with_slopes(z).value_slopes(),
            method="SLSQP",
            bounds=form.bounds,
            constraints=[limits] if form.has_limits else [],
            options={"ftol": settings.tolerance, "maxiter": iterations},
        )
        last = found.x[: len(start)].clip(0, 1)
    except _NoMoreSlopes:
        if not len(form.slopes):
            return start
    return _nudged(form, last, settings.margin)


def _nudged(form: Epigraph, u: Floats, margin: float) -> Floats:
    """Takes the shortest steps that the latest slopes say are feasible, with a margin that grows."""
    for attempt in range(NUDGES):
        g = form.numbers(u)[form.is_constraint]
        if (g <= 0).all():
            break
        wanted = max(margin * 2**attempt, 0.1 * g.max())
        step = minimize(
            lambda step: (step @ step / 2, step),
            np.zeros(len(u)),
            jac=True,
            method="SLSQP",
            bounds=np.transpose([-u, 1 - u]),
            constraints=LinearConstraint(form.slopes[form.is_constraint], ub=-g - wanted),
            options={"ftol": 1e-14, "maxiter": 3},
        ).x
        u = (u + step).clip(0, 1)
    return u


def within_budget(run: DesignRun, evaluate: Callable[[Floats], Pieces], start: Floats) -> bool:
    """One search of a peer. Returns whether the rest of the budget allows another."""
    problem = run.problem

    def can_afford_slopes() -> bool:
        return run.left >= problem.dimension + (KEPT_FOR_THE_END if problem.limits else 1)

    slsqp(evaluate, start, SIX_DIGITS, run.budget, problem.cells, can_afford_slopes)
    return can_afford_slopes()


def exact_pieces(problem: Problem, x: Floats) -> Pieces:
    """The unrounded objective as a single term. A failure is far worse than any result."""
    value, g = problem.evaluate(x, rounded=False)
    if np.isnan(value):
        return [np.array([1e9])], np.ones(len(g))
    return [np.array([value])], g / problem.scales
