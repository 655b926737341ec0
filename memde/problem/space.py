"""The points of a study: which ones it allows, their values by name, and checks of those that users give."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.checks import Scalar, check_floats, check_keys, check_table, is_missing, located, shown
from memde.problem.constraints import Constraint
from memde.problem.counting import DesignList
from memde.problem.cube import Cube
from memde.problem.formulas.derived import Formulas
from memde.problem.input_limits import InputLimits
from memde.problem.variables import Variable
from memde.problem.vectors import as_list, by_vector

MOST_COUNTED = 12  # An integer with more values is a quantity, even if a condition rests on it.


class Space(Cube):
    """The cube of a study's variables, with the formulas and constraints that rest on inputs alone.

    Points that differ only in inactive variables are one design. They have one place in the cube, and
    `decode` and `snap` give the one in which those variables are at rest.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        formulas: Formulas | None = None,
        constraints: Sequence[Constraint] = (),
    ) -> None:
        super().__init__(variables)
        self.names = tuple(variable.name for variable in variables)
        #: For each vector of variables, their names.
        self.vectors = {name: tuple(v.name for v in each) for name, each in by_vector(variables).items()}
        self.lower = np.array([variable.min for variable in variables])
        self.upper = np.array([variable.max for variable in variables])
        self.formulas, self.constraints = formulas, constraints
        self._formulas = formulas if formulas and formulas.of_inputs else None
        self.limits = InputLimits(self._formulas, constraints, self.names) if self._formulas else None
        self.conditions = formulas.conditions if formulas else None
        #: The same cube without conditions, in which each variable can be looked at alone.
        self.box = Cube(variables)
        axes = {column: axis for axis, column in enumerate(self.free.tolist())}
        self._deciding = [axes[c] for c in self.conditions.deciding if c in axes] if self.conditions else []
        counts = np.isin(np.arange(self.dimension), self._deciding) & (self.levels > 0)
        #: The axes whose values stand for different structures: choices, and counts that switch others on.
        self.structural = self.categorical | (counts & (self.levels <= MOST_COUNTED))
        #: The axes that the present ask has set, with their places. Only a `FixedSpace` has any.
        self.fixed: dict[int, float] = {}
        self._integral = np.array([variable.integral for variable in variables])
        self._choice_counts = {i: len(v.every_choice) for i, v in enumerate(variables) if not v.ordered}
        self._all_floats = not any(variable.listed or variable.whole for variable in variables)

    @cached_property
    def continuous(self) -> "Space":
        """That of the variables which are searched as continuous ones."""
        return Space([variable for variable in self.variables if not variable.axis.whole])

    # Inactive variables

    def active_variables(self, x: Floats) -> Bools:
        """For each number of each point, whether its variable is active there."""
        return self.conditions.active(x) if self.conditions else np.ones(x.shape, bool)

    def active(self, u: Floats) -> Bools:
        """For each row of the cube, the axes along which it can move to another design."""
        if not self.conditions:
            return np.ones(u.shape, bool)
        return self.conditions.active(self._numbers(u))[:, self.free]

    def in_order(self, axes: Bools) -> list[int]:
        """The marked axes, each after those that its condition rests on."""
        return [axis for axis in dict.fromkeys([*self._deciding, *range(self.dimension)]) if axes[axis]]

    def inactive(self, x: Floats) -> list[tuple[str, ...]]:
        """For each point, the names of its inactive variables."""
        if not self.conditions:
            return [()] * len(x)
        return [tuple(self.names[i] for i in np.flatnonzero(row)) for row in ~self.conditions.active(x)]

    def designs(self, x: Floats) -> Floats:
        """The points with each inactive variable at rest."""
        return self.conditions.designs(x) if self.conditions else x

    def decode(self, u: Floats) -> Floats:
        return self.designs(self._numbers(u))

    def _numbers(self, u: Floats) -> Floats:
        """Rows of `x`, before inactive variables are put at rest."""
        return self.box.decode(u)

    def relaxed(self, u: Floats) -> Floats:
        """The variables that decide on others are rounded too, or a condition could change its truth."""
        x = self.box.relaxed(u)
        if self.conditions:
            x[:, self.conditions.deciding] = self.box.decode(u)[:, self.conditions.deciding]
        return x

    def ends(self) -> Floats:
        return self.box.ends()

    def locate(self, x: Floats) -> Floats:
        return self.box.locate(self.designs(x))

    def snap(self, u: Floats) -> Floats:
        return self.at_rest(self.box.snap(u))

    def at_rest(self, u: Floats) -> Floats:
        """Rows of the cube with each inactive axis at its resting place."""
        return np.where(self.active(u), u, self._resting_places) if self.conditions else u

    @cached_property
    def _resting_places(self) -> Floats:
        assert self.conditions
        return self.box.encode(self.conditions.resting[None])

    @cached_property
    def _design_list(self) -> DesignList:
        return DesignList(self.box, self._deciding, self.active)

    @cached_property
    def size(self) -> int | None:
        return self._design_list.count if self.conditions else self.box.size

    def every_point(self) -> Iterator[Floats]:
        return map(self.snap, self._design_list) if self.conditions else self.box.every_point()

    # Which points it allows

    def contains(self, x: Floats) -> Bools:
        """Whether each point is one that the study allows: by bounds, steps, choices and limits on inputs."""
        inside: Bools = np.asarray(self._allowed(x).all(axis=1))
        return inside & self.limits.met(x) if self.limits and len(x) else inside

    def has_place(self, x: Floats) -> Bools:
        """Whether the axes can describe each point, if need be beyond the cube.

        They cannot if it has a retired choice, or a fixed variable at another value.
        """
        x = self.designs(x)
        placed = self._allowed(x)
        placed[:, self.free[~self.categorical & (self._min < self._max)]] = True
        logarithmic = self.free[self._log_axes]
        placed[:, logarithmic] &= x[:, logarithmic] > 0
        return np.asarray(placed.all(axis=1))

    def why_outside(self, x: Floats) -> str:
        """Why it does not contain this one point. Empty if it does."""
        allowed = self._allowed(x[None])[0]
        if allowed.all():
            return self.limits.why_not(x) if self.limits else ""
        column = int(allowed.argmin())
        return self.variables[column].why_not(float(x[column]))

    def _allowed(self, x: Floats) -> Bools:
        """For each number of each point, whether its variable takes it. An inactive one takes any."""
        allowed: Bools = (x >= self.lower) & (x <= self.upper) & (~self._integral | (x == np.floor(x)))
        for i, variable in self._indirect:
            allowed[:, i] = variable.allows(x[:, i])
        return allowed | ~self.conditions.active(x) if self.conditions else allowed

    # Points by name

    def params(self, x: Floats) -> list[dict[str, Scalar]]:
        """Each row of `x` by name, with integers as ints and choices as themselves."""
        if self._all_floats:
            return [dict(zip(self.names, row, strict=True)) for row in x.tolist()]
        return [{v.name: v.value(n) for v, n in zip(self.variables, row, strict=True)} for row in x.tolist()]

    def derived(self, x: Floats) -> list[dict[str, int | float]]:
        """For each row of `x`, the derived values of the inputs alone."""
        return self._formulas.inputs(x) if self._formulas and len(x) else [{} for _ in x]

    def inputs(self, x: Floats) -> list[dict[str, Scalar]]:
        """What a simulator gets: `params`, and then `derived`."""
        if not self._formulas:
            return self.params(x)
        return [{**params, **more} for params, more in zip(self.params(x), self.derived(x), strict=True)]

    # Points that users give

    def check_points(self, points: object, what: str) -> Floats:
        """As `measured_points`, for points that must keep to the bounds, steps and choices."""
        x = self.measured_points(points, what)
        self._refuse(x, ~self._allowed(x), what)
        return x

    def measured_points(self, points: object, what: str, *, every: bool = True) -> Floats:
        """Rows of `x` for one point or several that were run, each a list of numbers or a table by name.

        An inactive variable needs no value. Without `every`, a table may leave any variable out or be None,
        which gives NaN.
        """
        if isinstance(points, Mapping):
            points = [points]
        listed = points if isinstance(points, list | tuple) else []
        if listed and all(isinstance(p, Mapping) or (p is None and not every) for p in listed):
            with located(what):
                return np.array([self.measured_vector(point or {}, every=every) for point in listed])
        x = check_floats(points, what)
        x = x.reshape(0, len(self.names)) if x.size == 0 else np.atleast_2d(x)
        if x.ndim != 2 or x.shape[1] != len(self.names):
            raise ValueError(f"{what} needs {len(self.names)} numbers for each point, got shape {x.shape}")
        wrong = ~np.isfinite(x) | (self._integral & (x != np.floor(x)))
        for i, count in self._choice_counts.items():
            wrong[:, i] |= (x[:, i] < 0) | (x[:, i] >= count)
        if self.conditions:
            needless = np.isnan(x) & ~self.conditions.active(np.where(wrong, np.nan, x))
            x, wrong = np.where(needless, self.conditions.resting, x), wrong & ~needless
        self._refuse(x, wrong, what)
        for i, variable in self._indirect:
            x[:, i] = variable.snapped(x[:, i])
        return x

    def measured_vector(self, params: Mapping[str, object], *, every: bool = True) -> Floats:
        """The row of `x` for one point by name, wherever it lies. `every` is as for `measured_points`."""
        derived = set(self._formulas.of_inputs if self._formulas else ())  # these come with `inputs`
        params = self.by_number(check_table(params, "a point"))
        check_keys([key for key in params if key not in derived], self.names, "variables")
        x = np.full(len(self.names), np.nan)
        for i, v in enumerate(self.variables):
            if v.name in params and not (v.when and is_missing(params[v.name])):
                x[i] = v.measured(params[v.name], f'variable "{v.name}"')
        if not (every and np.isnan(x).any()):
            return x
        if (missing := np.isnan(x) & self.active_variables(x[None])[0]).any():
            v = self.variables[int(missing.argmax())]
            why = f", and is active where {v.when}" if v.when else ""
            raise ValueError(f'variable "{v.name}" is missing{why}')
        return np.where(np.isnan(x), self.designs(x[None])[0], x)

    def by_number(self, params: Mapping[str, object]) -> Mapping[str, object]:
        """A point may have a list for a vector of variables. A value by its own name overrides that."""
        numbers: dict[str, object] = {}
        for vector in self.vectors.keys() & params.keys():
            names, items = self.vectors[vector], as_list(params[vector])
            if items is None or len(items) != len(names):
                raise ValueError(
                    f'"{vector}" needs a list of {len(names)} values, got {shown(params[vector])}'
                )
            numbers.update(zip(names, items, strict=True))
        return numbers | {k: v for k, v in params.items() if k not in self.vectors} if numbers else params

    def _refuse(self, x: Floats, wrong: Bools, what: str) -> None:
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            variable = self.variables[column]
            raise ValueError(f"{what}, point {row + 1}: {variable.requirement}, got {x[row, column]}")
