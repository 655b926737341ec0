from pathlib import Path

from benchmarks.common.benchmark import HELD_OUT, Benchmark
from benchmarks.common.command import main
from benchmarks.explain import many, sobol
from benchmarks.explain.functions import HALVES
from benchmarks.explain.measure import GAINS, IMPORTANCES, measure, report

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems={
        IMPORTANCES: {half: [function.name for function in functions] for half, functions in HALVES.items()},
        GAINS: {HELD_OUT: ["cantilever"]},
        **dict.fromkeys(many.BUDGETS, many.NAMES),
    },
    optimizers=["auto", *sobol.PEERS],
    measure=measure,
    seeds=dict.fromkeys(HALVES, range(1, 11)),
    special_seeds={(GAINS, "auto"): (1, 2, 3)} | {(scenario, "auto"): (1,) for scenario in many.BUDGETS},
    applies=lambda job: job.scenario == IMPORTANCES or job.optimizer == "auto",
    figures=[*sobol.FIGURES, *many.FIGURES],
    report=report,
)

if __name__ == "__main__":
    main(BENCHMARK)
