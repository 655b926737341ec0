"""Results as plain numbers, for the methods that need differences or means and not just an order."""

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.models.penalties import HUGE
from memde.search.points import Points

_CAP = 1e150  # differences and their products stay finite


def merit(points: Points) -> Floats:
    """The objective if feasible; else the worst feasible objective plus the violation's root; NaN if failed.

    Deb, "An efficient constraint handling method for genetic algorithms". Merits from different calls
    are not comparable.
    """
    f = _capped(points.f)
    if not points.v.any():
        return f
    feasible = points.v == 0
    worst = f[feasible].max() if feasible.any() else 0.0
    return np.where(feasible, f, np.where(points.succeeded, worst + np.sqrt(points.v), np.nan))


def outputs(points: Points, tolerances: Floats) -> Floats:
    """The objective, then every constraint as an inequality; an equality is two. NaN for a failure."""
    y = points.f[:, None]
    if points.c.size:
        m = points.c.shape[1] - len(tolerances)
        h = points.c[:, m:]
        y = np.hstack([y, points.c[:, :m], h - tolerances, -h - tolerances])
    return np.where((np.abs(y) < HUGE).all(axis=1, keepdims=True), y, np.nan)


def gain_weights(parents: Points, children: Points, rows: Ints) -> Floats:
    """Weights in (0, 1] by how much these children beat their parents.

    Gains in objective and in violation have different units, so each kind is a share of its own largest.
    Beating a failure counts in full.
    """
    gain = _capped(parents.f[rows]) - _capped(children.f[rows])
    if not parents.v.any():
        return _shares(gain)
    v, weights = parents.v[rows], np.ones(len(rows))
    feasible, infeasible = v == 0, (v > 0) & (v < np.inf)
    weights[feasible] = _shares(gain[feasible])
    weights[infeasible] = _shares(np.sqrt(v[infeasible]) - np.sqrt(children.v[rows][infeasible]))
    return weights


def _shares(gain: Floats) -> Floats:
    shares: Floats = gain / gain.max(initial=1e-300)
    return np.maximum(shares, 1e-300)  # a gain can vanish in rounding


def _capped(f: Floats) -> Floats:
    return np.minimum(np.maximum(f, -_CAP), _CAP)
