"""A design problem as a careful user hands it to another optimizer."""

import numpy as np

from benchmarks.common.design import DesignRun, Result
from benchmarks.common.problem import Floats

RADIUS = 0.25  # the first step in the cube
WARM_RADIUS = 0.1  # the same from an imported point
# Repeated points are free up to this multiple of the budget, so that a peer that only repeats still ends.
FREE_REPEATS = 3


class Cube:
    """The unit cube, with the objective in hundredths of the gap and constraints over their limits.

    A point that is repeated or was imported costs nothing, unless there is noise.
    """

    def __init__(self, run: DesignRun) -> None:
        self.run, self.dimension = run, run.problem.dimension
        self.radius = WARM_RADIUS if run.imported else RADIUS
        self._known = {tuple(result.x): result for result in run.imported}
        self._repeats = FREE_REPEATS * run.budget + len(run.imported)
        self._started = False

    def start(self) -> Floats:
        """First the best imported point, or with seed 1 the middle. Otherwise a random point."""
        first, self._started = not self._started, True
        if first and self.run.imported:
            return self.run.problem.to_cube(self.run.best().x)
        if first and self.run.seed == 1:
            return np.full(self.dimension, 0.5)
        self.radius = RADIUS
        return self.run.rng.uniform(0.1, 0.9, self.dimension)

    def seed(self) -> int:
        return int(self.run.rng.integers(1, 10_000))

    def result(self, x: Floats) -> Result:
        if self.run.scenario.noise:
            return self.run.evaluate([x])[0]
        # The way into the cube and back moves an imported point by a rounding error.
        for imported in self.run.imported:
            if np.allclose(x, imported.x, rtol=1e-9, atol=0):
                x = imported.x
        if tuple(x) in self._known and self._repeats > 0:
            self._repeats -= 1
        else:
            self._known[tuple(x)] = self.run.evaluate([x])[0]
        return self._known[tuple(x)]

    def scaled(self, result: Result) -> tuple[float, Floats]:
        """A failure gets the worst of each output so far, since NaN or a huge constant wrecks a model."""
        value, g = result.value, result.g / self.run.problem.scales
        if np.isnan(value):
            good = [r for r in self.run.results if not np.isnan(r.value)]
            value = max((r.value for r in good), default=1e3 * self.run.gap)
            g = np.max([np.ones(len(g)), *(r.g / self.run.problem.scales for r in good)], axis=0)
        return 100 * value / self.run.gap, g

    def outputs(self, u: Floats) -> tuple[float, Floats]:
        return self.scaled(self.result(self.run.problem.from_cube(np.ravel(u))))

    def value(self, u: Floats) -> float:
        return self.outputs(u)[0]

    def imported(self) -> tuple[Floats, Floats]:
        points = [self.run.problem.to_cube(result.x) for result in self.run.imported]
        return np.array(points), np.array([self.scaled(result)[0] for result in self.run.imported])
