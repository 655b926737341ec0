"""The first step after an update, when the best results may lie outside the study, or break a limit."""

import numpy as np

from memde.base.arrays import Floats
from memde.models.acquisition import Acquisition
from memde.models.model import Model
from memde.models.surrogate import Surrogate
from memde.search.local.candidates import most_promising
from memde.search.protocol import Context

RADIUS = 0.3  # as a share of each range
CAUTION, BATCH_OPTIMISM = 0.3, 1.0  # in standard deviations


def entry(context: Context, surrogate: Surrogate) -> Floats:
    """The optimum of a model of the whole record, near the most promising of its results moved inside."""
    observed, pending, space = context.observed, context.under_way(), context.space
    model = Model.overall(observed, surrogate, pending)
    optimism = BATCH_OPTIMISM if len(pending) else 0.0
    acquisition = Acquisition(model, optimism, CAUTION, limits=context.region.limits)
    moved = context.region.nearest(space.snap(observed.u[model.rows]))
    centre = moved[acquisition.scores(moved).argmin()]
    candidates = most_promising(context, acquisition, centre, np.full(space.dimension, RADIUS))
    known = np.vstack([observed.u[~observed.outside], pending])
    new = (u for u in candidates if np.abs(known - u).max(axis=1).min(initial=1) > 1e-6)
    return np.asarray(next(new, context.rng.random(space.dimension)))
