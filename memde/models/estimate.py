"""Under noise: which evaluated point is the best by the model, and what its true value is."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from memde.models.model import Model
from memde.models.observations import Observations
from memde.models.surrogate import Surrogate

CAUTION = 0.5  # So many standard errors count against a point, so that a lone lucky draw does not win.
# The model's own figures leave out that its hyperparameters are fitted, and that this point was chosen
# for its low mean. On the few-run benchmark, estimates were too good by so many of its deviations, and
# scattered so many times as much.
SELECTION_BIAS, INFLATION = 0.7, 2.0


@dataclass(frozen=True)
class Estimate:
    row: int  # of the observations
    value: float  # of the objective to minimize
    standard_error: float


def estimate(observed: Observations, surrogate: Surrogate) -> Estimate | None:
    """Among the feasible results. None while there are none, or too few results for a model."""
    feasible = observed.violations == 0
    if not (observed.varied and feasible.any()):
        return None
    good = observed.order[: max(1, min(np.count_nonzero(feasible), len(observed.order) // 5))]
    middle = np.median(observed.x[good], axis=0)
    centre = int(good[np.square(observed.x[good] - middle).sum(axis=1).argmin()])
    model = Model.around(observed, deepcopy(surrogate), centre)  # Reading must not change the run.
    rows, warps = model.rows[feasible[model.rows]], model.posterior.warps
    mean, deviation = model.posterior.predict(observed.x[rows])
    feasible_by_luck = np.zeros(len(rows), bool)
    for output in np.flatnonzero(model.one_sided):
        feasible_by_luck |= warps[output].backward(mean[output]) > 0
    best = np.lexsort((mean[0] + CAUTION * deviation[0], feasible_by_luck))[0]
    levels = mean[0, best] + deviation[0, best] * (SELECTION_BIAS + np.array([-1, 0, 1]))
    low, value, high = warps[0].backward(levels).tolist()
    return Estimate(int(rows[best]), value, INFLATION * (high - low) / 2)
