"""A BBOB function as an optimizer meets it: in a moved and stretched box, with a hard budget."""

import math
import zlib
from dataclasses import dataclass

import cocoex
import numpy as np

from memde.arrays import Floats

TARGETS = 10 ** np.linspace(2, -8, 51)


@dataclass(frozen=True)
class Scenario:
    dimension: int
    per_variable: int  # evaluations
    fault: str = ""  # "6 digits" or "10% failing"

    @property
    def name(self) -> str:
        return " ".join(filter(None, (f"{self.dimension}-D {self.per_variable}D", self.fault)))


SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        *(Scenario(dimension, budget) for budget in (100, 1_000) for dimension in (10, 5, 20)),
        Scenario(10, 10_000),
        Scenario(10, 1_000, "6 digits"),
        Scenario(10, 1_000, "10% failing"),
    )
}


class Problem:
    def __init__(self, scenario: Scenario, function: int, instance: int) -> None:
        d = self.dimension = scenario.dimension
        self.budget, self.seed = scenario.per_variable * d, instance
        self._fault, self._f = scenario.fault, cocoex.BareProblem("bbob", function, d, instance)
        rng = np.random.default_rng([function, instance, d])
        low, high = -5 - rng.random(d), 5 + rng.random(d)
        self._unit, self._origin = 10 ** rng.uniform(-2, 2, d), rng.uniform(-20, 20, d)
        self.lower, self.upper = (low + self._origin) * self._unit, (high + self._origin) * self._unit
        self.evaluations, self._lowest, self._worst = 0, math.inf, -math.inf
        #: The true error of the point that looked best.
        self.error = math.inf

    @property
    def over(self) -> bool:
        return self.evaluations >= self.budget or self.error <= TARGETS[-1]

    def __call__(self, x: Floats) -> float:
        """What the simulator prints; NaN if it fails. Calls after the end do not count."""
        true = float(self._f(x / self._unit - self._origin))
        value = float(f"{true:.6g}") if self._fault == "6 digits" else true
        if self._fault == "10% failing" and zlib.crc32(x.tobytes()) % 10 == 0:
            value = math.nan
        if not self.over:
            self.evaluations += 1
            if value < self._lowest:
                self._lowest, self.error = value, true - self._f.best_value()
        return value

    def in_cube(self, u: Floats) -> float:
        """For the peers: scaled as a careful user would, and with a failure as the worst value so far."""
        value = self(self.lower + np.clip(u, 0, 1) * (self.upper - self.lower))
        if math.isnan(value):
            return self._worst if math.isfinite(self._worst) else 1e10
        self._worst = max(self._worst, value)
        return value
