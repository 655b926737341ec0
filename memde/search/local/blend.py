"""A last resort for a search whose best points all miss a constraint by a little."""

import numpy as np

from memde.base.arrays import Floats
from memde.models.observations import Observations
from memde.models.violations import signed_excess

SAFETY = 3.0  # times as far towards the feasible result as linear constraints would need
KEPT = 0.9  # of the centre's gain on the best feasible result, or a step on the models is the better bet


def blend(observed: Observations, centre: int) -> Floats | None:
    """A point a little way from the infeasible centre to a feasible result. None if it would gain too little.

    It needs no model, and meets every constraint that is convex along that line.
    """
    feasible = observed.order[observed.violations[observed.order] == 0]
    if not (len(feasible) and observed.violations[centre]):
        return None
    excess = signed_excess(observed.c[np.append(centre, feasible)], observed.tolerances)
    missed = excess[:, excess[0] > 0]
    shares = SAFETY * (missed[0] / (missed[0] - missed[1:])).max(axis=1, initial=0)
    losses = observed.f[feasible, 0] - observed.f[centre, 0]
    other_choices = (observed.u[feasible] != observed.u[centre])[:, observed.space.categorical].any(axis=1)
    costs = np.where(other_choices, np.inf, shares * losses)
    if losses[0] <= 0 or costs[best := costs.argmin()] > (1 - KEPT) * losses[0]:
        return None
    return np.asarray(observed.u[centre] + shares[best] * (observed.u[feasible[best]] - observed.u[centre]))
