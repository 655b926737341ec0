"""One run of a fit."""

from collections.abc import Callable

import numpy as np

from benchmarks.common.problem import Floats
from benchmarks.common.run import Run


class FitRun(Run):
    def __init__(
        self,
        residuals: Callable[[Floats], Floats],
        bounds: Floats,
        budget: int,
        seed: int,
        rounded: bool,
        start: Floats | None = None,
    ) -> None:
        super().__init__(budget, seed)
        self._residuals, self.bounds, self.rounded = residuals, bounds, rounded
        self.start = start  # the user's guess, if any
        self.best, self.best_x = np.inf, bounds.mean(axis=1)
        self.standard_errors: Floats | None = None  # for an optimizer to fill in

    def residuals(self, x: Floats) -> Floats:
        """They are NaN if the run fails."""
        with self.simulating():
            x = np.clip(x, self.bounds[:, 0], self.bounds[:, 1])
            residuals = self._residuals(x)
            squares = float(residuals @ residuals)
            if squares < self.best:
                self.best, self.best_x = squares, x
        return residuals
