"""A BBOB function as an optimizer meets it: in a moved and stretched box, with a hard budget."""

import contextlib
import math
import tempfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.common.benchmark import HELD_OUT, TUNING
from benchmarks.common.problem import printed
from memde.base.arrays import Floats

TARGETS = 10 ** np.linspace(2, -8, 51)
FUNCTIONS = [f"f{n}" for n in range(1, 25)]
# An instance of a function is the run's seed too.
INSTANCES = {TUNING: (1, 2, 3, 4, 5), HELD_OUT: (6, 7, 8, 9, 10)}
WORKERS = 32


@dataclass(frozen=True)
class BbobScenario:
    dimension: int
    per_variable: int  # evaluations for each variable
    twist: str = ""  # what sets the scenario apart from the plain functions

    @property
    def parallel(self) -> bool:
        return self.twist.endswith("workers")

    @property
    def name(self) -> str:
        return f"{self.dimension}-D {self.per_variable}D {self.twist}".strip()


SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        BbobScenario(10, 20),
        *(BbobScenario(dimension, budget) for budget in (100, 1_000) for dimension in (10, 5, 20)),
        BbobScenario(10, 10_000),
        BbobScenario(10, 100, "mixint"),
        *(
            BbobScenario(10, 1_000, twist)
            for twist in ("6 digits", "10% failing", "mixint", f"{WORKERS} workers")
        ),
    )
}


class BbobRun:
    def __init__(self, scenario: BbobScenario, function: int, instance: int) -> None:
        import cocoex

        d = self.dimension = scenario.dimension
        self.budget, self.seed, self.twist = scenario.per_variable * d, instance, scenario.twist
        self.parallel = scenario.parallel
        rng = np.random.default_rng([function, instance, d])
        low, high = -5 - rng.random(d), 5 + rng.random(d)
        self._unit, self._origin = 10 ** rng.uniform(-2, 2, d), rng.uniform(-20, 20, d)
        self.integers = np.zeros(d, bool)
        self._f: Callable[[Floats], float]
        if self.twist == "mixint":
            self._suite = cocoex.Suite("bbob-mixint", f"instances: {instance}", f"dimensions: {d}")
            self._f = f = self._suite.get_problem_by_function_dimension_instance(function, d, instance)
            self.integers[: f.number_of_integer_variables] = True
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                f._best_parameter("print")  # the only way in which it shows its optimum
                self._optimum = float(f(np.loadtxt("._bbob_problem_best_parameter.txt")))
            whole = self.integers
            low[whole], high[whole] = f.lower_bounds[whole], f.upper_bounds[whole]
            self._unit[whole], self._origin[whole] = 1, self._origin[whole].round()
        else:
            self._f = f = cocoex.BareProblem("bbob", function, d, instance)
            self._optimum = f.best_value()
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
        value = printed(true) if self.twist == "6 digits" else true
        if self.twist == "10% failing" and zlib.crc32(x.tobytes()) % 10 == 0:
            value = math.nan
        if not self.over:
            self.evaluations += 1
            if value < self._lowest:
                self._lowest, self.error = value, true - self._optimum
        return value

    def in_cube(self, u: Floats) -> float:
        """For the peers: scaled as a careful user would, and with a failure as the worst value so far."""
        x = self.lower + np.clip(u, 0, 1) * (self.upper - self.lower + self.integers)
        if self.twist == "mixint":
            x = np.where(self.integers, np.minimum(np.floor(x), self.upper), x)
        value = self(x)
        if math.isnan(value):
            return self._worst if math.isfinite(self._worst) else 1e10
        self._worst = max(self._worst, value)
        return value
