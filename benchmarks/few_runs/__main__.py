from functools import partial
from pathlib import Path

from benchmarks.common import best_known
from benchmarks.common.benchmark import HELD_OUT, TUNING, Benchmark
from benchmarks.common.command import main
from benchmarks.common.run import OWN_TIME
from benchmarks.few_runs.measure import COVERAGE, OPTIMIZERS, applies, measure
from benchmarks.few_runs.problems import HALVES, PROBLEMS, REFERENCES
from benchmarks.few_runs.report import report
from benchmarks.few_runs.scenarios import SCENARIOS

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems={
        name: {half: [p.name for p in problems if scenario.takes(p)] for half, problems in HALVES.items()}
        for name, scenario in SCENARIOS.items()
    },
    optimizers=OPTIMIZERS,
    measure=measure,
    seeds={HELD_OUT: (1,), TUNING: (1,)},
    # The size of auto's standard error was set with seeds 1 to 3.
    special_seeds={("24D noisy", "auto"): (4, 5, 6)},
    applies=applies,
    score=lambda job, value: REFERENCES[job.problem].score(value),
    figures=[OWN_TIME, COVERAGE],
    dimensions={name: problem.dimension for name, problem in PROBLEMS.items()},
    report=report,
    references=REFERENCES,
    improve_reference=partial(best_known.improve, PROBLEMS, REFERENCES, best_known.find),
)

if __name__ == "__main__":
    main(BENCHMARK)
