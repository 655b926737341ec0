"""Which optimizer runs in which scenario, and what a run measures."""

from benchmarks.bbob.optimizers import ABLATIONS, OPTIMIZERS, PEERS
from benchmarks.bbob.problem import SCENARIOS, BbobRun, BbobScenario
from benchmarks.common.benchmark import Figure
from benchmarks.common.ledger import RESULT, Figures, Job

BUSY = Figure("busy", "share of the time in which the workers were busy")
NEVER_SOLVED = "f24"  # a run of it spends its whole budget, so the idle end of the run counts


def measure(job: Job) -> Figures:
    """The result is the true error of the point that looked best."""
    run = BbobRun(SCENARIOS[job.scenario], int(job.problem.removeprefix("f")), job.seed)
    options = {} if job.optimizer in PEERS else job.options
    busy = OPTIMIZERS[job.optimizer](run, **options)
    if busy is not None and job.problem == NEVER_SOLVED:
        return {RESULT: run.error, BUSY.name: busy}
    return {RESULT: run.error}


def applies(job: Job) -> bool:
    scenario, optimizer = SCENARIOS[job.scenario], job.optimizer
    if optimizer in ABLATIONS:
        return _shows_the_part(scenario, optimizer)
    if optimizer in PEERS and scenario.parallel:
        return False
    if optimizer == "RDEx":
        return scenario.per_variable >= 100  # minionpy raises an error on a smaller budget
    if optimizer == "TPE":
        return scenario.per_variable <= 100
    if optimizer in ("lq-CMA-ES", "COBYQA"):
        return scenario.per_variable <= 1_000  # a larger budget takes days of their own time
    return True


def _shows_the_part(scenario: BbobScenario, ablation: str) -> bool:
    """Each part is switched off only where it acts, and only the DE at the largest budget."""
    if scenario.per_variable < 100:
        return ablation == "no model"
    if ablation == "no model" or scenario.dimension != 10:
        return False
    twist = "mixint" if ablation in ("no neighbours", "no lattice") else ""
    return scenario.twist == twist and (scenario.per_variable <= 1_000 or ablation == "no DE")
