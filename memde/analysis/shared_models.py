"""The models of a study with many variables. Near the best trial, one fit serves all its constraints."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from memde.analysis import shared_regression
from memde.analysis.evidence import Evidence
from memde.analysis.models import Models
from memde.analysis.regression import Regression, Validation
from memde.analysis.shared_regression import JointRegression, chosen_rows
from memde.analysis.sides import CONSTRAINT, Side
from memde.base.arrays import Bools, Floats
from memde.models.features import Features
from memde.models.kinds import surrogate_for

LEAST_TRIALS = 12  # A model needs so many, however many variables there are.
LEAST_MOVE = 0.02  # Two points are clearly different at this distance, with each feature from 0 to 1.
KEPT_TRIALS = 0.8  # Outputs share a fit as long as each keeps this share of the trials that have it.


def models_of(evidence: Evidence) -> Models:
    surrogate = surrogate_for(evidence.space, 0, noisy=evidence.definition.noisy)
    shares_fits = surrogate and surrogate.constraints_at_a_time(Features(evidence.space))
    return SharedModels(evidence) if shares_fits else Models(evidence)


class SharedModels(Models):
    # A model gives each of many active constraints a tiny slope along the variables that do not move it.
    resolution = 0.02

    @property
    def _needed(self) -> int:
        return LEAST_TRIALS

    @property
    def _spacing(self) -> float:
        return float(LEAST_MOVE / np.sqrt(self._layout[0].count))

    @cached_property
    def unvaried(self) -> list[str]:
        x, names = self.evidence.x[~self.evidence.failed], self._space.names
        can_vary = np.flatnonzero(np.ptp(self._space.ends(), axis=0)).tolist()
        return [names[i] for i in can_vary if len(x) and not np.ptp(x[:, i])]

    @cached_property
    def has_every_slope(self) -> bool:
        successes = int((self._layout[1] & ~self.evidence.failed).sum())
        inactive = self.evidence.best.inactive if self.evidence.best else ()
        return successes >= self._space.dimension + 2 and set(self.unvaried) <= set(inactive)

    def _fit_overall(self, name: str) -> tuple[Regression, Validation]:
        sample, surrogate = self._sample(name), self._surrogate()
        return shared_regression.overall(sample.rows(chosen_rows(sample, surrogate)), surrogate)

    def _local_weights(self, model: Regression, z: Floats) -> Floats:
        """The overall model has the trials near the best too."""
        return np.zeros(len(z))

    @cached_property
    def followed(self) -> list[Side]:
        return [side for side in self._nearest_first() if not self.why_not(side.name)]

    @cached_property
    def joint(self) -> list[JointRegression]:
        """Of the objectives and the followed constraints: one, unless many trials lack some of them."""
        constraints = (side.name for side in self.followed if side.kind == CONSTRAINT)
        names = dict.fromkeys([*self.evidence.objectives, *constraints])
        groups: list[tuple[list[str], Bools, int]] = []  # names, their common rows, and the most that one has
        for name in (name for name in names if not self.is_exact(name) and not self.why_not(name)):
            known = self._known(name)
            for i, (members, common, most) in enumerate(groups):
                if (common & known).sum() >= KEPT_TRIALS * max(most, known.sum()):
                    members.append(name)
                    groups[i] = members, common & known, max(most, int(known.sum()))
                    break
            else:
                groups.append(([name], known, int(known.sum())))
        return [self._fit_jointly(members, common) for members, common, _ in groups]

    def _fit_jointly(self, names: list[str], known: Bools) -> JointRegression:
        evidence, surrogate, first = self.evidence, self._surrogate(), self._sample(names[0], known)
        chosen = chosen_rows(first, surrogate)
        first, rows = first.rows(chosen), self._rows(known)[chosen]
        samples = {
            n: replace(first, y=evidence.column(n)[rows], errors=evidence.errors(n)[rows]) for n in names
        }
        return JointRegression(samples, sum(name in evidence.objectives for name in names), surrogate)

    def _local_values(self, names: list[str], z: Floats) -> dict[str, Floats]:
        found = {n: y for model in self.joint for n, y in zip(model.names, model.values(z), strict=True)}
        return {name: found[name] for name in names}

    def _local_errors(self, x: Floats) -> dict[str, Floats]:
        z = self.placed(x)
        return {
            n: errors for model in self.joint for n, errors in zip(model.names, model.errors(z), strict=True)
        }

    def error_of_change(self, name: str, start: Floats, end: Floats) -> float:
        """As if the errors at the two points were independent, which overstates it where they are close."""
        if self.is_exact(name) or (start == end).all():
            return 0.0
        return float(np.linalg.norm(self._local_errors(np.array([start, end]))[name]))

    def each_with_errors(self, names: Iterable[str], x: Floats) -> Iterator[Floats]:
        """A single model is too sure of the slopes that are still open, so it then speaks for no output."""
        names = list(names)
        if not self.has_every_slope:
            wanted = (name for name in names if name in self.evidence.objectives or self.is_exact(name))
            yield from super().each_with_errors(wanted, x)
            return
        values, errors = self.nearby(names, x), self._local_errors(x)
        for name in names:
            error = errors.get(name, np.zeros(len(x)))
            yield np.array([values[name], error, error])

    def doubts(self, sides: Iterable[Side], x: Floats) -> Floats:
        errors = self._local_errors(x)
        each = [2 * errors.get(side.name, np.zeros(len(x))) / side.ease for side in sides]
        return np.reshape(each, (len(each), len(x))).T
