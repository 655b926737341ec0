"""One run on a design problem: its scenario, its record, and what is measured of it."""

import sys
import zlib
from dataclasses import dataclass

import numpy as np

from benchmarks.common.ledger import RESULT, Figures, Job
from benchmarks.common.problem import Floats, Problem, printed
from benchmarks.common.references import Reference
from benchmarks.common.run import OWN_TIME, Run


@dataclass(frozen=True)
class Scenario:
    name: str
    budget: float  # evaluations for each variable
    constrained: bool | None = None  # which problems it takes; None for both kinds
    batch: int = 1
    noise: float = 0.0  # standard deviation, as a share of the gap
    imported: int = 0  # random points for each variable, evaluated beforehand

    def takes(self, problem: Problem) -> bool:
        return self.constrained in (None, bool(problem.limits))


@dataclass(frozen=True)
class Result:
    x: Floats
    value: float  # NaN for a failure
    g: Floats


@dataclass(frozen=True)
class Recommendation:
    x: Floats
    estimate: float | None = None
    standard_error: float | None = None


class DesignRun(Run):
    """A run with one objective. The imported points and the noise depend on problem and seed alone."""

    def __init__(self, scenario: Scenario, problem: Problem, gap: float, seed: int) -> None:
        super().__init__(int(scenario.budget * problem.dimension), seed)
        self.scenario, self.problem, self.gap = scenario, problem, gap
        streams = np.random.default_rng([seed, zlib.crc32(problem.name.encode())]).spawn(3)
        self.rng, self._noise, sample = streams
        points = sample.random((scenario.imported * problem.dimension, problem.dimension))
        self.imported = [self._simulate(problem.from_cube(u)) for u in points]
        self.results = list(self.imported)

    def _simulate(self, x: Floats) -> Result:
        value, g = self.problem.evaluate(x)
        if self.scenario.noise:
            value = printed(value + self.scenario.noise * self.gap * self._noise.standard_normal())
        return Result(np.array(x), value, g)

    def evaluate(self, points: list[Floats]) -> list[Result]:
        """One batch. A short one costs as much as a full one, since its idle workers wait as long."""
        if not 0 < len(points) <= self.scenario.batch:
            raise ValueError(f"a batch has 1 to {self.scenario.batch} points, got {len(points)}")
        with self.simulating(cost=self.scenario.batch):
            results = [self._simulate(x) for x in points]
        self.results += results
        return results

    def best(self) -> Result:
        """The lowest feasible result as observed, or else the least infeasible."""

        def rank(result: Result) -> tuple[float, float]:
            excess = np.maximum(result.g / self.problem.scales, 0).sum()
            return (np.inf, np.inf) if np.isnan(result.value) else (excess, result.value)

        return min(self.results, key=rank)

    def figures(self, found: Recommendation | None, job: Job, reference: Reference) -> Figures:
        """The result is the true value of the point that the optimizer recommends."""
        value = self.problem.true_value(found.x) if found else np.inf
        if found and reference.beaten_by(value):
            command = f"references --problems {job.problem} --option 'start={found.x.tolist()}'"
            print(f"{job.optimizer} beat the best known value, with {value}. Run: {command}", file=sys.stderr)
        evaluations = len(self.results) - len(self.imported)
        return {RESULT: value, OWN_TIME.name: 1e3 * sum(self.own_seconds) / evaluations}
