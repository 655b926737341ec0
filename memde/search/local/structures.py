"""The structures of a study: the settings of its choices, and of the counts that switch variables on.

A structure is a row of `x` with NaN for all other variables, and for those that it leaves inactive.
"""

import math

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.models.surrogate import has_many_axes
from memde.problem.counting import DesignList
from memde.problem.space import Space
from memde.search.protocol import Context

MOST_LISTED = 48  # With more structures, only those near the best are tried.
# An integer with so few values may count stages or parts, though no condition says so. It is taken for such a
# count unless that makes too many structures to list.
FEW_VALUES = 4


def structural_axes(space: Space) -> Bools:
    """None is marked if there is nothing else to tune."""
    whole = np.array([space.variables[i].kind == "int" for i in space.free.tolist()])
    axes = space.structural & (space.levels > 1)
    with_counts = axes | (whole & (space.levels > 1) & (space.levels <= FEW_VALUES))
    if math.prod(space.levels[with_counts].tolist()) <= MOST_LISTED:
        axes = with_counts
    elif has_many_axes(space):  # Each trial would take many runs, so only a few structures can have one.
        axes &= math.prod(space.levels[axes].tolist()) <= MOST_LISTED
    leaves_others = (~axes & (space.width > 0) & (space.levels != 1)).any()
    return np.asarray(axes & leaves_others)


def structures_of(space: Space, axes: Bools, u: Floats) -> Floats:
    """Of each row of the cube."""
    x = space.decode(u)
    is_part = np.isin(np.arange(x.shape[1]), space.free[axes]) & space.active_variables(x)
    return np.where(is_part, x, np.nan)


def worth_trying(context: Context, axes: Bools, best: Floats) -> Floats:
    """All structures if they are few, and else those that one change of the best point leads to."""
    space = context.space
    u = DesignList(space.box, space.in_order(axes), space.active).combinations
    if u is None or len(u) > MOST_LISTED:
        parts = [best[None]]
        for axis in np.flatnonzero(axes & space.active(best[None])[0]).tolist():
            if space.categorical[axis]:
                parts += space.varied(best[None], np.arange(len(axes)) == axis)
            else:
                moves = np.outer([-1, 1], np.arange(len(axes)) == axis)
                parts.append(space.shifted(np.array([best, best]), moves))
        if limits := context.region.limits:  # one change alone may break them
            parts.append(limits.neighbours(best))
        u = np.vstack(parts)
    return distinct(structures_of(space, axes, u))


def distinct(structures: Floats) -> Floats:
    """The first of each, in their order."""
    first = np.unique(np.nan_to_num(structures, nan=np.inf), axis=0, return_index=True)[1]
    return structures[np.sort(first)]
