"""The measures of how far a result is from meeting the constraints.

Constraints are the signed columns of `c`: first the inequalities g <= 0, and last the equalities, each of
which is met if |h| is within its tolerance. Every measure is 0 exactly where all of them are met.
"""

import numpy as np

from memde.base.arrays import Floats
from memde.models.penalties import HUGE

_LEAST, _MOST = float(np.finfo(float).tiny), 1e300


def signed_excess(c: Floats, tolerances: Floats) -> Floats:
    """By how much each constraint is missed. It is negative where there is room."""
    if not len(tolerances):
        return c
    first = c.shape[1] - len(tolerances)
    return np.hstack([c[:, :first], np.abs(c[:, first:]) - tolerances])


def excess(c: Floats, tolerances: Floats) -> Floats:
    """By how much each constraint is missed, or 0."""
    return np.maximum(signed_excess(c, tolerances), 0.0)


def violation(over: Floats) -> Floats:
    """The sum of squared excesses, by which the best trial is chosen and the papers' algorithms compare.

    It is kept above zero and finite wherever a constraint is missed.
    """
    with np.errstate(over="ignore", under="ignore"):
        total = np.square(over).sum(axis=1)
    return np.where((over > 0).any(axis=1), np.minimum(np.maximum(total, _LEAST), _MOST), 0.0)


def typical_sizes(c: Floats) -> Floats:
    """The median size of each constraint among these results, as a positive unit to measure it in."""
    if not len(c):
        return np.ones(c.shape[1])
    sizes = np.sort(np.abs(c), axis=0)
    return np.asarray(np.maximum(sizes[len(sizes) // 2], 1e-9 * sizes[-1]) + 1e-300)


def relative_violation(over: Floats, sizes: Floats) -> Floats:
    """For ranking the results of a search, in which no constraint should outweigh the rest by its unit.

    The logarithm keeps one constraint that is missed by decades from hiding the others.
    """
    return np.asarray(np.log1p(np.minimum(over, HUGE * sizes) / sizes).sum(axis=1))


def linear_violation(over: Floats, sizes: Floats) -> Floats:
    """For a merit function, whose penalty is exact only if it grows in proportion to each excess."""
    return np.asarray((over / sizes).sum(axis=1))
