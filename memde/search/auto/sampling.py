"""Points that are drawn without a model."""

import numpy as np

from memde.base.arrays import Floats
from memde.models.features import log_strengths
from memde.models.warps import nonzero, unwarp
from memde.search.auto import tuning
from memde.search.protocol import Context


def latin_hypercube(context: Context, count: int) -> Floats:
    return context.region.filled(_of_the_cube(context, count), context.rng)


def _of_the_cube(context: Context, count: int) -> Floats:
    cells = context.rng.random((count, context.dimension)).argsort(axis=0)
    return np.asarray((cells + context.rng.random(cells.shape)) / count)


def first_sample(context: Context, count: int) -> Floats:
    """For a model, which learns little from the far corners."""
    space, u = context.space, _of_the_cube(context, count)
    u = np.where(space.categorical, u, 0.5 + tuning.FIRST_SAMPLE_WIDTH * (u - 0.5))
    u = np.clip(unwarp(u, nonzero(tuning.FIRST_SAMPLE_LOG_SHARE * log_strengths(space))), 0, 1)
    if len(context.starts):  # where the bounds are far wider than a start suggests, the sample stays near it
        sizes = space.sizes(context.starts[0])
        near = context.starts[0] + 4 * sizes * (_of_the_cube(context, count) - 0.5)
        u = np.where(sizes < 1 / tuning.WIDE_BOUNDS, np.clip(near, 0, 1), u)
    return context.region.filled(u, context.rng)
