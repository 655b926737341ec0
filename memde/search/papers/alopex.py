"""Alopex: each variable tends to move the way that correlates with a lower objective, judged by a partner.

Leon, Xiong, Molina and Herrera, "A novel memetic framework for enhancing differential evolution algorithms
via combination with Alopex local search", section 4.
"""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.checks import Scalar
from memde.base.codec import state
from memde.search.merit import merit
from memde.search.operators import REPAIR_HELP, REPAIRS, others, repair
from memde.search.options import count, flag, number, word
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import LocalSearch, replace_if_better


def upward_probability(correlation: Floats, temperature: float | Floats) -> Floats:
    """Equation 12, 1 / (1 + exp(C / T)), in a form that cannot overflow. One half where T is 0."""
    with np.errstate(over="ignore"):
        ratio = correlation / np.where(np.asarray(temperature) > 0, temperature, np.inf)
    return np.asarray((1 - np.tanh(ratio / 2)) / 2)


@state("Alopex")
class Alopex(LocalSearch):
    name: ClassVar[str] = "alopex"
    schedule: ClassVar[dict[str, Scalar]] = {"threshold": "mean"}

    gamma: float = number(0.3, "the chance that the partner is the best member, not a random one", high=1)
    length: int = count(1, "trials for each member in one search")
    persist: bool = flag(False, "whether a success starts the count of length again")
    stride: str = word("normal", "how alpha is drawn; normal shrinks over the run", ("normal", "uniform"))
    temperature: str = word(
        "previous", "T is from the last sweep, or the trial itself", ("previous", "current")
    )
    repair: str = word("redraw", REPAIR_HELP, REPAIRS)

    last_temperature: float = 1.0
    rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    tried: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    def begin(self, context: Context, population: Points, rows: Ints) -> None:
        self.rows, self.tried = rows, np.zeros(len(rows), np.int64)

    def propose(self, context: Context, population: Points) -> Floats | None:
        if len(self.rows) == 0:
            return None
        rng, rows, best, k = context.rng, self.rows, population.best(), len(self.rows)
        to_best = (rng.random(k) < self.gamma) & (rows != best)
        partners = np.where(to_best, best, others(rng, rows, len(population), 1)[0])
        a, b, values = population.u[rows], population.u[partners], merit(population)
        known = population.succeeded[partners]
        correlation = (a - b) * np.where(known, values[rows] - values[partners], 0.0)[:, None]  # equation 11

        heat = np.abs(correlation).mean(axis=1, keepdims=True)
        temperature = heat if self.temperature == "current" else self.last_temperature
        upward = upward_probability(correlation, temperature)
        if known.any():
            self.last_temperature = float(heat[known].mean())  # equation 13
        if self.stride == "uniform":
            alpha = rng.random((k, 1))
        else:
            deviation = 0.5 * (1 - context.progress) + 0.0001  # equation 16
            alpha = np.minimum(1.0, np.abs(rng.normal(0, deviation, (k, 1))))
        delta = np.where(rng.random(a.shape) < upward, 1.0, -1.0)  # equation 15
        return repair(rng, a + delta * np.abs(b - a) * alpha, a, self.repair)  # equation 14

    def absorb(self, context: Context, population: Points, results: Points) -> int:
        won = replace_if_better(population, self.rows, results)
        self.tried = np.where(won & self.persist, 0, self.tried + 1)
        going = self.tried < self.length
        self.rows, self.tried = self.rows[going], self.tried[going]
        return int(np.count_nonzero(won))
