"""What a run measures."""

from benchmarks.common.design import Scenario
from benchmarks.common.ledger import Figures, Job
from benchmarks.formulas.optimizers import OPTIMIZERS, CurveRun
from benchmarks.formulas.problems import PROBLEMS, REFERENCES

SCENARIO = Scenario("10D", 10)


def measure(job: Job) -> Figures:
    reference = REFERENCES[job.problem]
    run = CurveRun(SCENARIO, PROBLEMS[job.problem], reference.gap, job.seed)
    return run.figures(run.optimize(OPTIMIZERS[job.optimizer], job), job, reference)
