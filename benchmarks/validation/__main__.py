from pathlib import Path

from benchmarks.common.benchmark import HELD_OUT, Benchmark
from benchmarks.common.command import main
from benchmarks.validation.experiments import EXPERIMENTS, measure
from benchmarks.validation.report import report

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems={name: {HELD_OUT: experiment.problems} for name, experiment in EXPERIMENTS.items()},
    optimizers=list(dict.fromkeys(column for each in EXPERIMENTS.values() for column in each.columns)),
    measure=measure,
    seeds={HELD_OUT: (1, 2, 3, 4, 5)},
    applies=lambda job: job.optimizer in EXPERIMENTS[job.scenario].columns,
    report=report,
)

if __name__ == "__main__":
    main(BENCHMARK)
