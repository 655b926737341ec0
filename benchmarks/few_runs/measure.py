"""What a run measures, and the search for a better reference."""

import sys
from importlib import import_module

import numpy as np

from benchmarks.common.benchmark import Figure
from benchmarks.common.ledger import RESULT, Figures, Job
from benchmarks.common.run import OWN_TIME
from benchmarks.few_runs import best_known
from benchmarks.few_runs.auto import auto
from benchmarks.few_runs.peers import PEERS
from benchmarks.few_runs.problems import PROBLEMS, REFERENCES
from benchmarks.few_runs.run import SCENARIOS, DesignRun

OPTIMIZERS = ("auto", *PEERS)
# The ledger has the distance from the truth to the estimate, in standard errors.
COVERAGE = Figure(
    "standard errors", "share of runs within two standard errors", convert=lambda z: float(abs(z) <= 2)
)


def applies(job: Job) -> bool:
    peer = PEERS.get(job.optimizer)
    return peer is None or peer.applies(SCENARIOS[job.scenario], PROBLEMS[job.problem])


def measure(job: Job) -> Figures:
    """The result is the true value of the point that the optimizer recommends."""
    reference, peer = REFERENCES[job.problem], PEERS.get(job.optimizer)
    for module in peer.modules if peer else ():
        import_module(module)  # before the clock starts
    run = DesignRun(SCENARIOS[job.scenario], PROBLEMS[job.problem], reference.gap, job.seed)
    found = run.optimize(peer or auto, job)
    evaluations = len(run.results) - len(run.imported)
    value = run.problem.true_value(found.x) if found else np.inf
    figures = {RESULT: value, OWN_TIME.name: 1e3 * sum(run.own_seconds) / evaluations}
    if found is None:
        return figures
    if run.scenario.noise and found.estimate is not None and found.standard_error is not None:
        miss = found.estimate - value
        figures[COVERAGE.name] = miss / found.standard_error if found.standard_error else np.inf
    if reference.beaten_by(value):
        command = f"references --problems {job.problem} --option 'start={found.x.tolist()}'"
        print(f"{job.optimizer} beat the best known value, with {value}. Run: {command}", file=sys.stderr)
    return figures


def improve_reference(name: str, seed: int, effort: float = 1.0, start: list[float] | None = None) -> str:
    """`effort` is a factor on the search's evaluations, and `start` is a good point of the problem."""
    problem, before = PROBLEMS[name], REFERENCES.get(name)
    if start and len(start) != problem.dimension:
        raise SystemExit(f"start needs {problem.dimension} numbers for {name}, got {len(start)}")
    good_points = [before.x] if before else []
    if start:
        good_points.append(start)
    found = best_known.find(problem, effort, seed, good_points)
    REFERENCES.store(name, found)
    return f"{found.best}, was {before.best if before else 'unknown'}"
