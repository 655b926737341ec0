"""`auto` with and without the formulas, and two peers that get a constraint for each number."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from benchmarks.common import slsqp
from benchmarks.common.auto import auto
from benchmarks.common.cube import RADIUS, Cube
from benchmarks.common.design import DesignRun, Recommendation, Result
from benchmarks.common.epigraph import Epigraph, Pieces
from benchmarks.common.problem import Floats
from benchmarks.common.run import BudgetSpent
from benchmarks.formulas.problem import CurveProblem, Outputs
from memde import Optimizer

# COBYQA keeps a model of each constraint, and takes many minutes with thousands of them.
MOST_NUMBERS = 150
UNIT = 5  # of COBYQA's objective and extra variables, in gaps


class CurveRun(DesignRun):
    problem: CurveProblem

    def outputs(self, x: Floats) -> Outputs:
        with self.simulating():
            outputs = self.problem.outputs(x)
            self.results.append(Result(np.array(x), *self.problem.values(x, outputs)))
        return outputs

    def pieces(self, u: Floats) -> Pieces:
        x = self.problem.from_cube(u)
        return self.problem.pieces(x, self.outputs(x))


def _auto_with_formulas(run: CurveRun, **options: Any) -> Recommendation | None:
    optimizer = Optimizer(**run.problem.for_memde(), budget=run.budget, seed=run.seed, options=options)
    while len(batch := optimizer.ask(1)):
        optimizer.tell(batch.ids, outputs=[{name: y.tolist() for name, y in run.outputs(batch.x[0]).items()}])
    return Recommendation(best.x) if (best := optimizer.best) else None


def _thinned(numbers: Floats) -> Floats:
    """Each run of neighbours in a long curve counts with its largest number."""
    if len(numbers) <= MOST_NUMBERS:
        return numbers
    return np.maximum.reduceat(numbers, np.linspace(0, len(numbers) - 1, MOST_NUMBERS).astype(int))


def _cobyqa(run: CurveRun, start: Floats) -> bool:
    def pieces(u: Floats) -> Pieces:
        terms, g = run.pieces(u)
        return [_thinned(term) for term in terms], _thinned(g)

    form = Epigraph(pieces, start, slsqp.SIX_DIGITS.margin)
    form.unit = UNIT * run.gap
    minimize(
        form.value,
        form.start(),
        method="COBYQA",
        bounds=form.bounds,
        constraints=NonlinearConstraint(form.slacks, 0, np.inf),
        options={"initial_tr_radius": RADIUS, "final_tr_radius": 1e-5},
    )
    return True


def _slsqp(run: CurveRun, start: Floats) -> bool:
    return slsqp.within_budget(run, run.pieces, start)


def _restarted(search: Callable[[CurveRun, Floats], bool], run: CurveRun) -> Recommendation:
    """A search returns whether another is worth starting."""
    cube = Cube(run)
    with suppress(BudgetSpent):
        while search(run, cube.start()):
            pass
    return Recommendation(run.best().x)


OPTIMIZERS: dict[str, Callable[..., Recommendation | None]] = {
    "auto": _auto_with_formulas,
    "auto told values": auto,
    "COBYQA": partial(_restarted, _cobyqa),
    "SLSQP": partial(_restarted, _slsqp),
}
