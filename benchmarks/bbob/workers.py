"""Many workers on a simulated clock, with run times that are log-normal."""

import heapq

import numpy as np

from benchmarks.bbob.problem import WORKERS, BbobRun
from memde import Optimizer

SPREAD = 0.7  # the deviation of a run time's logarithm: one run in twenty takes over three times the median


def simulate(opt: Optimizer, run: BbobRun) -> float:
    """Returns the share of the workers' time, up to the last result, in which they were busy."""
    rng, now, worked = np.random.default_rng(run.seed), 0.0, 0.0
    running: list[tuple[float, int, list[float]]] = []
    while not run.over:
        batch = opt.ask(WORKERS - len(running))
        for id, x in zip(batch.ids.tolist(), batch.x.tolist(), strict=True):
            heapq.heappush(running, (now + rng.lognormal(0, SPREAD), id, x))
        worked += len(running) * (running[0][0] - now)
        now, id, x = heapq.heappop(running)
        opt.tell([id], [run(np.array(x))])
    return worked / (WORKERS * now)
