"""What a run of each suite measures."""

from dataclasses import replace

from benchmarks.cec.constrained import evaluations_to_solve
from benchmarks.common.ledger import RESULT, Figures, Job
from benchmarks.validation.experiments import EXPERIMENTS

# The Alopex paper's experiment, with auto in place of its algorithms.
CEC2014 = replace(EXPERIMENTS["alopex"], columns={"auto": ("auto", {})})


def measure(job: Job) -> Figures:
    return {RESULT: evaluations_to_solve(job) if job.scenario == "CEC2006" else CEC2014.run(job)}
