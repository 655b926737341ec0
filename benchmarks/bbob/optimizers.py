"""Each optimizer with its own defaults. One that stops before the budget ends is started again."""

import warnings
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import numpy as np

import memde
from benchmarks.bbob import workers
from benchmarks.bbob.problem import WORKERS, Problem
from memde.search.auto.de_arm import DEArm


def auto(problem: Problem, without: str = "") -> float | None:
    """With many workers, it returns how busy they were."""
    opt = memde.Optimizer(
        np.column_stack([problem.lower, problem.upper]),
        integrality=problem.integers,
        budget=problem.budget,
        seed=problem.seed,
        options={without: False} if without else {},
        workers=WORKERS if problem.parallel else 1,
    )
    if problem.parallel:
        return workers.simulate(opt, problem)
    while not problem.over:
        batch = opt.ask()
        opt.tell(batch.ids, [problem(x) for x in batch.x])
    return None


def _without_de(problem: Problem) -> None:
    """The DE has no switch, since it takes over when nothing else can. Here it gets one turn, and no more."""
    with patch.object(DEArm, "share", return_value=1e-9):
        auto(problem)


def _restarted(once: Callable[[Problem, np.random.Generator, int], object]) -> Callable[[Problem], None]:
    def optimize(problem: Problem) -> None:
        rng, restarts = np.random.default_rng(problem.seed), 0
        with warnings.catch_warnings(action="ignore"):
            while not problem.over:
                once(problem, rng, restarts)
                restarts += 1

    return optimize


def _scipy_de(problem: Problem, rng: np.random.Generator, restarts: int) -> None:
    from scipy.optimize import differential_evolution

    box = [(0, 1)] * problem.dimension
    # Its default tolerance is relative to the objective's offset, and would end most runs at once.
    differential_evolution(problem.in_cube, box, rng=rng, tol=0, callback=lambda x, convergence: problem.over)


def _cobyqa(problem: Problem, rng: np.random.Generator, restarts: int) -> None:
    from scipy.optimize import minimize

    d, options = problem.dimension, {"maxfev": problem.budget - problem.evaluations}
    radii = {"initial_tr_radius": 0.2, "final_tr_radius": 1e-10}
    minimize(
        problem.in_cube,
        rng.uniform(0.1, 0.9, d),
        method="COBYQA",
        bounds=[(0, 1)] * d,
        options=options | radii,
    )


def _cma(problem: Problem, rng: np.random.Generator, restarts: int, *, model: bool) -> None:
    import cma

    d = problem.dimension
    options = {
        "bounds": [0, 1],
        "popsize": (4 + int(3 * np.log(d))) * 2**restarts,
        "seed": int(rng.integers(1, 2**31)),
        "termination_callback": lambda es: problem.over,
        "tolx": 1e-13,
        "verbose": -9,
    }
    minimize, start = cma.fmin_lq_surr2 if model else cma.fmin2, rng.uniform(0.1, 0.9, d)
    if not problem.integers.any():
        minimize(problem.in_cube, start, 0.2, options)
        return
    # Its own handling of integers needs them in steps of one.
    low, span = -0.5 * problem.integers, np.where(problem.integers, problem.upper - problem.lower + 1, 1)
    options |= {
        "bounds": [low + 1e-9 * problem.integers, low + span - 1e-9 * problem.integers],
        "CMA_stds": span,
        "integer_variables": np.flatnonzero(problem.integers).tolist(),
    }
    minimize(lambda y: problem.in_cube((y - low) / span), low + start * span, 0.2, options)


def _minion(problem: Problem, rng: np.random.Generator, restarts: int, *, name: str) -> None:
    import minionpy

    minionpy.Minimizer(
        lambda rows: [problem.in_cube(np.array(row)) for row in rows],
        [(0.0, 1.0)] * problem.dimension,
        algo=name,
        maxevals=max(problem.budget - problem.evaluations, 50),
        seed=int(rng.integers(2**31)),
        options={"x_tol": -1.0, "f_tol": -1.0},
    ).optimize()


def tpe(problem: Problem) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=problem.seed))
    while not problem.over:
        trial = study.ask()
        u = [trial.suggest_float(f"x{i}", 0, 1) for i in range(problem.dimension)]
        study.tell(trial, problem.in_cube(np.array(u)))


PEERS: dict[str, Callable[[Problem], None]] = {
    "scipy DE": _restarted(_scipy_de),
    "L-SHADE": _restarted(partial(_minion, name="LSHADE")),
    "RDEx": _restarted(partial(_minion, name="RDEX")),
    "CMA-ES": _restarted(partial(_cma, model=False)),
    "lq-CMA-ES": _restarted(partial(_cma, model=True)),
    "COBYQA": _restarted(_cobyqa),
    "TPE": tpe,
}
PARTS = ("model", "lines", "sqp", "cma", "scout", "surrogate", "neighbours", "lattice")
ABLATIONS: dict[str, Callable[[Problem], float | None]] = {
    "no DE": _without_de,
    **{f"no {part}": partial(auto, without=part) for part in PARTS},
}
OPTIMIZERS: dict[str, Callable[[Problem], float | None]] = {"auto": auto, **PEERS, **ABLATIONS}
