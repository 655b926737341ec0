"""Under noise: which evaluated point is the best by the model, and what its true value is."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from memde.models.data import Data
from memde.models.surrogates import FAILURES, Surrogates

CAUTION = 0.5  # standard errors that count against a point, so that a lone lucky draw does not win
# The model's own figures leave out that its hyperparameters are fitted, and that this point was chosen
# for its low mean. On the few-run benchmark, estimates were too good by so many of its deviations, and
# scattered so many times as much.
SELECTION_BIAS, INFLATION = 0.7, 2.0


@dataclass(frozen=True)
class Estimate:
    id: int
    value: float  # of the objective to minimize
    standard_error: float


def estimate(data: Data, surrogates: Surrogates) -> Estimate | None:
    """Among the feasible results. None while there are none, or too few results for a model."""
    feasible = data.violations == 0
    if not (data.varied and feasible.any()):
        return None
    good = data.order[: max(1, min(np.count_nonzero(feasible), len(data.order) // 5))]
    middle = np.median(data.x[good], axis=0)
    centre = int(good[np.square(data.x[good] - middle).sum(axis=1).argmin()])
    model = deepcopy(surrogates).around(data, centre)  # a copy, since reading must not change the run
    rows, warps = model.rows[feasible[model.rows]], model.processes.warps
    mean, deviation = model.processes.predict(data.x[rows])
    expected = data.y[rows]
    for i, column in enumerate(model.columns):
        if column not in (0, FAILURES) and np.isnan(data.bands[column]):
            expected[:, column] = warps[i].backward(mean[i])
    doubtful = (data.excess(expected) > 0).any(axis=1)
    best = np.lexsort((mean[0] + CAUTION * deviation[0], doubtful))[0]
    levels = mean[0, best] + deviation[0, best] * (SELECTION_BIAS + np.array([-1, 0, 1]))
    low, value, high = warps[0].backward(levels).tolist()
    return Estimate(int(data.ids[rows[best]]), value, INFLATION * (high - low) / 2)
