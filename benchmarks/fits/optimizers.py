"""The optimizers, each set up as a careful user would. The peers are imported on first use."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import memde
from benchmarks.common.problem import Floats
from benchmarks.common.run import BudgetSpent
from benchmarks.fits.run import FitRun

Residuals = Callable[[Floats], Floats]
# Where a peer stops, in the cube. Rounded outputs allow no finer, and stopping leaves runs for a restart.
TOLERANCE = 1e-4
EXACT_TOLERANCE = 1e-10  # for outputs that are not rounded
STEP = 3e-4  # of a finite difference; it is near the square root of the outputs' rounding error


def _auto(run: FitRun, **options: Any) -> None:
    result = memde.least_squares(
        run.residuals, run.bounds, x0=run.start, budget=run.budget, seed=run.seed, options=options
    )
    run.best_x, run.standard_errors = result.x, result.standard_errors


def _dfo_ls(residuals: Residuals, start: Floats, run: FitRun) -> None:
    np.random.seed(run.seed)
    box, end = (np.zeros(len(start)), np.ones(len(start))), TOLERANCE if run.rounded else EXACT_TOLERANCE
    import_module("dfols").solve(
        residuals, start, bounds=box, rhobeg=0.1, rhoend=end, maxfun=run.budget + 1, do_logging=False
    )


def _scipy(residuals: Residuals, start: Floats, run: FitRun) -> None:
    """Its step and first radius are relative to x, so it gets the cube from 1 to 2."""
    step, end = (STEP, TOLERANCE) if run.rounded else (None, EXACT_TOLERANCE)
    least_squares(lambda y: residuals(y - 1), start + 1, bounds=(1, 2), diff_step=step, ftol=end, xtol=end)


def _restarted(search: Callable[[Residuals, Floats, FitRun], None], run: FitRun) -> None:
    """First from the user's guess, or with seed 1 from the middle, and otherwise at random.

    A failure is told as the worst run so far.
    """
    rng, (low, high) = np.random.default_rng(run.seed), run.bounds.T
    worst: Floats | None = None

    def residuals(u: Floats) -> Floats:
        nonlocal worst
        r = run.residuals(low + u * (high - low))
        if not np.isfinite(r).all():
            return np.full(len(r), 1e3) if worst is None else worst.copy()
        if worst is None or r @ r > worst @ worst:
            worst = r.copy()
        return r

    with suppress(BudgetSpent):
        if run.start is not None:
            search(residuals, (run.start - low) / (high - low), run)
        elif run.seed == 1:
            search(residuals, np.full(len(low), 0.5), run)
        while run.left > 0:
            search(residuals, rng.uniform(0.1, 0.9, len(low)), run)


OPTIMIZERS: dict[str, Callable[..., None]] = {
    "auto": _auto,
    "DFO-LS": partial(_restarted, _dfo_ls),
    "scipy": partial(_restarted, _scipy),
}
