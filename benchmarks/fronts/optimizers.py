"""The optimizers, each set up as a careful user would. The peers are imported on first use."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

import memde
from benchmarks.common.problem import Floats
from benchmarks.common.run import BudgetSpent
from benchmarks.fronts.problem import FrontRun


def _auto(run: FrontRun, **options: Any) -> None:
    """It gets the problem as a study file would state it."""
    problem = run.problem
    opt = memde.Optimizer(
        variables={name: variable.for_memde() for name, variable in problem.named_variables.items()},
        objectives=problem.objectives,
        inequalities=len(problem.limits),
        budget=run.budget,
        seed=run.seed,
        options=options,
    )
    while not opt.done:
        batch = opt.ask(1)
        f, g = run.evaluate(batch.x[0])
        opt.tell(batch.ids, f[None], g[None])
    run.found = [np.asarray(trial.values) for trial in opt.front]  # what a user gets


def _pymoo(module: str, name: str, run: FrontRun) -> None:
    """The population is near the root of the budget, so that there are as many generations as members."""
    problem = run.problem

    def evaluate(self: Any, u: Floats, out: dict[str, Any], *args: Any, **keywords: Any) -> None:
        f, g = run.evaluate(problem.from_cube(u))
        out["F"], out["G"] = np.nan_to_num(f, nan=1e30), np.nan_to_num(g / problem.scales, nan=1e30)

    cube = type("Cube", (import_module("pymoo.core.problem").ElementwiseProblem,), {"_evaluate": evaluate})
    stated = cube(
        n_var=problem.dimension, n_obj=problem.objectives, n_ieq_constr=len(problem.limits), xl=0, xu=1
    )
    algorithm = getattr(import_module(f"pymoo.algorithms.moo.{module}"), name)
    size = max(8, round(run.budget**0.5))
    with suppress(BudgetSpent):
        import_module("pymoo.optimize").minimize(
            stated, algorithm(pop_size=size), ("n_eval", run.budget), seed=run.seed
        )


def _optuna(sampler: str, run: FrontRun, **keywords: Any) -> None:
    optuna, problem = import_module("optuna"), run.problem
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space = {name: variable.for_optuna() for name, variable in problem.named_variables.items()}
    study = optuna.create_study(
        directions=["minimize"] * problem.objectives,
        sampler=getattr(optuna.samplers, sampler)(seed=run.seed, **keywords),
    )
    while run.left > 0:
        trial = study.ask(space)
        f, g = run.evaluate(np.array([trial.params[name] for name in space], float))
        if np.isnan(f).any():
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
            continue
        for j, excess in enumerate(g / problem.scales):
            trial.set_constraint(f"g{j}", excess)
        study.tell(trial, f.tolist())


OPTIMIZERS: dict[str, Callable[..., None]] = {
    "auto": _auto,
    "NSGA-II": partial(_pymoo, "nsga2", "NSGA2"),
    "SMS-EMOA": partial(_pymoo, "sms", "SMSEMOA"),
    "TPE": partial(_optuna, "TPESampler", multivariate=True),
    "GP": partial(_optuna, "GPSampler", deterministic_objective=True),
}
