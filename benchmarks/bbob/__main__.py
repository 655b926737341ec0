from pathlib import Path

import numpy as np

from benchmarks.bbob.measure import BUSY, applies, measure
from benchmarks.bbob.optimizers import OPTIMIZERS
from benchmarks.bbob.problem import FUNCTIONS, INSTANCES, SCENARIOS, TARGETS
from benchmarks.bbob.report import plots, report
from benchmarks.common.benchmark import HALVES, Benchmark
from benchmarks.common.command import main

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems=dict.fromkeys(SCENARIOS, dict.fromkeys(HALVES, FUNCTIONS)),
    optimizers=list(OPTIMIZERS),
    measure=measure,
    seeds=INSTANCES,
    applies=applies,
    score=lambda job, error: float(np.mean(error <= TARGETS)),
    figures=[BUSY],
    report=report,
    plots=plots,
)

if __name__ == "__main__":
    main(BENCHMARK)
