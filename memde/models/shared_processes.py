"""The kind of model for many variables or many outputs: Gaussian processes that share a few kernels.

Each objective has a kernel of its own, and one more is learned for the other outputs. Two further kernels
take the positive variables exactly as they are, or exactly by their logarithms. They fit a mass or a power
law to the last digit. Each output goes to the kernel that predicts it best.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import field

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.models.features import Features
from memde.models.hyperparameters import NOISE
from memde.models.joined_posterior import JoinedPosterior
from memde.models.logarithms import Logarithms
from memde.models.shared_kernel import MANY_FEATURES, Factor, OrderedRows, SharedKernel, idleness_of
from memde.models.surrogate import (
    FAILURES,
    MOST_MODELLED_AXES,
    Purpose,
    Sample,
    Surrogate,
    feature_count,
)
from memde.models.warps import OutputWarp
from memde.problem.space import Space

MOST_LIMITS = 4_000  # so 2,000 constraints may each have a min and a max
ROWS_PER_FEATURE, LEAST_ROWS, LEAST_NOISY_ROWS = 3, 110, 500
CONSTRAINTS_PER_FEATURE, LEAST_CONSTRAINTS = 2, 300  # that are modelled at a time

# A search takes one step of the fit after each result until EARLY are scored. Then it waits for one new
# result for so many features.
EARLY, FEATURES_PER_RESULT = 10, 40
THOROUGH_STEPS = 25
CHOICE_INTERVAL = 3  # steps between two choices of the outputs' kernels
# A brief fit takes so many steps with at most so many outputs, and then chooses the kernels of all.
BRIEF_STEPS, BRIEF_OUTPUTS = 2 * CHOICE_INTERVAL, 64
LOYALTY = 1.0  # by which the logarithm of an output's likelihood must rise for another kernel
# The deviations of a warp's strength. A warp does not move an objective's optimum, and easily overfits it.
OBJECTIVE_SPREAD, SPREAD = 0.5, 1.4
FIRST_CHANCE = 1.0  # The logarithm of the noise in the model of failures. It takes them for chance at first.


@state("SharedProcesses")
class SharedProcesses(Surrogate):
    #: Those of the objectives, the learned one, the exact ones, and last that of the failures.
    kernels: list[SharedKernel] = field(default_factory=list)
    kernel_of: dict[int, int] = field(default_factory=dict)  # by column
    poles: dict[int, float] = field(default_factory=dict)  # by column, of its logarithm
    idleness: Floats | None = None  # of each feature, for all outputs
    steps: int = 0
    fitted_at: int = 0  # how many results the study had at the last one

    @staticmethod
    def why_not(space: Space, constraints: int) -> str:
        features = feature_count(space)
        if features > MOST_MODELLED_AXES or len(space.names) > 4 * MOST_MODELLED_AXES:
            return (
                f"models take up to {MOST_MODELLED_AXES} variables, with each choice counted as one, "
                f"and this study has {max(features, len(space.names))}"
            )
        if constraints > MOST_LIMITS:
            return f"models take up to {MOST_LIMITS} limits on outputs, and this study has {constraints}"
        return ""

    def most_rows(self, features: Features) -> int:
        return max(ROWS_PER_FEATURE * features.count + 10, LEAST_NOISY_ROWS if self.noisy else LEAST_ROWS)

    def local_rows(self, features: Features) -> int:
        if self.noisy:
            return self.most_rows(features)
        return min(self.most_rows(features), features.for_a_quadratic)

    def constraints_at_a_time(self, features: Features) -> int:
        return max(CONSTRAINTS_PER_FEATURE * features.count, LEAST_CONSTRAINTS)

    def coordinates(self, x: Floats, features: Features) -> Floats:
        return x * np.exp(-self._idleness(features))

    def _idleness(self, features: Features) -> Floats:
        fits = self.idleness is not None and len(self.idleness) == features.count
        return np.asarray(self.idleness) if fits else np.zeros(features.count)

    def _rows(self, sample: Sample, *, noisy: bool) -> OrderedRows:
        return OrderedRows(sample, self._idleness(sample.features), noisy=noisy)

    def fit(
        self, samples: Mapping[int, Sample], purpose: Purpose, objectives: int = 1, total: int = 1
    ) -> None:
        first = next(iter(samples.values()))
        if not self.kernels or self.kernels[0].hyperparameters.features != first.features.count:
            self._begin(first.features, objectives)
        outputs = {column: sample for column, sample in samples.items() if column != FAILURES}
        for column in (column for column in outputs if column not in self.kernel_of):
            if column < objectives:
                self.kernel_of[column], self.poles[column] = column, np.nan
            else:  # Until results show better, it is taken for a power law.
                self.kernel_of[column], self.poles[column] = len(self.kernels) - 2, outputs[column].zero
        rows = self._rows(first, noisy=self.noisy)
        if purpose is Purpose.BRIEF:
            some = dict(list(outputs.items())[:BRIEF_OUTPUTS])
            for _ in range(BRIEF_STEPS):
                self._step(some, rows, objectives)
                rows = self._rows(first, noisy=self.noisy)
        for step in range(self._steps_due(rows, purpose, total)):
            self._step(outputs, self._rows(first, noisy=self.noisy) if step else rows, objectives)
            if failures := samples.get(FAILURES):
                factor = Factor(self.kernels[FAILURES], self._rows(failures, noisy=True))
                factor.learn(self._warped(samples, [FAILURES])[1])
            self.fitted_at = total

    def _begin(self, features: Features, objectives: int) -> None:
        shares: list[float | None] = [None] * (objectives + 1)
        shares += [0.0, 1.0] if features.log_strengths.any() else [0.0]
        self.kernels = [SharedKernel.first(features.count, share, noisy=self.noisy) for share in shares]
        self.kernels.append(SharedKernel.first(features.count, 0.0, noisy=True))
        self.kernels[FAILURES].hyperparameters.values[NOISE] = FIRST_CHANCE
        self.kernel_of, self.poles, self.steps, self.fitted_at = {}, {}, 0, 0

    def _steps_due(self, rows: OrderedRows, purpose: Purpose, total: int) -> int:
        if purpose is Purpose.BRIEF:
            return 1
        early = rows.scored <= EARLY
        if purpose not in (Purpose.STEP, Purpose.WIDE_STEP) or not (self.fitted_at or early):
            return THOROUGH_STEPS
        interval = 1 if early and rows.scored else max(1, rows.features.count // FEATURES_PER_RESULT)
        return int(total >= self.fitted_at + interval)

    def _step(self, samples: Mapping[int, Sample], rows: OrderedRows, objectives: int) -> None:
        """Choose each output's logarithm and at times its kernel, and then improve the kernels."""
        factors = {i: Factor(self.kernels[i], rows) for i in self._members(samples)}
        if rows.scored > 1:
            choosing = len(samples) > 1 and (self.steps % CHOICE_INTERVAL == 0 or rows.scored <= EARLY)
            if choosing:
                factors |= {i: Factor(self.kernels[i], rows) for i in self._prepared_rivals(samples)}
            self._choose(samples, factors, rows, objectives, choosing=choosing)
            self.steps += 1
        warped = {i: self._warped(samples, columns) for i, columns in self._members(samples).items()}
        if rows.features.count > MANY_FEATURES:
            shares = np.max([factors[i].slope_shares(*each) for i, each in warped.items()], axis=0)
            self.idleness = idleness_of(shares, rows)
        if rows.scored > 1:
            for i, (warps, w) in warped.items():
                factors[i].find_stiff(warps, w, choosing=self.steps % CHOICE_INTERVAL == 1)
                factors[i].learn(w)

    def _members(self, samples: Mapping[int, Sample]) -> dict[int, list[int]]:
        """For each kernel that has any, its columns. That of the first column comes first."""
        members: dict[int, list[int]] = {}
        for column in samples:
            members.setdefault(self.kernel_of.get(column, FAILURES), []).append(column)
        return members

    def _prepared_rivals(self, samples: Mapping[int, Sample]) -> list[int]:
        """The kernels without outputs. They learn nothing, so they get the settings of the busiest."""
        members = self._members(samples)
        busiest = self.kernels[max(members, key=lambda i: len(members[i]))]
        unused = [i for i in range(len(self.kernels) - 1) if i not in members]
        for i in unused:
            self.kernels[i].hyperparameters = deepcopy(busiest.hyperparameters)
        return unused

    def _choose(
        self,
        samples: Mapping[int, Sample],
        factors: Mapping[int, Factor],
        rows: OrderedRows,
        objectives: int,
        *,
        choosing: bool,
    ) -> None:
        """Each output's logarithm, and if `choosing` its kernel too. An objective's kernel takes no other."""
        columns, y = np.array(list(samples)), np.column_stack([sample.y for sample in samples.values()])
        zeros = np.array([sample.zero for sample in samples.values()])
        spreads = np.where(np.isnan(zeros), 1e-9, np.where(columns < objectives, OBJECTIVE_SPREAD, SPREAD))
        # A constraint on few variables has nearly one value in most results. Any warp that stretches this
        # value and squeezes the others seems to predict better, by an amount that grows with the scored rows.
        doubts = np.where(columns < objectives, 0, rows.scored * Logarithms(y).sparsities())
        before = np.array([self.kernel_of[column] for column in samples])
        poles, lowest = np.array([self.poles[column] for column in samples]), np.full(len(columns), np.inf)
        for i, factor in factors.items():
            tried: Ints = np.flatnonzero((before == i) | (choosing & ((i >= objectives) | (columns == i))))
            found, costs = Logarithms(y[:, tried]).best_poles(
                factor.costs, poles[tried], zeros[tried], spreads[tried], doubts[tried]
            )
            costs -= LOYALTY * (before[tried] == i)
            for j, pole, cost in zip(tried.tolist(), found.tolist(), costs.tolist(), strict=True):
                if cost < lowest[j]:
                    lowest[j], self.kernel_of[int(columns[j])], self.poles[int(columns[j])] = cost, i, pole

    def _warped(self, samples: Mapping[int, Sample], columns: list[int]) -> tuple[OutputWarp, Floats]:
        logarithms = Logarithms(np.column_stack([samples[column].y for column in columns]))
        return logarithms.warped(np.array([self.poles.get(column, np.nan) for column in columns]))

    def posterior(self, samples: Mapping[int, Sample], pending: Floats | None = None) -> JoinedPosterior:
        first, outputs = next(iter(samples.values())), {column: j for j, column in enumerate(samples)}
        rows, parts = self._rows(first, noisy=self.noisy), []
        for i, columns in self._members(samples).items():
            own_rows = self._rows(samples[FAILURES], noisy=True) if i == FAILURES else rows
            factor = Factor(self.kernels[i], own_rows, first.x[:0] if pending is None else pending)
            processes = factor.processes(*self._warped(samples, columns))
            parts.append((np.array([outputs[column] for column in columns]), processes))
        return JoinedPosterior(parts, len(first.y))
