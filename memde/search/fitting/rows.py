"""Rows of the observations as a fit's searches need them."""

import numpy as np

from memde.base.arrays import Bools, Ints
from memde.models.observations import Observations
from memde.search.points import Points


def has_residuals(observed: Observations) -> Bools:
    """Which rows are successes with known residuals."""
    return observed.succeeded & np.isfinite(observed.residuals[:, 0])


def best_first(observed: Observations) -> Ints:
    """Those rows, as far as they are inside the study, in the order in which the best trial is chosen."""
    rows = observed.told_order
    return np.asarray(rows[has_residuals(observed)[rows]])


def points_at(observed: Observations, rows: Ints | list[int]) -> Points:
    """Of rows that have succeeded."""
    return Points(observed.u[rows], observed.f[rows, 0], observed.told_violations[rows], observed.c[rows])
