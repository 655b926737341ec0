"""The part of a study's space in which some variables have the settings that a caller has fixed."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.checks import check_keys, check_table, located, shown
from memde.problem.input_limits import InputLimits
from memde.problem.space import Space

NONE_LEFT = "every point with these settings has been asked for already"


def check_settings(space: Space, given: object) -> Floats | None:
    """A row of `x` for settings by name, with NaN for the other variables. None if there are none."""
    if given is None or not (table := check_table(given, "fixed")):
        return None
    with located("fixed"):
        table = space.by_number(table)
    check_keys(sorted(table, key=str), space.names, "fixed")
    settings = np.full(len(space.names), np.nan)
    for i, v in enumerate(space.variables):
        if v.name in table:
            with located("fixed"):
                settings[i] = v.number(table[v.name], f"variable {shown(v.name)}")
    is_set = ~np.isnan(settings)
    written = space.box.as_written(np.where(is_set, settings, space.middle()))[0]
    return np.where(is_set, written, np.nan)


def has_settings(space: Space, x: Floats, settings: Floats) -> Bools:
    """Whether each point has them, with all those variables active."""
    return np.asarray((np.isnan(settings) | ((x == settings) & space.active_variables(x))).all(axis=1))


class FixedSpace(Space):
    """It has the study's cube. A fixed axis is treated as an inactive one that rests at its setting.

    To set a variable that has a condition is to ask for that condition too, which acts as a limit on inputs.
    """

    def __init__(self, space: Space, settings: Floats) -> None:
        super().__init__(space.variables, space.formulas, space.constraints)
        self.settings, self._is_set = settings, ~np.isnan(settings)
        self._fixed_axes = self._is_set[self.free]
        self._places = self.box.encode(np.where(self._is_set, settings, self.box.middle()))[0]
        self.fixed = {axis: float(self._places[axis]) for axis in np.flatnonzero(self._fixed_axes).tolist()}
        required = np.flatnonzero(self._is_set & ~self.active_variables(settings[None])[0]).tolist()
        if required and self.formulas:  # the settings alone do not make these active
            self.limits = InputLimits(self.formulas, self.constraints, self.names, required)

    def _numbers(self, u: Floats) -> Floats:
        return np.where(self._is_set, self.settings, super()._numbers(u))

    def relaxed(self, u: Floats) -> Floats:
        return np.where(self._is_set, self.settings, super().relaxed(u))

    def active(self, u: Floats) -> Bools:
        return np.asarray(super().active(u) & ~self._fixed_axes)

    def at_rest(self, u: Floats) -> Floats:
        return np.where(self._fixed_axes, self._places, super().at_rest(u))

    @cached_property
    def size(self) -> int | None:
        return self._design_list.count

    def every_point(self) -> Iterator[Floats]:
        return map(self.snap, self._design_list)
