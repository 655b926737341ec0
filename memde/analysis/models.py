"""What is expected of any output at users' points. Each model is fitted when it is first needed."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from memde.analysis import regression
from memde.analysis.evidence import Evidence
from memde.analysis.regression import Regression, Validation
from memde.analysis.sides import CONSTRAINT, Side, bound_sides, constraint_sides
from memde.base.arrays import Bools, Floats, Ints
from memde.base.checks import shown
from memde.models.features import Features, within_reach
from memde.models.kinds import surrogate_for, why_no_surrogate
from memde.models.model import MOST_MODELLED
from memde.models.surrogate import Sample, Surrogate

LEAST_TRIALS = 5  # A model needs so many, and two more than there are variables.
LOCAL_REACH = 2 * regression.SPACING  # Within this distance of the best trial, the local model predicts.
MOST_SIDES = 100  # So many sides of constraints are followed, of which MOST_MODELLED may need a model.
FAR = 2  # A side that is not followed does not matter if it is met by this many times its easing.
MOST_KEPT = 8  # So many overall models are kept.


class Models:
    """A derived value of inputs alone needs no model: its formula is exact."""

    #: A side that none of some points misses by this share of its easing counts as met by all.
    resolution = 0.0

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self._definition, self._space = evidence, evidence.definition, evidence.space
        self.constraints, self.bounds = constraint_sides(evidence), bound_sides(evidence)
        self._overall: dict[str, tuple[Regression, Validation]] = {}
        self._local: dict[str, Regression] = {}
        self._reasons: dict[str, str] = {}
        self._constant: set[str] = set()
        self._distinct: dict[bytes, int] = {}  # how many points differ clearly, by which trials count

    @cached_property
    def _layout(self) -> tuple[Features, Bools]:
        """Features that reach to the eased bounds and the trials outside, and which trials they hold."""
        space, x, outside = self._space, self.evidence.x, self.evidence.outside
        eased = np.zeros((0, x.shape[1]))
        if best := self.evidence.best:
            eased = np.tile(best.x, (2, 1))
            for side in self.bounds:
                eased[int(side.sign > 0), side.column] = side.eased
        kept = within_reach(space, x, outside)
        return Features(space, np.vstack([x[kept & outside], eased])), kept

    @property
    def _needed(self) -> int:
        """How many clearly different points a model needs."""
        return max(LEAST_TRIALS, self._space.dimension + 2)

    @property
    def _spacing(self) -> float:
        """From which distance points are clearly different."""
        return regression.SPACING

    @cached_property
    def unvaried(self) -> list[str]:
        """The variables that are the same in all results. They are sought only where there are many."""
        return []

    @cached_property
    def has_every_slope(self) -> bool:
        """Whether a model has enough trials to tell the effect of each variable from those of the others."""
        return True

    def is_exact(self, name: str) -> bool:
        return name in self._definition.formulas.of_inputs

    def is_constant(self, name: str) -> bool:
        """Whether it has no model because it has been the same in enough trials."""
        return bool(self.why_not(name)) and name in self._constant

    def why_not(self, name: str) -> str:
        """Why there is no model of an output; empty if there is one."""
        if name not in self._reasons:
            self._reasons[name] = self._why_not(name)
        return self._reasons[name]

    def _why_not(self, name: str) -> str:
        space = self._space
        if too_large := why_no_surrogate(space, 0):
            return too_large
        if space.size == 1:
            return "every variable is fixed"
        if self.is_exact(name):
            return ""
        known, needed = self._known(name), int(max(3, min(self._needed, space.size or math.inf)))
        if (key := known.tobytes()) not in self._distinct:
            x = self._placed_trials[self._rows(known)]
            self._distinct[key] = regression.distinct(x, self._spacing, needed) if len(x) else 0
        if (found := self._distinct[key]) < needed:
            return (
                f"there is too little to go on: a model of {shown(name)} needs results at {needed} "
                f"clearly different points, and there {'is' if found == 1 else 'are'} {found}"
            )
        if np.ptp(y := self.evidence.column(name)[known]) == 0:
            self._constant.add(name)
            return f"{shown(name)} has been {y[0]:.10g} in every trial"
        return ""

    @cached_property
    def _placed_trials(self) -> Floats:
        return self.placed(self.evidence.x)

    def _known(self, name: str) -> Bools:
        """The trials that a model of an output can take."""
        return np.asarray(self._layout[1] & ~np.isnan(self.evidence.column(name)))

    def _rows(self, known: Bools) -> Ints:
        """Of those trials, from the best one on, or else from the one nearest to it."""
        evidence, rows = self.evidence, np.flatnonzero(known)
        if not (evidence.best and len(rows)):
            return rows
        first = regression.rms_distances(self._placed_trials[rows], self.placed(evidence.best.x[None])[0])
        first[evidence.ids[rows] == evidence.best.id] = -1
        return np.roll(rows, -first.argmin())

    def _sample(self, name: str, known: Bools | None = None) -> Sample:
        evidence, rows = self.evidence, self._rows(self._known(name) if known is None else known)
        y, errors = evidence.column(name)[rows], evidence.errors(name)[rows]
        return Sample(self._layout[0], self._placed_trials[rows], y, errors)

    def _surrogate(self) -> Surrogate:
        surrogate = surrogate_for(self._space, 0, noisy=self._definition.noisy)
        assert surrogate  # or `why_not` has a reason
        return surrogate

    def overall(self, name: str) -> tuple[Regression, Validation]:
        if name not in self._overall:
            if len(self._overall) == MOST_KEPT:
                del self._overall[next(iter(self._overall))]
            self._overall[name] = self._fit_overall(name)
        return self._overall[name]

    def _fit_overall(self, name: str) -> tuple[Regression, Validation]:
        return regression.overall(self._sample(name), self._surrogate())

    def local(self, name: str) -> Regression:
        if name not in self._local:
            if len(self._local) == 2 * MOST_MODELLED:
                del self._local[next(iter(self._local))]
            self._local[name] = regression.local(self._sample(name), self._surrogate())
        return self._local[name]

    def placed(self, x: Floats) -> Floats:
        return self._layout[0].placed(x)

    def values(self, name: str, x: Floats) -> Floats:
        """Anywhere in the box."""
        return self._blended(name, x, lambda model, z: model.values(z)[None])[0, :]

    def with_errors(self, name: str, x: Floats) -> Floats:
        """Three rows: the same, and the standard errors downwards and upwards."""
        return self._blended(name, x, lambda model, z: model.with_errors(z))

    def each_with_errors(self, names: Iterable[str], x: Floats) -> Iterator[Floats]:
        """The same for objectives and followed constraints, at points that are mostly as the best trial."""
        return (self.with_errors(name, x) for name in names)

    def _blended(self, name: str, x: Floats, predict: Callable[[Regression, Floats], Floats]) -> Floats:
        """By the overall model, which gives way to the local one near the best trial."""
        if self.is_exact(name):
            return np.vstack([self.nearby([name], x)[name], np.zeros((2, len(x)))])
        model, z = self.overall(name)[0], self.placed(x)
        found = predict(model, z)
        weights = self._local_weights(model, z)
        if (near := weights > 0).any() and not self._definition.noisy:
            found[:, near] += weights[near] * (predict(self.local(name), z[near]) - found[:, near])
        if self._definition.fits and name == self._definition.objective:  # a sum of squares
            found[0] = np.maximum(found[0], 0)
            found[1:2] = np.minimum(found[1:2], found[0] / 2)
        return found

    def _local_weights(self, model: Regression, z: Floats) -> Floats:
        closeness = 1 - regression.rms_distances(z, model.sample.x[0]) / LOCAL_REACH
        return np.asarray(np.square(np.sin(np.pi / 2 * np.maximum(closeness, 0))))

    def _local_values(self, names: list[str], z: Floats) -> dict[str, Floats]:
        return {name: self.local(name).values(z) for name in names}

    def nearby(self, names: Iterable[str], x: Floats) -> dict[str, Floats]:
        """By the local models, shifted to agree with the best trial. A formula without a value gives NaN."""
        names, found = dict.fromkeys(names), {}
        if exact := list(filter(self.is_exact, names)):
            values = self._definition.formulas.evaluate(x).values
            found = {name: values[name] for name in exact}
        if modelled := [name for name in names if name not in found]:
            z = self.placed(np.vstack([self.evidence.centre, x]))
            for name, y in self._local_values(modelled, z).items():
                found[name] = y[1:] - y[0] + self.evidence.at_best[name]
        return found

    def error_of_change(self, name: str, start: Floats, end: Floats) -> float:
        if self.is_exact(name):
            return 0.0
        return self.local(name).error_of_difference(self.placed(np.array([start, end])))

    def doubts(self, sides: Iterable[Side], x: Floats) -> Floats:
        """(points, sides): how far `nearby` may be off, in units of each side's easing.

        With few variables the trials surround the best, and it is taken as it is.
        """
        return np.zeros((len(x), len(list(sides))))

    def _nearest_first(self) -> list[Side]:
        at_best = self.evidence.at_best
        return sorted(self.constraints, key=lambda s: -float(s.excess(at_best[s.name])) / s.ease)

    @cached_property
    def followed(self) -> list[Side]:
        """Of the constraints with a model or a formula, the sides nearest to being missed at the best."""
        sides, modelled = list[Side](), set[str]()
        for side in self._nearest_first():
            room = side.kind != CONSTRAINT or side.name in modelled or len(modelled) < MOST_MODELLED
            if room and len(sides) < MOST_SIDES and not self.why_not(side.name):
                sides.append(side)
                if side.kind == CONSTRAINT:
                    modelled.add(side.name)
        return sides

    @cached_property
    def covers_the_best(self) -> bool:
        """Whether it is feasible, and all that could stop a small move from it has a model or a formula."""
        evidence = self.evidence
        if not (evidence.best and evidence.best.feasible) or any(map(self.why_not, evidence.objectives)):
            return False
        followed = set(self.followed)
        if not self.has_every_slope and not self.all_exact:
            return False
        return all(self._can_be_ignored(side) for side in self.constraints if side not in followed)

    @property
    def all_exact(self) -> bool:
        """Whether the objectives and the followed constraints are all formulas of the inputs."""
        return all(map(self.is_exact, [*self.evidence.objectives, *(side.name for side in self.followed)]))

    def _can_be_ignored(self, side: Side) -> bool:
        """For a side that is not followed. It must be constant, or else left out only for being far away."""
        if side.name in self._constant:
            return True
        is_far = side.excess(self.evidence.at_best[side.name]) < -FAR * side.ease
        return bool(is_far) and not self._reasons.get(side.name)

    def expected_feasible(self, x: Floats) -> Bools:
        sides = [side for side in self.followed if side.kind == CONSTRAINT]
        values = self.nearby((side.name for side in sides), x)
        met = self._space.contains(x) if self._space.limits else np.ones(len(x), bool)
        for side in sides:
            excess = side.excess(values[side.name])
            if not excess.max() < self.resolution * side.ease:
                met &= excess <= 1e-6 * side.ease
        return met
