"""Explanations after a search of many variables, beside the problem's own values and optima."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np

import memde
from benchmarks.common.benchmark import HELD_OUT, TUNING, Figure
from benchmarks.common.ledger import RESULT, Figures
from benchmarks.common.problem import Floats, defined_in
from benchmarks.common.slsqp import EXACT, exact_pieces, slsqp
from benchmarks.explain import many_held_out, sobol
from benchmarks.many_variables import problems as designs
from benchmarks.many_variables.problem import LargeProblem
from memde.analysis.findings import Limit

#: The true shares take thousands of runs all over the box, where these are too slow or fail.
UNSUITED = "milled_plate", "semibatch_reactor"
HALVES = {
    TUNING: [problem for problem in designs.HALVES[TUNING] if problem.name not in UNSUITED],
    HELD_OUT: defined_in(many_held_out, LargeProblem),
}
NAMES = {half: [problem.name for problem in problems] for half, problems in HALVES.items()}
PROBLEMS = {problem.name: problem for problems in HALVES.values() for problem in problems}
BUDGETS = {f"many variables, {budget}D": budget for budget in (0.5, 2, 5)}  # runs for each variable
FIGURES = [Figure(name, name) for name in ("near", "along", "gains", "least ratio", "greatest ratio")]
POINTS = 200  # of each kind, at which predictions are checked
NEAR = 0.02  # the deviation of each variable from the best trial, in the cube
PAIRS = 400  # for each variable's true share
CHECKED = 4  # gains, from the largest to the smallest
ITERATIONS = 100


def measure(problem: LargeProblem, budget: float, seed: int) -> Figures:
    """The result is the share of the objective's importance that is misplaced."""
    opt = memde.Optimizer(
        variables={name: variable.for_memde() for name, variable in problem.named_variables.items()},
        inequalities=len(problem.limits),
        x0=list(problem.start) or None,
        budget=int(budget * problem.dimension),
        seed=seed,
    )
    while not opt.done:
        batch = opt.ask()
        value, g = problem.evaluate(batch.x[0])
        opt.tell(batch.ids, [value], g[None] if len(g) else None)
    found, true = opt.explain(), true_shares(problem)
    importance = {effect.name: effect.importance for effect in found.effects}
    shares = np.array([importance[name] for name in problem.named_variables])
    figures = {RESULT: np.abs(shares - true).sum() / 2, "poor": float(found.quality.verdict == "poor")}
    if true.max() >= sobol.MATTERS and true.min() < sobol.NEGLIGIBLE:
        figures["named"] = float(sobol.named(shares, true))
    figures |= _coverage(problem, opt, np.random.default_rng(seed))
    stated = [limit for limit in found.limits if limit.gain]
    if stated and opt.best:
        ranks = np.unique(np.linspace(0, len(stated) - 1, CHECKED).round().astype(int))
        gains = true_gains(problem, opt.best.x, [stated[rank] for rank in ranks])
        ratios = np.array([stated[rank].gain for rank in ranks]) / np.maximum(gains, 1e-12)
        figures |= {"least ratio": ratios.min(), "greatest ratio": ratios.max()}
    return figures | {"gains": len(stated)}


def _outputs(problem: LargeProblem, u: Floats) -> tuple[Floats, Floats]:
    """The points, and for each the objective and the constraints as they would be told."""
    x = np.array([problem.from_cube(row) for row in u])
    return x, np.array([np.append(*problem.evaluate(point, rounded=False)) for point in x])


@cache
def true_shares(problem: LargeProblem) -> Floats:
    """As `Function.total_indices`, for a model that takes one point at a time."""
    a, b = np.random.default_rng(0).random((2, PAIRS, problem.dimension))
    y, swaps = _outputs(problem, a)[1][:, 0], np.eye(problem.dimension, dtype=bool)
    totals = np.array([np.square(_outputs(problem, np.where(s, b, a))[1][:, 0] - y).sum() for s in swaps])
    return np.asarray(totals / totals.sum())


def _coverage(problem: LargeProblem, opt: memde.Optimizer, rng: np.random.Generator) -> Figures:
    """The shares within two standard errors, of the objective and the tightest constraint together."""
    assert opt.best
    best, anywhere = problem.to_cube(opt.best.x), rng.random((POINTS, problem.dimension))
    moved = rng.integers(problem.dimension, size=(POINTS, 1)) == np.arange(problem.dimension)
    near = (best + NEAR * rng.standard_normal(anywhere.shape)).clip(0, 1)
    columns = {"value": 0}
    if problem.limits:
        tightest = 1 + int((problem.evaluate(opt.best.x)[1] / problem.scales).argmax())
        columns[f"g{tightest}"] = tightest
    figures = {}
    for figure, u in {"near": near, "along": np.where(moved, anywhere, best), "within": anywhere}.items():
        x, y = _outputs(problem, u)
        guesses = [(opt.predict(x, name), y[:, column]) for name, column in columns.items()]
        figures[figure] = float(np.mean([abs(g.value - true) <= 2 * g.standard_error for g, true in guesses]))
    return figures


def true_gains(problem: LargeProblem, start: Floats, limits: list[Limit]) -> Floats:
    """By SLSQP on the problem itself, with whole numbers taken as continuous."""

    def optimum(problem: LargeProblem, start: Floats) -> tuple[Floats, float]:
        with warnings.catch_warnings(action="ignore"):
            u = slsqp(
                lambda u: exact_pieces(problem, problem.from_cube(u)),
                problem.to_cube(start),
                EXACT,
                ITERATIONS,
            )
        return problem.from_cube(u), problem.evaluate(problem.from_cube(u), rounded=False)[0]

    relaxed = replace(problem, variables=tuple(replace(v, whole=False) for v in problem.variables))
    x, value = optimum(relaxed, start)
    return np.array([value - optimum(_eased(relaxed, limit), x)[1] for limit in limits])


def _eased(problem: LargeProblem, limit: Limit) -> LargeProblem:
    assert limit.eased is not None
    variables, limits = list(problem.variables), list(problem.limits)
    if limit.kind == "bound":
        i = list(problem.named_variables).index(limit.name)
        low, high = (
            (limit.eased, variables[i].high) if limit.side == "min" else (variables[i].low, limit.eased)
        )
        variables[i] = replace(variables[i], low=low, high=high)
    else:
        i = int(limit.name.removeprefix("g")) - 1
        limits[i] = replace(limits[i], bound=limits[i].bound + limits[i].sign * limit.eased)
    return replace(problem, variables=tuple(variables), limits=tuple(limits))
