"""Importances and standard errors after a real search, beside Optuna's importances on the same trials."""

import warnings
from typing import Any

import numpy as np

import memde
from benchmarks.common.benchmark import Figure
from benchmarks.common.ledger import RESULT, Figures, Job
from benchmarks.explain.functions import Function
from memde.base.arrays import Floats

RUNS_PER_VARIABLE = 15
MATTERS, NEGLIGIBLE = 0.05, 0.01  # true shares
POINTS = 1_000  # at which predictions are checked
PEERS = {"fANOVA": "FanovaImportanceEvaluator", "PED-ANOVA": "PedAnovaImportanceEvaluator"}
FIGURES = [Figure(name, name) for name in ("named", "within", "error", "stated", "poor")]


def named(shares: Floats, true: Floats) -> bool:
    """Whether every variable that matters is ranked above every negligible one."""
    return bool(shares[true >= MATTERS].min() > shares[true < NEGLIGIBLE].max())


def measure(function: Function, job: Job) -> Figures:
    """The result is the share of importance that is misplaced.

    Each job repeats auto's search, which depends on the seed alone, so the peers get the same trials.
    """
    budget = RUNS_PER_VARIABLE * len(function.bounds)
    opt = memde.Optimizer(function.bounds, budget=budget, seed=job.seed, options=job.options)
    while not opt.done:
        batch = opt.ask()
        opt.tell(batch.ids, function.f(batch.x))
    if job.optimizer in PEERS:
        return _judge_shares(_optuna(opt, PEERS[job.optimizer]), function)
    with warnings.catch_warnings(record=True, action="always") as caught:
        importance = opt.importance()
    shares = np.array([importance[variable.name] for variable in opt.definition.variables])
    x = function.sample(POINTS, np.random.default_rng(job.seed))
    guess, y = opt.predict(x), function.f(x)
    return _judge_shares(shares, function) | {
        "poor": float(bool(caught)),
        "within": (np.abs(guess.value - y) <= 2 * guess.standard_error).mean(),
        "error": np.sqrt(np.square(guess.value - y).mean()) / y.std(),
        "stated": np.sqrt(np.square(guess.standard_error).mean()) / y.std(),
    }


def _judge_shares(shares: Floats, function: Function) -> Figures:
    misplaced = np.abs(shares - function.shares).sum() / 2
    return {RESULT: misplaced, "named": float(named(shares, function.shares))}


def _optuna(opt: memde.Optimizer, evaluator: str) -> Floats:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    variables, study = opt.definition.variables, optuna.create_study()
    ranges: Any = {v.name: optuna.distributions.FloatDistribution(v.min, v.max) for v in variables}
    for trial in opt.trials():
        study.add_trial(
            optuna.trial.create_trial(params=trial.params, distributions=ranges, value=trial.value)
        )
    with warnings.catch_warnings(action="ignore"):
        chosen = getattr(optuna.importance, evaluator)(**{"seed": 0} if "Fanova" in evaluator else {})
        shares = optuna.importance.get_param_importances(study, evaluator=chosen)
    return np.array([shares[v.name] for v in variables])
