"""What the arms of `auto` share. They know of each other through this alone."""

import math
from dataclasses import field

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import added, state
from memde.search.auto import tuning
from memde.search.auto.steady_state import SteadyStateDE
from memde.search.points import Points
from memde.search.protocol import Context


def _no_best() -> Points:
    return Points(np.zeros((1, 0)), np.full(1, math.inf), np.full(1, math.inf), np.zeros((1, 0)))


@state("SharedByArms")
class Shared:
    best: Points = field(default_factory=_no_best)
    de: SteadyStateDE = field(default_factory=SteadyStateDE)
    #: Whether the first sample is in, and its results differ. Until then no search beats random points.
    started: bool = False
    converged: bool = False  # whether a search on models has ended
    settled: bool = added(bool)  # whether one has ended since the best last moved
    first_value: float | None = None  # the first feasible one
    precision: Floats | None = None  # the inverse covariance with which a scout should go on from the best

    @property
    def members(self) -> Points:
        return self.de.population or self.best

    def minimum_gain(self, context: Context) -> float:
        """A gain too small to count. Along active constraints, a search can creep on with those for ever."""
        if self.first_value is None or not context.constrained:
            return 0.0
        return tuning.MINIMUM_GAIN * (self.first_value - float(self.best.f[0]))
