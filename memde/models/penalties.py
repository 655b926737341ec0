"""Finds the constants that a wrapper returns in place of a result, so that no model is fitted to them.

These rules look at the gaps between the values, and catch much smaller penalties than `outliers.py` does.
They can afford to: a value that is wrongly left out of a model can still be the best, or on the front.
"""

import numpy as np

from memde.base.arrays import Floats

HUGE = 1e100  # A value of this size is a failure, because its squares and products overflow.
# A value is a penalty if its gap to the next lower one is this many times the range of all lower ones.
REPEATED_GAP, SINGLE_GAP = 10.0, 1e7
EARLY = 12  # So many of the first results are taken to come from all over the box.
FAR_BEYOND = 1e4  # Outputs other than objectives have penalties only at this many times their usual size.


def penalty_level(values: Floats, *, only_repeated: bool = False) -> float:
    """The least penalty among an objective's values, in the order of their arrival. HUGE if there is none.

    A fit needs `only_repeated`, because it is usual for a sum of squares to span many decades.
    """
    values = values[np.abs(values) < HUGE]
    y = np.unique(values)
    gaps, ranges = y[2:] - y[1:-1], y[1:-1] - y[:1]
    if not (gaps > REPEATED_GAP * ranges).any():
        return HUGE
    repeated = np.unique(values, return_counts=True)[1][2:] > 1
    constant = repeated & (gaps > REPEATED_GAP * ranges)
    constant[:-2] = False  # A wrapper has only one or two such constants.
    # The results of a search that has converged also lie close together and far below all others. So a
    # penalty must be above half of the first results too.
    early = np.sort(values[:EARLY])
    far = (gaps > SINGLE_GAP * ranges) & (y[2:] > early[len(early) // 2])
    if only_repeated:
        far &= repeated
    found = np.flatnonzero(constant | far)
    return float(y[found[0] + 2]) if len(found) else HUGE


def output_penalty_levels(y: Floats) -> Floats:
    """The same for each column of constraints or other outputs. Only a positive value can be a penalty."""
    levels = np.full(y.shape[1], HUGE)
    if not y.size:
        return levels
    counted = (y != 0) & (np.abs(y) < HUGE)
    sizes = np.sort(np.where(counted, np.abs(y), HUGE), axis=0)
    counts, columns = counted.sum(axis=0), np.arange(y.shape[1])
    largest, usual = sizes[counts - 1, columns], sizes[counts // 4, columns]
    for column in np.flatnonzero(largest > FAR_BEYOND * usual):
        level = penalty_level(y[:, column])
        if level > 0:
            levels[column] = level
    return levels
