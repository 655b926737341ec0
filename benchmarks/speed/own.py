"""`auto`'s own time beside pycma's, on BBOB functions of which neither finds the optimum early."""

import time
from collections.abc import Iterator

from benchmarks.bbob.optimizers import OPTIMIZERS
from benchmarks.bbob.problem import BbobRun, BbobScenario
from benchmarks.speed.timing import Row
from memde.base.arrays import Floats

FUNCTIONS = (6, 15, 20, 24)


class _Timed(BbobRun):
    seconds = 0.0

    def __call__(self, x: Floats) -> float:
        started = time.perf_counter()
        value = super().__call__(x)
        self.seconds += time.perf_counter() - started
        return value


def rows() -> Iterator[Row]:
    for per_variable, peer, target in ((100, "lq-CMA-ES", 1), (1_000, "lq-CMA-ES", 1), (10_000, "CMA-ES", 2)):
        seconds, evaluations = dict.fromkeys(("auto", peer), 0.0), dict.fromkeys(("auto", peer), 0)
        for function in FUNCTIONS:
            for name in seconds:
                OPTIMIZERS[name](BbobRun(BbobScenario(2, 100), 24, 6))  # its imports
                problem, started = _Timed(BbobScenario(10, per_variable), function, 6), time.perf_counter()
                OPTIMIZERS[name](problem)
                seconds[name] += time.perf_counter() - started - problem.seconds
                evaluations[name] += problem.evaluations
        ours, theirs = (seconds[name] / evaluations[name] * 1e6 for name in seconds)
        yield Row(
            f"`auto`, 10 variables, {per_variable:,} runs for each, per evaluation",
            ours,
            peer,
            theirs,
            "µs",
            target,
        )
