"""Each variable's share in an output's variation, and how far the model behind it can be trusted."""

import numpy as np

from memde.analysis.findings import Quality
from memde.analysis.models import Models
from memde.analysis.shared_models import SharedModels
from memde.base.arrays import Floats
from memde.base.checks import shown

POINTS = 20_000  # So many points are predicted in all.
MOST_PAIRS, LIMITED_PAIRS = 4_000, 300  # for each variable: without limits on inputs, and with them
LEAST_ALLOWED = 0.1  # If those allow a smaller share of the pairs, other variables follow to meet them.
GOLDEN = (5**0.5 - 1) / 2
GOOD, ROUGH = 0.9, 0.5  # shares of the variance that are predicted
_ADVICE = {
    "good": "",
    "rough": " Trust only large differences.",
    "poor": " There is too little to go on: take importances and slices as guesses.",
}


def shares(models: Models, name: str) -> Floats:
    """For each variable, its total Sobol index in the model, scaled to a sum of 1; all 0 if nothing varies.

    The estimator is Jansen's, "Analysis of variance designs for model output": half the mean square change
    when that variable alone is drawn again.
    """
    space, rng = models.evidence.space, np.random.default_rng(0)
    region = models.evidence.region
    count = min(LIMITED_PAIRS if region.limits else MOST_PAIRS, POINTS // (space.dimension + 1))
    a, b = models.evidence.spread(count, rng), models.evidence.spread(count, rng)
    if isinstance(models, SharedModels) and not region.limits:
        # Each variable gets few pairs. So all get the same ones, from a lattice, and luck favours none.
        b = (np.floor(a * count) * GOLDEN + 0.5) % 1
    y, totals = models.values(name, space.decode(a)), np.zeros(len(space.names))
    for axis, column in enumerate(space.free.tolist()):
        u, allowed = a.copy(), np.ones(count, bool)
        u[:, axis] = b[:, axis]
        if region.limits:
            allowed = region.limits.met(u)
            if allowed.mean() < LEAST_ALLOWED:
                u, allowed = region.nearest(u), np.ones(count, bool)
        changes = (models.values(name, space.decode(u)) - y)[allowed]
        changes = changes[np.isfinite(changes)]
        totals[column] = np.linalg.norm(changes / np.sqrt(len(changes)))
    totals = np.square(totals / (totals.max() or 1))
    return np.asarray(totals / (totals.sum() or 1))


def quality(models: Models, name: str) -> Quality:
    """The verdict is the worse of two: by cross-validation, and by the model's own errors across the box."""
    if reason := models.why_not(name):
        return Quality("none", f"{reason[0].upper()}{reason[1:]}.")
    if models.is_exact(name):
        return Quality("good", f"{shown(name)} is a formula of the inputs, so it is known exactly.")
    told, predicted, misses, weights = models.overall(name)[1]
    unit, space = np.ptp(told) or 1.0, models.evidence.space
    variance = np.average(np.square((told - np.average(told, weights=weights)) / unit), weights=weights)
    r_squared = float(1 - np.average(np.square((predicted - told) / unit), weights=weights) / (variance or 1))
    u = models.evidence.spread(LIMITED_PAIRS, np.random.default_rng(0))
    values, down, up = models.with_errors(name, space.decode(u)) / unit
    unknown = float(np.square((down + up) / 2).mean())
    known = float(values.var() / (values.var() + unknown or 1))
    worse = min(r_squared, known, 1 if models.has_every_slope else ROUGH)
    verdict = "good" if worse >= GOOD else "rough" if worse >= ROUGH else "poor"
    decimals = 1 if r_squared > 0.99 else 0
    text = (
        f"The model of {shown(name)} is {verdict}: in cross-validation on {len(told)} trials it predicts "
        f"{max(0, min(r_squared, 0.999)):.{decimals}%} of the variation"
    )
    if not models.has_every_slope:
        text += ", but the trials are too few to show the effect of every variable"
    elif known < min(GOOD, r_squared - 0.1):
        text += ", but the trials leave much of the box unexplored"
    return Quality(
        verdict,
        f"{text}.{_ADVICE[verdict]}",
        len(told),
        r_squared,
        float((misses <= 2).mean()),
        tuple(told.tolist()),
        tuple(predicted.tolist()),
    )
