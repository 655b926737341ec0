"""Plans for a front in which some variables are fixed, by an ask or for the trial of a structure."""

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.models.model import up_to_successes
from memde.numerics.front import nondominated
from memde.search.fronts import tuning
from memde.search.fronts.planning import LIKELY, Planner

SAME = 1e-9  # a distance in the cube


class PlannerAtSettings(Planner):
    """It adds to the front of these settings, which may lie far behind that of the study."""

    def _neighbourhood(self) -> tuple[Ints, bool]:
        order = self._context.distances_from_settings().argsort(kind="stable")
        return up_to_successes(
            self._observed, order, self._context.surrogate.most_rows(self._observed.features)
        ), True

    def _told_front(self) -> Bools:
        return np.asarray(
            (self._observed.violations == 0) & (self._context.distances_from_settings() <= SAME)
        )

    def _believed_front(self, pending: Floats) -> Floats:
        at_settings = np.abs(self._context.space.snap(pending) - pending).max(axis=1) <= SAME
        return super()._believed_front(pending[at_settings])

    def _leaders(self) -> Floats:
        u = self._context.space.snap(self._observed.u[self._model.rows])
        mean, _, feasible = self._predict(u)
        return u[self._best(mean, feasible)]

    def _corners(self, mean: Floats, deviation: Floats, feasible: Floats) -> tuple[Floats, Floats]:
        low, high = super()._corners(mean, deviation, feasible)
        best = mean[self._best(mean, feasible)]
        return low, np.maximum(high, best.max(axis=0) + tuning.MARGIN * (1 + np.ptp(best, axis=0)))

    @staticmethod
    def _best(mean: Floats, feasible: Floats) -> Ints:
        likely = np.flatnonzero(feasible >= min(LIKELY, feasible.max()))
        return likely[nondominated(mean[likely])]
