"""An optimizer's run, cut into the iterations that scipy's interface counts and reports."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from memde.base.arrays import Floats
from memde.base.checks import check_floats
from memde.driving.scipy_constraints import Limits
from memde.optimizer import Optimizer

PATIENCE = 50  # the fewest iterations without a gain that count as convergence
TOLERANCE = 1e-8  # of an equality


@dataclass(frozen=True)
class Problem:
    func: Callable[..., Any]
    args: tuple[Any, ...]
    limits: Limits
    vectorized: bool

    def signed(self, x: Floats) -> tuple[Floats, Floats]:
        if not self.limits.each:
            return np.zeros((len(x), 0)), np.zeros((len(x), 0))
        if self.vectorized:
            return self.limits(x.T)
        g, h = zip(*map(self.limits, x), strict=True)
        return np.vstack(g), np.vstack(h)

    def values(self, x: Floats, feasible: Any, mapped: Callable[..., Any]) -> Floats:
        """scipy calls func only where the constraints hold, so elsewhere it may have no value."""
        if not self.vectorized:
            call = _Call(self.func, self.args, frozenset(point.tobytes() for point in x[~feasible]))
            return _numbers([np.squeeze(value) for value in mapped(call, x.copy())], len(x))
        try:
            return _numbers(self.func(x.T.copy(), *self.args), len(x))
        except Exception:
            if feasible.all():
                raise
        values = np.full(len(x), math.nan)
        if feasible.any():
            values[feasible] = self.values(x[feasible], feasible[feasible], mapped)
        return values

    def violations(self, x: Floats) -> list[Floats]:
        point, layout = (x[:, None], "columns") if self.vectorized else (x, "one")
        outputs = [(limit, limit.outputs(point, layout)[0]) for limit in self.limits.each]
        with np.errstate(invalid="ignore"):  # an infinite output at an infinite limit
            return [np.maximum(0, np.fmax(limit.lower - y, y - limit.upper)) for limit, y in outputs]


def _numbers(returned: Any, count: int) -> Floats:
    values = check_floats(returned, "the objective's values")
    if values.size != count:
        raise ValueError(f"func must return one number for each point; for {count} it gave {values.size}")
    return values.ravel()


@dataclass(frozen=True)
class _Call:
    """func as a map gets it: a function of the point alone, which can go to another process."""

    func: Callable[..., Any]
    args: tuple[Any, ...]
    infeasible: frozenset[bytes]

    def __call__(self, x: Floats) -> Any:
        if np.asarray(x).tobytes() not in self.infeasible:
            return self.func(x, *self.args)
        try:
            return _numbers(self.func(x, *self.args), 1)[0]
        except Exception:
            return math.nan


class Iterations:
    """An iteration is `size` evaluations."""

    def __init__(self, opt: Optimizer, problem: Problem, size: int, tol: float, atol: float) -> None:
        self._opt, self._problem, self._size, self._tol, self._atol = opt, problem, size, tol, atol
        self._top = np.zeros((0, 2 + len(opt.definition.variables)))  # the best trials: violation, value, x
        self._stand_in = 0.0  # for a value that an infeasible point lacks
        self._mark, self._marked = math.inf, 0  # the best at its last gain beyond the tolerance, and when

    def finish(self, mapped: Callable[..., Any], callback: Callable[[Any], Any] | None, disp: bool) -> Any:
        self._iterate(mapped)
        nit = 0
        while not self._opt.done:
            self._iterate(mapped)
            nit += 1
            convergence = self._convergence(nit)
            if disp:
                print(f"differential_evolution step {nit}: f(x)= {self._top[0, 1]}")
            try:
                if callback and callback(self._result(nit, True, "in progress", convergence=convergence)):
                    raise StopIteration
            except StopIteration:
                return self._result(nit, False, "callback function requested stop early")
            if convergence >= 1:
                break
        else:
            if self._opt.stop_reason == "budget":
                return self._result(nit, False, "Maximum number of iterations has been exceeded.")
        return self._result(nit, True, "Optimization terminated successfully.")

    def _iterate(self, mapped: Callable[..., Any]) -> None:
        opt, rows = self._opt, [self._top]
        end = (opt.evaluations // self._size + 1) * self._size
        while not opt.done and opt.evaluations < end:
            batch = opt.ask(opt.definition.workers if opt.definition.workers > 1 else None)
            x = batch.x
            g, h = self._problem.signed(x)
            violation = np.hstack([np.maximum(g, 0), np.maximum(np.abs(h) - TOLERANCE, 0)]).sum(axis=1)
            values = self._problem.values(x, violation == 0, mapped)
            finite = np.isfinite(values)
            self._stand_in = float(values[finite].max(initial=self._stand_in))
            told = np.where(finite | (violation == 0), values, self._stand_in)
            opt.tell(batch.ids, told, np.where(g == -np.inf, 0.0, g), h)  # an infinite margin is no failure
            known = (values < np.inf) & ~np.isnan(violation)
            scores = np.where(known, [violation, values], np.inf)
            rows.append(np.column_stack([*scores, x]))
        top = np.vstack(rows)
        top[opt._run.judge.hopeless(top[:, 1:2]), :2] = np.inf
        self._top = top[np.lexsort((top[:, 1], top[:, 0]))[: self._size]]

    def _convergence(self, nit: int) -> float:
        """It reaches 1 when the best has stood, within the tolerance, for the last two thirds of the run."""
        violation, value = self._top[0, :2].tolist()
        if violation != 0 or self._mark - value > self._atol + self._tol * abs(value):
            self._mark, self._marked = value if violation == 0 else math.inf, nit
        if not (self._tol > 0 or self._atol > 0):
            return 0.0
        return (nit - self._marked) / max(PATIENCE, 2 * self._marked)

    def _result(self, nit: int, success: bool, message: str, **more: Any) -> Any:
        violation, value, x = self._top[0, 0], float(self._top[0, 1]), self._top[0, 2:].copy()
        result = OptimizeResult(
            x=x, fun=value, nfev=self._opt.evaluations, nit=nit, success=success, message=message
        )
        result.update(more, population=self._top[:, 2:].copy(), population_energies=self._top[:, 1].copy())
        if self._problem.limits.each:
            result.constr = self._problem.violations(x)
            result.constr_violation = result.maxcv = float(np.concatenate(result.constr).max(initial=0))
        if value == math.inf:
            result.update(success=False, message="No evaluation gave a finite value.")
        elif violation != 0:
            message = f"The solution does not satisfy the constraints, MAXCV = {result.maxcv}"
            result.update(success=False, message=message)
        return result
