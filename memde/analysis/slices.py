"""An output along one or two variables, with the others as in the best trial."""

import math

import numpy as np

from memde.analysis.findings import Contour, Slice
from memde.analysis.models import Models
from memde.base.arrays import Floats
from memde.problem.space import Space

SLICE_POINTS = 40
FINEST, COARSEST = 25, 7  # points along each side of a contour
CONTOUR_POINTS = 20_000  # in all the contours, as far as that keeps to the coarsest grid


def along(space: Space, axis: int, places: Floats) -> Floats:
    """The different numbers that a variable has at these places of its axis. A choice has all of its own."""
    if space.categorical[axis]:
        return np.arange(float(space.levels[axis]))
    u = np.full((len(places), space.dimension), 0.5)
    u[:, axis] = places
    return np.unique(space.box.decode(u)[:, space.free[axis]])


def moved(point: Floats, columns: list[int], numbers: Floats) -> Floats:
    x = np.tile(point, (len(numbers), 1))
    x[:, columns] = numbers.reshape(len(numbers), -1)
    return x


def slice_of(models: Models, name: str, axis: int) -> Slice:
    space, best = models.evidence.space, models.evidence.centre
    column = int(space.free[axis])
    grid = np.union1d(along(space, axis, np.linspace(0, 1, SLICE_POINTS)), best[[column]])
    x = moved(best, [column], grid)
    value, down, up = models.with_errors(name, x)
    lists = grid, value, value - 2 * down, value + 2 * up, models.expected_feasible(x)
    return Slice(*(tuple(numbers.tolist()) for numbers in lists))


def contours_of(models: Models, name: str, pairs: list[tuple[int, int]]) -> tuple[Contour, ...]:
    """For pairs of axes."""
    space, best, contours = models.evidence.space, models.evidence.centre, []
    size = min(FINEST, max(COARSEST, math.isqrt(CONTOUR_POINTS // max(1, len(pairs)))))
    grids = {axis: along(space, axis, np.linspace(0, 1, size)) for axis in set().union(*pairs)}
    for a, b in pairs:
        columns = space.free[[a, b]].tolist()
        x = moved(best, columns, np.stack(np.meshgrid(grids[a], grids[b]), axis=2).reshape(-1, 2))
        feasible = models.expected_feasible(x)
        if feasible.all():
            feasible = feasible[:0]
        lists = grids[a], grids[b], models.values(name, x), feasible
        x_name, y_name = (space.names[column] for column in columns)
        contours.append(Contour(x_name, y_name, *(tuple(numbers.tolist()) for numbers in lists)))
    return tuple(contours)
