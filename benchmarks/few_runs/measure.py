"""What a run measures."""

from importlib import import_module

import numpy as np

from benchmarks.common.auto import auto
from benchmarks.common.benchmark import Figure
from benchmarks.common.design import DesignRun
from benchmarks.common.ledger import RESULT, Figures, Job
from benchmarks.few_runs.peers import PEERS
from benchmarks.few_runs.problems import PROBLEMS, REFERENCES
from benchmarks.few_runs.scenarios import SCENARIOS

OPTIMIZERS = ("auto", *PEERS)
# The ledger has the distance from the truth to the estimate, in standard errors.
COVERAGE = Figure(
    "standard errors", "share of runs within two standard errors", convert=lambda z: float(abs(z) <= 2)
)


def applies(job: Job) -> bool:
    peer = PEERS.get(job.optimizer)
    return peer is None or peer.applies(SCENARIOS[job.scenario], PROBLEMS[job.problem])


def measure(job: Job) -> Figures:
    reference, peer = REFERENCES[job.problem], PEERS.get(job.optimizer)
    for module in peer.modules if peer else ():
        import_module(module)  # before the clock starts
    run = DesignRun(SCENARIOS[job.scenario], PROBLEMS[job.problem], reference.gap, job.seed)
    found = run.optimize(peer or auto, job)
    figures = run.figures(found, job, reference)
    if found and run.scenario.noise and found.estimate is not None and found.standard_error is not None:
        miss = found.estimate - figures[RESULT]
        figures[COVERAGE.name] = miss / found.standard_error if found.standard_error else np.inf
    return figures
