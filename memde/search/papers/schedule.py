"""When a local search runs, and on whom."""

import numpy as np

from memde.base.arrays import Ints
from memde.base.codec import state
from memde.search.merit import merit
from memde.search.options import count, word
from memde.search.points import Points

THRESHOLDS = ("best", "best-mean", "mean", "mean-worst", "worst")


def chosen(population: Points, threshold: str) -> Ints:
    """The members at least as good as the threshold. Failures are left out, of the mean too.

    Leon, Xiong, Molina and Herrera, "A novel memetic framework for enhancing differential evolution
    algorithms via combination with Alopex local search", section 4.2.
    """
    best = population.best()
    if not population.succeeded[best]:
        return np.zeros(0, np.int64)
    if threshold == "best":
        return np.array([best], np.int64)
    values = merit(population)
    known = values[population.succeeded]
    marks = {"best": known.min(), "mean": known.mean(), "worst": known.max()}
    level = np.mean([marks[name] for name in threshold.split("-")])
    return np.flatnonzero(values <= max(level, marks["best"]))  # a mean of equals can round below them


@state("Schedule")
class Schedule:
    threshold: str = word(
        "best", "members this good get the local search; a pair of words means halfway", THRESHOLDS
    )
    frequency: int = count(1, "generations from one local search to the next")
    interval: int | None = count(
        None, "evaluations from one local search to the next; by default the search's own rule", low=0
    )
    generations: int = 0  # since the last activation
    activations: int = 0

    def due(self, spent: int, spacing: int) -> bool:
        """Count a generation, and say whether the local search follows it."""
        self.generations += 1
        interval = spacing if self.interval is None else self.interval
        if self.generations < self.frequency or spent < (self.activations + 1) * interval:
            return False
        self.generations = 0
        self.activations = spent // interval if interval else 0
        return True
