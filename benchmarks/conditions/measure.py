"""What a run measures."""

from dataclasses import replace

from benchmarks.common.design import Scenario
from benchmarks.common.ledger import Figures, Job
from benchmarks.conditions.optimizers import OPTIMIZERS
from benchmarks.conditions.problem import ConditionalRun
from benchmarks.conditions.problems import PROBLEMS, REFERENCES
from benchmarks.conditions.release import measure_with_release

SCENARIO = Scenario("12D", 12)
RELEASE = "memde 0.2"


def measure(job: Job) -> Figures:
    if job.optimizer == RELEASE:
        return measure_with_release(replace(job, optimizer="auto without when"))
    reference = REFERENCES[job.problem]
    run = ConditionalRun(SCENARIO, PROBLEMS[job.problem], reference.gap, job.seed)
    return run.figures(run.optimize(OPTIMIZERS[job.optimizer], job), job, reference)
