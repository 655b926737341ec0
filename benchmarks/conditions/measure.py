"""What a run measures."""

from benchmarks.common.design import Scenario
from benchmarks.common.ledger import Figures, Job
from benchmarks.conditions.optimizers import OPTIMIZERS, ConditionalRun
from benchmarks.conditions.problems import PROBLEMS, REFERENCES

SCENARIO = Scenario("12D", 12)


def measure(job: Job) -> Figures:
    reference = REFERENCES[job.problem]
    run = ConditionalRun(SCENARIO, PROBLEMS[job.problem], reference.gap, job.seed)
    return run.figures(run.optimize(OPTIMIZERS[job.optimizer], job), job, reference)
