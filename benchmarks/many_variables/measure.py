"""The scenarios, and what a run measures."""

import numpy as np

from benchmarks.common.auto import auto
from benchmarks.common.design import DesignRun, Scenario
from benchmarks.common.ledger import Figures, Job
from benchmarks.many_variables.problems import PROBLEMS, REFERENCES

TARGETS = np.geomspace(1, 0.01, 13)  # as shares of the gap
SCENARIOS = {f"{budget}D": Scenario(f"{budget}D", budget) for budget in (0.5, 2, 5, 10)}


def score(job: Job, value: float) -> float:
    return REFERENCES[job.problem].score(value, TARGETS)


def measure(job: Job) -> Figures:
    reference = REFERENCES[job.problem]
    run = DesignRun(SCENARIOS[job.scenario], PROBLEMS[job.problem], reference.gap, job.seed)
    return run.figures(run.optimize(auto, job), job, reference)
