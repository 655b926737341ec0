"""`auto` with and without the conditions, and its peers. They are imported on first use."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from benchmarks.common.auto import auto
from benchmarks.common.cube import Cube
from benchmarks.common.design import Recommendation
from benchmarks.common.run import BudgetSpent
from benchmarks.conditions.problem import ConditionalRun, design_of


def _auto_without_when(run: ConditionalRun, **options: Any) -> Recommendation | None:
    run.problem = run.problem.without_conditions()
    return auto(run, **options)


def _tpe(run: ConditionalRun) -> Recommendation:
    """It is asked for the active variables alone, and models each group of them together."""
    optuna, cube, variables = import_module("optuna"), Cube(run), run.problem.named_variables
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=cube.seed(), multivariate=True, group=True)
    study = optuna.create_study(sampler=sampler)
    middle = dict(zip(variables, run.problem.from_cube(np.full(cube.dimension, 0.5)), strict=True))

    def suggest(trial: Any, name: str) -> Any:
        variable = variables[name]
        if variable.unordered:
            return trial.suggest_categorical(name, range(len(variable.labels)))
        if variable.whole:
            return trial.suggest_int(name, int(variable.low), int(variable.high))
        return trial.suggest_float(name, variable.low, variable.high, log=variable.log)

    def objective(trial: Any) -> float:
        design_of(variables, lambda name: suggest(trial, name))
        value, g = cube.scaled(cube.result(np.array([*(middle | trial.params).values()], float)))
        for j, excess in enumerate(g):
            trial.set_constraint(f"g{j}", excess)
        return value

    with suppress(BudgetSpent):
        study.optimize(objective)
    return Recommendation(run.best().x)


def _from_sb_arch_opt(name: str) -> Callable[[ConditionalRun], Recommendation]:
    def optimize(run: ConditionalRun) -> Recommendation:
        with suppress(BudgetSpent):
            getattr(import_module("benchmarks.conditions.sb_arch_opt"), name)(run)
        return Recommendation(run.best().x)

    return optimize


OPTIMIZERS: dict[str, Callable[..., Recommendation | None]] = {
    "auto": auto,
    "auto without when": _auto_without_when,
    "TPE": _tpe,
    "ArchSBO": _from_sb_arch_opt("bayesian"),
    "NSGA-II": _from_sb_arch_opt("genetic"),
}
