"""`scipy.optimize.differential_evolution`, with memde's `auto` behind its signature."""

import inspect
import math
import multiprocessing
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_count, check_floats, shown
from memde.base.limits import MAX_BUDGET, MAX_WORKERS
from memde.driving.scipy_constraints import Limits, is_functional
from memde.integrations._iterations import TOLERANCE, Iterations, Problem
from memde.optimizer import Optimizer
from memde.problem.space import Space
from memde.study.keywords import define

__all__ = ["differential_evolution"]


def differential_evolution(
    func: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    strategy: Any = "best1bin",
    maxiter: int = 1000,
    popsize: int = 15,
    tol: float = 0.01,
    mutation: Any = (0.5, 1),
    recombination: float = 0.7,
    rng: Any = None,
    callback: Callable[..., Any] | None = None,
    disp: bool = False,
    polish: Any = True,
    init: Any = "latinhypercube",
    atol: float = 0,
    updating: str = "immediate",
    workers: Any = 1,
    constraints: Any = (),
    x0: Any = None,
    *,
    integrality: Any = None,
    vectorized: bool = False,
    seed: Any = None,
) -> Any:
    """As scipy's, with at most (maxiter + 1) * popsize * D evaluations. See docs/integrations.md."""
    unheeded = {
        "strategy": strategy != "best1bin",
        "mutation": np.ravel(mutation).tolist() != [0.5, 1],
        "recombination": recombination != 0.7,
        "init": isinstance(init, str) and init != "latinhypercube",
        "updating": updating != "immediate" and workers == 1 and not vectorized,
        "polish": callable(polish),
        "vectorized": vectorized and workers != 1,
    }
    if names := [name for name, unusual in unheeded.items() if unusual]:
        warnings.warn(f"memde chooses its own steps, and does not use: {', '.join(names)}", stacklevel=2)
    if rng is not None and seed is not None:
        raise TypeError("give either rng or seed")
    if isinstance(constraints, dict) and not constraints:
        constraints = ()
    if not is_functional(constraints):
        raise ValueError(f"constraints must be scipy's constraint objects, got {shown(constraints)}")
    vectorized = bool(vectorized) and workers == 1
    bounds, whole = _box(bounds, integrality)
    space = define(bounds, budget=1, integrality=whole).space
    starts = _starts(space, whole, init, x0)
    size = _population(popsize, init, free=int(((space.lower < space.upper) | whole).sum()))
    iterations = 1 + max(0, _whole(1000 if maxiter is None else maxiter, "maxiter"))
    limits = Limits(constraints, "columns" if vectorized else "one")
    problem = Problem(func, () if args is None else tuple(args), limits, vectorized)
    g, h = problem.signed(starts[:1] if len(starts) else space.middle())
    with _mapping(workers, size) as (mapped, slots):
        opt = Optimizer(
            bounds,
            budget=min(iterations * size, MAX_BUDGET),
            seed=_seed(seed if rng is None else rng),
            x0=starts,
            integrality=whole,
            workers=min(slots, MAX_WORKERS),
            inequalities=g.size,
            equalities=h.size,
            tolerance=TOLERANCE,
        )
        run = Iterations(opt, problem, size, _tolerance(tol, "tol"), _tolerance(atol, "atol"))
        return run.finish(mapped, _wrapped(callback), disp)


def _whole(given: Any, what: str) -> int:
    number = np.asarray(given).item() if np.size(given) == 1 else given
    return check_count(int(number) if isinstance(number, bool) else number, what, -math.inf)


def _tolerance(given: Any, what: str) -> float:
    """It may be negative or infinite."""
    number = check_floats(given, what)
    if number.size != 1:
        raise ValueError(f"{what} must be a number, got {shown(given)}")
    return float(number.item())


def _box(bounds: Any, integrality: Any) -> tuple[Floats, Any]:
    """The bounds as rows of (min, max), and which variables are integers."""
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    box = check_floats(bounds, "bounds")
    if box.ndim != 2 or box.shape[1] != 2 or not np.isfinite(box).all():
        raise ValueError(f"bounds must be a finite (min, max) for each variable, got {shown(bounds)}")
    whole = np.asarray(integrality if np.any(integrality) else False, bool)
    if whole.shape not in ((), (1,), (len(box),)):
        raise ValueError(f"integrality needs one flag, or one for each of {len(box)} variables")
    return np.sort(box), np.broadcast_to(whole, len(box))


def _population(popsize: Any, init: Any, free: int) -> int:
    if not isinstance(init, str):
        return len(init)
    size = max(5, _whole(popsize, "popsize") * max(1, free))
    next_power_of_two = 1 << (size - 1).bit_length()
    return next_power_of_two if init == "sobol" else size


def _seed(given: Any) -> int:
    """Without one it is numpy's global generator that decides, as in scipy."""
    if given is None or given is np.random or isinstance(given, np.random.RandomState):
        return int((given or np.random).randint(2**31))
    return int(np.random.default_rng(given).integers(2**62))


def _starts(space: Space, whole: Any, init: Any, x0: Any) -> Floats:
    width = len(space.names)
    x = np.zeros((0, width)) if isinstance(init, str) else check_floats(init, "init")
    if x.ndim != 2 or x.shape[1] != width or not (isinstance(init, str) or len(x) >= 5):
        raise ValueError(f"init must have shape (S, {width}) with S at least 5, got {x.shape}")
    x = np.clip(np.where(whole, x.round(), x), space.lower, space.upper)
    if x0 is None:
        return x
    first = check_floats(x0, "x0").ravel()
    if len(first) in (1, width):
        first = np.where(whole, first.round(), first)
        # scipy compares after scaling, which passes a fixed variable and a rounding error.
        inside, span = np.clip(first, space.lower, space.upper), space.upper - space.lower
        first = np.where((span == 0) | (abs(first - inside) <= np.spacing(span)), inside, first)
    return np.vstack([space.check_points(first, "x0"), x[1:]])


@contextmanager
def _mapping(workers: Any, size: int) -> Iterator[tuple[Callable[..., Any], int]]:
    """A map, and how many points it takes at once."""
    if callable(workers):
        yield workers, size
    elif workers == 1:
        yield map, 1
    else:
        count = _whole(workers, "workers")
        count = (os.cpu_count() or 1) if count == -1 else check_count(count, "workers", 1)
        with multiprocessing.Pool(count) as pool:
            yield pool.map, count


def _wrapped(callback: Callable[..., Any] | None) -> Callable[[Any], Any] | None:
    if callback is None:
        return None
    if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x.copy(), result.convergence)
