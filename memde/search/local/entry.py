"""The first step after an update, when the best results may lie outside the study, or break a limit."""

import numpy as np

from memde.base.arrays import Floats
from memde.models.acquisition import Acquisition
from memde.models.surrogates import Surrogates
from memde.search.local.candidates import most_promising
from memde.search.protocol import Context

RADIUS, CAUTION = 0.3, 0.3


def entry(context: Context, surrogates: Surrogates) -> Floats:
    """The optimum of a model of the whole record, near the most promising of its results moved inside."""
    data, pending, space = context.data(), context.under_way(), context.space
    model = surrogates.overall(data, pending)
    acquisition = Acquisition(data, model, float(len(pending) > 0), CAUTION, limits=context.region.limits)
    moved = context.region.nearest(space.snap(data.u[model.rows]))
    centre = moved[acquisition.scores(moved).argmin()]
    candidates = most_promising(context, acquisition, centre, np.full(space.dimension, RADIUS))
    known = np.vstack([data.u[~data.outside], pending])
    new = (u for u in candidates if np.abs(known - u).max(axis=1).min(initial=1) > 1e-6)
    return np.asarray(next(new, context.rng.random(space.dimension)))
