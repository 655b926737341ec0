"""The map between users' points `x` and rows `u` of the unit cube, where every algorithm works."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.problem.variables import Variable

ROWS_AT_A_TIME = 16_384  # of `every_point`
LEAST_POSITIVE = 1e-300  # stands in for a number that has no logarithm


class Cube:
    """It has one axis for each variable that is not fixed.

    Each variable says which interval its axis spans. A logarithmic axis is linear in the logarithm. On an
    axis of whole numbers, each owns the cell from half below it to half above, so that the two end values
    are drawn as often as the others.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = tuple(variables)
        every_axis = [variable.axis for variable in variables]
        free = [i for i, axis in enumerate(every_axis) if axis.min < axis.max] or [0]
        axes, searched = [every_axis[i] for i in free], [variables[i] for i in free]

        #: The variable of each axis.
        self.free = np.array(free)
        self.dimension = len(axes)
        #: How many values each axis takes; 0 for a continuous one.
        self.levels = np.array([int(axis.max - axis.min) + 1 if axis.whole else 0 for axis in axes])
        #: The axes whose values have no order.
        self.categorical = np.array([not variable.ordered for variable in searched])
        #: The axes with levels, and those of continuous variables that are written rounded.
        self.discrete = (self.levels > 0) | np.array([not variable.direct for variable in searched])
        #: Whether a variable is written rounded, with too many values to count as levels.
        self.written = any(variable.rounding and not variable.levels for variable in variables)
        #: Whether a variable has steps, listed values, or a format that writes only a few.
        self.stepped = any(variable.levels for variable in searched)

        self._indirect = [(i, variable) for i, variable in enumerate(variables) if not variable.direct]
        self._fixed = np.array([axis.min for axis in every_axis])
        self._log_axes = np.flatnonzero([axis.log for axis in axes])
        self._whole_axes = np.flatnonzero(self.levels)
        self._min, self._max = np.array([axis.min for axis in axes]), np.array([axis.max for axis in axes])
        margin = np.where(self.levels > 0, 0.5, 0.0)
        self._origin = self._linear(self._min - margin)
        #: The length of each axis in its variable's units, or in their logarithm.
        self.width = self._linear(self._max + margin) - self._origin
        self._ends_need_care = len(self._log_axes) > 0 or bool((self._origin + self.width < self._max).any())
        is_plain = not (len(self._log_axes) or len(self._whole_axes))
        self._ends_are_exact = is_plain and np.array_equal(self._origin + self.width, self._max)

    def _linear(self, places: Floats) -> Floats:
        places = places.copy()
        places[..., self._log_axes] = np.log(places[..., self._log_axes])
        return places

    @cached_property
    def size(self) -> int | None:
        """How many different points there are; None if there is no end to them."""
        if ((self.levels == 0) & (self._min < self._max)).any():
            return None
        return math.prod(max(1, count) for count in self.levels.tolist())

    @cached_property
    def log_ratios(self) -> Floats:
        """For each linear axis of a quantity that is never negative, log(upper end / lower end); else 0."""
        positive = (self._origin >= 0) & (self.width > 0) & ~self.categorical
        positive[self._log_axes] = False
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p(self.width / np.where(positive, np.abs(self._origin), np.inf))

    def sizes(self, u: Floats) -> Floats:
        """The size of each of a point's numbers, at least 1, as a share of its range.

        It is 1 for choices and logarithms.
        """
        sizes = np.maximum(np.abs(self._origin + u * self.width), 1) / np.maximum(self.width, 1)
        sizes[self._log_axes] = sizes[self.categorical] = 1
        return np.asarray(sizes)

    # From the cube to points

    def decode(self, u: Floats) -> Floats:
        """Users' points for rows of the cube, inside the bounds to the last bit."""
        places: Floats = u * self.width
        places += self._origin
        if len(self._log_axes):
            with np.errstate(over="ignore"):
                places[:, self._log_axes] = np.exp(places[:, self._log_axes])
        if len(self._whole_axes):
            places[:, self._whole_axes] = np.floor(places[:, self._whole_axes] + 0.5)
        if self._ends_need_care:  # an optimum on a bound should print as that bound
            places = np.where(u <= 0, self._min, np.where(u >= 1, self._max, places))
        # Rounding keeps the order of numbers, so between exact ends nothing needs the slow clipping.
        if not (self._ends_are_exact and u.size and u.item(u.argmin()) >= 0 and u.item(u.argmax()) <= 1):
            np.maximum(places, self._min, out=places)
            np.minimum(places, self._max, out=places)
        return self._points(places, relaxed=False)

    def relaxed(self, u: Floats) -> Floats:
        """As `decode`, with nothing rounded but the choices."""
        places: Floats = u * self.width + self._origin
        with np.errstate(over="ignore"):
            places[:, self._log_axes] = np.exp(places[:, self._log_axes])
        places[:, self.categorical] = np.floor(places[:, self.categorical] + 0.5)
        return self._points(np.clip(places, self._min, self._max), relaxed=True)

    def _points(self, places: Floats, *, relaxed: bool) -> Floats:
        """Rows of `x` for places on the axes. Adds the variables that have no axis."""
        x = places
        if self.dimension < len(self.variables):
            x = np.tile(self._fixed, (len(places), 1))
            x[:, self.free] = places
        for i, variable in self._indirect:
            x[:, i] = variable.from_axis(x[:, i], relaxed=relaxed)
        return x

    def middle(self) -> Floats:
        """One row of `x`, with each variable mid-range."""
        return self.decode(np.full((1, self.dimension), 0.5))

    def first_point(self) -> Floats:
        """One row of `x`, with each variable at its start value, or else mid-range."""
        x = self.middle()
        for i, variable in enumerate(self.variables):
            if variable.start is not None:
                x[0, i] = variable.number(variable.start)
        return self.as_written(x)

    def ends(self) -> Floats:
        """Two rows of `x`: the least and the greatest number that each variable takes."""
        return self.decode(np.repeat([[0.0], [1.0]], self.dimension, axis=1))

    # From points to the cube

    def encode(self, x: Floats) -> Floats:
        """Rows of the cube for users' points. One outside the bounds goes to the nearest face."""
        return np.clip(self.locate(x), 0.0, 1.0)

    def locate(self, x: Floats) -> Floats:
        """As `encode`, but beyond the cube for a point outside the bounds. See `Space.has_place`."""
        if self._indirect:
            x = x.copy()
            for i, variable in self._indirect:
                x[:, i] = variable.to_axis(x[:, i])
        places = x[:, self.free]
        if len(self._log_axes):
            places[:, self._log_axes] = np.maximum(places[:, self._log_axes], LEAST_POSITIVE)
        return (self._linear(places) - self._origin) / np.where(self.width > 0, self.width, 1.0)

    def snap(self, u: Floats) -> Floats:
        """Rows of the cube with each discrete variable where its value lies, not anywhere in its cell."""
        if len(self._whole_axes) or self.written:
            return np.where(self.discrete, self.encode(self.decode(u)), u)
        return u

    def as_written(self, x: Floats) -> Floats:
        """Points inside the bounds, with each variable that is written rounded as the simulator gets it."""
        rounded = np.array([bool(variable.rounding) for variable in self.variables])
        return np.where(rounded, self.decode(self.encode(x)), x) if rounded.any() else x

    # The values of discrete variables

    def indices(self, axis: int, u: Floats) -> Ints:
        """Which of its values an integer or choice has at these places of its axis, counted from 0."""
        return np.asarray(self._decode_axis(axis, u) - self._min[axis], np.int64)

    def places(self, axis: int, indices: Ints) -> Floats:
        """Where in the cube the values with these indices lie."""
        return self._encode_axis(axis, self._min[axis] + indices)

    def shifted(self, u: Floats, moves: Ints) -> Floats:
        """Rows of the cube in which each discrete variable has gone on by so many of its values."""
        u = u.copy()
        for axis in np.flatnonzero(self.discrete & moves.any(axis=0)).tolist():
            variable = self.variables[self.free[axis]]
            neighbours = variable.neighbours(self._decode_axis(axis, u[:, axis]), moves[:, axis])
            u[:, axis] = self._encode_axis(axis, neighbours.clip(self._min[axis], self._max[axis]))
        return u

    def every_point(self) -> Iterator[Floats]:
        """All rows of a cube that has a `size`, a part at a time."""
        return self.varied(np.zeros((1, self.dimension)), np.ones(self.dimension, bool))

    def varied(self, bases: Floats, axes: Bools) -> Iterator[Floats]:
        """Each of these rows with every combination of the values of these axes, a part at a time."""
        each = math.prod(max(1, count) for count in self.levels[axes].tolist())
        for first in range(0, each * len(bases), ROWS_AT_A_TIME):
            numbers = np.arange(first, min(first + ROWS_AT_A_TIME, each * len(bases)))
            u = bases[numbers // each]
            for axis in np.flatnonzero(axes)[::-1].tolist():
                numbers, indices = np.divmod(numbers, max(1, self.levels[axis]))
                u[:, axis] = self.places(axis, indices)
            yield u

    def _decode_axis(self, axis: int, u: Floats) -> Floats:
        places = self._origin[axis] + u * self.width[axis]
        if axis in self._log_axes:
            places = np.exp(places)
        if self.levels[axis]:
            places = np.floor(places + 0.5)
        return np.asarray(np.clip(places, self._min[axis], self._max[axis]))

    def _encode_axis(self, axis: int, places: Floats) -> Floats:
        linear = np.log(places) if axis in self._log_axes else places
        return np.asarray((linear - self._origin[axis]) / (self.width[axis] or 1.0))
