from pathlib import Path

from benchmarks.cec import constrained
from benchmarks.cec.measure import CEC2014, measure
from benchmarks.cec.report import report
from benchmarks.common.benchmark import HELD_OUT, Benchmark
from benchmarks.common.command import main

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems={"CEC2006": {HELD_OUT: constrained.PROBLEMS}, "CEC2014": {HELD_OUT: CEC2014.problems}},
    optimizers=list(constrained.OPTIMIZERS),
    measure=measure,
    applies=lambda job: job.scenario == "CEC2006" or job.optimizer == "auto",
    report=report,
)

if __name__ == "__main__":
    main(BENCHMARK)
