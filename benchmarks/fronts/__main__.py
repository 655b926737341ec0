from pathlib import Path

from benchmarks.common.benchmark import Benchmark
from benchmarks.common.command import main
from benchmarks.common.run import OWN_TIME
from benchmarks.fronts.measure import BUDGETS, FRONTS, GROWTH, HALVES, applies, measure
from benchmarks.fronts.optimizers import OPTIMIZERS
from benchmarks.fronts.references import REFERENCES, improve

_NAMES = {half: [front.name for front in fronts] for half, fronts in HALVES.items()}

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems=dict.fromkeys(BUDGETS, _NAMES),
    optimizers=list(OPTIMIZERS),
    measure=measure,
    special_seeds={("15D", "GP"): (1,)},
    applies=applies,
    score=lambda job, hypervolume: hypervolume / REFERENCES[job.problem].best,
    figures=[OWN_TIME, GROWTH],
    dimensions={name: front.dimension for name, front in FRONTS.items()},
    improve_reference=lambda name, seed: improve(FRONTS[name], seed),
)

if __name__ == "__main__":
    main(BENCHMARK)
