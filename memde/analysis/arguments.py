"""Checks of what a caller gives to `predict` and `explain`, alike in a process and for a server."""

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_count, shown
from memde.base.limits import MAX_VARIABLES
from memde.problem.space import Space

MOST_PREDICTED = 2_000  # points in one call to a server


def check_inside(space: Space, points: object) -> Floats:
    """Rows of `x` inside the bounds. They may lie between steps, and break the limits on inputs."""
    x = space.designs(space.measured_points(points, "x"))
    beyond = (x < space.lower) | (x > space.upper)
    if (rows := np.flatnonzero(beyond.any(axis=1) & ~space.contains(x))).size:
        column = int(beyond[rows[0]].argmax())
        v = space.variables[column]
        why = f"is not from {v.min:.10g} to {v.max:.10g}" if v.ordered else "is no longer a choice"
        raise ValueError(
            f"x, point {rows[0] + 1}: {v.name} = {shown(v.value(x[rows[0], column]))} {why}; "
            "the models predict only inside the bounds"
        )
    return x


def check_contours(contours: object) -> int | tuple[str, ...]:
    """A number of variables, or the names of two."""
    if isinstance(contours, list | tuple):
        if len(contours) != 2 or contours[0] == contours[1] or not all(isinstance(n, str) for n in contours):
            raise ValueError(f"a contour needs the names of two different variables, got {shown(contours)}")
        return tuple(contours)
    return min(MAX_VARIABLES, check_count(contours, "the number of variables with contours"))
