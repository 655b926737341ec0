"""What is expected of any output at users' points. Each model is fitted when it is first needed."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from memde.analysis import regression
from memde.analysis.evidence import Evidence
from memde.analysis.regression import Regression, Validation
from memde.analysis.sides import CONSTRAINT, Side, bound_sides, constraint_sides
from memde.base.arrays import Bools, Floats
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

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self._definition, self._space = evidence, evidence.definition, evidence.space
        self.constraints, self.bounds = constraint_sides(evidence), bound_sides(evidence)
        self._overall: dict[str, tuple[Regression, Validation]] = {}
        self._local: dict[str, Regression] = {}
        self._reasons: dict[str, str] = {}
        self._constant: set[str] = set()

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
        sample = self._sample(name)
        needed = max(3, min(max(LEAST_TRIALS, space.dimension + 2), space.size or math.inf))
        found = regression.distinct(sample.x, int(needed)) if len(sample.y) else 0
        if found < needed:
            return (
                f"there is too little to go on: a model of {shown(name)} needs results at {needed} "
                f"clearly different points, and there {'is' if found == 1 else 'are'} {found}"
            )
        if np.ptp(sample.y) == 0:
            self._constant.add(name)
            return f"{shown(name)} has been {sample.y[0]:.10g} in every trial"
        return ""

    def _sample(self, name: str) -> Sample:
        evidence, (features, kept) = self.evidence, self._layout
        y = evidence.column(name)
        rows = np.flatnonzero(kept & ~np.isnan(y))
        x = features.placed(evidence.x[rows])
        if evidence.best and len(rows):
            first = regression.rms_distances(x, features.placed(evidence.best.x[None])[0])
            first[evidence.ids[rows] == evidence.best.id] = -1
            order = np.roll(np.arange(len(rows)), -first.argmin())
            rows, x = rows[order], x[order]
        return Sample(features, x, y[rows], evidence.errors(name)[rows])

    def _surrogate(self) -> Surrogate:
        surrogate = surrogate_for(self._space, 0, noisy=self._definition.noisy)
        assert surrogate  # or `why_not` has a reason
        return surrogate

    def overall(self, name: str) -> tuple[Regression, Validation]:
        if name not in self._overall:
            if len(self._overall) == MOST_KEPT:
                del self._overall[next(iter(self._overall))]
            self._overall[name] = regression.overall(self._sample(name), self._surrogate())
        return self._overall[name]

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
        return self._blended(name, x, Regression.with_errors)

    def _blended(self, name: str, x: Floats, predict: Callable[[Regression, Floats], Floats]) -> Floats:
        """By the overall model, which gives way to the local one near the best trial."""
        if self.is_exact(name):
            return np.vstack([self.nearby([name], x)[name], np.zeros((2, len(x)))])
        model, z = self.overall(name)[0], self.placed(x)
        found = predict(model, z)
        closeness = 1 - regression.rms_distances(z, model.sample.x[0]) / LOCAL_REACH
        if (near := closeness > 0).any() and not self._definition.noisy:
            weights = np.square(np.sin(np.pi / 2 * closeness[near]))
            found[:, near] += weights * (predict(self.local(name), z[near]) - found[:, near])
        if self._definition.fits and name == self._definition.objective:  # a sum of squares
            found[0] = np.maximum(found[0], 0)
            found[1:2] = np.minimum(found[1:2], found[0] / 2)
        return found

    def nearby(self, names: Iterable[str], x: Floats) -> dict[str, Floats]:
        """By the local models, shifted to agree with the best trial. A formula without a value gives NaN."""
        names, found = dict.fromkeys(names), {}
        if exact := list(filter(self.is_exact, names)):
            values = self._definition.formulas.evaluate(x).values
            found = {name: values[name] for name in exact}
        if modelled := [name for name in names if name not in found]:
            z = self.placed(np.vstack([self.evidence.centre, x]))
            for name in modelled:
                y = self.local(name).values(z)
                found[name] = y[1:] - y[0] + self.evidence.at_best[name]
        return found

    def error_of_change(self, name: str, start: Floats, end: Floats) -> float:
        if self.is_exact(name):
            return 0.0
        return self.local(name).error_of_difference(self.placed(np.array([start, end])))

    @cached_property
    def followed(self) -> list[Side]:
        """Of the constraints with a model or a formula, the sides nearest to being missed at the best."""
        at_best, sides, modelled = self.evidence.at_best, list[Side](), set[str]()
        for side in sorted(self.constraints, key=lambda s: -float(s.excess(at_best[s.name])) / s.ease):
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
        return all(self._can_be_ignored(side) for side in self.constraints if side not in followed)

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
            met &= side.excess(values[side.name]) <= 1e-6 * side.ease
        return met
