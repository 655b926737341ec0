"""Each optimizer with its own defaults. One that stops before the budget ends is started again."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import memde
from benchmarks.bbob import workers
from benchmarks.bbob.problem import WORKERS, BbobRun
from memde.search.auto.de_arm import DEArm


def auto(run: BbobRun, **options: Any) -> float | None:
    """With many workers, it returns how busy they were."""
    opt = memde.Optimizer(
        np.column_stack([run.lower, run.upper]),
        integrality=run.integers,
        budget=run.budget,
        seed=run.seed,
        options=options,
        workers=WORKERS if run.parallel else 1,
    )
    if run.parallel:
        return workers.simulate(opt, run)
    while not run.over:
        batch = opt.ask()
        opt.tell(batch.ids, [run(x) for x in batch.x])
    return None


def _without(part: str, run: BbobRun, **options: Any) -> None:
    auto(run, **options, **{part: False})


def _without_de(run: BbobRun, **options: Any) -> None:
    """The DE has no switch, since it takes over when nothing else can. Here it gets one turn, and no more."""
    with patch.object(DEArm, "share", return_value=1e-9):
        auto(run, **options)


def _restarted(once: Callable[[BbobRun, np.random.Generator, int], object]) -> Callable[[BbobRun], None]:
    def optimize(run: BbobRun) -> None:
        rng, restarts = np.random.default_rng(run.seed), 0
        with warnings.catch_warnings(action="ignore"):
            while not run.over:
                once(run, rng, restarts)
                restarts += 1

    return optimize


def _scipy_de(run: BbobRun, rng: np.random.Generator, restarts: int) -> None:
    from scipy.optimize import differential_evolution

    box = [(0, 1)] * run.dimension
    # Its default tolerance is relative to the objective's offset, and would end most runs at once.
    differential_evolution(run.in_cube, box, rng=rng, tol=0, callback=lambda x, convergence: run.over)


def _cobyqa(run: BbobRun, rng: np.random.Generator, restarts: int) -> None:
    from scipy.optimize import minimize

    d, options = run.dimension, {"maxfev": run.budget - run.evaluations}
    radii = {"initial_tr_radius": 0.2, "final_tr_radius": 1e-10}
    minimize(
        run.in_cube,
        rng.uniform(0.1, 0.9, d),
        method="COBYQA",
        bounds=[(0, 1)] * d,
        options=options | radii,
    )


def _cma(run: BbobRun, rng: np.random.Generator, restarts: int, *, model: bool) -> None:
    import cma

    d = run.dimension
    options = {
        "bounds": [0, 1],
        "popsize": (4 + int(3 * np.log(d))) * 2**restarts,
        "seed": int(rng.integers(1, 2**31)),
        "termination_callback": lambda es: run.over,
        "tolx": 1e-13,
        "verbose": -9,
    }
    minimize, start = cma.fmin_lq_surr2 if model else cma.fmin2, rng.uniform(0.1, 0.9, d)
    if not run.integers.any():
        minimize(run.in_cube, start, 0.2, options)
        return
    # Its own handling of integers needs them in steps of one.
    low, span = -0.5 * run.integers, np.where(run.integers, run.upper - run.lower + 1, 1)
    options |= {
        "bounds": [low + 1e-9 * run.integers, low + span - 1e-9 * run.integers],
        "CMA_stds": span,
        "integer_variables": np.flatnonzero(run.integers).tolist(),
    }
    minimize(lambda y: run.in_cube((y - low) / span), low + start * span, 0.2, options)


def _minion(run: BbobRun, rng: np.random.Generator, restarts: int, *, name: str) -> None:
    import minionpy

    minionpy.Minimizer(
        lambda rows: [run.in_cube(np.array(row)) for row in rows],
        [(0.0, 1.0)] * run.dimension,
        algo=name,
        maxevals=max(run.budget - run.evaluations, 50),
        seed=int(rng.integers(2**31)),
        options={"x_tol": -1.0, "f_tol": -1.0},
    ).optimize()


def tpe(run: BbobRun) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=run.seed))
    while not run.over:
        trial = study.ask()
        u = [trial.suggest_float(f"x{i}", 0, 1) for i in range(run.dimension)]
        study.tell(trial, run.in_cube(np.array(u)))


PEERS: dict[str, Callable[[BbobRun], None]] = {
    "scipy DE": _restarted(_scipy_de),
    "L-SHADE": _restarted(partial(_minion, name="LSHADE")),
    "RDEx": _restarted(partial(_minion, name="RDEX")),
    "CMA-ES": _restarted(partial(_cma, model=False)),
    "lq-CMA-ES": _restarted(partial(_cma, model=True)),
    "COBYQA": _restarted(_cobyqa),
    "TPE": tpe,
}
PARTS = ("model", "lines", "sqp", "cma", "scout", "surrogate", "neighbours", "lattice")
ABLATIONS: dict[str, Callable[..., float | None]] = {
    "no DE": _without_de,
    **{f"no {part}": partial(_without, part) for part in PARTS},
}
OPTIMIZERS: dict[str, Callable[..., float | None]] = {"auto": auto, **PEERS, **ABLATIONS}
