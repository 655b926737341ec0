"""A model's predictions for several objectives, in the objectives' own units."""

import numpy as np

from memde.base.arrays import Floats
from memde.models.model import Model
from memde.models.surrogate import FAILURES

FAILURE_WIDTH = 0.1  # Over this change in the chance of failure, a point goes from allowed to not allowed.
LEAST_DEVIATION = 1e-7  # in a model's units


def predict(model: Model, u: Floats) -> tuple[Floats, Floats, Floats]:
    """The objectives (k, m), their deviations, and the logarithm of the chance to be feasible (k,)."""
    from scipy.special import log_ndtr

    warps, objectives = model.posterior.warps, range(model.observed.objectives)
    mean, deviation = model.predict(u)
    deviation += LEAST_DEVIATION
    values = np.array([warps[j].backward(mean[j]) for j in objectives])
    # A warped model's deviations differ upwards and downwards. Gains lie downwards.
    lower = np.array([warps[j].backward(mean[j] - deviation[j]) for j in objectives])
    if model.columns[-1] == FAILURES:
        deviation[-1] = FAILURE_WIDTH / warps[-1].unit
    room = -model.inequalities.excess(mean) / deviation[model.inequalities.outputs]
    return values.T, (values - lower).T, log_ndtr(room).sum(axis=0)


def bounds(model: Model, u: Floats, optimism: float, caution: float) -> tuple[Floats, Floats]:
    """The objectives' lower bounds, and then by how much each of the model's inequalities is missed.

    The values are (rows, k), and their gradients along the ordered axes are (rows, k, axes).
    """
    features, m = model.observed.features, model.observed.objectives
    multiples = np.where(model.one_sided, caution, 0.0)
    multiples[:m] = -optimism
    values, slopes = model.posterior.bounds(features(u), multiples)
    slopes = slopes[:, :, : len(features.ordered)] * features.widths
    for j, warp in enumerate(model.posterior.warps[:m]):
        values[j] = warp.backward(values[j])
        slopes[j] /= warp.forward(values[j])[1][:, None]
    return (
        np.concatenate([values[:m], model.inequalities.excess(values)]),
        np.concatenate([slopes[:m], model.inequalities.slopes(slopes)]),
    )
