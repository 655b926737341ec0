"""The scenarios, and what a run measures."""

from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.common.auto import auto
from benchmarks.common.design import Recommendation, Scenario
from benchmarks.common.ledger import Figures, Job
from benchmarks.many_variables.peers import PEERS
from benchmarks.many_variables.problem import LargeRun
from benchmarks.many_variables.problems import PROBLEMS, REFERENCES, RESIZED

TARGETS = np.geomspace(1, 0.01, 13)  # as shares of the gap
BUDGETS = {f"{budget}D": Scenario(f"{budget}D", budget) for budget in (0.5, 2, 5, 10)}
SIZES = {f"5D with {size} variables": size for size in RESIZED}
SCENARIOS = BUDGETS | dict.fromkeys(SIZES, BUDGETS["5D"])
#: The most runs for each variable that egobox makes within about a minute.
EGOBOX_BUDGETS: dict[str, float] = {
    "milled_plate": 0.5,
    "spare_parts": 0.5,
    "wing_planform": 0.5,
    "semibatch_reactor": 5,
    "aquifer_cells": 0.5,
    "beam_line": 2,
    "inversion_pulse": 5,
    "dished_head": 2,
    "train_run": 0.5,
    "solar_feeder": 0.5,
    "noise_barrier": 0.5,
    "flood_channel": 5,
    "radiometer_profile": 2,
    "ferry_hull": 2,
    "signal_offsets": 5,
}


def applies(job: Job) -> bool:
    if job.optimizer == "auto":
        return True
    return job.scenario in BUDGETS and BUDGETS[job.scenario].budget <= _longest_budget(job)


def _longest_budget(job: Job) -> float:
    return EGOBOX_BUDGETS.get(job.problem, 0) if job.optimizer == "egobox" else 10


def score(job: Job, value: float) -> float:
    return REFERENCES[job.problem].score(value, TARGETS)


def measure(job: Job) -> Figures:
    run = _new_run(job, SCENARIOS[job.scenario])
    if job.optimizer == "auto":
        return run.figures(run.optimize(auto, job), job, REFERENCES[job.problem])
    if job.optimizer == "SLSQP":  # it alone plans for the end of its budget
        run.optimize(PEERS[job.optimizer], job)
    else:
        run = _longest_run(replace(job, scenario="")).cut_at(run.budget)
    return run.figures(Recommendation(run.best().x), job, REFERENCES[job.problem])


def _new_run(job: Job, scenario: Scenario) -> LargeRun:
    return LargeRun(scenario, PROBLEMS[job.problem], REFERENCES[job.problem].gap, job.seed)


@cache
def _longest_run(job: Job) -> LargeRun:
    """One run serves every budget of a peer whose path does not depend on it."""
    run = _new_run(job, Scenario("longest", _longest_budget(job)))
    run.optimize(PEERS[job.optimizer], job)
    return run
