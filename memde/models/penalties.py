"""Finds the huge constants that a wrapper returns in place of a result. They are failures in all but name."""

import numpy as np

from memde.base.arrays import Floats

HUGE = 1e100  # beyond this, squares and products overflow
# A value is a penalty if it lies this many times the range of the lower ones above them.
REPEATED_GAP, SINGLE_GAP = 10.0, 1e7
EARLY = 12  # results, which come from all over the box


def penalty_level(values: Floats) -> float:
    """The least penalty among results in the order of their arrival; HUGE if there is none."""
    values = values[np.abs(values) < HUGE]
    y, counts = np.unique(values, return_counts=True)
    if len(y) < 3:
        return HUGE
    gaps, ranges = y[2:] - y[1:-1], y[1:-1] - y[0]
    repeated = (gaps > REPEATED_GAP * ranges) & (counts[2:] > 1)
    repeated[:-2] = False  # a wrapper has one or two such constants
    # The results of a search that has converged also lie close together, and far below all others.
    early = np.sort(values[:EARLY])
    single = (gaps > SINGLE_GAP * ranges) & (y[2:] > early[len(early) // 2])
    found = np.flatnonzero(repeated | single)
    return float(y[found[0] + 2]) if len(found) else HUGE
